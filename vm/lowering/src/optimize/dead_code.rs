//! Removes what cannot run, what nothing uses, and jumps that lead nowhere new.

use telos_bytecode::{Flow, Instruction, Label, Out, Part, Reg, Routine};

pub fn remove(routine: &mut Routine) {
    thread_jumps(routine);
    let flow = Flow::new(routine).with_liveness(routine);
    let mut wanted = vec![false; routine.code.len()];
    // The block in which each register is live at the point reached, and that whose landing needs it.
    let mut live = vec![usize::MAX; routine.registers.len()];
    let mut live_on_failure = live.clone();
    for (number, _) in flow.reachable([0]).into_iter().enumerate().filter(|&(_, reached)| reached) {
        let block = &flow.blocks[number];
        flow.live_out(number).for_each(|reg| live[reg.index()] = number);
        block
            .landing
            .iter()
            .flat_map(|&landing| &flow.blocks[landing].live_in)
            .for_each(|reg| live_on_failure[reg.index()] = number);
        for pc in block.code.clone().rev() {
            let needed =
                |reg: Reg| live[reg.index()] == number || live_on_failure[reg.index()] == number;
            // A result that is only moved on can go straight to where it is wanted.
            if let Instruction::Move { to: Out(to), a } = routine.code[pc]
                && (to == a
                    || needed(to)
                        && !needed(a)
                        && pc > block.code.start
                        && retarget(routine, pc - 1, a, to))
            {
                continue;
            }
            let instruction = &routine.code[pc];
            wanted[pc] = match *instruction {
                Instruction::Assume { a, .. } | Instruction::AssumeBetween { a, .. } => needed(a),
                Instruction::Next { .. } => true,
                _ => instruction.can_fail() || instruction.written().is_none_or(needed),
            };
            if wanted[pc] {
                let instruction = &routine.code[pc];
                instruction.written().into_iter().for_each(|reg| live[reg.index()] = usize::MAX);
                instruction.reads(|reg| live[reg.index()] = number);
            }
        }
    }
    routine.retain(&wanted);
    tidy_labels(routine);
}

/// Makes the instruction at `pc` write `to`, if it writes `from`.
fn retarget(routine: &mut Routine, pc: usize, from: Reg, to: Reg) -> bool {
    let mut done = false;
    if routine.registers[from.index()] == routine.registers[to.index()] {
        routine.code[pc].parts_mut(|part| {
            if let Part::Written(reg) = part
                && *reg == from
            {
                (*reg, done) = (to, true);
            }
        });
    }
    done
}

/// For each label, the number of the first real instruction at or after it.
fn real_positions(routine: &Routine) -> Vec<usize> {
    let (mut positions, mut next) = (vec![0; routine.labels as usize], routine.code.len());
    for (pc, instruction) in routine.code.iter().enumerate().rev() {
        match instruction {
            Instruction::Mark { label } => positions[*label as usize] = next,
            _ => next = pc,
        }
    }
    positions
}

fn thread_jumps(routine: &mut Routine) {
    const LONGEST_CHAIN: usize = 8;
    let positions = real_positions(routine);
    let next_in_chain = |label: &Label| match routine.code.get(positions[label.0 as usize]) {
        Some(Instruction::Jump { target }) => Some(*target),
        _ => None,
    };
    let last = |first| {
        std::iter::successors(Some(first), next_in_chain)
            .take(LONGEST_CHAIN)
            .last()
            .unwrap_or(first)
    };
    let ends: Vec<Label> = (0..routine.labels).map(Label).map(last).collect();
    for instruction in &mut routine.code {
        instruction.targets_mut(|label| *label = ends[label.0 as usize]);
    }
}

/// Drops jumps to the next instruction and unused labels, and inverts a branch over a jump.
fn tidy_labels(routine: &mut Routine) {
    let positions = real_positions(routine);
    let code = &mut routine.code;
    let mut wanted = vec![true; code.len()];
    let follows = |code: &[Instruction], pc: usize, label: Label| {
        let position = positions[label.0 as usize];
        position > pc && code[pc + 1..position].iter().all(|between| between.is_mark())
    };
    for pc in 0..code.len() {
        let Instruction::Jump { target: destination } = code[pc] else { continue };
        let mut skips_jump = false;
        code[pc.saturating_sub(1)].targets(|label| skips_jump = follows(code, pc, label));
        wanted[pc] = !follows(code, pc, destination);
        match &mut code[pc.saturating_sub(1)] {
            Instruction::Branch { test, target, .. }
            | Instruction::BranchConst { test, target, .. }
                if skips_jump =>
            {
                (*test, *target, wanted[pc]) = (test.negated(), destination, false);
            }
            Instruction::RealBranch { when, target, .. } if skips_jump => {
                (*when, *target, wanted[pc]) = (!*when, destination, false)
            }
            _ => {}
        }
    }
    let mut named = vec![false; routine.labels as usize];
    for pc in (0..routine.code.len()).filter(|&pc| wanted[pc]) {
        routine.destinations(pc, |label| named[label.0 as usize] = true);
    }
    for (instruction, wanted) in routine.code.iter().zip(&mut wanted) {
        if let Instruction::Mark { label } = instruction {
            *wanted = named[*label as usize];
        }
    }
    routine.retain(&wanted);
}
