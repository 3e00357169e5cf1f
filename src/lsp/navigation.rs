//! From a name to its declaration and its uses: hover, definition, references and rename.

use super::places::{library_folder, offset_of, range_of};
use super::workspace::{file_of, workspace_edit};
use super::*;
use crate::analysis::{self, Analysis};
use crate::loader::{identity, is_built_in};
use std::collections::{BTreeMap, BTreeSet};
use telos_grammar::{Dialect, FileId, Sources, Span};
use telos_typeck::index::Reference;

/// A name's place that holds from one analysis to the next: its file, and its bytes there.
type Spot = (PathBuf, usize, usize);

fn spot(sources: &Sources, span: Span) -> Option<Spot> {
    let file = sources.file(sources.file_of(span)?);
    let bytes = file.range(span);
    Some((identity(&file.path), bytes.start, bytes.end))
}

/// The uses of one declaration, and the files whose analyses found them.
#[derive(Default)]
struct Uses {
    found: BTreeMap<Spot, Location>,
    files: Vec<PathBuf>,
}

impl Workspace {
    fn name_at(&self, at: &TextDocumentPositionParams) -> Answer<(Analysis, Option<Reference>)> {
        let file = file_of(&at.text_document.uri);
        let cursor = offset_of(&self.text(&file)?, at.position);
        let analysis = self.analyse(&file, Some(cursor))?;
        let cursor = Span::at(analysis.sources.file(FileId(0)).start + cursor as u32);
        let is_under =
            |own: &&Reference| own.span.contains(cursor) && own.span.start < own.span.end;
        let reference = analysis.index.references.iter().rfind(is_under).copied();
        Ok((analysis, reference))
    }

    pub fn hover(&self, at: &TextDocumentPositionParams) -> Answer<Option<Hover>> {
        let (Analysis { sources, index, .. }, reference) = self.name_at(at)?;
        Ok(reference.zip(index.description).map(|(reference, description)| {
            let comment = doc_comment(&sources, reference.declared).unwrap_or_default();
            let value = format!("```telos\n{description}\n```\n\n{comment}").trim_end().into();
            let contents =
                HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
            Hover { contents, range: Some(range_of(sources.file(FileId(0)), reference.span)) }
        }))
    }

    pub fn definition(
        &self,
        at: &TextDocumentPositionParams,
    ) -> Answer<Option<GotoDefinitionResponse>> {
        let (analysis, reference) = self.name_at(at)?;
        Ok(reference.and_then(|own| self.location(&analysis.sources, own.declared)).map(Into::into))
    }

    pub fn references(&self, asked: &ReferenceParams) -> Answer<Option<Vec<Location>>> {
        let (analysis, Some(reference)) = self.name_at(&asked.text_document_position)? else {
            return Ok(None);
        };
        let mut uses = self.uses(&analysis, reference).found;
        if let (false, Some(declared)) =
            (asked.context.include_declaration, spot(&analysis.sources, reference.declared))
        {
            uses.remove(&declared);
        }
        Ok(Some(uses.into_values().collect()))
    }

    /// Looks in the open documents, and in the files beside this one and beside the declaration.
    fn uses(&self, analysis: &Analysis, reference: Reference) -> Uses {
        let name = analysis.sources.text(reference.span).to_ascii_lowercase();
        let declared = spot(&analysis.sources, reference.declared);
        let own = identity(&analysis.sources.file(FileId(0)).path);
        let mut files = BTreeSet::from([own.clone()]);
        if let Some((home, ..)) = &declared {
            let folders = [own.parent(), home.parent()].into_iter().flatten();
            let beside = folders
                .flat_map(std::fs::read_dir)
                .flatten()
                .flatten()
                .map(|entry| identity(&entry.path()));
            files.extend(
                beside
                    .filter(|path| crate::loader::is_telos(path))
                    .chain(self.documents.keys().cloned()),
            );
        }
        let mut uses = Uses::default();
        for file in files {
            let mentions =
                self.text(&file).is_ok_and(|text| text.to_ascii_lowercase().contains(&name));
            let Some(Ok(other)) = mentions.then(|| self.analyse(&file, Some(0))) else { continue };
            let sources = &other.sources;
            let mut found = other
                .index
                .references
                .iter()
                .filter(|own| {
                    sources.text(own.span).eq_ignore_ascii_case(&name)
                        && spot(sources, own.declared) == declared
                })
                .peekable();
            uses.files.extend(found.peek().map(|_| file));
            let found = found.filter(|own| declared.is_some() || !is_built_in(own.span, sources));
            uses.found.extend(
                found.filter_map(|own| {
                    spot(sources, own.span).zip(self.location(sources, own.span))
                }),
            );
        }
        uses
    }

