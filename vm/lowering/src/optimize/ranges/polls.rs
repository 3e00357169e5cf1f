//! Removes the poll of the alarm from a loop that is sure to end soon, as one that walks an array is.

use telos_bytecode::{Instruction, Label, Routine};

/// The most bytes that one instruction of such a loop may move.
const MOST_BYTES: u32 = 256;

/// So many instructions of such a loop take about a second at worst.
const MOST_INSTRUCTIONS: u64 = 1 << 28;

/// `trip_counts` says how often each instruction can move a register one way, if it does.
pub fn remove_needless(routine: &mut Routine, trip_counts: &[u64]) {
    let (positions, mut mentions) = (routine.label_positions(), vec![0; routine.labels as usize]);
    for pc in 0..routine.code.len() {
        routine.destinations(pc, |label| mentions[label.0 as usize] += 1);
    }
    for head in 1..routine.code.len() {
        if let [Instruction::Mark { label }, Instruction::Loop { polls: true }] =
            routine.code[head - 1..=head]
            && let Some(end) = innermost_end(routine, head, Label(label))
            && ends_soon(routine, head + 1..end + 1, trip_counts, &positions, &mentions)
        {
            routine.code[head] = Instruction::Loop { polls: false };
        }
    }
}

/// The last jump back to the head, before anything that may take long.
fn innermost_end(routine: &Routine, head: usize, label: Label) -> Option<usize> {
    use Instruction::*;
    let is_cheap = |&pc: &usize| match routine.code[pc] {
        Copy { size, .. } | Zero { size, .. } => size <= MOST_BYTES,
        Loop { .. } | Allocate { .. } => false,
        ref other => !other.calls(),
    };
    let jumps_back = |&pc: &usize| {
        let mut found = false;
        routine.code[pc].targets(|target| found |= target == label);
        found
    };
    (head + 1..routine.code.len()).take_while(is_cheap).filter(jumps_back).last()
}

/// Whether every iteration advances a register that nothing else in the loop changes.
fn ends_soon(
    routine: &Routine,
    body: std::ops::Range<usize>,
    trip_counts: &[u64],
    positions: &[usize],
    mentions: &[usize],
) -> bool {
    let head = body.start - 2;
    let (mut skipped_until, mut candidates) = (0, Vec::new());
    let (mut inner_jumps, mut back_jumps, mut only_forward) = (0, 0, true);
    for pc in body.clone() {
        if trip_counts[pc] <= MOST_INSTRUCTIONS / body.len() as u64 && skipped_until <= pc {
            candidates.extend(routine.code[pc].written());
        }
        routine.destinations(pc, |label| match positions[label.0 as usize] {
            target if target == head => (skipped_until, back_jumps) = (body.end, back_jumps + 1),
            target if body.contains(&target) => {
                (skipped_until, inner_jumps) = (skipped_until.max(target), inner_jumps + 1);
                only_forward &= target > pc;
            }
            _ => {}
        });
    }
    let marks = body.clone().filter_map(|pc| {
        if let Instruction::Mark { label } = routine.code[pc] { Some(label) } else { None }
    });
    // A way in from outside may be part of a cycle that has no other Loop.
    let Instruction::Mark { label } = routine.code[head] else { return false };
    let is_closed = marks.map(|mark| mentions[mark as usize]).sum::<usize>() == inner_jumps
        && mentions[label as usize] == back_jumps;
    let writes = |reg| {
        routine.code[body.clone()]
            .iter()
            .filter(|instruction| instruction.written() == Some(reg))
            .count()
    };
    only_forward && is_closed && candidates.into_iter().take(8).any(|reg| writes(reg) == 1)
}
