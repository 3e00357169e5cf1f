//! The data base and the tree of contexts.
//!
//! An object has a *version* for each context that gave it a value. One path from the root is
//! *active*: its versions are stacked on their objects, and the indexes list just the values on
//! top. So a search in the active context costs what it would without contexts.
//!
//! ```text
//!   root ── a ── b      b is active: an object's value is b's, else a's, else the root's
//!           └─── c      to search in c, b's versions are taken off and c's put on
//! ```
//!
//! Everything also works from afar, and the path moves once that has become the cheaper way.
//!
//! Nothing here touches the heap. A value is a few pointers, with the keys and rank that it has.

mod arena;
mod bucket;
mod contexts;
mod cursor;
mod far;
mod field_index;
mod given;
mod index;
mod objects;
mod overtaken;
mod versions;

use super::heap::Pointer;
use super::keys::Key;
use super::structures::Parts;
use arena::{Arena, Id};
pub use contexts::ContextId;
pub use cursor::{BATCH, Candidate, Cursor};
pub use index::Rank;
use index::Table;
pub use objects::ObjectId;
use smallvec::SmallVec;
pub use versions::VersionId;

/// A context as the program holds it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ContextRef(pub u64);

impl ContextRef {
    pub const ROOT: ContextRef = ContextRef(1);
    /// The root in a generation that it never has.
    pub const GONE: ContextRef = ContextRef(1 << 32 | 1);
}

/// A DBOP.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ObjectRef(pub u64);

/// Where a value stands in the indexes.
#[derive(Clone, Default, PartialEq)]
pub struct Listing {
    pub rank: Rank,
    pub keys: Keys,
}

pub type Keys = SmallVec<[Key; 3]>;

impl Listing {
    fn has(&self, key: Key) -> bool {
        self.keys.binary_search(&key).is_ok()
    }
}

#[derive(Default)]
pub struct Value {
    /// Empty for a Hide of an inherited value.
    pub parts: Parts,
    pub listing: Listing,
    /// Values that differ only by Change share this, and then their parts correspond.
    pub structure: u64,
}

impl Value {
    /// The bytes that it takes besides its own.
    fn memory(&self) -> usize {
        let Listing { rank, keys } = &self.listing;
        let keys = if keys.spilled() { keys.capacity() * size_of::<Key>() } else { 0 };
        let parts =
            if self.parts.spilled() { self.parts.capacity() * size_of::<Pointer>() } else { 0 };
        rank.memory() + keys + parts
    }
}

pub struct DataBase {
    contexts: Arena<contexts::Context>,
    objects: objects::Objects,
    versions: Arena<versions::Version>,
    /// By the shape of their objects.
    tables: Vec<Table>,
    active: ContextId,
    /// The same, as the program holds it.
    pub active_ref: ContextRef,
    /// Counts everything that must be told apart or put in order, and every change.
    clock: u64,
    /// The work done away from the active context since that last moved.
    detours: usize,
    /// The work that moving it has taken, since `far` was last dropped.
    travelled: usize,
    far: Option<far::FarIndex>,
    /// The sum of `Value::memory` over all versions.
    value_memory: usize,
    /// The parts of values that are gone, for the heap to dispose. A top part comes with its object.
    pub discarded: Vec<(Pointer, Option<ObjectRef>)>,
    /// The relative variables of contexts that are gone.
    pub released: Vec<Pointer>,
}

impl Default for DataBase {
    fn default() -> DataBase {
        let mut contexts = Arena::default();
        let active = contexts.add(contexts::Context::root());
        let (objects, versions) = Default::default();
        DataBase {
            contexts,
            objects,
            versions,
            tables: vec![],
            active,
            active_ref: ContextRef::ROOT,
            clock: 0,
            detours: 0,
            travelled: 0,
            far: None,
            value_memory: 0,
            discarded: vec![],
            released: vec![],
        }
    }
}

impl DataBase {
    pub fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    /// Whether it has outgrown a processor's cache.
    pub fn is_large(&self) -> bool {
        self.objects.all.len() > 20_000
    }

    /// About how many bytes the objects, the indexes and the contexts take, without the values.
    pub fn memory(&self) -> usize {
        let indexes: usize = self.tables.iter().map(Table::memory).sum();
        let versions = self.versions.memory() + self.value_memory;
        let far = self.far.as_ref().map_or(0, far::FarIndex::memory);
        self.contexts.memory() + self.objects.memory() + versions + indexes + far
    }

    pub fn pointers(&self, mut see: impl FnMut(Pointer)) {
        self.contexts.all().for_each(|context| see(context.relatives));
        self.objects.all.all().filter(|own| own.history.is_none()).for_each(|own| see(own.value));
        self.versions.all().flat_map(|version| &version.value.parts).for_each(|&part| see(part));
    }
}
