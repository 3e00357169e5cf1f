//! Compile errors, warnings and run-time failures, as the host gets them, and their rendering.
//!
//! Each holds on to its sources, so it outlasts the compilation. Nothing here prints.

mod render;

use crate::files::is_built_in;
use serde::Serialize;
use std::sync::Arc;
use telos_grammar::{Sources, Span};
use telos_machine::{Failure, TraceLine};

/// One error or warning. `Display` shows it as the command does.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    pub severity: Severity,
    /// As in `E0201`. A run-time error has none.
    pub code: Option<&'static str>,
    pub message: String,
    /// The faulty place.
    #[serde(flatten)]
    pub place: Option<Place>,
    /// Other places involved.
    pub labels: Vec<Label>,
    pub helps: Vec<Help>,
    /// For a run-time error, the calls under way, innermost first.
    pub trace: Vec<String>,
    #[serde(skip)]
    sources: Arc<Sources>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// A stretch of a file. Lines and columns count characters from 1, and the end is past the last.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    /// Where it starts in the text as UTF-8, from 0.
    pub byte_start: usize,
    pub byte_end: usize,
    #[serde(skip)]
    span: Span,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Label {
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
}

/// Advice. With edits it is a fix, which all of them together carry out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Help {
    pub message: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Edit {
    pub replacement: String,
    #[serde(flatten)]
    pub place: Place,
}

/// More diagnostics than this help nobody.
const MOST: usize = 1_000;

impl Place {
    fn of(span: Span, sources: &Sources) -> Option<Place> {
        let (start, end) = (sources.position(span)?, sources.position(span.after())?);
        let bytes = sources.file(sources.file_of(span)?).range(span);
        Some(Place {
            file: start.path.display().to_string(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
            byte_start: bytes.start,
            byte_end: bytes.end,
            span,
        })
    }
}

/// At most so many diagnostics. Warnings must not push errors out of sight.
pub fn foremost<T>(all: &[T], most: usize, is_error: fn(&T) -> bool) -> impl Iterator<Item = &T> {
    let errors_only = all.len() > most && all.iter().any(is_error);
    all.iter().filter(move |diagnostic| is_error(diagnostic) || !errors_only).take(most)
}

impl Diagnostic {
    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn all_of(
        all: &[telos_grammar::Diagnostic],
        sources: &Arc<Sources>,
    ) -> Vec<Diagnostic> {
        let shown = foremost(all, MOST, telos_grammar::Diagnostic::is_error);
        shown.map(|diagnostic| Diagnostic::of(diagnostic, sources)).collect()
    }

    fn of(diagnostic: &telos_grammar::Diagnostic, sources: &Arc<Sources>) -> Diagnostic {
        let label = |label: &telos_grammar::Label| {
            Some(Label { message: label.message.clone(), place: Place::of(label.span, sources)? })
        };
        let edit = |(span, text): &telos_grammar::Edit| {
            // Nobody can edit the standard library.
            let place = Place::of(*span, sources).filter(|_| !is_built_in(*span, sources));
            Some(Edit { replacement: text.clone(), place: place? })
        };
        let help = |help: &telos_grammar::Help| Help {
            message: help.message.clone(),
            edits: help.edits.iter().map(edit).collect::<Option<_>>().unwrap_or_default(),
        };
        Diagnostic {
            severity: if diagnostic.is_error() { Severity::Error } else { Severity::Warning },
            code: Some(diagnostic.code.number()),
            message: diagnostic.message.clone(),
            place: Place::of(diagnostic.span, sources),
            labels: diagnostic
                .labels
                .iter()
                .filter(|label| label.span != diagnostic.span)
                .filter_map(label)
                .collect(),
            helps: diagnostic.helps.iter().map(help).collect(),
            trace: vec![],
            sources: sources.clone(),
        }
    }

    pub(crate) fn of_failure(failure: Failure, sources: &Arc<Sources>) -> Diagnostic {
        let mut spans = failure.trace.iter().filter_map(|line| match line {
            TraceLine::Call { span, .. } => Some(*span),
            TraceLine::Omitted(_) => None,
        });
        // When a library refuses, the mistake is in the call of it.
        let is_users = |&span: &Span| span != Span::NOWHERE && !is_built_in(span, sources);
        let first = spans.clone().find(is_users).or_else(|| spans.next());
        let line = |line: &TraceLine| match line {
            TraceLine::Call { routine, span, times } => {
                let place = sources.position(*span).map(|position| format!(" at {position}"));
                let times = (*times > 1).then(|| format!(" ({times} times)"));
                format!("in {routine}{}{}", place.unwrap_or_default(), times.unwrap_or_default())
            }
            TraceLine::Omitted(calls) => format!("... {calls} more calls"),
        };
        Diagnostic {
            severity: Severity::Error,
            code: None,
            place: first.and_then(|span| Place::of(span, sources)),
            labels: vec![],
            helps: vec![],
            trace: failure.trace.iter().map(line).collect(),
            message: failure.message,
            sources: sources.clone(),
        }
    }
}

impl std::fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.one_line())
    }
}
