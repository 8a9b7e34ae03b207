//! *Entries* are the values that a dictionary or a page holds, decoded, followed by one that stands for null.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, BinaryArray};
use arrow_buffer::{Buffer, NullBuffer, OffsetBuffer, ScalarBuffer};

use super::value_set::{KeySet, ValueSet};
use crate::Result;
use crate::format::number::Number;
use crate::format::{Storage, delta, encoding, hybrid, take};

/// Short text is copied this many bytes at a time, whatever its length, so this much room follows all text.
pub const COPY_SIZE: usize = 32;

/// Values that are still encoded: `page[start..]`.
pub struct Encoded {
    pub page: Vec<u8>,
    pub start: usize,
    pub count: usize,
    pub encoding: i32,
    pub storage: Storage,
}

pub trait Entries: Sized + Send + 'static {
    /// A column that is being filled.
    type Builder;

    fn decode(encoded: Encoded) -> Result<Self>;
    /// The key of the entry for null, which is also the number of the others.
    fn null_key(&self) -> u32;
    fn builder(rows: usize) -> Self::Builder;
    fn copy(&self, range: Range<usize>, into: &mut Self::Builder) -> Result<()>;
    fn gather(&self, keys: &[u32], into: &mut Self::Builder) -> Result<()>;
    fn finish(builder: Self::Builder, nulls: Option<NullBuffer>) -> ArrayRef;
    /// A function that tells whether each entry is in a set. It will be given about `count` entries in all.
    fn tester(set: &ValueSet, count: usize) -> Option<impl Fn(&Self) -> Vec<u8>>;
}

/// Whether values of some storage can be decoded here.
pub fn is_decodable(encoding: i32, storage: Storage) -> bool {
    match encoding {
        encoding::PLAIN | encoding::PLAIN_DICTIONARY | encoding::RLE_DICTIONARY => true,
        encoding::RLE => storage == Storage::Boolean,
        encoding::DELTA_BINARY_PACKED => matches!(storage, Storage::Int32 | Storage::Int64),
        encoding::DELTA_LENGTH_BYTE_ARRAY => storage == Storage::Bytes,
        _ => false,
    }
}

pub struct Numbers<T: Number>(ScalarBuffer<T>);

impl<T: Number> Entries for Numbers<T> {
    type Builder = Vec<T>;

    fn decode(Encoded { mut page, start, count, encoding, storage }: Encoded) -> Result<Self> {
        let is_stored_as_held = encoding == encoding::PLAIN
            && cfg!(target_endian = "little")
            && matches!(storage, Storage::Int32 | Storage::Int64 | Storage::Float | Storage::Double)
            && storage.width() == Some(size_of::<T>());
        if is_stored_as_held && start == 0 && page.len() >= count * size_of::<T>() {
            page.truncate(count * size_of::<T>());
            page.resize((count + 1) * size_of::<T>(), 0);
            if page.as_ptr().cast::<T>().is_aligned() {
                return Ok(Self(Buffer::from_vec(page).into()));
            }
        }
        let rest = &mut &page[start..];
        let mut values = match (encoding, storage) {
            (encoding::DELTA_BINARY_PACKED, Storage::Int32) => {
                delta::decode(rest, count, |value| T::from_bits((value as i32).into()))?
            }
            (encoding::DELTA_BINARY_PACKED, _) => delta::decode(rest, count, |value| T::from_bits(value.into()))?,
            (encoding::RLE, _) => {
                let bits = hybrid::decode_bits(rest.get(4..).unwrap_or_default(), count)?;
                with_room(count, bits.iter().map(|bit| T::from_bits(bit.into())))
            }
            (_, Storage::Boolean) => {
                let bytes = take(rest, count.div_ceil(8))?;
                with_room(count, (0..count).map(|row| T::from_bits((bytes[row / 8] >> (row % 8) & 1).into())))
            }
            (_, Storage::Int32 | Storage::Float) => {
                let (words, _) = take(rest, 4 * count)?.as_chunks();
                with_room(count, words.iter().map(|word| T::from_bits(i32::from_le_bytes(*word).into())))
            }
            (_, Storage::Int64 | Storage::Double) => {
                let (words, _) = take(rest, 8 * count)?.as_chunks();
                with_room(count, words.iter().map(|word| T::from_bits(i64::from_le_bytes(*word).into())))
            }
            (_, Storage::Fixed(width @ 1..=16)) => {
                let decimals = take(rest, width * count)?.chunks_exact(width);
                with_room(count, decimals.map(|bytes| T::from_bits(from_big_endian(bytes))))
            }
            _ => return Err("a column of numbers is stored as bytes".into()),
        };
        values.push(T::default());
        Ok(Self(values.into()))
    }

