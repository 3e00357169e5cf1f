//! A program as data: its routines, their instructions, and the tables that those name by number.
//!
//! Anything can be built of these types. Only the verifier says whether it is well formed.

mod disassemble;
pub mod instruction;
pub mod operand;
pub mod routine;
pub mod shape;

use routine::Routine;
use rustc_hash::{FxHashMap, FxHashSet};
use shape::{Shape, Signature};
use std::collections::BTreeSet;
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
    pub escape_arguments: FxHashMap<u64, ShapeId>,
    /// The Entry and Exit events of MatchAny, MatchValue and MatchObject, if any is declared.
    pub pattern_events: Option<[[Option<u64>; 2]; 3]>,
    /// The shapes that a team may yield, each with another that a function call may take it as.
    pub yield_conversions: FxHashSet<(ShapeId, ShapeId)>,
    /// The events that have Var or ReadOnly parameters.
    pub events_with_references: Vec<u64>,
    /// For each indirect call, the routines that it may reach.
    pub groups: Vec<Vec<RoutineId>>,
    /// The routines whose bodies the host must supply.
    pub natives: Vec<Heading>,
    /// Every routine reference that there can be.
    pub references: BTreeSet<u64>,
    pub globals: Globals,
    /// The record of the relative variables, if there are any.
    pub relatives: Option<ShapeId>,
    /// The value keys that some Except list names.
    pub excepted: Vec<u64>,
    /// Each routine that may hold the address of a larger variable which begins with an instance of
    /// this capsule, or that calls one which may. Clone cannot tell that address from the instance's.
    /// Only capsules that own processes are listed.
    pub enclosers: FxHashSet<(RoutineId, ShapeId)>,
    /// Whether some matchroutine has an Indexing part, which needs an index over all fields.
    pub indexing_parts: bool,
    /// Whether a generator that is left early may have Finally parts to run.
    pub finally_parts: bool,
    pub pascal: bool,
}

impl Program {
    pub fn routine_ids(&self) -> impl Iterator<Item = RoutineId> + use<> {
        (0..self.routines.len() as u32).map(RoutineId)
    }
}

/// The global variables and constants, each at its offset.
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

/// A routine whose body the host supplies.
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

/// The events that have fixed numbers.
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
