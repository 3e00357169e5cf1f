//! Typed register bytecode: instructions, services and the shapes of values.
//!
//! It is all that lowering, the machine and the JIT share. It knows neither the typed tree nor how
//! bytecode is run.

#![forbid(unsafe_code)]

pub mod abi;
mod disassemble;
mod flow;
mod instruction;
pub mod keys;
mod program;
mod service;
mod shape;

pub use flow::{Block, Flow};
pub use instruction::{
    At, Bitwise, Counter, Instruction, Label, Out, Part, PartMut, PartRef, Reg, Signs, Switch, Test,
};
pub use program::{
    Class, External, Fault, FaultId, Globals, GroupId, Heading, Origin, Program, Role, Routine,
    RoutineId, ShapeId, Site, SiteId, StepLoop, event,
};
pub use service::{Argument, Service};
pub use shape::{
    Field, Guard, Notation, Operation, Pattern, Record, Referents, Shape, ShapeKind, Signature,
    Traits,
};
pub use telos_grammar::ast::Mode;
