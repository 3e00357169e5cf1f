//! Searching a context that is off the active path, as best-first search keeps doing.
//!
//! Once moving the active path has cost several times what listing every version would, a second
//! index is made that does list them, whatever their contexts. A search for a rare key then tests
//! the few versions that have it, and leaves the active path where it is.

use super::{ContextId, DataBase, Key, ObjectId, Pointer, Rank, VersionId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use telos_bytecode::ShapeId;

/// The second index is not worth having below this much work, or above so many stale entries.
const SLACK: usize = 4096;

/// Entries are only ever added. The index is dropped when most of them are stale.
#[derive(Default)]
pub struct VersionIndex {
    handles: FxHashMap<(ShapeId, Option<Key>), SmallVec<[u64; 1]>>,
    additions: usize,
    entries: usize,
}

impl VersionIndex {
    pub fn memory(&self) -> usize {
        self.handles.capacity() * size_of::<((ShapeId, Option<Key>), SmallVec<[u64; 1]>)>()
            + self.entries * size_of::<u64>()
    }
}

impl DataBase {
    pub(super) fn index_version(&mut self, version: VersionId) {
        let (shape, handle) = (self.shape(self.object_of(version)), self.versions.handle(version));
        let Some(index) = &mut self.version_index else { return };
        for key in self.versions[version].value.listing.keys.iter().copied().map(Some).chain([None])
        {
            let handles = index.handles.entry((shape, key)).or_default();
            if handles.last() != Some(&handle) {
                handles.push(handle);
                index.entries += 1;
            }
        }
        index.additions += 1;
        if index.additions > 2 * self.versions.len() + SLACK {
            (self.version_index, self.moving_work) = (None, 0);
        }
    }

    /// How many versions and plain objects a search off the path would test, if there is a second index.
    pub(super) fn count_off_path(&mut self, shape: ShapeId, key: Option<Key>) -> Option<usize> {
        if self.version_index.is_none() && self.moving_work > 4 * self.versions.len() + SLACK {
            self.version_index = Some(VersionIndex::default());
            let all: Vec<_> = self
                .subtree(ContextId::FIRST)
                .flat_map(|context| self.contexts[context].versions.clone())
                .collect();
            all.into_iter().for_each(|version| self.index_version(version));
        }
        let table = self.table(shape);
        let plain = if table.newest_plain == 0 { 0 } else { table.count(key) };
        self.version_index
            .as_ref()
            .map(|index| plain + index.handles.get(&(shape, key)).map_or(0, SmallVec::len))
    }

    /// Makes the context active, unless a search for this key is cheaper off the path.
    #[inline]
    pub(super) fn stays_off_path(
        &mut self,
        shape: ShapeId,
        key: Option<Key>,
        context: ContextId,
    ) -> bool {
        if context != self.active {
            match self.count_off_path(shape, key) {
                Some(count) => self.approach_after(context, count + 1),
                None => self.activate(context),
            }
        }
        context != self.active
    }

    /// The objects with a key that a context sees, with their ranks and values, the first in order last.
    pub(super) fn visible_off_path(
        &self,
        shape: ShapeId,
        key: Option<Key>,
        context: ContextId,
    ) -> Vec<(ObjectId, &Rank, Pointer)> {
        let listed = self
            .version_index
            .iter()
            .filter_map(|index| index.handles.get(&(shape, key)))
            .flatten();
        let has_key =
            |&version: &VersionId| key.is_none_or(|key| self.value(version).listing.has(key));
        let mut objects: Vec<_> = (listed.filter_map(|&handle| self.versions.find(handle)))
            .filter(has_key)
            .map(|version| self.object_of(version))
            .collect();
        // Finding what a context sees may take a look at all the versions of an object.
        objects.sort_unstable_by_key(|object| object.number());
        objects.dedup();
        let mut found: Vec<_> = (objects.into_iter())
            .filter_map(|object| self.visible_from(object, context))
            .filter(|version| has_key(version) && !self.versions[*version].hidden)
            .map(|version| (self.object_of(version), self.value(version)))
            .map(|(object, value)| (object, &value.listing.rank, value.parts[0]))
            .collect();
        let table = &self.tables[shape.0 as usize];
        if table.newest_plain != 0 {
            let plain = |object| Some((object, &Rank::Unranked, self.plain_value(object)?));
            found.extend(table.listed(key).filter_map(plain));
        }
        found.sort_by_key(|&(object, rank, _)| (rank, self.objects[object].born));

        found
    }
}
