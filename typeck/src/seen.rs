//! A map for what is nearly always a handful, and yet may be thousands.

use rustc_hash::FxHashMap;
use std::hash::Hash;

const FEW: usize = 8;

/// What was first noted for each key. It allocates nothing for the first few.
pub struct Seen<K, V> {
    first: [Option<(K, V)>; FEW],
    others: FxHashMap<K, V>,
}

impl<K: Copy, V: Copy> Default for Seen<K, V> {
    fn default() -> Self {
        Seen { first: [None; FEW], others: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> Seen<K, V> {
    /// Gives the earlier value, if the key is not new.
    pub fn note(&mut self, key: K, value: V) -> Option<V> {
        match self.first.iter_mut().find(|own| own.is_none_or(|(own, _)| own == key)) {
            Some(Some((_, earlier))) => Some(*earlier),
            Some(free) => free.replace((key, value)).and(None),
            None => self.others.get(&key).copied().or_else(|| self.others.insert(key, value)),
        }
    }
}
