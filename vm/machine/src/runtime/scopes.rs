//! Scopes: what a process has begun and must undo, however it leaves.
//!
//! Lowering pairs each service that enters one with a `Leave` on every way out. Keeping them in
//! one stack is what lets Clone copy, Terminate drop and the collector trace a process whole.

use super::collector::Marker;
use super::data_base::{ContextRef, Cursor};
use super::events::{Clause, Handling};
use super::frames::Frame;
use super::heap::Pointer;
use super::leases::Lease;
use super::memory::Address;
use super::meter::Charge;
use super::processes::{ProcessId, ProcessRef};
use super::retrieval::Handles;
use super::unwinding::Unwinding;
use super::{Machine, Outcome, Unwind};
use std::rc::Rc;
use telos_bytecode::{RoutineId, ShapeId};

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
    Host(RoutineId, Address),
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

impl Scope {
    pub fn pinned(&self) -> Option<ProcessRef> {
        if let Scope::Pin { process, .. } = *self { Some(process) } else { None }
    }

    pub fn holds_instance(&self, instance: Address) -> bool {
        matches!(*self, Scope::Instances(start, size) if (start..start + size).contains(&instance))
    }
}

impl Machine<'_> {
    /// Gives the scope's place in the stack.
    #[inline]
    pub fn enter(&mut self, scope: Scope) -> usize {
        const UNCHECKED: u32 = 64;
        if self.max_memory.is_some() {
            self.unchecked_scopes = self.unchecked_scopes.checked_sub(1).unwrap_or_else(|| {
                self.watch_memory();
                UNCHECKED
            });
        }
        self.processes.push_scope(self.processes.current, scope)
    }

    #[inline]
    pub fn leave(&mut self) -> Outcome<()> {
        // Searches are short and many, and end without any of the ado below.
        let scopes = &mut self.processes.current_mut().scopes;
        if self.unwinding.is_none()
            && let Some(Scope::Cursor(cursor)) =
                scopes.pop_if(|top| matches!(top, Scope::Cursor(_)))
        {
            self.retrieval.recycle(cursor);
            return Ok(());
        }
        self.leave_any()
    }

    #[inline(never)]
    fn leave_any(&mut self) -> Outcome<()> {
        let process = self.processes.current;
        if let Some(&Scope::Generator(generator)) = self.processes[process].scopes.last() {
            let closed = self.close_generator(generator);
            self.processes[process].scopes.pop();
            self.discard(generator);
            return closed;
        }
        let scope = self.processes[process].scopes.pop().expect("lowering balances scopes");
        let scope = match scope {
            Scope::Postponed(Some(halt)) if halt.outranks(self.unwinding.as_deref()) => {
                // Failing anew would put this place into the trace as if it were a caller.
                let is_leaving = self.unwinding.replace(halt).is_some();
                return if is_leaving { Ok(()) } else { Err(Unwind) };
            }
            other => other,
        };
        let place = (process, self.processes[process].scopes.len());
        if let Some(unwinding) =
            self.unwinding.as_mut().filter(|unwinding| unwinding.past == Some(place))
        {
            unwinding.past = None;
        }
        let mut orphans = Vec::new();
        self.undo(scope, process, &mut orphans);
        orphans.into_iter().for_each(|orphan| self.discard(orphan));
        Ok(())
    }

    /// Undoes a scope without running any of the program. Processes that end with it go to `orphans`.
    pub fn undo(&mut self, scope: Scope, process: ProcessId, orphans: &mut Vec<ProcessId>) {
        match scope {
            Scope::Context(outer) => self.set_context(process, outer),
            Scope::Clause(clause) => {
                clause.teams.iter().for_each(|&team| self.release_frame(team, orphans))
            }
            Scope::Handler(handling) => self.end_handling(&handling, process, orphans),
            Scope::Generator(generator) => orphans.push(generator),
            Scope::Overseer(head) => self.processes.disown_all(head, orphans),
            Scope::Instances(start, size) => self.processes.disown_in(start, size, orphans),
            Scope::Pin { process: pinned, is_obstacle } => {
                self.processes[process].obstacles -= u32::from(is_obstacle);
                if let Some(id) = self.processes.find(pinned) {
                    self.processes[id].pins -= 1;
                }
            }
            Scope::Barrier { matching } => {
                self.processes[process].obstacles -= 1;
                self.retrieval.matches -= usize::from(matching);
            }
            Scope::Host(_, frame) => self.disown_guests(frame, orphans),
            Scope::Cursor(cursor) => self.retrieval.recycle(cursor),
            Scope::Postponed(_)
            | Scope::Message(_)
            | Scope::Array(_)
            | Scope::Lease(_)
            | Scope::Handles(..) => {}
        }
    }

    /// Gives back a frame that has outlived its code: a team's, or a process's base.
    #[inline]
    pub fn release_frame(&mut self, frame: Frame, orphans: &mut Vec<ProcessId>) {
        if self.processes.any_attached() {
            self.processes.disown_in(frame.address(), self.frames.size(frame), orphans);
        }
        self.frames.give_back(frame);
    }

    pub fn trace_scope(&self, scope: &Scope, marker: &mut Marker) {
        match scope {
            Scope::Generator(generator) => marker.processes.push(*generator),
            Scope::Overseer(head) => marker.processes.extend(self.processes.owned_by(*head)),
            Scope::Instances(start, size) => marker.owners.push((*start, *size)),
            Scope::Pin { process, .. } => marker.processes.extend(self.processes.find(*process)),
            Scope::Array(object) => marker.pointer(*object),
            Scope::Lease(lease) => marker.pointer(lease.name),
            _ => {}
        }
    }

    pub fn set_context(&mut self, process: ProcessId, context: ContextRef) {
        self.processes[process].context = context;
        self.forget_relatives();
    }

    pub fn enter_context(&mut self, context: ContextRef) -> Outcome<()> {
        self.context(context)?;
        let outer = self.current_context();
        self.set_context(self.processes.current, context);
        self.enter(Scope::Context(outer));
        Ok(())
    }

    pub fn enter_overseer(&mut self, head: Address) {
        self.enter(Scope::Overseer(head));
    }

    pub fn enter_instances(&mut self, start: Address, size: usize) {
        self.enter(Scope::Instances(start, size));
    }

    pub fn enter_host(&mut self, routine: RoutineId, frame: Address) {
        self.enter(Scope::Host(routine, frame));
    }

    pub fn pin(&mut self, process: ProcessRef) -> Outcome<()> {
        let id = self.process(process)?;
        self.processes[id].pins += 1;
        let is_obstacle = self.processes[id].owner.shape != ShapeId::INTEGER;
        self.processes.current_mut().obstacles += u32::from(is_obstacle);
        self.enter(Scope::Pin { process, is_obstacle });
        Ok(())
    }

    /// Pins a process if the event that it has suspended with refers into it.
    pub fn pin_lender(&mut self, reference: ProcessRef, event: u64) -> Outcome<()> {
        if self.program.lending_events.contains(&event) {
            return self.pin(reference);
        }
        self.enter(Scope::Pin { process: ProcessRef(0), is_obstacle: false });
        Ok(())
    }

    pub fn lock(&mut self) {
        self.enter_barrier(true);
    }

    pub fn enter_barrier(&mut self, matching: bool) {
        self.processes.current_mut().obstacles += 1;
        self.retrieval.matches += usize::from(matching);
        self.enter(Scope::Barrier { matching });
    }

    /// Calls the program from within a service.
    pub fn call_back(
        &mut self,
        routine: RoutineId,
        arguments: &[u64],
        matching: bool,
    ) -> Outcome<u64> {
        let depth = self.depth;
        self.enter_barrier(matching);
        let link = self.program[routine].host.map(|host| self.find_host(host)).transpose();
        let result = link.and_then(|link| {
            let all = link.map(|link| link.0).into_iter().chain(arguments.iter().copied());
            self.call(routine, &all.collect::<smallvec::SmallVec<[u64; 8]>>(), depth)
        });
        self.depth = depth;
        self.leave().and(result)
    }

    pub fn own_array(&mut self, elements: Address) {
        let array = self.heap.object_around(elements).unwrap_or_default();
        self.enter(Scope::Array(array));
    }
}
