//! Spills registers to the frame where thousands would be live at once.
//!
//! The other passes take time in proportion to the registers that are live times the blocks, and
//! the arguments of calls nested deeply enough would make that quadratic.

use telos_bytecode::{At, Class, Instruction, Out, Part, Reg, Routine};

/// How many registers may be live through the average block.
const MOST_PRESSURE: usize = 300;
/// Beyond that, a register that is live through more blocks than this is spilled.
const SHORT_RANGE: usize = 4;

#[derive(Clone, Copy, Default)]
struct LiveRange {
    /// The blocks of its first mention and its last.
    blocks: Option<(usize, usize)>,
    is_unspillable: bool,
}

impl LiveRange {
    fn length(&self) -> usize {
        self.blocks.filter(|_| !self.is_unspillable).map_or(0, |(first, last)| last - first)
    }
}

/// Where a spilled register's value is found again.
#[derive(Clone, Copy)]
enum Spilled {
    Slot(At),
    /// It is made anew for each use, and so stays a constant that the verifier can see.
    Constant(i64),
}

pub fn under_pressure(routine: &mut Routine) {
    let registers = routine.registers.len();
    if registers < MOST_PRESSURE || routine.memory + 8 * registers > i32::MAX as usize {
        return;
    }
    let (ranges, blocks) = live_ranges(routine);
    if ranges.iter().map(LiveRange::length).sum::<usize>() <= MOST_PRESSURE * blocks {
        return;
    }
    let constants = constants(routine);
    let spill = |reg: usize| {
        (ranges[reg].length() > SHORT_RANGE).then(|| match constants[reg] {
            Some(value) => Spilled::Constant(value),
            None => Spilled::Slot(add_slot(routine, routine.registers[reg])),
        })
    };
    let spilled: Vec<_> = (0..registers).map(spill).collect();
    rewrite(routine, &spilled);
}

/// With the number of blocks.
fn live_ranges(routine: &Routine) -> (Vec<LiveRange>, usize) {
    let (mut ranges, mut block) = (vec![LiveRange::default(); routine.registers.len()], 0);
    ranges[..routine.first_temporary()].iter_mut().for_each(|range| range.is_unspillable = true);
    for instruction in &routine.code {
        let mut jumps = false;
        instruction.targets(|_| jumps = true);
        instruction.parts(|part| {
            let (reg, is_unspillable) = match part {
                Part::Read(reg) | Part::Address(At { base: reg, .. }) => (reg, false),
                // Nothing can be put after a jump, to store what it wrote.
                Part::Written(reg) => (reg, jumps),
                Part::Updated(reg) => (reg, true),
                Part::Label(_) => return,
            };
            let range = &mut ranges[reg.index()];
            range.blocks = Some((range.blocks.map_or(block, |(first, _)| first), block));
            range.is_unspillable |= is_unspillable;
        });
        block += usize::from(jumps || instruction.pauses() || instruction.is_mark());
    }
    (ranges, block)
}

/// For each register, the constant that every write of it writes, if there is one.
fn constants(routine: &Routine) -> Vec<Option<i64>> {
    let mut constants = vec![None; routine.registers.len()];
    let mut is_written = vec![false; routine.registers.len()];
    for instruction in &routine.code {
        let Some(reg) = instruction.written().map(Reg::index) else { continue };
        let is_first = !std::mem::replace(&mut is_written[reg], true);
        constants[reg] = match *instruction {
            Instruction::Const { value, .. } if is_first || constants[reg] == Some(value) => {
                Some(value)
            }
            _ => None,
        };
    }
    constants
}

fn add_slot(routine: &mut Routine, class: Class) -> At {
    let offset = routine.memory as i32;
    routine.memory += 8;
    routine.address_slots.extend((class == Class::Address).then_some(offset));
    At::new(Reg::FRAME, offset)
}

/// Gives each use of a spilled register a new one, loaded before a read and stored after a write.
fn rewrite(routine: &mut Routine, spilled: &[Option<Spilled>]) {
    for (mut instruction, origin) in routine.take_code() {
        let mut store = None;
        instruction.parts_mut(|part| {
            let (reg, is_written) = match part {
                Part::Read(reg) | Part::Address(At { base: reg, .. }) => (reg, false),
                Part::Written(reg) => (reg, true),
                Part::Updated(_) | Part::Label(_) => return,
            };
            let Some(spilled) = spilled[reg.index()] else { return };
            *reg = routine.add_register(routine.registers[reg.index()]);
            let to = Out(*reg);
            match (spilled, is_written) {
                (Spilled::Slot(at), true) => store = Some(Instruction::Store { at, a: *reg }),
                (Spilled::Slot(from), false) => {
                    routine.push(Instruction::Load { to, from }, origin)
                }
                (Spilled::Constant(_), true) => {}
                (Spilled::Constant(value), false) => {
                    routine.push(Instruction::Const { to, value }, origin)
                }
            }
        });
        routine.push(instruction, origin);
        routine.extend(store.map(|store| (store, origin)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use telos_bytecode::{Origin, SiteId};

    #[test]
    fn an_address_gets_a_slot_that_clone_knows_and_a_constant_gets_none() {
        let mut routine = Routine { registers: vec![Class::Address; 2], ..Routine::default() };
        let origin = Origin { site: SiteId(0), landing: None, is_deeper: false };
        let (count, at) = (2 * MOST_PRESSURE, At::new(Reg::GLOBALS, 0));
        let address = routine.add_register(Class::Address);
        routine.push(Instruction::Load { to: Out(address), from: at }, origin);
        let constants: Vec<Reg> = (0..count).map(|_| routine.add_register(Class::Word)).collect();
        for (value, &reg) in (0..).zip(&constants) {
            routine.push(Instruction::Const { to: Out(reg), value }, origin);
        }
        for _ in 0..count {
            let label = routine.add_label().0;
            routine.push(Instruction::Mark { label }, origin);
        }
        for a in constants.into_iter().chain([address]) {
            routine.push(Instruction::Store { at, a }, origin);
        }

        under_pressure(&mut routine);

        assert_eq!((routine.memory, &routine.address_slots[..]), (8, &[0][..]));
        let [.., made, stored, loaded, _] = &routine.code[..] else { panic!("the code is gone") };
        let to = made.written().unwrap();
        assert_eq!(*made, Instruction::Const { to: Out(to), value: count as i64 - 1 });
        assert_eq!(*stored, Instruction::Store { at, a: to });
        assert!(matches!(loaded, Instruction::Load { from: At { base: Reg::FRAME, .. }, .. }));
    }
}
