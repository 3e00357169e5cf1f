//! Running another process, and the handlers of what standard routines signal.

use super::Machine;
use crate::control::ProcessId;
use crate::error::Outcome;
use crate::memory::Address;
use telos_bytecode::RoutineId;

impl Machine<'_> {
    /// Gives the event that suspends the process.
    #[inline(always)]
    pub fn resume(&mut self, id: ProcessId) -> Outcome<u64> {
        let switch = self.control.switch_to(id)?;
        let mut depth = switch.depth;
        let stop = self.drive(switch.base, &mut depth);
        self.control.switch_back(switch, depth, stop)
    }

    /// Runs the handler of an event that a standard routine signals, if there is one, and gives
    /// its answer. The caller must then leave the handler's scope.
    pub fn call_sealed_handler(&mut self, event: u64, arguments: Address) -> Outcome<Option<u64>> {
        let (routine, depth) = (self.control.enter_handler(event, true), self.control.depth());
        if routine == 0 {
            return Ok(None);
        }
        let arguments = [self.control.processes().handler_link().bits(), arguments.bits()];
        let answer = self.call(RoutineId(routine as u32), &arguments, depth);
        self.control.set_depth(depth);
        answer.map(Some).or_else(|error| self.control.abandon_handler().and(Err(error)))
    }
}
