//! The typed tree: a program with every name resolved and every rule checked.
//!
//! It is smaller than the language. Break, Exit and Yield are Gotos here, member notation and
//! capsule operators are calls, and a handler that runs on top of its signaller is a routine.
//! It knows nothing of scopes or diagnostics, nor of sizes and addresses.

mod expressions;
mod operators;
mod program;
mod statements;

pub use crate::types::Constant;
pub use expressions::{Call, Callee, Expr, ExprKind, New, Owned, Owner, Pattern};
pub use operators::{operator_named, operator_routine};
pub use program::{
    Demon, Event, EventId, External, Features, Implicit, Instance, Label, LabelId, Moment, Passing,
    Program, Role, Routine, RoutineId, Variable, VariableId, VariableKind,
};
pub use statements::{Clause, ClausePlace, For, Generator, Item, Raise, Selection, Stmt, StmtKind};
pub use telos_grammar::ast::{EventKind, Operator};
