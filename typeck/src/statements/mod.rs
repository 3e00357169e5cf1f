//! Pascal's statements, and Typecase.
//!
//! A statement that is refused leaves one in its place, so the rest of its block is still checked.
//! The statements of events, processes and the data base are not known here.

pub mod assignments;
pub mod calls;
pub mod case;
pub mod flow;
pub mod labels;
pub mod loops;
mod recovery;
pub mod sequences;
pub mod typecase;
pub mod with;
