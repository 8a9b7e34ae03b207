//! The values of a flat column that are not null, gathered from its strands.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder, ScalarBuffer};

use super::value::Text;
use crate::Result;
use crate::format::number::Number;
use crate::read::copied::{Decoded, Keyed};

const WRONG_TYPE: &str = "a column is not of its type";

pub struct Present<V> {
    pub values: Vec<V>,
    pub origins: Vec<Origin>,
}

/// Where the values of one strand are, and their keys in the dictionary that they come from, if they do.
pub struct Origin {
    pub range: Range<usize>,
    pub keys: Option<ScalarBuffer<u32>>,
    pub entry_count: usize,
}

/// Which rows are not null.
pub fn validity_of(strands: &[Decoded]) -> BooleanBuffer {
    let mut validity = BooleanBufferBuilder::new(0);
    for strand in strands {
        let rows: &dyn Array = match strand {
            Decoded::Values(values) => values,
            Decoded::Keyed(keyed) => &keyed.keys,
        };
        match rows.nulls() {
            Some(nulls) => validity.append_buffer(nulls.inner()),
            None => validity.append_n(rows.len(), true),
        }
    }
    validity.finish()
}

pub fn numbers_of<T: Number>(strands: &[Decoded], count: usize) -> Result<Present<T>> {
    gather(strands, count, |array, into| {
        let values = T::values_of(array).ok_or(WRONG_TYPE)?;
        match array.nulls() {
            Some(nulls) => into.extend(nulls.valid_indices().map(|row| values[row])),
            None => into.extend_from_slice(&values),
        }
        Ok(())
    })
}

pub fn texts_of(strands: &[Decoded], count: usize) -> Result<Present<Text<'_>>> {
    gather(strands, count, |array, into| {
        let texts = array.as_binary_opt::<i32>().ok_or(WRONG_TYPE)?;
        match array.nulls() {
            Some(nulls) => into.extend(nulls.valid_indices().map(|row| Text(texts.value(row)))),
            None => into.extend((0..texts.len()).map(|row| Text(texts.value(row)))),
        }
        Ok(())
    })
}

/// `append` adds the values of an array that are not null.
fn gather<'a, V: Copy>(
    strands: &'a [Decoded],
    count: usize,
    append: impl Fn(&'a ArrayRef, &mut Vec<V>) -> Result<()>,
) -> Result<Present<V>> {
    let (mut values, mut origins) = (Vec::with_capacity(count), Vec::new());
    for strand in strands {
        let (start, mut entries) = (values.len(), Vec::new());
        let keys = match strand {
            Decoded::Values(array) => append(array, &mut values).map(|()| None)?,
            Decoded::Keyed(Keyed { entries: array, keys }) => {
                append(array, &mut entries)?;
                let keys: ScalarBuffer<u32> = match keys.nulls() {
                    Some(nulls) => nulls.valid_indices().map(|row| keys.value(row)).collect(),
                    None => keys.values().clone(),
                };
                values.extend(keys.iter().map(|key| entries[*key as usize]));
                Some(keys)
            }
        };
        origins.push(Origin { range: start..values.len(), keys, entry_count: entries.len() });
    }
    Ok(Present { values, origins })
}
