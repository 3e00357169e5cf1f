//! Follows intervals through a routine's blocks, until they no longer change.

use super::fold::Folder;
use super::interval::Interval;
use std::collections::BTreeSet;
use telos_bytecode::{FixedMemory, Flow, Instruction, Label, Out, Reg, Routine, Test};

/// After this many changes to what a loop's head knows, moving bounds are given up.
const WIDENING_DELAY: u32 = 2;

pub struct Analysis<'a> {
    routine: &'a Routine,
    flow: &'a Flow,
    memory: FixedMemory,
    /// For each block that can be reached, the intervals of its live registers.
    entries: Vec<Option<Vec<Interval>>>,
    /// How often those have changed.
    changes: Vec<u32>,
    pending: BTreeSet<usize>,
    /// The interval of each register at the point reached, which lies in `block`.
    known: Vec<Interval>,
    block: usize,
    trip_counts: Vec<u64>,
}

pub struct Findings {
    pub rewrites: Vec<(usize, Rewrite)>,
    /// For an instruction that moves a register one way, how often it can at most.
    pub trip_counts: Vec<u64>,
}

/// What to make of an instruction.
pub enum Rewrite {
    Keep,
    Replace(Instruction),
    Remove,
}

impl<'a> Analysis<'a> {
    pub fn new(routine: &'a Routine, flow: &'a Flow, memory: FixedMemory) -> Analysis<'a> {
        Analysis {
            routine,
            flow,
            memory,
            entries: vec![None; flow.blocks.len()],
            changes: vec![0; flow.blocks.len()],
            pending: BTreeSet::new(),
            known: vec![Interval::ANY; routine.registers.len()],
            block: 0,
            trip_counts: vec![u64::MAX; routine.code.len()],
        }
    }

    /// Gives nothing if a fixed point takes too long to reach.
    pub fn solve(mut self) -> Option<Findings> {
        // Loops that nest hundreds deep would take cubic time. They keep their checks instead.
        let mut budget = 1_000_000 + 500 * self.routine.code.len();
        self.enter(0);
        while let Some(block) = self.pending.pop_first() {
            budget = budget.checked_sub(1 + self.flow.blocks[block].live_in.len())?;
            self.run(block, |_, _| {});
        }
        let mut rewrites = Vec::new();
        for block in 0..self.entries.len() {
            if self.entries[block].is_some() {
                self.run(block, |pc, rewrite| {
                    if !matches!(rewrite, Rewrite::Keep) {
                        rewrites.push((pc, rewrite));
                    }
                });
            }
        }
        Some(Findings { rewrites, trip_counts: self.trip_counts })
    }

    fn folder(&self) -> Folder<'_> {
        Folder { known: &self.known, classes: &self.routine.registers, memory: self.memory }
    }

    fn get(&self, reg: Reg) -> Interval {
        self.known[reg.index()]
    }

    /// Passes what is known now on to a block.
    fn enter(&mut self, block: usize) {
        let arriving = self.flow.blocks[block].live_in.iter().map(|&reg| self.get(reg));
        let widening = block <= self.block && self.changes[block] >= WIDENING_DELAY;
        let merged: Vec<Interval> = match &self.entries[block] {
            Some(old) => old
                .iter()
                .zip(arriving)
                .map(|(&old, new)| if widening { old.widen(new) } else { old.join(new) })
                .collect(),
            None => arriving.collect(),
        };
        if self.entries[block].as_ref() != Some(&merged) {
            self.entries[block] = Some(merged);
            self.changes[block] += 1;
            self.pending.insert(block);
        }
    }

    /// Follows a block from what is known at its entry.
    fn run(&mut self, number: usize, mut found: impl FnMut(usize, Rewrite)) {
        let (code, block) = (&self.routine.code, &self.flow.blocks[number]);
        self.block = number;
        for (reg, &interval) in block.live_in.iter().zip(self.entries[number].iter().flatten()) {
            self.known[reg.index()] = interval;
        }
        let mut falls_through = true;
        for pc in block.code.clone() {
            if let Some(landing) = block.landing.filter(|_| code[pc].can_fail()) {
                self.enter(landing);
            }
            self.trip_counts[pc] = self.trip_count(&code[pc]);
            found(pc, self.step(&code[pc], &mut falls_through));
        }
        if falls_through && code[block.code.end - 1].falls_through() {
            self.enter(number + 1);
        }
    }

    fn step(&mut self, instruction: &Instruction, falls_through: &mut bool) -> Rewrite {
        use Instruction::*;
        match *instruction {
            Check { a, low, high, .. } => self.check(a, Interval::new(low, high)),
            CheckBetween { a, low, high, fault } => {
                let (low, high) = (self.get(low), self.get(high));
                if self.get(a).is_within(Interval::new(low.high, high.low)) {
                    return Rewrite::Remove;
                }
                self.check(a, Interval::new(low.low, high.high));
                low.constant().zip(high.constant()).map_or(Rewrite::Keep, |(low, high)| {
                    Rewrite::Replace(Check { a, fault, low, high })
                })
            }
            Assume { a, low, high } => {
                self.check(a, Interval::new(low, high));
                Rewrite::Keep
            }
            AssumeBetween { a, low, high } => {
                let (low, high) = (self.get(low).low, self.get(high).high);
                self.check(a, Interval::new(low, high));
                Rewrite::Keep
            }
            Jump { target } => {
                self.enter(self.flow.block_of(target));
                Rewrite::Keep
            }
            Branch { test, a, b, target } => {
                let constant = match (self.get(a).constant(), self.get(b).constant()) {
                    (_, Some(k)) => Rewrite::Replace(BranchConst { test, a, k, target }),
                    (Some(k), _) => {
                        Rewrite::Replace(BranchConst { test: test.swapped(), a: b, k, target })
                    }
                    _ => Rewrite::Keep,
                };
                self.branch(test, a, (Some(b), self.get(b)), target, falls_through)
                    .unwrap_or(constant)
            }
            BranchConst { test, a, k, target } => self
                .branch(test, a, (None, Interval::only(k)), target, falls_through)
                .unwrap_or(Rewrite::Keep),
            Next { counter, last, step, target } => {
                let (before, limit) = (self.get(counter.0), self.get(last));
                let short = before
                    .satisfying(if step > 0 { Test::Less } else { Test::Greater }, limit)
                    .unwrap_or(before);
                self.known[counter.0.index()] = short.combine(Interval::only(step), |a, b| a + b).0;
                self.enter(self.flow.block_of(target));
                self.known[counter.0.index()] = before;
                Rewrite::Keep
            }
            Switch { a, ref switch } if let Some(value) = self.get(a).constant() => {
                self.enter(self.flow.block_of(switch.target(value)));
                Rewrite::Replace(Jump { target: switch.target(value) })
            }
            _ => {
                instruction.targets(|label| self.enter(self.flow.block_of(label)));
                let Some(to) = instruction.written() else { return Rewrite::Keep };
                let (interval, better) = self.folder().fold(instruction, Out(to));
                self.known[to.index()] = interval;
                let can_fail = better.as_ref().unwrap_or(instruction).can_fail();
                match interval.constant().filter(|_| !can_fail) {
                    Some(value) => Rewrite::Replace(Const { to: Out(to), value }),
                    None => better.map_or(Rewrite::Keep, Rewrite::Replace),
                }
            }
        }
    }

    fn trip_count(&self, instruction: &Instruction) -> u64 {
        use Instruction::*;
        let (reg, step) = match *instruction {
            Next { counter, step, .. } => (counter.0, Interval::only(step)),
            AddConst { to, a, k, .. } if to.0 == a => (a, Interval::only(k)),
            Add { to, a, b, .. } | Subtract { to, a, b, .. } if to.0 == a => (a, self.get(b)),
            _ => return u64::MAX,
        };
        if step.low > 0 || step.high < 0 {
            self.get(reg).high.abs_diff(self.get(reg).low)
        } else {
            u64::MAX
        }
    }

    fn check(&mut self, a: Reg, allowed: Interval) -> Rewrite {
        let interval = self.get(a);
        self.known[a.index()] = interval.meet(allowed).unwrap_or(interval);
        if interval.is_within(allowed) { Rewrite::Remove } else { Rewrite::Keep }
    }

    /// Follows both ways, each knowing the outcome. Gives a rewrite if only one is possible.
    fn branch(
        &mut self,
        test: Test,
        a: Reg,
        (b, other): (Option<Reg>, Interval),
        target: Label,
        falls_through: &mut bool,
    ) -> Option<Rewrite> {
        let interval = self.get(a);
        let assume = |this: &mut Self, test: Test| {
            let (left, right) =
                interval.satisfying(test, other).zip(other.satisfying(test.swapped(), interval))?;
            this.known[a.index()] = left;
            b.filter(|&b| b != a).into_iter().for_each(|b| this.known[b.index()] = right);
            Some(())
        };
        let taken = assume(self, test).map(|()| self.enter(self.flow.block_of(target))).is_some();
        *falls_through = assume(self, test.negated()).is_some();
        match (taken, *falls_through) {
            (true, true) => None,
            (true, false) => Some(Rewrite::Replace(Instruction::Jump { target })),
            (false, _) => Some(Rewrite::Remove),
        }
    }
}
