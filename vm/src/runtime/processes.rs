//! Processes: chains of frames that can be set aside, with their scopes and their owners.
//!
//! Continue is an ordinary call into the driver, which returns when the process suspends. So a
//! suspended process holds no native frame, and an overseer need not be resumable itself.

use super::collector::Marker;
use super::data_base::ContextRef;
use super::frames::Frame;
use super::memory::Address;
use super::scopes::Scope;
use super::unwinding::Cause;
use super::{Machine, Outcome, Unwind};
use crate::bytecode::{Role, RoutineId, ShapeId, event};
use crate::interp::Stop;
use std::collections::BTreeSet;

/// A process as the program holds it: its generation, then its number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ProcessRef(pub u64);

/// The main process has the number 0, so Nil refers to none that can be used.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProcessId(pub u32);

impl ProcessId {
    pub const MAIN: ProcessId = ProcessId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Free,
    Suspended,
    Running,
    /// Stopped because the process that was running it has been suspended.
    Parked,
    Ended,
}

#[derive(Clone, Copy, Default)]
pub struct Owner {
    /// An overseer's word, a capsule instance, or none for a generator.
    pub address: Address,
    /// The instance's shape. An overseer has that of Integer.
    pub shape: ShapeId,
}

#[derive(Default)]
pub struct Process {
    generation: u32,
    pub state: State,
    pub base: Frame,
    pub top: Frame,
    /// How many frames lie above the base.
    pub height: u64,
    pub scopes: Vec<Scope>,
    pub context: ContextRef,
    pub owner: Owner,
    /// Its neighbours in its overseer's list.
    siblings: [ProcessId; 2],
    pub resumer: Option<ProcessId>,
    /// The process that this one was running when it was suspended.
    pub parked: Option<ProcessId>,
    pub pins: u32,
    /// How many of its scopes stand in the way of simply suspending it.
    pub obstacles: u32,
    /// How often it has been continued.
    steps: u64,
}

pub struct Processes {
    table: Vec<Process>,
    free: Vec<ProcessId>,
    pub current: ProcessId,
    /// The processes of capsule instances, by the instances' addresses.
    attached: BTreeSet<(Address, ProcessId)>,
    /// The latest suspension: its event, its arguments, and the process that it suspends.
    suspension: (u64, Address, ProcessId),
}

impl std::ops::Index<ProcessId> for Processes {
    type Output = Process;

    fn index(&self, id: ProcessId) -> &Process {
        &self.table[id.index()]
    }
}

impl std::ops::IndexMut<ProcessId> for Processes {
    fn index_mut(&mut self, id: ProcessId) -> &mut Process {
        &mut self.table[id.index()]
    }
}

impl Processes {
    pub fn new(root: ContextRef) -> Processes {
        let main = Process {
            state: State::Running,
            context: root,
            generation: u32::MAX,
            ..Process::default()
        };
        Processes {
            table: vec![main],
            free: vec![],
            current: ProcessId::MAIN,
            attached: BTreeSet::new(),
            suspension: Default::default(),
        }
    }

    pub fn current(&self) -> &Process {
        &self[self.current]
    }

    pub fn current_mut(&mut self) -> &mut Process {
        let current = self.current;
        &mut self[current]
    }

    pub fn capacity(&self) -> usize {
        self.table.len()
    }

    /// The current process, the one that continued it, and so on to the main one.
    pub fn running(&self) -> impl Iterator<Item = ProcessId> {
        std::iter::successors(Some(self.current), |&id| self[id].resumer)
    }

    pub fn reference(&self, id: ProcessId) -> ProcessRef {
        ProcessRef(u64::from(self[id].generation) << 32 | u64::from(id.0))
    }

    pub fn find(&self, reference: ProcessRef) -> Option<ProcessId> {
        let id = ProcessId(reference.0 as u32);
        (self.reference(id) == reference).then_some(id)
    }

