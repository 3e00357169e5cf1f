//! The indexes: for each type and key, the objects in the order in which searches give them.

use super::versions::Object;
use super::{Arena, DataBase, Listing, ObjectId, Pointer, Value};
use crate::bytecode::ShapeId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::hash_map::Entry;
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

/// An object's place in the order: its rank, then when it was stored.
pub type Order<'a> = (&'a Rank, u64);

pub fn order(objects: &Arena<Object>, object: ObjectId) -> Order<'_> {
    (&objects[object].rank, objects[object].born)
}

#[derive(Default)]
pub struct Table {
    all: Bucket,
    by_key: FxHashMap<u64, Bucket>,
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

impl Table {
    pub fn bucket(&self, key: Option<u64>) -> Option<&Bucket> {
        key.map_or(Some(&self.all), |key| self.by_key.get(&key))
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
                if let Entry::Occupied(mut bucket) = self.by_key.entry(*key) {
                    bucket.get_mut().remove(objects, object);
                    if bucket.get().len() == 0 {
                        bucket.remove();
                    }
                }
            }
        }
        if let Some(new) = new {
            if kept.is_none() {
                objects[object].rank = new.rank.clone();
                self.all.insert(objects, object);
            }
            for key in new
                .keys
                .iter()
                .filter(|key| kept.is_none_or(|(old, _)| old.keys.binary_search(key).is_err()))
            {
                self.by_key.entry(*key).or_default().insert(objects, object);
            }
        }
    }
}

/// Objects in ascending order, so that a new one usually goes at the end.
pub enum Bucket {
    Few(SmallVec<[ObjectId; 6]>),
    /// Pages that are never empty, and the number of objects in them.
    Many(Box<(Vec<Vec<ObjectId>>, usize)>),
}

const PAGE: usize = 512;

impl Default for Bucket {
    fn default() -> Bucket {
        Bucket::Few(SmallVec::new())
    }
}

/// How many of the objects come before a place in the order. Most changes are near the end.
fn count_below(objects: &Arena<Object>, page: &[ObjectId], place: Order) -> usize {
    match page {
        [.., last] if order(objects, *last) < place => page.len(),
        [.., before, _] if order(objects, *before) < place => page.len() - 1,
        _ => page.partition_point(|&other| order(objects, other) < place),
    }
}

/// The last page that starts at or before a place in the order, or else the first.
fn page_of(objects: &Arena<Object>, pages: &[Vec<ObjectId>], place: Order) -> usize {
    let starts_before = |page: &Vec<ObjectId>| order(objects, page[0]) <= place;
    if pages.last().is_some_and(starts_before) {
        pages.len() - 1
    } else {
        pages.partition_point(starts_before).saturating_sub(1)
    }
}

impl Bucket {
    pub fn len(&self) -> usize {
        match self {
            Bucket::Few(few) => few.len(),
            Bucket::Many(many) => many.1,
        }
    }

    fn insert(&mut self, objects: &Arena<Object>, object: ObjectId) {
        let place = order(objects, object);
        match self {
            Bucket::Few(few) if few.len() < PAGE => {
                few.insert(count_below(objects, few, place), object)
            }
            Bucket::Few(few) => {
                *self = Bucket::Many(Box::new((vec![few.to_vec()], few.len())));
                self.insert(objects, object);
            }
            Bucket::Many(many) => {
                let (pages, count) = &mut **many;
                let at = page_of(objects, pages, place);
                let below = count_below(objects, &pages[at], place);
                pages[at].insert(below, object);
                *count += 1;
                if pages[at].len() > PAGE {
                    let upper = pages[at].split_off(PAGE / 2);
                    pages.insert(at + 1, upper);
                }
            }
        }
    }

    fn remove(&mut self, objects: &Arena<Object>, object: ObjectId) {
        let place = order(objects, object);
        match self {
            Bucket::Few(few) => _ = few.remove(count_below(objects, few, place)),
            Bucket::Many(many) if many.1 == 1 => *self = Bucket::default(),
            Bucket::Many(many) => {
                let (pages, count) = &mut **many;
                let at = page_of(objects, pages, place);
                let below = count_below(objects, &pages[at], place);
                pages[at].remove(below);
                *count -= 1;
                if pages[at].is_empty() {
                    pages.remove(at);
                }
            }
        }
    }

    /// Some of the objects that come next after a place, the very next one last. None if there are none.
    pub fn following(&self, objects: &Arena<Object>, place: Option<Order>) -> &[ObjectId] {
        let below =
            |page: &[ObjectId]| place.map_or(page.len(), |place| count_below(objects, page, place));
        match self {
            Bucket::Few(few) => &few[..below(few)],
            Bucket::Many(many) => {
                let pages = &many.0;
                let at = place.map_or(pages.len() - 1, |place| page_of(objects, pages, place));
                match below(&pages[at]) {
                    0 if at > 0 => &pages[at - 1],
                    count => &pages[at][..count],
                }
            }
        }
    }
}
