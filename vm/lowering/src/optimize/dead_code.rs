//! Removes what cannot run, what nothing uses, and jumps that lead nowhere new.

use super::retain;
use telos_bytecode::{Flow, Instruction, Label, Out, Part, Routine};

pub fn remove(routine: &mut Routine) {
    thread_jumps(routine);
    let flow = Flow::new(routine).with_liveness(routine);
    let mut wanted = vec![false; routine.code.len()];
    // The block in which each register is live at the point reached, and that whose landing needs it.
    let mut live = vec![usize::MAX; routine.registers.len()];
    let mut guarded = live.clone();
    for (at, _) in flow.reachable([0]).into_iter().enumerate().filter(|&(_, reached)| reached) {
        let block = &flow.blocks[at];
        flow.live_out(at).for_each(|reg| live[reg.index()] = at);
        block
            .landing
            .iter()
            .flat_map(|&landing| &flow.blocks[landing].live_in)
            .for_each(|reg| guarded[reg.index()] = at);
        for pc in block.code.clone().rev() {
            let needed =
                |reg: telos_bytecode::Reg| live[reg.index()] == at || guarded[reg.index()] == at;
            // A result that is only moved on can go straight to where it is wanted.
            if let Instruction::Move { to: Out(to), a } = routine.code[pc]
                && (to == a
                    || needed(to)
                        && !needed(a)
                        && pc > block.code.start
                        && forwards(routine, pc - 1, a, to))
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
                instruction.reads(|reg| live[reg.index()] = at);
            }
        }
    }
    retain(routine, &wanted);
    tidy_labels(routine);
}

/// Makes the instruction at `pc` write `to`, if it writes `from`.
fn forwards(
    routine: &mut Routine,
    pc: usize,
    from: telos_bytecode::Reg,
    to: telos_bytecode::Reg,
) -> bool {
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
fn positions(routine: &Routine) -> Vec<usize> {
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
    let positions = positions(routine);
    let onward = |label: &Label| match routine.code.get(positions[label.0 as usize]) {
        Some(Instruction::Jump { target }) => Some(*target),
        _ => None,
    };
    let last = |first| {
        std::iter::successors(Some(first), onward).take(LONGEST_CHAIN).last().unwrap_or(first)
    };
    let ends: Vec<Label> = (0..routine.labels).map(Label).map(last).collect();
    for instruction in &mut routine.code {
        instruction.parts_mut(|part| {
            if let Part::Label(label) = part {
                *label = ends[label.0 as usize];
            }
        });
    }
}

/// Drops jumps to the next instruction and labels that nothing names, and turns a branch over a jump around.
fn tidy_labels(routine: &mut Routine) {
    let positions = positions(routine);
    let code = &mut routine.code;
    let mut wanted = vec![true; code.len()];
    let follows = |code: &[Instruction], pc: usize, label: Label| {
        let position = positions[label.0 as usize];
        position > pc
            && code[pc + 1..position]
                .iter()
                .all(|between| matches!(between, Instruction::Mark { .. }))
    };
    for pc in 0..code.len() {
        let Instruction::Jump { target: far } = code[pc] else { continue };
        let mut over = false;
        code[pc.saturating_sub(1)].targets(|label| over = follows(code, pc, label));
        wanted[pc] = !follows(code, pc, far);
        match &mut code[pc.saturating_sub(1)] {
            Instruction::Branch { test, target, .. }
            | Instruction::BranchConst { test, target, .. }
                if over =>
            {
                (*test, *target, wanted[pc]) = (test.negated(), far, false);
            }
            Instruction::RealBranch { when, target, .. } if over => {
                (*when, *target, wanted[pc]) = (!*when, far, false)
            }
            _ => {}
        }
    }
    let mut named = vec![false; routine.labels as usize];
    for ((instruction, origin), _) in
        code.iter().zip(&routine.origins).zip(&wanted).filter(|(_, wanted)| **wanted)
    {
        instruction.targets(|label| named[label.0 as usize] = true);
        origin
            .landing
            .filter(|_| instruction.can_fail())
            .into_iter()
            .for_each(|label| named[label.0 as usize] = true);
    }
    for (instruction, wanted) in code.iter().zip(&mut wanted) {
        if let Instruction::Mark { label } = instruction {
            *wanted = named[*label as usize];
        }
    }
    retain(routine, &wanted);
}
