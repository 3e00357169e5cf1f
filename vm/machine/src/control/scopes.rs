//! Entering and leaving scopes. Those of clauses and handlers are in `handlers`.

use super::Control;
use super::process::{ProcessId, ProcessRef};
use super::scope::{Lease, Scope};
use crate::data_base::{ContextRef, Cursor, Handles};
use crate::error::{Error, Outcome, fail};
use crate::memory::{Address, Frame, Pointer};
use smallvec::SmallVec;
use telos_bytecode::{RoutineId, ShapeId};

/// How many closed cursors are kept for later searches.
const SPARE_CURSORS: usize = 64;

impl Control<'_> {
    /// Gives the scope's place in the stack.
    #[inline]
    pub(super) fn enter(&mut self, scope: Scope) -> usize {
        self.limits.watch_memory();
        self.processes.push_scope(self.processes.current, scope)
    }

    /// Leaves the innermost scope if it is a search's, and says so. Searches are short and many.
    #[inline]
    pub fn leave_search(&mut self) -> bool {
        let scopes = &mut self.processes.current_mut().scopes;
        if !self.unwinder.is_unwinding()
            && let Some(Scope::Cursor(cursor)) =
                scopes.pop_if(|top| matches!(top, Scope::Cursor(_)))
        {
            self.recycle(cursor);
            return true;
        }
        false
    }

    /// Leaves the innermost scope, without running any of the program.
    pub fn leave(&mut self) -> Outcome<()> {
        let process = self.processes.current;
        match self.processes[process].scopes.pop().expect("lowering balances scopes") {
            Scope::Generator(generator) => self.discard(generator),
            Scope::Postponed(Some(halt)) if self.unwinder.is_outranked_by(&halt) => {
                // Failing anew would put this place into the trace as if it were a caller.
                if self.unwinder.replace(Some(halt)).is_none() {
                    return Err(Error::Unwinding);
                }
            }
            scope => {
                self.unwinder.note_left((process, self.processes[process].scopes.len()));
                let mut orphans = Vec::new();
                self.undo(scope, process, &mut orphans);
                orphans.into_iter().for_each(|orphan| self.discard(orphan));
            }
        }
        Ok(())
    }

    /// Processes that end with the scope go to `orphans`.
    pub(super) fn undo(&mut self, scope: Scope, process: ProcessId, orphans: &mut Vec<ProcessId>) {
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
                self.matches -= usize::from(matching);
            }
            Scope::Parent(_, frame) => self.disown_nested(frame, orphans),
            Scope::Cursor(cursor) => self.recycle(cursor),
            Scope::Postponed(_)
            | Scope::Message(_)
            | Scope::Array(_)
            | Scope::Lease(_)
            | Scope::Handles(..) => {}
        }
    }

    /// Gives back a frame that has outlived its code: a team's, or a process's base.
    #[inline]
    pub(super) fn release_frame(&mut self, frame: Frame, orphans: &mut Vec<ProcessId>) {
        if self.processes.any_attached() {
            self.processes.disown_in(frame.address(), self.frames.size(frame), orphans);
        }
        self.frames.give_back(frame);
    }

    pub(super) fn set_context(&mut self, process: ProcessId, context: ContextRef) {
        self.processes[process].context = context;
        self.forget_relatives();
    }

    pub fn enter_context(&mut self, context: ContextRef) {
        let outer = self.current_context();
        self.set_context(self.processes.current, context);
        self.enter(Scope::Context(outer));
    }

    pub fn enter_overseer(&mut self, head: Address) {
        self.enter(Scope::Overseer(head));
    }

    pub fn enter_instances(&mut self, start: Address, size: usize) {
        self.enter(Scope::Instances(start, size));
    }

    pub fn enter_parent(&mut self, routine: RoutineId, frame: Address) {
        self.enter(Scope::Parent(routine, frame));
    }

    pub fn pin(&mut self, process: ProcessRef) -> Outcome<()> {
        let id = self.processes.require(process)?;
        self.processes[id].pins += 1;
        let is_obstacle = self.processes[id].owner.is_instance();
        self.processes.current_mut().obstacles += u32::from(is_obstacle);
        self.enter(Scope::Pin { process, is_obstacle });
        Ok(())
    }

    /// Pins a process if the event that it has suspended with refers into it.
    pub fn pin_if_referenced(&mut self, reference: ProcessRef, event: u64) -> Outcome<()> {
        if self.program.events_with_references.contains(&event) {
            return self.pin(reference);
        }
        self.enter(Scope::Pin { process: ProcessRef(0), is_obstacle: false });
        Ok(())
    }

    /// Call it before a standard routine calls the program.
    pub fn enter_barrier(&mut self, matching: bool) {
        self.processes.current_mut().obstacles += 1;
        self.matches += usize::from(matching);
        self.enter(Scope::Barrier { matching });
    }

    pub fn is_matching(&self) -> bool {
        self.matches > 0
    }

    #[inline]
    pub fn require_unlocked(&self, routine: &str) -> Outcome<()> {
        match self.is_matching() {
            true => fail(format!("{routine} cannot be used during a match")),
            false => Ok(()),
        }
    }

    pub fn enter_array(&mut self, array: Pointer) {
        self.enter(Scope::Array(array));
    }

    /// Makes a heap array a part of a new process's stack.
    pub fn give_array(&mut self, process: ProcessRef, array: Pointer) -> Outcome<()> {
        self.processes.push_scope(self.processes.require(process)?, Scope::Array(array));
        Ok(())
    }

    pub fn enter_lease(&mut self, name: Pointer) {
        self.enter(Scope::Lease(Box::new(Lease { name, variables: SmallVec::new() })));
    }

    #[inline]
    pub fn open_cursor(&mut self, shape: ShapeId) {
        let spare = self.spare_cursors.pop();
        let mut cursor = spare.unwrap_or_else(|| Cursor::new(self.limits.meter()).into());
        cursor.open(shape);
        self.enter(Scope::Cursor(cursor));
    }

    #[inline]
    fn recycle(&mut self, mut cursor: Box<Cursor>) {
        if self.spare_cursors.len() < SPARE_CURSORS {
            cursor.close();
            self.spare_cursors.push(cursor);
        }
    }

    pub fn enter_handles(&mut self, handles: Handles) -> Outcome<()> {
        self.limits.require_memory(0)?;
        let count = handles.all.len();
        self.enter(Scope::Handles(handles.into(), count));
        Ok(())
    }
}
