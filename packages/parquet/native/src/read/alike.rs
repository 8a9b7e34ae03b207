//! Reads many small files that are written alike in one job, since opening each from JavaScript costs more than its rows.

use std::fs::File;
use std::io::Read;

use arrow_array::{Array, ArrayRef};
use bytes::Bytes;
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use rayon::prelude::*;
use silt_columns::{UntypedColumn, spawn};

use super::chunk::Chunk;
use super::flat;
use super::footer::{Footer, read_footer};
use super::source::Source;
use crate::Result;
use crate::format::FlatLeaf;

const UNLIKE: &str = "the files are not alike";

/// `AlikeRead` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct AlikeRead {
    pub files: Vec<LocalFile>,
    pub leaves: Vec<FlatLeaf>,
    pub leaf_indexes: Vec<u32>,
    pub most_bytes: f64,
}

#[napi(object, object_to_js = false)]
pub struct LocalFile {
    pub path: String,
    pub size: u32,
}

/// `AlikeRows` in codec.ts.
#[napi(object, object_from_js = false)]
pub struct AlikeRows {
    pub strands: Vec<UntypedColumn>,
    pub row_counts: Vec<u32>,
}

/// Whatever goes wrong gives null. The files are then read one by one, which tells what it is.
#[napi]
pub fn read_alike(env: &Env, read: AlikeRead) -> napi::Result<Object<'_>> {
    spawn(env, move || Ok(read_all(&read).ok()))
}

fn read_all(read: &AlikeRead) -> Result<AlikeRows> {
    let first = load(read.files.first().ok_or(UNLIKE)?)?;
    let model = read_footer(&first)?;
    let files: Vec<_> = read.files.par_iter().map(|file| read_file(file, &model, read)).collect::<Result<_>>()?;
    let join = |leaf: usize| -> Result<UntypedColumn> {
        let groups = files.iter().flat_map(|(_, groups)| groups);
        let pieces: Vec<&dyn Array> = groups.map(|strands| strands[leaf].as_ref()).collect();
        Ok(UntypedColumn(arrow_select::concat::concat(&pieces)?))
    };
    Ok(AlikeRows {
        strands: (0..read.leaves.len()).map(join).collect::<Result<_>>()?,
        row_counts: files.iter().map(|(row_count, _)| *row_count).collect(),
    })
}

fn load(LocalFile { path, size }: &LocalFile) -> Result<Bytes> {
    let mut bytes = Vec::with_capacity(*size as usize + 1);
    File::open(path)?.take(u64::from(*size) + 1).read_to_end(&mut bytes)?;
    if bytes.len() == *size as usize { Ok(bytes.into()) } else { Err(UNLIKE.into()) }
}

/// A file's count of rows, and for each of its row groups a strand for each leaf.
fn read_file(file: &LocalFile, model: &Footer, read: &AlikeRead) -> Result<(u32, Vec<Vec<ArrayRef>>)> {
    let bytes = load(file)?;
    let footer = read_footer(&bytes)?;
    let row_count = footer.row_groups.iter().try_fold(0u64, |sum, group| sum.checked_add(group.row_count));
    if footer.schema != model.schema || footer.key_values != model.key_values || row_count != Some(footer.row_count) {
        return Err(UNLIKE.into());
    }
    let width = model.row_groups.first().ok_or(UNLIKE)?.chunks.len();
    let mut room = read.most_bytes / read.files.len() as f64;
    let mut groups = Vec::new();
    for group in footer.row_groups.iter().filter(|group| group.row_count > 0) {
        let rows = u32::try_from(group.row_count)?;
        let mut strands = Vec::new();
        for (leaf, index) in read.leaves.iter().zip(&read.leaf_indexes) {
            let place = group.chunks.get(*index as usize).filter(|_| group.chunks.len() == width).ok_or(UNLIKE)?;
            let end = place.start().saturating_add(place.compressed_size);
            let is_expected =
                place.physical_type == u64::from(leaf.physical_type) && place.value_count == group.row_count;
            if !is_expected || end > bytes.len() as u64 {
                return Err(UNLIKE.into());
            }
            let source = Source::of_pieces([bytes.slice(place.start() as usize..end as usize)].into_iter());
            let chunk = Chunk::check(source, place.uncompressed_size as f64, Some(f64::from(rows)))?;
            room -= chunk.row_size(None, rows) * f64::from(rows);
            if room < 0.0 {
                return Err("the rows are too large to be read at once".into());
            }
            let mut column = flat::open(Some(leaf), u32::try_from(place.compression)?, chunk).map_err(|_| UNLIKE)?;
            column.choose(std::slice::from_ref(&(0..rows)))?;
            strands.push(column.read(rows as usize)?);
        }
        groups.push(strands);
    }
    Ok((u32::try_from(footer.row_count)?, groups))
}
