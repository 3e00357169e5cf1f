//! The order of the work: the check, and then the passes over its result.

use crate::checker::{Checker, Recovery};
use crate::declarations::check_modules;
use crate::dispatch::Language;
use crate::events::teams::check_attached_teams;
use crate::ide::Index;
use crate::lints::Lints;
use crate::names::predeclared::predeclare;
use crate::names::resolver::Resolver;
use crate::tree::Program;
use crate::unit::Unit;
use telos_grammar::{Diagnostic, Names, Sources};

/// What to check, and how.
pub struct Task<'a> {
    /// Each follows those that it names.
    pub units: &'a [Unit],
    /// Whether the program must have a body for every heading.
    pub link: bool,
    /// The offset of the name that an editor asks about.
    pub cursor: Option<u32>,
}

pub struct Outcome {
    /// The typed tree, if there was no error.
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
}

pub fn check(task: &Task, sources: &Sources, names: &mut Names) -> Outcome {
    let mut resolver = Resolver::new(sources, names);
    predeclare(&mut resolver);
    let recovery = if task.cursor.is_some() { Recovery::ResolveNames } else { Recovery::Skip };
    let mut checker = Checker::new(resolver, &Language, recovery);
    check_modules(&mut checker, task.units, task.link);
    check_attached_teams(&checker);
    let (mut resolver, labels, facts) = checker.finish();

    let errors = resolver.take_errors();
    let is_sound = errors.is_empty();
    let lints = Lints::new(&resolver, &labels, &facts, task.units, task.link);
    let mut diagnostics = lints.add_warnings(errors);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();

    let index = Index::new(&mut resolver, task.cursor);
    Outcome { program: is_sound.then(|| resolver.program.finish()), diagnostics, index }
}
