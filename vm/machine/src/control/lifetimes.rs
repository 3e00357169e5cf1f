//! References from one process into the stack of another, where only the run can tell that they are safe.
//!
//! The checker sees to it that a process's arguments outlive it. But a process can also come upon
//! a process of a local instance, the frame of a routine that declares a capsule, or a variable
//! that a pattern binds. Each of those lasts as long as some scope of a running process. Whoever
//! could be suspended with such a reference must end no later than that scope.

use super::Control;
use super::process::{Process, ProcessId, ProcessRef, State};
use super::scope::Scope;
use crate::error::{Outcome, fail};
use crate::memory::{Address, Memory};
use telos_bytecode::RoutineId;

impl Control<'_> {
    /// The innermost activation of a routine that declares a capsule, for a call from generic code.
    pub fn find_parent(&mut self, parent: RoutineId) -> Outcome<Address> {
        let found = self
            .processes
            .find_scope(|scope| matches!(*scope, Scope::Parent(id, _) if id == parent));
        let Some((scope, &Scope::Parent(_, frame))) = found else {
            return fail("the routine that declares this capsule or matchroutine has ended");
        };
        match self.processes.could_outlive(scope) {
            Some(id) if self.is_of_local_capsule(id) => {
                self.processes[id].parent = Some((self.processes.reference(scope.0), frame));
            }
            Some(_) => {
                return fail("this process could outlive the routine that declares the capsule");
            }
            None => {}
        }
        Ok(frame)
    }

    pub(super) fn is_of_local_capsule(&self, id: ProcessId) -> bool {
        self.program[self.processes[id].owner.shape].local
    }

    /// Notes the activation that a new process of a local capsule runs in.
    pub(super) fn note_parent(&mut self, id: ProcessId) {
        let link: Address = self.processes[id].base.memory().read();
        let scope = self
            .processes
            .find_scope(|scope| matches!(*scope, Scope::Parent(_, frame) if frame == link));
        self.processes[id].parent =
            scope.map(|((parent, _), _)| (self.processes.reference(parent), link));
    }

    /// While its parent is suspended, a process could see that end under it.
    #[cold]
    pub(super) fn require_running_parent(
        &self,
        id: ProcessId,
        (parent, frame): (ProcessRef, Address),
    ) -> Outcome<()> {
        let is_idle = |parent| self.processes[parent].state != State::Running;
        if self.processes.find(parent).is_some_and(is_idle) && self.refers_to(id, frame) {
            return fail("the routine that declares this process's capsule is suspended");
        }
        Ok(())
    }

    /// Refuses to suspend `user` while it uses a process that could end first.
    pub(super) fn require_used_processes_to_last(
        &mut self,
        memory: &Memory,
        user: ProcessId,
    ) -> Outcome<()> {
        self.note_top();
        let processes = &self.processes;
        let pinned =
            processes.scopes_down_to(user).filter_map(|scope| processes.find(scope.pinned()?));
        let parked = processes.running_down_to(user).filter(|&id| id != user);
        if pinned.chain(parked).any(|used| self.outlives(memory, user, used)) {
            return fail(
                "this process cannot be suspended while it uses a process whose instance could end first",
            );
        }
        Ok(())
    }

    fn outlives(&self, memory: &Memory, user: ProcessId, used: ProcessId) -> bool {
        let Process { owner: instance, parent, .. } = self.processes[used];
        if !instance.is_instance() {
            return false;
        }
        let parent = parent.map(|(_, frame)| frame);
        let ends_it = |scope: &Scope| {
            scope.holds_instance(instance.address)
                || matches!(*scope, Scope::Parent(_, frame) if Some(frame) == parent)
        };
        let ends_too = |survivor: ProcessId| {
            let owner = self.processes[survivor].owner;
            let extent = owner.address..owner.address + self.program[owner.shape].size;
            let has_same_parent = memory.is_lasting(instance.address)
                && self.is_of_local_capsule(survivor)
                && parent.is_some_and(|frame| self.refers_to(survivor, frame));
            extent.contains(&instance.address) || has_same_parent
        };
        let scope = self.processes.find_scope(ends_it);
        let survivor = scope.and_then(|(scope, _)| self.processes.survivor(user, scope));
        survivor.is_some_and(|survivor| !ends_too(survivor))
    }

    /// Whether an instance cannot end while one of its processes is used: it is not in a suspended process.
    #[cold]
    pub(super) fn is_within_reach(&self, memory: &Memory, instance: Address) -> bool {
        memory.is_lasting(instance)
            || self.processes.find_scope(|scope| scope.holds_instance(instance)).is_some()
    }

    /// Whether any frame of a process, or of those that it owns or has parked, holds this address.
    pub(super) fn refers_to(&self, process: ProcessId, address: Address) -> bool {
        let family = self.processes.family(process).into_iter();
        let mut frames = family.flat_map(|id| self.processes[id].frames());
        frames.any(|frame| self.frames.words(frame).contains(&address.bits()))
    }
}
