//! The machine that runs bytecode.
//!
//! Each module imports only from those in the rows below it:
//!
//! ```text
//! run, native                 a whole run; what a JIT sees
//! interpreter, host           plugged into the machine
//! services                    what bytecode asks for, in one table for both tiers
//! machine                     the parts side by side: collections, and calls of the program
//! control                     calls, processes, handlers, unwinding
//! data_base, io, tiers        objects and contexts; files; what is compiled
//! values                      walks over values, by their shapes
//! memory                      the heap, frames and limits
//! error, trace
//! ```
//!
//! It runs only verified bytecode, and no address leaves it but to compiled code. It knows neither
//! the typed tree nor Cranelift.

#![deny(unsafe_code)]

mod control;
mod data_base;
mod error;
pub mod host;
mod interpreter;
mod io;
mod machine;
mod memory;
pub mod native;
mod run;
mod services;
mod tiers;
pub mod trace;
mod values;

pub use control::{Ending, Failure, TraceLine};
pub use io::reason;
pub use memory::{Alarm, Reason};
pub use run::{Options, Statistics, run};
