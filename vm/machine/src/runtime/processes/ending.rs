//! The ends of processes: by Terminate, with their owners, or when their loops are left.

use super::*;

/// The next process with the same number takes over the room for so many scopes.
const KEPT_SCOPES: usize = 16;

impl Machine<'_> {
    /// Lets a generator whose loop is left run its Finally parts.
    pub fn close_generator(&mut self, id: ProcessId) -> Outcome<()> {
        let process = &self.processes[id];
        if !self.program.finally_parts || process.state != State::Suspended || process.top.pc() == 0
        {
            return Ok(());
        }
        self.postpone();
        let _ = self.unwind::<()>(Cause::EndOfLoop);
        let outcome = match self.resume_unwinding(id) {
            Ok(event::EOP) => Ok(()),
            Ok(_) => self.fail("a generator cannot suspend once its loop has been left"),
            Err(Unwind) => self
                .unwinding
                .take_if(|unwinding| matches!(unwinding.cause, Cause::EndOfLoop))
                .map(drop)
                .ok_or(Unwind),
        };
        let failure = self.unwinding.take();
        self.proceed();
        self.processes.current_mut().parked = None;
        if self.unwinding.as_ref().is_some_and(|earlier| earlier.outranks(failure.as_deref())) {
            return Ok(());
        }
        self.unwinding = failure.or(self.unwinding.take());
        outcome
    }

    /// Continues a process as if its Suspend had failed.
    fn resume_unwinding(&mut self, id: ProcessId) -> Outcome<u64> {
        if let Some(parked) = self.processes.take_parked(id) {
            self.abandon(parked);
        }
        loop {
            let Process { top, base, .. } = self.processes[id];
            if let Some(landing) = self.program[top.routine()].origins[top.pc() - 1].landing {
                top.set_pc(landing.0 as usize);
                return self.resume(id);
            }
            if top == base {
                return Err(Unwind);
            }
            (self.processes[id].top, self.processes[id].height) =
                (top.caller(), self.processes[id].height - 1);
            self.frames.give_back(top);
        }
    }

    pub fn terminate(
        &mut self,
        reference: ProcessRef,
        address: Address,
        shape: ShapeId,
    ) -> Outcome<()> {
        let id = self.owned(reference, address, shape)?;
        self.require_idle(id, "terminated")?;
        self.discard(id);
        Ok(())
    }

    /// Terminates the processes of the capsule instances in an object that is about to end.
    pub fn terminate_attached(&mut self, start: Address, size: usize) -> Outcome<()> {
        self.idle_processes_in(start, size)?.into_iter().for_each(|id| self.discard(id));
        Ok(())
    }

    /// The processes of the instances in an object. It fails if one of them cannot be terminated.
    pub fn idle_processes_in(&mut self, start: Address, size: usize) -> Outcome<Vec<ProcessId>> {
        let attached: Vec<_> = self.processes.owned_in(start, size).collect();
        attached.iter().try_for_each(|&id| self.require_idle(id, "terminated"))?;
        Ok(attached)
    }

    /// Processes that run code of a capsule declared in a routine cannot outlive that routine's frame.
    pub fn disown_guests(&mut self, host: Address, orphans: &mut Vec<ProcessId>) {
        self.processes.current_mut().top = self.top;
        let known = orphans.len();
        let attached = self.processes.attached.iter().map(|&(_, id)| id);
        orphans.extend(
            attached.filter(|&id| self.is_of_local_capsule(id) && self.refers_to(id, host)),
        );
        orphans[known..].iter().for_each(|&id| self.processes.disown(id));
    }

    pub fn terminate_unreached(&mut self, reached: &[bool]) {
        let unreached: Vec<_> = self
            .processes
            .attached
            .iter()
            .map(|&(_, id)| id)
            .filter(|id| !reached[id.index()])
            .collect();
        unreached.into_iter().for_each(|id| self.discard(id));
    }

    /// Removes a process, and all that it owns, without running any of them.
    pub fn discard(&mut self, first: ProcessId) {
        let mut orphans = Vec::new();
        let mut next = Some(first);
        while let Some(id) = next {
            if self.processes[id].state != State::Free {
                self.record(Happening::Fate(id, Fate::Terminated));
                self.processes.disown(id);
                self.unwind_silently(id, &mut orphans);
                self.release_frame(self.processes[id].base, &mut orphans);
                if self.processes[id].scopes.capacity() > KEPT_SCOPES {
                    self.processes.resize_scopes(id, Vec::shrink_to_fit);
                }
                let process = &mut self.processes[id];
                process.state = State::Free;
                process.generation += 1;
                // A number whose generations are used up is never given out again.
                if process.generation != u32::MAX {
                    self.processes.free.push(id);
                }
            }
            next = orphans.pop();
        }
    }

    /// Ends a parked process whose resumer will never take it up.
    fn abandon(&mut self, id: ProcessId) {
        let mut orphans = Vec::new();
        self.unwind_silently(id, &mut orphans);
        orphans.into_iter().for_each(|orphan| self.discard(orphan));
    }

    /// Ends a process and those that are parked in it, the innermost first.
    fn unwind_silently(&mut self, id: ProcessId, orphans: &mut Vec<ProcessId>) {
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
