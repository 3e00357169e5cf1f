//! The table of processes, and who owns each.

use super::process::{Owner, Process, ProcessId, ProcessRef, State};
use super::scope::Scope;
use crate::data_base::ContextRef;
use crate::error::{Outcome, fail};
use crate::memory::{Address, Charge, Frame, Meter};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The collector takes any word in a frame for a reference, and few numbers are as large as these.
const FIRST_GENERATION: u32 = 0x1D3C_5A01;

/// The next process with the same number takes over the room for so many scopes.
const KEPT_SCOPES: usize = 16;

/// About what an entry of `attached` takes.
const ATTACHMENT: usize = 2 * size_of::<(Address, ProcessId)>();

pub struct Processes {
    table: Vec<Process>,
    free: Vec<ProcessId>,
    pub(super) current: ProcessId,
    /// The processes of capsule instances, by the instances' addresses.
    attached: BTreeSet<(Address, ProcessId)>,
    /// The latest suspension: its event, its arguments, and the process that it suspends.
    pub(super) suspension: (u64, Address, ProcessId),
    pub(super) started: u64,
    pub(super) clones: u64,
    /// For all but their frames.
    charge: Charge,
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
    pub(super) fn new(meter: &Meter) -> Processes {
        let main = Process {
            state: State::Running,
            context: ContextRef::ROOT,
            generation: u32::MAX,
            ..Process::default()
        };
        Processes {
            table: vec![main],
            free: vec![],
            current: ProcessId::MAIN,
            attached: BTreeSet::new(),
            suspension: Default::default(),
            started: 0,
            clones: 0,
            charge: meter.charge(size_of::<Process>()),
        }
    }

    pub fn started(&self) -> u64 {
        self.started
    }

    pub fn clones(&self) -> u64 {
        self.clones
    }

    pub(super) fn current(&self) -> &Process {
        &self[self.current]
    }

    pub(super) fn current_mut(&mut self) -> &mut Process {
        let current = self.current;
        &mut self[current]
    }

    pub fn any_attached(&self) -> bool {
        !self.attached.is_empty()
    }

    pub(super) fn attached(&self) -> impl Iterator<Item = ProcessId> {
        self.attached.iter().map(|&(_, id)| id)
    }

    /// Gives the scope's place in the stack.
    #[inline]
    pub(super) fn push_scope(&mut self, id: ProcessId, scope: Scope) -> usize {
        if self[id].scopes.len() == self[id].scopes.capacity() {
            self.resize_scopes(id, |scopes| scopes.reserve(1));
        }
        let scopes = &mut self[id].scopes;
        scopes.push(scope);
        scopes.len() - 1
    }

    /// Only this may change the room that a process has for scopes.
    pub(super) fn resize_scopes(&mut self, id: ProcessId, resize: impl FnOnce(&mut Vec<Scope>)) {
        let before = self[id].scopes.capacity();
        resize(&mut self[id].scopes);
        self.charge.add(self[id].scopes.capacity() * size_of::<Scope>());
        self.charge.subtract(before * size_of::<Scope>());
    }

    /// The process that this one was running when it was suspended, unless that has ended since.
    pub(super) fn parked_in(&self, id: ProcessId) -> Option<ProcessId> {
        self.find(self[id].parked?).filter(|&parked| self[parked].state == State::Parked)
    }

    pub(super) fn take_parked(&mut self, id: ProcessId) -> Option<ProcessId> {
        let parked = self.parked_in(id);
        self[id].parked = None;
        parked
    }

    pub(super) fn all(&self) -> impl Iterator<Item = ProcessId> {
        (0..self.table.len() as u32).map(ProcessId).filter(|&id| self[id].state != State::Free)
    }

    pub(super) fn capacity(&self) -> usize {
        self.table.len()
    }

    pub fn reference(&self, id: ProcessId) -> ProcessRef {
        ProcessRef(u64::from(self[id].generation) << 32 | u64::from(id.0))
    }

    pub fn find(&self, reference: ProcessRef) -> Option<ProcessId> {
        let id = ProcessId(reference.0 as u32);
        (id.index() < self.table.len() && self.reference(id) == reference).then_some(id)
    }

    #[inline]
    pub(super) fn require(&self, reference: ProcessRef) -> Outcome<ProcessId> {
        match self.find(reference) {
            Some(id) => Ok(id),
            None if reference.0 == 0 => fail("this process reference is Nil"),
            None => fail("this process has been terminated"),
        }
    }

    #[inline]
    pub(super) fn require_idle(&self, id: ProcessId, verb: &str) -> Outcome<()> {
        match self[id].state {
            State::Running | State::Parked => fail(format!("a running process cannot be {verb}")),
            _ => Ok(()),
        }
    }

    /// It must be idle, with no reference into it.
    #[inline]
    pub(super) fn require_unused(&self, id: ProcessId, verb: &str) -> Outcome<()> {
        self.require_idle(id, verb)?;
        match self[id].pins {
            0 => Ok(()),
            _ => fail(format!("a process cannot be {verb} while a reference into it is in use")),
        }
    }

