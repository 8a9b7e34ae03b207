//! Reads a flat column. A page is decompressed only if it has a wanted row, and so is the dictionary.
//!
//! A lookup wants rows of one page alone. That page is then decoded only up to the last of them, and the dictionary
//! only up to the last entry that they refer to.

use std::ops::Range;

use arrow_array::{Array, ArrayRef};
use arrow_buffer::{BooleanBuffer, NullBuffer, NullBufferBuilder};

use super::chunk::{Chunk, StoredChunk};
use super::entries::{COPY_SIZE, Encoded, Entries, Numbers, Texts, is_decodable};
use super::page_header::PageHeader;
use crate::Result;
use crate::format::compression::Codec;
use crate::format::number::with_number;
use crate::format::{FlatLeaf, Storage, encoding, hybrid, page_type, take};

/// A page is decoded whole, so a larger one goes the general way.
const MOST_PAGE_VALUES: usize = 4 * 1024 * 1024;

/// The values that pass a test: `ValueSet` in parquet.ts.
pub struct ValueSet<'a> {
    pub points: &'a dyn Array,
    pub accepts: &'a [u8],
    pub accepts_null: bool,
}

/// A reader of any flat column.
pub trait FlatColumn: Send {
    /// Some runs of rows, `count` in all.
    fn read(&mut self, runs: &[Range<u32>], count: usize) -> Result<ArrayRef>;
    /// Those rows of some runs whose value is in a set. An entry of the dictionary is tested only once.
    fn find(&mut self, runs: &[Range<u32>], set: &ValueSet) -> Result<Vec<u32>>;
}

/// A reader of a chunk, or the chunk back if it must go the general way.
pub fn open(stored: &StoredChunk, chunk: Chunk) -> std::result::Result<Box<dyn FlatColumn>, Chunk> {
    let Some(leaf) = &stored.flat else { return Err(chunk) };
    let bounds = stored.runs.as_ref().and_then(|runs| runs.all_values::<u32>().ok());
    let span = bounds.and_then(|bounds| Some(*bounds.first()?..*bounds.last()?));
    open_leaf(leaf, stored.compression, chunk, span)
}

/// The same, for a leaf that is known to be flat. No row outside `span` may be asked for.
pub fn open_leaf(
    leaf: &FlatLeaf,
    compression: u32,
    chunk: Chunk,
    span: Option<Range<u32>>,
) -> std::result::Result<Box<dyn FlatColumn>, Chunk> {
    let Some(codec) = Codec::by_number(compression) else { return Err(chunk) };
    let (storage, nullable) = (leaf.storage(), leaf.nullable);
    let is_usual = |page: &PageHeader| {
        let has_usual_levels =
            !nullable || page.page_type == page_type::DATA_V2 || page.level_encoding == encoding::RLE;
        has_usual_levels && is_decodable(page.encoding, storage) && page.value_count <= MOST_PAGE_VALUES
    };
    if !chunk.data_pages().all(is_usual) || (storage == Storage::Bytes && leaf.kind == "decimal") {
        return Err(chunk);
    }
    let mut end = 0;
    let place = |page: &PageHeader| {
        end += page.value_count as u32;
        (*page, end)
    };
    let data: Vec<_> = chunk.data_pages().map(place).collect();
    let lookup = span.filter(|span| !data.iter().any(|(_, end)| span.start < *end && *end < span.end));
    let pages = Pages { data, chunk, codec, storage, nullable, lookup };
    Ok(with_number!(leaf.kind.as_str(), T => Reader::<Numbers<T>>::boxed(pages), Reader::<Texts>::boxed(pages)))
}

struct Pages {
    chunk: Chunk,
    /// Each data page, and the row at which it ends.
    data: Vec<(PageHeader, u32)>,
    codec: Codec,
    storage: Storage,
    nullable: bool,
    /// From the first wanted row to the last, if they are in one page.
    lookup: Option<Range<u32>>,
}

/// A decoded data page.
struct Page<E> {
    rows: Range<u32>,
    /// Its values, unless they are in the dictionary.
    own: Option<E>,
    /// Each row's entry. Absent if the page has its own values, one for every row.
    keys: Option<Vec<u32>>,
    nulls: Option<NullBuffer>,
}

struct Reader<E> {
    pages: Pages,
    dictionary: Option<E>,
    /// The page that was last read, in which the next batch may start.
    page: Option<Page<E>>,
}

