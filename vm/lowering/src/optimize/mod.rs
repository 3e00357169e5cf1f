//! Improves bytecode once, for both tiers, and assembles it.
//!
//! No pass removes a check that could fail, or moves a failure to another place in the source.

mod assemble;
mod copies;
mod crowding;
mod dead_code;
mod generators;
mod inline;
mod interval;
mod polls;
mod ranges;
mod suspension;

use telos_bytecode::{Instruction, Program, Routine, RoutineId};

pub fn optimize(program: &mut Program) {
    suspension::spread_enclosers(program);
    let may_suspend = suspension::suspending_calls(program);
    for id in callees_first(program) {
        let mut routine = std::mem::take(&mut program[id]);
        generators::inline_generators(&mut routine, program, &may_suspend);
        inline::inline_calls(&mut routine, program);
        simplify(&mut routine);
        program[id] = routine;
    }
    suspension::mark_resumable(program);
    for id in (0..program.routines.len() as u32).map(RoutineId) {
        if let Some(mut unrolled) = inline::unrolled(id, program) {
            // Folding constants could change how a failure is worded, in one tier alone.
            copies::propagate(&mut unrolled);
            program[id].unrolled = Some(RoutineId(program.routines.len() as u32));
            program.routines.push(unrolled);
        }
    }
    for routine in &mut program.routines {
        assemble::drop_assumptions(routine);
        // A second round finds what only the code removed by the first was using.
        dead_code::remove(routine);
        dead_code::remove(routine);
        assemble::assemble(routine);
    }
}

/// Does only what bytecode needs to run. What it then does is what every pass must keep.
pub fn assemble_unoptimized(program: &mut Program) {
    suspension::spread_enclosers(program);
    for id in (0..program.routines.len() as u32).map(RoutineId) {
        let mut routine = std::mem::take(&mut program[id]);
        // No generator has been simplified, so none goes in.
        generators::inline_generators(&mut routine, program, &|_| true);
        assemble::drop_assumptions(&mut routine);
        crowding::relieve(&mut routine);
        program[id] = routine;
    }
    suspension::mark_resumable(program);
    program.routines.iter_mut().for_each(assemble::assemble);
}

fn simplify(routine: &mut Routine) {
    copies::propagate(routine);
    crowding::relieve(routine);
    dead_code::remove(routine);
    ranges::apply(routine);
    copies::propagate(routine);
    dead_code::remove(routine);
}

/// Every routine after those that it calls, as far as recursion allows.
fn callees_first(program: &Program) -> Vec<RoutineId> {
    let mut order = Vec::new();
    let mut seen = vec![false; program.routines.len()];
    let mut pending: Vec<_> =
        (0..program.routines.len() as u32).map(|id| (RoutineId(id), false)).collect();
    while let Some((id, callees_done)) = pending.pop() {
        if callees_done {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id.0 as usize], true) {
            pending.push((id, true));
            pending.extend(program[id].step_loops.iter().map(|own| (own.generator, false)));
            pending.extend(program[id].code.iter().filter_map(|instruction| match instruction {
                Instruction::Call { routine, .. } => Some((*routine, false)),
                _ => None,
            }));
        }
    }
    order
}

/// Keeps the instructions that are `wanted`, by their numbers.
fn retain(routine: &mut Routine, wanted: &[bool]) {
    let mut flags = wanted.iter().copied();
    routine.code.retain(|_| flags.next() == Some(true));
    let mut flags = wanted.iter().copied();
    routine.origins.retain(|_| flags.next() == Some(true));
}
