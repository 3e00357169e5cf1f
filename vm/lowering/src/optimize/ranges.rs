//! Range analysis: finds an interval for each register at each point, and with it removes checks
//! that cannot fail, folds constants, and decides branches.

use super::interval::Interval;
use super::retain;
use std::collections::BTreeSet;
use telos_bytecode::{
    At, Bitwise, Class, Flow, Instruction, Label, Out, Reg, Routine, Signs, Test,
};

/// After this many changes to what a loop's head knows, moving bounds are given up.
const PATIENCE: u32 = 2;

struct Analysis<'a> {
    flow: &'a Flow,
    classes: &'a [Class],
    /// For each block that can be reached, the intervals of its live registers.
    entries: Vec<Option<Vec<Interval>>>,
    changes: Vec<u32>,
    pending: BTreeSet<usize>,
    known: Vec<Interval>,
    block: usize,
    /// For an instruction that moves a register one way, how often it can at most.
    turns: Vec<u64>,
}

pub fn apply(routine: &mut Routine) {
    let flow = Flow::new(routine).with_liveness(routine);
    let (count, known) = (flow.blocks.len(), vec![Interval::ANY; routine.registers.len()]);
    let mut analysis = Analysis {
        flow: &flow,
        classes: &routine.registers,
        entries: vec![None; count],
        changes: vec![0; count],
        pending: BTreeSet::new(),
        known,
        block: 0,
        turns: vec![u64::MAX; routine.code.len()],
    };
    analysis.enter(0);
    // Loops that nest hundreds deep would take cubic time. They keep their checks instead.
    let mut budget = 1_000_000 + 500 * routine.code.len();
    while let Some(block) = analysis.pending.pop_first() {
        let Some(left) = budget.checked_sub(1 + flow.blocks[block].live_in.len()) else { return };
        budget = left;
        analysis.run(block, &routine.code, |_, _| {});
    }
    let mut wanted = vec![true; routine.code.len()];
    let mut improved = Vec::new();
    for block in (0..count).filter(|&block| analysis.entries[block].is_some()).collect::<Vec<_>>() {
        analysis.run(block, &routine.code, |pc, better| improved.push((pc, better)));
    }
    let turns = analysis.turns;
    super::polls::remove_needless(routine, &turns);
    for (pc, better) in improved {
        match better {
            Some(better) => routine.code[pc] = better,
            None => wanted[pc] = false,
        }
    }
    retain(routine, &wanted);
}

/// What to make of an instruction.
enum Verdict {
    Keep,
    Replace(Instruction),
    Remove,
}

