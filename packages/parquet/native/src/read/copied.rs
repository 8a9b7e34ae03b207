//! Rows of a chunk that are decoded only to be encoded again, and so never reach JavaScript.

use arrow_array::{ArrayRef, UInt32Array};
use napi_derive::napi;

use super::chunk::{Chunk, StoredChunk};
use super::decoder::ChunkReader;
use super::source::open_file;
use crate::Result;

/// `StoredStrand` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct StoredStrand {
    pub path: Option<String>,
    pub chunk: StoredChunk,
    pub length: u32,
}

/// Some rows of a flat column, as a dictionary and each row's key in it.
pub struct Keyed {
    pub entries: ArrayRef,
    pub keys: UInt32Array,
}

pub enum Decoded {
    Values(ArrayRef),
    Keyed(Keyed),
}

impl Decoded {
    /// Its values, unless they are left in a dictionary.
    pub fn values(&self) -> Option<ArrayRef> {
        match self {
            Self::Values(values) => Some(values.clone()),
            Self::Keyed(_) => None,
        }
    }
}

impl StoredStrand {
    /// The rows. If `keeps_keys` is set and they all lie in a dictionary, they are left there.
    pub fn decode(&self, keeps_keys: bool) -> Result<Decoded> {
        let file = self.path.as_deref().map(open_file).transpose()?;
        let count = self.length as usize;
        let mut reader = ChunkReader::open(&self.chunk, Chunk::open(&self.chunk, file.as_ref())?, count)?;
        if let ChunkReader::Flat(column) = &mut reader
            && keeps_keys
            && let Some(keyed) = column.read_keyed(count)?
        {
            return Ok(Decoded::Keyed(keyed));
        }
        reader.read(count, true).map(Decoded::Values)
    }
}
