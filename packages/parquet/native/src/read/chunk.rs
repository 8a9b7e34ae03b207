//! A column chunk whose page headers are read and found to agree with the footer.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use napi_derive::napi;
use silt_columns::JsBuffer;

use super::page_header::PageHeader;
use super::source::Source;
use crate::Result;
use crate::format::{FlatLeaf, page_type};

/// A page this small is harmless, whatever the footer says of its chunk.
const HARMLESS_PAGE_SIZE: f64 = 16.0 * 1024.0 * 1024.0;

/// `StoredChunk` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct StoredChunk {
    pub flat: Option<FlatLeaf>,
    pub pages: Option<Vec<JsBuffer>>,
    pub range: Option<FileRange>,
    pub footer: JsBuffer,
    pub compression: u32,
    pub value_count: Option<f64>,
    pub uncompressed_size: f64,
    pub value_size: Option<f64>,
    pub row_count: u32,
    pub runs: Option<JsBuffer>,
}

#[napi(object, object_to_js = false)]
pub struct FileRange {
    pub start: f64,
    pub end: f64,
}

pub struct Chunk {
    pub source: Source,
    pub pages: Vec<PageHeader>,
}

impl Chunk {
    pub fn open(stored: &StoredChunk, file: Option<&Arc<File>>) -> Result<Self> {
        let source = match (&stored.range, file) {
            (Some(range), Some(file)) => {
                Source::in_file(file.clone(), range.start as u64, (range.end - range.start) as u64)?
            }
            _ => Source::of_pieces(stored.pages.iter().flatten().map(|piece| piece.buffer.clone().into())),
        };
        Self::check(source, stored.uncompressed_size, stored.value_count)
    }

    /// Decoders allocate by the sizes in page headers, so those are checked against what the footer says first.
    pub fn check(source: Source, uncompressed_size: f64, value_count: Option<f64>) -> Result<Self> {
        let largest_page = uncompressed_size.max(HARMLESS_PAGE_SIZE) as usize;
        let mut pages: Vec<PageHeader> = Vec::new();
        let mut offset = 0;
        while offset < source.length() {
            let page = PageHeader::read(&source, offset)?;
            offset = page.end();
            // An entry takes four bytes or more, but for short values of fixed length and booleans.
            let entries_fit =
                page.page_type != page_type::DICTIONARY || page.value_count <= page.uncompressed_size.max(2);
            if offset > source.length() || page.uncompressed_size > largest_page || !entries_fit {
                return Err("the pages of a column do not agree with the footer".into());
            }
            pages.push(page);
        }
        let chunk = Self { source, pages };
        if value_count.is_some_and(|count| count != chunk.value_count() as f64) {
            return Err("the pages of a column do not agree with the footer".into());
        }
        Ok(chunk)
    }

    pub fn dictionary(&self) -> Option<&PageHeader> {
        self.pages.first().filter(|page| page.page_type == page_type::DICTIONARY)
    }

    pub fn data_pages(&self) -> impl Iterator<Item = &PageHeader> {
        self.pages.iter().filter(|page| page.is_data())
    }

    /// A page's bytes, still compressed: all, or the first `most`.
    pub fn body(&self, page: &PageHeader, most: usize) -> Result<Bytes> {
        let size = page.compressed_size.min(most);
        let body = self.source.read(page.body_start, size)?;
        if body.len() < size {
            return Err("a page runs past the end of its column".into());
        }
        if page.checksum.is_some_and(|checksum| checksum != crc32fast::hash(&body)) {
            return Err("Page CRC checksum mismatch".into());
        }
        Ok(body)
    }

    /// About how many bytes a row takes once it is decoded. A dictionary can make a small chunk of long values.
    pub fn row_size(&self, value_size: Option<f64>, row_count: u32) -> f64 {
        let entry_size = |page: &PageHeader| page.uncompressed_size as f64 / page.value_count.max(1) as f64;
        let value_size = value_size.or(self.dictionary().map(entry_size)).unwrap_or(0.0).max(8.0);
        let pages_size: usize = self.pages.iter().map(|page| page.uncompressed_size).sum();
        (value_size * self.value_count() as f64).max(pages_size as f64) / f64::from(row_count.max(1))
    }

    fn value_count(&self) -> usize {
        self.data_pages().map(|page| page.value_count).sum()
    }
}

impl StoredChunk {
    /// The runs of rows that are wanted.
    pub fn wanted_rows(&self) -> Result<Vec<Range<u32>>> {
        let Some(runs) = &self.runs else {
            return Ok(std::iter::once(0..self.row_count).collect());
        };
        let bounds = runs.all_values::<u32>().map_err(|error| error.reason.clone())?;
        if bounds.last().is_some_and(|end| *end > self.row_count) || !bounds.is_sorted() {
            return Err("the rows asked for are not in the column".into());
        }
        Ok(bounds.chunks_exact(2).map(|run| run[0]..run[1]).collect())
    }
}
