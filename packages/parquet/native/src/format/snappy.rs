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
/// How many bytes of input have their steps worked out at once.
const WINDOW: usize = 512;
const DAMAGED: &str = "a page's Snappy data is damaged";

/// The first `wanted` bytes or more of a page of `size` bytes, with room after them for `spare` more.
pub fn decompress(mut input: &[u8], size: usize, wanted: usize, spare: usize, has_longs: bool) -> Result<Vec<u8>> {
    if take_varint(&mut input)? != size as u64 {
        return Err("a page does not have its stated size".into());
    }
    let mut out = Vec::with_capacity(wanted + MOVE_SIZE + spare);
    while out.len() < wanted {
        if has_longs {
            take_longs(&mut input, &mut out, wanted);
        } else {
            take_windows(&mut input, &mut out, wanted)?;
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

/// Takes elements until little input is left. Most of the time would go to waiting for where the next element starts.
/// So the *step* to it is first worked out for every byte of a window, as if that were a tag, many bytes at a time.
#[inline(never)]
fn take_windows(input: &mut &[u8], out: &mut Vec<u8>, wanted: usize) -> Result<()> {
    assert!(out.capacity() >= wanted + MOVE_SIZE);
    while let Some(window) = input.first_chunk::<{ WINDOW + MOVE_SIZE }>().filter(|_| out.len() < wanted) {
        let steps: [u8; WINDOW] = std::array::from_fn(|at| step_of(window[at]));
        let mut at = 0;
        while at < WINDOW && out.len() < wanted {
            let (target, mut filled) = (out.as_mut_ptr(), out.len());
            // SAFETY: `filled` bytes are written, there is room for `MOVE_SIZE` more, and the window has more than that.
            while at < WINDOW
                && filled < wanted
                && let Some(length) = unsafe { put_short(&window[at..], target, filled) }
            {
                filled += length;
                at += usize::from(steps[at]);
            }
            // SAFETY: every byte up to `filled` has been written.
            unsafe { out.set_len(filled) };
            if at < WINDOW && filled < wanted {
                let mut rest = &input[at..];
                take_element(&mut rest, out)?;
                at = input.len() - rest.len();
            }
        }
        *input = &input[at..];
    }
    Ok(())
}

/// Takes the elements of a page of 64-bit numbers, for as long as they are short and valid. Such a number is often a
/// *pair*: a literal for its low bytes, and a copy for the others.
#[inline(never)]
fn take_longs(input: &mut &[u8], out: &mut Vec<u8>, wanted: usize) {
    assert!(out.capacity() >= wanted + MOVE_SIZE);
    let (mut rest, target, mut filled) = (*input, out.as_mut_ptr(), out.len());
    while rest.len() > MOVE_SIZE && filled < wanted {
        let word = first_word(rest);
        // SAFETY: `filled` bytes are written, there is room for `MOVE_SIZE` more, and so there is after `wanted`.
        let taken = unsafe {
            let pairs = match word as u8 {
                0 if follows_last::<1>(word) => put_following::<1>(rest, target, filled, wanted),
                0 => put_pair(word, 1, target, filled),
                _ if follows_last::<2>(word) && follows_last::<2>(first_word(&rest[5..])) => {
                    put_following::<2>(rest, target, filled, wanted)
                }
                tag @ (4 | 8 | 12) => put_pair(word, 1 + usize::from(tag >> 2), target, filled),
                _ => None,
            };
            pairs.or_else(|| Some((step_of(word as u8).into(), put_short(rest, target, filled)?)))
        };
        let Some((step, length)) = taken else { break };
        (rest, filled) = (&rest[step..], filled + length);
    }
    *input = rest;
    // SAFETY: every byte up to `filled` has been written.
    unsafe { out.set_len(filled) };
}

/// Writes the element that starts some input, if it is short and valid, without a branch on its kind. Gives its length.
/// The input must have more than `MOVE_SIZE` bytes, and the target room for `MOVE_SIZE` after the `filled` ones.
#[inline(always)]
unsafe fn put_short(input: &[u8], target: *mut u8, filled: usize) -> Option<usize> {
    let word = first_word(input);
    let (length, distance) = short_element(word);
    let is_literal = word & 3 == 0;
    if length > MOVE_SIZE || distance > filled || select_unpredictable(is_literal, length, distance) < length {
        return None;
    }
    // SAFETY: both sources have `MOVE_SIZE` bytes within their allocations, and so has the target. Of those, the first
    // `length` are written already.
    unsafe {
        let earlier = target.add(filled - distance).cast_const();
        select_unpredictable(is_literal, input.as_ptr().add(1), earlier).copy_to(target.add(filled), MOVE_SIZE);
    }
    Some(length)
}

/// If a word of input starts with a pair, this writes it as whole words, and gives how many bytes it took and made.
/// The target must have room for 16 bytes after the `filled` ones.
#[inline(always)]
unsafe fn put_pair(word: u64, literal: usize, target: *mut u8, filled: usize) -> Option<(usize, usize)> {
    let copy = word >> (8 + 8 * literal);
    let (length, distance) = short_element(copy);
    // After a longer literal, the copy often runs on into the next number.
    let words = if literal == 1 { 1 } else { 2 };
    if literal + length > 8 * words || distance < 8 || distance > filled {
        return None;
    }
    let high_bytes = u64::MAX << (8 * literal);
    // SAFETY: each word that is read ends where the one that is written starts, or before.
    unsafe {
        let (earlier, next) = (target.add(filled - distance).cast::<u64>(), target.add(filled).cast::<u64>());
        next.write_unaligned((word >> 8 & !high_bytes | u64::from_le(earlier.read_unaligned()) & high_bytes).to_le());
        if words == 2 {
            next.add(1).write_unaligned(earlier.add(1).read_unaligned());
        }
    }
    Some((literal + 2 + (copy & 3) as usize, literal + length))
}

/// Whether a word of input starts with a pair that gives the last number again but for its `LOW` bytes, as ids do.
#[inline(always)]
fn follows_last<const LOW: usize>(word: u64) -> bool {
    let literal_tag = (LOW as u64 - 1) << 2;
    let copy_from_last = 8 << 8 | (8 - LOW as u64 - 4) << 2 | 1;
    word & (0xffff << (8 + 8 * LOW) | 0xff) == copy_from_last << (8 + 8 * LOW) | literal_tag
}

/// Writes such pairs for as long as they come, and gives how many bytes it took and made.
/// The target must have room for 8 bytes after the `wanted` ones.
#[inline(always)]
unsafe fn put_following<const LOW: usize>(
    input: &[u8],
    target: *mut u8,
    filled: usize,
    wanted: usize,
) -> Option<(usize, usize)> {
    let high_bytes = u64::MAX << (8 * LOW);
    // SAFETY: those eight bytes are written.
    let last = u64::from_le(unsafe { target.add(filled.checked_sub(8)?).cast::<u64>().read_unaligned() });
    let (mut taken, mut end) = (0, filled);
    while end < wanted && taken + 8 <= input.len() && follows_last::<LOW>(first_word(&input[taken..])) {
        let number = first_word(&input[taken..]) >> 8 & !high_bytes | last & high_bytes;
        // SAFETY: `end` is below `wanted`.
        unsafe { target.add(end).cast::<u64>().write_unaligned(number.to_le()) };
        (taken, end) = (taken + LOW + 3, end + 8);
    }
    Some((taken, end - filled))
}

#[inline(always)]
fn first_word(input: &[u8]) -> u64 {
    input.first_chunk().map_or(0, |word| u64::from_le_bytes(*word))
}

/// How many bytes of input a short element takes.
#[inline(always)]
fn step_of(tag: u8) -> u8 {
    select_unpredictable(tag & 3 == 0, (tag >> 2) + 2, (tag & 3) + 1)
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
