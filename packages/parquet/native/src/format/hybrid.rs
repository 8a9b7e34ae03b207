//! Parquet's hybrid of repeated and bit-packed runs, which holds dictionary keys, definition levels and booleans.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};

use super::bit_packing::{key_at, pack, unpack_keys};
use super::{put_varint, take, take_varint};
use crate::Result;

/// A shorter run of one value costs more to announce than to pack.
const SHORTEST_REPEAT: usize = 16;
/// The most values in a packed run whose header is one byte.
const LONGEST_PACKED: usize = 63 * 8;
/// If fewer keys than one in so many are wanted, each is found by itself.
const SPARSE: usize = 5;

#[derive(Clone, Copy)]
enum Run<'a> {
    Repeated(u32),
    /// Its bytes, and all that follow them.
    Packed(&'a [u8]),
}

/// The next run and its length, cut to `most` values.
#[inline]
fn take_run<'a>(rest: &mut &'a [u8], width: usize, most: usize) -> Result<(Run<'a>, usize)> {
    let header = take_varint(rest)?;
    let count = usize::try_from(header >> 1)?;
    if header & 1 == 0 {
        let value = take(rest, width.div_ceil(8))?.iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte));
        return Ok((Run::Repeated(value), count.min(most)));
    }
    let bytes = *rest;
    // Some writers leave out the padding of the last run.
    let length = count.saturating_mul(8).min(most);
    take(rest, (length * width).div_ceil(8))?;
    Ok((Run::Packed(bytes), length))
}

/// The keys at some places, of those that follow their width in a page.
pub fn decode_keys(mut rest: &[u8], places: &[Range<u32>]) -> Result<Vec<u32>> {
    let count: usize = places.iter().map(Range::len).sum();
    let end = places.last().map_or(0, |last| last.end as usize);
    if count == 0 {
        return Ok(Vec::new());
    }
    let width = usize::from(take(&mut rest, 1)?[0]);
    if width > 32 {
        return Err("a page has keys of more than 32 bits".into());
    }
    if count * SPARSE < end {
        return pick_keys(rest, width, places, count, end);
    }
    let mut keys = vec![0; end];
    let mut filled = 0;
    while filled < end {
        let (run, length) = take_run(&mut rest, width, end - filled)?;
        match run {
            Run::Repeated(key) => keys[filled..filled + length].fill(key),
            Run::Packed(bytes) => unpack_keys(bytes, width, &mut keys[filled..filled + length]),
        }
        filled += length;
    }
    if count < end {
        let mut kept = 0;
        for run in places {
            keys.copy_within(run.start as usize..run.end as usize, kept);
            kept += run.len();
        }
        keys.truncate(count);
    }
    Ok(keys)
}

fn pick_keys(mut rest: &[u8], width: usize, places: &[Range<u32>], count: usize, end: usize) -> Result<Vec<u32>> {
    let mut keys = Vec::with_capacity(count);
    let (mut run, mut run_start, mut run_end) = (Run::Repeated(0), 0, 0);
    for place in places.iter().cloned().flatten().map(|place| place as usize) {
        while place >= run_end {
            let (next, length) = take_run(&mut rest, width, end - run_end)?;
            (run, run_start, run_end) = (next, run_end, run_end + length);
        }
        keys.push(match run {
            Run::Repeated(key) => key,
            Run::Packed(bytes) => key_at(bytes, width, place - run_start),
        });
    }
    Ok(keys)
}

/// Which rows of a page are not null, unless none is null.
pub fn decode_levels(levels: &[u8], count: usize) -> Result<Option<BooleanBuffer>> {
    if count == 0 || matches!(take_run(&mut &levels[..], 1, count)?, (Run::Repeated(1), length) if length == count) {
        return Ok(None);
    }
    decode_bits(levels, count).map(Some)
}

/// Decodes numbers of one bit.
pub fn decode_bits(mut rest: &[u8], count: usize) -> Result<BooleanBuffer> {
    let mut bits = BooleanBufferBuilder::new(count);
    while bits.len() < count {
        match take_run(&mut rest, 1, count - bits.len())? {
            (Run::Repeated(bit @ 0..=1), length) => bits.append_n(length, bit == 1),
            (Run::Repeated(_), _) => return Err("a page has a level that its column cannot have".into()),
            (Run::Packed(bytes), length) => bits.append_packed_range(0..length, bytes),
        }
    }
    Ok(bits.finish())
}

pub fn encode_keys(keys: &[u32], width: usize, out: &mut Vec<u8>) {
    let put_packed = |keys: &[u32], out: &mut Vec<u8>| {
        for run in keys.chunks(LONGEST_PACKED) {
            put_varint(out, (run.len().div_ceil(8) << 1 | 1) as u64);
            pack(run.iter().map(|key| u64::from(*key)), width, run.len().next_multiple_of(8), out);
        }
    };
    let (mut packed_from, mut at) = (0, 0);
    // A packed run holds a multiple of eight values, so a repeated one can start only at such a distance.
    while let Some(next) = keys.get(at..at + SHORTEST_REPEAT) {
        let key = next[0];
        if next.iter().fold(0, |differing, other| differing | (other ^ key)) != 0 {
            at += 8;
            continue;
        }
        let length = keys[at..].iter().take_while(|other| **other == key).count();
        put_packed(&keys[packed_from..at], out);
        put_varint(out, (length << 1) as u64);
        out.extend_from_slice(&key.to_le_bytes()[..width.div_ceil(8)]);
        at += length;
        packed_from = at;
    }
    put_packed(&keys[packed_from..], out);
}

/// Encodes numbers of one bit as a single run.
pub fn encode_bits(bits: &BooleanBuffer, out: &mut Vec<u8>) {
    let set = bits.count_set_bits();
    if set == 0 || set == bits.len() {
        put_varint(out, (bits.len() << 1) as u64);
        out.push(u8::from(set > 0));
    } else {
        put_varint(out, (bits.len().div_ceil(8) << 1 | 1) as u64);
        let end = out.len() + bits.len().div_ceil(8);
        out.extend(bits.bit_chunks().iter_padded().flat_map(u64::to_le_bytes));
        out.truncate(end);
    }
}
