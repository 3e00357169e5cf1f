//! A routine's basic blocks, and the registers that are live in them.

use crate::program::instruction::Instruction;
use crate::program::operand::{Label, Reg};
use crate::program::routine::Routine;
use smallvec::SmallVec;
use std::ops::Range;

pub struct Flow {
    pub blocks: Vec<Block>,
    /// The block of each label.
    labelled: Vec<u32>,
}

/// A run of instructions with one entry and one landing. It may be left early by a failure.
#[derive(Default)]
pub struct Block {
    pub code: Range<usize>,
    pub successors: SmallVec<[usize; 2]>,
    pub landing: Option<usize>,
    /// Sorted. Those that the landing needs count as live throughout the block.
    pub live_in: Vec<Reg>,
}

impl Flow {
    pub fn new(routine: &Routine) -> Flow {
        let (code, positions) = (&routine.code, routine.label_positions());
        let mut leads = vec![false; code.len() + 1];
        for (pc, (instruction, origin)) in code.iter().zip(&routine.origins).enumerate() {
            let mut ends = !instruction.falls_through() || instruction.pauses();
            instruction.targets(|label| (ends, leads[positions[label.0 as usize]]) = (true, true));
            if let Some(landing) = routine.landing(pc) {
                leads[positions[landing.0 as usize]] = true;
            }
            leads[pc] |= pc == 0
                || matches!(instruction, Instruction::Loop { .. })
                || routine.origins[pc - 1].landing != origin.landing;
            leads[pc + 1] |= ends;
        }
        let mut blocks: Vec<Block> = Vec::new();
        let mut block_at = Vec::with_capacity(code.len());
        for (pc, &leads) in leads[..code.len()].iter().enumerate() {
            if leads {
                blocks.push(Block { code: pc..pc, ..Block::default() });
            }
            let last = blocks.len() - 1;
            blocks[last].code.end += 1;
            block_at.push(last as u32);
        }
        let labelled = positions.iter().map(|&pc| block_at[pc]).collect();
        let mut flow = Flow { blocks, labelled };
        flow.connect(routine);
        flow
    }

    pub fn block_of(&self, label: Label) -> usize {
        self.labelled[label.0 as usize] as usize
    }

    fn connect(&mut self, routine: &Routine) {
        for number in 0..self.blocks.len() {
            let range = self.blocks[number].code.clone();
            let last = &routine.code[range.end - 1];
            let mut successors = SmallVec::new();
            last.targets(|label| successors.push(self.block_of(label)));
            if last.falls_through() && number + 1 < self.blocks.len() {
                successors.push(number + 1);
            }
            let landing = routine.origins[range.start]
                .landing
                .filter(|_| routine.code[range].iter().any(Instruction::can_fail));
            self.blocks[number].landing = landing.map(|label| self.block_of(label));
            self.blocks[number].successors = successors;
        }
    }

    /// Which blocks control can come to from these.
    pub fn reachable(&self, entries: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.blocks.len()];
        let mut pending: Vec<usize> = entries.into_iter().collect();
        while let Some(number) = pending.pop() {
            if !std::mem::replace(&mut reached[number], true) {
                pending.extend(
                    self.blocks[number].successors.iter().chain(&self.blocks[number].landing),
                );
            }
        }
        reached
    }

    /// Fills in `live_in`, by walking back from each register's uses until its definitions.
    pub fn with_liveness(mut self, routine: &Routine) -> Flow {
        const NONE: usize = usize::MAX;
        let mut predecessors = vec![SmallVec::<[(usize, bool); 2]>::new(); self.blocks.len()];
        let mut used_in = vec![SmallVec::<[usize; 2]>::new(); routine.registers.len()];
        let mut defined_in = used_in.clone();
        for (number, block) in self.blocks.iter().enumerate() {
            block.successors.iter().for_each(|&next| predecessors[next].push((number, false)));
            block.landing.iter().for_each(|&landing| predecessors[landing].push((number, true)));
            for instruction in &routine.code[block.code.clone()] {
                instruction.reads(|reg| {
                    if defined_in[reg.index()].last() != Some(&number)
                        && used_in[reg.index()].last() != Some(&number)
                    {
                        used_in[reg.index()].push(number);
                    }
                });
                if let Some(reg) = instruction
                    .written()
                    .filter(|reg| defined_in[reg.index()].last() != Some(&number))
                {
                    defined_in[reg.index()].push(number);
                }
            }
        }
        let mut defines = vec![NONE; self.blocks.len()];
        for (reg, (mut pending, definitions)) in used_in.into_iter().zip(defined_in).enumerate() {
            definitions.iter().for_each(|&number| defines[number] = reg);
            while let Some(number) = pending.pop() {
                if self.blocks[number].live_in.last() != Some(&Reg(reg as u32)) {
                    self.blocks[number].live_in.push(Reg(reg as u32));
                    let passes = |&&(before, by_failure): &&(usize, bool)| {
                        by_failure || defines[before] != reg
                    };
                    pending.extend(
                        predecessors[number].iter().filter(passes).map(|&(before, _)| before),
                    );
                }
            }
        }
        self
    }

    /// The registers that are needed after a block, or by its landing. Some may come twice.
    pub fn live_out(&self, number: usize) -> impl Iterator<Item = Reg> {
        let block = &self.blocks[number];
        block
            .successors
            .iter()
            .chain(&block.landing)
            .flat_map(|&next| self.blocks[next].live_in.iter().copied())
    }
}
