//! Searching a context that is far from the active one, as best-first search keeps doing.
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
pub struct FarIndex {
    handles: FxHashMap<(ShapeId, Option<Key>), SmallVec<[u64; 1]>>,
    additions: usize,
    entries: usize,
}

impl FarIndex {
    pub fn memory(&self) -> usize {
        self.handles.capacity() * size_of::<((ShapeId, Option<Key>), SmallVec<[u64; 1]>)>()
            + self.entries * size_of::<u64>()
    }
}

impl DataBase {
    pub(super) fn list_afar(&mut self, version: VersionId) {
        let (shape, handle) = (self.shape(self.object_of(version)), self.versions.handle(version));
        let Some(far) = &mut self.far else { return };
        for key in self.versions[version].value.listing.keys.iter().copied().map(Some).chain([None])
        {
            let handles = far.handles.entry((shape, key)).or_default();
            if handles.last() != Some(&handle) {
                handles.push(handle);
                far.entries += 1;
            }
        }
        far.additions += 1;
        if far.additions > 2 * self.versions.len() + SLACK {
            (self.far, self.travelled) = (None, 0);
        }
    }

    /// How many versions and plain objects a search from afar would test, if there is a second index.
    pub(super) fn count_afar(&mut self, shape: ShapeId, key: Option<Key>) -> Option<usize> {
        if self.far.is_none() && self.travelled > 4 * self.versions.len() + SLACK {
            self.far = Some(FarIndex::default());
            let all: Vec<_> = self
                .subtree(ContextId::FIRST)
                .flat_map(|context| self.contexts[context].versions.clone())
                .collect();
            all.into_iter().for_each(|version| self.list_afar(version));
        }
        let table = self.table(shape);
        let plain = if table.newest_plain == 0 { 0 } else { table.count(key) };
        self.far.as_ref().map(|far| plain + far.handles.get(&(shape, key)).map_or(0, SmallVec::len))
    }

    /// Makes the context active, unless a search for this key is cheaper from afar.
    #[inline]
    pub(super) fn stays_afar(
        &mut self,
        shape: ShapeId,
        key: Option<Key>,
        context: ContextId,
    ) -> bool {
        if context != self.active {
            match self.count_afar(shape, key) {
                Some(count) => self.approach_after(context, count + 1),
                None => self.activate(context),
            }
        }
        context != self.active
    }

    /// The objects with a key that a context sees, with their ranks and values, the first in order last.
    pub(super) fn visible_afar(
        &self,
        shape: ShapeId,
        key: Option<Key>,
        context: ContextId,
    ) -> Vec<(ObjectId, &Rank, Pointer)> {
        let listed = self.far.iter().filter_map(|far| far.handles.get(&(shape, key))).flatten();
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
