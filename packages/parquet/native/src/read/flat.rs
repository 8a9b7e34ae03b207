//! Reads and searches a flat column. A page is decoded only if it has a wanted row, and so is the dictionary.

use std::ops::Range;
use std::vec::IntoIter;

use arrow_array::{ArrayRef, UInt32Array};
use arrow_buffer::NullBufferBuilder;

use super::chunk::Chunk;
use super::copied::Keyed;
use super::entries::{Entries, Numbers, Texts, is_decodable};
use super::page_header::PageHeader;
use super::pages::{Page, Pages, Rows, is_keyed};
use super::value_set::ValueSet;
use super::wanted::{UNEVEN, WantedPage, by_page};
use crate::Result;
use crate::format::compression::Codec;
use crate::format::number::with_number;
use crate::format::{FlatLeaf, Storage, encoding, page_type};

/// A page is decoded whole, so a larger one goes the general way.
const MOST_PAGE_VALUES: usize = 4 * 1024 * 1024;

/// A reader of any flat column.
pub trait FlatColumn: Send {
    /// Sets the runs of rows that are to be read.
    fn choose(&mut self, runs: &[Range<u32>]) -> Result<()>;
    /// The next of those rows.
    fn read(&mut self, count: usize) -> Result<ArrayRef>;
    /// In place of that, all `count` of them as keys, if every page of theirs refers to the dictionary.
    fn read_keyed(&mut self, count: usize) -> Result<Option<Keyed>>;
    /// Those rows of some runs whose value is in a set. An entry of the dictionary is tested only once.
    fn find(&mut self, runs: &[Range<u32>], set: &ValueSet) -> Result<Vec<u32>>;
}

/// A reader of a chunk, or the chunk back if it must go the general way.
pub fn open(
    leaf: Option<&FlatLeaf>,
    compression: u32,
    chunk: Chunk,
) -> std::result::Result<Box<dyn FlatColumn>, Chunk> {
    let (Some(leaf), Some(codec)) = (leaf, Codec::by_number(compression)) else { return Err(chunk) };
    let (storage, nullable) = (leaf.storage(), leaf.nullable);
    let is_usual = |page: &PageHeader| {
        let has_usual_levels =
            !nullable || page.page_type == page_type::DATA_V2 || page.level_encoding == encoding::RLE;
        has_usual_levels && is_decodable(page.encoding, storage) && page.value_count <= MOST_PAGE_VALUES
    };
    if !chunk.data_pages().all(is_usual) || (storage == Storage::Bytes && leaf.kind == "decimal") {
        return Err(chunk);
    }
    let pages = Pages { chunk, codec, storage, nullable };
    Ok(with_number!(leaf.kind.as_str(), T => Reader::<Numbers<T>>::boxed(pages), Reader::<Texts>::boxed(pages)))
}

struct Reader<E> {
    pages: Pages,
    dictionary: Option<E>,
    /// The chosen pages that are not decoded yet.
    wanted: IntoIter<WantedPage>,
    is_lookup: bool,
    /// The page in which the last batch ended, and how many of its rows are read.
    started: Option<(Page<E>, usize)>,
}

impl<E: Entries> Reader<E> {
    fn boxed(pages: Pages) -> Box<dyn FlatColumn> {
        Box::new(Self { pages, dictionary: None, wanted: Vec::new().into_iter(), is_lookup: false, started: None })
    }

    fn decode(&mut self, wanted: &WantedPage) -> Result<Page<E>> {
        self.pages.decode(wanted, self.is_lookup, &mut self.dictionary)
    }
}

impl<E: Entries> FlatColumn for Reader<E> {
    fn choose(&mut self, runs: &[Range<u32>]) -> Result<()> {
        self.wanted = by_page(self.pages.chunk.data_pages(), runs)?.into_iter();
        self.is_lookup = self.wanted.len() == 1;
        Ok(())
    }

