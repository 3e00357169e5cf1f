//! Cursors: the candidates of a search, in order, while the data base changes under it.
//!
//! A cursor remembers its place in the order, not in a list, so any change leaves it valid. What
//! has changed since its last step and now lies before that place is offered first.

use super::index::order;
use super::{ContextId, DataBase, ObjectId, Pointer, Rank};
use crate::bytecode::ShapeId;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// How many candidates are taken from the index at a time.
const BATCH: usize = 32;

#[derive(Clone, Default)]
pub struct Cursor {
    shape: ShapeId,
    key: Option<u64>,
    /// How many objects had that key.
    estimate: usize,
    /// The handle of the context of its last step, or 0 before the first.
    context: u64,
    /// The clock and its table's epoch at the last step.
    seen: (u64, u64),
    place: Option<(Rank, u64)>,
    /// The next candidates, the very next one last, and whether they are the last of all.
    batch: Vec<ObjectId>,
    exhausted: bool,
    /// The rank, birth and handle of objects that have changed behind its place.
    overtaken: BTreeSet<(Rank, u64, u64)>,
    /// The births of the objects that it has given. They go into the set only when it is needed.
    given: Vec<u64>,
    given_set: FxHashSet<u64>,
    /// Whether an object that it has given may come again from the index.
    may_repeat: bool,
    candidate: (u64, u64),
}

impl Cursor {
    pub fn open(&mut self, shape: ShapeId) {
        (self.shape, self.key, self.estimate, self.context, self.may_repeat) =
            (shape, None, usize::MAX, 0, false);
        self.given.clear();
        if !self.given_set.is_empty() {
            self.given_set = FxHashSet::default();
        }
    }

    pub fn is_fresh(&self) -> bool {
        self.context == 0
    }

    pub fn has_key(&self) -> bool {
        self.key.is_some()
    }

    /// Accepts the last candidate, and gives its handle.
    pub fn give(&mut self) -> u64 {
        self.given.push(self.candidate.1);
        self.candidate.0
    }

    fn has_given(&mut self, born: u64) -> bool {
        self.given_set.extend(self.given.drain(..));
        self.given_set.contains(&born)
    }
}

impl DataBase {
    pub fn count(&mut self, shape: ShapeId, key: u64) -> usize {
        self.table(shape).bucket(Some(key)).map_or(0, |bucket| bucket.len())
    }

    /// Takes a key that every match has, if fewer objects have it than the cursor's own.
    pub fn narrow(&mut self, cursor: &mut Cursor, key: u64, context: ContextId) {
        // Comparing with a few candidates is quicker than another look into the index.
        const FEW: usize = 2;
        if cursor.estimate > FEW {
            self.activate(context);
            let count = self.count(cursor.shape, key);
            if count < cursor.estimate {
                (cursor.key, cursor.estimate) = (Some(key), count);
            }
        }
    }

    /// The value of the next candidate, or Nil.
    #[inline]
    pub fn next(&mut self, cursor: &mut Cursor, context: ContextId) -> Pointer {
        self.activate(context);
        let (handle, epoch) = (self.contexts.handle(context), self.table(cursor.shape).epoch);
        if cursor.context != handle {
            // In another context anything may differ, so start again.
            cursor.may_repeat = !cursor.is_fresh();
            (cursor.context, cursor.place, cursor.exhausted) = (handle, None, false);
            cursor.overtaken.clear();
            cursor.batch.clear();
        } else if cursor.seen.1 != epoch {
            self.catch_up(cursor);
        }
        cursor.seen = (self.clock, epoch);
        while let Some(object) = self.next_overtaken(cursor).or_else(|| self.next_listed(cursor)) {
            let born = self.objects[object].born;
            if !(cursor.may_repeat && cursor.has_given(born)) {
                cursor.candidate = (self.objects.handle(object), born);
                return self.objects[object].value;
            }
        }
        Pointer::NIL
    }

    fn catch_up(&self, cursor: &mut Cursor) {
        cursor.batch.clear();
        cursor.exhausted = false;
        let since = cursor.seen.0;
        let recent = self.objects.list(self.tables[cursor.shape.0 as usize].recent);
        for id in recent.take_while(|&id| self.objects[id].touched > since) {
            let object = &self.objects[id];
            let Some(version) = object
                .top
                .map(|top| &self.versions[top])
                .filter(|top| top.changed > since && !top.hidden)
            else {
                continue;
            };
            if cursor.key.is_none_or(|key| version.value.listing.keys.binary_search(&key).is_ok()) {
                cursor.may_repeat |= object.born <= since;
                if cursor
                    .place
                    .as_ref()
                    .is_some_and(|(rank, born)| order(&self.objects, id) >= (rank, *born))
                {
                    cursor.overtaken.insert((
                        object.rank.clone(),
                        object.born,
                        self.objects.handle(id),
                    ));
                }
            }
        }
    }

    #[inline]
    fn next_overtaken(&self, cursor: &mut Cursor) -> Option<ObjectId> {
        while let Some((rank, _, handle)) = cursor.overtaken.pop_last() {
            let current = |&id: &ObjectId| {
                self.objects[id].value != Pointer::NIL && self.objects[id].rank == rank
            };
            if let Some(object) = self.objects.find(handle).filter(current) {
                return Some(object);
            }
        }
        None
    }

    #[inline]
    fn next_listed(&self, cursor: &mut Cursor) -> Option<ObjectId> {
        if cursor.batch.is_empty() && !cursor.exhausted {
            let bucket = self.tables[cursor.shape.0 as usize].bucket(cursor.key)?;
            let following = bucket
                .following(&self.objects, cursor.place.as_ref().map(|(rank, born)| (rank, *born)));
            cursor.batch.extend_from_slice(&following[following.len().saturating_sub(BATCH)..]);
            cursor.exhausted = cursor.batch.len() == bucket.len();
        }
        let object = cursor.batch.pop()?;
        cursor.place = Some((self.objects[object].rank.clone(), self.objects[object].born));
        Some(object)
    }

    /// The handles of all the objects that have one of the keys, the first in order last.
    pub fn listed_under(
        &mut self,
        shapes: &[ShapeId],
        keys: &[u64],
        context: ContextId,
    ) -> Vec<u64> {
        self.activate(context);
        let mut found = Vec::new();
        for &shape in shapes {
            self.table(shape);
            for bucket in
                keys.iter().filter_map(|&key| self.tables[shape.0 as usize].bucket(Some(key)))
            {
                let mut place = None;
                while let page @ [first, ..] = bucket.following(&self.objects, place) {
                    found.extend_from_slice(page);
                    place = Some(order(&self.objects, *first));
                }
            }
        }
        found.sort_by_key(|&object| order(&self.objects, object));
        found.dedup();
        found.into_iter().map(|object| self.objects.handle(object)).collect()
    }
}
