//! Errors and warnings as plain data. Only the command line renders them.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The faulty place.
    pub span: Span,
    /// Other places involved.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    /// A name that was not found, which a library may have.
    pub undeclared: Option<crate::Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic {
            severity: Severity::Error,
            message,
            span,
            labels: vec![],
            notes: vec![],
            undeclared: None,
        }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Points at another place, unless that is predeclared.
    pub fn label(&mut self, span: Span, message: impl Into<String>) -> &mut Self {
        if span != Span::NOWHERE {
            self.labels.push(Label { span, message: message.into() });
        }
        self
    }

    pub fn help(&mut self, help: impl std::fmt::Display) -> &mut Self {
        self.notes.push(format!("help: {help}"));
        self
    }
}
