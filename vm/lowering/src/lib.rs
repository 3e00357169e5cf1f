//! From the typed tree to bytecode that is ready to run.
//!
//! `lower` alone sees the typed tree. `optimize` improves its bytecode once, for both tiers.
//! Neither knows how bytecode is run.

#![forbid(unsafe_code)]

mod lower;
mod optimize;

pub use lower::{lower, may_refuse};
pub use optimize::{assemble_unoptimized, optimize};
