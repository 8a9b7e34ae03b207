//! Which rows of each page are wanted, and which of the page's values those are. A null has no value.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, NullBuffer, NullBufferBuilder};

use super::page_header::PageHeader;
use crate::Result;

pub const UNEVEN: &str = "a column does not have the rows of its row group";

/// A data page with wanted rows.
pub struct WantedPage {
    pub header: PageHeader,
    pub first_row: u32,
    /// Counted from the page's first row. None is empty.
    pub runs: Vec<Range<u32>>,
}

impl WantedPage {
    /// How many rows there are up to the last that is wanted.
    pub fn end(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end as usize)
    }
}

/// Divides some runs of a chunk's rows among its data pages.
pub fn by_page<'a>(headers: impl Iterator<Item = &'a PageHeader>, runs: &[Range<u32>]) -> Result<Vec<WantedPage>> {
    let (mut pages, mut left, mut first_row) = (Vec::new(), runs, 0u32);
    for header in headers {
        let end = first_row.checked_add(u32::try_from(header.value_count)?).ok_or(UNEVEN)?;
        let started = &left[..left.partition_point(|run| run.start < end)];
        let within = |run: &Range<u32>| run.start.max(first_row) - first_row..run.end.clamp(first_row, end) - first_row;
        let mut runs: Vec<_> = started.iter().map(within).collect();
        runs.retain(|run| !run.is_empty());
        if !runs.is_empty() {
            pages.push(WantedPage { header: *header, first_row, runs });
        }
        left = &left[started.partition_point(|run| run.end <= end)..];
        first_row = end;
    }
    if left.iter().all(Range::is_empty) { Ok(pages) } else { Err(UNEVEN.into()) }
}

/// The places among a page's values of those in some runs of rows, and which of those rows are null.
pub fn values_in(runs: &[Range<u32>], validity: &BooleanBuffer) -> (Vec<Range<u32>>, Option<NullBuffer>) {
    let words: Vec<u64> = validity.bit_chunks().iter_padded().collect();
    let mut count = 0;
    let count_before = |word: &u64| {
        let before = count;
        count += word.count_ones();
        before
    };
    let before: Vec<u32> = words.iter().map(count_before).collect();
    let place =
        |row: u32| before[row as usize / 64] + (words[row as usize / 64] & ((1 << (row % 64)) - 1)).count_ones();

    let all = NullBuffer::new(validity.clone());
    let mut nulls = NullBufferBuilder::new(0);
    let mut places = Vec::with_capacity(runs.len());
    for run in runs {
        let values = place(run.start)..place(run.end);
        match values.len() {
            0 => nulls.append_n_nulls(run.len()),
            count if count == run.len() => nulls.append_n_non_nulls(count),
            _ => nulls.append_buffer(&all.slice(run.start as usize, run.len())),
        }
        places.push(values);
    }
    (places, nulls.finish())
}

/// A key for every row, from one for each row that is not null.
pub fn spread(keys: Vec<u32>, nulls: &NullBuffer, null_key: u32) -> Vec<u32> {
    let mut spread = vec![null_key; nulls.len()];
    for (row, key) in nulls.valid_indices().zip(keys) {
        spread[row] = key;
    }
    spread
}
