//! The checker. Each block is taken in two passes: first its declarations, then its bodies.
//!
//! A construct that is refused gives `Err(Reported)`, which travels up to its statement or
//! declaration and stops there, so that one mistake gives one error.

mod access;
mod arguments;
mod bodies;
mod calls;
mod capsules;
mod constants;
mod constructors;
mod conversions;
mod declarations;
mod denoters;
mod designators;
mod events;
mod flow;
mod handlers;
mod labels;
mod limits;
mod members;
mod modules;
mod operators;
mod outside;
mod patterns;
mod predeclared;
mod probe;
mod processes;
mod records;
mod references;
mod report;
mod requirements;
mod routines;
mod scope;
mod selection;
mod signatures;
mod standard;
mod statements;
mod targets;
mod teams;
mod unknown;
mod varying;
mod warnings;
mod watchers;

use crate::Standard;
use crate::index::Index;
use crate::tree::*;
use crate::types::{DeclarationId, Kind, Mode, ReferenceKind, RoutineKind, Type, TypeList, Types};
pub use modules::Unit;
use report::{Report, listing, plural};
use rustc_hash::FxHashMap;
use scope::{Entity, Scope, ScopeId};
use std::cell::RefCell;
use std::rc::Rc;
use telos_grammar::{Code, Diagnostic, Dialect, Ident, Name, Names, Sources, Span, ast};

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
    let mut checker = Checker::new(sources, names, task.cursor);
    checker.modules(task.units, task.link);
    checker.check_attached_teams();
    checker.warn_of_unhandled_suspends();
    checker.merge_misses();
    let sound = !checker.diagnostics.get_mut().iter().any(Diagnostic::is_error);
    if sound {
        checker.warn_of_program(task.units, task.link);
    }
    let mut diagnostics = checker.diagnostics.into_inner();
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    Outcome { program: sound.then_some(checker.program), diagnostics, index: checker.index.take() }
}

/// Proof that a diagnostic has been given.
#[derive(Clone, Copy)]
struct Reported;

type Checked<T> = Result<T, Reported>;

struct Checker<'a> {
    program: Program,
    sources: &'a Sources,
    names: &'a mut Names,
    diagnostics: RefCell<Vec<Diagnostic>>,
    misses: RefCell<Vec<unknown::Miss>>,
    index: RefCell<Index>,
    cursor: Option<u32>,
    /// The declarations that should have a use, each with what it is.
    private_names: Vec<(Span, &'static str)>,
    guards: Vec<warnings::Guard>,
    dialect: Dialect,
    scopes: Vec<Scope>,
    scope: ScopeId,
    capsules: FxHashMap<DeclarationId, capsules::Capsule>,
    requirements: FxHashMap<Type, Vec<requirements::Requirement>>,
    grants: capsules::Grants,
    /// What the checker alone needs to know of each routine, variable and label.
    routines: Vec<routines::Notes>,
    variables: Vec<access::Notes>,
    labels: Vec<labels::Notes>,
    /// Reference types whose targets are declared further on.
    forward: Vec<targets::Forward<'a>>,
    /// Entry and Exit events whose routines may be declared further on.
    watchers: Vec<watchers::Watcher<'a>>,
    /// The system's event that each of the program's own declarations repeats.
    redeclared_events: FxHashMap<EventId, EventId>,
    /// By the routine, its parameters' types and the type parameters around.
    standard_forms: FxHashMap<(Standard, TypeList, TypeList), Type>,
    /// Headings whose bodies come later.
    first_headings: FxHashMap<RoutineId, &'a ast::Heading>,
    body: statements::Surroundings,
    /// The events that only their own module can name.
    private_events: rustc_hash::FxHashSet<EventId>,
    attached_teams: Vec<teams::AttachedTeam>,
    continuations: Vec<warnings::Continuation>,
    /// The statement part of the block that was checked last.
    outermost_statement: Span,
    nesting: usize,
    enclosures: usize,
}

impl<'a> Checker<'a> {
    fn new(sources: &'a Sources, names: &'a mut Names, cursor: Option<u32>) -> Checker<'a> {
        let program = Program {
            types: Types::new(names),
            dialect: Dialect::Telos,
            routines: vec![],
            variables: vec![],
            events: vec![],
            labels: vec![],
            main: None,
            globals: vec![],
            standard_files: vec![],
            heading_files: vec![],
            operations: FxHashMap::default(),
            demons: FxHashMap::default(),
            demon_capsules: FxHashMap::default(),
            features: Features { filed_records: Some(Default::default()), ..Features::default() },
        };
        let mut checker = Checker {
            program,
            sources,
            names,
            diagnostics: RefCell::default(),
            misses: RefCell::default(),
            index: RefCell::default(),
            cursor,
            private_names: vec![],
            guards: vec![],
            dialect: Dialect::Telos,
            scopes: vec![],
            scope: ScopeId::PASCAL,
            capsules: FxHashMap::default(),
            requirements: FxHashMap::default(),
            grants: capsules::Grants::default(),
            routines: vec![],
            variables: vec![],
            labels: vec![],
            forward: vec![],
            watchers: vec![],
            redeclared_events: FxHashMap::default(),
            standard_forms: FxHashMap::default(),
            first_headings: FxHashMap::default(),
            body: statements::Surroundings::default(),
            private_events: Default::default(),
            attached_teams: vec![],
            continuations: vec![],
            outermost_statement: Span::NOWHERE,
            nesting: 0,
            enclosures: 0,
        };
        checker.predeclare();
        checker
    }

    fn types(&self) -> &Types {
        &self.program.types
    }

    fn pascal(&self) -> bool {
        self.dialect == Dialect::Pascal
    }

    /// Checks every item, even after one has been refused.
    fn each<I: IntoIterator, T>(
        &mut self,
        items: I,
        mut check: impl FnMut(&mut Self, I::Item) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let items = items.into_iter();
        let (mut results, mut outcome) = (Vec::with_capacity(items.size_hint().0), Ok(()));
        for item in items {
            outcome = check(self, item).map(|own| results.push(own)).and(outcome);
        }
        outcome.map(|()| results)
    }
}

fn or_error(expr: Checked<Expr>) -> Expr {
    expr.unwrap_or(Expr::new(ExprKind::Error, Type::ERROR, Span::NOWHERE))
}
