//! Diagnostics as people read them.

use super::{Diagnostic, Help, Place, Severity};
use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{NoColor, WriteColor};
use codespan_reporting::term::{self, Config};
use std::ops::Range;
use telos_grammar::{FileId, Sources};

/// A source line longer than this is not quoted.
const LONGEST_LINE: usize = 1000;

/// How many lines of corrected code a help shows.
const CORRECTED_LINES: usize = 4;

impl Diagnostic {
    /// As in `main.tel:3:1: error[E0201]: ...`.
    pub fn one_line(&self) -> String {
        let place = self.place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default();
        format!("{place}{}", self.headline())
    }

    fn headline(&self) -> String {
        let word = if self.is_error() { "error" } else { "warning" };
        let code = self.code.map(|code| format!("[{code}]")).unwrap_or_default();
        format!("{word}{code}: {}", self.message)
    }

    pub(crate) fn render(&self, out: &mut dyn WriteColor) -> std::io::Result<()> {
        let sources = &*self.sources;
        let spot =
            |place: &Place| Some((sources.file_of(place.span)?, place.byte_start..place.byte_end));
        let primary =
            self.place.as_ref().and_then(spot).map(|(file, range)| Label::primary(file, range));
        let others = self.labels.iter().filter_map(|label| {
            let (file, range) = spot(&label.place)?;
            Some(Label::secondary(file, range).with_message(&label.message))
        });
        let labels: Vec<_> = primary.into_iter().chain(others).collect();
        let is_long = |label: &Label<FileId>| {
            let line = sources.file(label.file_id).line_of(label.range.start);
            let range = SourceFiles(sources).line_range(label.file_id, line);
            range.is_ok_and(|range| range.len() > LONGEST_LINE)
        };
        if let Some(place) = self.place.as_ref().filter(|_| labels.iter().any(is_long)) {
            return writeln!(out, "{}\n  ┌─ {place}\n", self.headline());
        }
        let mut rendered = diagnostic::Diagnostic::new(match self.severity {
            Severity::Error => diagnostic::Severity::Error,
            Severity::Warning => diagnostic::Severity::Warning,
        });
        (rendered.code, rendered.labels) = (self.code.map(String::from), labels);
        rendered.notes.extend(self.helps.iter().map(|help| with_correction(help, sources)));
        rendered.notes.extend((self.trace.len() > 1).then(|| self.trace.join("\n")));
        let rendered = rendered.with_message(&self.message);
        term::emit_to_write_style(
            &mut &mut *out,
            &Config::default(),
            &SourceFiles(sources),
            &rendered,
        )
        .map_err(std::io::Error::other)
    }
}

/// A help, and under it the lines that its edits change, as they would then read.
fn with_correction(help: &Help, sources: &Sources) -> String {
    let mut note = format!("help: {}", help.message.replace('\n', "\n    "));
    let mut edits: Vec<_> = help.edits.iter().collect();
    edits.sort_by_key(|edit| edit.place.span);
    let lines = edits.chunk_by(|one, next| next.place.line <= one.place.end_line);
    for edits in lines.take(CORRECTED_LINES) {
        let span = edits[0].place.span.to(edits[edits.len() - 1].place.span);
        let Some(file) = sources.file_of(span).map(|id| sources.file(id)) else { continue };
        let whole = file.range(file.lines(span));
        let mut text = file.text[whole.clone()].to_owned();
        for edit in edits.iter().rev() {
            let range = edit.place.byte_start - whole.start..edit.place.byte_end - whole.start;
            text.replace_range(range, &edit.replacement);
        }
        let margin = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
        let shown = || text.lines().filter(|line| !line.trim().is_empty()).take(CORRECTED_LINES);
        let margin = shown().map(margin).min().unwrap_or(0);
        for line in shown().filter(|line| line.len() <= LONGEST_LINE) {
            note += &format!("\n    {}", line[margin..].trim_end());
        }
    }
    note
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut plain = NoColor::new(Vec::new());
        self.render(&mut plain).map_err(|_| std::fmt::Error)?;
        out.write_str(&String::from_utf8_lossy(plain.get_ref()))
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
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
