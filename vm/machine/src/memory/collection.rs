//! Memory's share in a collection: when one is due, the roots that lie here, and the sweep.

use super::address::native_roots;
use super::{Marker, Memory, Pointer};
use telos_bytecode::abi::{CHUNK, header};

/// The heap may grow by this much between collections, or by what is live if that is more.
const LEAST_GROWTH: usize = 2 << 20;

/// Disposed slots are freed when they take this many times the bytes of the stacks.
const DISPOSED_PER_SCANNED: usize = 32;

pub struct Schedule {
    stress: bool,
    /// The size of the heap at which to collect.
    next_collection: usize,
    /// How many bytes of disposed objects are worth a look at the stacks.
    reuse_threshold: usize,
    collections: u64,
}

pub enum Due {
    Nothing,
    Collection,
    ReuseOfDisposed,
}

impl Schedule {
    pub fn new(stress: bool) -> Schedule {
        let next_collection = if stress { 0 } else { LEAST_GROWTH };
        Schedule { stress, next_collection, reuse_threshold: 0, collections: 0 }
    }
}

impl Memory<'_> {
    pub fn is_stressed(&self) -> bool {
        self.schedule.stress
    }

    pub fn collections(&self) -> u64 {
        self.schedule.collections
    }

    #[inline]
    pub fn due(&self) -> Due {
        if self.heap.size() >= self.schedule.next_collection {
            Due::Collection
        } else if self.heap.disposed() >= self.schedule.reuse_threshold.max(CHUNK / 2)
            && self.heap.has_reusable()
        {
            Due::ReuseOfDisposed
        } else {
            Due::Nothing
        }
    }

    /// Counts memory outside the heap that only a collection gives back.
    pub fn collect_sooner(&mut self, size: usize) {
        self.schedule.next_collection = self.schedule.next_collection.saturating_sub(size);
    }

    /// Marks the globals, the native stack and the roots.
    pub fn begin_marking<'m>(&'m self, is_process: Option<&'m dyn Fn(u64) -> bool>) -> Marker<'m> {
        let mut marker = Marker::new(self.program, &self.heap, self.limits.alarm(), is_process);
        marker.owner(self.globals(), self.globals.size());
        for &(offset, shape) in &self.program.globals.variables {
            marker.variable(shape, self.globals().offset(offset));
        }
        self.each_root(|word| marker.word(word));
        marker
    }

    fn each_root(&self, mut see: impl FnMut(u64)) {
        native_roots(self.limits.stack_base(), &mut see);
        self.roots.iter().copied().for_each(see);
    }

    /// Frees what is not marked. Marking has `scanned` so many bytes outside the heap.
    pub fn sweep(&mut self, scanned: usize) {
        self.subpools.retain(Pointer::is_marked);
        let live = self.heap.sweep();
        // Near a limit, garbage must go before it counts as use.
        let room = (self.limits.memory_left() / 2).max(CHUNK);
        let growth = (live + scanned).max(LEAST_GROWTH).min(room);
        let schedule = &mut self.schedule;
        schedule.collections += 1;
        schedule.next_collection = if schedule.stress { 0 } else { self.heap.size() + growth };
    }

    /// Frees the disposed slots that nothing refers into. References lie only in stacks, so the heap
    /// need not be marked. `stacks` shows their words, and gives the bytes that it went through besides.
    #[inline]
    pub fn reuse_disposed(&mut self, stacks: impl FnOnce(&mut dyn FnMut(u64)) -> usize) {
        let (mut referred, mut words) = (Vec::new(), 0);
        let mut see = |word: u64| {
            words += 1;
            let slots = self.heap.slots_around(word);
            referred.extend(slots.filter(|slot| slot.word() & header::DISPOSED != 0));
        };
        self.each_root(&mut see);
        let scanned = stacks(&mut see) + 8 * words;
        self.heap.free_disposed(referred);
        self.schedule.reuse_threshold = scanned * DISPOSED_PER_SCANNED;
    }
}
