//! The distinct values of a chunk, and each value's key among them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashSet, HashTable};

use super::present::{Origin, Present};
use super::value::Value;

/// Readers hold a whole dictionary in memory, and decompress it for a single row.
const LARGEST_SIZE: usize = 1024 * 1024;

/// Compression does little for keys, so a smaller saving is one that plain values get from it too.
const LARGEST_WORTHWHILE_SHARE: f64 = 0.6;

const NO_KEY: u32 = u32::MAX;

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
    pub fn of(Present { values, origins }: &Present<V>) -> Option<Self> {
        let mut known = Known::new(promising_size(values)?, values.len());
        let mut keys = vec![0; values.len()];
        for Origin { range, keys: old_keys, entry_count } in origins {
            let rows = values[range.clone()].iter().zip(&mut keys[range.clone()]);
            let Some(old_keys) = old_keys else {
                for (value, key) in rows {
                    *key = known.key_of(*value)?;
                }
                continue;
            };
            // An entry of an old dictionary is looked up once. One that no row uses is left behind.
            let mut new_keys = vec![NO_KEY; *entry_count];
            for ((value, key), old_key) in rows.zip(old_keys.iter()) {
                let new_key = &mut new_keys[*old_key as usize];
                if *new_key == NO_KEY {
                    *new_key = known.key_of(*value)?;
                }
                *key = *new_key;
            }
        }
        Some(Self { entries: known.entries, keys })
    }

    /// The entries that some keys refer to, each once.
    pub fn entries_of(&self, keys: &[u32]) -> impl Iterator<Item = V> {
        let mut is_used = vec![false; self.entries.len()];
        keys.iter().for_each(|key| is_used[*key as usize] = true);
        self.entries.iter().zip(is_used).filter_map(|(entry, is_used)| is_used.then_some(*entry))
    }
}

/// The distinct values so far.
struct Known<V: Value> {
    hasher: DefaultHashBuilder,
    /// It holds keys alone, so as to fit the cache.
    table: HashTable<u32>,
    identities: Vec<V::Identity>,
    entries: Vec<V>,
    size: usize,
}

impl<V: Value> Known<V> {
    fn new(expected: usize, value_count: usize) -> Self {
        Self {
            hasher: DefaultHashBuilder::default(),
            // A table that is mostly empty is the fastest to look into.
            table: HashTable::with_capacity((2 * expected).max(value_count.min(1024))),
            identities: Vec::with_capacity(expected),
            entries: Vec::with_capacity(expected),
            size: 0,
        }
    }

    /// A value's key, which is new if the value is. Nothing if the dictionary grows too large by that.
    #[inline(always)]
    fn key_of(&mut self, value: V) -> Option<u32> {
        let identity = value.identity();
        let hash = self.hasher.hash_one(identity);
        match self.table.find(hash, |key| self.identities[*key as usize] == identity) {
            Some(key) => Some(*key),
            None => self.add(value, hash),
        }
    }

    fn add(&mut self, value: V, hash: u64) -> Option<u32> {
        let key = self.entries.len() as u32;
        self.size += value.plain_size();
        self.entries.push(value);
        self.identities.push(value.identity());
        self.table.insert_unique(hash, key, |key| self.hasher.hash_one(self.identities[*key as usize]));
        (self.size <= LARGEST_SIZE).then_some(key)
    }
}
