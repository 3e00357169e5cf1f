//! What the libraries that exchange data with the outside have in common.
//!
//! Bad data is reported to the library, and a mistake in the program is a RunError. Nothing here
//! knows a format of files.

pub mod arguments;
pub mod cells;
#[cfg(feature = "json")]
pub mod draft;
pub mod error;
pub mod names;
