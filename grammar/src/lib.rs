//! From text to a syntax tree: source files, tokens, the grammar, the repair of syntax errors, and
//! the diagnostics that all stages report.
//!
//! One grammar serves both dialects. The lexer knows which words each reserves, and the checker
//! refuses the few TELOS constructs that a Pascal program can spell with Pascal's tokens. A tree is
//! always whole, in spite of syntax errors. Nothing here knows what a name means, or reads a file.
#![forbid(unsafe_code)]

pub mod ast;
mod code;
mod diagnostic;
mod driver;
mod findings;
mod ids;
mod lexer;
mod name;
mod parser;
mod repair;
mod source;
mod token;

pub use code::Code;
pub use diagnostic::{Diagnostic, Edit, Help, Label, misspelling};
pub use driver::{parse, routine_module_environment, token_spans};
pub use findings::Findings;
pub use name::{Ident, Name, Names};
pub use source::{Dialect, FileId, Position, SourceFile, Sources, Span};
pub use token::keywords;
