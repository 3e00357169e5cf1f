//! Puts the code of a small generator into its ForStep, which then needs no process.
//!
//! Each Step jumps to where the generator stands, and each Suspend to the loop's body. That is all
//! there is to a process that opens no scope and suspends nowhere else.

use super::splice::{Code, Splice, size};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use telos_bytecode::{
    At, Class, Flow, Instruction, Label, Out, Program, Reg, Routine, Service, StepLoop, Switch,
    event,
};

const LARGEST_GENERATOR: usize = 200;
const MOST_MEMORY: usize = 512;
/// The most instructions that generators may add to one routine.
const MOST_GROWTH: usize = 4_000;

/// A generator as it will stand in its caller.
struct Inlined {
    /// What takes the place of the Step.
    code: Code,
    memory: At,
    start: Label,
}

/// Until here, a ForStep's Step and its Leaves have its `token` as an argument.
pub fn inline_generators(
    caller: &mut Routine,
    program: &mut Program,
    may_suspend: &dyn Fn(&Instruction) -> bool,
) {
    if !caller.step_loops.is_empty() {
        expand_step_loops(caller, program, may_suspend);
    }
    for instruction in &mut caller.code {
        if let Instruction::Serve { service: Service::Step | Service::Leave, arguments, .. } =
            instruction
        {
            *arguments = [].into();
        }
    }
}

fn expand_step_loops(
    caller: &mut Routine,
    program: &mut Program,
    may_suspend: &dyn Fn(&Instruction) -> bool,
) {
    use Instruction::{Copy, Jump, Serve};
    let step_loops = std::mem::take(&mut caller.step_loops).into_iter();
    let step_loops: FxHashMap<Reg, StepLoop> =
        step_loops.map(|step_loop| (step_loop.token, step_loop)).collect();
    let loop_of = |instruction: &Instruction| match instruction {
        Serve { service: Service::OpenGenerator, to, .. } => step_loops.get(&to.0),
        Serve { service: Service::Step | Service::Leave, arguments, .. } => {
            step_loops.get(arguments.first()?)
        }
        _ => None,
    };
    let code: Code = caller.take_code().collect();
    let (mut inlined, mut room) = (FxHashMap::default(), MOST_GROWTH);
    for (instruction, origin) in &code {
        if let Serve { service: Service::Step, .. } = instruction
            && let Some(step_loop) = loop_of(instruction)
            && let generator = &program.routines[step_loop.generator.0 as usize]
            && can_be_inlined(generator, may_suspend)
            && let Some(left) = room.checked_sub(generator.code.len())
        {
            room = left;
            let splice = Splice::new(caller, generator, &mut program.sites, *origin);
            inlined.insert(step_loop.token, state_machine(splice, generator, step_loop));
        }
    }
    for (instruction, origin) in code {
        let found = loop_of(&instruction)
            .and_then(|step_loop| Some((step_loop, inlined.get_mut(&step_loop.token)?)));
        match (&instruction, found) {
            (
                Serve { service: Service::OpenGenerator, arguments, .. },
                Some((step_loop, inlined)),
            ) => {
                let (from, size) = (At::new(arguments[1], 0), step_loop.block_size);
                caller.push(Copy { at: inlined.memory, from, size }, origin);
                caller.push(Jump { target: inlined.start }, origin);
            }
            (Serve { service: Service::Step, .. }, Some((_, inlined))) => {
                caller.extend(inlined.code.drain(..));
            }
            // There is no process to leave.
            (_, Some(_)) => {}
            _ => caller.push(instruction, origin),
        }
    }
}

fn can_be_inlined(generator: &Routine, may_suspend: &dyn Fn(&Instruction) -> bool) -> bool {
    let needs_no_process = |instruction: &Instruction| match *instruction {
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
        && generator.code.iter().all(needs_no_process)
}

/// The generator's code, behind a Switch on the number of the Suspend that it has stopped at.
fn state_machine(mut splice: Splice, generator: &Routine, step_loop: &StepLoop) -> Inlined {
    use Instruction::{Const, Jump, Mark, Return, Suspend};
    let (start, state, call) = (splice.label(), splice.register(Class::Word), splice.origin());
    let (body, mut resumptions) = (splice.code(), Vec::new());
    let mut code = vec![(Mark { label: start.0 }, call)];
    for reg in live_across_switch(generator) {
        code.push((Const { to: Out(splice.renamed(reg)), value: 0 }, call));
    }
    for (instruction, origin) in body {
        match instruction {
            Suspend { .. } => {
                let (value, after) = (resumptions.len() as i64, splice.label());
                resumptions.push((value, value, after));
                code.push((Const { to: Out(state), value }, origin));
                code.push((Jump { target: step_loop.body }, origin));
                code.push((Mark { label: after.0 }, origin));
            }
            Return { .. } => code.push((Jump { target: step_loop.done }, origin)),
            other => code.push((other, origin)),
        }
    }
    let otherwise = resumptions.pop().map_or(step_loop.done, |(.., last)| last);
    let step = match resumptions[..] {
        [] => Jump { target: otherwise },
        _ => Instruction::Switch {
            a: state,
            switch: Box::new(Switch { cases: resumptions, otherwise }),
        },
    };
    code.insert(0, (step, call));
    Inlined { code, memory: splice.memory(), start }
}

/// The registers that are needed after some Suspend, if there are several.
///
/// The Switch makes a path from each Suspend to the code after every other. No run takes those, but
/// the verifier cannot know that, so these registers get a value at the start. Where none is
/// needed, it is dead code.
fn live_across_switch(generator: &Routine) -> BTreeSet<Reg> {
    if generator.code.iter().filter(|instruction| instruction.pauses()).count() < 2 {
        return BTreeSet::new();
    }
    let flow = Flow::new(generator).with_liveness(generator);
    let resumed =
        flow.blocks[1..].iter().filter(|block| generator.code[block.code.start - 1].pauses());
    resumed.flat_map(|block| block.live_in.iter().copied()).collect()
}
