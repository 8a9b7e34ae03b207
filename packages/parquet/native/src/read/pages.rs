//! Decodes the wanted rows of one page of a flat column, and the column's dictionary.
//!
//! A *lookup* wants rows of one page alone. Only the entries of the dictionary that they refer to are then decoded, and
//! Snappy pages are read no further than those rows and entries are likely to lie.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, NullBuffer, NullBufferBuilder};

use super::chunk::Chunk;
use super::entries::{COPY_SIZE, Encoded, Entries};
use super::page_header::PageHeader;
use super::wanted::{WantedPage, spread, values_in};
use crate::Result;
use crate::format::compression::Codec;
use crate::format::{Storage, encoding, hybrid, page_type, take};

/// Values differ in size, so this much more of a page is read than the wanted ones' share of it.
const MARGIN: f64 = 0.03;
/// Below this many bytes, a page is not worth reading in part.
const LEAST_PARTED_SIZE: usize = 32 * 1024;

pub struct Pages {
    pub chunk: Chunk,
    pub codec: Codec,
    pub storage: Storage,
    pub nullable: bool,
}

/// The wanted rows of a data page.
pub struct Page<E> {
    /// The entries that the rows refer to, unless those are the whole dictionary.
    pub own: Option<E>,
    pub rows: Rows,
    pub nulls: Option<NullBuffer>,
}

impl<E> Page<E> {
    pub fn append_nulls(&self, rows: Range<usize>, into: &mut NullBufferBuilder) {
        match &self.nulls {
            Some(nulls) => into.append_buffer(&nulls.slice(rows.start, rows.len())),
            None => into.append_n_non_nulls(rows.len()),
        }
    }
}

/// Each row's entry.
pub enum Rows {
    Keys(Vec<u32>),
    Run(Range<usize>),
}

impl Rows {
    pub fn count(&self) -> usize {
        match self {
            Self::Keys(keys) => keys.len(),
            Self::Run(run) => run.len(),
        }
    }
}

/// A data page's bytes, where in those its values start, and which of its rows are not null, if any is.
struct Split {
    page: Vec<u8>,
    start: usize,
    validity: Option<BooleanBuffer>,
}

