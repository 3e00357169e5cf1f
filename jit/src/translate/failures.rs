//! The cold ways out of an instruction: each reports to the machine, then goes to the landing.

use super::Translator;
use crate::convention::flags;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};
use rustc_hash::FxHashMap;
use telos_machine::native::{self, exit};

/// The blocks that are filled last.
#[derive(Default)]
pub struct Failures {
    pending: Vec<Failure>,
}

struct Failure {
    block: Block,
    pc: usize,
    /// What the instruction has read, for the report.
    operands: Vec<Value>,
}

impl Translator<'_, '_> {
    /// A block in which the current instruction fails.
    pub fn failure(&mut self) -> Block {
        let (block, instruction) = (self.cold_block(), &self.routine.code[self.pc]);
        let mut operands = Vec::new();
        if !instruction.calls() {
            instruction.reads(|reg| operands.push(self.get(reg)));
        }
        self.failures.pending.push(Failure { block, pc: self.pc, operands });
        block
    }

    pub fn fail_if(&mut self, condition: Value) {
        let failure = self.failure();
        self.leave_if(condition, failure);
    }

    /// Fills the blocks that `failure` has made. Those with one landing share the call that reports.
    pub fn fill_failures(&mut self) {
        let (mut reporters, mut order) = (FxHashMap::default(), Vec::new());
        for Failure { block, pc, operands } in std::mem::take(&mut self.failures.pending) {
            self.builder.switch_to_block(block);
            let mut arguments = vec![self.constant(u64::from(self.id.0) << 32 | pc as u64)];
            arguments.extend(operands.into_iter().map(|operand| self.cast(operand, I64)));
            arguments.resize(4, arguments[0]);
            let landing = self.routine.origins[pc].landing;
            let reporter = *reporters.entry(landing).or_insert_with(|| {
                let reporter = self.cold_block();
                order.push((landing, reporter));
                reporter
            });
            let arguments: Vec<_> = arguments.into_iter().map(BlockArg::Value).collect();
            self.builder.ins().jump(reporter, &arguments);
        }
        for (landing, reporter) in order {
            let arguments: Vec<Value> =
                (0..4).map(|_| self.builder.append_block_param(reporter, I64)).collect();
            self.builder.switch_to_block(reporter);
            self.call_machine(native::fail as *const (), &arguments);
            match landing.map(|label| self.target_block(label)) {
                Some(landing) => _ = self.builder.ins().jump(landing, &[]),
                None => self.exit(None, exit::UNWINDING),
            }
        }
    }

    /// Fails if the alarm rings.
    pub fn poll(&mut self) {
        // An ordinary load could be taken for one that has been made already.
        let address = self.constant(self.environment.layout.stack_limit);
        let limit = self.builder.ins().atomic_load(I64, flags(), address);
        let rings = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0);
        self.fail_if(rings);
    }
}
