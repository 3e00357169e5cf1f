//! Cursors: the candidates of a search, in order, while the data base changes under it.
//!
//! A cursor remembers its place in the order, not in a list, so any change leaves it valid. What
//! has changed since its last step and now lies before that place is offered first.

use super::backlog::Backlog;
use super::bucket::Few;
use super::objects::Order;
use super::queries::{BATCH, Candidate};
use super::visited::Visited;
use super::{ContextId, ContextRef, DataBase, Key, Keys, ObjectId, Rank};
use crate::memory::Address;
use crate::memory::{Charge, Meter};
use telos_bytecode::ShapeId;

#[derive(Clone)]
pub struct Cursor {
    shape: ShapeId,
    key: Option<Key>,
    /// The keys that Indexing parts have named. An object that lacks one is not to be tried.
    required: Vec<Key>,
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
    is_previewed: bool,
    /// Whether no candidates follow those.
    exhausted: bool,
    /// About how many objects lie behind its place.
    passed: usize,
    backlog: Backlog,
    visited: Visited,
    /// Whether an object that it has given may come again from the index.
    may_repeat: bool,
    /// The clock at the last step, unless the next must look beyond the batch whatever happens.
    unchanged_at: u64,
    last: Candidate,
    charge: Charge,
}

impl Cursor {
    pub fn new(meter: &Meter) -> Cursor {
        Cursor {
            shape: ShapeId::INTEGER,
            key: None,
            required: Vec::new(),
            estimate: usize::MAX,
            context: 0,
            seen: (0, 0),
            place: None,
            batch: Vec::new(),
            left: 0,
            ranks: Vec::new(),
            is_previewed: false,
            exhausted: false,
            passed: 0,
            backlog: Backlog::default(),
            visited: Visited::default(),
            may_repeat: false,
            unchanged_at: 0,
            last: Candidate::default(),
            charge: meter.charge(size_of::<Cursor>() + BATCH * size_of::<Candidate>()),
        }
    }

    /// Begins a search. It must be new, or closed.
    #[inline]
    pub fn open(&mut self, shape: ShapeId) {
        self.shape = shape;
    }

    pub fn shape(&self) -> ShapeId {
        self.shape
    }

    pub fn key(&self) -> Option<Key> {
        self.key
    }

    /// Takes a key that every match has, if it has none yet, and says whether it did.
    #[inline]
    pub fn take_first_key(&mut self, key: Key) -> bool {
        self.key.is_none() && self.key.replace(key).is_none()
    }

    pub fn require(&mut self, key: Key) {
        self.required.push(key);
    }

    /// Whether a candidate has all the required keys. `keys` gives those that it has, sorted.
    pub fn is_satisfied_by(&self, keys: impl FnOnce() -> Keys) -> bool {
        self.required.iter().all(|&key| Some(key) == self.key) || {
            let held = keys();
            self.required.iter().all(|key| held.binary_search(key).is_ok())
        }
    }

    pub(super) fn is_previewed(&self) -> bool {
        self.is_previewed
    }

    /// Makes it as good as new, but for the room that it has.
    #[inline]
    pub fn close(&mut self) {
        (self.key, self.estimate, self.may_repeat) = (None, usize::MAX, false);
        self.restart(0);
        self.required.clear();
        self.visited.clear();
    }

    #[inline]
    fn restart(&mut self, context: u64) {
        (self.context, self.place, self.passed) = (context, None, 0);
        self.clear_batch();
        if !self.backlog.is_empty() {
            self.backlog = Backlog::default();
        }
    }

    /// Leaves nothing large in it that a copy would not share.
    pub fn make_shareable(&mut self) {
        self.drop_batch();
        (self.batch, self.ranks) = Default::default();
        self.visited.make_shareable(self.charge.meter());
        self.recount();
    }

    #[inline]
    fn recount(&mut self) {
        let lists = self.batch.capacity() * size_of::<Candidate>()
            + self.ranks.capacity() * size_of::<Rank>()
            + self.required.capacity() * size_of::<Key>();
        self.charge.set(size_of::<Cursor>() + lists + self.visited.memory());
    }

    pub fn is_fresh(&self) -> bool {
        self.context == 0
    }

    /// A candidate counts as given until the pattern rejects it.
    #[inline(always)]
    pub fn reject(&mut self) {
        self.visited.take_back();
    }

    #[inline]
    fn take(&mut self) -> Option<Candidate> {
        let next = *self.batch.get(self.left.wrapping_sub(1))?;
        self.left -= 1;
        Some(next)
    }

