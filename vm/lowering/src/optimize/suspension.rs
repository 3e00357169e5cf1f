//! Finds the routines that can be on the stack of a suspended process. Only those pay for it.

use rustc_hash::FxHashSet;
use telos_bytecode::{Instruction, Out, Program, Reg, Role, RoutineId, Service, ShapeId, event};

/// Routines and groups of routines, as the nodes of one graph of calls.
struct Calls {
    callees: Vec<Vec<usize>>,
    callers: Vec<Vec<usize>>,
}

fn callee(routines: usize, instruction: &Instruction) -> Option<usize> {
    match instruction {
        Instruction::Call { routine, .. } => Some(routine.0 as usize),
        Instruction::CallVia { group, .. } => Some(routines + group.0 as usize),
        _ => None,
    }
}

impl Calls {
    fn new(program: &Program) -> Calls {
        let of_routines = program.routines.iter().map(|routine| {
            routine.code.iter().filter_map(|own| callee(program.routines.len(), own)).collect()
        });
        let of_groups = program
            .groups
            .iter()
            .map(|group| group.iter().map(|&RoutineId(member)| member as usize).collect());
        let callees: Vec<Vec<usize>> = of_routines.chain(of_groups).collect();
        let mut callers = vec![Vec::new(); callees.len()];
        callees
            .iter()
            .enumerate()
            .for_each(|(caller, own)| own.iter().for_each(|&callee| callers[callee].push(caller)));
        Calls { callees, callers }
    }
}

fn closure(edges: &[Vec<usize>], starts: impl Iterator<Item = usize>) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; edges.len()], starts.collect::<Vec<_>>());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    reached
}

/// For each node whether it may suspend, and whether any suspension can pass through a Continue.
fn suspenders(program: &Program, calls: &Calls) -> (Vec<bool>, bool) {
    let all = || program.routines.iter().enumerate();
    let suspenders = |passing: bool| {
        let suspends = move |own: &Instruction| {
            matches!(*own, Instruction::Suspend { event, .. }
                if passing || u64::from(event) != event::PASSING)
        };
        closure(
            &calls.callers,
            all().filter(|(_, routine)| routine.code.iter().any(suspends)).map(|(at, _)| at),
        )
    };
    // A suspension passes through a Continue only if it begins in a handler.
    let mut may_suspend = suspenders(false);
    let passes =
        all().any(|(at, routine)| matches!(routine.role, Role::Handler) && may_suspend[at]);
    if passes {
        may_suspend = suspenders(true);
    }
    (may_suspend, passes)
}

/// Adds their callers to the routines that may refer to variables around instances, since those may be inlined.
pub fn spread_enclosers(program: &mut Program) {
    if program.enclosers.is_empty() {
        return;
    }
    let mut callers = Calls::new(program).callers;
    for (caller, routine) in program.routines.iter().enumerate() {
        routine
            .step_loops
            .iter()
            .for_each(|step_loop| callers[step_loop.generator.0 as usize].push(caller));
    }
    let shapes: FxHashSet<ShapeId> = program.enclosers.iter().map(|&(_, shape)| shape).collect();
    for shape in shapes {
        let direct = program.enclosers.iter().filter(|&&(_, enclosed)| enclosed == shape);
        let reached = closure(&callers, direct.map(|(routine, _)| routine.0 as usize));
        let routines = (0..program.routines.len()).filter(|&at| reached[at]);
        program.enclosers.extend(routines.map(|at| (RoutineId(at as u32), shape)));
    }
}

/// Tells whether an instruction calls something that may suspend.
pub fn suspending_calls(program: &Program) -> impl Fn(&Instruction) -> bool + use<> {
    let ((may_suspend, _), routines) =
        (suspenders(program, &Calls::new(program)), program.routines.len());
    move |instruction| callee(routines, instruction).is_some_and(|own| may_suspend[own])
}

pub fn mark_resumable(program: &mut Program) {
    let calls = Calls::new(program);
    let (may_suspend, passes) = suspenders(program, &calls);
    let all = || program.routines.iter().enumerate();
    let in_process = closure(
        &calls.callees,
        all()
            .filter(|(_, routine)| matches!(routine.role, Role::Coroutine { .. }))
            .map(|(at, _)| at),
    );
    for at in 0..program.routines.len() {
        let pausing: Vec<bool> = program.routines[at]
            .code
            .iter()
            .map(|own| {
                callee(program.routines.len(), own).is_some_and(|callee| may_suspend[callee])
            })
            .collect();
        let routine = &mut program.routines[at];
        let suspendable = may_suspend[at] && in_process[at];
        routine.resumable =
            suspendable || matches!(routine.role, Role::Coroutine { .. } | Role::Team { .. });
        let spare = Reg(routine.registers.len() as u32);
        routine.registers.push(telos_bytecode::Class::Word);
        let mut refused = Vec::new();
        for (pc, (instruction, pausing)) in routine.code.iter_mut().zip(pausing).enumerate() {
            match instruction {
                Instruction::Call { pauses, .. } | Instruction::CallVia { pauses, .. } => {
                    *pauses = suspendable && pausing
                }
                Instruction::Suspend { event, .. }
                    if !suspendable || !passes && u64::from(*event) == event::PASSING =>
                {
                    refused.push((pc, *event));
                    *instruction = Instruction::Serve {
                        service: Service::CannotSuspend,
                        to: Out(spare),
                        arguments: [spare].into(),
                    };
                }
                _ => {}
            }
        }
        for (pc, event) in refused.into_iter().rev() {
            routine.code.insert(pc, Instruction::Const { to: Out(spare), value: event.into() });
            routine.origins.insert(pc, routine.origins[pc]);
        }
    }
}
