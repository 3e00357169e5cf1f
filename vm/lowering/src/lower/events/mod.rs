//! Events: raising them, and the clauses, handlers and teams that take them.
//!
//! Escape handlers are landings in the clause's own routine, and cost nothing until they run. Only
//! a clause with signal handlers, teams, Enable or Disable is made known to the machine. Of
//! processes, no more is known here than that one may have suspended.

pub mod clauses;
pub mod handlers;
pub mod raising;
pub mod teams;
