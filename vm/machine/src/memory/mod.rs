//! Memory: the heap, the global variables, frames, and the limits of a run.
//!
//! Nothing here moves an object, or collects unasked: the machine does that, since only it knows
//! all the roots. This knows shapes, but not processes, the data base or files.

mod address;
mod alarm;
mod collection;
mod frames;
mod heap;
mod limits;
mod marker;
mod meter;
mod pointer;
mod subpools;

use crate::error::{Outcome, fail};
use address::Region;
pub use address::{Address, stack_pointer};
pub use alarm::{Alarm, Reason};
pub use collection::Due;
use collection::Schedule;
pub use frames::{Frame, Frames};
pub use heap::{Heap, Slab};
pub use limits::{CALL_DEPTH, Limits};
pub use marker::Marker;
pub use meter::{Charge, Meter};
pub use pointer::Pointer;
use subpools::Subpools;
use telos_bytecode::Program;
use telos_bytecode::abi::CHUNK;

pub struct Memory<'p> {
    program: &'p Program,
    limits: Limits,
    heap: Heap,
    globals: Region,
    _globals_charge: Charge,
    subpools: Subpools,
    schedule: Schedule,
    /// Pointers that a service needs across a call of the program.
    roots: Vec<u64>,
}

/// How many roots there were before some were added.
#[must_use]
pub struct RootCount(usize);

/// What gives new objects: the memory, which never collects to do so, or the machine, which may.
pub trait Allocator<'p> {
    fn memory(&mut self) -> &mut Memory<'p>;

    /// A new object of zeroes.
    fn allocate_from(&mut self, slab: usize) -> Outcome<Pointer>;
}

impl<'p> Allocator<'p> for Memory<'p> {
    fn memory(&mut self) -> &mut Memory<'p> {
        self
    }

    fn allocate_from(&mut self, slab: usize) -> Outcome<Pointer> {
        if let Some(pointer) = self.heap.take(slab) {
            return Ok(pointer);
        }
        self.limits.require_running()?;
        self.limits.require_memory(self.heap.growth(slab))?;
        if self.heap.grow(slab).is_none() {
            return fail("there is not enough memory for this object");
        }
        // The first touch of gigabytes takes seconds.
        let (body, size) = self.heap.next_body(slab);
        for start in (0..size).step_by(CHUNK) {
            self.limits.require_running()?;
            (body + start).fill(0, CHUNK.min(size - start));
        }
        Ok(self.heap.take_cleared(slab))
    }
}

impl<'p> Memory<'p> {
    /// Under `stress`, a collection is due at every allocation.
    pub fn new(program: &'p Program, limits: &Limits, stress: bool) -> Option<Memory<'p>> {
        let globals = Region::new(program.globals.size, 16, true)?;
        Some(Memory {
            program,
            limits: limits.clone(),
            heap: Heap::new(program, limits.meter()),
            _globals_charge: limits.meter().charge(globals.size()),
            globals,
            subpools: Subpools::new(limits.meter()),
            schedule: Schedule::new(stress),
            roots: Vec::new(),
        })
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    pub fn heap_mut(&mut self) -> &mut Heap {
        &mut self.heap
    }

    pub fn subpools(&mut self) -> &mut Subpools {
        &mut self.subpools
    }

    pub fn globals(&self) -> Address {
        self.globals.start()
    }

    /// The object that a variable lies in, or Nil for a global one. A local one has none.
    pub fn lasting_owner(&self, variable: Address) -> Option<Pointer> {
        if self.globals.holds(variable) {
            Some(Pointer::NIL)
        } else {
            self.heap.object_around(variable)
        }
    }

    pub fn is_lasting(&self, variable: Address) -> bool {
        self.lasting_owner(variable).is_some()
    }

    /// Gives its `lasting_owner`.
    pub fn require_lasting(&self, variable: Address) -> Outcome<Pointer> {
        let local = "this reference could outlive its variable, which is local to a routine";
        self.lasting_owner(variable).map_or_else(|| fail(local), Ok)
    }

    /// Keeps objects alive until `drop_roots`. Each word is a pointer, or an address in an object.
    pub fn add_roots(&mut self, words: impl IntoIterator<Item = u64>) -> RootCount {
        let before = RootCount(self.roots.len());
        self.roots.extend(words);
        before
    }

    pub fn drop_roots(&mut self, RootCount(before): RootCount) {
        self.roots.truncate(before);
    }
}
