//! Objects: what a data base pointer names.
//!
//! Most objects of a large data base are *plain*: stored in the root, and left alone since. Every
//! context sees the same value of such a one, so it needs no versions until it first changes.

use super::arena::{Links, linked};
use super::{Arena, Id, Pointer, Rank, VersionId};
use crate::memory::Address;
use telos_bytecode::ShapeId;

pub type ObjectId = Id<Object>;

/// An object's place in the order: its rank, then when it was stored.
pub type Order<'a> = (&'a Rank, u64);

#[derive(Default)]
pub struct Object {
    pub shape: ShapeId,
    pub born: u64,
    /// The top part of its value in the active context, or Nil.
    pub value: Pointer,
    /// A plain object has none.
    pub history: Option<Id<History>>,
}

#[derive(Default)]
pub struct History {
    pub object: ObjectId,
    /// That of its value in the active context.
    pub rank: Rank,
    /// Its deepest version on the active path.
    pub top: Option<VersionId>,
    pub versions: Option<VersionId>,
    pub version_count: u32,
    /// When any context last changed it. Its table lists histories in that order.
    pub touched: u64,
    pub recency: Links<History>,
}

linked!(History, recency);

/// How many objects lie between two samples.
const STRETCH: usize = 64;

#[derive(Default)]
pub struct Objects {
    pub all: Arena<Object>,
    pub histories: Arena<History>,
    /// Where the first values of evenly spaced objects lay.
    samples: Vec<Address>,
}

impl Objects {
    #[inline]
    pub fn add(&mut self, object: Object) -> ObjectId {
        let value = object.value.slot();
        let id = self.all.add(object);
        if id.index() == self.samples.len() * STRETCH {
            self.samples.push(value);
        }
        id
    }

    pub fn is_plain(&self, object: ObjectId) -> bool {
        self[object].history.is_none()
    }

    pub fn history_of(&self, object: ObjectId) -> Id<History> {
        self[object].history.expect("an object gets its history before it changes")
    }

    pub fn history(&self, object: ObjectId) -> &History {
        &self.histories[self.history_of(object)]
    }

    pub fn history_mut(&mut self, object: ObjectId) -> &mut History {
        let history = self.history_of(object);
        &mut self.histories[history]
    }

    #[inline]
    pub fn order(&self, object: ObjectId) -> Order<'_> {
        let Object { born, history, .. } = self[object];
        (history.map_or(&Rank::Unranked, |history| &self.histories[history].rank), born)
    }

    /// Starts to fetch some objects and their values, so that all wait for memory once and not in turn.
    #[inline(always)]
    pub fn prefetch(&self, objects: &[ObjectId]) {
        match *objects {
            [first, .., last] if first.after(objects.len() - 1) == last => {
                self.prefetch_row(first, objects.len())
            }
            _ => objects.iter().for_each(|&object| self.prefetch_row(object, 1)),
        }
    }

    /// Values that were stored in a row lie in a row, so their place can be guessed. Being wrong costs nothing else.
    #[inline(always)]
    fn prefetch_row(&self, first: ObjectId, count: usize) {
        self.all.prefetch(first, count);
        let (stretch, within) = (first.index() / STRETCH, first.index() % STRETCH);
        if let Some(&[start, end]) = self.samples.get(stretch..stretch + 2) {
            let size = end.bits().saturating_sub(start.bits()) as usize / STRETCH;
            (start + size * within).prefetch_bytes(size * count);
        }
    }

    pub fn memory(&self) -> usize {
        self.all.memory() + self.histories.memory()
    }
}

impl std::ops::Index<ObjectId> for Objects {
    type Output = Object;

    fn index(&self, object: ObjectId) -> &Object {
        &self.all[object]
    }
}

impl std::ops::IndexMut<ObjectId> for Objects {
    fn index_mut(&mut self, object: ObjectId) -> &mut Object {
        &mut self.all[object]
    }
}
