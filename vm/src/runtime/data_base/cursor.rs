//! Cursors: the candidates of a search, in order, while the data base changes under it.
//!
//! A cursor remembers its place in the order, not in a list, so any change leaves it valid. What
//! has changed since its last step and now lies before that place is offered first.

use super::bucket::order;
use super::{ContextId, DataBase, ObjectId, Pointer, Rank};
use crate::bytecode::ShapeId;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// How many candidates are taken from the index at a time.
const BATCH: usize = 16;

#[derive(Clone)]
struct Candidate {
    rank: Rank,
    born: u64,
    handle: u64,
    value: Pointer,
}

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
    batch: Vec<Candidate>,
    exhausted: bool,
    /// The rank, birth and handle of objects that have changed behind its place.
    overtaken: BTreeSet<(Rank, u64, u64)>,
    /// The births of the objects that it has given. They go into the set only when it is needed.
    given: Vec<u64>,
    given_set: FxHashSet<u64>,
    /// Whether an object that it has given may come again from the index.
    may_repeat: bool,
    /// The handle and the birth of the last candidate.
    last: (u64, u64),
}

impl Cursor {
    pub fn open(&mut self, shape: ShapeId) {
        (self.shape, self.key, self.estimate) = (shape, None, usize::MAX);
        (self.context, self.may_repeat) = (0, false);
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
        self.given.push(self.last.1);
        self.last.0
    }

    fn has_given(&mut self, born: u64) -> bool {
        self.given_set.extend(self.given.drain(..));
        self.given_set.contains(&born)
    }

    fn has_passed(&self, rank: &Rank, born: u64) -> bool {
        self.place.as_ref().is_some_and(|place| (rank, born) >= (&place.0, place.1))
    }
}

impl DataBase {
    pub fn count(&mut self, shape: ShapeId, key: u64) -> usize {
        self.table(shape).bucket(Some(key)).map_or(0, |bucket| bucket.len())
    }

    /// Takes a key that every match has, if fewer objects have it than the cursor's own.
    #[inline]
    pub fn narrow(&mut self, cursor: &mut Cursor, key: u64, context: ContextId) {
        // Comparing with a few candidates is quicker than another look into the index.
        const FEW: usize = 4;
        let Some(known) = cursor.key else {
            cursor.key = Some(key);
            return;
        };
        if cursor.estimate == usize::MAX {
            cursor.estimate = self.estimate(cursor.shape, known, context);
        }
        if cursor.estimate > FEW {
            let count = self.estimate(cursor.shape, key, context);
            if count < cursor.estimate {
                (cursor.key, cursor.estimate) = (Some(key), count);
            }
        }
    }

    fn estimate(&mut self, shape: ShapeId, key: u64, context: ContextId) -> usize {
        self.approach(context);
        let afar = if context == self.active { None } else { self.count_afar(shape, Some(key)) };
        afar.unwrap_or_else(|| {
            self.activate(context);
            self.count(shape, key)
        })
    }

    /// The value of the next candidate, or Nil.
    #[inline]
    pub fn next(&mut self, cursor: &mut Cursor, context: ContextId) -> Pointer {
        let (handle, epoch) = (self.contexts.handle(context), self.table(cursor.shape).epoch);
        if cursor.context != handle {
            // In another context anything may differ, so start again.
            cursor.may_repeat = !cursor.is_fresh();
            (cursor.context, cursor.place, cursor.exhausted) = (handle, None, false);
            cursor.batch.clear();
            if !cursor.overtaken.is_empty() {
                cursor.overtaken.clear();
            }
        } else if cursor.seen.1 != epoch {
            self.catch_up(cursor, context);
        }
        cursor.seen = (self.clock, epoch);
        while let Some((handle, born, value)) =
            self.next_overtaken(cursor, context).or_else(|| self.next_listed(cursor, context))
        {
            if !(cursor.may_repeat && cursor.has_given(born)) {
                cursor.last = (handle, born);
                return value;
            }
        }
        Pointer::NIL
    }

