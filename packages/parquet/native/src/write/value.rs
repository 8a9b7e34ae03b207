//! What the writer of flat columns needs of a value: a number, or some bytes.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray};

use crate::format::number::Number;
use crate::format::{Storage, delta, encoding};

pub trait Value: Copy {
    /// Orders values as Spark does.
    type Key: Ord + Copy;
    /// Equal only for values that are stored alike.
    type Identity: Hash + Eq + Copy;

    fn key(self) -> Self::Key;
    fn identity(self) -> Self::Identity;
    /// About how many bytes it takes in the plain encoding.
    fn plain_size(self) -> usize;
    fn put_plain(values: &[Self], storage: Storage, out: &mut Vec<u8>);
    /// Appends values in the encoding that [`delta_encoding`] gives for their storage.
    fn put_delta(values: &[Self], storage: Storage, out: &mut Vec<u8>);
    /// The value as statistics hold it.
    fn statistic(self, storage: Storage) -> Vec<u8>;
    /// The least and the greatest value, for the log.
    fn to_array(values: [Self; 2]) -> ArrayRef;
}

/// The log keeps only the start of a text, so a long one is not copied whole. `OnBounds` in parquet.ts has this too.
const LONGEST_EXTREME: usize = 64 * 1024;

/// The encoding by differences that some storage has, of those that Spark, delta-rs, DuckDB and Polars all read.
pub fn delta_encoding(storage: Storage) -> Option<i32> {
    match storage {
        Storage::Int32 | Storage::Int64 => Some(encoding::DELTA_BINARY_PACKED),
        Storage::Bytes => Some(encoding::DELTA_LENGTH_BYTE_ARRAY),
        _ => None,
    }
}

impl<T: Number> Value for T {
    type Key = T::Key;
    type Identity = T::Bits;

    fn key(self) -> T::Key {
        Number::key(self)
    }

    fn identity(self) -> T::Bits {
        self.own_bits()
    }

    fn plain_size(self) -> usize {
        size_of::<T>().max(4)
    }

    fn put_plain(values: &[T], storage: Storage, out: &mut Vec<u8>) {
        let bits = values.iter().map(|value| value.bits());
        match storage {
            Storage::Boolean => {
                let pack = |eight: &[T]| eight.iter().rev().fold(0, |byte, value| byte << 1 | value.bits() as u8);
                out.extend(values.chunks(8).map(pack));
            }
            Storage::Int32 | Storage::Float => out.extend(bits.flat_map(|bits| (bits as i32).to_le_bytes())),
            Storage::Fixed(width) => bits.for_each(|bits| out.extend_from_slice(&bits.to_be_bytes()[16 - width..])),
            _ => out.extend(bits.flat_map(|bits| (bits as i64).to_le_bytes())),
        }
    }

    fn put_delta(values: &[T], storage: Storage, out: &mut Vec<u8>) {
        if storage == Storage::Int32 {
            delta::encode(values, true, |value| (value.bits() as i32).into(), out);
        } else {
            delta::encode(values, false, |value| value.bits() as i64, out);
        }
    }

    fn statistic(self, storage: Storage) -> Vec<u8> {
        let mut bytes = Vec::new();
        Self::put_plain(&[self], storage, &mut bytes);
        bytes
    }

    fn to_array(values: [T; 2]) -> ArrayRef {
        <T as Number>::to_array(values.into(), None)
    }
}

/// Text or binary.
#[derive(Clone, Copy)]
pub struct Text<'a>(pub &'a [u8]);

impl<'a> Value for Text<'a> {
    /// Most comparisons are settled by the first eight bytes.
    type Key = (u64, &'a [u8]);
    type Identity = TextIdentity<'a>;

    fn key(self) -> Self::Key {
        let prefix = match self.0.first_chunk() {
            Some(first) => u64::from_be_bytes(*first),
            None => self
                .0
                .iter()
                .zip((0..8).rev())
                .fold(0, |prefix, (byte, place)| prefix | u64::from(*byte) << (8 * place)),
        };
        (prefix, self.0)
    }

    #[inline]
    fn identity(self) -> TextIdentity<'a> {
        TextIdentity { ends: ends_of(self.0), bytes: self.0 }
    }

    fn plain_size(self) -> usize {
        4 + self.0.len()
    }

    fn put_plain(values: &[Self], _: Storage, out: &mut Vec<u8>) {
        for Text(bytes) in values {
            out.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
            out.extend_from_slice(bytes);
        }
    }

    fn put_delta(values: &[Self], _: Storage, out: &mut Vec<u8>) {
        delta::encode(values, true, |Text(bytes)| bytes.len() as i64, out);
        values.iter().for_each(|Text(bytes)| out.extend_from_slice(bytes));
    }

    fn statistic(self, _: Storage) -> Vec<u8> {
        self.0.to_vec()
    }

    fn to_array(values: [Self; 2]) -> ArrayRef {
        Arc::new(BinaryArray::from_iter_values(values.map(|Text(bytes)| &bytes[..bytes.len().min(LONGEST_EXTREME)])))
    }
}

/// Text whose first and last bytes are at hand as numbers. They are all that short text has, so it is never read again.
#[derive(Clone, Copy, Eq)]
pub struct TextIdentity<'a> {
    ends: [u64; 2],
    bytes: &'a [u8],
}

impl TextIdentity<'_> {
    fn is_short(&self) -> bool {
        self.bytes.len() <= size_of::<[u64; 2]>()
    }
}

impl PartialEq for TextIdentity<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.ends == other.ends
            && self.bytes.len() == other.bytes.len()
            && (self.is_short() || self.bytes == other.bytes)
    }
}

impl Hash for TextIdentity<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        if self.is_short() {
            hasher.write_u64(self.ends[0]);
            hasher.write_u64(self.ends[1].wrapping_add(self.bytes.len() as u64));
        } else {
            hasher.write(self.bytes);
        }
    }
}

/// Bytes from each end, which are all the bytes of a text of up to 16. They may overlap.
/// Lengths cannot be predicted, so all from four on are handled alike.
#[inline]
fn ends_of(bytes: &[u8]) -> [u64; 2] {
    let Some(last) = bytes.len().checked_sub(4) else {
        let byte_at = |at: usize| u64::from(bytes.get(at).copied().unwrap_or(0));
        return [byte_at(0) | byte_at(bytes.len() / 2) << 8, byte_at(bytes.len().wrapping_sub(1))];
    };
    let four_at = |at: usize| u64::from(bytes[at..].first_chunk().map_or(0, |four| u32::from_le_bytes(*four)));
    let inward = last.min(4);
    [four_at(0) | four_at(inward) << 32, four_at(last - inward) | four_at(last) << 32]
}
