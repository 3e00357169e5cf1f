//! Puts the code of a small generator into its ForStep, which then needs no process.
//!
//! Each Step jumps to where the generator stands, and each Suspend to the loop's body. That is all
//! there is to a process that opens no scope and suspends nowhere else.

use super::inline::{Splice, size};
use rustc_hash::FxHashMap;
use telos_bytecode::{
    At, Class, Instruction, Label, Origin, Out, Program, Reg, Routine, Service, StepLoop, Switch,
    event,
};

const LARGEST_GENERATOR: usize = 200;
const MOST_MEMORY: usize = 512;
const LARGEST_CALLER: usize = 4_000;

fn is_plain(generator: &Routine, may_suspend: &dyn Fn(&Instruction) -> bool) -> bool {
    let is_plain = |instruction: &Instruction| match *instruction {
        Instruction::Suspend { event, .. } => u64::from(event) == event::STEP,
        // The scope of a Finally part that cannot fail has no Leave.
        Instruction::Serve { service, .. } => {
            !matches!(service, Service::Leave | Service::Postpone)
        }
        _ => !may_suspend(instruction),
    };
    generator.is_simplified
        && size(generator, LARGEST_GENERATOR) <= LARGEST_GENERATOR
        && generator.memory <= MOST_MEMORY
        && generator.code.iter().all(is_plain)
}

/// A generator on its way in.
struct Inlined {
    code: Vec<(Instruction, Origin)>,
    memory: At,
    start: Label,
}

/// Until here, a ForStep's Step and its Leaves have its `token` as an argument.
pub fn inline_generators(
    caller: &mut Routine,
    program: &mut Program,
    may_suspend: &dyn Fn(&Instruction) -> bool,
) {
    let loops: FxHashMap<Reg, StepLoop> =
        std::mem::take(&mut caller.step_loops).into_iter().map(|own| (own.token, own)).collect();
    let served = |instruction: &Instruction| match instruction {
        Instruction::Serve { service: Service::OpenGenerator, to, .. } => loops.get(&to.0),
        Instruction::Serve { service: Service::Step | Service::Leave, arguments, .. } => {
            loops.get(arguments.first()?)
        }
        _ => None,
    };
    let (code, origins) = (std::mem::take(&mut caller.code), std::mem::take(&mut caller.origins));
    let (mut inlined, mut room) = (FxHashMap::default(), LARGEST_CALLER);
    for (instruction, &origin) in code.iter().zip(&origins) {
        if let (Instruction::Serve { service: Service::Step, .. }, Some(step_loop)) =
            (instruction, served(instruction))
            && let generator = &program.routines[step_loop.generator.0 as usize]
            && is_plain(generator, may_suspend)
            && let Some(left) = room.checked_sub(generator.code.len())
        {
            room = left;
            inlined.insert(
                step_loop.token,
                weave(Splice::new(caller, generator, &mut program.sites, origin), step_loop),
            );
        }
    }
    let mut woven = Vec::with_capacity(code.len());
    for (mut instruction, origin) in code.into_iter().zip(origins) {
        let found = served(&instruction).and_then(|own| Some((own, inlined.get_mut(&own.token)?)));
        match (&mut instruction, found) {
            (
                Instruction::Serve { service: Service::OpenGenerator, arguments, .. },
                Some((own, generator)),
            ) => {
                let copy = Instruction::Copy {
                    at: generator.memory,
                    from: At::new(arguments[1], 0),
                    size: own.block_size,
                };
                woven.extend(
                    [copy, Instruction::Jump { target: generator.start }].map(|own| (own, origin)),
                );
            }
            (Instruction::Serve { service: Service::Step, .. }, Some((_, generator))) => {
                woven.append(&mut generator.code);
            }
            (_, Some(_)) => {}
            (
                Instruction::Serve { service: Service::Step | Service::Leave, arguments, .. },
                None,
            ) => {
                *arguments = [].into();
                woven.push((instruction, origin));
            }
            _ => woven.push((instruction, origin)),
        }
    }
    (caller.code, caller.origins) = woven.into_iter().unzip();
}

fn weave(mut splice: Splice, step_loop: &StepLoop) -> Inlined {
    let (start, state, call) = (splice.label(), splice.register(Class::Word), splice.call);
    let (mut code, mut resumptions) =
        (vec![(Instruction::Mark { label: start.0 }, call)], Vec::new());
    for (instruction, origin) in splice.code() {
        match instruction {
            Instruction::Suspend { .. } => {
                let (value, after) = (resumptions.len() as i64, splice.label());
                resumptions.push((value, value, after));
                let suspend = [
                    Instruction::Const { to: Out(state), value },
                    Instruction::Jump { target: step_loop.body },
                    Instruction::Mark { label: after.0 },
                ];
                code.extend(suspend.map(|own| (own, origin)));
            }
            Instruction::Return { .. } => {
                code.push((Instruction::Jump { target: step_loop.done }, origin))
            }
            other => code.push((other, origin)),
        }
    }
    let otherwise = resumptions.pop().map_or(step_loop.done, |(.., last)| last);
    let step = match resumptions[..] {
        [] => Instruction::Jump { target: otherwise },
        _ => Instruction::Switch {
            a: state,
            switch: Box::new(Switch { cases: resumptions, otherwise }),
        },
    };
    code.insert(0, (step, call));
    Inlined { code, memory: splice.memory, start }
}
