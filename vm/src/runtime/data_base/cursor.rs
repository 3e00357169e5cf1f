//! Cursors: the candidates of a search, in order, while the data base changes under it.
//!
//! A cursor remembers its place in the order, not in a list, so any change leaves it valid. What
//! has changed since its last step and now lies before that place is offered first.

use super::bucket::Few;
use super::objects::Order;
use super::{ContextId, ContextRef, DataBase, Key, ObjectId, Pointer, Rank};
use crate::bytecode::ShapeId;
use crate::runtime::memory::Address;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// How many candidates are taken from the index at a time.
pub const BATCH: usize = 16;

/// An object that may match. Bytecode reads it where it lies.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Candidate {
    body: Address,
    handle: u64,
    born: u64,
}

impl Candidate {
    pub const BODY: i32 = std::mem::offset_of!(Candidate, body) as i32;
    pub const HANDLE: i32 = std::mem::offset_of!(Candidate, handle) as i32;
}

#[derive(Clone, Default)]
pub struct Cursor {
    pub shape: ShapeId,
    pub key: Option<Key>,
    /// How many objects had that key.
    estimate: usize,
    /// The handle of the context of its last step, or 0 before the first.
    context: u64,
    /// The clock and its table's epoch at the last step.
    seen: (u64, u64),
    /// Where it stood before it took its batch.
    place: Option<(Rank, u64)>,
    /// Candidates, the first in order last, and how many of them are yet to come.
    batch: Vec<Candidate>,
    left: usize,
    /// Their ranks, if they have any.
    ranks: Vec<Rank>,
    pub is_previewed: bool,
    /// Whether no candidates follow those.
    exhausted: bool,
    /// The rank, birth and handle of objects that have changed behind its place.
    overtaken: BTreeSet<(Rank, u64, u64)>,
    /// The births of the objects that it has given. They go into the set only when it is needed.
    given: Vec<u64>,
    given_set: FxHashSet<u64>,
    /// Whether an object that it has given may come again from the index.
    may_repeat: bool,
    /// The clock at the last step, unless the next must look beyond the batch whatever happens.
    calm_at: u64,
    last: Candidate,
}

impl Cursor {
    #[inline]
    pub fn open(&mut self, shape: ShapeId) {
        (self.shape, self.key, self.estimate) = (shape, None, usize::MAX);
        self.restart(0);
        self.may_repeat = false;
        self.given.clear();
        if !self.given_set.is_empty() {
            self.given_set = FxHashSet::default();
        }
    }

    #[inline]
    fn restart(&mut self, context: u64) {
        (self.context, self.place) = (context, None);
        self.clear_batch();
        if !self.overtaken.is_empty() {
            self.overtaken.clear();
        }
    }

    pub fn is_fresh(&self) -> bool {
        self.context == 0
    }

    /// A candidate counts as given until the pattern rejects it.
    #[inline(always)]
    pub fn reject(&mut self) {
        self.given.pop();
    }

    #[inline]
    fn take(&mut self) -> Option<Candidate> {
        let next = *self.batch.get(self.left.wrapping_sub(1))?;
        self.left -= 1;
        Some(next)
    }

    fn drop_batch(&mut self) {
        if let Some(last) = self.batch.get(self.left) {
            self.place = Some((self.ranks.get(self.left).cloned().unwrap_or_default(), last.born));
        }
        self.clear_batch();
    }

