//! Where the value that an instruction reads was written, on whichever path control has come.
//!
//! Both questions are answered by walking back from a read until the writes. That takes as long as
//! the register lives, however large its routine is.

use super::control::ControlGraph;
use super::violation::{InCode, Problem};
use crate::program::instruction::Instruction;
use crate::program::operand::{At, Part, Reg};
use crate::program::routine::Routine;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

/// Every register is written before it is read. Those that the code names must exist.
pub fn check(routine: &Routine, graph: &ControlGraph) -> Result<(), InCode> {
    let (mut reads, written) = reads_and_writes(routine, graph);
    reads.sort_by_key(|read| batch(read.reg));
    let needed = vec![0; routine.code.len()];
    let mut liveness = Liveness { graph, written, needed, visited: Vec::new() };
    for reads in reads.chunk_by(|a, b| batch(a.reg) == batch(b.reg)) {
        if liveness.reaches_entry(reads)
            && let Some(read) = reads.iter().find(|&&read| liveness.reaches_entry(&[read]))
        {
            return Err((read.pc as usize, Problem::Unwritten(read.reg)));
        }
    }
    Ok(())
}

/// The values that a register may have before an instruction: each a constant, or else `None`.
pub fn constants(
    routine: &Routine,
    graph: &ControlGraph,
    pc: usize,
    reg: Reg,
) -> SmallVec<[Option<i64>; 2]> {
    let (mut values, mut visited) = (SmallVec::new(), FxHashSet::default());
    let mut pending: SmallVec<[usize; 4]> = smallvec![pc];
    while let Some(pc) = pending.pop() {
        if pc == 0 {
            values.push(None);
        }
        if let Some(before) = graph.fallen_from(pc) {
            match routine.code[before] {
                Instruction::Const { to, value } if to.0 == reg => values.push(Some(value)),
                ref other if other.written() == Some(reg) => values.push(None),
                _ => pending.extend(visited.insert(before).then_some(before)),
            }
        }
        for from in graph.jumped_from(pc) {
            match routine.code[from] {
                Instruction::Next { counter, .. } if counter.0 == reg => values.push(None),
                _ => pending.extend(visited.insert(from).then_some(from)),
            }
        }
    }
    values
}

#[derive(Clone, Copy)]
struct Read {
    pc: u32,
    reg: Reg,
}

/// The reads that need a walk, and the register that each instruction writes.
/// Most reads need none, since no jump comes in between them and a write.
fn reads_and_writes(routine: &Routine, graph: &ControlGraph) -> (Vec<Read>, Vec<Option<Reg>>) {
    let (mut reads, mut writes) = (Vec::new(), Vec::with_capacity(routine.code.len()));
    // For each register, the end of the instruction that last wrote it. A parameter always has a value.
    let mut written_until = vec![0; routine.registers.len()];
    written_until[..routine.first_temporary()].fill(usize::MAX);
    let mut last_join = 0;
    for (pc, instruction) in routine.code.iter().enumerate() {
        if graph.is_jumped_to(pc) {
            last_join = pc;
        }
        let mut written = None;
        instruction.parts(|part| match part {
            Part::Read(&reg) | Part::Updated(&reg) | Part::Address(&At { base: reg, .. }) => {
                if written_until[reg.index()] <= last_join {
                    reads.push(Read { pc: pc as u32, reg });
                }
            }
            Part::Written(&reg) => written = Some(reg),
            Part::Label(_) => {}
        });
        if let Some(reg) = written {
            written_until[reg.index()] = written_until[reg.index()].max(pc + 1);
        }
        writes.push(written);
    }
    (reads, writes)
}

/// Registers are followed in batches, as the bits of a word.
fn batch(reg: Reg) -> u32 {
    reg.0 / u64::BITS
}

fn bit(reg: Reg) -> u64 {
    1 << (reg.0 % u64::BITS)
}

struct Liveness<'a> {
    graph: &'a ControlGraph,
    written: Vec<Option<Reg>>,
    /// The registers of the batch that must have a value before each instruction. Zero between walks.
    needed: Vec<u64>,
    /// The instructions for which that has grown, in the order in which it did.
    visited: Vec<usize>,
}

impl Liveness<'_> {
    /// Whether a path without a write leads from the routine's entry to one of these reads of a batch.
    fn reaches_entry(&mut self, reads: &[Read]) -> bool {
        let (graph, current) = (self.graph, batch(reads[0].reg));
        let mut pending = Vec::with_capacity(reads.len());
        for read in reads {
            self.need(read.pc as usize, bit(read.reg), &mut pending);
        }
        while let Some(pc) = pending.pop() {
            let needed = self.needed[pc];
            for from in graph.jumped_from(pc) {
                self.need(from, needed, &mut pending);
            }
            if let Some(before) = graph.fallen_from(pc) {
                let written = self.written[before].filter(|&reg| batch(reg) == current);
                self.need(before, needed & !written.map_or(0, bit), &mut pending);
            }
        }
        let reached = self.needed[0] != 0;
        self.visited.drain(..).for_each(|pc| self.needed[pc] = 0);
        reached
    }

    #[inline]
    fn need(&mut self, pc: usize, registers: u64, pending: &mut Vec<usize>) {
        if registers & !self.needed[pc] != 0 {
            self.needed[pc] |= registers;
            self.visited.push(pc);
            pending.push(pc);
        }
    }
}