    fn drop_batch(&mut self) {
        if let Some(last) = self.batch.get(self.left) {
            self.passed += self.batch.len() - self.left;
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

    fn has_visited(&mut self, handle: u64) -> bool {
        self.visited.contains(handle, self.charge.meter())
    }

    fn has_passed(&self, rank: &Rank, born: u64) -> bool {
        self.place.as_ref().is_some_and(|place| (rank, born) >= (&place.0, place.1))
    }

    /// Takes a key that every match has, if fewer objects have it than its present one.
    pub fn narrow(&mut self, data_base: &mut DataBase, key: Key, context: ContextId) {
        // Comparing with a few candidates is quicker than another look into the index.
        const FEW: usize = 4;
        if let (usize::MAX, Some(known)) = (self.estimate, self.key) {
            self.estimate = data_base.estimate(self.shape, known, context);
        }
        if self.estimate > FEW {
            let count = data_base.estimate(self.shape, key, context);
            if count < self.estimate {
                (self.key, self.estimate) = (Some(key), count);
            }
        }
    }

    /// What `next` would give, if that is ready because nothing has happened since the last step.
    #[inline(always)]
    pub fn next_if_ready(
        &mut self,
        data_base: &DataBase,
        context: ContextRef,
    ) -> Option<Option<&Candidate>> {
        if self.context != context.0 || self.unchanged_at != data_base.clock {
            return None;
        }
        match self.batch.get(self.left.wrapping_sub(1)) {
            Some(next) if self.visited.add_in_place(next.handle) => {
                self.left -= 1;
                Some(Some(next))
            }
            None if self.exhausted => Some(None),
            _ => None,
        }
    }

    /// The first candidate of a fresh cursor in the active context.
    #[inline(always)]
    pub fn first(&mut self, data_base: &mut DataBase, context: ContextRef) -> Option<&Candidate> {
        (self.context, self.unchanged_at) = (context.0, data_base.clock);
        self.seen = (data_base.clock, data_base.table(self.shape).epoch);
        self.refill(data_base, None);
        self.left = self.batch.len().saturating_sub(1);
        self.batch.last().inspect(|first| self.visited.add(first.handle, self.charge.meter()))
    }

    pub fn next(&mut self, data_base: &mut DataBase, context: ContextId) -> Option<&Candidate> {
        let (handle, epoch) =
            (data_base.contexts.handle(context), data_base.table(self.shape).epoch);
        let has_moved = self.context != handle;
        if has_moved && !self.is_inherited_by(data_base, context) {
            // In another context anything may differ, so start again.
            self.may_repeat = !self.is_fresh();
            self.restart(handle);
        } else if self.seen.1 != epoch {
            self.catch_up(data_base, context, has_moved);
        }
        (self.context, self.seen) = (handle, (data_base.clock, epoch));
        self.unchanged_at =
            if self.may_repeat || !self.backlog.is_empty() { u64::MAX } else { data_base.clock };
        loop {
            let next = self
                .next_in_backlog(data_base, context)
                .or_else(|| self.next_listed(data_base, context))?;
            if !(self.may_repeat && self.has_visited(next.handle)) {
                self.visited.add(next.handle, self.charge.meter());
                self.last = next;
                self.recount();
                return Some(&self.last);
            }
        }
    }

    /// Whether a context was made from the cursor's since its last step, and so differs only by later changes.
    fn is_inherited_by(&self, data_base: &DataBase, context: ContextId) -> bool {
        let mut older =
            data_base.lineage(context).filter(|&id| data_base.contexts[id].born <= self.seen.0);
        !self.is_fresh()
            && older.next().is_some_and(|id| data_base.contexts.handle(id) == self.context)
    }

    /// The values of the last candidate and of those that are next.
    pub(super) fn preview(&mut self, data_base: &DataBase) -> impl Iterator<Item = Address> {
        self.is_previewed = true;
        // After a change, the values may be gone.
        let count = if self.seen.0 == data_base.clock { self.left + 1 } else { 0 };
        self.batch.iter().take(count).rev().take(BATCH).map(|candidate| candidate.body)
    }

    #[inline(never)]
    fn catch_up(&mut self, data_base: &mut DataBase, context: ContextId, has_moved: bool) {
        self.drop_batch();
        let (shape, key, since) = (self.shape, self.key, self.seen.0);
        // Other branches of a search may have changed far more objects than this one has passed.
        if has_moved && data_base.changed_since(shape, since).nth(self.passed + BATCH).is_some() {
            self.may_repeat = true;
            for object in self.passed_by(data_base, context) {
                self.offer_if_changed(data_base, object, context);
            }
        } else {
            let table = &data_base.tables[shape.0 as usize];
            for object in data_base.changed_since(shape, since) {
                self.offer_if_changed(data_base, object, context);
            }
            if table.newest_plain > since {
                let new =
                    table.listed(key).take_while(|&object| data_base.objects[object].born > since);
                for object in new.filter(|&object| data_base.objects.is_plain(object)) {
                    self.offer_if_changed(data_base, object, context);
                }
            }
        }
        self.backlog.prune(
            |entry| data_base.backlog_candidate(entry, context).is_some(),
            self.charge.meter(),
        );
    }

    fn passed_by(&self, data_base: &mut DataBase, context: ContextId) -> Vec<ObjectId> {
        let is_passed = |(rank, born): Order| self.has_passed(rank, born);
        if data_base.stays_off_path(self.shape, self.key, context) {
            let visible = data_base.visible_off_path(self.shape, self.key, context).into_iter();
            let passed = visible
                .filter(|&(object, rank, _)| is_passed((rank, data_base.objects[object].born)));
            return passed.map(|(object, ..)| object).collect();
        }
        let listed = data_base.tables[self.shape.0 as usize].listed(self.key);
        listed.take_while(|&object| is_passed(data_base.objects.order(object))).collect()
    }

    fn offer_if_changed(&mut self, data_base: &DataBase, object: ObjectId, context: ContextId) {
        let (since, born) = (self.seen.0, data_base.objects[object].born);
        let rank = if data_base.objects.is_plain(object) {
            (born > since).then_some(&Rank::Unranked)
        } else {
            let version = data_base.visible_from(object, context).map(|id| &data_base.versions[id]);
            let value = version.filter(|version| version.changed > since && !version.hidden);
            let listing = value.map(|version| &version.value.listing);
            listing
                .filter(|listing| self.key.is_none_or(|key| listing.has(key)))
                .map(|listing| &listing.rank)
        };
        let Some(rank) = rank else { return };
        let (handle, is_old) = (data_base.objects.all.handle(object), born <= since);
        self.may_repeat |= is_old;
        if self.has_passed(rank, born) && !(is_old && self.has_visited(handle)) {
            self.backlog.push((rank.clone(), born, handle), self.charge.meter());
        }
    }

    #[inline]
    fn next_in_backlog(
        &mut self,
        data_base: &mut DataBase,
        context: ContextId,
    ) -> Option<Candidate> {
        while !self.backlog.is_empty() {
            data_base.approach(context);
            if let Some(candidate) = data_base.backlog_candidate(&self.backlog.pop()?, context) {
                return Some(candidate);
            }
        }
        None
    }

    #[inline]
    fn next_listed(&mut self, data_base: &mut DataBase, context: ContextId) -> Option<Candidate> {
        if self.left == 0 && !self.exhausted {
            if !self.batch.is_empty() {
                self.drop_batch();
            }
            if data_base.stays_off_path(self.shape, self.key, context) {
                self.refill_off_path(data_base, context);
            } else {
                let place = self.place.clone();
                self.refill(data_base, place.as_ref().map(|(rank, born)| (rank, *born)));
            }
            self.left = self.batch.len();
        }
        self.take()
    }

    #[inline(always)]
    fn refill(&mut self, data_base: &DataBase, place: Option<Order>) {
        let (table, objects) = (&data_base.tables[self.shape.0 as usize], &data_base.objects);
        let (bucket, mut scratch) = (table.bucket(self.key), Few::default());
        let following = table.buckets.following(bucket, objects, place, &mut scratch);
        let following = &following[following.len().saturating_sub(BATCH)..];
        if data_base.is_large() {
            objects.prefetch(following);
        }
        self.batch.extend(
            following.iter().map(|&object| data_base.candidate(object, objects[object].value)),
        );
        if table.is_ranked() {
            self.ranks.extend(following.iter().map(|&object| objects.order(object).0.clone()));
        }
        self.exhausted = following.is_empty() || following.len() == table.buckets.len(bucket);
    }

    #[cold]
    fn refill_off_path(&mut self, data_base: &DataBase, context: ContextId) {
        for (object, rank, value) in data_base.visible_off_path(self.shape, self.key, context) {
            if !self.has_passed(rank, data_base.objects[object].born) {
                self.batch.push(data_base.candidate(object, value));
                self.ranks.push(rank.clone());
            }
        }
        self.exhausted = true;
    }
}