    #[inline]
    fn clear_batch(&mut self) {
        self.batch.clear();
        self.ranks.clear();
        (self.left, self.exhausted, self.is_previewed) = (0, false, false);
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
    /// Takes a key that every match has, if fewer objects have it than the cursor's own.
    pub fn narrow(&mut self, cursor: &mut Cursor, key: Key, context: ContextId) {
        // Comparing with a few candidates is quicker than another look into the index.
        const FEW: usize = 4;
        if let (usize::MAX, Some(known)) = (cursor.estimate, cursor.key) {
            cursor.estimate = self.estimate(cursor.shape, known, context);
        }
        if cursor.estimate > FEW {
            let count = self.estimate(cursor.shape, key, context);
            if count < cursor.estimate {
                (cursor.key, cursor.estimate) = (Some(key), count);
            }
        }
    }

    fn estimate(&mut self, shape: ShapeId, key: Key, context: ContextId) -> usize {
        self.approach(context);
        let afar = if context == self.active { None } else { self.count_afar(shape, Some(key)) };
        afar.unwrap_or_else(|| {
            self.activate(context);
            self.count(shape, key)
        })
    }

    /// What `next` would give, if that is at hand because nothing has happened since the last step.
    #[inline(always)]
    pub fn next_at_hand<'c>(
        &self,
        cursor: &'c mut Cursor,
        context: ContextRef,
    ) -> Option<Option<&'c Candidate>> {
        if cursor.context != context.0 || cursor.calm_at != self.clock {
            return None;
        }
        match cursor.batch.get(cursor.left.wrapping_sub(1)) {
            Some(next) if cursor.given.len() < cursor.given.capacity() => {
                cursor.left -= 1;
                cursor.given.push(next.born);
                Some(Some(next))
            }
            None if cursor.exhausted => Some(None),
            _ => None,
        }
    }

    /// The first candidate of a fresh cursor in the active context.
    #[inline(always)]
    pub fn first<'c>(
        &mut self,
        cursor: &'c mut Cursor,
        context: ContextRef,
    ) -> Option<&'c Candidate> {
        (cursor.context, cursor.calm_at) = (context.0, self.clock);
        cursor.seen = (self.clock, self.table(cursor.shape).epoch);
        self.refill(cursor, None);
        cursor.left = cursor.batch.len().saturating_sub(1);
        cursor.batch.last().inspect(|first| cursor.given.push(first.born))
    }

    pub fn next<'c>(
        &mut self,
        cursor: &'c mut Cursor,
        context: ContextId,
    ) -> Option<&'c Candidate> {
        let (handle, epoch) = (self.contexts.handle(context), self.table(cursor.shape).epoch);
        if cursor.context != handle {
            // In another context anything may differ, so start again.
            cursor.may_repeat = !cursor.is_fresh();
            cursor.restart(handle);
        } else if cursor.seen.1 != epoch {
            self.catch_up(cursor, context);
        }
        cursor.seen = (self.clock, epoch);
        cursor.calm_at =
            if cursor.may_repeat || !cursor.overtaken.is_empty() { u64::MAX } else { self.clock };
        loop {
            let next = self
                .next_overtaken(cursor, context)
                .or_else(|| self.next_listed(cursor, context))?;
            if !(cursor.may_repeat && cursor.has_given(next.born)) {
                cursor.given.push(next.born);
                cursor.last = next;
                return Some(&cursor.last);
            }
        }
    }

    /// The values of the last candidate and of those that are next.
    pub fn preview<'c>(&self, cursor: &'c mut Cursor) -> impl Iterator<Item = Address> + use<'c> {
        cursor.is_previewed = true;
        // After a change, the values may be gone.
        let count = if cursor.seen.0 == self.clock { cursor.left + 1 } else { 0 };
        cursor.batch.iter().take(count).rev().take(BATCH).map(|own| own.body)
    }

    /// Starts to fetch the first candidates of searches for some keys.
    pub fn prefetch(&self, shape: ShapeId, keys: &[Key]) {
        let Some(table) = self.tables.get(shape.0 as usize) else { return };
        // Each loop is short, so that the processor gets to the next wait before one has ended.
        keys.iter().for_each(|&key| table.prefetch(key));
        let buckets = || keys.iter().map(|&key| table.bucket(Some(key)));
        buckets().for_each(|bucket| table.buckets.prefetch(bucket));
        for bucket in buckets() {
            let mut scratch = Few::default();
            let first = table.buckets.following(bucket, &self.objects, None, &mut scratch);
            self.objects.prefetch(&first[first.len().saturating_sub(BATCH)..]);
        }
    }

    #[inline(never)]
    fn catch_up(&self, cursor: &mut Cursor, context: ContextId) {
        cursor.drop_batch();
        let (since, key, objects) = (cursor.seen.0, cursor.key, &self.objects);
        let table = &self.tables[cursor.shape.0 as usize];
        let mut offer = |object: ObjectId, rank: &Rank| {
            let born = objects[object].born;
            cursor.may_repeat |= born <= since;
            if cursor.has_passed(rank, born) {
                cursor.overtaken.insert((rank.clone(), born, objects.all.handle(object)));
            }
        };
        let recent = objects.histories.list(table.recent).map(|id| &objects.histories[id]);
        for object in recent.take_while(|own| own.touched > since).map(|own| own.object) {
            if let Some(version) = self.visible_from(object, context).map(|id| &self.versions[id])
                && version.changed > since
                && !version.hidden
                && key.is_none_or(|key| version.value.listing.has(key))
            {
                offer(object, &version.value.listing.rank);
            }
        }
        if table.newest_plain > since {
            let new = table.listed(key).take_while(|&object| objects[object].born > since);
            new.filter(|&own| objects.is_plain(own)).for_each(|own| offer(own, &Rank::Unranked));
        }
    }

    #[inline]
    fn next_overtaken(&mut self, cursor: &mut Cursor, context: ContextId) -> Option<Candidate> {
        while !cursor.overtaken.is_empty() {
            let (rank, born, handle) = cursor.overtaken.pop_last()?;
            let Some(object) = self.objects.all.find(handle) else { continue };
            let value = self.plain_value(object).or_else(|| {
                let value = self.defined(object, context).map(|version| self.value(version))?;
                (value.listing.rank == rank).then(|| value.parts[0])
            });
            if let Some(value) = value {
                return Some(Candidate { body: value.body(), handle, born });
            }
        }
        None
    }

    #[inline]
    fn next_listed(&mut self, cursor: &mut Cursor, context: ContextId) -> Option<Candidate> {
        if cursor.left == 0 && !cursor.exhausted {
            if !cursor.batch.is_empty() {
                cursor.drop_batch();
            }
            if self.stays_afar(cursor.shape, cursor.key, context) {
                self.refill_afar(cursor, context);
            } else {
                let place = cursor.place.clone();
                self.refill(cursor, place.as_ref().map(|(rank, born)| (rank, *born)));
            }
            cursor.left = cursor.batch.len();
        }
        cursor.take()
    }

    #[inline]
    fn candidate(&self, object: ObjectId, value: Pointer) -> Candidate {
        let (born, handle) = (self.objects[object].born, self.objects.all.handle(object));
        Candidate { body: value.body(), handle, born }
    }

    #[inline(always)]
    fn refill(&self, cursor: &mut Cursor, place: Option<Order>) {
        let (table, objects) = (&self.tables[cursor.shape.0 as usize], &self.objects);
        let (bucket, mut scratch) = (table.bucket(cursor.key), Few::default());
        let following = table.buckets.following(bucket, objects, place, &mut scratch);
        let following = &following[following.len().saturating_sub(BATCH)..];
        if self.is_large() {
            objects.prefetch(following);
        }
        cursor.batch.extend(following.iter().map(|&own| self.candidate(own, objects[own].value)));
        if table.is_ranked() {
            cursor.ranks.extend(following.iter().map(|&own| objects.order(own).0.clone()));
        }
        cursor.exhausted = following.is_empty() || following.len() == table.buckets.len(bucket);
    }

    #[cold]
    fn refill_afar(&self, cursor: &mut Cursor, context: ContextId) {
        for (object, rank, value) in self.visible_afar(cursor.shape, cursor.key, context) {
            if !cursor.has_passed(rank, self.objects[object].born) {
                cursor.batch.push(self.candidate(object, value));
                cursor.ranks.push(rank.clone());
            }
        }
        cursor.exhausted = true;
    }

    /// The handles of all the objects that have one of the keys, the first in order last.
    pub fn listed_under(
        &mut self,
        shapes: &[ShapeId],
        keys: &[Key],
        context: ContextId,
    ) -> Vec<u64> {
        self.activate(context);
        let tables = shapes.iter().filter_map(|shape| self.tables.get(shape.0 as usize));
        let mut found: Vec<ObjectId> =
            tables.flat_map(|table| keys.iter().flat_map(|&key| table.listed(Some(key)))).collect();
        found.sort_by_key(|&object| self.objects.order(object));
        found.dedup();
        found.into_iter().map(|object| self.objects.all.handle(object)).collect()
    }
}
