//! Clone: copying a suspended process, with the generators under way in it.
//!
//! Frames are copied byte for byte. Then every address that points into the original is moved to
//! the same place in the copy; the registers' classes and each routine's list of address slots say
//! which words are addresses.

use super::*;
use crate::bytecode::{Class, Reg};
use smallvec::SmallVec;

#[derive(Default)]
struct Copying {
    /// The first and last address of each stretch of the original, and where the first has gone.
    moves: SmallVec<[(Address, Address, Address); 4]>,
    frames: SmallVec<[Frame; 4]>,
    /// Each original with its copy.
    processes: SmallVec<[(ProcessId, ProcessId); 2]>,
}

impl Copying {
    fn moved(&self, address: Address) -> Address {
        let after = self.moves.partition_point(|&(first, ..)| first <= address);
        match after.checked_sub(1).map(|at| self.moves[at]) {
            Some((first, last, to)) if address <= last => to + (address.0 - first.0) as usize,
            _ => address,
        }
    }

    fn process(&self, id: ProcessId) -> ProcessId {
        self.processes.iter().find(|&&(original, _)| original == id).map_or(id, |&(_, copy)| copy)
    }
}

impl Machine<'_> {
    /// `user` owns the original, and `owner` is to own the copy. Both have the same shape.
    pub fn clone_process(
        &mut self,
        reference: ProcessRef,
        user: Address,
        owner: Address,
        shape: ShapeId,
    ) -> Outcome<ProcessRef> {
        self.require_may_own(owner, shape)?;
        let original = self.owned(reference, user, shape)?;
        self.require_idle(original, "cloned")?;
        self.require_cloneable(original)?;
        let mut copying = Copying::default();
        if shape != ShapeId::INTEGER {
            let instance = self.processes[original].owner.address;
            copying.moves.push((instance, instance + (self.program[shape].size - 1), owner));
        }
        copying.moves.extend(self.relatives_move(original));
        let mut pending = SmallVec::<[_; 2]>::new();
        pending.push((original, Some(self.current_context()), Owner { address: owner, shape }));
        while let Some((id, context, owner)) = pending.pop() {
            if let Err(unwind) = self.copy_process(id, context, owner, &mut copying, &mut pending) {
                self.abandon_copies(&copying);
                return Err(unwind);
            }
        }
        copying.moves.sort_unstable();
        copying.frames.iter().for_each(|&frame| self.relocate_frame(frame, &copying));
        copying.processes.iter().for_each(|&(_, copy)| self.relocate_process(copy, &copying));
        self.statistics.clones += 1;
        Ok(self.processes.reference(copying.processes[0].1))
    }

    /// In `x := choose (n)`, a relative `x` must be the one of the context that the clone runs in.
    fn relatives_move(&mut self, original: ProcessId) -> Option<(Address, Address, Address)> {
        let (size, process) =
            (self.program[self.program.relatives?].size, &self.processes[original]);
        let outer = process.scopes.iter().find_map(|scope| match scope {
            Scope::Context(outer) => Some(*outer),
            Scope::Handler(handling) => Some(handling.outer_context),
            _ => None,
        });
        let [from, to] =
            [outer.unwrap_or(process.context), self.current_context()].map(|context| {
                self.data_base.context(context).map(|own| self.data_base.relatives(own).body())
            });
        Some((from?, from? + size, to?))
    }

    fn require_cloneable(&mut self, original: ProcessId) -> Outcome<()> {
        let mut pending = SmallVec::<[_; 4]>::from_elem(original, 1);
        while let Some(id) = pending.pop() {
            let (process, known) = (&self.processes[id], pending.len());
            for scope in &process.scopes {
                match *scope {
                    Scope::Generator(generator) => pending.push(generator),
                    Scope::Overseer(head) if head.word() != 0 => {
                        return self.fail(
                            "a process cannot be cloned while an overseer inside it owns processes",
                        );
                    }
                    _ => {}
                }
            }
            if process.parked.is_some_and(|parked| !pending[known..].contains(&parked)) {
                return self.fail("a process cannot be cloned while it is running another");
            }
        }
        Ok(())
    }

    /// Copies one process. With a `context`, that becomes the copy's base context.
    fn copy_process(
        &mut self,
        id: ProcessId,
        mut context: Option<ContextRef>,
        owner: Owner,
        copying: &mut Copying,
        generators: &mut SmallVec<[(ProcessId, Option<ContextRef>, Owner); 2]>,
    ) -> Outcome<()> {
        let first = copying.frames.len();
        for frame in self.processes[id].top.chain() {
            let copy = self.copy_frame(frame, copying)?;
            if let [.., callee, _] = copying.frames[first..] {
                callee.set_caller(copy);
            }
        }
        let (top, base) = (copying.frames[first], copying.frames[copying.frames.len() - 1]);
        let mut scopes = self.processes[id].scopes.clone();
        for scope in &mut scopes {
            match scope {
                // The first scope that changes the context has the base context to go back to.
                Scope::Context(outer) => *outer = context.take().unwrap_or(*outer),
                Scope::Handler(handling) => {
                    let in_base = context.filter(|_| handling.process == id);
                    handling.outer_context = context.unwrap_or(handling.outer_context);
                    context = in_base;
                }
                Scope::Clause(clause) => {
                    clause.context = context.unwrap_or(clause.context);
                    for team in &mut clause.teams {
                        *team = self.copy_frame(*team, copying)?;
                    }
                }
                Scope::Generator(generator) => {
                    generators.push((*generator, context, Owner::default()))
                }
                Scope::Array(array) => {
                    let copy = self.allocate_quietly(self.heap.slab_of(*array))?;
                    copy.body().copy_from(array.body(), array.capacity());
                    copying.moves.push((
                        array.body(),
                        array.body() + array.capacity(),
                        copy.body(),
                    ));
                    *array = copy;
                }
                _ => {}
            }
        }
        let copy = self.processes.add(base, context.unwrap_or(self.processes[id].context), owner);
        let original = &self.processes[id];
        let (state, height, obstacles, parked) =
            (original.state, original.height, original.obstacles, original.parked);
        let process = &mut self.processes[copy];
        (process.state, process.top, process.height, process.obstacles, process.parked) =
            (state, top, height, obstacles, parked);
        process.scopes.append(&mut scopes);
        copying.processes.push((id, copy));
        self.record(Happening::Process { new: copy, original: Some(id) });
        Ok(())
    }

    fn copy_frame(&mut self, frame: Frame, copying: &mut Copying) -> Outcome<Frame> {
        let (copy, size) = (self.new_frame(frame.routine())?, self.frames.size(frame));
        (copy.address() + 8).copy_from(frame.address() + 8, size - 8);
        // No address is that of a frame's header, and one may be just past the frame's end.
        copying.moves.push((frame.address() + 8, frame.address() + size, copy.address() + 8));
        copying.frames.push(copy);
        Ok(copy)
    }

    fn relocate_frame(&self, frame: Frame, copying: &Copying) {
        let routine = &self.program[frame.routine()];
        let relocate = |slot: Address| slot.write(copying.moved(slot.read()));
        for (reg, _) in (0..)
            .map(Reg)
            .zip(&routine.registers)
            .skip(1)
            .filter(|(_, class)| **class == Class::Address)
        {
            relocate(frame.register(reg));
        }
        routine.address_slots.iter().for_each(|&offset| relocate(frame.memory().offset(offset)));
    }

    fn relocate_process(&mut self, id: ProcessId, copying: &Copying) {
        let mut scopes = std::mem::take(&mut self.processes[id].scopes);
        self.processes[id].parked = self.processes[id].parked.map(|parked| copying.process(parked));
        for scope in &mut scopes {
            match scope {
                Scope::Clause(clause) => {
                    clause.result.0 = copying.moved(clause.result.0);
                    clause
                        .entries
                        .iter_mut()
                        .for_each(|entry| entry.link = copying.moved(entry.link));
                }
                Scope::Handler(handling) => {
                    (handling.process, handling.link) =
                        (copying.process(handling.process), copying.moved(handling.link));
                }
                Scope::Generator(generator) => *generator = copying.process(*generator),
                Scope::Overseer(address)
                | Scope::Instances(address, _)
                | Scope::Host(_, address) => *address = copying.moved(*address),
                Scope::Pin(reference) => self
                    .processes
                    .find(*reference)
                    .into_iter()
                    .for_each(|pinned| self.processes[pinned].pins += 1),
                Scope::Postponed(Some(unwinding)) => {
                    unwinding.past =
                        unwinding.past.map(|(process, clause)| (copying.process(process), clause));
                    if let Cause::Goto { frame, .. } = &mut unwinding.cause {
                        *frame = copying.moved(*frame);
                    }
                }
                _ => {}
            }
        }
        self.processes[id].scopes = scopes;
    }

    /// After memory has run out: the copies' scopes still refer to the original, so none is undone.
    fn abandon_copies(&mut self, copying: &Copying) {
        for &(_, copy) in &copying.processes {
            (self.processes[copy].scopes, self.processes[copy].parked) = (Vec::new(), None);
            self.discard(copy);
        }
    }
}
