//! Cursors: the candidates of a search, in order, while the data base changes under it.
//!
//! A cursor remembers its place in the order, not in a list, so any change leaves it valid. What
//! has changed since its last step and now lies before that place is offered first.

use super::bucket::Few;
use super::given::Given;
use super::objects::Order;
use super::overtaken::{Entry, Overtaken};
use super::{ContextId, ContextRef, DataBase, Key, ObjectId, Pointer, Rank};
use crate::runtime::memory::Address;
use crate::runtime::meter::{Charge, Meter};
use telos_bytecode::ShapeId;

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

const _: () = assert!(
    std::mem::offset_of!(Candidate, body) == telos_bytecode::abi::candidate::BODY as usize
        && std::mem::offset_of!(Candidate, handle)
            == telos_bytecode::abi::candidate::HANDLE as usize
);

#[derive(Clone)]
pub struct Cursor {
    pub shape: ShapeId,
    pub key: Option<Key>,
    /// The keys that Indexing parts have named. An object that lacks one is not to be tried.
    pub required: Vec<Key>,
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
    /// About how many objects lie behind its place.
    passed: usize,
    overtaken: Overtaken,
    given: Given,
    /// Whether an object that it has given may come again from the index.
    may_repeat: bool,
    /// The clock at the last step, unless the next must look beyond the batch whatever happens.
    calm_at: u64,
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
            overtaken: Overtaken::default(),
            given: Given::default(),
            may_repeat: false,
            calm_at: 0,
            last: Candidate::default(),
            charge: meter.charge(size_of::<Cursor>() + BATCH * size_of::<Candidate>()),
        }
    }

    /// Makes it as good as new, but for the room that it has.
    #[inline]
    pub fn close(&mut self) {
        (self.key, self.estimate, self.may_repeat) = (None, usize::MAX, false);
        self.restart(0);
        self.required.clear();
        self.given.clear();
    }

    #[inline]
    fn restart(&mut self, context: u64) {
        (self.context, self.place, self.passed) = (context, None, 0);
        self.clear_batch();
        if !self.overtaken.is_empty() {
            self.overtaken = Overtaken::default();
        }
    }

    /// Leaves nothing large in it that a copy would not share.
    pub fn make_shareable(&mut self) {
        self.drop_batch();
        (self.batch, self.ranks) = Default::default();
        self.given.make_shareable(self.charge.meter());
        self.recount();
    }

    #[inline]
    fn recount(&mut self) {
        let lists = self.batch.capacity() * size_of::<Candidate>()
            + self.ranks.capacity() * size_of::<Rank>()
            + self.required.capacity() * size_of::<Key>();
        self.charge.set(size_of::<Cursor>() + lists + self.given.memory());
    }

    pub fn is_fresh(&self) -> bool {
        self.context == 0
    }

    /// A candidate counts as given until the pattern rejects it.
    #[inline(always)]
    pub fn reject(&mut self) {
        self.given.take_back();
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

    fn has_given(&mut self, handle: u64) -> bool {
        self.given.contains(handle, self.charge.meter())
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
            Some(next) if cursor.given.add_in_place(next.handle) => {
                cursor.left -= 1;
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
        cursor.batch.last().inspect(|first| cursor.given.add(first.handle, cursor.charge.meter()))
    }

    pub fn next<'c>(
        &mut self,
        cursor: &'c mut Cursor,
        context: ContextId,
    ) -> Option<&'c Candidate> {
        let (handle, epoch) = (self.contexts.handle(context), self.table(cursor.shape).epoch);
        let has_moved = cursor.context != handle;
        if has_moved && !self.branches_from(context, cursor) {
            // In another context anything may differ, so start again.
            cursor.may_repeat = !cursor.is_fresh();
            cursor.restart(handle);
        } else if cursor.seen.1 != epoch {
            self.catch_up(cursor, context, has_moved);
        }
        (cursor.context, cursor.seen) = (handle, (self.clock, epoch));
        cursor.calm_at =
            if cursor.may_repeat || !cursor.overtaken.is_empty() { u64::MAX } else { self.clock };
        loop {
            let next = self
                .next_overtaken(cursor, context)
                .or_else(|| self.next_listed(cursor, context))?;
            if !(cursor.may_repeat && cursor.has_given(next.handle)) {
                cursor.given.add(next.handle, cursor.charge.meter());
                cursor.last = next;
                cursor.recount();
                return Some(&cursor.last);
            }
        }
    }

    /// Whether a context was made from the cursor's since its last step, and so differs only by later changes.
    fn branches_from(&self, context: ContextId, cursor: &Cursor) -> bool {
        let mut older = self.lineage(context).filter(|&id| self.contexts[id].born <= cursor.seen.0);
        !cursor.is_fresh()
            && older.next().is_some_and(|id| self.contexts.handle(id) == cursor.context)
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
    fn catch_up(&mut self, cursor: &mut Cursor, context: ContextId, has_moved: bool) {
        cursor.drop_batch();
        let (shape, key, since) = (cursor.shape, cursor.key, cursor.seen.0);
        // Other branches of a search may have changed far more objects than this one has passed.
        if has_moved && self.changed_since(shape, since).nth(cursor.passed + BATCH).is_some() {
            cursor.may_repeat = true;
            for object in self.passed_by(cursor, context) {
                self.offer_if_changed(cursor, object, context);
            }
        } else {
            let table = &self.tables[shape.0 as usize];
            for object in self.changed_since(shape, since) {
                self.offer_if_changed(cursor, object, context);
            }
            if table.newest_plain > since {
                let new = table.listed(key).take_while(|&object| self.objects[object].born > since);
                for object in new.filter(|&object| self.objects.is_plain(object)) {
                    self.offer_if_changed(cursor, object, context);
                }
            }
        }
        cursor
            .overtaken
            .weed(|entry| self.overtaken(entry, context).is_some(), cursor.charge.meter());
    }

    /// The objects that any context has changed after this time.
    fn changed_since(&self, shape: ShapeId, since: u64) -> impl Iterator<Item = ObjectId> {
        let histories = &self.objects.histories;
        let recent = histories.list(self.tables[shape.0 as usize].recent).map(|id| &histories[id]);
        recent.take_while(move |history| history.touched > since).map(|history| history.object)
    }

    fn passed_by(&mut self, cursor: &Cursor, context: ContextId) -> Vec<ObjectId> {
        let is_passed = |(rank, born): Order| cursor.has_passed(rank, born);
        if self.stays_afar(cursor.shape, cursor.key, context) {
            let visible = self.visible_afar(cursor.shape, cursor.key, context).into_iter();
            let passed =
                visible.filter(|&(object, rank, _)| is_passed((rank, self.objects[object].born)));
            return passed.map(|(object, ..)| object).collect();
        }
        let listed = self.tables[cursor.shape.0 as usize].listed(cursor.key);
        listed.take_while(|&object| is_passed(self.objects.order(object))).collect()
    }

    fn offer_if_changed(&self, cursor: &mut Cursor, object: ObjectId, context: ContextId) {
        let (since, born) = (cursor.seen.0, self.objects[object].born);
        let rank = if self.objects.is_plain(object) {
            (born > since).then_some(&Rank::Unranked)
        } else {
            let version = self.visible_from(object, context).map(|id| &self.versions[id]);
            let value = version.filter(|version| version.changed > since && !version.hidden);
            let listing = value.map(|version| &version.value.listing);
            listing
                .filter(|listing| cursor.key.is_none_or(|key| listing.has(key)))
                .map(|listing| &listing.rank)
        };
        let Some(rank) = rank else { return };
        let (handle, is_old) = (self.objects.all.handle(object), born <= since);
        cursor.may_repeat |= is_old;
        if cursor.has_passed(rank, born) && !(is_old && cursor.has_given(handle)) {
            cursor.overtaken.push((rank.clone(), born, handle), cursor.charge.meter());
        }
    }

    /// The object of an entry, unless it has gone or moved since.
    fn overtaken(&self, (rank, born, handle): &Entry, context: ContextId) -> Option<Candidate> {
        let object = self.objects.all.find(*handle)?;
        let value = self.plain_value(object).or_else(|| {
            let version = &self.versions[self.visible_from(object, context)?];
            (!version.hidden && version.value.listing.rank == *rank).then(|| version.value.parts[0])
        })?;
        Some(Candidate { body: value.body(), handle: *handle, born: *born })
    }

    #[inline]
    fn next_overtaken(&mut self, cursor: &mut Cursor, context: ContextId) -> Option<Candidate> {
        while !cursor.overtaken.is_empty() {
            self.approach(context);
            if let Some(candidate) = self.overtaken(&cursor.overtaken.pop()?, context) {
                return Some(candidate);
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
