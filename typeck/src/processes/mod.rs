//! Processes: who may make and run them, and what they may refer to.
//!
//! Every process has an owner, an overseer or an instance of a capsule, and refers to nothing that
//! ends before that owner. How a process is suspended or cloned is not known here.

pub mod creation;
mod owners;
pub mod running;
mod standard_coroutines;