impl<E: Entries> FlatColumn for Reader<E> {
    fn read(&mut self, runs: &[Range<u32>], count: usize) -> Result<ArrayRef> {
        let mut values = E::builder(count);
        let mut nulls = NullBufferBuilder::new(count);
        for mut run in runs.iter().cloned() {
            while !run.is_empty() {
                let (page, entries) = self.page_at(run.start)?;
                let rows = page.take_rows(&mut run);
                match &page.nulls {
                    Some(own) if rows.len() == 1 => nulls.append(own.is_valid(rows.start)),
                    Some(own) => nulls.append_buffer(&own.slice(rows.start, rows.len())),
                    None => nulls.append_n_non_nulls(rows.len()),
                }
                match &page.keys {
                    Some(keys) => entries.gather(&keys[rows], &mut values)?,
                    None => entries.copy(rows, &mut values)?,
                }
            }
        }
        Ok(E::finish(values, nulls.finish()))
    }

    fn find(&mut self, runs: &[Range<u32>], set: &ValueSet) -> Result<Vec<u32>> {
        let test = |entries: &E| -> Result<Vec<u8>> {
            let mut passes =
                entries.test(set.points, set.accepts).ok_or("a test is of another type than its column")?;
            passes.push(set.accepts_null.into());
            Ok(passes)
        };
        let mut found = Vec::new();
        // Which entries pass: of the dictionary, with whether any does, and of the page that starts at some row.
        let mut in_dictionary: Option<(Vec<u8>, bool)> = None;
        let mut in_page = (u32::MAX, Vec::new());
        for mut run in runs.iter().cloned() {
            while !run.is_empty() {
                if !self.has_loaded(run.start) || in_dictionary.is_none() {
                    let (header, rows) = self.pages.locate(run.start)?;
                    if is_keyed(&header) && in_dictionary.is_none() {
                        if self.pages.lookup.is_some() {
                            self.page_at(run.start)?;
                        }
                        let passes = test(self.pages.dictionary(&mut self.dictionary, usize::MAX)?)?;
                        let any_passes = passes.contains(&1);
                        in_dictionary = Some((passes, any_passes));
                    }
                    if is_keyed(&header) && matches!(in_dictionary, Some((_, false))) {
                        run.start = rows.end;
                        continue;
                    }
                }
                let (page, entries) = self.page_at(run.start)?;
                let passes = match (&page.own, &in_dictionary) {
                    (None, Some((passes, _))) => passes,
                    _ if in_page.0 == page.rows.start => &in_page.1,
                    _ => {
                        in_page = (page.rows.start, test(entries)?);
                        &in_page.1
                    }
                };
                let first = run.start;
                match (page.take_rows(&mut run), &page.keys) {
                    (rows, Some(keys)) => keep(first, keys[rows].iter().map(|key| passes[*key as usize]), &mut found),
                    (rows, None) => keep(first, passes[rows].iter().copied(), &mut found),
                }
            }
        }
        Ok(found)
    }
}

/// Adds the rows that pass, from a first one on. It has no branch, since none could be predicted.
fn keep(first: u32, passes: impl ExactSizeIterator<Item = u8>, found: &mut Vec<u32>) {
    let mut count = found.len();
    found.resize(count + passes.len(), 0);
    for (row, passes) in (first..).zip(passes) {
        found[count] = row;
        count += usize::from(passes);
    }
    found.truncate(count);
}

impl<E: Entries> Reader<E> {
    fn boxed(pages: Pages) -> Box<dyn FlatColumn> {
        Box::new(Self { pages, dictionary: None, page: None })
    }

    fn has_loaded(&self, row: u32) -> bool {
        self.page.as_ref().is_some_and(|page| page.rows.contains(&row))
    }

    /// The page that holds a row, and the entries that its rows refer to.
    #[inline]
    fn page_at(&mut self, row: u32) -> Result<(&Page<E>, &E)> {
        if !self.has_loaded(row) {
            self.page = None;
            self.page = Some(self.pages.decode(row, &mut self.dictionary)?);
        }
        let page = self.page.as_ref().ok_or("no page is loaded")?;
        Ok((page, page.own.as_ref().or(self.dictionary.as_ref()).ok_or("no dictionary is loaded")?))
    }
}

impl<E> Page<E> {
    /// Takes the rows that are in this page off the front of a run, and gives their places in the page.
    fn take_rows(&self, run: &mut Range<u32>) -> Range<usize> {
        let end = run.end.min(self.rows.end);
        let start = std::mem::replace(&mut run.start, end);
        (start - self.rows.start) as usize..(end - self.rows.start) as usize
    }
}

impl Pages {
    fn locate(&self, row: u32) -> Result<(PageHeader, Range<u32>)> {
        let index = self.data.partition_point(|(_, end)| *end <= row);
        let (header, end) = *self.data.get(index).ok_or("a column does not have the rows of its row group")?;
        Ok((header, end - header.value_count as u32..end))
    }