    pub fn add(&mut self, base: Frame, context: ContextRef, owner: Owner) -> ProcessId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.table.push(Process::default());
            ProcessId(self.table.len() as u32 - 1)
        });
        let process = &mut self[id];
        (process.state, process.base, process.top, process.height) =
            (State::Suspended, base, base, 0);
        (process.context, process.owner, process.pins, process.obstacles) = (context, owner, 0, 0);
        if owner.shape != ShapeId::INTEGER {
            self.attached.insert((owner.address, id));
        } else if owner.address != Address::NULL {
            let next = ProcessId(owner.address.word() as u32);
            self[id].siblings = [ProcessId::MAIN, next];
            self[next].siblings[0] = id;
            owner.address.write(u64::from(id.0));
        }
        id
    }

    fn disown(&mut self, id: ProcessId) {
        let owner = std::mem::take(&mut self[id].owner);
        if owner.shape != ShapeId::INTEGER {
            self.attached.remove(&(owner.address, id));
        } else if owner.address != Address::NULL {
            // The main process stands at both ends of every list, and its own links mean nothing.
            let [previous, next] = self[id].siblings;
            (self[previous].siblings[1], self[next].siblings[0]) = (next, previous);
            if previous == ProcessId::MAIN {
                owner.address.write(u64::from(next.0));
            }
        }
    }

    pub fn owned_by(&self, head: Address) -> impl Iterator<Item = ProcessId> {
        let first = ProcessId(head.word() as u32);
        std::iter::successors(Some(first), |&id| Some(self[id].siblings[1]))
            .take_while(|&id| id != ProcessId::MAIN)
    }

    pub fn owned_in(&self, start: Address, size: usize) -> impl Iterator<Item = ProcessId> {
        self.attached
            .range((start, ProcessId::MAIN)..(start + size, ProcessId::MAIN))
            .map(|&(_, id)| id)
    }

    pub fn disown_all(&mut self, head: Address, orphans: &mut Vec<ProcessId>) {
        let known = orphans.len();
        orphans.extend(self.owned_by(head));
        orphans[known..].iter().for_each(|&id| self.disown(id));
    }

    pub fn disown_in(&mut self, start: Address, size: usize, orphans: &mut Vec<ProcessId>) {
        let known = orphans.len();
        orphans.extend(self.owned_in(start, size));
        orphans[known..].iter().for_each(|&id| self.disown(id));
    }
}