    fn read(&mut self, count: usize) -> Result<ArrayRef> {
        let mut values = E::builder(count);
        let mut nulls = NullBufferBuilder::new(count);
        while nulls.len() < count {
            let (page, start) = match self.started.take() {
                Some(started) => started,
                None => {
                    let wanted = self.wanted.next().ok_or(UNEVEN)?;
                    (self.decode(&wanted)?, 0)
                }
            };
            let end = page.rows.count().min(start + count - nulls.len());
            page.append_nulls(start..end, &mut nulls);
            let entries = page.own.as_ref().or(self.dictionary.as_ref()).ok_or("no dictionary is loaded")?;
            match &page.rows {
                Rows::Keys(keys) => entries.gather(&keys[start..end], &mut values)?,
                Rows::Run(run) => entries.copy(run.start + start..run.start + end, &mut values)?,
            }
            self.started = (end < page.rows.count()).then_some((page, end));
        }
        Ok(E::finish(values, nulls.finish()))
    }

    fn read_keyed(&mut self, count: usize) -> Result<Option<Keyed>> {
        if !self.wanted.as_slice().iter().all(|wanted| is_keyed(&wanted.header)) {
            return Ok(None);
        }
        let (mut keys, mut nulls) = (Vec::with_capacity(count), NullBufferBuilder::new(count));
        for wanted in &mut self.wanted {
            let page = self.pages.decode(&wanted, false, &mut self.dictionary)?;
            page.append_nulls(0..page.rows.count(), &mut nulls);
            if let Rows::Keys(own) = &page.rows {
                keys.extend_from_slice(own);
            }
        }
        if keys.len() != count {
            return Err(UNEVEN.into());
        }
        let dictionary = self.pages.dictionary(&mut self.dictionary)?;
        let entry_count = dictionary.null_key() as usize;
        let mut entries = E::builder(entry_count);
        dictionary.copy(0..entry_count, &mut entries)?;
        Ok(Some(Keyed { entries: E::finish(entries, None), keys: UInt32Array::new(keys.into(), nulls.finish()) }))
    }

    fn find(&mut self, runs: &[Range<u32>], set: &ValueSet) -> Result<Vec<u32>> {
        let count = runs.iter().map(Range::len).sum();
        let test = E::tester(set, count).ok_or("a test is of another type than its column")?;
        self.choose(runs)?;
        let mut found = Vec::new();
        // Which entries of the dictionary pass, and whether any does.
        let (mut in_dictionary, mut any_passes) = (Vec::new(), true);
        while let Some(wanted) = self.wanted.next() {
            if is_keyed(&wanted.header) && !any_passes {
                continue;
            }
            let page = self.decode(&wanted)?;
            if page.own.is_none() && in_dictionary.is_empty() {
                in_dictionary = test(self.pages.dictionary(&mut self.dictionary)?);
                any_passes = in_dictionary.contains(&1);
            }
            let in_page = page.own.as_ref().map(&test);
            let passes = in_page.as_ref().unwrap_or(&in_dictionary);
            let start = found.len();
            match &page.rows {
                Rows::Keys(keys) => keep(keys, |key| passes[key as usize], &mut found),
                Rows::Run(run) => keep(&passes[run.clone()], |passes| passes, &mut found),
            }
            to_rows(&mut found[start..], &wanted);
        }
        Ok(found)
    }
}

/// Adds the indexes of the items that pass. Whether one does cannot be predicted, so 64 are tested before any is added.
fn keep<T: Copy>(items: &[T], passes: impl Fn(T) -> u8, found: &mut Vec<u32>) {
    for (first, items) in (0..).step_by(64).zip(items.chunks(64)) {
        let mut bits = items.iter().rev().fold(0, |bits: u64, item| 2 * bits + u64::from(passes(*item)));
        found.extend((0..bits.count_ones()).map(|_| {
            let index = first + bits.trailing_zeros();
            bits &= bits - 1;
            index
        }));
    }
}

/// Turns rising indexes among a page's wanted rows into rows of the chunk.
fn to_rows(indexes: &mut [u32], wanted: &WantedPage) {
    let (mut run, mut passed) = (0, 0);
    for index in indexes {
        while *index - passed >= wanted.runs[run].len() as u32 {
            passed += wanted.runs[run].len() as u32;
            run += 1;
        }
        *index = wanted.first_row + wanted.runs[run].start + *index - passed;
    }
}
