//! Typed register bytecode.
//!
//! A frame is a header, then eight-byte registers, then the memory of the routine's structured
//! variables and of those that something refers to:
//!
//! ```text
//! | caller | routine, pc | globals | frame | parameters ... temporaries | memory ... |
//! ```

use crate::instruction::{Instruction, Label, Reg};
use crate::shape::{Shape, Signature};
use telos_grammar::Span;

#[derive(Default)]
pub struct Program {
    /// The first is the main program, so 0 is free to mean "no routine" everywhere else.
    pub routines: Vec<Routine>,
    pub shapes: Vec<Shape>,
    pub sites: Vec<Site>,
    pub faults: Vec<Fault>,
    /// The names of the events. The first few have fixed numbers: see [`event`].
    pub events: Vec<String>,
    /// For an escape event that is raised, a record of its value parameters as its block has them.
    pub escape_arguments: rustc_hash::FxHashMap<u64, ShapeId>,
    /// The Entry and Exit events of MatchAny, MatchValue and MatchObject, if any is declared.
    pub pattern_events: Option<[[Option<u64>; 2]; 3]>,
    /// The shapes that a team may yield, each with another that a function call may take it as.
    pub yield_conversions: rustc_hash::FxHashSet<(ShapeId, ShapeId)>,
    /// The events that have Var or ReadOnly parameters.
    pub lending_events: Vec<u64>,
    /// For each indirect call, the routines that it may reach.
    pub groups: Vec<Vec<RoutineId>>,
    /// The routines whose bodies the host must supply.
    pub natives: Vec<Heading>,
    /// Every routine reference that there can be.
    pub references: std::collections::BTreeSet<u64>,
    pub globals: Globals,
    /// The record of the relative variables, if there are any.
    pub relatives: Option<ShapeId>,
    /// The value keys that some Except list names.
    pub excepted: Vec<u64>,
    /// The routines that may hold the address of a larger variable that begins with an instance of this
    /// capsule, or call one that may. Only capsules that own processes are listed.
    pub enclosers: rustc_hash::FxHashSet<(RoutineId, ShapeId)>,
    /// Whether some matchroutine has an Indexing part, which needs an index over all fields.
    pub indexing_parts: bool,
    /// Whether a generator that is left early may have Finally parts to run.
    pub finally_parts: bool,
    pub pascal: bool,
}

#[derive(Default)]
pub struct Globals {
    pub size: usize,
    pub variables: Vec<(i32, ShapeId)>,
    /// The variables that the program has named.
    pub names: Vec<(String, i32, ShapeId)>,
    pub bytes: Vec<(i32, Vec<u8>)>,
    /// Slots that start as Strings.
    pub strings: Vec<(i32, Vec<u8>)>,
    /// Input, Output, StdErr and then the heading's files: each with its name and its object's shape.
    pub files: Vec<(i32, String, ShapeId)>,
}

pub struct Heading {
    pub name: String,
    pub span: Span,
    pub signature: Signature,
    pub external: Option<External>,
}

/// Where a routine written in C is found.
pub struct External {
    pub library: String,
    pub symbol: String,
    pub span: Span,
}

pub mod event {
    pub const NONE: u64 = 0;
    /// Not an event: a process suspends from within one that it is running.
    pub const PASSING: u64 = 1;
    pub const RUN_ERROR: u64 = 2;
    pub const MATCHED: u64 = 3;
    pub const STEP: u64 = 4;
    pub const EOP: u64 = 5;
    pub const CONFLICT: u64 = 6;
}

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
    pub host: Option<RoutineId>,
    /// How many labels its code has, until they are assembled into instruction numbers.
    pub labels: u32,
    /// Whether it has been through the optimizer, and so is ready to be inlined.
    pub is_simplified: bool,
    /// Its ForSteps over coroutines that are known, until the optimizer has seen them.
    pub step_loops: Vec<StepLoop>,
    /// A routine that does the same, and is the better one to compile.
    pub unrolled: Option<RoutineId>,
}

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
        announcers: [Option<RoutineId>; 2],
        /// The places in its frame's memory of the parameters that are addresses.
        references: Vec<usize>,
    },
    /// Takes its parameter record, the object or its address, the address of the object's bounds,
    /// and whether to run the Indexing part instead.
    MatchRoutine {
        has_indexing: bool,
    },
}

impl Routine {
    pub const HEADER: usize = 16;

    pub fn extend(&mut self, code: impl IntoIterator<Item = (Instruction, Origin)>) {
        for (instruction, origin) in code {
            self.code.push(instruction);
            self.origins.push(origin);
        }
    }

    pub fn memory_offset(&self) -> usize {
        Routine::HEADER + 8 * self.registers.len()
    }

    pub fn frame_size(&self) -> usize {
        self.memory_offset() + self.memory
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Real,
    Address,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub site: SiteId,
    /// Where control goes when the instruction fails. With none, it leaves the routine.
    pub landing: Option<Label>,
    /// Whether it runs one call deeper than its routine: see [`Instruction::Descend`].
    pub is_deeper: bool,
}

/// A place in the source, as a call trace shows it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    pub routine: RoutineId,
    /// The call that this code was inlined into.
    pub caller: Option<SiteId>,
}

/// The text of a RunError. `{0}`, `{1}` and `{2}` stand for operands, shown as values of a shape.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fault {
    pub text: String,
    pub shape: ShapeId,
}

telos_grammar::ids! {
    RoutineId in routines: Routine;
    ShapeId in shapes: Shape;
    SiteId in sites: Site;
    FaultId in faults: Fault;
    GroupId in groups: Vec<RoutineId>;
}
