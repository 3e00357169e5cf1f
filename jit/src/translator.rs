//! One routine's translation: its entries, its registers, its failures and its exits.

use crate::memory::flags;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    Block, BlockArg, FuncRef, InstBuilder, MemFlagsData, SigRef, StackSlot, StackSlotData,
    StackSlotKind, Type, Value,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, Switch, Variable};
use rustc_hash::FxHashMap;
use telos_bytecode::{Class, Flow, Instruction, Label, Out, Program, Reg, Routine, RoutineId};
use telos_machine::native::{self, Layout, exit};

#[derive(Clone, Copy)]
pub enum Entry {
    Plain,
    /// At the start, and wherever the routine may have paused.
    Resumable,
    Loop(usize),
}

/// Where the routine's memory is.
#[derive(Clone, Copy)]
pub enum Memory {
    Native(StackSlot),
    /// In the frame at this address, which plain code has pushed for itself if it is `own`.
    Frame {
        frame: Value,
        own: bool,
    },
}

/// More memory than this comes from the runtime, so that deep recursion fits the native stack.
const NATIVE_MEMORY: usize = 512;

pub struct Translator<'a, 'b> {
    pub builder: &'a mut FunctionBuilder<'b>,
    pub target: TargetFrontendConfig,
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub compiled: &'a FxHashMap<RoutineId, usize>,
    /// The routine whose code is translated, and the one that it stands for.
    pub id: RoutineId,
    pub original: RoutineId,
    pub itself: Option<FuncRef>,
    pub routine: &'a Routine,
    pub flow: Flow,
    blocks: Vec<Option<Block>>,
    variables: Vec<Variable>,
    pub memory: Memory,
    /// How many more calls this activation may make.
    pub depth: Value,
    /// Room for the arguments of calls into the runtime.
    pub arguments: StackSlot,
    /// The instruction being translated, and its block of the flow.
    pub pc: usize,
    pub block: usize,
    /// For each landing, the block that reports a failure and goes there.
    reporters: FxHashMap<Option<Label>, Block>,
    /// Blocks that are filled last: each with its instruction and that one's operands.
    failures: Vec<(Block, usize, Vec<Value>)>,
    signatures: FxHashMap<usize, SigRef>,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(
        builder: &'a mut FunctionBuilder<'b>,
        target: TargetFrontendConfig,
        program: &'a Program,
        layout: &'a Layout,
        compiled: &'a FxHashMap<RoutineId, usize>,
        (original, id): (RoutineId, RoutineId),
        itself: FuncRef,
    ) -> Self {
        let routine = &program[id];
        let count = |instruction: &Instruction| match instruction {
            Instruction::Call { arguments, .. }
            | Instruction::CallVia { arguments, .. }
            | Instruction::Serve { arguments, .. } => arguments.len(),
            _ => 0,
        };
        let most = routine.code.iter().map(count).max().unwrap_or(0);
        let arguments = builder.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            8 * most as u32,
            3,
        ));
        let variables =
            routine.registers.iter().map(|&class| builder.declare_var(type_of(class))).collect();
        let start = builder.create_block();
        builder.append_block_params_for_function_params(start);
        builder.switch_to_block(start);
        let flow = Flow::new(routine).with_liveness(routine);
        Translator {
            depth: builder.block_params(start)[0],
            blocks: vec![None; flow.blocks.len()],
            memory: Memory::Native(arguments),
            itself: Some(itself),
            reporters: FxHashMap::default(),
            failures: Vec::new(),
            signatures: FxHashMap::default(),
            pc: 0,
            block: 0,
            builder,
            target,
            program,
            layout,
            compiled,
            id,
            original,
            routine,
            flow,
            variables,
            arguments,
        }
    }

    pub fn translate(mut self, entry: Entry) {
        let parameters = self
            .builder
            .block_params(self.builder.current_block().expect("`new` has begun one"))
            .to_vec();
        let starts = match entry {
            Entry::Plain => vec![0],
            Entry::Resumable => self.resumption_points(),
            Entry::Loop(pc) => vec![self.flow.block_of(Label(pc as u32))],
        };
        for (at, _) in self
            .flow
            .reachable(starts.iter().copied())
            .into_iter()
            .enumerate()
            .filter(|&(_, reached)| reached)
        {
            self.blocks[at] = Some(self.builder.create_block());
        }
        match entry {
            Entry::Plain => self.enter_plain(&parameters),
            _ => self.enter_framed(
                parameters[1],
                parameters[2],
                &starts,
                matches!(entry, Entry::Resumable),
            ),
        }
        for at in 0..self.blocks.len() {
            let Some(block) = self.blocks[at] else { continue };
            self.builder.switch_to_block(block);
            self.translate_block(at);
        }
        self.fill_failures();
    }

    pub fn translate_block(&mut self, at: usize) {
        self.block = at;
        let mut open = true;
        for pc in self.flow.blocks[at].code.clone() {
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
            Descend {} => {
                let exhausted = self.builder.ins().icmp_imm_s(IntCC::Equal, self.depth, 0);
                self.fail_if(exhausted);
            }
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
                unreachable!("assembly removes these")
            }
        }
        true
    }

    fn poll(&mut self) {
        // An ordinary load could be taken for one that has been made already.
        let address = self.constant(self.layout.stack_limit);
        let limit = self.builder.ins().atomic_load(I64, flags(), address);
        let rings = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0);
        self.fail_if(rings);
    }

    fn resumption_points(&self) -> Vec<usize> {
        let pauses = self
            .flow
            .blocks
            .iter()
            .enumerate()
            .filter(|(_, block)| self.routine.code[block.code.end - 1].pauses());
        let mut points: Vec<usize> = pauses
            .flat_map(|(at, block)| block.landing.into_iter().chain([at + 1]))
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
        if self
            .routine
            .code
            .iter()
            .any(|own| matches!(own, Instruction::Call { .. } | Instruction::CallVia { .. }))
        {
            let pointer = self.builder.ins().get_stack_pointer(I64);
            let limit = self.constant(self.layout.stack_limit);
            let limit = self.builder.ins().load(I64, flags(), limit, 0);
            let beyond = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.leave_if(beyond, too_deep);
        }
        self.depth = self.builder.ins().iadd_imm_s(parameters[0], -1);
        self.memory = if self.routine.memory <= NATIVE_MEMORY {
            Memory::Native(self.builder.create_sized_stack_slot(StackSlotData::new(
                StackSlotKind::ExplicitSlot,
                self.routine.memory as u32,
                3,
            )))
        } else {
            let routine = self.constant(self.id.0.into());
            let (frame, status) = self.runtime(native::push as *const (), &[routine]);
            self.leave_if(status, failed);
            Memory::Frame { frame, own: true }
        };
        (Reg::FIRST.0..)
            .zip(&parameters[1..])
            .for_each(|(reg, &value)| self.set(Out(Reg(reg)), value));
        let first = self.target_block(Label(0));
        self.builder.ins().jump(first, &[]);

        self.builder.switch_to_block(too_deep);
        self.runtime(native::too_deep as *const (), &[]);
        self.builder.ins().jump(failed, &[]);
        self.builder.switch_to_block(failed);
        let results = [self.constant(0), self.constant(exit::UNWINDING)];
        self.builder.ins().return_(&results);
    }

    fn enter_framed(&mut self, frame: Value, depth: Value, starts: &[usize], by_pc: bool) {
        (self.memory, self.depth, self.itself) = (Memory::Frame { frame, own: false }, depth, None);
        let loaders: Vec<Block> = starts.iter().map(|_| self.builder.create_block()).collect();
        if by_pc {
            let (mut switch, elsewhere) = (Switch::new(), self.cold_block());
            starts.iter().zip(&loaders).for_each(|(&at, &loader)| {
                switch.set_entry(self.flow.blocks[at].code.start as u128, loader)
            });
            let pc = self.builder.ins().load(I32, flags(), frame, Layout::PC);
            switch.emit(self.builder, pc, elsewhere);
            self.builder.switch_to_block(elsewhere);
            self.exit(None, exit::NO_ENTRY);
        } else {
            self.builder.ins().jump(loaders[0], &[]);
        }
        for (&at, loader) in starts.iter().zip(loaders) {
            self.builder.switch_to_block(loader);
            for reg in self.flow.blocks[at].live_in.clone() {
                let ty = self.type_of(reg);
                let value = self.builder.ins().load(ty, flags(), frame, register_offset(reg));
                self.set(Out(reg), value);
            }
            self.builder.ins().jump(self.blocks[at].expect("a start is reachable"), &[]);
        }
    }

    pub fn exit(&mut self, value: Option<Value>, status: u64) {
        if let Memory::Frame { own: true, .. } = self.memory {
            self.runtime(native::pop as *const (), &[]);
        }
        let results = [value.unwrap_or_else(|| self.constant(0)), self.constant(status)];
        self.builder.ins().return_(&results);
    }

    pub fn target_block(&self, label: Label) -> Block {
        self.blocks[self.flow.block_of(label)].expect("a target is reachable")
    }

    pub fn next_block(&self) -> Block {
        self.blocks[self.block + 1].expect("the code falls through to it")
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes to `block` if the condition is not zero, and carries on otherwise.
    pub fn leave_if(&mut self, condition: Value, block: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    /// A block in which the current instruction fails.
    pub fn failure(&mut self) -> Block {
        let (block, instruction) = (self.cold_block(), &self.routine.code[self.pc]);
        let mut operands = Vec::new();
        if !instruction.calls() {
            instruction
                .reads(|reg| operands.push(self.builder.use_var(self.variables[reg.index()])));
        }
        self.failures.push((block, self.pc, operands));
        block
    }

    pub fn fail_if(&mut self, condition: Value) {
        let failure = self.failure();
        self.leave_if(condition, failure);
    }

    fn fill_failures(&mut self) {
        let mut order = Vec::new();
        for (block, pc, operands) in std::mem::take(&mut self.failures) {
            self.builder.switch_to_block(block);
            let mut arguments = vec![self.constant(u64::from(self.id.0) << 32 | pc as u64)];
            arguments.extend(operands.into_iter().map(|operand| self.cast(operand, I64)));
            arguments.resize(4, arguments[0]);
            let landing = self.routine.origins[pc].landing;
            if !self.reporters.contains_key(&landing) {
                let reporter = self.cold_block();
                self.reporters.insert(landing, reporter);
                order.push((landing, reporter));
            }
            self.builder.ins().jump(
                self.reporters[&landing],
                &arguments.into_iter().map(BlockArg::Value).collect::<Vec<_>>(),
            );
        }
        for (landing, reporter) in order {
            let arguments: Vec<Value> =
                (0..4).map(|_| self.builder.append_block_param(reporter, I64)).collect();
            self.builder.switch_to_block(reporter);
            self.runtime(native::fail as *const (), &arguments);
            match landing.map(|label| self.target_block(label)) {
                Some(landing) => _ = self.builder.ins().jump(landing, &[]),
                None => self.exit(None, exit::UNWINDING),
            }
        }
    }

    /// Calls code at an address, and gives its value and its status.
    pub fn call_address(&mut self, code: Value, arguments: &[Value]) -> (Value, Value) {
        let import =
            || self.builder.import_signature(crate::signature(self.target, arguments.len()));
        let signature = *self.signatures.entry(arguments.len()).or_insert_with(import);
        let call = self.builder.ins().call_indirect(signature, code, arguments);
        (self.builder.inst_results(call)[0], self.builder.inst_results(call)[1])
    }

    /// Calls a function of the runtime, which takes the machine first.
    pub fn runtime(&mut self, function: *const (), arguments: &[Value]) -> (Value, Value) {
        let (code, machine) = (
            self.constant(function.expose_provenance() as u64),
            self.constant(self.layout.machine),
        );
        self.call_address(code, &[&[machine], arguments].concat())
    }

    pub fn constant(&mut self, value: u64) -> Value {
        self.builder.ins().iconst(I64, value as i64)
    }

    pub fn type_of(&self, reg: Reg) -> Type {
        type_of(self.routine.registers[reg.index()])
    }

    fn cast(&mut self, value: Value, ty: Type) -> Value {
        if self.builder.func.dfg.value_type(value) == ty {
            value
        } else {
            self.builder.ins().bitcast(ty, MemFlagsData::new(), value)
        }
    }

    /// A register's value, in the type that its class has.
    pub fn get(&mut self, reg: Reg) -> Value {
        self.builder.use_var(self.variables[reg.index()])
    }

    pub fn word(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, I64)
    }

    pub fn real(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, F64)
    }

    pub fn set(&mut self, Out(reg): Out, value: Value) {
        let value = self.cast(value, self.type_of(reg));
        self.builder.def_var(self.variables[reg.index()], value);
    }
}

fn type_of(class: Class) -> Type {
    if class == Class::Real { F64 } else { I64 }
}

pub fn register_offset(reg: Reg) -> i32 {
    (Routine::HEADER + 8 * reg.index()) as i32
}
