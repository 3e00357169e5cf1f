//! Loads, stores, pointers and allocation.

use super::{Storage, Translator};
use crate::convention::flags;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{BlockArg, InstBuilder, Type, Value};
use telos_bytecode::abi::header;
use telos_bytecode::{At, Instruction, Reg, ShapeId};
use telos_machine::native;

/// Up to this many bytes are copied or cleared without a call.
const INLINE_BYTES: u32 = 96;

/// Pieces that cover so many bytes: each with its offset.
fn pieces(size: u32) -> impl Iterator<Item = (Type, i32)> {
    let (words, halves) = (size / 8 * 8, size / 4 * 4);
    let piece = |ty| move |offset| (ty, offset as i32);
    (0..words)
        .step_by(8)
        .map(piece(I64))
        .chain((words..halves).step_by(4).map(piece(I32)))
        .chain((halves..size).map(piece(I8)))
}

impl Translator<'_, '_> {
    fn base(&mut self, at: At) -> (Value, i32) {
        match (at.base, self.storage) {
            (Reg::GLOBALS, _) => (self.constant(self.environment.layout.globals), at.offset),
            (Reg::FRAME, Storage::Native(slot)) => {
                (self.builder.ins().stack_addr(I64, slot, 0), at.offset)
            }
            (Reg::FRAME, Storage::Frame { frame, .. }) => (
                self.builder.ins().iadd_imm_s(frame, self.routine.memory_offset() as i64),
                at.offset,
            ),
            (reg, _) => (self.word(reg), at.offset),
        }
    }

    fn address(&mut self, at: At) -> Value {
        let (base, offset) = self.base(at);
        self.builder.ins().iadd_imm_s(base, i64::from(offset))
    }

    pub fn memory_instruction(&mut self, instruction: &Instruction) {
        use Instruction::*;
        let (to, value) = match *instruction {
            Load { to, from } => {
                let ((base, offset), ty) = (self.base(from), self.type_of(to.0));
                (to, self.builder.ins().load(ty, flags(), base, offset))
            }
            LoadByte { to, from } => {
                let (base, offset) = self.base(from);
                (to, self.builder.ins().uload8(I64, flags(), base, offset))
            }
            Store { at, a } | StoreByte { at, a } => {
                let ((base, offset), a) = (self.base(at), self.get(a));
                match instruction {
                    Store { .. } => self.builder.ins().store(flags(), a, base, offset),
                    _ => self.builder.ins().istore8(flags(), a, base, offset),
                };
                return;
            }
            Copy { at, from, size } => return self.copy(at, from, size),
            Zero { at, size } => {
                let at = self.address(at);
                return self.zero(at, size);
            }
            Address { to, of } => (to, self.address(of)),
            Element { to, of, index, stride, low } => {
                let (base, index) = (self.address(of), self.word(index));
                // Only an address in the object keeps it alive, so only elsewhere may the bound be folded in.
                let (base, index) = match of.base.is_fixed() {
                    true => (
                        self.builder
                            .ins()
                            .iadd_imm_s(base, low.wrapping_mul(stride.into()).wrapping_neg()),
                        index,
                    ),
                    false => (base, self.builder.ins().iadd_imm_s(index, low.wrapping_neg())),
                };
                let distance = self.builder.ins().imul_imm_s(index, i64::from(stride));
                (to, self.builder.ins().iadd(base, distance))
            }
            Deref { to, pointer } => {
                let (pointer, failure) = (self.word(pointer), self.failure());
                let is_nil = self.builder.ins().icmp_imm_s(IntCC::Equal, pointer, 0);
                self.leave_if(is_nil, failure);
                let slot = self.builder.ins().ushr_imm_u(pointer, i64::from(header::ADDRESS_SHIFT));
                let current = self.builder.ins().load(I64, flags(), slot, 0);
                let dangles = self.builder.ins().icmp(IntCC::NotEqual, current, pointer);
                self.leave_if(dangles, failure);
                (to, self.builder.ins().iadd_imm_s(slot, header::SIZE as i64))
            }
            Allocate { to, shape } => (to, self.allocate(shape)),
            _ => unreachable!("the translator sends only these here"),
        };
        self.set(to, value);
    }

    fn copy(&mut self, at: At, from: At, size: u32) {
        let (to, from) = (self.address(at), self.address(from));
        if size > INLINE_BYTES {
            let size = self.constant(size.into());
            return self.builder.call_memmove(self.target, to, from, size);
        }
        // All is loaded before any is stored, since variants may overlap.
        let values: Vec<_> = pieces(size)
            .map(|(ty, offset)| (self.builder.ins().load(ty, flags(), from, offset), offset))
            .collect();
        for (value, offset) in values {
            self.builder.ins().store(flags(), value, to, offset);
        }
    }

    fn zero(&mut self, at: Value, size: u32) {
        if size > INLINE_BYTES {
            let (zero, size) = (self.builder.ins().iconst(I8, 0), self.constant(size.into()));
            return self.builder.call_memset(self.target, at, zero, size);
        }
        for (ty, offset) in pieces(size) {
            let zero = self.builder.ins().iconst(ty, 0);
            self.builder.ins().store(flags(), zero, at, offset);
        }
    }

    /// Takes the first slot of the shape's free list, as the heap itself would.
    fn allocate(&mut self, shape: ShapeId) -> Value {
        let (slow, done) = (self.cold_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        let size = self.environment.program[shape].size.next_multiple_of(8);
        if self.environment.layout.stress || size > INLINE_BYTES as usize {
            self.builder.ins().jump(slow, &[]);
        } else {
            let list = self.constant(self.environment.layout.free_list(shape));
            let slot = self.builder.ins().load(I64, flags(), list, 0);
            let is_empty = self.builder.ins().icmp_imm_s(IntCC::Equal, slot, 0);
            self.leave_if(is_empty, slow);
            let old = self.builder.ins().load(I64, flags(), slot, 0);
            let next = self.builder.ins().ushr_imm_u(old, i64::from(header::ADDRESS_SHIFT));
            self.builder.ins().store(flags(), next, list, 0);
            let place = self.builder.ins().ishl_imm_u(slot, i64::from(header::ADDRESS_SHIFT));
            let generation = self.builder.ins().band_imm_s(old, header::INHERITED as i64);
            let pointer = self.builder.ins().bor(place, generation);
            self.builder.ins().store(flags(), pointer, slot, 0);
            let body = self.builder.ins().iadd_imm_s(slot, header::SIZE as i64);
            self.zero(body, size as u32);
            self.builder.ins().jump(done, &[BlockArg::Value(pointer)]);
        }
        self.builder.switch_to_block(slow);
        let shape = self.constant(shape.0.into());
        let (pointer, status) = self.call_machine(native::allocate as *const (), &[shape]);
        let failure = self.failure();
        self.builder.ins().brif(status, failure, &[], done, &[BlockArg::Value(pointer)]);
        self.builder.switch_to_block(done);
        result
    }
}
