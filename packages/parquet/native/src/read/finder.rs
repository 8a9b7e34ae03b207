//! Finds the rows of a row group that pass a test, without making columns of them.

use std::ops::Range;

use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use silt_columns::{JsBuffer, JsColumn, TypedBuffer, failure, run_here, spawn};

use super::chunk::{Chunk, StoredChunk};
use super::flat::{self, FlatColumn};
use super::source::open_file;
use super::value_set::ValueSet;
use crate::Result;

/// `ChunkTest` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct ChunkTest {
    pub all: Option<Vec<ChunkTest>>,
    pub any: Option<Vec<ChunkTest>>,
    pub chunk: Option<u32>,
    pub points: Option<JsColumn>,
    pub accepts: Option<JsBuffer>,
    pub accepts_null: Option<bool>,
}

/// `RowGroupSearch` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct RowGroupSearch {
    pub path: Option<String>,
    pub chunks: Vec<StoredChunk>,
    pub test: ChunkTest,
    pub first_row: u32,
}

#[napi]
pub fn find_rows(env: &Env, search: RowGroupSearch) -> napi::Result<Object<'_>> {
    spawn(env, move || find(&search).map_err(failure))
}

#[napi]
pub fn find_rows_here(search: RowGroupSearch) -> napi::Result<Option<TypedBuffer>> {
    run_here(|| find(&search).map_err(failure))
}

/// The positions in the file, or nothing if a chunk can only be read the general way.
fn find(search: &RowGroupSearch) -> Result<Option<TypedBuffer>> {
    let file = search.path.as_deref().map(open_file).transpose()?;
    let mut columns = Vec::new();
    for stored in &search.chunks {
        match flat::open(stored.flat.as_ref(), stored.compression, Chunk::open(stored, file.as_ref())?) {
            Ok(column) => columns.push(column),
            Err(_) => return Ok(None),
        }
    }
    let candidates = search.chunks.first().ok_or("a test reads no column")?.wanted_rows()?;
    let mut rows = passing(&search.test, &mut columns, &candidates)?;
    rows.iter_mut().for_each(|row| *row += search.first_row);
    Ok(Some(rows.into()))
}

fn passing(test: &ChunkTest, columns: &mut [Box<dyn FlatColumn>], candidates: &[Range<u32>]) -> Result<Vec<u32>> {
    match test {
        // Each test sees only the rows that the one before it left, and so may pass over whole pages.
        ChunkTest { all: Some(tests), .. } => {
            let (first, others) = tests.split_first().ok_or("a test is empty")?;
            let rows = passing(first, columns, candidates)?;
            others.iter().try_fold(rows, |rows, test| passing(test, columns, &runs_of(&rows)))
        }
        ChunkTest { any: Some(tests), .. } => {
            let mut rows = Vec::new();
            for test in tests {
                rows.extend(passing(test, columns, candidates)?);
            }
            // This sort merges the sorted runs that it finds.
            rows.sort();
            rows.dedup();
            Ok(rows)
        }
        ChunkTest { chunk: Some(chunk), points: Some(points), accepts: Some(accepts), accepts_null, .. } => {
            let points = points.to_arrow().map_err(|error| error.reason.clone())?;
            let set = ValueSet { points: &points, accepts: &accepts.buffer, accepts_null: *accepts_null == Some(true) };
            columns[*chunk as usize].find(candidates, &set)
        }
        _ => Err("a test is incomplete".into()),
    }
}

fn runs_of(rows: &[u32]) -> Vec<Range<u32>> {
    rows.chunk_by(|row, next| row + 1 == *next).map(|run| run[0]..run[0] + run.len() as u32).collect()
}