    fn null_key(&self) -> u32 {
        self.0.len() as u32 - 1
    }

    fn builder(rows: usize) -> Vec<T> {
        Vec::with_capacity(rows)
    }

    fn copy(&self, range: Range<usize>, into: &mut Vec<T>) -> Result<()> {
        into.extend_from_slice(&self.0[range]);
        Ok(())
    }

    fn gather(&self, keys: &[u32], into: &mut Vec<T>) -> Result<()> {
        let entries = &self.0[..];
        into.extend(keys.iter().map(|key| entries[*key as usize]));
        Ok(())
    }

    fn finish(values: Vec<T>, nulls: Option<NullBuffer>) -> ArrayRef {
        T::to_array(values, nulls)
    }

    fn tester(set: &ValueSet, count: usize) -> Option<impl Fn(&Self) -> Vec<u8>> {
        let set = KeySet::new(T::values_of(set.points)?.iter().map(|point| point.key()).collect(), set, count);
        Some(move |Self(values): &Self| set.test(values[..values.len() - 1].iter().map(|value| value.key())))
    }
}

/// Collects `count` items, with room for one more.
fn with_room<T>(count: usize, items: impl Iterator<Item = T>) -> Vec<T> {
    let mut collected = Vec::with_capacity(count + 1);
    collected.extend(items);
    collected
}

fn from_big_endian(bytes: &[u8]) -> i128 {
    let mut word = [0; 16];
    word[..bytes.len()].copy_from_slice(bytes);
    i128::from_be_bytes(word) >> (128 - 8 * bytes.len())
}

/// Entry `i` is `page[bounds[i] + gap..bounds[i + 1]]`. The gap is where a plain page has each value's length.
pub struct Texts {
    page: Vec<u8>,
    bounds: Vec<u32>,
    gap: u32,
    /// Whether no entry is longer than half of `COPY_SIZE`.
    is_all_short: bool,
}

pub struct TextBuilder {
    rows: usize,
    offsets: Vec<i32>,
    values: Vec<u8>,
}

impl Entries for Texts {
    type Builder = TextBuilder;

    fn decode(Encoded { mut page, start, count, encoding, storage }: Encoded) -> Result<Self> {
        let mut bounds = Vec::with_capacity(count + 2);
        let mut end = start;
        let mut gap = 0;
        if encoding == encoding::DELTA_LENGTH_BYTE_ARRAY {
            let mut rest = &page[start..];
            bounds = delta::decode(&mut rest, count, |length| length as u32)?;
            end = page.len() - rest.len();
            for bound in &mut bounds {
                end += std::mem::replace(bound, end as u32) as usize;
            }
        } else if let Storage::Fixed(width) = storage {
            end = start.saturating_add(width.saturating_mul(count));
            bounds.extend((0..count).map(|index| (start + index * width) as u32));
        } else {
            gap = 4;
            for _ in 0..count {
                bounds.push(end as u32);
                let length = page.get(end..).and_then(<[u8]>::first_chunk).ok_or("a page ends too early")?;
                end += 4 + u32::from_le_bytes(*length) as usize;
            }
        }
        // Bounds only rise, so if the last is within the page then all are.
        if end > page.len() {
            return Err("a page ends too early".into());
        }
        bounds.extend([end as u32, end as u32 + gap]);
        page.resize(end + gap as usize + COPY_SIZE, 0);
        let longest = bounds.windows(2).fold(0, |longest, pair| longest.max(pair[1] - pair[0] - gap));
        Ok(Self { page, bounds, gap, is_all_short: longest as usize <= COPY_SIZE / 2 })
    }

    fn null_key(&self) -> u32 {
        self.bounds.len() as u32 - 2
    }

    fn builder(rows: usize) -> TextBuilder {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        TextBuilder { rows, offsets, values: Vec::new() }
    }

    fn copy(&self, range: Range<usize>, into: &mut TextBuilder) -> Result<()> {
        let bounds = &self.bounds[range.start..=range.end];
        let (first, last) = (bounds[0], bounds[range.len()]);
        let size = (last - first) as usize - self.gap as usize * range.len();
        into.reserve(range.len(), size)?;
        if self.gap > 0 {
            // SAFETY: `size` is the length of these entries.
            unsafe { self.append(bounds.windows(2).map(|pair| (pair[0], pair[1])), into) };
        } else {
            let shift = (into.values.len() as u32).wrapping_sub(first);
            into.offsets.extend(bounds[1..].iter().map(|bound| bound.wrapping_add(shift) as i32));
            into.values.extend_from_slice(&self.page[first as usize..last as usize]);
        }
        Ok(())
    }

