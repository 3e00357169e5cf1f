//! Calls: of compiled code, of the interpreter, of services, and those that let go of the frame.

use super::registers::register_offset;
use super::{Storage, Translator};
use crate::convention::{flags, signature};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{BlockArg, Inst, InstBuilder, Value};
use telos_bytecode::{Instruction, Reg, Routine};
use telos_machine::native::{self, Layout, exit};

impl Translator<'_, '_> {
    pub fn call_instruction(&mut self, instruction: &Instruction) {
        let (to, (value, status)) = match *instruction {
            Instruction::Serve { service, to, ref arguments } => {
                let arguments = [self.store_arguments(arguments), self.depth_here()];
                (to, self.call_machine(native::service(service) as *const (), &arguments))
            }
            Instruction::Call { to, routine, ref arguments, .. }
                if let Some((original, itself)) = self.itself
                    && routine == original =>
            {
                let values = self.with_depth(arguments);
                let call = self.builder.ins().call(itself, &values);
                (to, self.results(call))
            }
            Instruction::Call { to, routine, ref arguments, .. }
                if let Some(&code) = self.environment.compiled.get(&routine) =>
            {
                let (code, values) = (self.constant(code as u64), self.with_depth(arguments));
                (to, self.call_address(code, &values))
            }
            Instruction::Call { to, ref arguments, .. }
            | Instruction::CallVia { to, ref arguments, .. } => {
                (to, self.call_by_number(instruction, arguments))
            }
            _ => unreachable!("the translator sends only these here"),
        };
        self.fail_if(status);
        self.set(to, value);
    }

    /// Fails as a call would that is too deep.
    pub fn descend(&mut self) {
        let exhausted = self.builder.ins().icmp_imm_s(IntCC::Equal, self.depth, 0);
        self.fail_if(exhausted);
    }

    fn depth_here(&mut self) -> Value {
        self.builder
            .ins()
            .iadd_imm_s(self.depth, -i64::from(self.routine.origins[self.pc].is_deeper))
    }

    fn with_depth(&mut self, arguments: &[Reg]) -> Vec<Value> {
        std::iter::once(self.depth_here())
            .chain(arguments.iter().map(|&reg| self.word(reg)))
            .collect()
    }

    /// Puts arguments in memory, and gives their address.
    fn store_arguments(&mut self, arguments: &[Reg]) -> Value {
        let address = self.builder.ins().stack_addr(I64, self.arguments, 0);
        for (index, &reg) in arguments.iter().enumerate() {
            let value = self.get(reg);
            self.builder.ins().store(flags(), value, address, 8 * index as i32);
        }
        address
    }

    fn callee_number(&mut self, call: &Instruction) -> Value {
        match *call {
            Instruction::Call { routine, .. } => self.constant(routine.0.into()),
            Instruction::CallVia { routine, .. } => {
                let reference = self.word(routine);
                self.builder.ins().band_imm_s(reference, i64::from(u32::MAX))
            }
            _ => unreachable!("only a call has a callee"),
        }
    }

    /// Calls the routine's plain code if it has any by then, and the interpreter if not.
    fn call_by_number(&mut self, call: &Instruction, arguments: &[Reg]) -> (Value, Value) {
        let (interpreted, done) = (self.cold_block(), self.builder.create_block());
        let results = (
            self.builder.append_block_param(done, I64),
            self.builder.append_block_param(done, I64),
        );
        let (number, entries) =
            (self.callee_number(call), self.constant(self.environment.layout.entries));
        let offset = self.builder.ins().ishl_imm_u(number, 3);
        let entry = self.builder.ins().iadd(entries, offset);
        let code = self.builder.ins().load(I64, flags(), entry, 0);
        let missing = self.builder.ins().icmp_imm_s(IntCC::Equal, code, 0);
        self.leave_if(missing, interpreted);
        let values = self.with_depth(arguments);
        let (value, status) = self.call_address(code, &values);
        self.builder.ins().jump(done, &[value, status].map(BlockArg::Value));
        self.builder.switch_to_block(interpreted);
        let arguments = self.store_arguments(arguments);
        let depth = self.depth_here();
        let (value, status) =
            self.call_machine(native::call as *const (), &[number, arguments, depth]);
        self.builder.ins().jump(done, &[value, status].map(BlockArg::Value));
        self.builder.switch_to_block(done);
        results
    }

    /// Puts the live registers back into the frame, and leaves the rest to the driver.
    pub fn pause(&mut self, instruction: &Instruction) {
        let Storage::Frame { frame, .. } = self.storage else {
            unreachable!("only a resumable routine pauses")
        };
        let (value, status) = match instruction {
            Instruction::Call { arguments, .. } | Instruction::CallVia { arguments, .. } => {
                let (number, count) =
                    (self.callee_number(instruction), self.constant(arguments.len() as u64));
                let arguments = self.store_arguments(arguments);
                let (_, failed) = self.call_machine(
                    native::enter as *const (),
                    &[number, arguments, count, self.depth],
                );
                self.fail_if(failed);
                (None, exit::CALLED)
            }
            &Instruction::Suspend { a, event } => (Some(self.word(a)), exit::suspended(event)),
            _ => unreachable!("the translator sends only these here"),
        };
        let mut live: Vec<Reg> = self.flow.live_out(self.block).collect();
        live.sort_unstable();
        live.dedup();
        for reg in live {
            let value = self.get(reg);
            self.builder.ins().store(flags(), value, frame, register_offset(reg));
        }
        let next = self.builder.ins().iconst(I32, self.pc as i64 + 1);
        self.builder.ins().store(flags(), next, frame, Layout::PC);
        self.exit(value, status);
    }

    /// Calls code at an address, and gives its value and its status.
    fn call_address(&mut self, code: Value, arguments: &[Value]) -> (Value, Value) {
        let import = || self.builder.import_signature(signature(self.target, arguments.len()));
        let signature = *self.signatures.entry(arguments.len()).or_insert_with(import);
        let call = self.builder.ins().call_indirect(signature, code, arguments);
        self.results(call)
    }

    /// Calls a function of the machine, which takes the machine first.
    pub fn call_machine(&mut self, function: *const (), arguments: &[Value]) -> (Value, Value) {
        let (code, machine) = (
            self.constant(function.expose_provenance() as u64),
            self.constant(self.environment.layout.machine),
        );
        self.call_address(code, &[&[machine], arguments].concat())
    }

    fn results(&self, call: Inst) -> (Value, Value) {
        (self.builder.inst_results(call)[0], self.builder.inst_results(call)[1])
    }
}

/// The most arguments that any call in a routine has.
pub fn most_arguments(routine: &Routine) -> usize {
    let count = |instruction: &Instruction| match instruction {
        Instruction::Call { arguments, .. }
        | Instruction::CallVia { arguments, .. }
        | Instruction::Serve { arguments, .. } => arguments.len(),
        _ => 0,
    };
    routine.code.iter().map(count).max().unwrap_or(0)
}
