//! From the codes of one field's values to their buckets.

use super::bucket::Bucket;
use crate::memory::Address;
use rustc_hash::FxHashMap;

/// Small codes are looked up by position, as long as one in so many is in use.
const SPARSEST: usize = 8;

#[derive(Default)]
pub struct FieldIndex {
    small: Vec<Bucket>,
    /// Those beyond `small` that are not empty.
    others: FxHashMap<u32, Bucket>,
    used: usize,
}

impl FieldIndex {
    pub fn memory(&self) -> usize {
        size_of_val(&self.small[..]) + self.others.capacity() * size_of::<(u32, Bucket)>()
    }

    #[inline]
    pub fn get(&self, code: u32) -> Bucket {
        self.small
            .get(code as usize)
            .or_else(|| self.others.get(&code))
            .copied()
            .unwrap_or_default()
    }

    #[inline]
    pub fn prefetch(&self, code: u32) {
        self.small.get(code as usize).into_iter().for_each(|bucket| Address::of(bucket).prefetch());
    }

    /// The caller must put something into the bucket.
    #[inline]
    pub fn bucket_to_fill(&mut self, code: u32) -> &mut Bucket {
        let at = code as usize;
        if (self.small.len()..SPARSEST * (self.used + 1)).contains(&at) {
            self.widen((at + 1).next_power_of_two());
        }
        let bucket = self.small.get_mut(at).unwrap_or_else(|| self.others.entry(code).or_default());
        self.used += usize::from(bucket.is_empty());
        bucket
    }

    #[cold]
    fn widen(&mut self, length: usize) {
        self.small.resize(length, Bucket::default());
        for (code, bucket) in self.others.extract_if(|&code, _| (code as usize) < length) {
            self.small[code as usize] = bucket;
        }
        self.others.shrink_to_fit();
    }

    /// Takes something out of the bucket of a code that is present.
    pub fn drain(&mut self, code: u32, take: impl FnOnce(&mut Bucket)) {
        let bucket = self.small.get_mut(code as usize).or_else(|| self.others.get_mut(&code));
        let bucket = bucket.expect("it was listed");
        take(bucket);
        if bucket.is_empty() {
            self.used -= 1;
            if code as usize >= self.small.len() {
                self.others.remove(&code);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::ObjectId;
    use super::*;

    #[test]
    fn codes_keep_their_buckets_when_they_come_to_count_as_small() {
        let codes: Vec<u32> = (0..500).map(|n| n * 271 % 1009).chain([u32::MAX]).collect();
        let object = |at: usize| ObjectId::FIRST.after(at);
        let mut index = FieldIndex::default();
        for (at, &code) in codes.iter().enumerate() {
            *index.bucket_to_fill(code) = Bucket::Row(1, object(at));
        }
        assert_eq!(index.others.len(), 1);
        codes
            .iter()
            .step_by(2)
            .for_each(|&code| index.drain(code, |bucket| *bucket = Bucket::default()));
        for (at, &code) in codes.iter().enumerate() {
            let kept = matches!(index.get(code), Bucket::Row(1, first) if first == object(at));
            assert_eq!(kept, at % 2 == 1, "code {code}");
        }
    }
}
