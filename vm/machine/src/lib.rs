//! The virtual machine: from the typed tree to bytecode, and all that runs it.
//!
//! `lower` alone sees the typed tree. `optimize` improves its bytecode once, for both tiers.
//! `interp` runs bytecode, and hands what is hot to a [`native::Compiler`]. `runtime` holds the
//! heap, events, processes, the data base and files, which both tiers reach through one table of
//! services.

pub mod host;
mod interp;
pub mod native;
mod runtime;

pub use runtime::files::reason;
pub use runtime::limits::{Alarm, Reason};
pub use runtime::{Ending, Failure, Options, Statistics, TraceLine, run, trace};
