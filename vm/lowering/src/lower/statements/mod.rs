//! Pascal's statements, and the two of TELOS that only open a scope.
//!
//! Each may leave scopes open and temporaries reserved: the walk ends those with the statement.
//! Clauses, patterns and the running of processes are not known here.

pub mod assignments;
pub mod jumps;
pub mod loops;
pub mod scoped;
pub mod selections;
