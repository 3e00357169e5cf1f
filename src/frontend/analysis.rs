//! Loads and checks the sources, and keeps the diagnostics that are worth showing.

use super::inputs::Inputs;
use super::library_hints;
use super::loader::{self, Loaded};
use crate::files::{Unreadable, is_built_in};
use std::time::{Duration, Instant};
use telos_grammar::ast::ModuleKind;
use telos_grammar::{Code, Diagnostic, Findings, Sources, Span};
use telos_typeck::index::Index;
use telos_typeck::{Task, Unit, tree};

/// What the sources are compiled for.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// Only the diagnostics, which a module can have alone.
    Check,
    /// A program, so a main module must come with the bodies of its environment.
    Run,
}

pub struct Analysis {
    pub sources: Sources,
    pub units: Vec<Unit>,
    pub diagnostics: Vec<Diagnostic>,
    #[cfg_attr(not(feature = "lsp"), expect(dead_code))]
    pub index: Index,
    /// The typed tree, if the sources are a whole program without errors.
    pub tree: Option<tree::Program>,
    pub phases: Vec<(&'static str, Duration)>,
}

/// `cursor` is an offset in the first file.
pub fn analyse(inputs: &Inputs, goal: Goal, cursor: Option<usize>) -> Result<Analysis, Unreadable> {
    let started = Instant::now();
    let Loaded { sources, mut names, findings, units } = loader::load(inputs)?;
    let parsed = started.elapsed();

    let main = units.iter().find(|unit| matches!(unit.module.kind, ModuleKind::Program { .. }));
    let several = inputs.files.len() > 1 || inputs.files.iter().any(|file| file.is_dir());
    let link = main.is_some_and(|main| goal == Goal::Run || several || main.environment.is_none());
    let cursor = cursor.zip(sources.files().first()).map(|(at, file)| file.start + at as u32);
    let outcome = telos_typeck::check(&Task { units: &units, link, cursor }, &sources, &mut names);
    let mut diagnostics =
        merge_diagnostics(findings, outcome.diagnostics, &inputs.allowed, &sources);
    library_hints::add(&mut diagnostics, &units, &sources, &mut names);
    let tree = outcome.program.filter(|_| link && !diagnostics.iter().any(Diagnostic::is_error));
    let phases = vec![("parse", parsed), ("check", started.elapsed() - parsed)];
    Ok(Analysis { sources, units, diagnostics, index: outcome.index, tree, phases })
}

/// Drops what may only echo a syntax error, and the warnings that are silenced.
fn merge_diagnostics(
    findings: Findings,
    checked: Vec<Diagnostic>,
    silenced: &[Code],
    sources: &Sources,
) -> Vec<Diagnostic> {
    let Findings { mut diagnostics, doubtful, allowed } = findings;
    let damaged = diagnostics.iter().any(Diagnostic::is_error);
    let is_sound = |diagnostic: &Diagnostic| {
        let body = diagnostic.labels.iter().filter(|_| diagnostic.code == Code::ResultNotSet);
        let overlaps = |doubt: &Span| {
            doubt.contains(diagnostic.span)
                || body.clone().any(|end| diagnostic.span.to(end.span).contains(*doubt))
        };
        !damaged || diagnostic.is_error() && !doubtful.iter().any(overlaps)
    };
    diagnostics.extend(checked.into_iter().filter(is_sound));
    diagnostics.retain(|diagnostic| {
        diagnostic.is_error()
            || !(silenced.contains(&diagnostic.code)
                || allowed
                    .iter()
                    .any(|&(code, span)| code == diagnostic.code && span.contains(diagnostic.span))
                || is_built_in(diagnostic.span, sources))
    });
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics
}
