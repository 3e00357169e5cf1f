//! Processes: making, continuing, stepping and ending them.
//!
//! A process is named to the machine together with its owner, and is pinned while a reference into
//! it is held. The data base, whose generators have no process, is not known here.

pub mod for_step;
pub mod lifecycle;
pub mod owners;
pub mod running;
