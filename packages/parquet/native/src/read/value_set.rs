//! Tests whether values are in a set.

use std::hash::Hash;

use arrow_array::Array;
use hashbrown::HashMap;

/// With fewer points, a binary search is as quick as a hash table.
const LEAST_HASHED_POINTS: usize = 16;
/// A table is made only if there are not this many times as many points as values to test.
const MOST_POINTS_PER_VALUE: usize = 8;

/// The values that pass a test: `ValueSet` in the kernel.
pub struct ValueSet<'a> {
    /// In rising order.
    pub points: &'a dyn Array,
    /// Whether each place among the points passes: below the first, at it, above it, and so on.
    pub accepts: &'a [u8],
    pub accepts_null: bool,
}

/// A set whose points are keys, which are ordered as the values are.
pub struct KeySet<'a, Key> {
    points: Vec<Key>,
    accepts: &'a [u8],
    accepts_null: bool,
    /// What each point gives, if all the places between them give the same, as for `IN`.
    at_points: Option<HashMap<Key, u8>>,
}

impl<'a, Key: Ord + Hash + Copy> KeySet<'a, Key> {
    /// Prepares for testing about `count` values.
    pub fn new(points: Vec<Key>, set: &ValueSet<'a>, count: usize) -> Self {
        let ValueSet { accepts, accepts_null, .. } = *set;
        let is_hashed = (LEAST_HASHED_POINTS..MOST_POINTS_PER_VALUE * count).contains(&points.len())
            && accepts.iter().step_by(2).all(|between| *between == accepts[0]);
        let at_points =
            is_hashed.then(|| points.iter().copied().zip(accepts[1..].iter().step_by(2).copied()).collect());
        Self { points, accepts, accepts_null, at_points }
    }

    /// Whether each of some keys passes, and then whether null does.
    pub fn test(&self, keys: impl Iterator<Item = Key>) -> Vec<u8> {
        let accepts = self.accepts;
        let mut passes = Vec::with_capacity(keys.size_hint().0 + 1);
        match (&self.points[..], &self.at_points) {
            ([point], _) => {
                passes.extend(keys.map(|key| accepts[usize::from(key >= *point) + usize::from(key > *point)]))
            }
            (_, Some(at_points)) => passes.extend(keys.map(|key| at_points.get(&key).copied().unwrap_or(accepts[0]))),
            (points, None) => passes.extend(keys.map(|key| accepts[place_among(points, &key)])),
        }
        passes.push(self.accepts_null.into());
        passes
    }
}

fn place_among<Key: Ord>(points: &[Key], key: &Key) -> usize {
    match points {
        [first, ..] if key < first => 0,
        _ => points.binary_search(key).map_or_else(|index| 2 * index, |index| 2 * index + 1),
    }
}
