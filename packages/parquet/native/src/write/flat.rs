//! Encodes a flat column: by a dictionary, by differences or plainly, in pages, with their statistics.

use arrow_buffer::BooleanBuffer;
use napi_derive::napi;
use silt_columns::{TypedBuffer, UntypedColumn};

use super::bounds::{Bounds, PageSummary, column_index, extremes_of};
use super::dictionary::Dictionary;
use super::present::{Present, numbers_of, texts_of, validity_of};
use super::value::{Value, delta_encoding};
use crate::Result;
use crate::format::bit_packing::width_of;
use crate::format::compression::Codec;
use crate::format::number::with_number;
use crate::format::thrift::StructWriter;
use crate::format::{FlatLeaf, Storage, encoding, hybrid, page_type};
use crate::read::copied::Decoded;

/// A page ends at whichever of these it reaches first. A lookup decodes one page of each column.
const PAGE_ROWS: usize = 20_480;
const PAGE_SIZE: usize = 1024 * 1024;
/// The most bytes of values on which encodings are tried out.
const SAMPLE_SIZE: usize = 16 * 1024;
/// In a short chunk, they are tried on one in so many values, so that trying does not cost as much as encoding.
const SAMPLE_SHARE: usize = 64;
const LEAST_SAMPLE_VALUES: usize = 128;

pub struct Plan<'a> {
    pub leaf: &'a FlatLeaf,
    pub codec: Codec,
    pub is_version_2: bool,
}

/// `FlatChunk` in codec.ts.
#[napi(object, object_from_js = false)]
pub struct FlatChunk {
    pub pages: TypedBuffer,
    pub uncompressed_size: f64,
    pub page_type: i32,
    pub encoding: i32,
    pub page_starts: Vec<f64>,
    pub first_rows: Vec<u32>,
    pub column_index: Option<TypedBuffer>,
    pub statistics: Statistics,
    pub unencoded_bytes: Option<f64>,
    pub extremes: Option<UntypedColumn>,
}

#[napi(object, object_from_js = false)]
#[derive(Default)]
pub struct Statistics {
    pub null_count: u32,
    pub min: Option<TypedBuffer>,
    pub max: Option<TypedBuffer>,
    pub is_min_exact: Option<bool>,
    pub is_max_exact: Option<bool>,
    pub nan_count: Option<u32>,
}

pub fn encode(strands: &[Decoded], plan: &Plan) -> Result<FlatChunk> {
    let validity = validity_of(strands);
    let count = validity.count_set_bits();
    if !plan.leaf.nullable && count < validity.len() {
        return Err("a null was written where the column allows none".into());
    }
    with_number!(
        plan.leaf.kind.as_str(),
        T => encode_values(&numbers_of::<T>(strands, count)?, &validity, plan),
        encode_values(&texts_of(strands, count)?, &validity, plan)
    )
}

fn encode_values<V: Value>(present: &Present<V>, validity: &BooleanBuffer, plan: &Plan) -> Result<FlatChunk> {
    let values = &present.values[..];
    let storage = plan.leaf.storage();
    let dictionary = if storage == Storage::Boolean { None } else { Dictionary::of(present) };
    let mut writer = PageWriter { plan, out: Vec::new(), uncompressed_size: 0, plain: Vec::new(), body: Vec::new() };
    let encoding = match &dictionary {
        Some(dictionary) => writer.put_dictionary(&dictionary.entries).map(|()| encoding::RLE_DICTIONARY)?,
        None => choose_encoding(values, plan)?,
    };
    let (mut page_starts, mut first_rows, mut summaries, mut extremes) = (vec![], vec![], vec![], vec![]);
    let (mut row, mut taken) = (0, 0);
    while row < validity.len() {
        let rows = page_rows(validity, row, &values[taken..], dictionary.is_none());
        let present = taken..taken + rows.count_set_bits();
        page_starts.push(writer.out.len() as f64);
        first_rows.push(row as u32);
        let page_extremes = if let Some(dictionary) = &dictionary {
            let keys = &dictionary.keys[present.clone()];
            writer.put_page(&rows, encoding, |out| put_keys(keys, out))?;
            extremes_of(dictionary.entries_of(keys))
        } else {
            let values = &values[present.clone()];
            let put = if encoding == encoding::PLAIN { V::put_plain } else { V::put_delta };
            writer.put_page(&rows, encoding, |out| put(values, storage, out))?;
            extremes_of(values.iter().copied())
        };
        let bounds = page_extremes.and_then(|extremes| Bounds::of(extremes, plan.leaf));
        summaries.push(PageSummary { bounds, null_count: rows.len() - present.len() });
        extremes.extend(page_extremes.into_iter().flatten());
        (row, taken) = (row + rows.len(), present.end);
    }

    let extremes = extremes_of(extremes.into_iter());
    let bounds = extremes.and_then(|extremes| Bounds::of(extremes, plan.leaf));
    let has_nan = extremes.is_some() && bounds.is_none();
    let nan_count = (matches!(storage, Storage::Float | Storage::Double) && !has_nan).then_some(0);
    let mut statistics =
        Statistics { null_count: (validity.len() - values.len()) as u32, nan_count, ..Default::default() };
    if let Some(Bounds { min, max, is_min_exact, is_max_exact }) = bounds {
        (statistics.min, statistics.max) = (Some(min.into()), Some(max.into()));
        (statistics.is_min_exact, statistics.is_max_exact) = (Some(is_min_exact), Some(is_max_exact));
    }
    let text_size = || values.iter().map(|value| value.plain_size() - 4).sum::<usize>() as f64;
    Ok(FlatChunk {
        uncompressed_size: writer.uncompressed_size as f64,
        pages: writer.out.into(),
        page_type: if plan.is_version_2 { page_type::DATA_V2 } else { page_type::DATA },
        encoding,
        page_starts,
        first_rows,
        column_index: (!has_nan).then(|| column_index(&summaries).into()),
        statistics,
        unencoded_bytes: (storage == Storage::Bytes).then(text_size),
        extremes: extremes.map(|extremes| UntypedColumn(V::to_array(extremes))),
    })
}

