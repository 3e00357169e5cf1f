//! The checker. Each block is taken in two passes: first its declarations, then its bodies.
//!
//! A construct that is refused gives `Err(Reported)`, which travels up to its statement or
//! declaration and stops there, so that one mistake gives one error.

mod access;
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
mod members;
mod modules;
mod operators;
mod patterns;
mod predeclared;
mod processes;
mod records;
mod requirements;
mod routines;
mod scope;
mod selection;
mod signatures;
mod standard;
mod statements;
mod warnings;

use crate::tree::*;
use crate::types::{DeclarationId, Kind, Mode, ReferenceKind, RoutineKind, Type, Types};
pub use modules::Unit;
use rustc_hash::FxHashMap;
use scope::{Entity, Scope, ScopeId};
use std::cell::RefCell;
use std::rc::Rc;
use telos_grammar::{Diagnostic, Dialect, Ident, Name, Names, Sources, Span, ast};

/// Checks modules that come in an order in which each follows those that it names.
/// With `link`, the program must have a body for every heading.
pub fn check(
    units: &[Unit],
    link: bool,
    sources: &Sources,
    names: &mut Names,
) -> (Option<Program>, Vec<Diagnostic>) {
    let mut checker = Checker::new(sources, names);
    checker.modules(units, link);
    checker.check_attached_teams();
    checker.warn_of_unhandled_suspends();
    let mut diagnostics = checker.diagnostics.into_inner();
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics.dedup();
    let sound = !diagnostics.iter().any(Diagnostic::is_error);
    (sound.then_some(checker.program), diagnostics)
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
    forward: Vec<denoters::Forward<'a>>,
    /// Entry and Exit events whose routines may be declared further on.
    watchers: Vec<events::Watcher<'a>>,
    /// Headings whose bodies come later.
    first_headings: FxHashMap<RoutineId, &'a ast::Heading>,
    body: statements::Surroundings,
    /// The events that only their own module can name.
    private_events: rustc_hash::FxHashSet<EventId>,
    attached_teams: Vec<handlers::AttachedTeam>,
    continuations: Vec<warnings::Continuation>,
    /// The statement part of the block that was checked last.
    outermost_statement: Span,
    nesting: usize,
}

/// How deeply expressions, statements, types and routines may nest.
const NESTING_LIMIT: usize = 10_000;

impl<'a> Checker<'a> {
    fn new(sources: &'a Sources, names: &'a mut Names) -> Checker<'a> {
        let program = Program {
            types: Types::new(names.intern("routine")),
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
            features: Features::default(),
        };
        let mut checker = Checker {
            program,
            sources,
            names,
            diagnostics: RefCell::default(),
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
            first_headings: FxHashMap::default(),
            body: statements::Surroundings::default(),
            private_events: Default::default(),
            attached_teams: vec![],
            continuations: vec![],
            outermost_statement: Span::NOWHERE,
            nesting: 0,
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

    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    /// A piece of source short enough for a message.
    fn excerpt(&self, span: Span) -> String {
        const LONGEST: usize = 40;
        let words = self.text(span).split_whitespace().take(LONGEST).collect::<Vec<_>>().join(" ");
        match words.char_indices().nth(LONGEST) {
            Some((cut, _)) => format!("{}...", &words[..cut]),
            None => words,
        }
    }

    fn quote(&self, span: Span) -> String {
        format!("`{}`", self.excerpt(span))
    }

    fn show(&self, ty: Type) -> String {
        match *self.types().kind(ty) {
            Kind::Literal(_) => self.types().show(ty),
            _ => format!("`{}`", self.types().show(ty)),
        }
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Report<'_> {
        Report { diagnostics: &self.diagnostics, at: self.push(Diagnostic::error(span, message)) }
    }

    fn warning(&self, span: Span, message: impl Into<String>) -> Report<'_> {
        Report { diagnostics: &self.diagnostics, at: self.push(Diagnostic::warning(span, message)) }
    }

    fn push(&self, diagnostic: Diagnostic) -> usize {
        let mut diagnostics = self.diagnostics.borrow_mut();
        diagnostics.push(diagnostic);
        diagnostics.len() - 1
    }

    fn fail<T>(&self, span: Span, message: impl Into<String>) -> Checked<T> {
        self.error(span, message).fail()
    }

    /// Refuses an expression whose type is not the `wanted` sort.
    fn expected<T>(&self, wanted: &str, found: &Expr) -> Checked<T> {
        self.fail(found.span, format!("expected {wanted}, found {}", self.show(found.ty)))
    }

    fn only_in_telos(&self, span: Span, what: &str) -> Checked<()> {
        if self.pascal() {
            let error = self.error(span, format!("ISO Pascal has no {what}"));
            return error.help("TELOS has: name the file `.tel`").fail();
        }
        Ok(())
    }

    fn nested<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.nesting == NESTING_LIMIT {
            return self.fail(span, format!("this is nested more than {NESTING_LIMIT} deep"));
        }
        self.nesting += 1;
        let result = check(self);
        self.nesting -= 1;
        result
    }

    /// Checks every item, even after one has been refused.
    fn each<I: IntoIterator, T>(
        &mut self,
        items: I,
        mut check: impl FnMut(&mut Self, I::Item) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let results: Vec<_> = items.into_iter().map(|item| check(self, item)).collect();
        results.into_iter().collect()
    }
}

/// A diagnostic that has been given, and can still be added to.
struct Report<'a> {
    diagnostics: &'a RefCell<Vec<Diagnostic>>,
    at: usize,
}

impl Report<'_> {
    fn label(self, span: Span, message: impl Into<String>) -> Self {
        self.diagnostics.borrow_mut()[self.at].label(span, message);
        self
    }

    fn help(self, help: impl std::fmt::Display) -> Self {
        self.diagnostics.borrow_mut()[self.at].help(help);
        self
    }

    fn fail<T>(self) -> Checked<T> {
        Err(Reported)
    }
}

fn or_error(expr: Checked<Expr>) -> Expr {
    expr.unwrap_or(Expr::new(ExprKind::Error, Type::ERROR, Span::NOWHERE))
}

fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
