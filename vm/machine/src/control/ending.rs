//! The ends of processes: by Terminate, with their owners, or when their loops are left.

use super::Control;
use super::process::{Process, ProcessId, State};
use super::unwinder::Cause;
use crate::error::{Error, Outcome};
use crate::memory::Address;
use crate::trace::Fate;
use telos_bytecode::event;

impl Control<'_> {
    /// Whether a generator whose loop is left may have Finally parts to run.
    #[inline]
    pub fn needs_closing(&self, generator: ProcessId) -> bool {
        let process = &self.processes[generator];
        self.program.finally_parts && process.state == State::Suspended && process.top.pc() != 0
    }

    /// Makes a generator's Suspend fail. If there is a landing for that, the generator is to be
    /// resumed before `end_closing`.
    pub fn begin_closing(&mut self, id: ProcessId) -> Outcome<()> {
        self.postpone();
        let unwinding = self.unwind(Cause::EndOfLoop);
        if let Some(parked) = self.processes.take_parked(id) {
            let mut orphans = Vec::new();
            self.drop_stacks(parked, &mut orphans);
            orphans.into_iter().for_each(|orphan| self.discard(orphan));
        }
        loop {
            let Process { top, base, height, .. } = self.processes[id];
            if let Some(landing) = self.program[top.routine()].origins[top.pc() - 1].landing {
                top.set_pc(landing.0 as usize);
                return Ok(());
            }
            if top == base {
                return Err(unwinding);
            }
            (self.processes[id].top, self.processes[id].height) = (top.caller(), height - 1);
            self.frames.give_back(top);
        }
    }

    /// Takes what became of the generator.
    pub fn end_closing(&mut self, resumed: Outcome<u64>) -> Outcome<()> {
        let error = match resumed {
            Ok(event::EOP) => None,
            Ok(_) => Some(Error::run("a generator cannot suspend once its loop has been left")),
            Err(Error::Unwinding) if self.unwinder.take_end_of_loop() => None,
            Err(error) => Some(error),
        };
        let error = error.map(|error| self.raise(error));
        let failure = self.unwinder.replace(None);
        self.proceed();
        self.processes.current_mut().parked = None;
        match self.unwinder.replace(failure) {
            Some(earlier)
                if !self.unwinder.is_unwinding() || self.unwinder.is_outranked_by(&earlier) =>
            {
                self.unwinder.replace(Some(earlier));
                Ok(())
            }
            _ => error.map_or(Ok(()), Err),
        }
    }

    pub fn terminate(&mut self, id: ProcessId) -> Outcome<()> {
        self.processes.require_unused(id, "terminated").map(|()| self.discard(id))
    }

    /// Terminates the processes of the capsule instances in an object that is about to end.
    pub fn terminate_attached(&mut self, start: Address, size: usize) -> Outcome<()> {
        self.processes.terminable_in(start, size)?.into_iter().for_each(|id| self.discard(id));
        Ok(())
    }

    /// Processes that run code of a capsule declared in a routine cannot outlive that routine's frame.
    pub(super) fn disown_nested(&mut self, parent: Address, orphans: &mut Vec<ProcessId>) {
        self.note_top();
        let (known, attached) = (orphans.len(), self.processes.attached());
        orphans.extend(
            attached.filter(|&id| self.is_of_local_capsule(id) && self.refers_to(id, parent)),
        );
        orphans[known..].iter().for_each(|&id| self.processes.disown(id));
    }

    /// Removes a process, and all that it owns, without running any of them.
    pub(super) fn discard(&mut self, first: ProcessId) {
        let mut orphans = Vec::new();
        let mut next = Some(first);
        while let Some(id) = next {
            if self.processes[id].state != State::Free {
                self.trace_fate(id, Fate::Terminated);
                self.processes.disown(id);
                self.drop_stacks(id, &mut orphans);
                self.release_frame(self.processes[id].base, &mut orphans);
                self.processes.remove(id);
            }
            next = orphans.pop();
        }
    }

    /// Ends a process and those that are parked in it, the innermost first.
    fn drop_stacks(&mut self, id: ProcessId, orphans: &mut Vec<ProcessId>) {
        let first = self.processes.take_parked(id);
        let parked: Vec<_> =
            std::iter::successors(first, |&id| self.processes.take_parked(id)).collect();
        parked.into_iter().rev().chain([id]).for_each(|id| self.drop_stack(id, orphans));
    }

    fn drop_stack(&mut self, id: ProcessId, orphans: &mut Vec<ProcessId>) {
        while let Some(scope) = self.processes[id].scopes.pop() {
            self.undo(scope, id, orphans);
        }
        let process = &mut self.processes[id];
        self.frames.give_back_until(process.top, process.base);
        (process.top, process.height, process.state) = (process.base, 0, State::Ended);
    }
}