    /// The dictionary. If it is not loaded yet, entries past the first `wanted` may be left out.
    fn dictionary<'a, E: Entries>(&self, loaded: &'a mut Option<E>, wanted: usize) -> Result<&'a E> {
        match loaded {
            Some(dictionary) => Ok(dictionary),
            None => {
                let header = self.chunk.dictionary().ok_or("a page refers to a dictionary that is not there")?;
                let (count, storage) = (header.value_count.min(wanted), self.storage);
                let size = storage.width().filter(|_| count < header.value_count).map(|width| width * count);
                let body = self.chunk.body(header)?;
                let page = self.decompress(self.codec, &body, header.uncompressed_size, size)?;
                Ok(loaded.insert(E::decode(Encoded { page, start: 0, count, encoding: encoding::PLAIN, storage })?))
            }
        }
    }

    /// Decodes the page that holds a row.
    fn decode<E: Entries>(&self, row: u32, dictionary: &mut Option<E>) -> Result<Page<E>> {
        let (header, mut rows) = self.locate(row)?;
        let (validity, page, start) = self.split(&header)?;
        if let Some(lookup) = self.lookup.as_ref().filter(|_| is_keyed(&header)) {
            rows.end = rows.end.min(lookup.end);
        }
        let nulls = validity.map(|bits| NullBuffer::new(bits.slice(0, rows.len())));
        let nulls = nulls.filter(|nulls| nulls.null_count() > 0);
        let count = rows.len() - nulls.as_ref().map_or(0, NullBuffer::null_count);
        if !is_keyed(&header) {
            let own = E::decode(Encoded { page, start, count, encoding: header.encoding, storage: self.storage })?;
            let keys = nulls.as_ref().map(|nulls| spread(0.., nulls, own.null_key()));
            return Ok(Page { rows, own: Some(own), keys, nulls });
        }
        let mut keys = vec![0; count];
        if count > 0 {
            let rest = &mut &page[start..];
            let width = take(rest, 1)?[0];
            hybrid::decode_keys(rest, width.into(), &mut keys)?;
        }
        let mut wanted = usize::MAX;
        if let Some(lookup) = &self.lookup {
            let before = lookup.start.saturating_sub(rows.start) as usize;
            let skipped = nulls.as_ref().map_or(before, |nulls| before - nulls.slice(0, before).null_count());
            keys[..skipped].fill(0);
            wanted = keys[skipped..].iter().max().map_or(1, |key| *key as usize + 1);
        }
        let null_key = self.dictionary(dictionary, wanted)?.null_key();
        if keys.iter().fold(false, |is_outside, key| is_outside | (*key >= null_key)) {
            return Err("a page refers to an entry that its dictionary lacks".into());
        }
        if let Some(nulls) = &nulls {
            keys = spread(keys.into_iter(), nulls, null_key);
        }
        Ok(Page { rows, own: None, keys: Some(keys), nulls })
    }

    /// Which of a page's rows are not null, its bytes, and where in those its values start.
    fn split(&self, header: &PageHeader) -> Result<(Option<BooleanBuffer>, Vec<u8>, usize)> {
        let body = self.chunk.body(header)?;
        let validity = |levels| self.nullable.then(|| hybrid::decode_bits(levels, header.value_count)).transpose();
        if header.page_type == page_type::DATA_V2 {
            let mut rest = &body[..];
            take(&mut rest, header.repetition_size)?;
            let levels = take(&mut rest, header.definition_size)?;
            let size = header.uncompressed_size.checked_sub(body.len() - rest.len()).ok_or("a page ends too early")?;
            let codec = if header.is_stored_plainly { Codec::Uncompressed } else { self.codec };
            return Ok((validity(levels)?, self.decompress(codec, rest, size, None)?, 0));
        }
        let page = self.decompress(self.codec, &body, header.uncompressed_size, None)?;
        if !self.nullable {
            return Ok((None, page, 0));
        }
        let rest = &mut &page[..];
        let size = u32::from_le_bytes(take(rest, 4)?.try_into()?) as usize;
        Ok((validity(take(rest, size)?)?, page, 4 + size))
    }

    fn decompress(&self, codec: Codec, bytes: &[u8], size: usize, wanted: Option<usize>) -> Result<Vec<u8>> {
        codec.decompress(bytes, size, wanted.unwrap_or(size), 2 * COPY_SIZE, self.storage)
    }
}

fn is_keyed(header: &PageHeader) -> bool {
    matches!(header.encoding, encoding::PLAIN_DICTIONARY | encoding::RLE_DICTIONARY)
}

/// A key for every row, from one for each row that is not null.
fn spread(keys: impl Iterator<Item = u32>, nulls: &NullBuffer, null_key: u32) -> Vec<u32> {
    let mut spread = vec![null_key; nulls.len()];
    for (row, key) in nulls.valid_indices().zip(keys) {
        spread[row] = key;
    }
    spread
}
