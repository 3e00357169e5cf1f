//! Processes: chains of frames that can be set aside, with their scopes and their owners.
//!
//! Continue is an ordinary call into the driver, which returns when the process suspends. So a
//! suspended process holds no native frame, and an overseer need not be resumable itself.

mod cloning;
mod ending;
mod lifetimes;
mod relocation;
mod table;

use super::collector::Marker;
use super::data_base::ContextRef;
use super::frames::Frame;
use super::memory::Address;
use super::scopes::Scope;
use super::trace::{Fate, Happening};
use super::unwinding::Cause;
use super::{Machine, Outcome, Unwind};
use crate::interp::Stop;
pub use table::{Owner, ProcessId, ProcessRef, Processes};
use table::{Process, State};
use telos_bytecode::{Role, RoutineId, ShapeId, event};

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
        let fits = if address == Address::NULL {
            self.is_within_reach(owner.address)
        } else {
            owner.address == address
        };
        if owner.shape != shape || !fits {
            return self.fail("this process belongs to another overseer or capsule instance");
        }
        if let Some(host) = self.processes[id].host {
            self.require_running_host(id, host)?;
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
        let new = self.processes.add(base, self.current_context(), owner);
        self.record(Happening::Process { new, original: None });
        self.move_processes(base.memory(), arguments, size).inspect_err(|_| self.discard(new))?;
        Ok(new)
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
        if self.program[shape].local {
            self.note_host(id);
        }
        Ok(self.processes.reference(id))
    }

    /// Processes that only garbage owns are found by the collector, so making them must prompt it.
    pub fn require_may_own(&mut self, address: Address, shape: ShapeId) -> Outcome<()> {
        const WEIGHT: usize = 256;
        self.require_memory(0)?;
        if shape != ShapeId::INTEGER {
            self.collect_sooner(WEIGHT);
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
        self.processes.push_scope(id, Scope::Array(array));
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

    pub fn running_process(&self) -> ProcessRef {
        self.processes.reference(self.processes.current)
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
        match self.processes.take_parked(self.processes.current) {
            Some(parked) => self.resume(parked),
            None => self.fail("this process has been terminated"),
        }
    }

    #[inline(always)]
    fn resume(&mut self, id: ProcessId) -> Outcome<u64> {
        let (outer, depth) = (self.processes.current, self.depth);
        let room = depth.checked_sub(self.processes[id].height + 1);
        let Some(mut left) = room.filter(|_| !self.is_too_deep()) else {
            return self.too_deep();
        };
        self.processes[outer].top = self.top;
        let process = &mut self.processes[id];
        (process.state, process.resumer) = (State::Running, Some(outer));
        process.steps += 1;
        let (base, outer_top) = (process.base, std::mem::replace(&mut self.top, process.top));
        self.processes.current = id;
        self.forget_relatives();
        let stop = self.drive(base, &mut left);
        self.processes.current = outer;
        self.forget_relatives();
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
                self.processes[outer].parked = Some(self.processes.reference(id));
                Ok(event::PASSING)
            }
            Stop::Returned(_) | Stop::Unwound => {
                process.state = State::Ended;
                self.record(Happening::Fate(id, Fate::Ended));
                if let Stop::Unwound = stop { Err(Unwind) } else { Ok(event::EOP) }
            }
        }
    }

    /// Notes a Suspend, if it is allowed. In a handler, it suspends the process of the handler's clause.
    #[inline]
    pub fn suspend(&mut self, event: u64, arguments: Address) -> Outcome<()> {
        let current = self.processes.current;
        if event != event::PASSING {
            self.record(Happening::Event { verb: "Suspend", event });
            let plain = self.processes[current].obstacles == 0 && current != ProcessId::MAIN;
            self.processes.suspension =
                (event, arguments, if plain { current } else { self.process_to_suspend(event)? });
        }
        Ok(())
    }

    #[cold]
    fn process_to_suspend(&mut self, event: u64) -> Outcome<ProcessId> {
        let (home, blocked) = self.suspension_home();
        let is_ending = |scope: &Scope| matches!(scope, Scope::Postponed(Some(unwinding)) if unwinding.ends_the_program());
        let is_ending =
            self.running_down_to(home).any(|id| self.processes[id].scopes.iter().any(is_ending));
        let name = &self.program.events[event as usize];
        match home {
            _ if is_ending => self.fail("a process cannot be suspended once it has begun to halt"),
            _ if blocked => self.fail(format!(
                "the suspend event `{name}` cannot pass through \
                 a standard or External routine"
            )),
            ProcessId::MAIN => self.fail(format!(
                "nothing handles the suspend event `{name}`, \
                 and the main program cannot be suspended"
            )),
            _ => self.require_loans_to_last(home).map(|()| home),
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
        self.require_within(variable, address, shape)
    }

    /// What a process of this owner refers to must last, or lie in the owner.
    pub fn require_within(
        &mut self,
        variable: Address,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<()> {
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

    /// Shows every word of a process that may be a reference.
    pub fn each_word_of_process(&self, id: ProcessId, mut see: impl FnMut(u64)) {
        see(self.processes[id].owner.address.0);
        self.frames_of(id).flat_map(|frame| self.frames.words(frame)).for_each(|&word| see(word));
        for scope in &self.processes[id].scopes {
            match scope {
                Scope::Postponed(Some(unwinding)) => {
                    unwinding.arguments().iter().for_each(|&word| see(word))
                }
                Scope::Lease(lease) => lease.variables.iter().for_each(|variable| see(variable.0)),
                _ => {}
            }
        }
    }

    pub fn trace_process(&self, id: ProcessId, marker: &mut Marker) {
        self.each_word_of_process(id, |word| marker.word(word));
        marker.processes.extend(self.processes.parked_in(id));
        if self.processes.any_attached() {
            let extent = |frame: Frame| (frame.address(), self.frames.size(frame));
            marker.owners.extend(self.frames_of(id).map(extent));
        }
        self.processes[id].scopes.iter().for_each(|scope| self.trace_scope(scope, marker));
    }
}
