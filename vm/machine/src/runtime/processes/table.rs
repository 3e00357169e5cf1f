//! The table of processes, and who owns each.

use crate::runtime::data_base::ContextRef;
use crate::runtime::frames::Frame;
use crate::runtime::memory::Address;
use crate::runtime::scopes::Scope;
use std::collections::BTreeSet;
use telos_bytecode::ShapeId;

/// A process as the program holds it: its generation, then its number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ProcessRef(pub u64);

/// The main process has the number 0, so Nil refers to none that can be used.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

/// The collector takes any word in a frame for a reference, and few numbers are as large as these.
const FIRST_GENERATION: u32 = 0x1D3C_5A01;

#[derive(Default)]
pub struct Process {
    pub(super) generation: u32,
    pub state: State,
    pub base: Frame,
    pub top: Frame,
    /// How many frames lie above the base.
    pub height: u64,
    pub scopes: Vec<Scope>,
    pub context: ContextRef,
    pub owner: Owner,
    /// For a process of a local capsule, the frame of the routine that declares that, and whose it is.
    pub host: Option<(ProcessRef, Address)>,
    /// Its neighbours in its overseer's list.
    siblings: [ProcessId; 2],
    pub resumer: Option<ProcessId>,
    /// The process that this one was running when it was suspended.
    pub(super) parked: Option<ProcessRef>,
    pub pins: u32,
    /// How many of its scopes stand in the way of simply suspending it.
    pub obstacles: u32,
    /// How often it has been continued.
    pub(super) steps: u64,
}

pub struct Processes {
    table: Vec<Process>,
    pub(super) free: Vec<ProcessId>,
    pub current: ProcessId,
    /// How many scopes all the processes have room for.
    scope_capacity: usize,
    /// The processes of capsule instances, by the instances' addresses.
    pub(super) attached: BTreeSet<(Address, ProcessId)>,
    /// The latest suspension: its event, its arguments, and the process that it suspends.
    pub(super) suspension: (u64, Address, ProcessId),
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
            scope_capacity: 0,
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

    pub fn any_attached(&self) -> bool {
        !self.attached.is_empty()
    }

    /// About how many bytes the processes take, without their frames.
    pub fn memory(&self) -> usize {
        self.table.len() * size_of::<Process>()
            + self.scope_capacity * size_of::<Scope>()
            + self.attached.len() * 2 * size_of::<(Address, ProcessId)>()
    }

    /// Gives the scope's place in the stack.
    #[inline]
    pub fn push_scope(&mut self, id: ProcessId, scope: Scope) -> usize {
        if self[id].scopes.len() == self[id].scopes.capacity() {
            self.resize_scopes(id, |scopes| scopes.reserve(1));
        }
        let scopes = &mut self[id].scopes;
        scopes.push(scope);
        scopes.len() - 1
    }

    /// Only this may change the room that a process has for scopes.
    pub(super) fn resize_scopes(&mut self, id: ProcessId, resize: impl FnOnce(&mut Vec<Scope>)) {
        self.scope_capacity -= self[id].scopes.capacity();
        resize(&mut self[id].scopes);
        self.scope_capacity += self[id].scopes.capacity();
    }

    /// The process that this one was running when it was suspended, unless that has ended since.
    pub fn parked_in(&self, id: ProcessId) -> Option<ProcessId> {
        self.find(self[id].parked?).filter(|&parked| self[parked].state == State::Parked)
    }

    pub(super) fn take_parked(&mut self, id: ProcessId) -> Option<ProcessId> {
        let parked = self.parked_in(id);
        self[id].parked = None;
        parked
    }

    pub fn all(&self) -> impl Iterator<Item = ProcessId> {
        (0..self.table.len() as u32).map(ProcessId).filter(|&id| self[id].state != State::Free)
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
        (id.index() < self.table.len() && self.reference(id) == reference).then_some(id)
    }

    pub fn add(&mut self, base: Frame, context: ContextRef, owner: Owner) -> ProcessId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.table.push(Process { generation: FIRST_GENERATION, ..Process::default() });
            ProcessId(self.table.len() as u32 - 1)
        });
        let process = &mut self[id];
        (process.state, process.base, process.top, process.height) =
            (State::Suspended, base, base, 0);
        (process.context, process.owner, process.pins, process.obstacles) = (context, owner, 0, 0);
        process.host = None;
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

    /// Follows a capsule instance to where it has moved.
    pub(super) fn reattach(&mut self, id: ProcessId, instance: Address) {
        let old = std::mem::replace(&mut self[id].owner.address, instance);
        self.attached.remove(&(old, id));
        self.attached.insert((instance, id));
    }

    pub(super) fn disown(&mut self, id: ProcessId) {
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
