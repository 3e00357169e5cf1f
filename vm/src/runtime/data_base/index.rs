//! The indexes: for each type and key, the objects in the order in which searches give them.

use super::bucket::{Bucket, Entry, order};
use super::key_map::KeyMap;
use super::versions::Object;
use super::{Arena, DataBase, Listing, ObjectId, Pointer, Value};
use crate::bytecode::ShapeId;
use crate::runtime::memory::Address;
use std::cmp::Reverse;
use std::rc::Rc;

/// An object's Sequencer. Searches give the greatest first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Number(i64),
    Text(Reverse<Rc<Vec<u8>>>),
}

impl Default for Rank {
    fn default() -> Rank {
        Rank::Number(0)
    }
}

#[derive(Default)]
pub struct Table {
    all: Bucket,
    by_key: KeyMap,
    /// No object has ever been listed after this place in the order.
    greatest: Option<(Rank, u64)>,
    /// Where the latest value lay, which supplies the bits that a hint lacks.
    neighbourhood: Address,
    /// The object that was changed last.
    pub recent: Option<ObjectId>,
    /// Changes whenever a version does, in whatever context.
    pub epoch: u64,
}

impl DataBase {
    pub(super) fn table(&mut self, shape: ShapeId) -> &mut Table {
        if self.tables.len() <= shape.0 as usize {
            self.tables.resize_with(shape.0 as usize + 1, Table::default);
        }
        &mut self.tables[shape.0 as usize]
    }

    /// The shapes that objects have been stored of, and some others.
    pub fn shapes(&self) -> impl Iterator<Item = ShapeId> + use<> {
        (0..self.tables.len() as u32).map(ShapeId)
    }
}

const HINT_SHIFT: u32 = 3;

impl Table {
    pub fn memory(&self) -> usize {
        self.by_key.memory() + self.all.len() * 4 * size_of::<Entry>()
    }

    pub fn prefetch(&self, entry: Entry) {
        let high = self.neighbourhood.0 >> (32 + HINT_SHIFT) << 32;
        let value = Address((high | u64::from(entry.hint)) << HINT_SHIFT);
        // Even a small record may lie across two lines of the cache.
        [value, value + 32].into_iter().for_each(Address::prefetch);
    }

    pub fn bucket(&self, key: Option<u64>) -> Option<&Bucket> {
        key.map_or(Some(&self.all), |key| self.by_key.get(key))
    }

    /// Moves an object from one listing to that of its new value, touching only what differs.
    pub fn update(
        &mut self,
        objects: &mut Arena<Object>,
        object: ObjectId,
        old: Option<&Listing>,
        value: Option<&Value>,
    ) {
        let new = value.map(|value| &value.listing);
        let kept = old.zip(new).filter(|(old, new)| old.rank == new.rank);
        objects[object].value = value.map_or(Pointer::NIL, |value| value.parts[0]);
        if let Some(old) = old {
            if kept.is_none() {
                self.all.remove(objects, object);
            }
            for key in old
                .keys
                .iter()
                .filter(|key| kept.is_none_or(|(_, new)| new.keys.binary_search(key).is_err()))
            {
                self.by_key.drain(*key, |bucket| bucket.remove(objects, object));
            }
        }
        if let Some(new) = new {
            objects[object].rank = new.rank.clone();
            self.neighbourhood = objects[object].value.body();
            let entry = Entry { object, hint: (self.neighbourhood.0 >> HINT_SHIFT) as u32 };
            let last = self
                .greatest
                .as_ref()
                .is_none_or(|(rank, born)| order(objects, object) >= (rank, *born));
            if last {
                self.greatest = Some((new.rank.clone(), objects[object].born));
            }
            if kept.is_none() {
                self.all.insert(objects, entry, last);
            }
            for key in new
                .keys
                .iter()
                .filter(|key| kept.is_none_or(|(old, _)| old.keys.binary_search(key).is_err()))
            {
                self.by_key.bucket_to_fill(*key).insert(objects, entry, last);
            }
        }
    }
}
