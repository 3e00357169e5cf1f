//! Compiles and runs TELOS and ISO Pascal programs from Rust.
//!
//! A [`Compiler`] gathers sources and the host's routines, and makes a [`Program`]. That runs any
//! number of times, each time in the surroundings that a [`Run`] describes.
//!
//! ```
//! use std::time::Duration;
//! use telos::{Compiler, Run};
//!
//! let source = "Program area;
//!     Function hypotenuse (a, b : Real) : Real; Native;
//!     Var a, b : Real;
//!     Begin Read (a, b); Writeln (hypotenuse (a, b)) End.";
//! let program = Compiler::new()
//!     .source("area.tel", source)
//!     .routine("hypotenuse", |a: f64, b: f64| a.hypot(b))
//!     .compile()?;
//! let outcome = program.run(Run::new().input(&b"3 4"[..]).time_limit(Duration::from_secs(5)));
//! assert_eq!(outcome.output, b"5.0\n");
//! # Ok::<(), telos::CompileError>(())
//! ```
//!
//! The features `json`, `tables`, `sqlite` and `external` bring the routines that those parts of the
//! language need, and `command` and `lsp` the `telos` command and its editor server. All are on by default.

// The modules, from the highest layer to the lowest. Only the first two print.
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod command;
#[cfg(feature = "lsp")]
#[doc(hidden)]
pub mod lsp;

mod compiler;

mod frontend;
mod natives;
mod program;

mod deep_stack;
mod diagnostic;
pub mod host;

mod files;

pub use compiler::{CompileError, Compiler};
pub use diagnostic::{Diagnostic, Edit, Help, Label, Place, Severity};
pub use program::{Interrupter, Jit, Outcome, Program, Run, Stopped};
pub use telos_grammar::Dialect;
