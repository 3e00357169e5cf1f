//! Instructions that end a block.

use super::Translator;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};
use telos_bytecode::{Instruction, Label, Out, Switch, Test};
use telos_machine::native::exit;

/// A range of case labels up to this long goes into the jump table.
const TABLED_RANGE: u64 = 256;

fn conditions(test: Test) -> (IntCC, FloatCC) {
    match test {
        Test::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Test::Equal => (IntCC::Equal, FloatCC::Equal),
        Test::LessEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Test::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Test::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Test::GreaterEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}

impl Translator<'_, '_> {
    pub fn control_instruction(&mut self, instruction: &Instruction) {
        use Instruction::*;
        match *instruction {
            Fail { .. } | Unwind {} => {
                let failure = self.failure();
                self.builder.ins().jump(failure, &[]);
            }
            Jump { target } if self.is_loop_test(target) => {
                // A copy of the test at the bottom of its loop saves a jump in each turn.
                self.translate_block(self.flow.block_of(target))
            }
            Jump { target } => self.jump(target),
            Branch { test, a, b, target } => {
                let (a, b) = (self.word(a), self.word(b));
                let holds = self.builder.ins().icmp(conditions(test).0, a, b);
                self.branch(holds, true, target);
            }
            BranchConst { test, a, k, target } => {
                let a = self.word(a);
                let holds = self.builder.ins().icmp_imm_s(conditions(test).0, a, k);
                self.branch(holds, true, target);
            }
            RealBranch { test, when, a, b, target } => {
                let (a, b) = (self.real(a), self.real(b));
                let holds = self.builder.ins().fcmp(conditions(test).1, a, b);
                self.branch(holds, when, target);
            }
            Next { counter, last, step, target } => {
                let (value, last) = (self.word(counter.0), self.word(last));
                // Stepping first leaves one branch in the loop. The way out takes the step back.
                // Cranelift would see through a plain sum, test the old value instead, and keep both.
                // It cannot know that the depth is never negative, and works this out before the loop.
                let stepped = self.builder.ins().iadd_imm_s(value, step);
                let (step, zero) =
                    (self.constant(step as u64), self.builder.ins().ushr_imm_u(self.depth, 63));
                let step = self.builder.ins().ishl(step, zero);
                let end = self.builder.ins().iadd(last, step);
                let (goes_on, done) = (
                    self.builder.ins().icmp(IntCC::NotEqual, stepped, end),
                    self.builder.create_block(),
                );
                self.set(Out(counter.0), stepped);
                let (head, next) = (self.target_block(target), self.next_block());
                self.builder.ins().brif(goes_on, head, &[], done, &[]);
                self.builder.switch_to_block(done);
                self.set(Out(counter.0), last);
                self.builder.ins().jump(next, &[]);
            }
            Switch { a, ref switch } => {
                let a = self.word(a);
                self.switch(a, switch);
            }
            Return { a } => {
                let value = self.word(a);
                self.exit(Some(value), exit::RETURNED);
            }
            _ => unreachable!("the translator sends only these here"),
        }
    }

    /// Whether a jump leads back to a short test, as in a While statement.
    fn is_loop_test(&self, target: Label) -> bool {
        use Instruction::*;
        const SHORT: usize = 8;
        let code = &self.routine.code[self.flow.blocks[self.flow.block_of(target)].code.clone()];
        target.0 as usize <= self.pc
            && matches!(
                code,
                [Loop { .. }, .., Branch { .. } | BranchConst { .. } | RealBranch { .. }]
            )
            && code.len() <= SHORT
            && !code.iter().any(Instruction::calls)
    }

    fn jump(&mut self, target: Label) {
        let target = self.target_block(target);
        self.builder.ins().jump(target, &[]);
    }

    fn branch(&mut self, condition: Value, when: bool, target: Label) {
        let (target, next) = (self.target_block(target), self.next_block());
        let (yes, no) = if when { (target, next) } else { (next, target) };
        self.builder.ins().brif(condition, yes, &[], no, &[]);
    }

    fn switch(&mut self, value: Value, switch: &Switch) {
        let (mut table, least) =
            (cranelift_frontend::Switch::new(), switch.cases.first().map_or(0, |case| case.0));
        let mut previous = None;
        for &(low, high, target) in &switch.cases {
            let target = self.target_block(target);
            if high.abs_diff(low) < TABLED_RANGE {
                // Small gaps are filled, so that labels with holes still make one table.
                let gap = previous
                    .filter(|&last: &i64| low.abs_diff(last) <= 8)
                    .map_or(low, |last| last + 1)..low;
                gap.for_each(|value| {
                    table.set_entry(
                        value.abs_diff(least).into(),
                        self.target_block(switch.otherwise),
                    )
                });
                (low..=high)
                    .for_each(|value| table.set_entry(value.abs_diff(least).into(), target));
                previous = Some(high);
            } else {
                let (outside, next) = (self.outside(value, low, high), self.builder.create_block());
                self.builder.ins().brif(outside, next, &[], target, &[]);
                self.builder.switch_to_block(next);
            }
        }
        let (index, otherwise) = (
            self.builder.ins().iadd_imm_s(value, least.wrapping_neg()),
            self.target_block(switch.otherwise),
        );
        table.emit(self.builder, index, otherwise);
    }
}
