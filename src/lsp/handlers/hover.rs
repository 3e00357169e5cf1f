//! A name's declaration and its comment.

use super::navigation::name_at;
use crate::frontend::Analysis;
use crate::lsp::protocol::failure::Answer;
use crate::lsp::workspace::Workspace;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};
use telos_grammar::{FileId, Sources, Span};

pub fn hover(workspace: &Workspace, at: &TextDocumentPositionParams) -> Answer<Option<Hover>> {
    let (Analysis { sources, index, .. }, reference) = name_at(workspace, at)?;
    Ok(reference.zip(index.description).map(|(reference, description)| {
        let comment = doc_comment(&sources, reference.declared).unwrap_or_default();
        let kind = workspace.editor().hover_format.clone();
        let text = match kind {
            MarkupKind::Markdown => {
                format!("```telos\n{description}\n```\n\n{}", as_markdown(&comment))
            }
            MarkupKind::PlainText => format!("{description}\n\n{comment}"),
        };
        let contents = HoverContents::Markup(MarkupContent { kind, value: text.trim_end().into() });
        let range = workspace.editor().columns.range(sources.file(FileId(0)), reference.span);
        Hover { contents, range: Some(range) }
    }))
}

/// Keeps `a * b * c` from being read as emphasis. What stands between backticks is code already.
fn as_markdown(comment: &str) -> String {
    let (mut markdown, mut in_code) = (String::new(), false);
    for letter in comment.chars() {
        in_code ^= letter == '`';
        if !in_code && "\\*<[".contains(letter) {
            markdown.push('\\');
        }
        markdown.push(letter);
    }
    markdown
}

/// The comment just above a declaration, or else at the end of its line.
fn doc_comment(sources: &Sources, declared: Span) -> Option<String> {
    let file = sources.file(sources.file_of(declared)?);
    let (line, tokens) = (file.lines(declared), telos_grammar::token_spans(file));
    let first = tokens.partition_point(|token| token.start < line.start);
    let last = tokens.partition_point(|token| token.start <= line.end).checked_sub(1)?;
    let gap = first.checked_sub(1).map_or(file.start, |before| file.lines(tokens[before]).end);
    let above = file
        .slice(Span::new(gap, line.start))
        .lines()
        .rev()
        .take_while(|text| !text.trim().is_empty());
    let mut lines: Vec<&str> = above.collect();
    // A heading's comment is not about its parameters.
    let is_inner = tokens[first..]
        .iter()
        .take_while(|&&token| token < declared)
        .any(|&token| file.slice(token) == "(");
    if lines.is_empty() || is_inner {
        lines = vec![file.slice(Span::new(tokens[last].end.min(line.end), line.end))];
    }
    let bare = lines.into_iter().rev().filter(|text| !text.contains("{$")).map(|text| {
        let text = text.trim().trim_start_matches(['/', '{']).trim_start_matches("(*");
        text.trim_end_matches('}').trim_end_matches("*)").trim()
    });
    Some(bare.collect::<Vec<_>>().join("\n"))
}
