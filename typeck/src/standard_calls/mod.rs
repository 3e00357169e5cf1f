//! Calls of the standard routines. Each takes arguments that no heading could describe.
//!
//! In the typed tree, a call has all its arguments, the optional ones too, in one fixed order. The
//! routines of events, processes and the data base are only passed on to those folders.

mod arrays;
mod bind;
mod files;
mod routine_references;
pub mod routines;
mod storage;
