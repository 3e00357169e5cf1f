//! Puts the code of small routines in the place of their calls.

use super::splice::{Splice, calls, size};
use rustc_hash::FxHashMap;
use telos_bytecode::{Instruction, Program, Routine, RoutineId};

/// The most instructions that a callee may have: anywhere, and inside a loop.
const SMALL: usize = 16;
const SMALL_IN_LOOP: usize = 64;
const MOST_MEMORY: usize = 256;
/// A caller stops growing here, so that the JIT stays quick.
const MOST_GROWTH: usize = 3_000;

/// The caller has been taken out of `program`, so it is never inlined into itself.
pub fn inline_calls(caller: &mut Routine, program: &mut Program) {
    let (in_loops, mut growth) = (in_loops(caller), 0);
    for ((instruction, origin), in_loop) in caller.take_code().zip(in_loops) {
        if let Instruction::Call { to, routine, ref arguments, .. } = instruction
            && let callee = &program.routines[routine.0 as usize]
            && growth < MOST_GROWTH
            && is_worth_inlining(callee, routine, in_loop)
        {
            growth += callee.code.len();
            let code = Splice::new(caller, callee, &mut program.sites, origin).call(to, arguments);
            caller.extend(code);
        } else {
            caller.push(instruction, origin);
        }
    }
    caller.is_simplified = true;
}

fn is_worth_inlining(callee: &Routine, id: RoutineId, in_loop: bool) -> bool {
    let largest = if in_loop { SMALL_IN_LOOP } else { SMALL };
    callee.is_simplified
        && size(callee, largest) <= largest
        && callee.memory <= MOST_MEMORY
        && !callee.code.iter().any(|instruction| calls(instruction, id))
}

/// Which instructions lie between a label and a jump back to it.
fn in_loops(routine: &Routine) -> Vec<bool> {
    let mut marks = FxHashMap::default();
    let mut changes = vec![0_i32; routine.code.len() + 1];
    for (pc, instruction) in routine.code.iter().enumerate() {
        if let Instruction::Mark { label } = instruction {
            marks.insert(*label, pc);
        }
        instruction.targets(|label| {
            if let Some(&head) = marks.get(&label.0) {
                changes[head] += 1;
                changes[pc] -= 1;
            }
        });
    }
    changes
        .into_iter()
        .scan(0, |depth, change| Some(std::mem::replace(depth, *depth + change) + change > 0))
        .collect()
}
