//! The interpreter: calls, services and failures. `simple` has the other instructions.
//!
//! It stands on top of the machine and has no state: all is in the frame. It does not word a
//! failure or know what a service does, so it cannot differ from compiled code in those.

mod simple;

use crate::error::Outcome;
use crate::machine::Machine;
use crate::memory::Frame;
use crate::services::{MOST_ARGUMENTS, serve};
use crate::tiers::{Reply, exit};
use simple::Code;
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

#[inline(always)]
fn begin_call(
    machine: &mut Machine,
    routine: RoutineId,
    caller: Frame,
    arguments: &[Reg],
    depth: u64,
) -> Outcome<Called> {
    let values = arguments.iter().map(|&reg| caller.register(reg).word());
    if let Some(plain) = machine.tiers.plain_code(routine) {
        let values: SmallVec<[u64; 8]> = values.collect();
        return machine.run_plain(plain, &values, depth).map(Called::Natively);
    }
    machine.limits().require_call(depth)?;
    let frame = machine.control.push_frame(routine, &[])?;
    (Reg::FIRST.0..).zip(values).for_each(|(reg, value)| frame.register(Reg(reg)).write(value));
    Ok(Called::Pushed)
}

/// Runs the top frame, and the interpreted routines that it calls, until the driver is needed.
pub fn interpret(machine: &mut Machine, floor: Frame, depth: &mut u64) -> Reply {
    use Instruction::*;
    let program = machine.program;
    let mut frame = machine.control.top();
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
            Allocate { to, shape } => match machine.allocate(shape) {
                Ok(pointer) => next!(set(to, pointer.0)),
                Err(error) => _ = machine.control.raise(error),
            },
            Loop { polls: true } if machine.limits().is_stopping() => {}
            Loop { .. } => {
                if machine.tiers.count(frame.routine(), std::mem::replace(&mut taken, TURNS))
                    && let Some(native) = machine.tiers.loop_code(frame.routine(), code.pc() - 1)
                {
                    return machine.run_framed(native, *depth);
                }
                next!(turns = if machine.limits().is_stopping() { 0 } else { TURNS })
            }
            Call { to, ref arguments, .. } | CallVia { to, ref arguments, .. } => {
                let routine = match *instruction {
                    Call { routine, .. } => routine,
                    CallVia { routine, .. } => RoutineId(word(routine) as u32),
                    _ => unreachable!(),
                };
                match begin_call(machine, routine, frame, arguments, *depth) {
                    Ok(Called::Natively(value)) => next!(set(to, value)),
                    Ok(Called::Pushed) => {
                        frame.set_pc(code.pc());
                        if machine.tiers.framed(routine).is_some() {
                            return Reply { value: 0, status: exit::CALLED };
                        }
                        *depth -= 1;
                        next!(
                            (frame, code) =
                                (machine.control.top(), Code::new(&program[routine].code, 0))
                        )
                    }
                    Err(error) => _ = machine.control.raise(error),
                }
            }
            Serve { service, to, ref arguments } => {
                let mut values = [0; MOST_ARGUMENTS];
                values.iter_mut().zip(arguments).for_each(|(value, &reg)| *value = word(reg));
                let reply = serve(machine, service, &values, *depth);
                if reply.status == exit::RETURNED {
                    next!(set(to, reply.value))
                }
            }
            Return { a } => {
                let (value, caller) = (word(a), frame.caller());
                if frame == floor || machine.tiers.framed(caller.routine()).is_some() {
                    return Reply::returned(value);
                }
                machine.return_to_caller(value);
                *depth += 1;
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
        if !machine.land(frame, operands(instruction, frame)) {
            return Reply::UNWINDING;
        }
        code = Code::new(&program[frame.routine()].code, frame.pc());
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
