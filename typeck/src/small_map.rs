//! A map for what is nearly always a handful, and yet may be thousands.

use rustc_hash::FxHashMap;
use std::hash::Hash;

const FEW: usize = 8;

/// The first value that was given for each key. It allocates nothing for the first few.
pub struct SmallMap<K, V> {
    first: [Option<(K, V)>; FEW],
    others: FxHashMap<K, V>,
}

impl<K: Copy, V: Copy> Default for SmallMap<K, V> {
    fn default() -> Self {
        SmallMap { first: [None; FEW], others: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> SmallMap<K, V> {
    /// Gives the earlier value, if the key is not new.
    pub fn insert_new(&mut self, key: K, value: V) -> Option<V> {
        match self.first.iter_mut().find(|slot| slot.is_none_or(|(taken, _)| taken == key)) {
            Some(Some((_, earlier))) => Some(*earlier),
            Some(free) => free.replace((key, value)).and(None),
            None => self.others.get(&key).copied().or_else(|| self.others.insert(key, value)),
        }
    }
}
