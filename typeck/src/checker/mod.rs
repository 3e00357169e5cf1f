//! What the checking of expressions and statements works with: the [`Checker`], the owners of its
//! state, and [`Dispatch`], through which the language's recursion goes.
//!
//! Whatever stands around a construct holds exactly while a closure checks that construct. This
//! folder knows no rule of the language.

mod body;
mod dispatch;
mod facts;
mod labels;
mod nesting;
mod teams;
mod writes;

pub use body::{Body, HandlerSite, RunningHandler};
pub use dispatch::Dispatch;
pub use facts::{
    Alternatives, Continuation, Coroutines, Fact, Facts, FieldTest, Handled, OpenSelection, Region,
    Search,
};
pub use labels::{LabelUses, Labels};
pub use nesting::Nesting;
pub use teams::{AttachedTeam, Teams};
pub use writes::Writes;

use crate::diagnostics::{Checked, Reported};
use crate::names::resolver::{Resolver, expected_names};
use crate::tree::{Expr, ExprKind, LabelId, StmtKind, VariableId, VariableKind};
use crate::types::Type;
use std::ops::{Deref, DerefMut};
use telos_grammar::Span;

/// A [`Resolver`], and the state of the statements being checked.
pub struct Checker<'a> {
    resolver: Resolver<'a>,
    pub body: Body,
    pub labels: Labels,
    pub teams: Teams,
    pub writes: Writes,
    facts: Facts,
    depth: nesting::Depth,
    dispatch: &'static dyn Dispatch,
    recovery: Recovery,
}

/// What becomes of the rest of a statement that has been refused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recovery {
    Skip,
    /// Its names are still resolved, though that may give further errors.
    ResolveNames,
}

impl<'a> Deref for Checker<'a> {
    type Target = Resolver<'a>;

    fn deref(&self) -> &Resolver<'a> {
        &self.resolver
    }
}

impl DerefMut for Checker<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.resolver
    }
}

impl<'a> Checker<'a> {
    pub fn new(
        resolver: Resolver<'a>,
        dispatch: &'static dyn Dispatch,
        recovery: Recovery,
    ) -> Checker<'a> {
        let (body, labels, teams, writes, depth) = Default::default();
        let facts = Facts::with_capacity(expected_names(resolver.diagnostics.sources()));
        Checker { resolver, body, labels, teams, writes, facts, depth, dispatch, recovery }
    }

    pub fn finish(self) -> (Resolver<'a>, Labels, Facts) {
        (self.resolver, self.labels, self.facts)
    }

    pub fn dispatch(&self) -> &'static dyn Dispatch {
        self.dispatch
    }

    pub fn recovery(&self) -> Recovery {
        self.recovery
    }

    pub fn record(&mut self, fact: Fact) {
        self.facts.push(fact, self.resolver.diagnostics.count());
    }

    /// A variable of the current frame that the program cannot name.
    pub fn temporary(&mut self, name: &str, span: Span, ty: Type) -> VariableId {
        self.frame_variable(name, span, ty, VariableKind::Plain)
    }

    pub fn frame_variable(
        &mut self,
        name: &str,
        span: Span,
        ty: Type,
        kind: VariableKind,
    ) -> VariableId {
        self.resolver.program.add_variable(name, span, ty, kind, self.body.activation())
    }

    pub fn use_variable(&mut self, id: VariableId, span: Span) -> Checked<Expr> {
        self.resolver.program.count_use(id, self.body.activation(), self.body.loop_depth());
        match self.program[id].ty {
            Type::ERROR => Err(Reported),
            ty => Ok(Expr::new(ExprKind::Variable(id), ty, span)),
        }
    }

    /// A label of the current block. `declared` is nowhere for one that the program does not write.
    pub fn new_label(&mut self, declared: Span) -> LabelId {
        let block = self.scopes.routine();
        let owner = self.body.activation().or(block).expect("labels are made only in routines");
        self.labels.push(declared, block);
        self.program.add_label(owner)
    }

    pub fn jump(&mut self, label: LabelId, span: Span) -> StmtKind {
        self.labels.add_goto(label, span, self.resolver.scopes.routine());
        self.resolver.program.jump_to(label, self.body.activation());
        StmtKind::Goto(label)
    }
}
