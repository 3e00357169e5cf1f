//! The collector: mark and sweep, without moving anything.
//!
//! Objects and globals are traced by their shapes. Frames and the native stack are scanned word
//! by word, so any word that looks like a pointer or points into an object keeps it. That is what
//! lets compiled code hold pointers, and Var parameters, in machine registers.

use super::heap::{CHUNK, Heap, Pointer, header, pin_of};
use super::limits::Alarm;
use super::memory::{Address, native_roots};
use super::processes::{ProcessId, ProcessRef, Processes};
use super::{Machine, Outcome};
use telos_bytecode::{Pattern, Program, ShapeId, ShapeKind};

/// The heap may grow by this much between collections, or by what is live if that is more.
pub const LEAST_GROWTH: usize = 2 << 20;

/// Disposed slots are freed when they take this many times the bytes of the stacks.
const DISPOSED_PER_SCANNED: usize = 32;

pub struct Marker<'a> {
    program: &'a Program,
    /// The table of processes, if a reference may be all that leads to one.
    table: Option<&'a Processes>,
    heap: &'a Heap,
    /// Once it rings, marking is given up.
    alarm: &'a Alarm,
    objects: Vec<Address>,
    pub processes: Vec<ProcessId>,
    /// Stretches of memory whose capsule instances keep their processes alive.
    pub owners: Vec<(Address, usize)>,
    scanned: usize,
}

impl Marker<'_> {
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

    fn process(&mut self, reference: u64) {
        self.processes.extend(self.table.and_then(|table| table.find(ProcessRef(reference))));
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

    fn drain(&mut self) {
        while let Some(slot) = self.objects.pop().filter(|_| !self.alarm.is_ringing()) {
            let object = Pointer(slot.0 << header::ADDRESS_SHIFT | slot.word() & header::STORED);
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

impl Machine<'_> {
    /// Every pointer must be where the collector looks: call this only on entry to a service.
    #[inline]
    pub fn collect_if_due(&mut self) {
        if self.heap.size >= self.next_collection {
            self.collect();
        } else if self.heap.disposed >= self.reuse_threshold.max(CHUNK / 2)
            && self.heap.has_reusable()
        {
            self.reuse_disposed();
        }
    }

    pub fn collect(&mut self) {
        if self.alarm.is_ringing() {
            return;
        }
        self.processes.current_mut().top = self.top;
        let mut marker = Marker {
            program: self.program,
            table: self.processes.any_attached().then_some(&self.processes),
            heap: &self.heap,
            alarm: &self.alarm,
            objects: vec![],
            processes: self.processes.running().collect(),
            owners: vec![(self.globals.start, self.globals.size())],
            scanned: 0,
        };
        for &(offset, shape) in &self.program.globals.variables {
            marker.value(shape, self.globals.start.offset(offset));
            marker.scanned +=
                if self.program[shape].traits.pointers { self.program[shape].size } else { 0 };
        }
        self.each_word_outside_processes(|word| marker.word(word));
        self.data_base.pointers(|pointer| marker.pointer(pointer));
        self.files.trace(&mut marker);
        let mut reached = vec![false; self.processes.capacity()];
        loop {
            marker.drain();
            for (start, size) in std::mem::take(&mut marker.owners) {
                marker.processes.extend(self.processes.owned_in(start, size));
            }
            let next = marker.processes.pop();
            if self.alarm.is_ringing() {
                return self.heap.unmark();
            }
            let Some(process) = next else { break };
            if !std::mem::replace(&mut reached[process.index()], true) {
                self.trace_process(process, &mut marker);
            }
        }
        let scanned = marker.scanned;
        let survives = |pointer: Pointer| pointer.slot().word() == pointer.0 | header::MARKED;
        self.subpools.retain(survives);
        self.files.close_unless(survives);
        self.host.resources.retain(|&owner, _| survives(owner));
        self.terminate_unreached(&reached);
        let live = self.heap.sweep();
        self.statistics.collections += 1;
        // Near a limit, garbage must go before it counts as use.
        let growth = (live + scanned).max(LEAST_GROWTH).min((self.memory_left() / 2).max(CHUNK));
        self.next_collection = if self.stress { 0 } else { self.heap.size + growth };
    }

    /// Shows the native stack, and the words that services and events hold.
    fn each_word_outside_processes(&self, mut see: impl FnMut(u64)) {
        native_roots(self.stack_base, &mut see);
        let unwinding = self.unwinding.iter().flat_map(|unwinding| unwinding.arguments());
        self.held.iter().chain(&self.caught).chain(unwinding).copied().for_each(see);
    }

    /// Frees the disposed slots that nothing refers into. References lie only in stacks, so the heap need not be marked.
    #[cold]
    fn reuse_disposed(&mut self) {
        self.processes.current_mut().top = self.top;
        let (mut referred, mut scanned) = (Vec::new(), self.processes.capacity() * 8);
        let mut see = |word: u64| {
            scanned += 8;
            let slots = self.heap.slots_around(word);
            referred.extend(slots.filter(|slot| slot.word() & header::DISPOSED != 0));
        };
        self.each_word_outside_processes(&mut see);
        self.processes.all().for_each(|process| self.each_word_of_process(process, &mut see));
        self.heap.free_disposed(referred);
        self.reuse_threshold = scanned * DISPOSED_PER_SCANNED;
    }

    /// A new object of zeroes from a slab. It may collect first.
    #[inline]
    pub fn allocate_from(&mut self, slab: usize) -> Outcome<Pointer> {
        if !self.stress
            && let Some(pointer) = self.heap.take(slab)
        {
            return Ok(pointer);
        }
        self.make_room(self.heap.growth(slab));
        self.allocate_quietly(slab)
    }

    /// Counts memory outside the heap that only a collection gives back.
    pub fn collect_sooner(&mut self, size: usize) {
        self.next_collection = self.next_collection.saturating_sub(size);
        self.collect_if_due();
    }

    /// Collects if that is due, or if so many more bytes would pass the limit.
    pub fn make_room(&mut self, size: usize) {
        if size > self.memory_left() { self.collect() } else { self.collect_if_due() }
    }

    /// Allocates without collecting, for work that holds pointers where the collector cannot see.
    pub fn allocate_quietly(&mut self, slab: usize) -> Outcome<Pointer> {
        if let Some(pointer) = self.heap.take(slab) {
            return Ok(pointer);
        }
        self.require_running()?;
        self.require_memory(self.heap.growth(slab))?;
        if self.heap.grow(slab).is_none() {
            return self.fail("there is not enough memory for this object");
        }
        // The first touch of gigabytes takes seconds.
        let (body, size) = self.heap.next_body(slab);
        for start in (0..size).step_by(CHUNK) {
            self.require_running()?;
            (body + start).fill(0, CHUNK.min(size - start));
        }
        Ok(self.heap.take_cleared(slab))
    }
}
