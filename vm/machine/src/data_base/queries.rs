//! What searches ask of the indexes and the versions.

use super::backlog::Entry;
use super::bucket::Few;
use super::{ContextId, DataBase, Key, ObjectId, Pointer};
use crate::memory::Address;
use telos_bytecode::ShapeId;
use telos_bytecode::abi::candidate;

/// How many candidates are taken from the index at a time.
pub const BATCH: usize = 16;

/// An object that may match. Bytecode reads it where it lies.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Candidate {
    pub(super) body: Address,
    pub(super) handle: u64,
    pub(super) born: u64,
}

const _: () = assert!(
    std::mem::offset_of!(Candidate, body) == candidate::BODY as usize
        && std::mem::offset_of!(Candidate, handle) == candidate::HANDLE as usize
);

impl DataBase {
    pub(super) fn estimate(&mut self, shape: ShapeId, key: Key, context: ContextId) -> usize {
        self.approach(context);
        let off_path =
            if context == self.active { None } else { self.count_off_path(shape, Some(key)) };
        off_path.unwrap_or_else(|| {
            self.activate(context);
            self.count(shape, key)
        })
    }

    /// Starts to fetch the first candidates of searches for some keys.
    pub(super) fn prefetch(&self, shape: ShapeId, keys: &[Key]) {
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

    /// The objects that any context has changed after this time.
    pub(super) fn changed_since(
        &self,
        shape: ShapeId,
        since: u64,
    ) -> impl Iterator<Item = ObjectId> {
        let histories = &self.objects.histories;
        let recent = histories.list(self.tables[shape.0 as usize].recent).map(|id| &histories[id]);
        recent.take_while(move |history| history.touched > since).map(|history| history.object)
    }

    /// The object of an entry, unless it has gone or moved since.
    pub(super) fn backlog_candidate(
        &self,
        (rank, born, handle): &Entry,
        context: ContextId,
    ) -> Option<Candidate> {
        let object = self.objects.all.find(*handle)?;
        let value = self.plain_value(object).or_else(|| {
            let version = &self.versions[self.visible_from(object, context)?];
            (!version.hidden && version.value.listing.rank == *rank).then(|| version.value.parts[0])
        })?;
        Some(Candidate { body: value.body(), handle: *handle, born: *born })
    }

    #[inline]
    pub(super) fn candidate(&self, object: ObjectId, value: Pointer) -> Candidate {
        let (born, handle) = (self.objects[object].born, self.objects.all.handle(object));
        Candidate { body: value.body(), handle, born }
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
