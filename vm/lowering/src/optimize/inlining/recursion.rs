//! Gives each small recursive routine a copy with itself in the place of its calls of itself.
//!
//! That halves the number of calls. Those that are gone still count towards the depth, so the copy
//! does just what the routine does, and only the JIT need know it.

use super::splice::{Splice, calls, size};
use telos_bytecode::{Instruction, Origin, Program, Routine, RoutineId};

/// The most instructions that unrolling may add.
const MOST_GROWTH: usize = 200;

/// The copies come after all other routines.
pub fn unroll_recursion(program: &mut Program) {
    for id in program.routine_ids() {
        if let Some(copy) = unrolled(id, program) {
            program[id].unrolled = Some(RoutineId(program.routines.len() as u32));
            program.routines.push(copy);
        }
    }
}

fn unrolled(id: RoutineId, program: &mut Program) -> Option<Routine> {
    let routine = &program.routines[id.0 as usize];
    let count = routine.code.iter().filter(|instruction| calls(instruction, id)).count();
    if count == 0
        || routine.resumable
        || routine.memory > 0
        || count * size(routine, MOST_GROWTH) > MOST_GROWTH
    {
        return None;
    }
    let mut copy = Routine { code: vec![], origins: vec![], ..routine.clone() };
    for (instruction, &origin) in routine.code.iter().zip(&routine.origins) {
        match instruction {
            Instruction::Call { to, arguments, .. } if calls(instruction, id) => {
                let splice = Splice::new(&mut copy, routine, &mut program.sites, origin);
                let code = splice.call(*to, arguments);
                copy.push(Instruction::Descend {}, origin);
                for (instruction, origin) in code {
                    copy.push(instruction, Origin { is_deeper: true, ..origin });
                }
            }
            other => copy.push(other.clone(), origin),
        }
    }
    Some(copy)
}
