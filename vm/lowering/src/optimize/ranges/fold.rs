//! What one instruction computes from the intervals of its operands, and how to do that for less.

use super::interval::Interval;
use telos_bytecode::{At, Bitwise, Class, FixedMemory, Instruction, Out, Reg, Signs};

/// What is known before an instruction.
pub struct Folder<'a> {
    pub known: &'a [Interval],
    pub classes: &'a [Class],
    pub memory: FixedMemory,
}

impl Folder<'_> {
    /// The interval of what an instruction writes, and perhaps a cheaper way to compute it.
    pub fn fold(&self, instruction: &Instruction, to: Out) -> (Interval, Option<Instruction>) {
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
                self.refold(AddConst { checked: true, swapped: false, to, a, k }, to)
            }
            Subtract { a, b, .. } if let Some(k @ ..0) = constant(b).and_then(i64::checked_neg) => {
                self.refold(AddConst { checked: true, swapped: false, to, a, k }, to)
            }
            Multiply { a, b, .. } if let Some(k) = constant(b) => {
                self.refold(MultiplyConst { checked: true, swapped: false, to, a, k }, to)
            }
            Add { a, b, .. } if let Some(k) = constant(a) => {
                self.refold(AddConst { checked: true, swapped: true, to, a: b, k }, to)
            }
            Multiply { a, b, .. } if let Some(k) = constant(a) => {
                self.refold(MultiplyConst { checked: true, swapped: true, to, a: b, k }, to)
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
                self.refold(DivConst { signs: Signs::Positive, to, a, k }, to)
            }
            Mod { a, b, .. } if let Some(k @ 1..) = constant(b) => {
                self.refold(ModConst { signs: Signs::Positive, to, a, k }, to)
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
                self.refold(BitsConst { operation, to, a, k }, to)
            }
            Bits { operation: operation @ (Bitwise::Multiply | Bitwise::Or), a, b, .. }
                if let Some(k) = constant(a) =>
            {
                self.refold(BitsConst { operation, to, a: b, k }, to)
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
                let at = offset.and_then(|offset| Some(At::new(of.base, offset.try_into().ok()?)));
                // Behind a check that must fail, the index may be out of bounds.
                let at = at.filter(|&at| self.memory.admits(at, 0));
                (Interval::ANY, at.map(|of| Address { to, of }))
            }
            _ => (Interval::ANY, None),
        }
    }

    fn get(&self, reg: Reg) -> Interval {
        self.known[reg.index()]
    }

    /// Folds a better instruction further, or else keeps it.
    fn refold(&self, better: Instruction, to: Out) -> (Interval, Option<Instruction>) {
        let (interval, best) = self.fold(&better, to);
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