    fn gather(&self, keys: &[u32], into: &mut TextBuilder) -> Result<()> {
        let (all, gap) = (&self.bounds[..], self.gap);
        let (starts, ends) = (&all[..all.len() - 1], &all[1..]);
        let size = keys.iter().map(|key| (ends[*key as usize] - starts[*key as usize]) as usize).sum::<usize>();
        into.reserve(keys.len(), size - gap as usize * keys.len())?;
        // SAFETY: every key has just been used as an index, and there is room for these entries.
        unsafe {
            let bounds_of = |key: &u32| (*starts.get_unchecked(*key as usize), *ends.get_unchecked(*key as usize));
            self.append(keys.iter().map(bounds_of), into);
        }
        Ok(())
    }

    fn finish(TextBuilder { offsets, mut values, .. }: TextBuilder, nulls: Option<NullBuffer>) -> ArrayRef {
        // V8 would not know of spare capacity.
        if values.capacity() > values.len() + values.len() / 4 + COPY_SIZE {
            values.shrink_to_fit();
        }
        // SAFETY: the offsets start at 0, and each adds the length of a value.
        let offsets = unsafe { OffsetBuffer::new_unchecked(offsets.into()) };
        Arc::new(BinaryArray::new(offsets, values.into(), nulls))
    }

    fn tester(set: &ValueSet, count: usize) -> Option<impl Fn(&Self) -> Vec<u8>> {
        let set = KeySet::new(set.points.as_binary_opt::<i32>()?.iter().flatten().collect(), set, count);
        Some(move |Self { page, bounds, gap, .. }: &Self| {
            let pairs = bounds[..bounds.len() - 1].windows(2);
            set.test(pairs.map(|pair| &page[(pair[0] + gap) as usize..pair[1] as usize]))
        })
    }
}

impl Texts {
    /// Appends entries, each given by its two bounds. The builder must have reserved room for them.
    #[inline]
    unsafe fn append(&self, bounds: impl Iterator<Item = (u32, u32)>, into: &mut TextBuilder) {
        // SAFETY: as for this function.
        unsafe {
            if self.is_all_short {
                self.append_by::<{ COPY_SIZE / 2 }>(bounds, into);
            } else {
                self.append_by::<COPY_SIZE>(bounds, into);
            }
        }
    }

    /// The same, copying `SIZE` bytes of each entry that is no longer.
    #[inline]
    unsafe fn append_by<const SIZE: usize>(&self, bounds: impl Iterator<Item = (u32, u32)>, into: &mut TextBuilder) {
        let (source, target, gap) = (self.page.as_ptr(), into.values.as_mut_ptr(), self.gap);
        let mut end = into.values.len();
        into.offsets.extend(bounds.map(move |(before, after)| {
            let (start, length) = ((before + gap) as usize, (after - before - gap) as usize);
            // SAFETY: both the page and the builder have `COPY_SIZE` bytes of room after their last value.
            unsafe {
                source.add(start).copy_to_nonoverlapping(target.add(end), SIZE);
                if length > SIZE {
                    source.add(start).copy_to_nonoverlapping(target.add(end), length);
                }
            }
            end += length;
            end as i32
        }));
        // SAFETY: every byte up to the last offset has been written.
        unsafe { into.values.set_len(into.offsets[into.offsets.len() - 1] as usize) };
    }
}

impl TextBuilder {
    /// Makes room for more rows of some size. It guesses the rest from them, so that the bytes are seldom moved.
    fn reserve(&mut self, rows: usize, size: usize) -> Result<()> {
        let needed = self.values.len() + size;
        if needed > i32::MAX as usize {
            return Err("the text of one column in one batch is longer than 2 GiB".into());
        }
        if needed + COPY_SIZE > self.values.capacity() {
            let guess = needed as f64 / (self.offsets.len() - 1 + rows).max(1) as f64 * self.rows as f64 * 1.06;
            let capacity = (guess as usize).clamp(needed, needed.saturating_mul(8)).max(self.values.capacity() * 9 / 8);
            self.values.reserve_exact(capacity + COPY_SIZE - self.values.len());
        }
        Ok(())
    }
}
