//! From keys to buckets, by linear probing.
//!
//! A look-up in a large index is mostly waiting for memory. Here a key and a small bucket share one
//! line of the cache, so it waits once, where the usual hash map would wait twice.

use super::bucket::Bucket;

/// A slot is free if its bucket is empty.
#[derive(Default)]
#[repr(align(64))]
struct Slot {
    key: u64,
    bucket: Bucket,
}

const _: () = assert!(size_of::<Slot>() == 64);

#[derive(Default)]
pub struct KeyMap {
    /// None at all, or a power of two.
    slots: Vec<Slot>,
    used: usize,
}

impl KeyMap {
    pub fn memory(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// Keys are hashes already. Taking their high bits keeps the slots in order as the table grows.
    fn home(&self, key: u64) -> usize {
        ((u128::from(key) * self.slots.len() as u128) >> 64) as usize
    }

    /// The slot that has the key, or else the free one where it would go.
    #[inline]
    fn position(&self, key: u64) -> usize {
        let mut at = self.home(key);
        while self.slots.get(at).is_some_and(|slot| slot.key != key && slot.bucket.len() != 0) {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<&Bucket> {
        self.slots
            .get(self.position(key))
            .map(|slot| &slot.bucket)
            .filter(|bucket| bucket.len() != 0)
    }

    /// The caller must put something into the bucket.
    pub fn bucket_to_fill(&mut self, key: u64) -> &mut Bucket {
        if 5 * (self.used + 1) > 4 * self.slots.len() {
            self.grow();
        }
        let at = self.position(key);
        self.used += usize::from(self.slots[at].bucket.len() == 0);
        self.slots[at].key = key;
        &mut self.slots[at].bucket
    }

    #[cold]
    fn grow(&mut self) {
        let larger =
            std::iter::repeat_with(Slot::default).take((2 * self.slots.len()).max(16)).collect();
        for slot in std::mem::replace(&mut self.slots, larger)
            .into_iter()
            .filter(|slot| slot.bucket.len() != 0)
        {
            let at = self.position(slot.key);
            self.slots[at] = slot;
        }
    }

    /// Takes something out of the bucket of a key that is present.
    pub fn drain(&mut self, key: u64, take: impl FnOnce(&mut Bucket)) {
        let (mut gap, mask) = (self.position(key), self.slots.len() - 1);
        take(&mut self.slots[gap].bucket);
        if self.slots[gap].bucket.len() != 0 {
            return;
        }
        self.used -= 1;
        // Later keys that had to pass the gap move back into it.
        let mut at = (gap + 1) & mask;
        while self.slots[at].bucket.len() != 0 {
            if at.wrapping_sub(self.home(self.slots[at].key)) & mask >= at.wrapping_sub(gap) & mask
            {
                self.slots.swap(gap, at);
                gap = at;
            }
            at = (at + 1) & mask;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::bucket::Entry;
    use super::super::{Arena, ObjectId};
    use super::*;

    #[test]
    fn keys_that_collide_survive_the_removal_of_others() {
        let (objects, entry) = (Arena::default(), Entry { object: ObjectId::FIRST, hint: 0 });
        // They crowd around both ends of the table, so that runs wrap round.
        let keys: Vec<u64> = (0..100_u64).map(|n| (n << 54).wrapping_sub(50 << 54)).collect();
        let mut map = KeyMap::default();
        keys.iter().for_each(|&key| map.bucket_to_fill(key).insert(&objects, entry, true));
        keys.iter()
            .step_by(3)
            .for_each(|&key| map.drain(key, |bucket| bucket.remove(&objects, entry.object)));
        for (at, &key) in keys.iter().enumerate() {
            assert_eq!(map.get(key).is_some(), at % 3 != 0, "key {at}");
        }
    }
}
