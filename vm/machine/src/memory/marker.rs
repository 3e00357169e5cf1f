//! Marking what can be reached.
//!
//! Objects and globals are traced by their shapes. Frames and the native stack are scanned word
//! by word, so any word that looks like a pointer or points into an object keeps it. That is what
//! lets compiled code hold pointers, and Var parameters, in machine registers.

use super::heap::pin_of;
use super::{Address, Alarm, Heap, Pointer};
use telos_bytecode::abi::header;
use telos_bytecode::{Pattern, Program, ShapeId, ShapeKind};

pub struct Marker<'m> {
    program: &'m Program,
    heap: &'m Heap,
    /// Once it rings, marking is given up.
    alarm: &'m Alarm,
    /// Tells the references to processes, if a reference may be all that leads to one.
    is_process: Option<&'m dyn Fn(u64) -> bool>,
    objects: Vec<Address>,
    processes: Vec<u64>,
    owners: Vec<(Address, usize)>,
    scanned: usize,
}

impl<'m> Marker<'m> {
    pub(super) fn new(
        program: &'m Program,
        heap: &'m Heap,
        alarm: &'m Alarm,
        is_process: Option<&'m dyn Fn(u64) -> bool>,
    ) -> Marker<'m> {
        let (objects, processes, owners) = Default::default();
        Marker { program, heap, alarm, is_process, objects, processes, owners, scanned: 0 }
    }

    /// How many bytes outside the heap it has gone through.
    pub fn scanned(&self) -> usize {
        self.scanned
    }

    /// Notes a stretch of memory whose capsule instances keep their processes alive.
    pub fn owner(&mut self, start: Address, size: usize) {
        self.owners.push((start, size));
    }

    pub fn take_owners(&mut self) -> impl Iterator<Item = (Address, usize)> {
        self.owners.drain(..)
    }

    /// The references to processes that it has come upon.
    pub fn take_processes(&mut self) -> impl Iterator<Item = u64> {
        self.processes.drain(..)
    }

    pub fn pointer(&mut self, pointer: Pointer) {
        // Below this there is only Nil, and the marks of bindings that need no object.
        if pointer.0 > header::LOW_BITS {
            let slot = pointer.slot();
            pin_of(slot).write(1_u16);
            if slot.word() == pointer.0 {
                slot.write(pointer.0 | header::MARKED);
                self.objects.push(slot);
            }
        }
    }

    /// A word that may be a pointer, an address, or neither.
    pub fn word(&mut self, word: u64) {
        self.scanned += 8;
        if word <= header::LOW_BITS {
            return;
        }
        if self.heap.slot_around(Pointer(word).body()) == Some(Pointer(word).slot()) {
            self.pointer(Pointer(word & !header::MARKED));
        }
        self.process(word);
        for slot in self.heap.slots_around(word) {
            let old = slot.word();
            if old & header::MARKED == 0
                && (Pointer(old).slot() == slot || old & header::DISPOSED != 0)
            {
                pin_of(slot).write(1_u16);
                slot.write(old | header::MARKED);
                self.objects.push(slot);
            }
        }
    }

    fn process(&mut self, word: u64) {
        if self.is_process.is_some_and(|is_process| is_process(word)) {
            self.processes.push(word);
        }
    }

    pub(super) fn variable(&mut self, shape: ShapeId, at: Address) {
        self.value(shape, at);
        if self.program[shape].traits.pointers {
            self.scanned += self.program[shape].size;
        }
    }

    fn value(&mut self, shape: ShapeId, at: Address) {
        let shape = &self.program[shape];
        match &shape.kind {
            _ if !shape.traits.pointers => {}
            ShapeKind::Record(record) => match &record.pointers {
                Some(offsets) => {
                    offsets.iter().for_each(|&offset| self.pointer((at + offset as usize).read()))
                }
                None => record
                    .fields
                    .iter()
                    .for_each(|field| self.value(field.shape, at + field.offset)),
            },
            &ShapeKind::Array { element, count, .. } => self.elements(element, at, count),
            &ShapeKind::Pattern(Pattern::Value(value)) => self.value(value, at),
            ShapeKind::Pattern(_) => {
                at.words(shape.size / 8).iter().for_each(|&part| self.pointer(Pointer(part)))
            }
            ShapeKind::Handle => self.process(at.word()),
            _ => self.pointer(at.read()),
        }
    }

    fn elements(&mut self, element: ShapeId, at: Address, count: usize) {
        let (size, alarm) = (self.program[element].size, self.alarm);
        let indexes = (0..count).take_while(|_| !alarm.is_ringing());
        indexes.for_each(|index| self.value(element, at + index * size));
    }

    /// Marks all that the marked objects lead to.
    pub fn drain(&mut self) {
        while let Some(slot) = self.objects.pop().filter(|_| !self.alarm.is_ringing()) {
            let object = Pointer::to(slot, slot.word() & header::STORED);
            let shape = &self.program[object.shape()];
            if shape.traits.owns {
                self.owners.push((object.body(), object.capacity()));
            }
            match shape.kind {
                _ if !shape.traits.pointers => {}
                // A stale reference may have written past the bounds that the slot has now.
                ShapeKind::Flexible { element, dimensions, .. } => {
                    let count = (object.capacity() - 16 * dimensions) / self.program[element].size;
                    self.elements(element, object.body() + 16 * dimensions, count);
                }
                _ => self.value(object.shape(), object.body()),
            }
        }
    }
}
