//! References from one process into the stack of another, where only the run can tell that they are safe.
//!
//! The checker sees to it that a process's arguments outlive it. But a process can also come upon
//! a process of a local instance, the frame of a routine that declares a capsule, or a variable
//! that a pattern binds. Each of those lasts as long as some scope of a running process. Whoever
//! could be suspended with such a reference must end no later than that scope.

use super::table::State;
use super::{ProcessId, ProcessRef};
use crate::runtime::memory::Address;
use crate::runtime::scopes::Scope;
use crate::runtime::{Machine, Outcome};
use rustc_hash::FxHashSet;
use telos_bytecode::{RoutineId, ShapeId};

/// A scope, by its process and its place in that one's stack.
pub type ScopeId = (ProcessId, usize);

impl Machine<'_> {
    /// The innermost scope that is wanted, among those of the running processes.
    pub fn find_scope(&self, wanted: impl Fn(&Scope) -> bool) -> Option<ScopeId> {
        (self.processes.running())
            .find_map(|id| Some((id, self.processes[id].scopes.iter().rposition(&wanted)?)))
    }

    /// The process that a Suspend here would suspend, and whether a standard routine stands in the way.
    pub(super) fn suspension_home(&self) -> (ProcessId, bool) {
        let mut home = self.processes.current;
        for (process, _, scope) in self.visible_scopes() {
            match scope {
                _ if process != home => break,
                Scope::Handler(handling) => home = handling.process,
                _ => {}
            }
        }
        let is_sealed = |scope: &Scope| {
            matches!(scope, Scope::Barrier { .. })
                || matches!(scope, Scope::Handler(handling) if handling.sealed)
        };
        (home, self.running_down_to(home).any(|id| self.processes[id].scopes.iter().any(is_sealed)))
    }

    pub(super) fn running_down_to(&self, last: ProcessId) -> impl Iterator<Item = ProcessId> {
        self.processes.running().take_while(move |&id| id != last).chain([last])
    }

    /// The process that lets `process` outlive a scope: itself, or the nearest owner that does not end with it.
    fn survivor(&self, mut process: ProcessId, (holder, place): ScopeId) -> Option<ProcessId> {
        // One that lies below the scope takes it along when it is suspended.
        self.processes.running().take_while(|&id| id != holder).find(|&id| id == process)?;
        let mut below = self.processes[process].resumer;
        loop {
            let owner = self.processes[process].owner;
            let owns = |scope: &Scope| match *scope {
                Scope::Generator(generator) => generator == process,
                Scope::Overseer(head) => head == owner.address,
                _ => false,
            };
            let Some(candidate) = below.filter(|_| owner.shape == ShapeId::INTEGER) else {
                return Some(process);
            };
            match self.processes[candidate].scopes.iter().rposition(owns) {
                Some(at) if candidate == holder && at > place => return None,
                _ if candidate == holder => return Some(process),
                Some(_) => process = candidate,
                None => {}
            }
            below = self.processes[candidate].resumer;
        }
    }

    /// The process, if any, that could keep the running code suspended beyond the end of a scope.
    pub fn could_outlive(&self, scope: ScopeId) -> Option<ProcessId> {
        if scope.0 == self.processes.current {
            return None;
        }
        match self.suspension_home() {
            (_, true) => None,
            (home, false) => self.survivor(home, scope),
        }
    }

    /// The innermost activation of a routine that declares a capsule, for a call from generic code.
    pub fn find_host(&mut self, host: RoutineId) -> Outcome<Address> {
        let found = self.find_scope(|scope| matches!(*scope, Scope::Host(id, _) if id == host));
        let Some((scope, Scope::Host(_, frame))) =
            found.map(|id| (id, &self.processes[id.0].scopes[id.1]))
        else {
            return self.fail("the routine that declares this capsule or matchroutine has ended");
        };
        let frame = *frame;
        match self.could_outlive(scope) {
            Some(guest) if self.is_of_local_capsule(guest) => {
                self.processes[guest].host = Some((self.processes.reference(scope.0), frame));
            }
            Some(_) => {
                return self
                    .fail("this process could outlive the routine that declares the capsule");
            }
            None => {}
        }
        Ok(frame)
    }

    pub(super) fn is_of_local_capsule(&self, id: ProcessId) -> bool {
        self.program[self.processes[id].owner.shape].local
    }

    /// Notes the activation that a new process of a local capsule runs in.
    pub(super) fn note_host(&mut self, guest: ProcessId) {
        let link: Address = self.processes[guest].base.memory().read();
        let scope =
            self.find_scope(|scope| matches!(*scope, Scope::Host(_, frame) if frame == link));
        self.processes[guest].host = scope.map(|(id, _)| (self.processes.reference(id), link));
    }

    /// While its host is suspended, a process could see that end under it.
    #[cold]
    pub(super) fn require_running_host(
        &mut self,
        guest: ProcessId,
        (host, frame): (ProcessRef, Address),
    ) -> Outcome<()> {
        let is_idle = |id| self.processes[id].state != State::Running;
        if self.processes.find(host).is_some_and(is_idle) && self.refers_to(guest, frame) {
            return self.fail("the routine that declares this process's capsule is suspended");
        }
        Ok(())
    }

    /// Refuses to suspend `home` while it uses a process that could end first.
    pub(super) fn require_loans_to_last(&mut self, home: ProcessId) -> Outcome<()> {
        self.processes.current_mut().top = self.top;
        let pinned = (self.running_down_to(home).flat_map(|id| &self.processes[id].scopes))
            .filter_map(|scope| self.processes.find(scope.pinned()?));
        let parked = self.running_down_to(home).filter(|&id| id != home);
        if pinned.chain(parked).any(|used| self.outlives(home, used)) {
            return self.fail(
                "this process cannot be suspended while it uses a process whose instance could end first",
            );
        }
        Ok(())
    }

    fn outlives(&self, user: ProcessId, used: ProcessId) -> bool {
        let (instance, host) = (self.processes[used].owner, self.processes[used].host);
        if instance.shape == ShapeId::INTEGER {
            return false;
        }
        let host = host.map(|(_, frame)| frame);
        let ends_it = |scope: &Scope| {
            scope.holds_instance(instance.address)
                || matches!(*scope, Scope::Host(_, frame) if Some(frame) == host)
        };
        let ends_too = |survivor: ProcessId| {
            let owner = self.processes[survivor].owner;
            let extent = owner.address..owner.address + self.program[owner.shape].size;
            let is_fellow_guest = self.is_lasting(instance.address)
                && self.is_of_local_capsule(survivor)
                && host.is_some_and(|frame| self.refers_to(survivor, frame));
            extent.contains(&instance.address) || is_fellow_guest
        };
        let survivor = self.find_scope(ends_it).and_then(|scope| self.survivor(user, scope));
        survivor.is_some_and(|survivor| !ends_too(survivor))
    }

    /// Whether an instance cannot end while one of its processes is used: it is not in a suspended process.
    #[cold]
    pub(super) fn is_within_reach(&self, instance: Address) -> bool {
        self.is_lasting(instance)
            || self.find_scope(|scope| scope.holds_instance(instance)).is_some()
    }

    /// Whether any frame of a process, or of those that it owns or has parked, holds this address.
    pub(super) fn refers_to(&self, process: ProcessId, address: Address) -> bool {
        let mut frames = self.family(process).into_iter().flat_map(|id| self.frames_of(id));
        frames.any(|frame| self.frames.words(frame).contains(&address.0))
    }

    pub(super) fn family(&self, first: ProcessId) -> FxHashSet<ProcessId> {
        let (mut family, mut pending) = (FxHashSet::default(), vec![first]);
        while let Some(id) = pending.pop() {
            if !family.insert(id) {
                continue;
            }
            pending.extend(self.processes.parked_in(id));
            for scope in &self.processes[id].scopes {
                match *scope {
                    Scope::Generator(generator) => pending.push(generator),
                    Scope::Overseer(head) => pending.extend(self.processes.owned_by(head)),
                    Scope::Instances(start, size) => {
                        pending.extend(self.processes.owned_in(start, size))
                    }
                    _ => {}
                }
            }
        }
        family
    }
}
