//! Decodes the chunks of a row group a batch at a time.

use std::sync::{Arc, Mutex};

use arrow_array::ArrayRef;
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use silt_columns::{UntypedColumn, failure, map_items, run_here, spawn};

use super::chunk::{Chunk, StoredChunk};
use super::flat::{self, FlatColumn};
use super::general;
use super::source::open_file;
use super::wanted::UNEVEN;
use crate::Result;

/// `RowGroupRead` in codec.ts.
#[napi(object, object_to_js = false)]
pub struct RowGroupRead {
    pub path: Option<String>,
    pub chunks: Vec<StoredChunk>,
    pub row_count: u32,
    pub most_batch_rows: u32,
    pub batch_size: f64,
}

/// The readers of a row group's chunks, which move on together.
#[napi]
pub struct Decoder {
    state: Option<Arc<Mutex<Decoding>>>,
}

#[napi]
impl Decoder {
    #[napi(constructor)]
    pub fn new(read: RowGroupRead) -> Self {
        let decoding = Decoding { rows_left: read.row_count as usize, read, readers: Vec::new(), batch_rows: 0 };
        Self { state: Some(Arc::new(Mutex::new(decoding))) }
    }

    /// The next rows, as one strand for each chunk.
    #[napi(js_name = "next")]
    pub fn next_batch<'env>(&self, env: &'env Env) -> napi::Result<Object<'env>> {
        let state = self.state()?;
        spawn(env, move || state.try_lock().map_err(failure)?.next_batch())
    }

    /// The same, on the calling thread.
    #[napi]
    pub fn next_here(&self) -> napi::Result<Vec<UntypedColumn>> {
        run_here(|| self.state()?.try_lock().map_err(failure)?.next_batch())
    }

    /// Frees the chunks, and closes their file, as soon as no job is using them.
    #[napi]
    pub fn close(&mut self) {
        self.state = None;
    }

    fn state(&self) -> napi::Result<Arc<Mutex<Decoding>>> {
        self.state.clone().ok_or_else(|| failure("the decoder is closed"))
    }
}

struct Decoding {
    read: RowGroupRead,
    /// Made by the first batch, off the JavaScript thread.
    readers: Vec<ChunkReader>,
    batch_rows: usize,
    rows_left: usize,
}

impl Decoding {
    fn next_batch(&mut self) -> napi::Result<Vec<UntypedColumn>> {
        if self.readers.is_empty() {
            self.open().map_err(failure)?;
        }
        let count = self.rows_left.min(self.batch_rows);
        self.rows_left -= count;
        let is_last = self.rows_left == 0;
        let chunks = self.readers.iter_mut().zip(&self.read.chunks);
        map_items(
            chunks,
            |(_, stored)| stored.uncompressed_size as usize,
            |(reader, _)| {
                let strand = reader.read(count, is_last);
                if is_last {
                    *reader = ChunkReader::Ended;
                }
                strand.map(UntypedColumn).map_err(failure)
            },
        )
    }

    fn open(&mut self) -> Result<()> {
        let RowGroupRead { path, chunks: stored, most_batch_rows, batch_size, .. } = &self.read;
        let file = path.as_deref().map(open_file).transpose()?;
        let chunks = stored.iter().map(|stored| Chunk::open(stored, file.as_ref())).collect::<Result<Vec<_>>>()?;
        let row_size: f64 =
            chunks.iter().zip(stored).map(|(chunk, stored)| chunk.row_size(stored.value_size, stored.row_count)).sum();
        self.batch_rows = ((batch_size / row_size) as usize).min(*most_batch_rows as usize).min(self.rows_left).max(1);
        let open = |(chunk, stored)| ChunkReader::open(stored, chunk, self.batch_rows);
        self.readers = chunks.into_iter().zip(stored).map(open).collect::<Result<_>>()?;
        Ok(())
    }
}

pub enum ChunkReader {
    Flat(Box<dyn FlatColumn>),
    General(Box<ParquetRecordBatchReader>),
    /// Its pages are freed, so that the next column can use their memory.
    Ended,
}

impl ChunkReader {
    pub fn open(stored: &StoredChunk, chunk: Chunk, batch_rows: usize) -> Result<Self> {
        let runs = stored.wanted_rows()?;
        Ok(match flat::open(stored.flat.as_ref(), stored.compression, chunk) {
            Ok(mut column) => column.choose(&runs).map(|()| Self::Flat(column))?,
            Err(chunk) => Self::General(Box::new(general::open(stored, chunk, &runs, batch_rows)?)),
        })
    }

    pub fn read(&mut self, count: usize, is_last: bool) -> Result<ArrayRef> {
        match self {
            Self::Flat(column) => column.read(count),
            Self::General(batches) => match batches.next().transpose()? {
                Some(batch) if batch.num_rows() == count && (!is_last || batches.next().is_none()) => {
                    Ok(batch.column(0).clone())
                }
                _ => Err(UNEVEN.into()),
            },
            Self::Ended => Err(UNEVEN.into()),
        }
    }
}
