//! Typed register bytecode: instructions, services, the shapes of values, and the verifier.
//!
//! It is all that lowering, the machine and the JIT share. Anyone may build a [`Program`], but the
//! machine takes only a [`Verified`] one. This crate knows neither the typed tree nor how bytecode
//! is run.

// The one exception declares a contract, and does nothing unsafe.
#![deny(unsafe_code)]

pub mod abi;
mod flow;
pub mod keys;
mod program;
mod service;
mod verify;

pub use flow::{Block, Flow};
pub use program::instruction::Instruction;
pub use program::operand::{
    At, Bitwise, Counter, Label, Out, Part, PartMut, PartRef, Reg, Signs, Switch, Test,
};
pub use program::routine::{Class, FixedMemory, Interface, Origin, Role, Routine, StepLoop};
pub use program::shape::{
    Field, Guard, Notation, Operation, Pattern, Record, Referents, Shape, ShapeKind, Signature,
    Traits,
};
pub use program::{
    External, Fault, FaultId, Globals, GroupId, Heading, Program, RoutineId, ShapeId, Site, SiteId,
    event,
};
pub use service::{Argument, Service};
pub use telos_grammar::ast::Mode;
pub use verify::{Entity, Location, Problem, Verified, Verifier, Violation};