/// The validity of the rows of the page that starts at a row. `values` are those that are not in a page yet.
fn page_rows<V: Value>(validity: &BooleanBuffer, start: usize, values: &[V], holds_values: bool) -> BooleanBuffer {
    let rows = validity.slice(start, PAGE_ROWS.min(validity.len() - start));
    let fitting = if holds_values { leading(&values[..rows.count_set_bits()], PAGE_SIZE).len() } else { values.len() };
    if fitting >= rows.count_set_bits() {
        return rows;
    }
    rows.slice(0, rows.set_indices().nth(fitting).unwrap_or(rows.len()))
}

/// The first values, up to the one that brings their size to `size`.
fn leading<V: Value>(values: &[V], size: usize) -> &[V] {
    let mut total = 0;
    let last = values.iter().position(|value| {
        total += value.plain_size();
        total >= size
    });
    last.map_or(values, |last| &values[..=last])
}

/// Differences leave the codec less to do, so they are used unless a sample compresses clearly better without.
fn choose_encoding<V: Value>(values: &[V], plan: &Plan) -> Result<i32> {
    let storage = plan.leaf.storage();
    let second_half = &values[values.len() / 2..];
    let count = (values.len() / SAMPLE_SHARE).max(LEAST_SAMPLE_VALUES).min(second_half.len());
    let sample = leading(&second_half[..count], SAMPLE_SIZE);
    // Few or long values gain nothing.
    let Some(delta) = delta_encoding(storage).filter(|_| sample.len() >= 64) else {
        return Ok(encoding::PLAIN);
    };
    let size_by = |put: fn(&[V], Storage, &mut Vec<u8>)| -> Result<usize> {
        let (mut encoded, mut compressed) = (Vec::new(), Vec::new());
        put(sample, storage, &mut encoded);
        plan.codec.compress(&encoded, &mut compressed)?;
        Ok(compressed.len())
    };
    Ok(if size_by(V::put_delta)? * 100 <= size_by(V::put_plain)? * 102 { delta } else { encoding::PLAIN })
}

fn put_keys(keys: &[u32], out: &mut Vec<u8>) {
    // Not every reader takes a width of zero.
    let width = width_of(keys.iter().fold(1, |all, key| all | key).into());
    out.push(width as u8);
    hybrid::encode_keys(keys, width, out);
}

struct PageWriter<'a> {
    plan: &'a Plan<'a>,
    out: Vec<u8>,
    uncompressed_size: usize,
    /// The page that is being made, before and after compression.
    plain: Vec<u8>,
    body: Vec<u8>,
}

impl PageWriter<'_> {
    fn put_dictionary<V: Value>(&mut self, entries: &[V]) -> Result<()> {
        V::put_plain(entries, self.plan.leaf.storage(), &mut self.plain);
        self.finish_page(page_type::DICTIONARY, |header| {
            header.nested(7, |contents| {
                contents.i32(1, entries.len() as i64);
                contents.i32(2, encoding::PLAIN.into());
            });
        })
    }

    fn put_page(&mut self, rows: &BooleanBuffer, encoding: i32, put_values: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        let count = rows.len() as i64;
        // The levels start the body. Version 1 compresses them with the values, after their length.
        if self.plan.leaf.nullable {
            hybrid::encode_bits(rows, &mut self.body);
        }
        let levels_size = self.body.len();
        if self.plan.leaf.nullable && !self.plan.is_version_2 {
            self.plain.extend_from_slice(&(levels_size as u32).to_le_bytes());
            self.plain.append(&mut self.body);
        }
        put_values(&mut self.plain);
        if self.plan.is_version_2 {
            let nulls = count - rows.count_set_bits() as i64;
            let fields = [count, nulls, count, encoding.into(), levels_size as i64, 0];
            self.finish_page(page_type::DATA_V2, |header| header.nested(8, |contents| put_numbers(contents, &fields)))
        } else {
            let fields = [count, encoding.into(), encoding::RLE.into(), encoding::RLE.into()];
            self.finish_page(page_type::DATA, |header| header.nested(5, |contents| put_numbers(contents, &fields)))
        }
    }

    /// Compresses `plain` onto the end of `body`, and writes that after its header.
    fn finish_page(&mut self, page_type: i32, put_contents: impl FnOnce(&mut StructWriter)) -> Result<()> {
        let size = i32::try_from(self.body.len() + self.plain.len())?;
        self.plan.codec.compress(&self.plain, &mut self.body)?;
        let compressed_size = i32::try_from(self.body.len())?;
        let start = self.out.len();
        StructWriter::write(&mut self.out, |header| {
            put_numbers(header, &[page_type.into(), size.into(), compressed_size.into()]);
            put_contents(header);
        });
        self.uncompressed_size += self.out.len() - start + size as usize;
        self.out.append(&mut self.body);
        self.plain.clear();
        Ok(())
    }
}

/// Writes numbers as the fields 1, 2, 3 and so on.
fn put_numbers(fields: &mut StructWriter, numbers: &[i64]) {
    for (id, number) in (1..).zip(numbers) {
        fields.i32(id, *number);
    }
}
