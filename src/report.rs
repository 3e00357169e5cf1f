//! Renders diagnostics and run-time failures on standard error.

use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use codespan_reporting::term::{self, Config};
use std::io::{IsTerminal, Write};
use std::ops::Range;
use telos_grammar::{Diagnostic, FileId, Severity, Sources, Span};
use telos_vm::{Failure, TraceLine};

pub const COMPILE_ERRORS: u8 = 1;
pub const WRONG_USAGE: u8 = 2;
pub const RUN_ERROR: u8 = 3;

/// More diagnostics than this help nobody.
const MOST: usize = 100;

/// A source line longer than this is not quoted.
const LONGEST_LINE: usize = 1000;

/// Says something on standard error, which may itself be closed.
pub fn say(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// The system's words for an error, without its number.
pub fn reason(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

pub fn refuse(reason: &str) -> u8 {
    say(&format!("error: {reason}"));
    WRONG_USAGE
}

pub fn diagnostics(all: &[Diagnostic], sources: &Sources) {
    // Warnings must not push errors out of sight.
    let crowded = all.len() > MOST && all.iter().any(Diagnostic::is_error);
    let shown: Vec<_> = all.iter().filter(|own| own.is_error() || !crowded).take(MOST).collect();
    shown.iter().for_each(|diagnostic| render(diagnostic, sources));
    if shown.len() < all.len() {
        say(&format!("and {} more", all.len() - shown.len()));
    }
}

pub fn failure(failure: &Failure, sources: &Sources) {
    let mut spans = failure.trace.iter().filter_map(|line| match line {
        TraceLine::Call { span, .. } => Some(*span),
        TraceLine::Omitted(_) => None,
    });
    // When a library refuses, the mistake is in the call of it.
    let is_users = |span: &Span| {
        sources
            .position(*span)
            .is_some_and(|place| !place.path.starts_with(crate::loader::BUILT_IN))
    };
    let first = spans.clone().find(is_users).or_else(|| spans.next());
    let mut report = Diagnostic::error(first.unwrap_or(Span::NOWHERE), &failure.message);
    let line = |line: &TraceLine| match line {
        TraceLine::Call { routine, span, times } => {
            let place = sources
                .position(*span)
                .map(|position| format!(" at {position}"))
                .unwrap_or_default();
            format!(
                "in {routine}{place}{}",
                if *times > 1 { format!(" ({times} times)") } else { String::new() }
            )
        }
        TraceLine::Omitted(calls) => format!("... {calls} more calls"),
    };
    if failure.trace.len() > 1 {
        report.notes.push(failure.trace.iter().map(line).collect::<Vec<_>>().join("\n"));
    }
    render(&report, sources);
}

fn render(diagnostic: &Diagnostic, sources: &Sources) {
    let severity = match diagnostic.severity {
        Severity::Error => diagnostic::Severity::Error,
        Severity::Warning => diagnostic::Severity::Warning,
    };
    let place = |span| sources.file_of(span).map(|id| (id, sources.file(id).range(span)));
    let primary = place(diagnostic.span).map(|(file, range)| Label::primary(file, range));
    let others = diagnostic.labels.iter().filter_map(|label| {
        place(label.span)
            .map(|(file, range)| Label::secondary(file, range).with_message(&label.message))
    });
    let labels: Vec<_> = primary.into_iter().chain(others).collect();
    let is_long = |label: &Label<FileId>| {
        let (files, line) =
            (SourceFiles(sources), sources.file(label.file_id).line_of(label.range.start));
        files.line_range(label.file_id, line).is_ok_and(|range| range.len() > LONGEST_LINE)
    };
    let unquoted = sources.position(diagnostic.span).filter(|_| labels.iter().any(is_long));
    let rendered = diagnostic::Diagnostic::new(severity)
        .with_message(&diagnostic.message)
        .with_labels(labels)
        .with_notes(diagnostic.notes.clone());
    let coloured = std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut stream = BufferedStandardStream::stderr(if coloured {
        ColorChoice::Auto
    } else {
        ColorChoice::Never
    });
    let _ = match unquoted {
        Some(position) => {
            let word = if diagnostic.is_error() { "error" } else { "warning" };
            writeln!(stream, "{word}: {}\n  ┌─ {position}\n", diagnostic.message).map_err(Error::Io)
        }
        _ => term::emit_to_write_style(
            &mut stream,
            &Config::default(),
            &SourceFiles(sources),
            &rendered,
        ),
    };
    let _ = stream.flush();
}

struct SourceFiles<'a>(&'a Sources);

impl<'a> Files<'a> for SourceFiles<'a> {
    type FileId = FileId;
    type Name = std::path::Display<'a>;
    type Source = &'a str;

    fn name(&'a self, id: FileId) -> Result<Self::Name, Error> {
        Ok(self.0.file(id).path.display())
    }

    fn source(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.0.file(id).text)
    }

    fn line_index(&'a self, id: FileId, byte: usize) -> Result<usize, Error> {
        Ok(self.0.file(id).line_of(byte))
    }

    fn line_range(&'a self, id: FileId, line: usize) -> Result<Range<usize>, Error> {
        let file = self.0.file(id);
        let start = |line| file.line_starts().get(line).copied().unwrap_or(file.text.len());
        Ok(start(line)..start(line + 1))
    }
}
