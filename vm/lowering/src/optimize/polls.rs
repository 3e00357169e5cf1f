//! Spares a loop its look at the alarm if it is sure to end soon, as one that walks an array is.

use telos_bytecode::{Instruction, Label, Routine};

/// The most bytes that one instruction of such a loop may move.
const LIGHT: u32 = 256;

/// So many light instructions take about a second at worst.
const SOON: u64 = 1 << 28;

/// `turns` says how often each instruction can move a register one way, if it does.
pub fn remove_needless(routine: &mut Routine, turns: &[u64]) {
    let (mut positions, mut mentions) =
        (vec![0; routine.labels as usize], vec![0_usize; routine.labels as usize]);
    for pc in 0..routine.code.len() {
        each_target(routine, pc, |label| mentions[label.0 as usize] += 1);
        if let Instruction::Mark { label } = routine.code[pc] {
            positions[label as usize] = pc;
        }
    }
    for head in 1..routine.code.len() {
        if let [Instruction::Mark { label }, Instruction::Loop { polls: true }] =
            routine.code[head - 1..=head]
            && let Some(end) = innermost_end(routine, head, Label(label))
            && ends_soon(routine, head + 1..end + 1, turns, &positions, &mentions)
        {
            routine.code[head] = Instruction::Loop { polls: false };
        }
    }
}

fn each_target(routine: &Routine, pc: usize, mut see: impl FnMut(Label)) {
    routine.code[pc].targets(&mut see);
    routine.origins[pc].landing.filter(|_| routine.code[pc].can_fail()).into_iter().for_each(see);
}

/// The last jump back to the head, before anything that may take long.
fn innermost_end(routine: &Routine, head: usize, label: Label) -> Option<usize> {
    use Instruction::*;
    let is_light = |&pc: &usize| match routine.code[pc] {
        Copy { size, .. } | Zero { size, .. } => size <= LIGHT,
        Loop { .. } | Allocate { .. } => false,
        ref other => !other.calls(),
    };
    let jumps_back = |&pc: &usize| {
        let mut found = false;
        routine.code[pc].targets(|own| found |= own == label);
        found
    };
    (head + 1..routine.code.len()).take_while(is_light).filter(jumps_back).last()
}

/// Whether every turn advances a register that nothing else in the loop changes.
fn ends_soon(
    routine: &Routine,
    body: std::ops::Range<usize>,
    turns: &[u64],
    positions: &[usize],
    mentions: &[usize],
) -> bool {
    let head = body.start - 2;
    let (mut skipped_until, mut candidates, mut inner, mut back, mut is_simple) =
        (0, Vec::new(), 0, 0, true);
    for pc in body.clone() {
        if turns[pc] <= SOON / body.len() as u64 && skipped_until <= pc {
            candidates.extend(routine.code[pc].written());
        }
        each_target(routine, pc, |label| match positions[label.0 as usize] {
            target if target == head => (skipped_until, back) = (body.end, back + 1),
            target if body.contains(&target) => {
                (skipped_until, inner) = (skipped_until.max(target), inner + 1);
                is_simple &= target > pc;
            }
            _ => {}
        });
    }
    let marks = body.clone().filter_map(|pc| {
        if let Instruction::Mark { label } = routine.code[pc] { Some(label) } else { None }
    });
    // A way in from outside may be part of a cycle that has no other Loop.
    let Instruction::Mark { label } = routine.code[head] else { return false };
    let is_closed = marks.map(|own| mentions[own as usize]).sum::<usize>() == inner
        && mentions[label as usize] == back;
    let writes =
        |reg| routine.code[body.clone()].iter().filter(|own| own.written() == Some(reg)).count();
    is_simple && is_closed && candidates.into_iter().take(8).any(|reg| writes(reg) == 1)
}
