//! The kinds of expression that need no process, pattern or standard routine.
//!
//! Operands are evaluated from left to right, and one that has been evaluated is safe from what the
//! later ones do. Statements and the features of TELOS are not known here.

pub mod arguments;
pub mod conditions;
pub mod constructors;
pub mod conversions;
pub mod invocations;
pub mod operands;
pub mod routine_values;
pub mod selectors;
pub mod set_expressions;
