//! The parts of the Parquet format that both reading and writing need. Numbers are those of parquet.thrift.

pub mod bit_packing;
pub mod compression;
pub mod delta;
pub mod hybrid;
pub mod number;
pub mod snappy;
pub mod thrift;

use napi_derive::napi;

pub mod encoding {
    pub const PLAIN: i32 = 0;
    pub const PLAIN_DICTIONARY: i32 = 2;
    pub const RLE: i32 = 3;
    pub const DELTA_BINARY_PACKED: i32 = 5;
    pub const DELTA_LENGTH_BYTE_ARRAY: i32 = 6;
    pub const RLE_DICTIONARY: i32 = 8;
}

pub mod page_type {
    pub const DATA: i32 = 0;
    pub const DICTIONARY: i32 = 2;
    pub const DATA_V2: i32 = 3;
}

/// How a column's values are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Boolean,
    Int32,
    Int64,
    Float,
    Double,
    Bytes,
    Fixed(usize),
}

impl Storage {
    /// The bytes of each plain value, if they are the same for all.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::Int32 | Self::Float => Some(4),
            Self::Int64 | Self::Double => Some(8),
            Self::Fixed(width) => Some(width),
            Self::Boolean | Self::Bytes => None,
        }
    }
}

/// `FlatLeaf` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct FlatLeaf {
    pub kind: String,
    pub physical_type: u32,
    pub type_length: u32,
    pub nullable: bool,
}

impl FlatLeaf {
    pub fn storage(&self) -> Storage {
        match self.physical_type {
            0 => Storage::Boolean,
            1 => Storage::Int32,
            2 => Storage::Int64,
            4 => Storage::Float,
            5 => Storage::Double,
            6 => Storage::Bytes,
            _ => Storage::Fixed(self.type_length as usize),
        }
    }
}

/// Takes some bytes off the front of a slice.
pub fn take<'a>(rest: &mut &'a [u8], length: usize) -> crate::Result<&'a [u8]> {
    Ok(rest.split_off(..length).ok_or("a page ends too early")?)
}

/// Takes a number of seven bits a byte off the front of a slice.
#[inline]
pub fn take_varint(rest: &mut &[u8]) -> crate::Result<u64> {
    if let [byte @ 0..0x80, others @ ..] = *rest {
        *rest = others;
        return Ok((*byte).into());
    }
    let length = rest.iter().take(10).position(|byte| *byte < 0x80).ok_or("a page ends too early")? + 1;
    Ok(take(rest, length)?.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

/// Takes a signed number, whose lowest bit is its sign.
pub fn take_zigzag(rest: &mut &[u8]) -> crate::Result<i64> {
    let value = take_varint(rest)?;
    Ok((value >> 1) as i64 ^ -((value & 1) as i64))
}

pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub fn put_zigzag(out: &mut Vec<u8>, value: i64) {
    put_varint(out, ((value << 1) ^ (value >> 63)) as u64);
}
