//! The ways into a function, and the way out.

use super::registers::register_offset;
use super::{Entry, Storage, Translator, stack_slot};
use crate::convention::flags;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Switch;
use telos_bytecode::{Instruction, Label, Out, Reg};
use telos_machine::native::{self, Layout, exit};

/// More memory than this comes from the machine, so that deep recursion fits the native stack.
const NATIVE_MEMORY: usize = 512;

impl Translator<'_, '_> {
    /// The blocks of the flow at which the function may begin.
    pub fn starts(&self, entry: Entry) -> Vec<usize> {
        match entry {
            Entry::Plain => vec![0],
            Entry::Resumable => self.resumption_points(),
            Entry::Loop(pc) => vec![self.flow.block_of(Label(pc as u32))],
        }
    }

    pub fn enter(&mut self, entry: Entry, parameters: &[Value], starts: &[usize]) {
        match entry {
            Entry::Plain => self.enter_plain(parameters),
            Entry::Resumable => self.enter_framed(parameters[1], parameters[2], starts, true),
            Entry::Loop(_) => self.enter_framed(parameters[1], parameters[2], starts, false),
        }
    }

    fn resumption_points(&self) -> Vec<usize> {
        let pauses = self
            .flow
            .blocks
            .iter()
            .enumerate()
            .filter(|(_, block)| self.routine.code[block.code.end - 1].pauses());
        let mut points: Vec<usize> = pauses
            .flat_map(|(number, block)| block.landing.into_iter().chain([number + 1]))
            .chain([0])
            .collect();
        points.sort_unstable();
        points.dedup();
        points
    }

    fn enter_plain(&mut self, parameters: &[Value]) {
        let (too_deep, failed) = (self.cold_block(), self.cold_block());
        let exhausted = self.builder.ins().icmp_imm_s(IntCC::Equal, parameters[0], 0);
        self.leave_if(exhausted, too_deep);
        let is_call = |instruction: &Instruction| {
            matches!(instruction, Instruction::Call { .. } | Instruction::CallVia { .. })
        };
        if self.routine.code.iter().any(is_call) {
            let pointer = self.builder.ins().get_stack_pointer(I64);
            let limit = self.constant(self.environment.layout.stack_limit);
            let limit = self.builder.ins().load(I64, flags(), limit, 0);
            let beyond = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.leave_if(beyond, too_deep);
        }
        self.depth = self.builder.ins().iadd_imm_s(parameters[0], -1);
        self.storage = if self.routine.memory <= NATIVE_MEMORY {
            Storage::Native(stack_slot(self.builder, self.routine.memory))
        } else {
            let routine = self.constant(self.id.0.into());
            let (frame, status) = self.call_machine(native::push as *const (), &[routine]);
            self.leave_if(status, failed);
            Storage::Frame { frame, is_pushed: true }
        };
        (Reg::FIRST.0..)
            .zip(&parameters[1..])
            .for_each(|(reg, &value)| self.set(Out(Reg(reg)), value));
        let first = self.target_block(Label(0));
        self.builder.ins().jump(first, &[]);

        self.builder.switch_to_block(too_deep);
        self.call_machine(native::too_deep as *const (), &[]);
        self.builder.ins().jump(failed, &[]);
        self.builder.switch_to_block(failed);
        let results = [self.constant(0), self.constant(exit::UNWINDING)];
        self.builder.ins().return_(&results);
    }

    /// Loads the live registers from the frame. With `by_pc`, that also says at which start to go on.
    fn enter_framed(&mut self, frame: Value, depth: Value, starts: &[usize], by_pc: bool) {
        (self.storage, self.depth) = (Storage::Frame { frame, is_pushed: false }, depth);
        let loaders: Vec<Block> = starts.iter().map(|_| self.builder.create_block()).collect();
        if by_pc {
            let (mut switch, elsewhere) = (Switch::new(), self.cold_block());
            starts.iter().zip(&loaders).for_each(|(&number, &loader)| {
                switch.set_entry(self.flow.blocks[number].code.start as u128, loader)
            });
            let pc = self.builder.ins().load(I32, flags(), frame, Layout::PC);
            switch.emit(self.builder, pc, elsewhere);
            self.builder.switch_to_block(elsewhere);
            self.exit(None, exit::NO_ENTRY);
        } else {
            self.builder.ins().jump(loaders[0], &[]);
        }
        for (&number, loader) in starts.iter().zip(loaders) {
            self.builder.switch_to_block(loader);
            for reg in self.flow.blocks[number].live_in.clone() {
                let ty = self.type_of(reg);
                let value = self.builder.ins().load(ty, flags(), frame, register_offset(reg));
                self.set(Out(reg), value);
            }
            self.builder.ins().jump(self.blocks[number].expect("a start is reachable"), &[]);
        }
    }

    pub fn exit(&mut self, value: Option<Value>, status: u64) {
        if let Storage::Frame { is_pushed: true, .. } = self.storage {
            self.call_machine(native::pop as *const (), &[]);
        }
        let results = [value.unwrap_or_else(|| self.constant(0)), self.constant(status)];
        self.builder.ins().return_(&results);
    }
}
