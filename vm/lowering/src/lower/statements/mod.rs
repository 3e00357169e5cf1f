//! The statements that need no event, process or data base.
//!
//! Each may leave scopes open and temporaries reserved: the walk ends those with the statement.
//! Which statement holds which is not known here.

pub mod assignments;
pub mod jumps;
pub mod loops;
pub mod scoped;
pub mod selections;
