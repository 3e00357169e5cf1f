//! From a name to its declaration and its uses.

use super::uses::{self, Target};
use crate::frontend::Analysis;
use crate::lsp::protocol::failure::Answer;
use crate::lsp::protocol::transport::Cancellation;
use crate::lsp::protocol::uris::file_of;
use crate::lsp::workspace::Workspace;
use lsp_types::{Location, ReferenceParams, TextDocumentPositionParams};
use telos_grammar::{FileId, Span};
use telos_typeck::index::Reference;

pub fn name_at(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Answer<(Analysis, Option<Reference>)> {
    let file = file_of(&at.text_document.uri);
    let cursor = workspace.editor().columns.offset(&workspace.text(&file)?, at.position);
    let analysis = workspace.analyse(&file, Some(cursor))?;
    let cursor = Span::at(analysis.sources.file(FileId(0)).start + cursor as u32);
    let is_under =
        |name: &&Reference| name.span.contains(cursor) && name.span.start < name.span.end;
    let reference = analysis.index.references.iter().rfind(is_under).copied();
    Ok((analysis, reference))
}

pub fn definition(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Answer<Option<Location>> {
    let (analysis, reference) = name_at(workspace, at)?;
    Ok(reference.and_then(|name| workspace.location(&analysis.sources, name.declared)))
}

/// The references, and why there may be more.
pub fn references(
    workspace: &Workspace,
    asked: &ReferenceParams,
    cancellation: &Cancellation,
) -> Answer<(Option<Vec<Location>>, Option<String>)> {
    let (analysis, Some(reference)) = name_at(workspace, &asked.text_document_position)? else {
        return Ok((None, None));
    };
    let target = Target::new(&analysis, reference);
    let mut uses = uses::find(workspace, &target, cancellation)?;
    if let (false, Some(declared)) = (asked.context.include_declaration, &target.declared) {
        uses.found.remove(declared);
    }
    Ok((Some(uses.found.into_values().collect()), uses.doubt))
}
