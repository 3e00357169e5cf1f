//! The driver: runs the top frame in whichever tier it can, and acts on why it stopped.

mod execute;
mod simple;
mod tiers;

use crate::native::{Reply, exit};
use crate::runtime::frames::Frame;
use crate::runtime::memory::Address;
use crate::runtime::{Machine, Outcome, Unwind};
use telos_bytecode::{Instruction, Reg, RoutineId};
pub use tiers::Tiers;

/// How the frame at the floor has come to rest.
pub enum Stop {
    Returned(u64),
    Suspended,
    Unwound,
}

impl Machine<'_> {
    /// Calls a routine and waits for it, with `depth` calls left for the caller.
    pub fn call(&mut self, routine: RoutineId, arguments: &[u64], depth: u64) -> Outcome<u64> {
        // Compiled code that calls only services does not look at the stack, and they may call it again.
        let Some(left) = depth.checked_sub(1).filter(|_| !self.is_too_deep()) else {
            return self.too_deep();
        };
        if let Some(plain) = self.plain_code(routine) {
            let reply = self.run_plain(plain, arguments, depth);
            return if reply.status == exit::RETURNED { Ok(reply.value) } else { Err(Unwind) };
        }
        let frame = self.push_frame(routine, arguments)?;
        let result = self.finish(frame, left);
        self.pop_frame();
        result
    }

    /// Runs a frame that its caller keeps.
    pub fn run_frame(&mut self, frame: Frame, depth: u64) -> Outcome<u64> {
        let Some(left) = depth.checked_sub(1) else { return self.too_deep() };
        frame.set_caller(std::mem::replace(&mut self.top, frame));
        let result = self.finish(frame, left);
        self.top = frame.caller();
        result
    }

    fn finish(&mut self, frame: Frame, mut depth: u64) -> Outcome<u64> {
        if self.is_too_deep() {
            return self.too_deep();
        }
        match self.drive(frame, &mut depth) {
            Stop::Returned(value) => Ok(value),
            Stop::Unwound => Err(Unwind),
            Stop::Suspended => unreachable!("a process that has a native frame refuses to suspend"),
        }
    }

    /// Runs frames until `floor` stops. `depth` is how many more calls the top frame may make.
    #[inline(always)]
    pub fn drive(&mut self, floor: Frame, depth: &mut u64) -> Stop {
        loop {
            let mut reply = match self.tiers.framed(self.top.routine()) {
                Some(code) => self.run_framed(code, *depth),
                None => Reply { value: 0, status: exit::NO_ENTRY },
            };
            if reply.status == exit::NO_ENTRY {
                reply = self.run_uncompiled(floor, depth);
            }
            if reply.status as u32 == exit::SUSPENDED as u32 {
                if self.suspend(reply.status >> 32, Address(reply.value)).is_ok() {
                    return Stop::Suspended;
                }
                reply.status = exit::SUSPENDED;
            }
            if let Some(stop) = self.settle(reply, floor, depth) {
                return stop;
            }
        }
    }

    #[inline(never)]
    fn run_uncompiled(&mut self, floor: Frame, depth: &mut u64) -> Reply {
        let routine = self.top.routine();
        if self.tiers.framed(routine).is_none() && self.resumable_code(routine).is_some() {
            return Reply { value: 0, status: exit::NO_ENTRY };
        }
        self.interpret(floor, depth)
    }

    /// Makes the right frame the top one, unless that would be below the floor.
    fn settle(&mut self, reply: Reply, floor: Frame, depth: &mut u64) -> Option<Stop> {
        match reply.status {
            exit::NO_ENTRY => return None,
            exit::CALLED => {
                *depth -= 1;
                return None;
            }
            exit::RETURNED if self.top == floor => return Some(Stop::Returned(reply.value)),
            exit::RETURNED => {
                self.pop_frame();
                *depth += 1;
                self.top.register(self.result_register(self.top)).write(reply.value);
                return None;
            }
            exit::SUSPENDED if self.land(self.top, [0; 3]) => return None,
            _ => {}
        }
        while self.top != floor {
            self.pop_frame();
            *depth += 1;
            if self.land(self.top, [0; 3]) {
                return None;
            }
        }
        Some(Stop::Unwound)
    }

    #[inline]
    fn result_register(&self, caller: Frame) -> Reg {
        match self.program[caller.routine()].code[caller.pc() - 1] {
            Instruction::Call { to, .. } | Instruction::CallVia { to, .. } => to.0,
            _ => unreachable!("a frame with a callee stands after a call"),
        }
    }

    /// Reports that a frame's last instruction failed, and sends it to the landing if there is one.
    #[cold]
    fn land(&mut self, frame: Frame, operands: [u64; 3]) -> bool {
        let (routine, pc) = (frame.routine(), frame.pc() - 1);
        self.instruction_failed(routine, pc, operands);
        self.program[routine].origins[pc]
            .landing
            .map(|landing| frame.set_pc(landing.0 as usize))
            .is_some()
    }
}
