//! Numbers of a few bits each, packed from the lowest bit of each byte.

/// How far past its last number `unpack` may look.
const SLACK: usize = 16;

/// The bits that the highest of some numbers needs, given their bitwise OR.
pub fn width_of(all_bits: u64) -> usize {
    (u64::BITS - all_bits.leading_zeros()) as usize
}

/// Fills `out` with what `convert` makes of each number. Bytes that are missing at the end count as zeros.
#[inline]
pub fn unpack<T>(bytes: &[u8], width: usize, out: &mut [T], mut convert: impl FnMut(u64) -> T) {
    if out.is_empty() {
        return;
    }
    let needed = (out.len() * width).div_ceil(8) + SLACK;
    let mut padded;
    let mut bytes = bytes;
    if bytes.len() < needed {
        padded = bytes.to_vec();
        padded.resize(needed, 0);
        bytes = &padded;
    }
    let mask = if width >= 64 { u64::MAX } else { (1 << width) - 1 };
    // SAFETY: the last number starts within `needed - SLACK` bytes, and no read is longer than `SLACK`.
    let start_of = |bit: usize| unsafe { bytes.as_ptr().add(bit / 8) };
    if width <= 56 {
        for (index, value) in out.iter_mut().enumerate() {
            // SAFETY: as above.
            let word = u64::from_le(unsafe { start_of(index * width).cast::<u64>().read_unaligned() });
            *value = convert(word >> (index * width % 8) & mask);
        }
    } else {
        for (index, value) in out.iter_mut().enumerate() {
            // SAFETY: as above.
            let word = u128::from_le(unsafe { start_of(index * width).cast::<u128>().read_unaligned() });
            *value = convert((word >> (index * width % 8)) as u64 & mask);
        }
    }
}

/// The same for the keys of a dictionary, which are most of what is unpacked. Each usual width has a loop of its own.
pub fn unpack_keys(bytes: &[u8], width: usize, keys: &mut [u32]) {
    macro_rules! by_width {
        ($($width:literal)*) => {
            match width {
                $($width => unpack_eights::<$width>(bytes, keys),)*
                _ => 0,
            }
        };
    }
    let eights = by_width!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20);
    unpack(&bytes[eights * width..], width, &mut keys[eights * 8..], |key| key as u32);
}

/// One key alone.
#[inline]
pub fn key_at(bytes: &[u8], width: usize, index: usize) -> u32 {
    let rest = &bytes[index * width / 8..];
    let near_end = || rest.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
    let word = rest.first_chunk().map_or_else(near_end, |word| u64::from_le_bytes(*word));
    (word >> (index * width % 8) & ((1 << width) - 1)) as u32
}

/// Eight numbers take `WIDTH` bytes. This unpacks such groups while four bytes follow them, and gives how many.
fn unpack_eights<const WIDTH: usize>(bytes: &[u8], keys: &mut [u32]) -> usize {
    let mut done = 0;
    for (eight, bytes) in keys.as_chunks_mut::<8>().0.iter_mut().zip(bytes.windows(WIDTH + 4).step_by(WIDTH)) {
        for (index, key) in eight.iter_mut().enumerate() {
            let word = bytes[index * WIDTH / 8..].first_chunk().map_or(0, |word| u32::from_le_bytes(*word));
            *key = word >> (index * WIDTH % 8) & ((1 << WIDTH) - 1);
        }
        done += 1;
    }
    done
}

/// Appends numbers that fit in `width` bits, and then zeros, until there are `count`, a multiple of 8.
#[inline]
pub fn pack(values: impl Iterator<Item = u64>, width: usize, count: usize, out: &mut Vec<u8>) {
    let end = out.len() + count * width / 8;
    out.reserve(count * width / 8 + 8);
    let (mut word, mut filled) = (0u64, 0);
    for value in values {
        word |= value << filled;
        filled += width;
        if filled >= 64 {
            out.extend_from_slice(&word.to_le_bytes());
            filled -= 64;
            word = if filled == 0 { 0 } else { value >> (width - filled) };
        }
    }
    out.extend_from_slice(&word.to_le_bytes());
    out.resize(end, 0);
}
