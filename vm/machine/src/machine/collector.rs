//! The collector: mark and sweep, without moving anything.
//!
//! Every pointer must be where it looks. So collect only on entry to a service, or while all that
//! the service holds lies on the native stack or among the memory's roots.

use super::Machine;
use crate::control::ProcessRef;
use crate::error::Outcome;
use crate::memory::{Allocator, Due, Memory, Pointer, Slab};
use telos_bytecode::ShapeId;

impl<'p> Allocator<'p> for Machine<'p> {
    fn memory(&mut self) -> &mut Memory<'p> {
        &mut self.memory
    }

    #[inline]
    fn allocate_from(&mut self, slab: usize) -> Outcome<Pointer> {
        if !self.memory.is_stressed()
            && let Some(pointer) = self.memory.heap_mut().take(slab)
        {
            return Ok(pointer);
        }
        self.make_room(self.memory.heap().growth(slab));
        self.memory.allocate_from(slab)
    }
}

impl Machine<'_> {
    /// A new object of zeroes. It may collect first.
    #[inline]
    pub fn allocate(&mut self, shape: ShapeId) -> Outcome<Pointer> {
        self.allocate_from(Slab::of(shape, false))
    }

    #[inline]
    pub fn collect_if_due(&mut self) {
        match self.memory.due() {
            Due::Nothing => {}
            Due::Collection => self.collect(),
            Due::ReuseOfDisposed => self.reuse_disposed(),
        }
    }

    /// Counts memory outside the heap that only a collection gives back.
    pub fn collect_sooner(&mut self, size: usize) {
        self.memory.collect_sooner(size);
        self.collect_if_due();
    }

    /// Collects if that is due, or if so many more bytes would pass the limit.
    pub fn make_room(&mut self, size: usize) {
        if size > self.limits().memory_left() { self.collect() } else { self.collect_if_due() }
    }

    pub fn collect(&mut self) {
        if self.limits().is_stopping() {
            return;
        }
        self.control.note_top();
        let processes = self.control.processes();
        let is_process = |word| processes.find(ProcessRef(word)).is_some();
        let mut marker = self.memory.begin_marking(processes.any_attached().then_some(&is_process));
        self.data_base.pointers(|pointer| marker.pointer(pointer));
        self.files.each_word(|word| marker.word(word));
        let (reached, scanned) = (self.control.finish_marking(&mut marker), marker.scanned());
        let Some(reached) = reached else { return self.memory.heap_mut().unmark() };
        self.files.close_unmarked();
        self.resources.discard_unmarked();
        self.control.terminate_unreached(reached);
        self.memory.sweep(scanned);
    }

    #[cold]
    fn reuse_disposed(&mut self) {
        self.control.note_top();
        self.memory.reuse_disposed(|see| self.control.each_word(see));
    }
}
