//! Renaming, which changes every use and no meaning, or else nothing.

use super::navigation::name_at;
use super::spelling;
use super::uses::{self, Spot, Target, is_in_name, spot, unresolved};
use crate::files::{identity, is_built_in};
use crate::frontend::{self, Analysis, Goal};
use crate::lsp::protocol::failure::Answer;
use crate::lsp::protocol::transport::Cancellation;
use crate::lsp::protocol::uris::library_folder;
use crate::lsp::workspace::Workspace;
use lsp_types::{Range, RenameParams, TextDocumentPositionParams, WorkspaceEdit};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use telos_grammar::{Dialect, FileId, Span};
use telos_typeck::index::Reference;

pub fn prepare_rename(workspace: &Workspace, at: &TextDocumentPositionParams) -> Answer<Range> {
    let (analysis, reference) = renamable(workspace, at)?;
    Ok(workspace.editor().columns.range(analysis.sources.file(FileId(0)), reference.span))
}

fn renamable(
    workspace: &Workspace,
    at: &TextDocumentPositionParams,
) -> Answer<(Analysis, Reference)> {
    let (analysis, reference) = name_at(workspace, at)?;
    let reference = reference.ok_or("there is no name here")?;
    let (file, _) =
        spot(&analysis.sources, reference.declared).ok_or("this name is predeclared")?;
    if is_built_in(reference.declared, &analysis.sources)
        || file.starts_with(identity(&library_folder()))
    {
        return Err("this name belongs to the standard library".into());
    }
    if analysis.units.iter().any(|unit| unit.module.span == reference.declared) {
        return Err("a module has the name of its file".into());
    }
    Ok((analysis, reference))
}

pub fn rename(
    workspace: &Workspace,
    asked: &RenameParams,
    cancellation: &Cancellation,
) -> Answer<WorkspaceEdit> {
    let (analysis, reference) = renamable(workspace, &asked.text_document_position)?;
    let (target, new_name) = (Target::new(&analysis, reference), &asked.new_name);
    require_name(new_name, analysis.sources.file(FileId(0)).dialect)?;
    let uses = uses::find(workspace, &target, cancellation)?;
    if let Some(doubt) = uses.doubt {
        return Err(format!("the rename might miss a use: {doubt}").into());
    }
    let texts = renamed_texts(workspace, uses.found.keys(), &target.name, new_name)?;
    for file in &uses.dependents {
        cancellation.check()?;
        let mut inputs = workspace.inputs(file);
        let before = workspace.analyse(file, Some(0))?;
        if let Some(doubt) = unresolved(&before, new_name) {
            return Err(format!("`{new_name}` might clash with another name: {doubt}").into());
        }
        spelling::require_no_meaning(&target, new_name, &before, &inputs)?;
        inputs.texts.extend(texts.clone());
        let after = frontend::analyse(&inputs, Goal::Check, Some(0))?;
        let shift = Shift::new(&before, uses.found.keys(), &target.name, new_name);
        require_same_meaning(&before, &after, &shift, new_name)?;
    }
    Ok(workspace.edit(uses.found.into_values().map(|location| (location, new_name.clone()))))
}

/// The texts of the files that change. The `spots` are in order.
fn renamed_texts<'a>(
    workspace: &Workspace,
    spots: impl DoubleEndedIterator<Item = &'a Spot>,
    old_name: &str,
    new_name: &str,
) -> Answer<HashMap<PathBuf, String>> {
    let mut texts = HashMap::new();
    for (file, start) in spots.rev() {
        let mut text = match texts.remove(file) {
            Some(text) => text,
            None if file.metadata().is_ok_and(|about| about.permissions().readonly()) => {
                return Err(format!("{} is read-only", file.display()).into());
            }
            None => workspace.text(file)?,
        };
        let bytes = *start..start + old_name.len();
        if !text.get(bytes.clone()).is_some_and(|name| name.eq_ignore_ascii_case(old_name)) {
            return Err(format!("{} has changed meanwhile", file.display()).into());
        }
        text.replace_range(bytes, new_name);
        texts.insert(file.clone(), text);
    }
    Ok(texts)
}

fn require_name(name: &str, dialect: Dialect) -> Answer<()> {
    if !name.starts_with(|first: char| !first.is_ascii_digit()) || !name.chars().all(is_in_name) {
        return Err(format!("`{name}` is no name").into());
    }
    match telos_grammar::keywords(dialect).any(|word| word.eq_ignore_ascii_case(name)) {
        true => Err(format!("`{name}` is a reserved word").into()),
        false => Ok(()),
    }
}

/// How a rename moves the offsets of an analysis.
struct Shift {
    /// The offsets of the names that change, in order.
    renamed: Vec<u32>,
    growth: i64,
}

impl Shift {
    fn new<'a>(
        before: &Analysis,
        spots: impl Iterator<Item = &'a Spot>,
        old_name: &str,
        new_name: &str,
    ) -> Shift {
        let files = before.sources.files().iter();
        let starts: HashMap<_, _> = files.map(|file| (identity(&file.path), file.start)).collect();
        let offsets = spots.filter_map(|(file, byte)| Some(starts.get(file)? + *byte as u32));
        let mut renamed: Vec<u32> = offsets.collect();
        renamed.sort_unstable();
        Shift { renamed, growth: new_name.len() as i64 - old_name.len() as i64 }
    }

    fn start_of(&self, span: Span) -> u32 {
        let earlier = self.renamed.partition_point(|&name| name < span.start) as i64;
        (i64::from(span.start) + earlier * self.growth) as u32
    }
}

/// Each name must still lead to the same declaration, and there must be no new error.
fn require_same_meaning(
    before: &Analysis,
    after: &Analysis,
    shift: &Shift,
    name: &str,
) -> Answer<()> {
    let place = |span| after.sources.position(span).map(|at| at.to_string()).unwrap_or_default();
    let earlier: HashSet<_> =
        before.diagnostics.iter().map(|error| (error.code, shift.start_of(error.span))).collect();
    let mut errors = after.diagnostics.iter().filter(|finding| finding.is_error());
    if let Some(error) = errors.find(|error| !earlier.contains(&(error.code, error.span.start))) {
        let (at, why) = (place(error.span), &error.message);
        return Err(format!("`{name}` would clash with what stands at {at}: {why}").into());
    }
    let bindings = |analysis: &Analysis, start_of: &dyn Fn(Span) -> u32| -> BTreeSet<_> {
        let references = analysis.index.references.iter();
        references.map(|name| (start_of(name.span), start_of(name.declared))).collect()
    };
    let expected = bindings(before, &|span| shift.start_of(span));
    let found = bindings(after, &|span| span.start);
    match expected.symmetric_difference(&found).next() {
        Some(&(start, _)) => {
            Err(format!("`{name}` would clash with another name at {}", place(Span::at(start)))
                .into())
        }
        None => Ok(()),
    }
}
