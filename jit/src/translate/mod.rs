//! One routine's translation into one Cranelift function.
//!
//! The bytecode has been inlined and has lost its needless checks already, so nothing here
//! optimizes: there is a Cranelift variable for each register, a block for each block that can be
//! reached, and a cold block for each way to fail. It does not know when a routine is compiled, or
//! where its code goes.

mod calls;
mod control;
mod entries;
mod failures;
mod integers;
mod memory;
mod reals;
mod registers;

use crate::backend::Function;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, FuncRef, InstBuilder, SigRef, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, Variable};
use failures::Failures;
use rustc_hash::FxHashMap;
use telos_bytecode::{Flow, Instruction, Label, Program, Routine, RoutineId};
use telos_machine::native::Layout;

/// What compiled code refers to outside itself.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    /// The plain code of the routines compiled so far.
    pub compiled: &'a FxHashMap<RoutineId, usize>,
}

/// Where a function takes up its routine.
#[derive(Clone, Copy)]
pub enum Entry {
    /// At the start, with the arguments in machine registers.
    Plain,
    /// At the start, and wherever the routine may have paused.
    Resumable,
    /// At the Loop with this number.
    Loop(usize),
}

pub fn routine(function: Function, environment: Environment, id: RoutineId, entry: Entry) {
    let parameters = function.parameters.clone();
    let mut translator = Translator::new(function, environment, id, entry);
    let starts = translator.starts(entry);
    let reached = translator.flow.reachable(starts.iter().copied()).into_iter();
    translator.blocks =
        reached.map(|reached| reached.then(|| translator.builder.create_block())).collect();
    translator.enter(entry, &parameters, &starts);
    for number in 0..translator.blocks.len() {
        let Some(block) = translator.blocks[number] else { continue };
        translator.builder.switch_to_block(block);
        translator.translate_block(number);
    }
    translator.fill_failures();
}

/// Where the routine's memory is.
#[derive(Clone, Copy)]
enum Storage {
    Native(StackSlot),
    /// In the frame at this address. Plain code that has pushed one for itself must pop it.
    Frame {
        frame: Value,
        is_pushed: bool,
    },
}

struct Translator<'a, 'b> {
    builder: &'a mut FunctionBuilder<'b>,
    target: TargetFrontendConfig,
    environment: Environment<'a>,
    /// The routine whose code is translated, which may be the unrolled copy of the one asked for.
    id: RoutineId,
    routine: &'a Routine,
    /// For plain code: the routine asked for, and how to call this very function for it.
    itself: Option<(RoutineId, FuncRef)>,
    flow: Flow,
    /// For each block of the flow that can be reached.
    blocks: Vec<Option<Block>>,
    variables: Vec<Variable>,
    storage: Storage,
    /// How many more calls this activation may make.
    depth: Value,
    /// Room for the arguments of calls into the machine.
    arguments: StackSlot,
    /// The instruction being translated, and its block of the flow.
    pc: usize,
    block: usize,
    failures: Failures,
    /// By the number of parameters.
    signatures: FxHashMap<usize, SigRef>,
}

impl<'a, 'b> Translator<'a, 'b> {
    fn new(
        Function { builder, target, itself, parameters }: Function<'a, 'b>,
        environment: Environment<'a>,
        original: RoutineId,
        entry: Entry,
    ) -> Self {
        let (program, is_plain) = (environment.program, matches!(entry, Entry::Plain));
        let id = program[original].unrolled.filter(|_| is_plain).unwrap_or(original);
        let routine = &program[id];
        let arguments = stack_slot(builder, 8 * calls::most_arguments(routine));
        Translator {
            variables: registers::declare(builder, routine),
            builder,
            target,
            environment,
            id,
            routine,
            itself: is_plain.then_some((original, itself)),
            flow: Flow::new(routine).with_liveness(routine),
            blocks: Vec::new(),
            // `enter` replaces these two.
            storage: Storage::Native(arguments),
            depth: parameters[0],
            arguments,
            pc: 0,
            block: 0,
            failures: Failures::default(),
            signatures: FxHashMap::default(),
        }
    }

    fn translate_block(&mut self, block: usize) {
        self.block = block;
        let mut open = true;
        for pc in self.flow.blocks[block].code.clone() {
            self.pc = pc;
            open = self.instruction(&self.routine.code[pc]);
        }
        if open {
            let next = self.next_block();
            self.builder.ins().jump(next, &[]);
        }
    }

    /// Says whether control goes on from the current Cranelift block.
    fn instruction(&mut self, instruction: &Instruction) -> bool {
        use Instruction::*;
        match instruction {
            Const { .. }
            | Move { .. }
            | Add { .. }
            | AddConst { .. }
            | Subtract { .. }
            | Multiply { .. }
            | MultiplyConst { .. }
            | Div { .. }
            | DivConst { .. }
            | Mod { .. }
            | ModConst { .. }
            | Bits { .. }
            | BitsConst { .. }
            | Check { .. }
            | CheckBetween { .. } => self.integer_instruction(instruction),
            RealAdd { .. }
            | RealSubtract { .. }
            | RealMultiply { .. }
            | RealDivide { .. }
            | RealNegate { .. }
            | RealAbs { .. }
            | Sqrt { .. }
            | Float { .. }
            | Trunc { .. } => self.real_instruction(instruction),
            Load { .. }
            | LoadByte { .. }
            | Store { .. }
            | StoreByte { .. }
            | Copy { .. }
            | Zero { .. }
            | Address { .. }
            | Element { .. }
            | Deref { .. }
            | Allocate { .. } => self.memory_instruction(instruction),
            Call { pauses: false, .. } | CallVia { pauses: false, .. } | Serve { .. } => {
                self.call_instruction(instruction)
            }
            Descend {} => self.descend(),
            Loop { polls: false } => {}
            Loop { polls: true } => self.poll(),
            Call { .. } | CallVia { .. } | Suspend { .. } => {
                self.pause(instruction);
                return false;
            }
            Fail { .. }
            | Unwind {}
            | Jump { .. }
            | Branch { .. }
            | BranchConst { .. }
            | RealBranch { .. }
            | Next { .. }
            | Switch { .. }
            | Return { .. } => {
                self.control_instruction(instruction);
                return false;
            }
            Mark { .. } | Assume { .. } | AssumeBetween { .. } => {
                unreachable!("the verifier refuses these")
            }
        }
        true
    }

    fn target_block(&self, label: Label) -> Block {
        self.blocks[self.flow.block_of(label)].expect("a target is reachable")
    }

    fn next_block(&self) -> Block {
        self.blocks[self.block + 1].expect("the code falls through to it")
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes to `block` if the condition is not zero, and carries on otherwise.
    fn leave_if(&mut self, condition: Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    fn constant(&mut self, value: u64) -> Value {
        self.builder.ins().iconst(I64, value as i64)
    }
}

/// So many bytes of the native stack, aligned for words.
fn stack_slot(builder: &mut FunctionBuilder, size: usize) -> StackSlot {
    builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, size as u32, 3))
}
