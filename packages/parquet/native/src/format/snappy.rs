//! Decompresses Snappy's raw format: a length, and then *elements*. An element starts with a byte, its *tag*, and is
//! either a *literal*, whose bytes follow, or a *copy* of earlier output.
//!
//! The `snap` crate can do this too, but only for a whole page. It also takes half as long again on pages of numbers or
//! short words, where an element is a few bytes and its kind cannot be predicted.

use std::hint::select_unpredictable;

use super::{take, take_varint};
use crate::Result;

/// A short element is moved this many bytes at a time, whatever its length.
const MOVE_SIZE: usize = 32;
const DAMAGED: &str = "a page's Snappy data is damaged";

/// The first `wanted` bytes or more of a page of `size` bytes, with room after them for `spare` more.
pub fn decompress(mut input: &[u8], size: usize, wanted: usize, spare: usize, has_longs: bool) -> Result<Vec<u8>> {
    if take_varint(&mut input)? != size as u64 {
        return Err("a page does not have its stated size".into());
    }
    let mut out = Vec::with_capacity(wanted + MOVE_SIZE + spare);
    while out.len() < wanted {
        if has_longs {
            take_short_elements::<true>(&mut input, &mut out, wanted);
        } else {
            take_short_elements::<false>(&mut input, &mut out, wanted);
        }
        if out.len() < wanted {
            take_element(&mut input, &mut out)?;
        }
    }
    if out.len() > size || (wanted == size && !input.is_empty()) {
        return Err(DAMAGED.into());
    }
    Ok(out)
}

/// Takes one element of any kind, and checks it.
fn take_element(input: &mut &[u8], out: &mut Vec<u8>) -> Result<()> {
    let number = |input: &mut &[u8], width: usize| -> Result<usize> {
        Ok(take(input, width)?.iter().rev().fold(0, |number, byte| number << 8 | usize::from(*byte)))
    };
    let tag = number(input, 1)?;
    let (mut length, distance) = match tag & 3 {
        0 => {
            let length = if tag >> 2 < 60 { tag >> 2 } else { number(input, (tag >> 2) - 59)? };
            out.extend_from_slice(take(input, length.saturating_add(1))?);
            return Ok(());
        }
        1 => (4 + (tag >> 2 & 7), tag >> 5 << 8 | number(input, 1)?),
        2 => (1 + (tag >> 2), number(input, 2)?),
        _ => (1 + (tag >> 2), number(input, 4)?),
    };
    let start = out.len().checked_sub(distance).filter(|_| distance > 0).ok_or(DAMAGED)?;
    // A copy that overlaps its own output repeats it.
    while length > 0 {
        let count = length.min(out.len() - start);
        out.extend_from_within(start..start + count);
        length -= count;
    }
    Ok(())
}

/// Takes elements for as long as they are short and valid, without a branch on their kind.
#[inline(never)]
fn take_short_elements<const HAS_LONGS: bool>(input: &mut &[u8], out: &mut Vec<u8>, wanted: usize) {
    assert!(out.capacity() >= wanted + MOVE_SIZE);
    let (mut rest, target, mut filled) = (*input, out.as_mut_ptr(), out.len());
    while rest.len() > MOVE_SIZE && filled < wanted {
        let word = u64::from_le_bytes(rest[..8].try_into().unwrap_or_default());
        if HAS_LONGS {
            // SAFETY: `filled` bytes are written, and there is room for eight more.
            let pair = unsafe {
                match word as u8 {
                    0 => put_long(word, 1, target, filled),
                    tag @ (4 | 8 | 12) => put_long(word, 1 + usize::from(tag >> 2), target, filled),
                    _ => None,
                }
            };
            if let Some((taken, length)) = pair {
                (rest, filled) = (&rest[taken..], filled + length);
                continue;
            }
        }
        let tag = usize::from(word as u8);
        let (length, distance) = short_element(word);
        let is_literal = tag & 3 == 0;
        if length > MOVE_SIZE || distance > filled || select_unpredictable(is_literal, length, distance) < length {
            break;
        }
        // SAFETY: both sources have `MOVE_SIZE` bytes within their allocations, and so has the target. Of those, the
        // first `length` are written already.
        unsafe {
            let earlier = target.add(filled - distance).cast_const();
            select_unpredictable(is_literal, rest.as_ptr().add(1), earlier).copy_to(target.add(filled), MOVE_SIZE);
            rest = rest.get_unchecked(select_unpredictable(is_literal, (tag >> 2) + 2, (tag & 3) + 1)..);
        }
        filled += length;
    }
    *input = rest;
    // SAFETY: every byte up to `filled` has been written.
    unsafe { out.set_len(filled) };
}

/// A 64-bit number is often a literal for its low bytes and a copy for the others. If a word of input starts with such
/// a pair, this writes it in one store, and gives how many bytes it took and made.
#[inline(always)]
unsafe fn put_long(word: u64, literal: usize, target: *mut u8, filled: usize) -> Option<(usize, usize)> {
    let copy = word >> (8 + 8 * literal);
    let (length, distance) = short_element(copy);
    if literal + length > 8 || distance < 8 || distance > filled {
        return None;
    }
    let high_bytes = u64::MAX << (8 * literal);
    // SAFETY: the eight bytes that are read lie before `filled`, and the caller has room for eight after it.
    unsafe {
        let earlier = u64::from_le(target.add(filled - distance).cast::<u64>().read_unaligned());
        target.add(filled).cast::<u64>().write_unaligned((word >> 8 & !high_bytes | earlier & high_bytes).to_le());
    }
    Some((literal + 2 + (copy & 3) as usize, literal + length))
}

/// The length of the element that starts a word, and how far back it copies from, which is 0 for a literal.
/// An element that is not short has a length past `MOVE_SIZE`.
#[inline]
fn short_element(word: u64) -> (usize, usize) {
    let [length, distance_mask, high_distance, _] = TAGS[usize::from(word as u8)];
    (length.into(), ((word >> 8) as u16 & distance_mask | high_distance).into())
}

/// For each tag: the element's length, which of the next 16 bits are its distance, and the distance's bits in the tag.
static TAGS: [[u16; 4]; 256] = {
    let mut tags = [[u16::MAX; 4]; 256];
    let mut tag = 0;
    while tag < 256 {
        match tag & 3 {
            0 => tags[tag as usize] = [1 + (tag >> 2), 0, 0, 0],
            1 => tags[tag as usize] = [4 + (tag >> 2 & 7), 0xff, tag >> 5 << 8, 0],
            2 => tags[tag as usize] = [1 + (tag >> 2), 0xffff, 0, 0],
            _ => {}
        }
        tag += 1;
    }
    tags
};
