//! A scope: something that a process has begun and must undo, however it leaves.
//!
//! Lowering pairs each service that enters one with a `Leave` on every way out. Keeping them in
//! one stack is what lets Clone copy, Terminate drop and the collector trace a process whole.

use super::clause::{Clause, Handling};
use super::process::{ProcessId, ProcessRef};
use super::unwinder::Unwinding;
use crate::data_base::{ContextRef, Cursor, Handles};
use crate::memory::{Address, Charge, Pointer};
use smallvec::SmallVec;
use std::rc::Rc;
use telos_bytecode::RoutineId;

/// A scope, by its process and its place in that one's stack.
pub type ScopeId = (ProcessId, usize);

#[derive(Clone)]
pub enum Scope {
    /// An Incontext statement, with the context to go back to.
    Context(ContextRef),
    Clause(Box<Clause>),
    Handler(Box<Handling>),
    Generator(ProcessId),
    /// The word that heads the list of an overseer's processes.
    Overseer(Address),
    /// A variable with capsule instances in it that may own processes.
    Instances(Address, usize),
    /// The frame of a routine that declares a capsule.
    Parent(RoutineId, Address),
    /// A process that a reference points into. One of a capsule is an obstacle: see `lifetimes`.
    Pin {
        process: ProcessRef,
        is_obstacle: bool,
    },
    /// The program is called by a standard routine. While it is `matching`, the data base is locked.
    Barrier {
        matching: bool,
    },
    Postponed(Option<Box<Unwinding>>),
    /// A handler of RunError, with the text that ErrorMessage gives in it.
    Message(Rc<(String, Charge)>),
    /// A heap object that is part of the stack: a value parameter whose size varies.
    Array(Pointer),
    Lease(Box<Lease>),
    Cursor(Box<Cursor>),
    /// What a standard generator has to give, and how many of those are left.
    Handles(Rc<Handles>, usize),
}

/// How the pattern of one search is bound to local variables, although it lies on the heap.
///
/// Such a binding holds no address. It names an empty object and a number, and the search's scope
/// has the addresses. So the binding is void once the search ends, and in a clone of the search it
/// leads to the clone's variables.
#[derive(Clone)]
pub struct Lease {
    pub name: Pointer,
    pub variables: SmallVec<[Address; 2]>,
}

impl Scope {
    pub fn pinned(&self) -> Option<ProcessRef> {
        if let Scope::Pin { process, .. } = *self { Some(process) } else { None }
    }

    pub fn holds_instance(&self, instance: Address) -> bool {
        matches!(*self, Scope::Instances(start, size) if (start..start + size).contains(&instance))
    }

    /// Whether a standard routine waits for it to end, so that its process cannot be suspended.
    pub fn is_sealed(&self) -> bool {
        match self {
            Scope::Handler(handling) => handling.sealed,
            _ => matches!(self, Scope::Barrier { .. }),
        }
    }
}
