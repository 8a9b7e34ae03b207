//! Encodes the chunks of a row group.

mod bloom_filter;
mod bounds;
mod dictionary;
mod flat;
mod general;
mod present;
mod value;

use napi::bindgen_prelude::{FromNapiValue, JsObjectValue, Object};
use napi::{Env, sys};
use napi_derive::napi;
use silt_columns::{JsBuffer, JsColumn, TypedBuffer, failure, map_items, run_here, spawn};

use crate::Result;
use crate::format::FlatLeaf;
use crate::format::compression::Codec;
use crate::read::copied::{Decoded, StoredStrand};

/// `PlainChunk` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct PlainChunk {
    pub flat: Option<FlatLeaf>,
    pub footer: JsBuffer,
    pub strands: Vec<Strand>,
    pub try_dictionary: Option<bool>,
    pub bloom_filter_size: Option<u32>,
}

pub enum Strand {
    InMemory(JsColumn),
    Stored(StoredStrand),
}

impl Strand {
    /// A measure of the work that it takes.
    fn size(&self) -> usize {
        match self {
            Self::InMemory(column) => column.size(),
            Self::Stored(stored) => stored.chunk.uncompressed_size as usize,
        }
    }
}

impl FromNapiValue for Strand {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> napi::Result<Self> {
        // SAFETY: the caller passes a live value of this environment.
        unsafe {
            if Object::from_raw(env, value).has_c_named_property(c"chunk")? {
                StoredStrand::from_napi_value(env, value).map(Self::Stored)
            } else {
                JsColumn::from_napi_value(env, value).map(Self::InMemory)
            }
        }
    }
}

/// `PageOptions` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct PageOptions {
    pub compression: String,
    pub page_version: u32,
}

/// `EncodedChunk` in codec.ts.
#[napi(object, object_from_js = false)]
pub struct EncodedChunk {
    pub file: Option<TypedBuffer>,
    pub flat: Option<flat::FlatChunk>,
    pub bloom_filter: Option<TypedBuffer>,
}

/// Encodes chunks in parallel.
#[napi]
pub fn encode(env: &Env, chunks: Vec<PlainChunk>, options: PageOptions) -> napi::Result<Object<'_>> {
    spawn(env, move || encode_all(chunks, &options))
}

/// The same, on the calling thread.
#[napi]
pub fn encode_here(chunks: Vec<PlainChunk>, options: PageOptions) -> napi::Result<Vec<EncodedChunk>> {
    run_here(|| encode_all(chunks, &options))
}

fn encode_all(chunks: Vec<PlainChunk>, options: &PageOptions) -> napi::Result<Vec<EncodedChunk>> {
    let size_of = |chunk: &&PlainChunk| chunk.strands.iter().map(Strand::size).sum();
    map_items(chunks.iter(), size_of, |chunk| encode_chunk(chunk, options).map_err(failure))
}

fn encode_chunk(chunk: &PlainChunk, options: &PageOptions) -> Result<EncodedChunk> {
    let flat = chunk.flat.as_ref().zip(Codec::by_name(&options.compression));
    let keeps_keys = flat.is_some() && chunk.bloom_filter_size.is_none();
    let decode = |strand: &Strand| match strand {
        Strand::InMemory(column) => Ok(Decoded::Values(column.to_arrow().map_err(|error| error.reason.clone())?)),
        Strand::Stored(stored) => stored.decode(keeps_keys),
    };
    let strands = chunk.strands.iter().map(decode).collect::<Result<Vec<_>>>()?;
    let arrays = || strands.iter().filter_map(Decoded::values).collect::<Vec<_>>();
    let bloom_filter = chunk.bloom_filter_size.map(|size| bloom_filter::build(&chunk.footer.buffer, &arrays(), size));
    let bloom_filter = bloom_filter.transpose()?.map(Into::into);
    let Some((leaf, codec)) = flat else {
        let file = Some(general::encode(chunk, &arrays(), options)?.into());
        return Ok(EncodedChunk { file, flat: None, bloom_filter });
    };
    let plan = flat::Plan { leaf, codec, is_version_2: options.page_version == 2 };
    Ok(EncodedChunk { file: None, flat: Some(flat::encode(&strands, &plan)?), bloom_filter })
}
