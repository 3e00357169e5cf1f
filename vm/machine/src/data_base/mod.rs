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
//! Everything also works off the path, and the path moves once that has become the cheaper way.
//!
//! A value is a few pointers, with the keys and rank that it has. The data base never runs the
//! program, and knows neither processes nor which context is current.

mod arena;
mod backlog;
mod bucket;
pub mod components;
mod conflicts;
mod contexts;
mod cursor;
mod field_index;
mod index;
pub mod listing;
mod lookahead;
mod objects;
mod queries;
mod retrieval;
mod version_index;
mod versions;
mod visited;

use crate::memory::{Charge, Limits, Pointer};
use crate::values::copying::Parts;
use arena::{Arena, Id};
pub use contexts::ContextId;
pub use cursor::Cursor;
use index::{Rank, Table};
pub use lookahead::look_ahead;
pub use objects::ObjectId;
pub use queries::Candidate;
pub use retrieval::{Handles, Retrieval};
use smallvec::SmallVec;
use telos_bytecode::ShapeId;
use telos_bytecode::keys::Key;
use version_index::VersionIndex;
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
    /// The bytes that it takes outside itself.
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
    stored_shapes: Vec<ShapeId>,
    active: ContextId,
    /// The same, as the program holds it.
    active_ref: ContextRef,
    /// Counts everything that must be told apart or put in order, and every change.
    clock: u64,
    /// The work done away from the active context since that last moved.
    off_path_work: usize,
    /// The work that moving it has taken, since the version index was last dropped.
    moving_work: usize,
    version_index: Option<VersionIndex>,
    /// The sum of `Value::memory` over all versions.
    value_memory: usize,
    /// The parts of values that are gone, for the heap to dispose. A top part comes with its object.
    discarded: Vec<(Pointer, Option<ObjectRef>)>,
    /// The relative variables of contexts that are gone.
    released: Vec<Pointer>,
    contexts_created: u64,
    /// A run without a limit needs none.
    charge: Option<Charge>,
}

impl DataBase {
    pub fn new(limits: &Limits) -> DataBase {
        let mut contexts = Arena::default();
        let active = contexts.add(contexts::Context::root());
        let (objects, versions) = Default::default();
        DataBase {
            contexts,
            objects,
            versions,
            tables: vec![],
            stored_shapes: vec![],
            active,
            active_ref: ContextRef::ROOT,
            clock: 0,
            off_path_work: 0,
            moving_work: 0,
            version_index: None,
            value_memory: 0,
            discarded: vec![],
            released: vec![],
            contexts_created: 0,
            charge: limits.max_memory().map(|_| limits.meter().charge(0)),
        }
    }

    pub fn set_root_relatives(&mut self, relatives: Pointer) {
        self.contexts[ContextId::FIRST].relatives = relatives;
    }

    pub fn contexts_created(&self) -> u64 {
        self.contexts_created
    }

    pub fn is_active(&self, context: ContextRef) -> bool {
        context == self.active_ref
    }

    /// The relative variables of a context that is gone, for the caller to dispose.
    pub fn take_released(&mut self) -> Option<Pointer> {
        self.released.pop()
    }

    /// Brings its charge on the meter up to date. Call it after each change.
    #[inline]
    pub fn recount(&mut self) {
        if let Some(mut charge) = self.charge.take() {
            charge.set(self.memory());
            self.charge = Some(charge);
        }
    }

    pub fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    /// Whether it has outgrown a processor's cache.
    pub fn is_large(&self) -> bool {
        self.objects.all.len() > 20_000
    }

    /// About how many bytes the objects, the indexes and the contexts take, without the values.
    fn memory(&self) -> usize {
        let tables = self.stored_shapes.iter().map(|shape| &self.tables[shape.0 as usize]);
        let indexes: usize = tables.map(Table::memory).sum();
        let versions = self.versions.memory() + self.value_memory;
        let version_index = self.version_index.as_ref().map_or(0, VersionIndex::memory);
        self.contexts.memory() + self.objects.memory() + versions + indexes + version_index
    }

    pub fn pointers(&self, mut see: impl FnMut(Pointer)) {
        self.contexts.all().for_each(|context| see(context.relatives));
        self.objects
            .all
            .all()
            .filter(|object| object.history.is_none())
            .for_each(|object| see(object.value));
        self.versions.all().flat_map(|version| &version.value.parts).for_each(|&part| see(part));
    }
}
