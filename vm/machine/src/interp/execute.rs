//! The interpreter: calls, services and failures. `simple` has the other instructions.

use super::simple::Code;
use crate::native::{Reply, SERVICE_ARGUMENTS, exit};
use crate::runtime::frames::Frame;
use crate::runtime::{Machine, Outcome, Unwind};
use smallvec::SmallVec;
use telos_bytecode::{Instruction, Out, Reg, RoutineId};

/// How many turns of loops pass between two looks at the alarm, and at whether to compile.
const TURNS: u32 = 50;

/// What became of a call.
enum Called {
    /// It ran as native code.
    Natively(u64),
    /// Its frame is on top.
    Pushed,
}

impl Machine<'_> {
    #[inline(always)]
    fn begin_call(
        &mut self,
        routine: RoutineId,
        caller: Frame,
        arguments: &[Reg],
        depth: u64,
    ) -> Outcome<Called> {
        let values = arguments.iter().map(|&reg| caller.register(reg).word());
        if let Some(plain) = self.plain_code(routine) {
            let reply = self.run_plain(plain, &values.collect::<SmallVec<[u64; 8]>>(), depth);
            return if reply.status == exit::RETURNED {
                Ok(Called::Natively(reply.value))
            } else {
                Err(Unwind)
            };
        }
        if depth == 0 || self.alarm.is_ringing() {
            return self.too_deep();
        }
        let frame = self.push_frame(routine, &[])?;
        (Reg::FIRST.0..).zip(values).for_each(|(reg, value)| frame.register(Reg(reg)).write(value));
        Ok(Called::Pushed)
    }

    /// Runs the top frame, and the interpreted routines that it calls, until the driver is needed.
    pub(super) fn interpret(&mut self, floor: Frame, depth: &mut u64) -> Reply {
        use Instruction::*;
        let program = self.program;
        let mut frame = self.top;
        let mut code = Code::new(&program[frame.routine()].code, frame.pc());
        let (mut turns, mut taken) = (0, 1);
        loop {
            code.run(frame, &mut turns);
            let word = |reg: Reg| frame.register(reg).word();
            let set = |to: Out, value: u64| frame.register(to.0).write(value);
            let instruction = code.fetch();
            // Each arm that succeeds goes straight on to the next instruction.
            macro_rules! next {
                ($effect:expr) => {{
                    $effect;
                    continue;
                }};
            }
            match *instruction {
                Allocate { to, shape } if let Ok(pointer) = self.allocate(shape) => {
                    next!(set(to, pointer.0))
                }
                Loop { polls: true } if self.alarm.is_ringing() => {}
                Loop { .. } => {
                    if self.tiers.warm(frame.routine(), std::mem::replace(&mut taken, TURNS))
                        && let Some(native) = self.loop_code(frame.routine(), code.pc() - 1)
                    {
                        return self.run_framed(native, *depth);
                    }
                    next!(turns = if self.alarm.is_ringing() { 0 } else { TURNS })
                }
                Call { to, ref arguments, .. } | CallVia { to, ref arguments, .. } => {
                    let routine = match *instruction {
                        Call { routine, .. } => routine,
                        CallVia { routine, .. } => RoutineId(word(routine) as u32),
                        _ => unreachable!(),
                    };
                    match self.begin_call(routine, frame, arguments, *depth) {
                        Ok(Called::Natively(value)) => next!(set(to, value)),
                        Ok(Called::Pushed) => {
                            frame.set_pc(code.pc());
                            if self.tiers.framed(routine).is_some() {
                                return Reply { value: 0, status: exit::CALLED };
                            }
                            *depth -= 1;
                            next!((frame, code) = (self.top, Code::new(&program[routine].code, 0)))
                        }
                        Err(_) => {}
                    }
                }
                Serve { service, to, ref arguments } => {
                    let mut values = [0; SERVICE_ARGUMENTS];
                    values.iter_mut().zip(arguments).for_each(|(value, &reg)| *value = word(reg));
                    let reply = self.serve(service, &values, *depth);
                    if reply.status == exit::RETURNED {
                        next!(set(to, reply.value))
                    }
                }
                Return { a } => {
                    let (value, caller) = (word(a), frame.caller());
                    if frame == floor || self.tiers.framed(caller.routine()).is_some() {
                        return Reply { value, status: exit::RETURNED };
                    }
                    self.pop_frame();
                    *depth += 1;
                    caller.register(self.result_register(caller)).write(value);
                    next!(
                        (frame, code) =
                            (caller, Code::new(&program[caller.routine()].code, caller.pc()))
                    )
                }
                Suspend { a, event } => {
                    frame.set_pc(code.pc());
                    return Reply { value: word(a), status: exit::suspended(event) };
                }
                _ => {}
            }
            frame.set_pc(code.pc());
            if !self.land(frame, operands(instruction, frame)) {
                return Reply { value: 0, status: exit::UNWINDING };
            }
            code = Code::new(&program[frame.routine()].code, frame.pc());
        }
    }
}

/// The first registers that a failed instruction read.
#[cold]
fn operands(instruction: &Instruction, frame: Frame) -> [u64; 3] {
    let (mut operands, mut count) = ([0; 3], 0);
    instruction.reads(|reg| {
        if let Some(operand) = operands.get_mut(count) {
            *operand = frame.register(reg).word();
        }
        count += 1;
    });
    operands
}
