//! Errors and warnings as the editor shows them, and their fixes.

use super::workspace::{file_of, workspace_edit};
use super::*;
use crate::analysis::Analysis;
use telos_grammar::{Code, FileId};

/// More than this in one file only slow the editor down.
const MOST: usize = 500;

impl Workspace {
    /// For every open document, since a change in one may matter to all.
    pub fn diagnostics(&mut self) -> Vec<PublishDiagnosticsParams> {
        let cleared =
            self.closed.drain(..).map(|uri| PublishDiagnosticsParams::new(uri, vec![], None));
        let mut all: Vec<_> = cleared.collect();
        for (file, document) in &self.documents {
            let found = match self.analyse(file, None).map(with_refusals) {
                Ok(analysis) => self.shown(&analysis).map(|(_, own)| own).collect(),
                Err(why) => vec![Diagnostic::new_simple(Range::default(), why)],
            };
            all.push(PublishDiagnosticsParams::new(
                document.uri.clone(),
                found,
                Some(document.version),
            ));
        }
        all
    }

    /// The diagnostics of the analysed file. The first error in another file shows at its heading.
    fn shown<'a>(
        &'a self,
        analysis: &'a Analysis,
    ) -> impl Iterator<Item = (&'a telos_grammar::Diagnostic, Diagnostic)> {
        let sources = &analysis.sources;
        let is_here = |span| sources.file_of(span) == Some(FileId(0));
        let mut elsewhere = analysis.diagnostics.iter().filter(move |own| !is_here(own.span));
        let here = analysis.diagnostics.iter().filter(move |own| is_here(own.span)).take(MOST);
        here.chain(elsewhere.find(|own| own.is_error())).filter_map(move |own| {
            let mut message = own.message.clone();
            let mut range = self.location(sources, own.span)?.range;
            let mut related: Vec<_> =
                own.labels.iter().map(|label| (label.span, label.message.clone())).collect();
            if !is_here(own.span) {
                (message, range) =
                    (format!("{}: {message}", sources.position(own.span)?), Range::default());
                related.insert(0, (own.span, own.message.clone()));
            }
            own.helps.iter().for_each(|help| message += &format!("\nhelp: {}", help.message));
            let information = |(span, message)| {
                Some(DiagnosticRelatedInformation {
                    location: self.location(sources, span)?,
                    message,
                })
            };
            let is_idle = matches!(own.code, Code::Unused | Code::Unreachable);
            let shown = Diagnostic {
                range,
                severity: Some(if own.is_error() {
                    DiagnosticSeverity::ERROR
                } else {
                    DiagnosticSeverity::WARNING
                }),
                code: Some(NumberOrString::String(own.code.number().into())),
                source: Some("telos".into()),
                message,
                related_information: Some(related.into_iter().filter_map(information).collect()),
                tags: is_idle.then(|| vec![DiagnosticTag::UNNECESSARY]),
                ..Diagnostic::default()
            };
            Some((own, shown))
        })
    }

    /// The fixes for the diagnostics on some lines.
    pub fn fixes(&self, asked: &CodeActionParams) -> Answer<Option<CodeActionResponse>> {
        let analysis = self.analyse(&file_of(&asked.text_document.uri), None)?;
        let (sources, mut actions) = (&analysis.sources, Vec::new());
        for (own, shown) in self.shown(&analysis) {
            if shown.range.end.line < asked.range.start.line
                || asked.range.end.line < shown.range.start.line
            {
                continue;
            }
            let fixes = own.helps.iter().filter(|help| !help.edits.is_empty());
            let fixes = fixes
                .map(|help| (format!("{}: {}", own.message, help.message), help.edits.clone()));
            let silence = (!own.is_error()).then(|| {
                let (file, name) = (sources.file(FileId(0)), own.code.name());
                let line = file.lines(own.span.before());
                let margin = file.slice(line).split(|own: char| !own.is_whitespace()).next();
                let comment = format!("{}{{$allow {name}}}\n", margin.unwrap_or_default());
                (format!("silence `{name}` on this line"), vec![(line.before(), comment)])
            });
            for (at, (title, edits)) in fixes.chain(silence).enumerate() {
                let edit = |(span, text)| {
                    let location = self.location(sources, span);
                    Some((location.filter(|_| !crate::loader::is_built_in(span, sources))?, text))
                };
                let Some(edits) = edits.into_iter().map(edit).collect::<Option<Vec<_>>>() else {
                    continue;
                };
                actions.push(CodeActionOrCommand::CodeAction(CodeAction {
                    title,
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![shown.clone()]),
                    edit: Some(workspace_edit(edits)),
                    is_preferred: Some(at == 0 && own.is_error()),
                    ..CodeAction::default()
                }));
            }
        }
        Ok(Some(actions))
    }
}

/// Adds the errors that only lowering finds.
fn with_refusals(mut analysis: Analysis) -> Analysis {
    let tree = analysis.tree.as_ref().filter(|tree| telos_vm::may_refuse(tree));
    let refusals = tree.and_then(|tree| telos_vm::lower(tree, &[]).err());
    analysis.diagnostics.extend(refusals.unwrap_or_default());
    analysis
}
