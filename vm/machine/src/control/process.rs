//! What is kept of a process, and the names that it goes by.

use super::scope::Scope;
use crate::data_base::ContextRef;
use crate::memory::{Address, Frame};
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

impl Owner {
    pub fn is_instance(self) -> bool {
        self.shape != ShapeId::INTEGER
    }
}

#[derive(Default)]
pub struct Process {
    pub(super) generation: u32,
    pub(super) state: State,
    pub(super) base: Frame,
    pub(super) top: Frame,
    /// How many frames lie above the base.
    pub(super) height: u64,
    pub(super) scopes: Vec<Scope>,
    pub(super) context: ContextRef,
    pub(super) owner: Owner,
    /// For a process of a local capsule, the frame of the routine that declares that, and whose it is.
    pub(super) parent: Option<(ProcessRef, Address)>,
    /// Its neighbours in its overseer's list.
    pub(super) siblings: [ProcessId; 2],
    pub(super) resumer: Option<ProcessId>,
    /// The process that this one was running when it was suspended.
    pub(super) parked: Option<ProcessRef>,
    pub(super) pins: u32,
    /// How many of its scopes stand in the way of simply suspending it.
    pub(super) obstacles: u32,
    /// How often it has been continued.
    pub(super) steps: u64,
}

impl Process {
    /// The frames of its calls, and then of its teams.
    pub(super) fn frames(&self) -> impl Iterator<Item = Frame> {
        self.top.chain().chain(self.teams())
    }

    pub(super) fn teams(&self) -> impl Iterator<Item = Frame> {
        let teams = self.scopes.iter().flat_map(|scope| match scope {
            Scope::Clause(clause) => &clause.teams[..],
            _ => &[],
        });
        teams.copied()
    }
}