impl Machine<'_> {
    pub fn process(&mut self, reference: ProcessRef) -> Outcome<ProcessId> {
        match self.processes.find(reference) {
            Some(id) => Ok(id),
            None if reference.0 == 0 => self.fail("this process reference is Nil"),
            None => self.fail("this process has been terminated"),
        }
    }

    /// A process that is used on behalf of an owner. Without an address, any instance will do.
    #[inline]
    pub fn owned(
        &mut self,
        reference: ProcessRef,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<ProcessId> {
        let id = self.process(reference)?;
        let owner = self.processes[id].owner;
        if owner.shape != shape || address != Address::NULL && owner.address != address {
            return self.fail("this process belongs to another overseer or capsule instance");
        }
        Ok(id)
    }

    #[inline]
    pub fn require_idle(&mut self, id: ProcessId, verb: &str) -> Outcome<()> {
        match self.processes[id] {
            Process { state: State::Running | State::Parked, .. } => {
                self.fail(format!("a running process cannot be {verb}"))
            }
            Process { pins: 1.., .. } if verb != "cloned" => {
                self.fail(format!("a process cannot be {verb} while a reference into it is in use"))
            }
            _ => Ok(()),
        }
    }

    fn start_process(
        &mut self,
        coroutine: RoutineId,
        arguments: Address,
        size: usize,
        owner: Owner,
    ) -> Outcome<ProcessId> {
        let base = self.new_frame(coroutine)?;
        base.memory().copy_from(arguments, size);
        self.statistics.processes += 1;
        Ok(self.processes.add(base, self.current_context(), owner))
    }

    pub fn new_process(
        &mut self,
        coroutine: RoutineId,
        arguments: Address,
        size: usize,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<ProcessRef> {
        self.require_may_own(address, shape)?;
        let id = self.start_process(coroutine, arguments, size, Owner { address, shape })?;
        Ok(self.processes.reference(id))
    }

    /// Processes that only garbage owns are found by the collector, so making them must prompt it.
    pub fn require_may_own(&mut self, address: Address, shape: ShapeId) -> Outcome<()> {
        const WEIGHT: usize = 256;
        if shape != ShapeId::INTEGER {
            self.next_collection = self.next_collection.saturating_sub(WEIGHT);
            self.collect_if_due();
            if self.heap.slot_around(address).is_some()
                && self.heap.object_around(address).is_none()
            {
                return self.fail("this capsule instance has been disposed");
            }
        }
        Ok(())
    }

    /// Makes a heap array a part of a new process's stack.
    pub fn give_array(&mut self, reference: ProcessRef, elements: Address) -> Outcome<()> {
        let (id, array) =
            (self.process(reference)?, self.heap.object_around(elements).unwrap_or_default());
        self.processes[id].scopes.push(Scope::Array(array));
        Ok(())
    }

    pub fn open_generator(
        &mut self,
        coroutine: RoutineId,
        arguments: Address,
        size: usize,
    ) -> Outcome<()> {
        let id = self.start_process(coroutine, arguments, size, Owner::default())?;
        self.enter(Scope::Generator(id));
        Ok(())
    }

    #[inline]
    fn generator(&self) -> ProcessId {
        match self.processes.current().scopes.last() {
            Some(&Scope::Generator(generator)) => generator,
            _ => unreachable!("a ForStep steps with its generator on top"),
        }
    }

    pub fn top_generator(&self) -> ProcessRef {
        self.processes.reference(self.generator())
    }

    pub fn step(&mut self) -> Outcome<u64> {
        self.resume(self.generator())
    }

    /// Gives the event that suspends the process.
    pub fn continue_process(
        &mut self,
        reference: ProcessRef,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<u64> {
        let id = self.owned(reference, address, shape)?;
        self.require_idle(id, "continued")?;
        if self.processes[id].state == State::Ended { Ok(event::EOP) } else { self.resume(id) }
    }

    /// Takes up the process that was running inside this one when both were suspended.
    pub fn reenter(&mut self) -> Outcome<u64> {
        match self.processes.current_mut().parked.take() {
            Some(parked) if self.processes[parked].state == State::Parked => self.resume(parked),
            _ => self.fail("this process has been terminated"),
        }
    }

    #[inline(always)]
    fn resume(&mut self, id: ProcessId) -> Outcome<u64> {
        let (outer, depth) = (self.processes.current, self.depth);
        let Some(mut left) = depth.checked_sub(self.processes[id].height + 1) else {
            return self.too_deep();
        };
        self.processes[outer].top = self.top;
        let process = &mut self.processes[id];
        (process.state, process.resumer) = (State::Running, Some(outer));
        process.steps += 1;
        let (base, outer_top) = (process.base, std::mem::replace(&mut self.top, process.top));
        self.processes.current = id;
        let stop = self.drive(base, &mut left);
        self.processes.current = outer;
        let (event, _, suspended) = self.processes.suspension;
        let process = &mut self.processes[id];
        (process.top, process.height, process.resumer) =
            (std::mem::replace(&mut self.top, outer_top), depth - 1 - left, None);
        match stop {
            Stop::Suspended if suspended == id => {
                process.state = State::Suspended;
                Ok(event)
            }
            Stop::Suspended => {
                process.state = State::Parked;
                self.processes[outer].parked = Some(id);
                Ok(event::PASSING)
            }
            Stop::Returned(_) | Stop::Unwound => {
                process.state = State::Ended;
                if let Stop::Unwound = stop { Err(Unwind) } else { Ok(event::EOP) }
            }
        }
    }

    /// Notes a Suspend, if it is allowed. In a handler, it suspends the process of the handler's clause.
    #[inline]
    pub fn suspend(&mut self, event: u64, arguments: Address) -> Outcome<()> {
        let current = self.processes.current;
        if event != event::PASSING {
            let plain = self.processes[current].obstacles == 0 && current != ProcessId::MAIN;
            self.processes.suspension =
                (event, arguments, if plain { current } else { self.process_to_suspend(event)? });
        }
        Ok(())
    }

    #[cold]
    fn process_to_suspend(&mut self, event: u64) -> Outcome<ProcessId> {
        let mut home = self.processes.current;
        for (process, _, scope) in self.visible_scopes() {
            match scope {
                _ if process != home => break,
                Scope::Handler(handling) => home = handling.process,
                _ => {}
            }
        }
        let between = self.processes.running().take_while(|&id| id != home).chain([home]);
        let sealed = |scope: &Scope| {
            matches!(scope, Scope::Barrier { .. })
                || matches!(scope, Scope::Handler(handling) if handling.sealed)
        };
        let blocked = between.flat_map(|id| &self.processes[id].scopes).any(sealed);
        let name = &self.program.events[event as usize];
        match home {
            _ if blocked => self.fail(format!("the suspend event `{name}` cannot pass through a standard routine")),
            ProcessId::MAIN => self.fail(format!("nothing handles the suspend event `{name}`, and the main program cannot be suspended")),
            _ => Ok(home),
        }
    }

    /// A Suspend in a routine that no coroutine calls.
    pub fn cannot_suspend(&mut self, event: u64) -> Outcome<()> {
        self.process_to_suspend(event)?;
        self.unhandled(event)
    }

    pub fn event_arguments(&self) -> Address {
        self.processes.suspension.1
    }

    /// Lets a generator whose loop is left run its Finally parts.
    pub fn close_generator(&mut self, id: ProcessId) -> Outcome<()> {
        let process = &self.processes[id];
        if !self.program.finally_parts || process.state != State::Suspended || process.top.pc() == 0
        {
            return Ok(());
        }
        self.postpone();
        let _ = self.unwind::<()>(Cause::EndOfLoop);
        let outcome = match self.resume_unwinding(id) {
            Ok(event::EOP) => Ok(()),
            Ok(_) => self.fail("a generator cannot suspend once its loop has been left"),
            Err(Unwind) => self
                .unwinding
                .take_if(|unwinding| matches!(unwinding.cause, Cause::EndOfLoop))
                .map(drop)
                .ok_or(Unwind),
        };
        let failure = self.unwinding.take();
        self.proceed();
        self.unwinding = failure.or(self.unwinding.take());
        outcome
    }

    /// Continues a process as if its Suspend had failed.
    fn resume_unwinding(&mut self, id: ProcessId) -> Outcome<u64> {
        if let Some(parked) = self.processes[id].parked.take() {
            self.abandon(parked);
        }
        loop {
            let Process { top, base, .. } = self.processes[id];
            if let Some(landing) = self.program[top.routine()].origins[top.pc() - 1].landing {
                top.set_pc(landing.0 as usize);
                return self.resume(id);
            }
            if top == base {
                return Err(Unwind);
            }
            (self.processes[id].top, self.processes[id].height) =
                (top.caller(), self.processes[id].height - 1);
            self.frames.give_back(top);
        }
    }

    pub fn terminate(
        &mut self,
        reference: ProcessRef,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<()> {
        let id = self.owned(reference, address, shape)?;
        self.require_idle(id, "terminated")?;
        self.discard(id);
        Ok(())
    }

    /// Terminates the processes of the capsule instances in an object that is about to end.
    pub fn terminate_attached(&mut self, start: Address, size: usize) -> Outcome<()> {
        let attached: Vec<_> = self.processes.owned_in(start, size).collect();
        attached.iter().try_for_each(|&id| self.require_idle(id, "terminated"))?;
        attached.into_iter().for_each(|id| self.discard(id));
        Ok(())
    }

    pub fn terminate_unreached(&mut self, reached: &[bool]) {
        let unreached: Vec<_> = self
            .processes
            .attached
            .iter()
            .map(|&(_, id)| id)
            .filter(|id| !reached[id.index()])
            .collect();
        unreached.into_iter().for_each(|id| self.discard(id));
    }

    /// Removes a process, and all that it owns, without running any of them.
    pub fn discard(&mut self, first: ProcessId) {
        let mut orphans = Vec::new();
        let mut next = Some(first);
        while let Some(id) = next {
            if self.processes[id].state != State::Free {
                self.processes.disown(id);
                self.unwind_silently(id, &mut orphans);
                let process = &mut self.processes[id];
                self.frames.give_back(process.base);
                process.state = State::Free;
                process.generation += 1;
                // A number whose generations are used up is never given out again.
                if process.generation != u32::MAX {
                    self.processes.free.push(id);
                }
            }
            next = orphans.pop();
        }
    }

    /// Ends a parked process whose resumer will never take it up.
    fn abandon(&mut self, id: ProcessId) {
        let mut orphans = Vec::new();
        self.unwind_silently(id, &mut orphans);
        orphans.into_iter().for_each(|orphan| self.discard(orphan));
    }

    fn unwind_silently(&mut self, id: ProcessId, orphans: &mut Vec<ProcessId>) {
        if let Some(parked) = self.processes[id]
            .parked
            .take()
            .filter(|&parked| self.processes[parked].state == State::Parked)
        {
            self.unwind_silently(parked, orphans);
        }
        while let Some(scope) = self.processes[id].scopes.pop() {
            self.undo(scope, id, orphans);
        }
        let process = &mut self.processes[id];
        self.frames.give_back_until(process.top, process.base);
        (process.top, process.height, process.state) = (process.base, 0, State::Ended);
    }

    pub fn process_parameters(
        &mut self,
        reference: ProcessRef,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<Address> {
        // The routines that signal a coroutine's events pass no owner.
        let id = if (address, shape) == Default::default() {
            self.process(reference)?
        } else {
            self.owned(reference, address, shape)?
        };
        Ok(self.processes[id].base.memory())
    }

    pub fn bind_process(&mut self, reference: ProcessRef, variable: Address) -> Outcome<()> {
        let id = self.process(reference)?;
        let Owner { address, shape } = self.processes[id].owner;
        let in_instance = shape != ShapeId::INTEGER
            && (address..address + self.program[shape].size).contains(&variable);
        if in_instance { Ok(()) } else { self.require_lasting(variable) }
    }

    pub fn process_steps(&mut self, reference: ProcessRef) -> u64 {
        self.processes.find(reference).map_or(u64::MAX, |id| self.processes[id].steps)
    }

    pub fn require_unmoved(&mut self, reference: ProcessRef, steps: u64) -> Outcome<()> {
        match self.processes.find(reference) {
            Some(id) if self.processes[id].steps == steps => Ok(()),
            _ => self.fail("this parameter refers into a process that has moved on"),
        }
    }

    fn coroutine_of(&self, id: ProcessId) -> &Role {
        &self.program[self.processes[id].base.routine()].role
    }

    /// The shape that stands for the process's form, or -1.
    pub fn process_form(&self, reference: ProcessRef) -> i64 {
        match self.processes.find(reference).map(|id| self.coroutine_of(id)) {
            Some(Role::Coroutine { form, .. }) => form.0.into(),
            _ => -1,
        }
    }

    pub fn process_context(&mut self, reference: ProcessRef) -> Outcome<ContextRef> {
        self.process(reference).map(|id| self.processes[id].context)
    }

    /// The routine that signals a process's Entry (0) or Exit (1) event, or 0.
    pub fn announcer(&self, reference: ProcessRef, moment: usize) -> RoutineId {
        let found = self
            .processes
            .find(reference)
            .filter(|&id| moment == 1 || self.processes[id].state == State::Suspended);
        match found.map(|id| self.coroutine_of(id)) {
            Some(Role::Coroutine { announcers, .. }) => announcers[moment].unwrap_or_default(),
            _ => RoutineId(0),
        }
    }

    pub fn trace_frame(&self, frame: Frame, marker: &mut Marker) {
        marker.words(frame.address().words(self.frames.size(frame) / 8));
    }

    pub fn trace_process(&self, id: ProcessId, marker: &mut Marker) {
        let process = &self.processes[id];
        marker.word(process.owner.address.0);
        marker
            .processes
            .extend(process.parked.filter(|&parked| self.processes[parked].state == State::Parked));
        process.top.chain().for_each(|frame| self.trace_frame(frame, marker));
        process.scopes.iter().for_each(|scope| self.trace_scope(scope, marker));
    }
}