impl Analysis<'_> {
    fn get(&self, reg: Reg) -> Interval {
        self.known[reg.index()]
    }

    /// Passes what is known now on to a block.
    fn enter(&mut self, block: usize) {
        let arriving = self.flow.blocks[block].live_in.iter().map(|&reg| self.get(reg));
        let widening = block <= self.block && self.changes[block] >= PATIENCE;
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

    fn run(
        &mut self,
        at: usize,
        code: &[Instruction],
        mut improve: impl FnMut(usize, Option<Instruction>),
    ) {
        let block = &self.flow.blocks[at];
        self.block = at;
        for (reg, &interval) in block.live_in.iter().zip(self.entries[at].iter().flatten()) {
            self.known[reg.index()] = interval;
        }
        let mut falls_through = true;
        for pc in block.code.clone() {
            if let Some(landing) = block.landing.filter(|_| code[pc].can_fail()) {
                self.enter(landing);
            }
            self.turns[pc] = self.most_turns(&code[pc]);
            let verdict = self.step(&code[pc], &mut falls_through);
            match verdict {
                Verdict::Keep => {}
                Verdict::Replace(better) => improve(pc, Some(better)),
                Verdict::Remove => improve(pc, None),
            }
        }
        if falls_through && code[block.code.end - 1].falls_through() {
            self.enter(at + 1);
        }
    }

    fn step(&mut self, instruction: &Instruction, falls_through: &mut bool) -> Verdict {
        use Instruction::*;
        match *instruction {
            Check { a, low, high, .. } => self.check(a, Interval::new(low, high)),
            CheckBetween { a, low, high, fault } => {
                let (low, high) = (self.get(low), self.get(high));
                if self.get(a).is_within(Interval::new(low.high, high.low)) {
                    return Verdict::Remove;
                }
                self.check(a, Interval::new(low.low, high.high));
                low.constant().zip(high.constant()).map_or(Verdict::Keep, |(low, high)| {
                    Verdict::Replace(Check { a, fault, low, high })
                })
            }
            Assume { a, low, high } => {
                self.check(a, Interval::new(low, high));
                Verdict::Keep
            }
            AssumeBetween { a, low, high } => {
                let (low, high) = (self.get(low).low, self.get(high).high);
                self.check(a, Interval::new(low, high));
                Verdict::Keep
            }
            Jump { target } => {
                self.enter(self.flow.block_of(target));
                Verdict::Keep
            }
            Branch { test, a, b, target } => {
                let constant = match (self.get(a).constant(), self.get(b).constant()) {
                    (_, Some(k)) => Verdict::Replace(BranchConst { test, a, k, target }),
                    (Some(k), _) => {
                        Verdict::Replace(BranchConst { test: test.swapped(), a: b, k, target })
                    }
                    _ => Verdict::Keep,
                };
                self.branch(test, a, (Some(b), self.get(b)), target, falls_through)
                    .unwrap_or(constant)
            }
            BranchConst { test, a, k, target } => self
                .branch(test, a, (None, Interval::only(k)), target, falls_through)
                .unwrap_or(Verdict::Keep),
            Next { counter, last, step, target } => {
                let (before, limit) = (self.get(counter.0), self.get(last));
                let short = before
                    .satisfying(if step > 0 { Test::Less } else { Test::Greater }, limit)
                    .unwrap_or(before);
                self.known[counter.0.index()] = short.combine(Interval::only(step), |a, b| a + b).0;
                self.enter(self.flow.block_of(target));
                self.known[counter.0.index()] = before;
                Verdict::Keep
            }
            Switch { a, ref switch } if let Some(value) = self.get(a).constant() => {
                self.enter(self.flow.block_of(switch.target(value)));
                Verdict::Replace(Jump { target: switch.target(value) })
            }
            _ => {
                instruction.targets(|label| self.enter(self.flow.block_of(label)));
                let Some(to) = instruction.written() else { return Verdict::Keep };
                let (interval, better) = self.result(instruction, Out(to));
                self.known[to.index()] = interval;
                let can_fail = better.as_ref().unwrap_or(instruction).can_fail();
                match interval.constant().filter(|_| !can_fail) {
                    Some(value) => Verdict::Replace(Const { to: Out(to), value }),
                    None => better.map_or(Verdict::Keep, Verdict::Replace),
                }
            }
        }
    }

    fn most_turns(&self, instruction: &Instruction) -> u64 {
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

    fn check(&mut self, a: Reg, allowed: Interval) -> Verdict {
        let own = self.get(a);
        self.known[a.index()] = own.meet(allowed).unwrap_or(own);
        if own.is_within(allowed) { Verdict::Remove } else { Verdict::Keep }
    }

    /// Follows both ways, each knowing the outcome. Gives a verdict if only one is possible.
    fn branch(
        &mut self,
        test: Test,
        a: Reg,
        (b, other): (Option<Reg>, Interval),
        target: Label,
        falls_through: &mut bool,
    ) -> Option<Verdict> {
        let own = self.get(a);
        let assume = |this: &mut Self, test: Test| {
            let (left, right) =
                own.satisfying(test, other).zip(other.satisfying(test.swapped(), own))?;
            this.known[a.index()] = left;
            b.filter(|&b| b != a).into_iter().for_each(|b| this.known[b.index()] = right);
            Some(())
        };
        let taken = assume(self, test).map(|()| self.enter(self.flow.block_of(target))).is_some();
        *falls_through = assume(self, test.negated()).is_some();
        match (taken, *falls_through) {
            (true, true) => None,
            (true, false) => Some(Verdict::Replace(Instruction::Jump { target })),
            (false, _) => Some(Verdict::Remove),
        }
    }

    /// The interval of what an instruction writes, and perhaps a cheaper way to compute it.
    fn result(&self, instruction: &Instruction, to: Out) -> (Interval, Option<Instruction>) {
        use Instruction::*;
        let constant = |reg| self.get(reg).constant();
        let (add, multiply) = (|a, b| a + b, |a, b| a * b);
        match *instruction {
            Const { value, .. } => (Interval::only(value), None),
            Move { a, .. } => (self.get(a), None),
            Float { a, .. } => (
                constant(a)
                    .map_or(Interval::ANY, |value| Interval::only((value as f64).to_bits() as i64)),
                None,
            ),
            LoadByte { .. } => (Interval::new(0, 255), None),
            Add { a, b, .. } if let Some(k) = constant(b) => {
                self.improved(AddConst { checked: true, swapped: false, to, a, k }, to)
            }
            Subtract { a, b, .. } if let Some(k @ ..0) = constant(b).and_then(i64::checked_neg) => {
                self.improved(AddConst { checked: true, swapped: false, to, a, k }, to)
            }
            Multiply { a, b, .. } if let Some(k) = constant(b) => {
                self.improved(MultiplyConst { checked: true, swapped: false, to, a, k }, to)
            }
            Add { a, b, .. } if let Some(k) = constant(a) => {
                self.improved(AddConst { checked: true, swapped: true, to, a: b, k }, to)
            }
            Multiply { a, b, .. } if let Some(k) = constant(a) => {
                self.improved(MultiplyConst { checked: true, swapped: true, to, a: b, k }, to)
            }
            Add { checked, a, b, .. } => {
                self.arithmetic(a, self.get(b), add, checked, |checked| Add { checked, to, a, b })
            }
            Subtract { checked, a, b, .. } => self.arithmetic(
                a,
                self.get(b),
                |a, b| a - b,
                checked,
                |checked| Subtract { checked, to, a, b },
            ),
            Multiply { checked, a, b, .. } => {
                self.arithmetic(a, self.get(b), multiply, checked, |checked| Multiply {
                    checked,
                    to,
                    a,
                    b,
                })
            }
            AddConst { checked, swapped, a, k, .. } => {
                self.arithmetic(a, Interval::only(k), add, checked, |checked| AddConst {
                    checked,
                    swapped,
                    to,
                    a,
                    k,
                })
            }
            MultiplyConst { checked, swapped, a, k, .. } => {
                self.arithmetic(a, Interval::only(k), multiply, checked, |checked| MultiplyConst {
                    checked,
                    swapped,
                    to,
                    a,
                    k,
                })
            }
            Div { a, b, .. } if let Some(k @ 1..) = constant(b) => {
                self.improved(DivConst { signs: Signs::Positive, to, a, k }, to)
            }
            Mod { a, b, .. } if let Some(k @ 1..) = constant(b) => {
                self.improved(ModConst { signs: Signs::Positive, to, a, k }, to)
            }
            Div { a, b, .. } => (
                quotient(self.get(a), self.get(b)),
                Some(Div { signs: signs(self.get(a), self.get(b)), to, a, b }),
            ),
            Mod { a, b, .. } => (
                remainder(self.get(a), self.get(b)),
                Some(Mod { signs: signs(self.get(a), self.get(b)), to, a, b }),
            ),
            DivConst { a, k, .. } => (
                quotient(self.get(a), Interval::only(k)),
                Some(DivConst { signs: signs(self.get(a), Interval::only(k)), to, a, k }),
            ),
            ModConst { a, k, .. } => (
                remainder(self.get(a), Interval::only(k)),
                Some(ModConst { signs: signs(self.get(a), Interval::only(k)), to, a, k }),
            ),
            Bits { operation, a, b, .. } if let Some(k) = constant(b) => {
                self.improved(BitsConst { operation, to, a, k }, to)
            }
            Bits { operation: operation @ (Bitwise::Multiply | Bitwise::Or), a, b, .. }
                if let Some(k) = constant(a) =>
            {
                self.improved(BitsConst { operation, to, a: b, k }, to)
            }
            Bits { operation, a, b, .. } => (self.get(a).bits(operation, self.get(b)), None),
            BitsConst { operation: Bitwise::Multiply, a, k: 1, .. }
            | BitsConst { operation: Bitwise::Or | Bitwise::ShiftRight, a, k: 0, .. }
                if self.classes[a.index()] == Class::Word =>
            {
                (self.get(a), Some(Move { to, a }))
            }
            BitsConst { operation, a, k, .. } => {
                (self.get(a).bits(operation, Interval::only(k)), None)
            }
            Element { of, index, stride, low, .. } => {
                let offset = constant(index).and_then(|index| {
                    index
                        .checked_sub(low)?
                        .checked_mul(stride.into())?
                        .checked_add(of.offset.into())
                });
                (
                    Interval::ANY,
                    offset
                        .and_then(|offset| i32::try_from(offset).ok())
                        .map(|offset| Address { to, of: At::new(of.base, offset) }),
                )
            }
            _ => (Interval::ANY, None),
        }
    }

    fn improved(&self, better: Instruction, to: Out) -> (Interval, Option<Instruction>) {
        let (interval, best) = self.result(&better, to);
        (interval, best.or(Some(better)))
    }

    fn arithmetic(
        &self,
        a: Reg,
        b: Interval,
        operation: impl Fn(i128, i128) -> i128,
        checked: bool,
        rebuild: impl FnOnce(bool) -> Instruction,
    ) -> (Interval, Option<Instruction>) {
        let (interval, fits) = self.get(a).combine(b, operation);
        (interval, Some(rebuild(checked && !fits)))
    }
}

fn signs(dividend: Interval, divisor: Interval) -> Signs {
    match (divisor.low > 0, dividend.low >= 0) {
        (false, _) => Signs::Unknown,
        (true, false) => Signs::Positive,
        (true, true) if dividend.high.max(divisor.high) <= u32::MAX.into() => Signs::Small,
        (true, true) => Signs::Natural,
    }
}

fn quotient(dividend: Interval, divisor: Interval) -> Interval {
    if divisor.low > 0 { dividend.combine(divisor, |a, b| a / b).0 } else { Interval::ANY }
}

fn remainder(dividend: Interval, divisor: Interval) -> Interval {
    match dividend.constant().zip(divisor.constant()) {
        Some((a, b @ 1..)) => Interval::only(a.rem_euclid(b)),
        _ => Interval::new(0, divisor.high.max(1) - 1),
    }
}
