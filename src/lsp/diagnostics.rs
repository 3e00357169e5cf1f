//! Errors and warnings as the editor shows them.

use super::Answer;
use super::server::guarded;
use super::workspace::Workspace;
use crate::analysis::Analysis;
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
    PublishDiagnosticsParams, Range,
};
use std::path::Path;
use telos_grammar::{Code, Diagnostic as Finding, FileId, Sources};

/// More than this in one file only slow the editor down.
const MOST: usize = 500;

impl Workspace {
    /// For every open document, since a change in one may matter to all.
    pub fn diagnostics(&mut self) -> Vec<PublishDiagnosticsParams> {
        let cleared =
            self.closed.drain(..).map(|uri| PublishDiagnosticsParams::new(uri, vec![], None));
        let mut all: Vec<_> = cleared.collect();
        // The document that changed last is the one that the user looks at.
        for document in self.documents.iter().rev() {
            let found = guarded(|| {
                let analysis = self.diagnose(&document.file)?;
                Ok(self.shown(&analysis).map(|(_, shown)| shown).collect())
            });
            let found = found.unwrap_or_else(|failure| {
                vec![diagnostic(Range::default(), DiagnosticSeverity::ERROR, failure.message)]
            });
            let version = self.editor.diagnostic_versions.then_some(document.version);
            all.push(PublishDiagnosticsParams::new(document.uri.clone(), found, version));
        }
        all
    }

    /// An analysis that has the errors too that only lowering finds.
    fn diagnose(&self, file: &Path) -> Answer<Analysis> {
        let mut analysis = self.analyse(file, None)?;
        let tree = analysis.tree.as_ref().filter(|tree| telos_lowering::may_refuse(tree));
        let refusals = tree.and_then(|tree| telos_lowering::lower(tree, &[]).err());
        analysis.diagnostics.extend(refusals.unwrap_or_default());
        Ok(analysis)
    }

    /// The diagnostics of the analysed file. The first error in another file shows at its heading.
    pub fn shown<'a>(
        &'a self,
        Analysis { sources, diagnostics, .. }: &'a Analysis,
    ) -> impl Iterator<Item = (&'a Finding, Diagnostic)> {
        let here = diagnostics.iter().filter(move |finding| is_here(finding, sources));
        let elsewhere =
            diagnostics.iter().find(|finding| finding.is_error() && !is_here(finding, sources));
        let all = here.take(MOST).chain(elsewhere);
        all.filter_map(move |finding| Some((finding, self.show(finding, sources)?)))
    }

    fn show(&self, finding: &Finding, sources: &Sources) -> Option<Diagnostic> {
        let mut related: Vec<_> =
            finding.labels.iter().map(|label| (label.span, &label.message)).collect();
        let (range, mut message) = match is_here(finding, sources) {
            true => {
                let range = self.editor.columns.range(sources.file(FileId(0)), finding.span);
                (range, finding.message.clone())
            }
            false => {
                let place = sources.position(finding.span)?;
                (Range::default(), format!("{place}: {}", finding.message))
            }
        };
        if !self.editor.related_information {
            for (span, note) in related.drain(..) {
                message.extend(sources.position(span).map(|place| format!("\n{place}: {note}")));
            }
        } else if !is_here(finding, sources) {
            related.insert(0, (finding.span, &finding.message));
        }
        message.extend(finding.helps.iter().map(|help| format!("\nhelp: {}", help.message)));
        let information = related.into_iter().filter_map(|(span, note)| {
            let location = self.location(sources, span)?;
            Some(DiagnosticRelatedInformation { location, message: note.clone() })
        });
        let is_unnecessary = matches!(finding.code, Code::Unused | Code::Unreachable)
            && self.editor.diagnostic_tags.contains(&DiagnosticTag::UNNECESSARY);
        let severity = if finding.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        };
        Some(Diagnostic {
            code: Some(NumberOrString::String(finding.code.number().into())),
            related_information: self.editor.related_information.then(|| information.collect()),
            tags: is_unnecessary.then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..diagnostic(range, severity, message)
        })
    }
}

fn is_here(finding: &Finding, sources: &Sources) -> bool {
    sources.file_of(finding.span) == Some(FileId(0))
}

fn diagnostic(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    let (severity, source) = (Some(severity), Some("telos".into()));
    Diagnostic { range, severity, source, message, ..Diagnostic::default() }
}
