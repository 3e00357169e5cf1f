//! Errors and warnings as plain data. Only the `telos` package renders them.

use crate::code::Code;
use crate::name::Name;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    /// The faulty place.
    pub span: Span,
    /// Other places involved.
    pub labels: Vec<Label>,
    pub helps: Vec<Help>,
    /// A name that was not found, which a library may have.
    pub undeclared: Option<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// Advice, and the edits that follow it if they are known.
#[derive(Clone, Debug, PartialEq)]
pub struct Help {
    pub message: String,
    pub edits: Vec<Edit>,
}

/// What to write in place of a stretch of source, which may be empty.
pub type Edit = (Span, String);

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { code, message, span, labels: vec![], helps: vec![], undeclared: None }
    }

    pub fn is_error(&self) -> bool {
        !self.code.is_warning()
    }

    /// Points at another place, unless that is predeclared.
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        if span != Span::NOWHERE {
            self.labels.push(Label { span, message: message.into() });
        }
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.fix_all(help, vec![])
    }

    pub fn fix(self, help: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.fix_all(help, vec![(span, text.into())])
    }

    pub fn fix_all(mut self, help: impl Into<String>, edits: Vec<Edit>) -> Self {
        self.helps.push(Help { message: help.into(), edits });
        self
    }
}

/// Whether `written` may be a misspelling of `meant`, and at what edit distance.
pub fn misspelling(written: &str, meant: &str) -> Option<usize> {
    let allowed = written.len().max(meant.len()) / 3;
    // Comparing takes the product of the lengths.
    if written.len().abs_diff(meant.len()) > allowed || written.len() > 100 {
        return None;
    }
    let distance = strsim::osa_distance(&written.to_lowercase(), &meant.to_lowercase());
    (1..=allowed).contains(&distance).then_some(distance)
}
