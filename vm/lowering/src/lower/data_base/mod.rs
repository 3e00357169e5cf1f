//! The data base and its patterns.
//!
//! A pattern that is written in place becomes a plan: an index probe and comparisons, which
//! allocate nothing. Any other becomes objects on the heap. Whenever matching may run the program,
//! the data base is locked. How the machine keeps objects and contexts is not known here.

mod cursors;
pub mod generators;
pub mod objects;
pub mod patterns;
mod plans;
pub mod searches;
