//! Reals, and the conversions between them and Integers.

use super::Translator;
use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use telos_bytecode::Instruction;

impl Translator<'_, '_> {
    pub fn real_instruction(&mut self, instruction: &Instruction) {
        use Instruction::*;
        let (to, value) = match *instruction {
            RealAdd { to, a, b } => {
                let (a, b) = (self.real(a), self.real(b));
                (to, self.builder.ins().fadd(a, b))
            }
            RealSubtract { to, a, b } => {
                let (a, b) = (self.real(a), self.real(b));
                (to, self.builder.ins().fsub(a, b))
            }
            RealMultiply { to, a, b } => {
                let (a, b) = (self.real(a), self.real(b));
                (to, self.builder.ins().fmul(a, b))
            }
            RealDivide { to, a, b } => {
                let (a, b) = (self.real(a), self.real(b));
                self.require_real(b, FloatCC::NotEqual, 0.0);
                (to, self.builder.ins().fdiv(a, b))
            }
            RealNegate { to, a } => {
                let a = self.real(a);
                (to, self.builder.ins().fneg(a))
            }
            RealAbs { to, a } => {
                let a = self.real(a);
                (to, self.builder.ins().fabs(a))
            }
            Sqrt { to, a } => {
                let a = self.real(a);
                self.require_real(a, FloatCC::GreaterThanOrEqual, 0.0);
                (to, self.builder.ins().sqrt(a))
            }
            Float { to, a } => {
                let a = self.word(a);
                (to, self.builder.ins().fcvt_from_sint(F64, a))
            }
            Trunc { to, a } => {
                let a = self.real(a);
                self.require_real(a, FloatCC::GreaterThanOrEqual, i64::MIN as f64);
                self.require_real(a, FloatCC::LessThan, i64::MAX as f64);
                (to, self.builder.ins().fcvt_to_sint(I64, a))
            }
            _ => unreachable!("the translator sends only these here"),
        };
        self.set(to, value);
    }

    fn require_real(&mut self, a: Value, test: FloatCC, bound: f64) {
        let (bound, failure, next) =
            (self.builder.ins().f64const(bound), self.failure(), self.builder.create_block());
        let holds = self.builder.ins().fcmp(test, a, bound);
        self.builder.ins().brif(holds, next, &[], failure, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }
}
