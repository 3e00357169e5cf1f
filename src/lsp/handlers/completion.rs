//! The names that could stand at the cursor.

use super::uses::is_in_name;
use crate::frontend::{self, Goal};
use crate::lsp::protocol::failure::Answer;
use crate::lsp::protocol::uris::file_of;
use crate::lsp::workspace::Workspace;
use lsp_types::{CompletionItem, CompletionItemKind, TextDocumentPositionParams};
use std::collections::HashSet;
use telos_grammar::{Dialect, Span};
use telos_typeck::index::{Candidate, Sort};

/// Stands at the cursor, so that `p.` is a whole designator for the checker to look at.
const PLACEHOLDER: &str = "_cursor";

pub fn complete(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Answer<Vec<CompletionItem>> {
    let file = file_of(&at.text_document.uri);
    let mut text = workspace.text(&file)?;
    let cursor = workspace.editor().columns.offset(&text, at.position);
    let before = text[..cursor].trim_end_matches(is_in_name);
    let is_member = before.ends_with(['.', '$']) && !before.ends_with("..");
    text.insert_str(cursor, PLACEHOLDER);
    let mut inputs = workspace.inputs(&file);
    inputs.set_text(&file, text);
    let analysis = frontend::analyse(&inputs, Goal::Check, Some(cursor))?;

    let item = |Candidate { spelling, declared, sort }| {
        let source = analysis.sources.file_of(declared).map(|id| analysis.sources.file(id));
        let line = source.map(|source| source.slice(source.lines(Span::at(declared.start))).trim());
        let detail =
            line.map(|line| line.chars().take(120).collect::<String>().replace(PLACEHOLDER, ""));
        CompletionItem {
            label: spelling,
            kind: Some(kind(sort, &workspace.editor().completion_kinds)),
            detail,
            ..CompletionItem::default()
        }
    };
    let keywords = telos_grammar::keywords(Dialect::of(&file)).filter(|_| !is_member).map(|word| {
        CompletionItem {
            label: word.into(),
            kind: Some(CompletionItemKind::KEYWORD),
            ..CompletionItem::default()
        }
    });
    // An inner name hides an outer one.
    let mut seen = HashSet::new();
    let mut items: Vec<_> =
        analysis.index.candidates.iter().cloned().map(item).chain(keywords).collect();
    items
        .retain(|item| !item.label.contains(PLACEHOLDER) && seen.insert(item.label.to_lowercase()));
    items.sort_by_key(|item| item.label.to_lowercase());
    Ok(items)
}

/// The kinds that the protocol added later are only for an editor that lists them as `known`.
fn kind(sort: Sort, known: &[CompletionItemKind]) -> CompletionItemKind {
    let newer = |kind, otherwise| if known.contains(&kind) { kind } else { otherwise };
    match sort {
        Sort::Constant => newer(CompletionItemKind::CONSTANT, CompletionItemKind::VALUE),
        Sort::Type => CompletionItemKind::CLASS,
        Sort::Variable => CompletionItemKind::VARIABLE,
        Sort::Field => CompletionItemKind::FIELD,
        Sort::Routine => CompletionItemKind::FUNCTION,
        Sort::Event => newer(CompletionItemKind::EVENT, CompletionItemKind::FUNCTION),
        Sort::Label => CompletionItemKind::REFERENCE,
        Sort::Library => CompletionItemKind::MODULE,
    }
}