    fn catch_up(&self, cursor: &mut Cursor, context: ContextId) {
        cursor.batch.clear();
        cursor.exhausted = false;
        let since = cursor.seen.0;
        let recent = self.objects.list(self.tables[cursor.shape.0 as usize].recent);
        for id in recent.take_while(|&id| self.objects[id].touched > since) {
            let visible = self.visible_from(id, context).map(|version| &self.versions[version]);
            let Some(version) = visible.filter(|own| own.changed > since && !own.hidden) else {
                continue;
            };
            let (listing, born) = (&version.value.listing, self.objects[id].born);
            if cursor.key.is_none_or(|key| listing.keys.binary_search(&key).is_ok()) {
                cursor.may_repeat |= born <= since;
                if cursor.has_passed(&listing.rank, born) {
                    cursor.overtaken.insert((listing.rank.clone(), born, self.objects.handle(id)));
                }
            }
        }
    }

    #[inline]
    fn next_overtaken(
        &mut self,
        cursor: &mut Cursor,
        context: ContextId,
    ) -> Option<(u64, u64, Pointer)> {
        while !cursor.overtaken.is_empty() {
            let (rank, born, handle) = cursor.overtaken.pop_last()?;
            let version =
                self.objects.find(handle).and_then(|object| self.defined(object, context));
            if let Some(value) = version
                .map(|version| self.value(version))
                .filter(|value| value.listing.rank == rank)
            {
                return Some((handle, born, value.parts[0]));
            }
        }
        None
    }

    #[inline]
    fn next_listed(
        &mut self,
        cursor: &mut Cursor,
        context: ContextId,
    ) -> Option<(u64, u64, Pointer)> {
        if cursor.batch.is_empty() && !cursor.exhausted {
            self.refill(cursor, context);
        }
        let Candidate { rank, born, handle, value } = cursor.batch.pop()?;
        cursor.place = Some((rank, born));
        Some((handle, born, value))
    }

    fn refill(&mut self, cursor: &mut Cursor, context: ContextId) {
        if self.stays_afar(cursor.shape, cursor.key, context) {
            for (object, version) in self.visible_afar(cursor.shape, cursor.key, context) {
                let (value, born) = (self.value(version), self.objects[object].born);
                if !cursor.has_passed(&value.listing.rank, born) {
                    cursor.batch.push(Candidate {
                        rank: value.listing.rank.clone(),
                        born,
                        handle: self.objects.handle(object),
                        value: value.parts[0],
                    });
                }
            }
            cursor.exhausted = true;
            return;
        }
        let table = &self.tables[cursor.shape.0 as usize];
        let Some(bucket) = table.bucket(cursor.key) else { return };
        let following = bucket
            .following(&self.objects, cursor.place.as_ref().map(|(rank, born)| (rank, *born)));
        let following = &following[following.len().saturating_sub(BATCH)..];
        // Taken together, the objects and their values wait for memory once and not in turn.
        following.iter().for_each(|&entry| table.prefetch(entry));
        cursor.batch.extend(following.iter().map(|entry| {
            let (id, object) = (entry.object, &self.objects[entry.object]);
            Candidate {
                rank: object.rank.clone(),
                born: object.born,
                handle: self.objects.handle(id),
                value: object.value,
            }
        }));
        cursor.exhausted = cursor.batch.len() == bucket.len();
    }

    /// The handles of all the objects that have one of the keys, the first in order last.
    pub fn listed_under(
        &mut self,
        shapes: &[ShapeId],
        keys: &[u64],
        context: ContextId,
    ) -> Vec<u64> {
        self.activate(context);
        let mut found: Vec<ObjectId> = Vec::new();
        for table in shapes.iter().filter_map(|shape| self.tables.get(shape.0 as usize)) {
            for bucket in keys.iter().filter_map(|&key| table.bucket(Some(key))) {
                let mut place = None;
                while let page @ [first, ..] = bucket.following(&self.objects, place) {
                    found.extend(page.iter().map(|entry| entry.object));
                    place = Some(order(&self.objects, first.object));
                }
            }
        }
        found.sort_by_key(|&object| order(&self.objects, object));
        found.dedup();
        found.into_iter().map(|object| self.objects.handle(object)).collect()
    }
}
