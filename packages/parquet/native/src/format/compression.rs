//! The codecs of flat columns. Each thread keeps its Zstandard contexts, which are dear to make.

use std::cell::RefCell;
use std::io::Cursor;

use zstd::bulk::{Compressor, Decompressor};

use super::{Storage, snappy};
use crate::Result;

const ZSTD_LEVEL: i32 = 1;

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::new(Compressor::new(ZSTD_LEVEL).unwrap_or_default());
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Uncompressed,
    Snappy,
    Zstd,
}

impl Codec {
    pub fn by_number(number: u32) -> Option<Self> {
        match number {
            0 => Some(Self::Uncompressed),
            1 => Some(Self::Snappy),
            6 => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn by_name(name: &str) -> Option<Self> {
        match name {
            "uncompressed" => Some(Self::Uncompressed),
            "snappy" => Some(Self::Snappy),
            "zstd" => Some(Self::Zstd),
            _ => None,
        }
    }

    /// The bytes of a page, which must come to exactly `size`: all, or at least the first `wanted`.
    /// There is room after them for `spare` more.
    pub fn decompress(
        self,
        bytes: &[u8],
        size: usize,
        wanted: usize,
        spare: usize,
        storage: Storage,
    ) -> Result<Vec<u8>> {
        // A page with no values may have no bytes, in any codec.
        if self == Self::Snappy && size > 0 {
            return snappy::decompress(bytes, size, wanted.min(size), spare, storage == Storage::Int64);
        }
        let mut out = Vec::with_capacity(size + spare);
        match self {
            _ if size == 0 => {}
            Self::Zstd => _ = DECOMPRESSOR.with_borrow_mut(|zstd| zstd.decompress_to_buffer(bytes, &mut out))?,
            _ => out.extend_from_slice(bytes),
        }
        if out.len() != size {
            return Err("a page does not have its stated size".into());
        }
        Ok(out)
    }

    /// Appends some bytes in compressed form.
    pub fn compress(self, bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        match self {
            Self::Uncompressed => out.extend_from_slice(bytes),
            Self::Snappy => {
                out.resize(start + snap::raw::max_compress_len(bytes.len()), 0);
                let length = snap::raw::Encoder::new().compress(bytes, &mut out[start..])?;
                out.truncate(start + length);
            }
            Self::Zstd => {
                out.reserve(zstd::zstd_safe::compress_bound(bytes.len()));
                let mut end = Cursor::new(out);
                end.set_position(start as u64);
                COMPRESSOR.with_borrow_mut(|zstd| zstd.compress_to_buffer(bytes, &mut end))?;
            }
        }
        Ok(())
    }
}
