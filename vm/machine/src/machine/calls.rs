//! The driver: runs the top frame in whichever tier it can, and acts on why it stopped.

use super::Machine;
use crate::control::Stop;
use crate::error::{Error, Outcome};
use crate::memory::{Address, Frame};
use crate::tiers::{Reply, exit};
use smallvec::SmallVec;
use telos_bytecode::{Instruction, RoutineId};

impl Machine<'_> {
    /// Calls a routine and waits for it, with `depth` calls left for the caller.
    /// If it fails, the program is unwinding.
    pub fn call(&mut self, routine: RoutineId, arguments: &[u64], depth: u64) -> Outcome<u64> {
        // Compiled code that calls only services does not look at the stack, and they may call it again.
        let left = self.one_deeper(depth)?;
        if let Some(plain) = self.tiers.plain_code(routine) {
            return self.run_plain(plain, arguments, depth);
        }
        let frame = self
            .control
            .push_frame(routine, arguments)
            .map_err(|error| self.control.raise(error))?;
        let result = self.finish(frame, left);
        self.control.pop_frame();
        result
    }

    /// Calls the program from within a service. While that is `matching`, the data base is locked.
    pub fn call_back(
        &mut self,
        routine: RoutineId,
        arguments: &[u64],
        matching: bool,
    ) -> Outcome<u64> {
        let depth = self.control.depth();
        self.control.enter_barrier(matching);
        let link =
            self.program[routine].parent.map(|parent| self.control.find_parent(parent)).transpose();
        let result = link.and_then(|link| {
            let all = link.map(Address::bits).into_iter().chain(arguments.iter().copied());
            self.call(routine, &all.collect::<SmallVec<[u64; 8]>>(), depth)
        });
        self.control.set_depth(depth);
        self.control.leave().and(result)
    }

    /// Runs a frame that its caller keeps.
    pub fn run_frame(&mut self, frame: Frame) -> Outcome<u64> {
        let left = self.one_deeper(self.control.depth())?;
        self.control.link_frame(frame);
        let result = self.finish(frame, left);
        self.control.unlink_frame();
        result
    }

    #[inline(always)]
    fn one_deeper(&mut self, depth: u64) -> Outcome<u64> {
        let left = depth.checked_sub(1).filter(|_| !self.limits().is_too_deep());
        left.ok_or_else(|| self.control.raise(self.limits().too_deep()))
    }

    fn finish(&mut self, frame: Frame, mut depth: u64) -> Outcome<u64> {
        match self.drive(frame, &mut depth) {
            Stop::Returned(value) => Ok(value),
            Stop::Unwound => Err(Error::Unwinding),
            Stop::Suspended => unreachable!("a process that has a native frame refuses to suspend"),
        }
    }

    /// Runs frames until `floor` stops. `depth` is how many more calls the top frame may make.
    #[inline(always)]
    pub(super) fn drive(&mut self, floor: Frame, depth: &mut u64) -> Stop {
        loop {
            let mut reply = match self.tiers.framed(self.control.top().routine()) {
                Some(code) => self.run_framed(code, *depth),
                None => Reply::NO_ENTRY,
            };
            if reply.status == exit::NO_ENTRY {
                reply = self.run_uncompiled(floor, depth);
            }
            if reply.status as u32 == exit::SUSPENDED as u32 {
                let (event, arguments) = (reply.status >> 32, Address::from_bits(reply.value));
                let Err(error) = self.control.suspend(&self.memory, event, arguments) else {
                    return Stop::Suspended;
                };
                self.control.raise(error);
                reply.status = exit::SUSPENDED;
            }
            if let Some(stop) = self.settle(reply, floor, depth) {
                return stop;
            }
        }
    }

    #[inline(never)]
    fn run_uncompiled(&mut self, floor: Frame, depth: &mut u64) -> Reply {
        let routine = self.control.top().routine();
        if self.tiers.framed(routine).is_none() && self.tiers.resumable_code(routine).is_some() {
            return Reply::NO_ENTRY;
        }
        (self.interpreter)(self, floor, depth)
    }

    /// Makes the right frame the top one, unless that would be below the floor.
    fn settle(&mut self, reply: Reply, floor: Frame, depth: &mut u64) -> Option<Stop> {
        match reply.status {
            exit::NO_ENTRY => return None,
            exit::CALLED => {
                *depth -= 1;
                return None;
            }
            exit::RETURNED if self.control.top() == floor => {
                return Some(Stop::Returned(reply.value));
            }
            exit::RETURNED => {
                self.return_to_caller(reply.value);
                *depth += 1;
                return None;
            }
            exit::SUSPENDED if self.land(self.control.top(), [0; 3]) => return None,
            _ => {}
        }
        while self.control.top() != floor {
            self.control.pop_frame();
            *depth += 1;
            if self.land(self.control.top(), [0; 3]) {
                return None;
            }
        }
        Some(Stop::Unwound)
    }

    /// Takes the top frame away, and gives its caller the result.
    #[inline(always)]
    pub fn return_to_caller(&mut self, value: u64) {
        self.control.pop_frame();
        let caller = self.control.top();
        match self.program[caller.routine()].code[caller.pc() - 1] {
            Instruction::Call { to, .. } | Instruction::CallVia { to, .. } => {
                caller.register(to.0).write(value)
            }
            _ => unreachable!("a frame with a callee stands after a call"),
        }
    }
}
