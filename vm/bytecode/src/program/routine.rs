//! A routine: its code, and the frame that the code runs in.
//!
//! A frame is a header, then eight-byte registers, then the memory of the routine's structured
//! variables and of those that something refers to:
//!
//! ```text
//! | caller | routine, pc | globals | frame | parameters ... temporaries | memory ... |
//! ```

use super::instruction::Instruction;
use super::operand::{At, Label, Reg};
use super::{Globals, RoutineId, ShapeId, SiteId};
use smallvec::SmallVec;

#[derive(Clone, Default)]
pub struct Routine {
    pub name: String,
    pub code: Vec<Instruction>,
    /// One for each instruction.
    pub origins: Vec<Origin>,
    pub registers: Vec<Class>,
    /// How many registers, from [`Reg::FIRST`] on, are parameters.
    pub parameters: usize,
    pub memory: usize,
    /// The words of the memory that hold addresses, which Clone must relocate.
    pub address_slots: Vec<i32>,
    /// Whether it keeps its state in its frame even when compiled, as all that can be suspended must.
    pub resumable: bool,
    pub role: Role,
    /// The routine around it, whose frame is its first parameter.
    pub parent: Option<RoutineId>,
    /// How many labels its code has, until they are assembled into instruction numbers.
    pub labels: u32,
    /// Whether it has been through the optimizer, and so is ready to be inlined.
    pub is_simplified: bool,
    /// Its ForSteps over coroutines that are known, until the optimizer has seen them.
    pub step_loops: Vec<StepLoop>,
    /// A routine that does the same, and is the better one to compile.
    pub unrolled: Option<RoutineId>,
}

impl Routine {
    pub const HEADER: usize = 16;

    pub fn memory_offset(&self) -> usize {
        Routine::HEADER + 8 * self.registers.len()
    }

    pub fn frame_size(&self) -> usize {
        self.memory_offset() + self.memory
    }

    /// The number of the first register after the parameters.
    pub fn first_temporary(&self) -> usize {
        Reg::FIRST.index() + self.parameters
    }

    pub fn is_assembled(&self) -> bool {
        self.labels == 0
    }

    pub fn interface(&self) -> Interface {
        let parameters = self.registers.iter().skip(Reg::FIRST.index()).take(self.parameters);
        let result = self.code.iter().rev().find_map(|instruction| match instruction {
            Instruction::Return { a } => self.registers.get(a.index()).copied(),
            _ => None,
        });
        Interface { parameters: parameters.copied().collect(), result }
    }

    /// Where control goes if this instruction can fail and does, unless it leaves the routine.
    #[inline]
    pub fn landing(&self, pc: usize) -> Option<Label> {
        self.origins[pc].landing.filter(|_| self.code[pc].can_fail())
    }

    /// Every label that control may go to from an instruction: its targets, and its landing.
    pub fn destinations(&self, pc: usize, mut see: impl FnMut(Label)) {
        self.code[pc].targets(&mut see);
        self.landing(pc).into_iter().for_each(see);
    }

    /// For each label, the number of the instruction that it stands for.
    pub fn label_positions(&self) -> Vec<usize> {
        if self.is_assembled() {
            return (0..self.code.len()).collect();
        }
        let mut positions = vec![0; self.labels as usize];
        for (pc, instruction) in self.code.iter().enumerate() {
            if let Instruction::Mark { label } = *instruction {
                positions[label as usize] = pc;
            }
        }
        positions
    }

    pub fn add_register(&mut self, class: Class) -> Reg {
        self.registers.push(class);
        Reg(self.registers.len() as u32 - 1)
    }

    pub fn add_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    #[inline]
    pub fn push(&mut self, instruction: Instruction, origin: Origin) {
        self.code.push(instruction);
        self.origins.push(origin);
    }

    pub fn extend(&mut self, code: impl IntoIterator<Item = (Instruction, Origin)>) {
        code.into_iter().for_each(|(instruction, origin)| self.push(instruction, origin));
    }

    /// Leaves the routine without code, for a pass that writes it anew.
    pub fn take_code(&mut self) -> impl Iterator<Item = (Instruction, Origin)> + use<> {
        let length = self.code.len();
        let code = std::mem::replace(&mut self.code, Vec::with_capacity(length));
        code.into_iter().zip(std::mem::replace(&mut self.origins, Vec::with_capacity(length)))
    }

    /// Keeps the instructions that are `wanted`, by their numbers.
    pub fn retain(&mut self, wanted: &[bool]) {
        let mut flags = wanted.iter().copied();
        self.code.retain(|_| flags.next() == Some(true));
        let mut flags = wanted.iter().copied();
        self.origins.retain(|_| flags.next() == Some(true));
    }
}

/// The classes of what a routine takes and gives.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Interface {
    pub parameters: SmallVec<[Class; 16]>,
    /// There is none if the routine never returns.
    pub result: Option<Class>,
}

/// How many bytes each of the fixed registers leads to.
#[derive(Clone, Copy)]
pub struct FixedMemory {
    globals: usize,
    frame: usize,
}

impl FixedMemory {
    pub fn new(routine: &Routine, globals: &Globals) -> FixedMemory {
        FixedMemory { globals: globals.size, frame: routine.memory }
    }

    /// False if so many bytes at this address reach outside the frame or the globals.
    /// Of any other base nothing is known.
    #[inline]
    pub fn admits(self, at: At, size: usize) -> bool {
        let available = match at.base {
            Reg::GLOBALS => self.globals,
            Reg::FRAME => self.frame,
            _ => return true,
        };
        usize::try_from(at.offset).is_ok_and(|offset| offset.saturating_add(size) <= available)
    }
}

/// A ForStep whose generator is known, and so may be inlined.
#[derive(Clone, Copy)]
pub struct StepLoop {
    pub generator: RoutineId,
    /// The size of its arguments.
    pub block_size: u32,
    /// The result of its OpenGenerator, which its Step and its Leaves name.
    pub token: Reg,
    pub body: Label,
    pub done: Label,
}

/// How the machine starts a routine, if bytecode is not alone in calling it.
#[derive(Clone, Default)]
pub enum Role {
    #[default]
    Plain,
    Handler,
    /// With the places in its frame's memory of the value parameters whose size varies.
    Team {
        arrays: Vec<i32>,
    },
    /// With the routines that signal its Entry and Exit events.
    Coroutine {
        form: ShapeId,
        event_routines: [Option<RoutineId>; 2],
        /// The places in its frame's memory of the parameters that are addresses.
        references: Vec<usize>,
    },
    /// Takes its parameter record, the object or its address, the address of the object's bounds,
    /// and whether to run the Indexing part instead.
    MatchRoutine {
        has_indexing: bool,
    },
}

impl Role {
    /// A coroutine or a team gets its arguments in its frame, so only a service can start it.
    pub fn is_callable(&self) -> bool {
        !matches!(self, Role::Coroutine { .. } | Role::Team { .. })
    }
}

/// What a register holds. Clone relocates those that hold addresses, and no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Word,
    Real,
    Address,
}

/// Where an instruction comes from, and what becomes of its failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub site: SiteId,
    /// Where control goes when the instruction fails. With none, it leaves the routine.
    pub landing: Option<Label>,
    /// Whether it runs one call deeper than its routine: see [`Instruction::Descend`].
    pub is_deeper: bool,
}
