//! Expressions: designators, operators, conversions, constructors, calls and constants.
//!
//! An expression that is accepted has a type other than the error type. Patterns, processes,
//! handlers and standard routines are not known here, and are reached through `Dispatch`.

pub mod access;
pub mod arguments;
pub mod array_types;
pub mod calls;
pub mod components;
pub mod constants;
pub mod constructors;
pub mod conversions;
pub mod lifetimes;
pub mod meanings;
mod members;
pub mod mismatches;
pub mod operators;
pub mod standard_arguments;
pub mod values;
pub mod varying;
