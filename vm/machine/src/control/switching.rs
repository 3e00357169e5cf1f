//! Continuing and suspending processes.
//!
//! Continue is an ordinary call into the driver, which returns when the process suspends. So a
//! suspended process holds no native frame, and an overseer need not be resumable itself.

use super::Control;
use super::process::{ProcessId, State};
use super::scope::Scope;
use crate::error::{Error, Outcome, fail};
use crate::memory::{Address, Frame, Memory};
use crate::trace::Fate;
use telos_bytecode::event;

/// How a frame that the driver ran has come to rest.
pub enum Stop {
    Returned(u64),
    Suspended,
    Unwound,
}

/// A process that has been made the current one, and what it takes to go back.
pub struct Switch {
    /// The frame to drive.
    pub base: Frame,
    /// How many more calls its top frame may make.
    pub depth: u64,
    id: ProcessId,
    outer: ProcessId,
    outer_top: Frame,
    outer_depth: u64,
}

impl Control<'_> {
    /// Whether a process has more to run. It fails if the process cannot be continued.
    #[inline]
    pub fn can_continue(&self, id: ProcessId) -> Outcome<bool> {
        self.processes.require_unused(id, "continued")?;
        Ok(self.processes[id].state != State::Ended)
    }

    /// The process that was running inside this one when both were suspended.
    pub fn take_parked(&mut self) -> Outcome<ProcessId> {
        let parked = self.processes.take_parked(self.processes.current);
        parked.map_or_else(|| fail("this process has been terminated"), Ok)
    }

    #[inline(always)]
    pub fn switch_to(&mut self, id: ProcessId) -> Outcome<Switch> {
        let (outer, outer_depth) = (self.processes.current, self.depth);
        let room = outer_depth.checked_sub(self.processes[id].height + 1);
        let Some(depth) = room.filter(|_| !self.limits.is_too_deep()) else {
            return Err(self.limits.too_deep());
        };
        self.processes[outer].top = self.top;
        let process = &mut self.processes[id];
        (process.state, process.resumer) = (State::Running, Some(outer));
        process.steps += 1;
        let (base, outer_top) = (process.base, std::mem::replace(&mut self.top, process.top));
        self.processes.current = id;
        self.forget_relatives();
        Ok(Switch { base, depth, id, outer, outer_top, outer_depth })
    }

    /// Takes the `depth` that the driver has left, and gives the event that has suspended the process.
    #[inline(always)]
    pub fn switch_back(&mut self, switch: Switch, depth: u64, stop: Stop) -> Outcome<u64> {
        let Switch { id, outer, outer_top, outer_depth, .. } = switch;
        self.processes.current = outer;
        self.forget_relatives();
        let (event, _, suspended) = self.processes.suspension;
        let process = &mut self.processes[id];
        process.top = std::mem::replace(&mut self.top, outer_top);
        (process.height, process.resumer) = (outer_depth - 1 - depth, None);
        match stop {
            Stop::Suspended if suspended == id => {
                process.state = State::Suspended;
                Ok(event)
            }
            Stop::Suspended => {
                process.state = State::Parked;
                self.processes[outer].parked = Some(self.processes.reference(id));
                Ok(event::PASSING)
            }
            Stop::Returned(_) | Stop::Unwound => {
                process.state = State::Ended;
                self.trace_fate(id, Fate::Ended);
                if let Stop::Unwound = stop { Err(Error::Unwinding) } else { Ok(event::EOP) }
            }
        }
    }

    #[inline(always)]
    pub(super) fn trace_fate(&mut self, id: ProcessId, fate: Fate) {
        if let Some(trace) = self.trace() {
            trace.end_process(id.0, fate);
        }
    }

    /// Notes a Suspend, if it is allowed. In a handler, it suspends the process of the handler's clause.
    #[inline]
    pub fn suspend(&mut self, memory: &Memory, event: u64, arguments: Address) -> Outcome<()> {
        let current = self.processes.current;
        if event != event::PASSING {
            self.trace_event("Suspend", event);
            let plain = self.processes[current].obstacles == 0 && current != ProcessId::MAIN;
            let target = if plain { current } else { self.process_to_suspend(memory, event)? };
            self.processes.suspension = (event, arguments, target);
        }
        Ok(())
    }

    #[cold]
    pub fn process_to_suspend(&mut self, memory: &Memory, event: u64) -> Outcome<ProcessId> {
        let (target, is_sealed) = self.processes.suspension_target();
        let is_halting = self.processes.scopes_down_to(target).any(|scope| {
            matches!(scope, Scope::Postponed(Some(unwinding)) if unwinding.ends_the_program())
        });
        let name = &self.program.events[event as usize];
        match target {
            _ if is_halting => fail("a process cannot be suspended once it has begun to halt"),
            _ if is_sealed => fail(format!(
                "the suspend event `{name}` cannot pass through a standard or External routine"
            )),
            ProcessId::MAIN => fail(format!(
                "nothing handles the suspend event `{name}`, \
                 and the main program cannot be suspended"
            )),
            _ => self.require_used_processes_to_last(memory, target).map(|()| target),
        }
    }
}
