//! Compiles and runs TELOS and ISO Pascal programs from Rust.

mod analysis;
#[doc(hidden)]
pub mod command;
mod compiler;
mod deep_stack;
mod diagnostic;
mod encoding;
mod library_hints;
mod loader;
mod lsp;
mod natives;
mod program;
mod render;

pub use compiler::{CompileError, Compiler};
pub use diagnostic::{Diagnostic, Edit, Help, Label, Place, Severity};
pub use program::{Jit, Outcome, Program, Run};
pub use telos_grammar::Dialect;