impl Pages {
    /// The whole dictionary, which is loaded if it is not yet.
    pub fn dictionary<'a, E: Entries>(&self, loaded: &'a mut Option<E>) -> Result<&'a E> {
        match loaded {
            Some(dictionary) => Ok(dictionary),
            None => Ok(loaded.insert(self.entries(0..self.dictionary_header()?.value_count)?)),
        }
    }

    pub fn decode<E: Entries>(
        &self,
        wanted: &WantedPage,
        is_lookup: bool,
        dictionary: &mut Option<E>,
    ) -> Result<Page<E>> {
        let header = &wanted.header;
        if !is_keyed(header) {
            let share = if header.encoding == encoding::PLAIN { share_of(wanted.end(), header) } else { 1.0 };
            return self.in_part(header, share, |share| self.decode_values(wanted, share));
        }
        let Split { page, start, validity } = self.split(header, 1.0)?;
        let (places, nulls) = places_of(wanted, validity.as_ref());
        let mut keys = hybrid::decode_keys(&page[start..], &places)?;
        let entry_count = self.dictionary_header()?.value_count;
        if keys.iter().fold(false, |is_outside, key| is_outside | (*key >= entry_count as u32)) {
            return Err("a page refers to an entry that its dictionary lacks".into());
        }
        let own: Option<E> = if is_lookup && dictionary.is_none() {
            // Where entries differ in size, only reading them from the first one finds the others.
            let first = self.storage.width().and(keys.iter().min().copied()).unwrap_or(0);
            let end = keys.iter().max().map_or(0, |last| last + 1);
            keys.iter_mut().for_each(|key| *key -= first);
            Some(self.entries(first as usize..end as usize)?)
        } else {
            None
        };
        let null_key = match &own {
            Some(own) => own.null_key(),
            None => self.dictionary(dictionary)?.null_key(),
        };
        if let Some(nulls) = &nulls {
            keys = spread(keys, nulls, null_key);
        }
        Ok(Page { own, rows: Rows::Keys(keys), nulls })
    }

    /// Decodes a page that holds its own values.
    fn decode_values<E: Entries>(&self, wanted: &WantedPage, share: f64) -> Result<Page<E>> {
        let (encoding, storage) = (wanted.header.encoding, self.storage);
        let Split { page, start, validity } = self.split(&wanted.header, share)?;
        let (places, nulls) = places_of(wanted, validity.as_ref());
        // Only plain values can be decoded without those after them.
        let count = match encoding {
            encoding::PLAIN => places.last().map_or(0, |last| last.end as usize),
            _ => validity.map_or(wanted.header.value_count, |bits| bits.count_set_bits()),
        };
        let own = E::decode(Encoded { page, start, count, encoding, storage })?;
        let keys = || {
            places.iter().fold(Vec::new(), |mut keys, run| {
                keys.extend(run.clone());
                keys
            })
        };
        let rows = match (&places[..], &nulls) {
            ([run], None) => Rows::Run(run.start as usize..run.end as usize),
            (_, None) => Rows::Keys(keys()),
            (_, Some(nulls)) => Rows::Keys(spread(keys(), nulls, own.null_key())),
        };
        Ok(Page { own: Some(own), rows, nulls })
    }

    fn dictionary_header(&self) -> Result<&PageHeader> {
        Ok(self.chunk.dictionary().ok_or("a page refers to a dictionary that is not there")?)
    }

    /// Some entries of the dictionary.
    fn entries<E: Entries>(&self, range: Range<usize>) -> Result<E> {
        let (header, storage) = (self.dictionary_header()?, self.storage);
        self.in_part(header, share_of(range.end, header), |share| {
            let page = self.decompress(header, share)?;
            let start = (range.start * storage.width().unwrap_or(0)).min(page.len());
            E::decode(Encoded { page, start, count: range.len(), encoding: encoding::PLAIN, storage })
        })
    }

    /// Tries some decoding on a share of a page. If that proves too little, or is not possible, it is given the whole.
    fn in_part<T>(&self, header: &PageHeader, share: f64, decode: impl Fn(f64) -> Result<T>) -> Result<T> {
        // A checksum is of the whole.
        let is_possible = self.codec == Codec::Snappy && header.checksum.is_none();
        if is_possible && header.uncompressed_size >= LEAST_PARTED_SIZE && share + MARGIN < 1.0 {
            return decode(share + MARGIN).or_else(|_| decode(1.0));
        }
        decode(1.0)
    }

    /// A share of a page's bytes, or somewhat more.
    fn decompress(&self, header: &PageHeader, share: f64) -> Result<Vec<u8>> {
        let body = self.chunk.body(header, (header.compressed_size as f64 * (share + MARGIN)) as usize)?;
        self.decompress_bytes(self.codec, &body, header.uncompressed_size, share)
    }

    fn decompress_bytes(&self, codec: Codec, bytes: &[u8], size: usize, share: f64) -> Result<Vec<u8>> {
        codec.decompress(bytes, size, (size as f64 * share) as usize, 2 * COPY_SIZE, self.storage)
    }

    fn split(&self, header: &PageHeader, share: f64) -> Result<Split> {
        let validity = |levels| self.nullable.then(|| hybrid::decode_levels(levels, header.value_count)).transpose();
        if header.page_type == page_type::DATA_V2 {
            let body = self.chunk.body(header, header.compressed_size)?;
            let mut rest = &body[..];
            take(&mut rest, header.repetition_size)?;
            let levels = take(&mut rest, header.definition_size)?;
            let size = header.uncompressed_size.checked_sub(body.len() - rest.len()).ok_or("a page ends too early")?;
            let codec = if header.is_stored_plainly { Codec::Uncompressed } else { self.codec };
            let page = self.decompress_bytes(codec, rest, size, share)?;
            return Ok(Split { page, start: 0, validity: validity(levels)?.flatten() });
        }
        let page = self.decompress(header, share)?;
        if !self.nullable {
            return Ok(Split { page, start: 0, validity: None });
        }
        let rest = &mut &page[..];
        let size = u32::from_le_bytes(take(rest, 4)?.try_into()?) as usize;
        let validity = validity(take(rest, size)?)?.flatten();
        Ok(Split { page, start: 4 + size, validity })
    }
}

pub fn is_keyed(header: &PageHeader) -> bool {
    matches!(header.encoding, encoding::PLAIN_DICTIONARY | encoding::RLE_DICTIONARY)
}

fn share_of(count: usize, header: &PageHeader) -> f64 {
    count as f64 / header.value_count.max(1) as f64
}

fn places_of(wanted: &WantedPage, validity: Option<&BooleanBuffer>) -> (Vec<Range<u32>>, Option<NullBuffer>) {
    validity.map_or_else(|| (wanted.runs.clone(), None), |validity| values_in(&wanted.runs, validity))
}