    pub fn steps(&self, reference: ProcessRef) -> u64 {
        self.find(reference).map_or(u64::MAX, |id| self[id].steps)
    }

    pub fn require_unmoved(&self, reference: ProcessRef, steps: u64) -> Outcome<()> {
        match self.find(reference) {
            Some(id) if self[id].steps == steps => Ok(()),
            _ => fail("this parameter refers into a process that has moved on"),
        }
    }

    pub fn context(&self, reference: ProcessRef) -> Outcome<ContextRef> {
        self.require(reference).map(|id| self[id].context)
    }

    pub fn owner(&self, reference: ProcessRef) -> Outcome<Owner> {
        self.require(reference).map(|id| self[id].owner)
    }

    pub fn event_arguments(&self) -> Address {
        self.suspension.1
    }

    pub(super) fn add(&mut self, base: Frame, context: ContextRef, owner: Owner) -> ProcessId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.charge.add(size_of::<Process>());
            self.table.push(Process { generation: FIRST_GENERATION, ..Process::default() });
            ProcessId(self.table.len() as u32 - 1)
        });
        let process = &mut self[id];
        (process.state, process.base, process.top, process.height) =
            (State::Suspended, base, base, 0);
        (process.context, process.owner, process.pins, process.obstacles) = (context, owner, 0, 0);
        process.parent = None;
        if owner.is_instance() {
            self.charge.add(ATTACHMENT);
            self.attached.insert((owner.address, id));
        } else if owner.address != Address::NULL {
            let next = ProcessId(owner.address.word() as u32);
            self[id].siblings = [ProcessId::MAIN, next];
            self[next].siblings[0] = id;
            owner.address.write(u64::from(id.0));
        }
        id
    }

    /// Makes the entry of a process that has nothing left free for another.
    pub(super) fn remove(&mut self, id: ProcessId) {
        if self[id].scopes.capacity() > KEPT_SCOPES {
            self.resize_scopes(id, Vec::shrink_to_fit);
        }
        let process = &mut self[id];
        process.state = State::Free;
        process.generation += 1;
        // A number whose generations are used up is never given out again.
        if process.generation != u32::MAX {
            self.free.push(id);
        }
    }

    /// Follows a capsule instance to where it has moved.
    pub(super) fn reattach(&mut self, id: ProcessId, instance: Address) {
        let old = std::mem::replace(&mut self[id].owner.address, instance);
        self.attached.remove(&(old, id));
        self.attached.insert((instance, id));
    }

    pub(super) fn disown(&mut self, id: ProcessId) {
        let owner = std::mem::take(&mut self[id].owner);
        if owner.is_instance() {
            self.charge.subtract(ATTACHMENT);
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

    pub(super) fn owned_by(&self, head: Address) -> impl Iterator<Item = ProcessId> {
        let first = ProcessId(head.word() as u32);
        std::iter::successors(Some(first), |&id| Some(self[id].siblings[1]))
            .take_while(|&id| id != ProcessId::MAIN)
    }

    pub(super) fn owned_in(&self, start: Address, size: usize) -> impl Iterator<Item = ProcessId> {
        self.attached
            .range((start, ProcessId::MAIN)..(start + size, ProcessId::MAIN))
            .map(|&(_, id)| id)
    }

    pub(super) fn disown_all(&mut self, head: Address, orphans: &mut Vec<ProcessId>) {
        let known = orphans.len();
        orphans.extend(self.owned_by(head));
        orphans[known..].iter().for_each(|&id| self.disown(id));
    }

    pub(super) fn disown_in(&mut self, start: Address, size: usize, orphans: &mut Vec<ProcessId>) {
        let known = orphans.len();
        orphans.extend(self.owned_in(start, size));
        orphans[known..].iter().for_each(|&id| self.disown(id));
    }

    /// The processes of the instances in an object. It fails if one of them cannot be terminated.
    pub fn terminable_in(&self, start: Address, size: usize) -> Outcome<Vec<ProcessId>> {
        let attached = self.owned_in(start, size);
        attached.map(|id| self.require_unused(id, "terminated").map(|()| id)).collect()
    }

    /// A process, and all that it owns or has parked, at any remove.
    pub(super) fn family(&self, first: ProcessId) -> FxHashSet<ProcessId> {
        let (mut family, mut pending) = (FxHashSet::default(), vec![first]);
        while let Some(id) = pending.pop() {
            if !family.insert(id) {
                continue;
            }
            pending.extend(self.parked_in(id));
            for scope in &self[id].scopes {
                match *scope {
                    Scope::Generator(generator) => pending.push(generator),
                    Scope::Overseer(head) => pending.extend(self.owned_by(head)),
                    Scope::Instances(start, size) => pending.extend(self.owned_in(start, size)),
                    _ => {}
                }
            }
        }
        family
    }
}