    pub fn prepare_rename(
        &self,
        at: &TextDocumentPositionParams,
    ) -> Answer<Option<PrepareRenameResponse>> {
        let (analysis, reference) = self.renamable(at)?;
        Ok(Some(PrepareRenameResponse::Range(range_of(
            analysis.sources.file(FileId(0)),
            reference.span,
        ))))
    }

    fn renamable(&self, at: &TextDocumentPositionParams) -> Answer<(Analysis, Reference)> {
        let (analysis, reference) = self.name_at(at)?;
        let reference = reference.ok_or("there is no name here")?;
        let (home, ..) =
            spot(&analysis.sources, reference.declared).ok_or("this name is predeclared")?;
        if is_built_in(reference.declared, &analysis.sources) || home.starts_with(library_folder())
        {
            return Err("this name belongs to the standard library".into());
        }
        if analysis.units.iter().any(|unit| unit.module.span == reference.declared) {
            return Err("a module has the name of its file".into());
        }
        Ok((analysis, reference))
    }

    pub fn rename(&self, asked: &RenameParams) -> Answer<Option<WorkspaceEdit>> {
        let (analysis, reference) = self.renamable(&asked.text_document_position)?;
        let name = &asked.new_name;
        require_name(name, analysis.sources.file(FileId(0)).dialect)?;
        let uses = self.uses(&analysis, reference);
        for file in &uses.files {
            let mut renamed = self.compiler(file);
            for (path, start, end) in uses.found.keys().rev() {
                let text = renamed.texts.remove(path).map_or_else(|| self.text(path), Ok)?;
                renamed.texts.insert(path.clone(), [&text[..*start], name, &text[*end..]].concat());
            }
            let after = analysis::analyse(&renamed, false, Some(0))?;
            if bindings(&after) != bindings(&self.analyse(file, Some(0))?) {
                return Err(format!(
                    "`{name}` would clash with another name in {}",
                    file.display()
                ));
            }
        }
        Ok(Some(workspace_edit(uses.found.into_values().map(|location| (location, name.clone())))))
    }
}

fn require_name(name: &str, dialect: Dialect) -> Answer<()> {
    let starts_well = name.starts_with(|first: char| !first.is_ascii_digit());
    if !starts_well || !name.chars().all(|own| own.is_ascii_alphanumeric() || own == '_') {
        return Err(format!("`{name}` is no name"));
    }
    match telos_grammar::keywords(dialect).any(|word| word.eq_ignore_ascii_case(name)) {
        true => Err(format!("`{name}` is a reserved word")),
        false => Ok(()),
    }
}

/// Which names go together, whatever their spelling and offsets, and how many errors there are.
fn bindings(analysis: &Analysis) -> (Vec<Option<usize>>, usize) {
    let all: BTreeMap<Span, Span> =
        analysis.index.references.iter().map(|own| (own.span, own.declared)).collect();
    let spans: Vec<Span> = all.keys().copied().collect();
    let errors = analysis.diagnostics.iter().filter(|own| own.is_error()).count();
    (all.values().map(|declared| spans.binary_search(declared).ok()).collect(), errors)
}

/// The comment just above a declaration, or else at the end of its line.
pub fn doc_comment(sources: &Sources, declared: Span) -> Option<String> {
    let file = sources.file(sources.file_of(declared)?);
    let (line, tokens) = (file.lines(declared), telos_grammar::token_spans(file));
    let first = tokens.partition_point(|own| own.start < line.start);
    let last = tokens.partition_point(|own| own.start <= line.end).checked_sub(1)?;
    let gap = first.checked_sub(1).map_or(file.start, |before| file.lines(tokens[before]).end);
    let above = file
        .slice(Span::new(gap, line.start))
        .lines()
        .rev()
        .take_while(|own| !own.trim().is_empty());
    let mut lines: Vec<&str> = above.collect();
    // A heading's comment is not about its parameters.
    let is_inner = tokens[first..]
        .iter()
        .take_while(|&&own| own < declared)
        .any(|&own| file.slice(own) == "(");
    if lines.is_empty() || is_inner {
        lines = vec![file.slice(Span::new(tokens[last].end.min(line.end), line.end))];
    }
    let bare = lines.into_iter().rev().filter(|own| !own.contains("{$")).map(|own| {
        let own = own.trim().trim_start_matches(['/', '{']).trim_start_matches("(*");
        own.trim_end_matches('}').trim_end_matches("*)").trim()
    });
    Some(bare.collect::<Vec<_>>().join("\n"))
}
