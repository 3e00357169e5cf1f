//! Starting processes, and what their owners may ask of them.

use super::Control;
use super::process::{Owner, ProcessId, ProcessRef, State};
use super::scope::Scope;
use crate::error::{Outcome, fail};
use crate::memory::{Address, Memory};
use telos_bytecode::{Role, RoutineId};

impl Control<'_> {
    fn start(
        &mut self,
        coroutine: RoutineId,
        arguments: Address,
        size: usize,
        owner: Owner,
    ) -> Outcome<ProcessId> {
        let base = self.frames.allocate(coroutine)?;
        base.memory().copy_from(arguments, size);
        self.processes.started += 1;
        let new = self.processes.add(base, self.current_context(), owner);
        self.trace_process(new, None);
        self.move_processes(base.memory(), arguments, size).inspect_err(|_| self.discard(new))?;
        Ok(new)
    }

    #[inline]
    pub(super) fn trace_process(&mut self, new: ProcessId, original: Option<ProcessId>) {
        if let Some(trace) = self.trace.as_mut().and_then(|trace| trace.recording()) {
            let name = &self.program[self.processes[new].base.routine()].name;
            trace.add_process(
                new.0,
                name,
                self.processes.current().context.0,
                original.map(|id| id.0),
            );
        }
    }

    pub fn new_process(
        &mut self,
        coroutine: RoutineId,
        arguments: Address,
        size: usize,
        owner: Owner,
    ) -> Outcome<ProcessRef> {
        let id = self.start(coroutine, arguments, size, owner)?;
        if self.program[owner.shape].local {
            self.note_parent(id);
        }
        Ok(self.processes.reference(id))
    }

    pub fn open_generator(
        &mut self,
        coroutine: RoutineId,
        arguments: Address,
        size: usize,
    ) -> Outcome<()> {
        let id = self.start(coroutine, arguments, size, Owner::default())?;
        self.enter(Scope::Generator(id));
        Ok(())
    }

    /// A process that is used on behalf of an owner. Without an address, any instance will do.
    #[inline]
    pub fn owned(&self, memory: &Memory, reference: ProcessRef, user: Owner) -> Outcome<ProcessId> {
        let id = self.processes.require(reference)?;
        let owner = self.processes[id].owner;
        let fits = match user.address {
            Address::NULL => self.is_within_reach(memory, owner.address),
            address => owner.address == address,
        };
        if owner.shape != user.shape || !fits {
            return fail("this process belongs to another overseer or capsule instance");
        }
        if let Some(parent) = self.processes[id].parent {
            self.require_running_parent(id, parent)?;
        }
        Ok(id)
    }

    /// The routines that signal a coroutine's events pass no `user`.
    pub fn parameters(
        &self,
        memory: &Memory,
        reference: ProcessRef,
        user: Option<Owner>,
    ) -> Outcome<Address> {
        let id = match user {
            Some(user) => self.owned(memory, reference, user)?,
            None => self.processes.require(reference)?,
        };
        Ok(self.processes[id].base.memory())
    }

    /// The role of a process's coroutine, and whether the process is suspended.
    pub fn coroutine_of(&self, reference: ProcessRef) -> Option<(&Role, bool)> {
        let process = &self.processes[self.processes.find(reference)?];
        Some((&self.program[process.base.routine()].role, process.state == State::Suspended))
    }
}
