//! Errors and warnings as the editor shows them.

use crate::frontend::Analysis;
use crate::lsp::protocol::failure::{Answer, guarded};
use crate::lsp::workspace::Workspace;
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
    PublishDiagnosticsParams, Range,
};
use std::path::Path;
use telos_grammar::{Code, Diagnostic as Finding, FileId, Sources};

/// More than this in one file only slow the editor down.
const MOST: usize = 500;

/// For every open document, since a change in one may matter to all.
pub fn of_documents(workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
    let mut all = Vec::new();
    // The document that changed last is the one that the user looks at.
    for document in workspace.documents().iter().rev() {
        let found = guarded(|| {
            let analysis = diagnose(workspace, &document.file)?;
            Ok(shown(workspace, &analysis).map(|(_, shown)| shown).collect())
        });
        let found = found.unwrap_or_else(|failure| {
            vec![diagnostic(Range::default(), DiagnosticSeverity::ERROR, failure.message)]
        });
        let version = workspace.editor().diagnostic_versions.then_some(document.version);
        all.push(PublishDiagnosticsParams::new(document.uri.clone(), found, version));
    }
    all
}

/// An analysis that has the errors too that only lowering finds.
fn diagnose(workspace: &Workspace, file: &Path) -> Answer<Analysis> {
    let mut analysis = workspace.analyse(file, None)?;
    let tree = analysis.tree.as_ref().filter(|tree| telos_lowering::may_refuse(tree));
    let refusals = tree.and_then(|tree| telos_lowering::lower(tree, &[]).err());
    analysis.diagnostics.extend(refusals.unwrap_or_default());
    Ok(analysis)
}

/// The diagnostics of the analysed file. The first error in another file shows at its heading.
pub fn shown<'a>(
    workspace: &'a Workspace,
    Analysis { sources, diagnostics, .. }: &'a Analysis,
) -> impl Iterator<Item = (&'a Finding, Diagnostic)> {
    let here = diagnostics.iter().filter(move |finding| is_here(finding, sources));
    let elsewhere =
        diagnostics.iter().find(|finding| finding.is_error() && !is_here(finding, sources));
    let all = here.take(MOST).chain(elsewhere);
    all.filter_map(move |finding| Some((finding, show(workspace, finding, sources)?)))
}

fn show(workspace: &Workspace, finding: &Finding, sources: &Sources) -> Option<Diagnostic> {
    let mut related: Vec<_> =
        finding.labels.iter().map(|label| (label.span, &label.message)).collect();
    let (range, mut message) = match is_here(finding, sources) {
        true => {
            let range = workspace.editor().columns.range(sources.file(FileId(0)), finding.span);
            (range, finding.message.clone())
        }
        false => {
            let place = sources.position(finding.span)?;
            (Range::default(), format!("{place}: {}", finding.message))
        }
    };
    if !workspace.editor().related_information {
        for (span, note) in related.drain(..) {
            message.extend(sources.position(span).map(|place| format!("\n{place}: {note}")));
        }
    } else if !is_here(finding, sources) {
        related.insert(0, (finding.span, &finding.message));
    }
    message.extend(finding.helps.iter().map(|help| format!("\nhelp: {}", help.message)));
    let information = related.into_iter().filter_map(|(span, note)| {
        let location = workspace.location(sources, span)?;
        Some(DiagnosticRelatedInformation { location, message: note.clone() })
    });
    let is_unnecessary = matches!(finding.code, Code::Unused | Code::Unreachable)
        && workspace.editor().diagnostic_tags.contains(&DiagnosticTag::UNNECESSARY);
    let severity =
        if finding.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    Some(Diagnostic {
        code: Some(NumberOrString::String(finding.code.number().into())),
        related_information: workspace.editor().related_information.then(|| information.collect()),
        tags: is_unnecessary.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..diagnostic(range, severity, message)
    })
}

fn is_here(finding: &Finding, sources: &Sources) -> bool {
    sources.file_of(finding.span) == Some(FileId(0))
}

fn diagnostic(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    let (severity, source) = (Some(severity), Some("telos".into()));
    Diagnostic { range, severity, source, message, ..Diagnostic::default() }
}
