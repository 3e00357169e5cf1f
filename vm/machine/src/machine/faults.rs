//! The failures of instructions. Both tiers report here, so they cannot word one differently.

use super::Machine;
use crate::error::Error;
use crate::memory::{Frame, Limits, Pointer};
use telos_bytecode::{FaultId, Instruction, Program, RoutineId};

impl Machine<'_> {
    /// Takes the first three registers that the instruction reads.
    #[cold]
    pub fn instruction_failed(&mut self, routine: RoutineId, pc: usize, operands: [u64; 3]) {
        let routine = &self.program[routine];
        match &routine.code[pc] {
            Instruction::Unwind {} => return,
            // Its callee has said what is wrong.
            call if call.calls() => {}
            failed => {
                _ = self.control.raise(error_of(self.program, self.limits(), failed, operands))
            }
        }
        self.control.unwinder().note_site(self.program, routine.origins[pc].site);
    }

    /// Reports that a frame's last instruction failed, and sends it to the landing if there is one.
    #[cold]
    pub fn land(&mut self, frame: Frame, operands: [u64; 3]) -> bool {
        let (routine, pc) = (frame.routine(), frame.pc() - 1);
        self.instruction_failed(routine, pc, operands);
        let landing = self.program[routine].origins[pc].landing;
        landing.map(|landing| frame.set_pc(landing.0 as usize)).is_some()
    }
}

pub fn not_an_integer(value: f64) -> String {
    format!("{value:?} is outside the range of Integer")
}

fn error_of(
    program: &Program,
    limits: &Limits,
    instruction: &Instruction,
    operands: [u64; 3],
) -> Error {
    let ([a, b, c], real) = (operands.map(|operand| operand as i64), f64::from_bits(operands[0]));
    let overflow = |symbol, [a, b]: [i64; 2]| format!("integer overflow in {a} {symbol} {b}");
    // The optimizer adds a negative constant in place of a subtraction, so both read as one.
    let sum = |[a, b]: [i64; 2]| match b.checked_neg() {
        Some(taken @ 1..) => overflow("-", [a, taken]),
        _ => overflow("+", [a, b]),
    };
    let with = |k, swapped| if swapped { [k, a] } else { [a, k] };
    Error::run(match *instruction {
        Instruction::Add { .. } => sum([a, b]),
        Instruction::AddConst { k, swapped, .. } => sum(with(k, swapped)),
        Instruction::Subtract { .. } => overflow("-", [a, b]),
        Instruction::Multiply { .. } => overflow("*", [a, b]),
        Instruction::MultiplyConst { k, swapped, .. } => overflow("*", with(k, swapped)),
        Instruction::Div { .. } if b != 0 => overflow("Div", [a, b]),
        Instruction::Div { .. } => format!("division by zero in {a} Div 0"),
        Instruction::Mod { .. } => format!("{a} Mod {b} needs a divisor above zero"),
        Instruction::RealDivide { .. } => format!("division by zero in {real:?} / 0"),
        Instruction::Sqrt { .. } => format!("{real:?} has no square root"),
        Instruction::Trunc { .. } => not_an_integer(real),
        Instruction::Check { fault, low, high, .. } => fault_text(program, fault, [a, low, high]),
        Instruction::CheckBetween { fault, .. } | Instruction::Fail { fault, .. } => {
            fault_text(program, fault, [a, b, c])
        }
        Instruction::Deref { .. } => return Pointer(operands[0]).dead(),
        Instruction::Descend {} => return limits.too_deep(),
        Instruction::Loop { .. } => return Error::Stopped,
        // An allocation, which has said what is wrong.
        _ => return Error::Unwinding,
    })
}

fn fault_text(program: &Program, fault: FaultId, operands: [i64; 3]) -> String {
    let fault = &program[fault];
    let show = |text: String, (name, value)| text.replace(name, &program[fault.shape].show(value));
    ["{0}", "{1}", "{2}"].into_iter().zip(operands).fold(fault.text.clone(), show)
}
