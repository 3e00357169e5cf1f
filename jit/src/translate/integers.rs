//! Integers and their range checks. Cranelift's traps would kill the process, so all is guarded first.

use super::Translator;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{BlockArg, InstBuilder, Value};
use telos_bytecode::{Bitwise, Instruction, Reg, Signs};

#[derive(Clone, Copy, PartialEq)]
enum Division {
    Quotient,
    Remainder,
}

impl Translator<'_, '_> {
    pub fn integer_instruction(&mut self, instruction: &Instruction) {
        use Division::{Quotient, Remainder};
        use Instruction::*;
        let (to, value) = match *instruction {
            Const { to, value } if self.type_of(to.0) == F64 => {
                (to, self.builder.ins().f64const(f64::from_bits(value as u64)))
            }
            Const { to, value } => (to, self.constant(value as u64)),
            Move { to, a } => (to, self.get(a)),
            Add { checked, to, a, b } => (to, self.of_registers(Bitwise::Add, checked, a, b)),
            Subtract { checked, to, a, b } => {
                (to, self.of_registers(Bitwise::Subtract, checked, a, b))
            }
            Multiply { checked, to, a, b } => {
                (to, self.of_registers(Bitwise::Multiply, checked, a, b))
            }
            Bits { operation, to, a, b } => (to, self.of_registers(operation, false, a, b)),
            AddConst { checked, to, a, k, .. } => {
                let a = self.word(a);
                let sum = self.builder.ins().iadd_imm_s(a, k);
                if checked {
                    // One fused compare and branch, where the overflow flag would take three instructions.
                    let wrapped = self.builder.ins().icmp(
                        if k < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan },
                        sum,
                        a,
                    );
                    self.fail_if(wrapped);
                }
                (to, sum)
            }
            MultiplyConst { checked, to, a, k, .. } => {
                (to, self.with_constant(Bitwise::Multiply, checked, a, k))
            }
            BitsConst { operation, to, a, k } => (to, self.with_constant(operation, false, a, k)),
            Div { signs, to, a, b } => (to, self.divide(Quotient, signs, a, b)),
            Mod { signs, to, a, b } => (to, self.divide(Remainder, signs, a, b)),
            DivConst { signs, to, a, k } => (to, self.divide_by_constant(Quotient, signs, a, k)),
            ModConst { signs, to, a, k } => (to, self.divide_by_constant(Remainder, signs, a, k)),
            Check { a, low, high, .. } => {
                let a = self.word(a);
                let outside = self.outside(a, low, high);
                return self.fail_if(outside);
            }
            CheckBetween { a, low, high, .. } => {
                let (a, low, high, failure) =
                    (self.word(a), self.word(low), self.word(high), self.failure());
                for (test, bound) in
                    [(IntCC::SignedLessThan, low), (IntCC::SignedGreaterThan, high)]
                {
                    let outside = self.builder.ins().icmp(test, a, bound);
                    self.leave_if(outside, failure);
                }
                return;
            }
            _ => unreachable!("the translator sends only these here"),
        };
        self.set(to, value);
    }

    pub fn outside(&mut self, a: Value, low: i64, high: i64) -> Value {
        match (low, high) {
            _ if low > high => self.constant(1),
            (_, i64::MAX) => self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, a, low),
            (i64::MIN, _) => self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, a, high),
            _ => {
                let distance = self.builder.ins().iadd_imm_s(a, low.wrapping_neg());
                self.builder.ins().icmp_imm_s(
                    IntCC::UnsignedGreaterThan,
                    distance,
                    high.wrapping_sub(low),
                )
            }
        }
    }

    fn of_registers(&mut self, operation: Bitwise, checked: bool, a: Reg, b: Reg) -> Value {
        let (a, b) = (self.word(a), self.word(b));
        self.operate(operation, checked, a, b)
    }

    fn with_constant(&mut self, operation: Bitwise, checked: bool, a: Reg, k: i64) -> Value {
        let (a, b) = (self.word(a), self.constant(k as u64));
        self.operate(operation, checked, a, b)
    }

    fn operate(&mut self, operation: Bitwise, checked: bool, a: Value, b: Value) -> Value {
        let ins = self.builder.ins();
        let (result, overflow) = match (operation, checked) {
            (Bitwise::Add, true) => ins.sadd_overflow(a, b),
            (Bitwise::Subtract, true) => ins.ssub_overflow(a, b),
            (Bitwise::Multiply, true) => ins.smul_overflow(a, b),
            (Bitwise::Add, _) => return ins.iadd(a, b),
            (Bitwise::Subtract, _) => return ins.isub(a, b),
            (Bitwise::Multiply, _) => return ins.imul(a, b),
            (Bitwise::And, _) => return ins.band(a, b),
            (Bitwise::AndNot, _) => return ins.band_not(a, b),
            (Bitwise::Or, _) => return ins.bor(a, b),
            (Bitwise::Xor, _) => return ins.bxor(a, b),
            (Bitwise::ShiftLeft, _) => return ins.ishl(a, b),
            (Bitwise::ShiftRight, _) => return ins.ushr(a, b),
        };
        self.fail_if(overflow);
        result
    }

    fn divide_by_constant(&mut self, division: Division, signs: Signs, a: Reg, k: i64) -> Value {
        let (a, b) = (self.word(a), self.constant(k as u64));
        match signs {
            _ if division == Division::Remainder && (k as u64).is_power_of_two() => {
                self.builder.ins().band_imm_s(a, k - 1)
            }
            Signs::Natural | Signs::Small => self.unsigned(division, a, b),
            _ => self.signed(division, a, b),
        }
    }

    fn divide(&mut self, division: Division, signs: Signs, a: Reg, b: Reg) -> Value {
        let (a, b) = (self.word(a), self.word(b));
        if signs == Signs::Unknown {
            let refused = if division == Division::Quotient {
                IntCC::Equal
            } else {
                IntCC::SignedLessThanOrEqual
            };
            let bad = self.builder.ins().icmp_imm_s(refused, b, 0);
            self.fail_if(bad);
        }
        if signs == Signs::Small {
            return self.narrow(division, a, b);
        }
        // Many processors divide 32 bits several times as fast as 64, and most operands fit.
        let (wide, done) = (self.builder.create_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        let either = self.builder.ins().bor(a, b);
        let high = self.builder.ins().ushr_imm_u(either, 32);
        self.leave_if(high, wide);
        let small = self.narrow(division, a, b);
        self.builder.ins().jump(done, &[BlockArg::Value(small)]);
        self.builder.switch_to_block(wide);
        if signs == Signs::Unknown && division == Division::Quotient {
            let least = self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN);
            let negating = self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1);
            let overflow = self.builder.ins().band(least, negating);
            self.fail_if(overflow);
        }
        let large = self.signed(division, a, b);
        self.builder.ins().jump(done, &[BlockArg::Value(large)]);
        self.builder.switch_to_block(done);
        result
    }

    fn narrow(&mut self, division: Division, a: Value, b: Value) -> Value {
        let [a, b] = [a, b].map(|operand| self.builder.ins().ireduce(I32, operand));
        let result = self.unsigned(division, a, b);
        self.builder.ins().uextend(I64, result)
    }

    fn unsigned(&mut self, division: Division, a: Value, b: Value) -> Value {
        if division == Division::Quotient {
            self.builder.ins().udiv(a, b)
        } else {
            self.builder.ins().urem(a, b)
        }
    }

    /// The remainder is ISO's, which is never negative.
    fn signed(&mut self, division: Division, a: Value, b: Value) -> Value {
        if division == Division::Quotient {
            return self.builder.ins().sdiv(a, b);
        }
        let remainder = self.builder.ins().srem(a, b);
        let sign = self.builder.ins().sshr_imm_u(remainder, 63);
        let correction = self.builder.ins().band(sign, b);
        self.builder.ins().iadd(remainder, correction)
    }
}
