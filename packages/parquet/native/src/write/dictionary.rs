//! The distinct values of a chunk, and each value's key among them.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashSet, HashTable};

use super::value::Value;

/// Readers hold a whole dictionary in memory, and decompress it for a single row.
const LARGEST_SIZE: usize = 1024 * 1024;

/// Compression does little for keys, so a smaller saving is one that plain values get from it too.
const LARGEST_WORTHWHILE_SHARE: f64 = 0.6;

/// About how many entries a dictionary of some values would have, if it is likely to make them smaller.
/// `isDictionaryPromising` in dictionary.ts explains the estimate.
fn promising_size<V: Value>(values: &[V]) -> Option<usize> {
    let step = (values.len().isqrt() / 4).max(1);
    let mut distinct = HashSet::with_capacity(2 * values.len() / step);
    let (mut at, mut sampled, mut size, mut random) = (0, 0.0, 0, 1u32);
    while let Some(value) = values.get(at) {
        distinct.insert(value.identity());
        (sampled, size) = (sampled + 1.0, size + value.plain_size());
        // Exponential gaps make neighbours as likely a pair as any other rows.
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        at += 1 + (-(1.0 - (random >> 8) as f32 / (1 << 24) as f32).ln() * (step - 1) as f32) as usize;
    }
    let (count, distinct) = (values.len() as f64, distinct.len() as f64);
    let entries = distinct.max(count / (1.0 + 2.0 * (sampled - distinct) * count / (sampled * sampled)));
    let value_size = size as f64 / sampled;
    let allowed = LARGEST_WORTHWHILE_SHARE * count * value_size - count * entries.log2() / 8.0;
    (distinct < sampled && entries * value_size <= allowed.min(LARGEST_SIZE as f64)).then_some(entries as usize)
}

pub struct Dictionary<V> {
    pub entries: Vec<V>,
    pub keys: Vec<u32>,
}

impl<V: Value> Dictionary<V> {
    /// Nothing if the dictionary would be too large, or is unlikely to pay.
    pub fn of(values: &[V]) -> Option<Self> {
        let hasher = DefaultHashBuilder::default();
        let expected = promising_size(values)?;
        // A table that is mostly empty is the fastest to look into. It holds keys alone, so as to fit the cache.
        let mut table: HashTable<u32> = HashTable::with_capacity((2 * expected).max(values.len().min(1024)));
        let mut identities: Vec<V::Identity> = Vec::with_capacity(expected);
        let mut entries = Vec::with_capacity(expected);
        let mut keys = Vec::with_capacity(values.len());
        let mut size = 0;
        for value in values {
            let identity = value.identity();
            let is_same = |key: &u32| identities[*key as usize] == identity;
            let rehash = |key: &u32| hasher.hash_one(identities[*key as usize]);
            let key = match table.entry(hasher.hash_one(identity), is_same, rehash) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(free) => {
                    size += value.plain_size();
                    if size > LARGEST_SIZE {
                        return None;
                    }
                    let key = entries.len() as u32;
                    entries.push(*value);
                    identities.push(identity);
                    free.insert(key);
                    key
                }
            };
            keys.push(key);
        }
        Some(Self { entries, keys })
    }

    /// The entries that some keys refer to, each once.
    pub fn entries_of(&self, keys: &[u32]) -> impl Iterator<Item = V> {
        let mut is_used = vec![false; self.entries.len()];
        keys.iter().for_each(|key| is_used[*key as usize] = true);
        self.entries.iter().zip(is_used).filter_map(|(entry, is_used)| is_used.then_some(*entry))
    }
}
