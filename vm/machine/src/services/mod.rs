//! The services: all that bytecode asks of the machine beyond its instructions.
//!
//! A service is a function of words that takes the narrowest part of the machine that will do. Those
//! of one part lie with that part, and those that put several together lie here. None has state, or
//! knows which tier calls it. `telos_bytecode::Service` says what each does.

mod bindings;
pub mod contexts;
mod dispatch;
mod events;
pub mod files;
pub mod numbers;
mod patterns;
mod processes;
mod retrieval;
mod storage;
pub mod stored;
mod strings;
mod table;
pub mod values;
mod yields;

pub use dispatch::MOST_ARGUMENTS;
pub use table::{serve, thunk};
