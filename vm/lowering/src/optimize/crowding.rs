//! Moves values to the frame where thousands would wait in registers at once.
//!
//! The other passes take time in proportion to the registers that are live times the blocks, and
//! the arguments of calls nested deeply enough would make that quadratic.

use telos_bytecode::{At, Class, Instruction, Out, Part, Reg, Routine};

/// How many registers may wait through the average block.
const CROWD: usize = 300;
/// In a crowd, a register that waits through more blocks than this goes to the frame.
const BRIEF: usize = 4;

#[derive(Clone, Copy, Default)]
struct Stay {
    /// The blocks of its first mention and its last.
    blocks: Option<(usize, usize)>,
    is_fixed: bool,
}

impl Stay {
    fn length(&self) -> usize {
        self.blocks.filter(|_| !self.is_fixed).map_or(0, |(first, last)| last - first)
    }
}

pub fn relieve(routine: &mut Routine) {
    let registers = routine.registers.len();
    if registers < CROWD || routine.memory + 8 * registers > i32::MAX as usize {
        return;
    }
    let (stays, blocks) = stays(routine);
    if stays.iter().map(Stay::length).sum::<usize>() <= CROWD * blocks {
        return;
    }
    let place = |(stay, class): (&Stay, &Class)| {
        let slot = (stay.length() > BRIEF).then_some(routine.memory as i32)?;
        routine.memory += 8;
        routine.address_slots.extend((*class == Class::Address).then_some(slot));
        Some(At::new(Reg::FRAME, slot))
    };
    let slots: Vec<_> = stays.iter().zip(&routine.registers).map(place).collect();
    use_slots(routine, &slots);
}

/// With the number of blocks.
fn stays(routine: &mut Routine) -> (Vec<Stay>, usize) {
    let (mut stays, mut block) = (vec![Stay::default(); routine.registers.len()], 0);
    stays[..Reg::FIRST.index() + routine.parameters].iter_mut().for_each(|own| own.is_fixed = true);
    for instruction in &mut routine.code {
        let mut jumps = false;
        instruction.targets(|_| jumps = true);
        instruction.parts_mut(|part| {
            let (reg, is_fixed) = match part {
                Part::Read(reg) | Part::Address(At { base: reg, .. }) => (reg, false),
                // Nothing can be put after a jump, to store what it wrote.
                Part::Written(reg) => (reg, jumps),
                Part::Updated(reg) => (reg, true),
                Part::Label(_) => return,
            };
            let stay = &mut stays[reg.index()];
            stay.blocks = Some((stay.blocks.map_or(block, |(first, _)| first), block));
            stay.is_fixed |= is_fixed;
        });
        block += usize::from(
            jumps || instruction.pauses() || matches!(instruction, Instruction::Mark { .. }),
        );
    }
    (stays, block)
}

/// Loads each of these registers before it is read, and stores it after it is written.
fn use_slots(routine: &mut Routine, slots: &[Option<At>]) {
    let Routine { code, origins, registers, .. } = routine;
    for (mut instruction, origin) in std::mem::take(code).into_iter().zip(std::mem::take(origins)) {
        let mut store = None;
        instruction.parts_mut(|part| {
            let (reg, is_written) = match part {
                Part::Read(reg) | Part::Address(At { base: reg, .. }) => (reg, false),
                Part::Written(reg) => (reg, true),
                Part::Updated(_) | Part::Label(_) => return,
            };
            let Some(slot) = slots[reg.index()] else { return };
            registers.push(registers[reg.index()]);
            *reg = Reg(registers.len() as u32 - 1);
            if is_written {
                store = Some(Instruction::Store { at: slot, a: *reg });
            } else {
                code.push(Instruction::Load { to: Out(*reg), from: slot });
            }
        });
        code.push(instruction);
        code.extend(store);
        origins.resize(code.len(), origin);
    }
}
