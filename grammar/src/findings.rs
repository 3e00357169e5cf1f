//! What the lexer and the parser have to report.

use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// What reading found, besides the modules.
#[derive(Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    /// Where the tree rests on a guess, so that the checker's errors may only follow from a syntax error.
    pub doubtful: Vec<Span>,
    /// The warnings that `{$allow ...}` comments silence, and where.
    pub allowed: Vec<(Code, Span)>,
}

impl Findings {
    pub(crate) fn append(&mut self, mut other: Findings) {
        self.diagnostics.append(&mut other.diagnostics);
        self.doubtful.append(&mut other.doubtful);
        self.allowed.append(&mut other.allowed);
    }
}
