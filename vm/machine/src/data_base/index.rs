//! The indexes: for each type and key, the objects in the order in which searches give them.

use super::bucket::{Bucket, Buckets};
use super::field_index::FieldIndex;
use super::objects::{History, Objects};
use super::{DataBase, Id, Key, Listing, ObjectId, Pointer, Value};
use std::cmp::Reverse;
use std::rc::Rc;
use telos_bytecode::ShapeId;

/// An object's Sequencer. Searches give the greatest first.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Its type has no Sequencer.
    #[default]
    Unranked,
    Number(i64),
    Text(Reverse<Rc<Vec<u8>>>),
}

impl Rank {
    /// The bytes that it takes outside itself.
    pub fn memory(&self) -> usize {
        if let Rank::Text(Reverse(text)) = self { 48 + text.len() } else { 0 }
    }
}

#[derive(Default)]
pub struct Table {
    all: Bucket,
    /// In the order of the fields' numbers.
    by_field: Vec<(u32, FieldIndex)>,
    pub buckets: Buckets,
    /// No object has ever been listed after this place in the order.
    greatest: (Rank, u64),
    /// When its newest plain object was stored, or 0.
    pub newest_plain: u64,
    /// The history that was added to last.
    pub recent: Option<Id<History>>,
    /// Changes whenever an object does, in whatever context.
    pub epoch: u64,
    is_used: bool,
}

impl DataBase {
    #[inline]
    pub(super) fn table(&mut self, shape: ShapeId) -> &mut Table {
        if self.tables.len() <= shape.0 as usize {
            self.tables.resize_with(shape.0 as usize + 1, Table::default);
        }
        &mut self.tables[shape.0 as usize]
    }

    /// The table for an object that is being stored.
    #[inline]
    pub(super) fn table_to_fill(&mut self, shape: ShapeId) -> &mut Table {
        if !std::mem::replace(&mut self.table(shape).is_used, true) {
            self.stored_shapes.push(shape);
        }
        &mut self.tables[shape.0 as usize]
    }

    /// The shapes that objects have been stored of.
    pub fn shapes(&self) -> &[ShapeId] {
        &self.stored_shapes
    }

    pub fn count(&mut self, shape: ShapeId, key: Key) -> usize {
        self.table(shape).count(Some(key))
    }
}

impl Table {
    pub fn memory(&self) -> usize {
        self.buckets.memory() + self.by_field.iter().map(|(_, index)| index.memory()).sum::<usize>()
    }

    pub fn is_ranked(&self) -> bool {
        self.greatest.0 != Rank::Unranked
    }

    #[inline]
    fn place_of(&self, field: u32) -> Result<usize, usize> {
        match &self.by_field[..] {
            [(first, _), ..] if *first == field => Ok(0),
            [_, (second, _), ..] if *second == field => Ok(1),
            all => all.binary_search_by_key(&field, |&(field, _)| field),
        }
    }

    #[inline(always)]
    pub fn bucket(&self, key: Option<Key>) -> Bucket {
        let Some(Key { field, code }) = key else { return self.all };
        self.place_of(field).map_or(Bucket::default(), |at| self.by_field[at].1.get(code))
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.place_of(key.field).into_iter().for_each(|at| self.by_field[at].1.prefetch(key.code));
    }

    pub fn count(&self, key: Option<Key>) -> usize {
        self.buckets.len(self.bucket(key))
    }

    pub fn listed(&self, key: Option<Key>) -> impl Iterator<Item = ObjectId> {
        self.buckets.descending(self.bucket(key))
    }

    #[inline(always)]
    fn bucket_to_fill(&mut self, key: Option<Key>) -> (&mut Buckets, &mut Bucket) {
        let Some(Key { field, code }) = key else { return (&mut self.buckets, &mut self.all) };
        let at = self.place_of(field).unwrap_or_else(|at| {
            self.by_field.insert(at, (field, FieldIndex::default()));
            at
        });
        (&mut self.buckets, self.by_field[at].1.bucket_to_fill(code))
    }

    /// An object that is known to be `last` is put in without looking at any other.
    #[inline(always)]
    fn list(&mut self, objects: &Objects, object: ObjectId, key: Option<Key>, last: bool) {
        let (buckets, bucket) = self.bucket_to_fill(key);
        if last {
            buckets.push(bucket, objects, object);
        } else {
            buckets.insert(bucket, objects, object, Some(objects.order(object)));
        }
    }

    fn unlist(&mut self, objects: &Objects, object: ObjectId, key: Key) {
        let at = self.place_of(key.field).expect("it was listed");
        self.by_field[at].1.drain(key.code, |bucket| self.buckets.remove(bucket, objects, object));
    }

    /// Lists a plain object that has just been stored.
    #[inline]
    pub fn append(&mut self, objects: &Objects, object: ObjectId, keys: &[Key]) {
        (self.greatest.1, self.newest_plain) = (objects[object].born, objects[object].born);
        self.epoch += 1;
        keys.iter().for_each(|&key| self.prefetch(key));
        self.list(objects, object, None, true);
        keys.iter().for_each(|&key| self.list(objects, object, Some(key), true));
    }

    /// Moves an object from one listing to that of its new value, touching only what differs.
    pub fn update(
        &mut self,
        objects: &mut Objects,
        object: ObjectId,
        old: Option<&Listing>,
        value: Option<&Value>,
    ) {
        let new = value.map(|value| &value.listing);
        let kept = old.zip(new).filter(|(old, new)| old.rank == new.rank);
        objects[object].value = value.map_or(Pointer::NIL, |value| value.parts[0]);
        if let Some(old) = old {
            if kept.is_none() {
                self.buckets.remove(&mut self.all, objects, object);
            }
            for &key in old.keys.iter().filter(|&&key| kept.is_none_or(|(_, new)| !new.has(key))) {
                self.unlist(objects, object, key);
            }
        }
        if let Some(new) = new {
            objects.history_mut(object).rank = new.rank.clone();
            let last = (&new.rank, objects[object].born) >= (&self.greatest.0, self.greatest.1);
            if last {
                self.greatest = (new.rank.clone(), objects[object].born);
            }
            if kept.is_none() {
                self.list(objects, object, None, last);
            }
            for &key in new.keys.iter().filter(|&&key| kept.is_none_or(|(old, _)| !old.has(key))) {
                self.list(objects, object, Some(key), last);
            }
        }
    }
}
