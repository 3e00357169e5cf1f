//! The names that could stand at the cursor.

use super::places::offset_of;
use super::workspace::file_of;
use super::*;
use std::collections::HashSet;
use telos_grammar::{Dialect, Span};
use telos_typeck::index::{Candidate, Sort};

/// Stands at the cursor, so that `p.` is a whole designator for the checker to look at.
const PLACEHOLDER: &str = "_cursor";

impl Workspace {
    pub fn complete(&self, at: &TextDocumentPositionParams) -> Answer<Option<CompletionResponse>> {
        let file = file_of(&at.text_document.uri);
        let mut text = self.text(&file)?;
        let cursor = offset_of(&text, at.position);
        let before =
            text[..cursor].trim_end_matches(|own: char| own.is_ascii_alphanumeric() || own == '_');
        let is_member = before.ends_with(['.', '$']) && !before.ends_with("..");
        text.insert_str(cursor, PLACEHOLDER);
        let analysis = crate::analysis::analyse(
            &self.compiler(&file).library(&file, text),
            false,
            Some(cursor),
        )?;

        let item = |Candidate { spelling, declared, sort }| {
            let home = analysis.sources.file_of(declared).map(|id| analysis.sources.file(id));
            let line = home.map(|home| home.slice(home.lines(Span::at(declared.start))).trim());
            let detail = line
                .map(|line| line.chars().take(120).collect::<String>().replace(PLACEHOLDER, ""));
            CompletionItem {
                label: spelling,
                kind: Some(kind(sort)),
                detail,
                ..CompletionItem::default()
            }
        };
        let keywords =
            telos_grammar::keywords(Dialect::of(&file)).filter(|_| !is_member).map(|word| {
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
        items.retain(|own| {
            !own.label.contains(PLACEHOLDER) && seen.insert(own.label.to_lowercase())
        });
        items.sort_by_key(|own| own.label.to_lowercase());
        Ok(Some(items.into()))
    }
}

fn kind(sort: Sort) -> CompletionItemKind {
    match sort {
        Sort::Constant => CompletionItemKind::CONSTANT,
        Sort::Type => CompletionItemKind::CLASS,
        Sort::Variable => CompletionItemKind::VARIABLE,
        Sort::Field => CompletionItemKind::FIELD,
        Sort::Routine => CompletionItemKind::FUNCTION,
        Sort::Event => CompletionItemKind::EVENT,
        Sort::Label => CompletionItemKind::REFERENCE,
        Sort::Library => CompletionItemKind::MODULE,
    }
}
