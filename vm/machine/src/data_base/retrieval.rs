//! What searches share: the keys that Indexing parts name, and the counts for `--stats`.

use super::ObjectRef;
use crate::memory::{Charge, Meter};
use telos_bytecode::keys::Key;

pub struct Retrieval {
    /// The keys of the values that running Indexing parts have named.
    offers: Vec<u64>,
    charge: Charge,
    /// The object of PatternGet's latest step.
    found: ObjectRef,
    probes: u64,
    scans: u64,
}

impl Retrieval {
    pub fn new(meter: &Meter) -> Retrieval {
        Retrieval {
            offers: vec![],
            charge: meter.charge(0),
            found: ObjectRef(0),
            probes: 0,
            scans: 0,
        }
    }

    pub fn offer(&mut self, key: u64) {
        self.offers.push(key);
        self.charge.set(size_of_val(&self.offers[..]));
    }

    pub fn offer_count(&self) -> usize {
        self.offers.len()
    }

    /// Takes out all but the first so many offers.
    pub fn take_offers(&mut self, kept: usize) -> Vec<u64> {
        self.charge.set(kept * size_of::<u64>());
        self.offers.drain(kept..).collect()
    }

    pub fn found(&self) -> ObjectRef {
        self.found
    }

    pub fn set_found(&mut self, object: ObjectRef) {
        self.found = object;
    }

    #[inline]
    pub fn count_search(&mut self, has_key: bool) {
        self.probes += u64::from(has_key);
        self.scans += u64::from(!has_key);
    }

    pub fn probes(&self) -> u64 {
        self.probes
    }

    pub fn scans(&self) -> u64 {
        self.scans
    }
}

/// The contexts or objects that a standard generator is to give, last first. Clones share them.
pub struct Handles {
    pub all: Vec<u64>,
    /// For PatternGet, the keys of its value, sorted.
    pub keys: Vec<Key>,
    _charge: Charge,
}

impl Handles {
    pub fn new(all: Vec<u64>, keys: Vec<Key>, meter: &Meter) -> Handles {
        let bytes = size_of::<Handles>() + size_of::<u64>() * (all.capacity() + keys.capacity());
        Handles { all, keys, _charge: meter.charge(bytes) }
    }
}
