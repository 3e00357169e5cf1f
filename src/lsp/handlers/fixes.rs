//! Quick fixes: the edits that diagnostics offer.

use super::diagnostics::shown;
use crate::files::is_built_in;
use crate::lsp::protocol::capabilities::{FIX_COMMAND, FixForm};
use crate::lsp::protocol::failure::{Answer, Failure};
use crate::lsp::protocol::uris::file_of;
use crate::lsp::workspace::Workspace;
use lsp_types::{
    ApplyWorkspaceEditParams, CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams,
    Command, Diagnostic, ExecuteCommandParams, Location, Range, Uri, WorkspaceEdit,
};
use serde_json::json;
use telos_grammar::{Edit, FileId, Sources};

struct Fix {
    title: String,
    diagnostic: Diagnostic,
    edit: WorkspaceEdit,
    is_preferred: bool,
}

pub fn code_actions(
    workspace: &Workspace,
    asked: &CodeActionParams,
) -> Answer<Vec<CodeActionOrCommand>> {
    // The empty kind is the one that all others lie under.
    let covers = |kind| [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind);
    let only = asked.context.only.as_deref().unwrap_or_default();
    let is_wanted = only.is_empty() || only.iter().any(covers);
    let Some(form) = workspace.editor().fixes.filter(|_| is_wanted) else { return Ok(vec![]) };
    let uri = &asked.text_document.uri;
    let offer = |Fix { title, diagnostic, edit, is_preferred }| match form {
        FixForm::Literal => CodeActionOrCommand::CodeAction(CodeAction {
            title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![diagnostic]),
            edit: Some(edit),
            is_preferred: workspace.editor().preferred_fixes.then_some(is_preferred),
            ..CodeAction::default()
        }),
        FixForm::Command => {
            let arguments = vec![json!(uri), json!(diagnostic.range), json!(title)];
            Command::new(title, FIX_COMMAND.into(), Some(arguments)).into()
        }
    };
    Ok(fixes(workspace, uri, asked.range)?.into_iter().map(offer).collect())
}

/// Works the fix out again, since the text may have changed after it was offered.
pub fn execute(
    workspace: &Workspace,
    asked: ExecuteCommandParams,
) -> Answer<ApplyWorkspaceEditParams> {
    if asked.command != FIX_COMMAND || workspace.editor().fixes != Some(FixForm::Command) {
        return Err(Failure::invalid_params(format!("there is no command {}", asked.command)));
    }
    let (uri, range, title): (Uri, Range, String) =
        serde_json::from_value(asked.arguments.into()).map_err(Failure::invalid_params)?;
    let mut fixes = fixes(workspace, &uri, range)?.into_iter();
    let fix = fixes.find(|fix| fix.title == title && fix.diagnostic.range == range);
    let edit = fix.ok_or("the text has changed, and this fix no longer fits it")?.edit;
    Ok(ApplyWorkspaceEditParams { label: Some(title), edit })
}

/// The fixes for the diagnostics on some lines.
fn fixes(workspace: &Workspace, uri: &Uri, lines: Range) -> Answer<Vec<Fix>> {
    let analysis = workspace.analyse(&file_of(uri), None)?;
    let (sources, mut fixes) = (&analysis.sources, Vec::new());
    for (finding, diagnostic) in shown(workspace, &analysis) {
        if diagnostic.range.end.line < lines.start.line
            || lines.end.line < diagnostic.range.start.line
        {
            continue;
        }
        let helps = finding.helps.iter().filter(|help| !help.edits.is_empty());
        let mends = helps
            .map(|help| (format!("{}: {}", finding.message, help.message), help.edits.clone()));
        let silence = (!finding.is_error()).then(|| {
            let (file, name) = (sources.file(FileId(0)), finding.code.name());
            let line = file.lines(finding.span.before());
            let margin = file.slice(line).split(|letter: char| !letter.is_whitespace()).next();
            let comment = format!("{}{{$allow {name}}}\n", margin.unwrap_or_default());
            (format!("silence `{name}` on this line"), vec![(line.before(), comment)])
        });
        for (at, (title, edits)) in mends.chain(silence).enumerate() {
            let placed: Option<Vec<_>> =
                edits.into_iter().map(|edit| place(workspace, edit, sources)).collect();
            fixes.extend(placed.map(|edits| Fix {
                title,
                diagnostic: diagnostic.clone(),
                edit: workspace.edit(edits),
                is_preferred: at == 0 && finding.is_error(),
            }));
        }
    }
    Ok(fixes)
}

/// An edit with the line ends of its file. The standard library takes none.
fn place(
    workspace: &Workspace,
    (span, text): Edit,
    sources: &Sources,
) -> Option<(Location, String)> {
    let file = sources.file(sources.file_of(span).filter(|_| !is_built_in(span, sources))?);
    let text = match file.text.contains("\r\n") {
        true => text.replace("\r\n", "\n").replace('\n', "\r\n"),
        false => text,
    };
    Some((workspace.location(sources, span)?, text))
}
