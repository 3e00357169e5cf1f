//! Events: declaring and raising them, handlers, teams, and the Entry and Exit events of routines.
//!
//! A handler runs inline if its event has left or suspended what caused it, and is a routine
//! otherwise. Processes are not known here, except as a place where a clause may stand.

pub mod clauses;
pub mod declarations;
pub mod entry_exit;
pub mod handler_statements;
mod handlers;
pub mod raising;
pub mod teams;
