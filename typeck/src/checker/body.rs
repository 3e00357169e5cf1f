//! The body being checked: what stands around the current statement or expression.

use super::Checker;
use super::facts::{Fact, Region};
use crate::tree::{ClausePlace, EventId, Expr, Instance, LabelId, RoutineId, VariableId};
use crate::types::Type;
use telos_grammar::{Name, Span};

#[derive(Default)]
pub struct Body {
    activation: Option<RoutineId>,
    exit: Option<LabelId>,
    statement: Span,
    /// The label after each loop.
    loop_ends: Vec<LabelId>,
    /// The variables of For loops, each with its place in the loop's heading.
    controls: Vec<(VariableId, Span)>,
    /// Multi-type variables, with the types that have been established for them.
    narrowings: Vec<(Expr, Type)>,
    fixed_tags: Vec<(Expr, usize)>,
    handlers: Vec<RunningHandler>,
    destination: Option<Expr>,
    is_indexing: bool,
    is_direct_pattern: bool,
}

/// A handler whose statement is being checked.
pub struct RunningHandler {
    pub event: Instance<EventId>,
    pub parameters: Vec<(Name, VariableId)>,
    pub site: HandlerSite,
    /// Whether it uses Enable or Disable.
    pub changes: bool,
}

#[derive(Clone, Copy)]
pub enum HandlerSite {
    /// In a clause; that of a function call has a label after the call, for Yield.
    Clause(ClausePlace, Option<LabelId>),
    Team(RoutineId),
}

impl Body {
    /// The routine, or the handler, whose frame the code runs in. A declaration has none.
    pub fn activation(&self) -> Option<RoutineId> {
        self.activation
    }

    /// Where Exit leads. A team has no such place.
    pub fn exit(&self) -> Option<LabelId> {
        self.exit
    }

    pub fn set_exit(&mut self, exit: LabelId) {
        self.exit = Some(exit);
    }

    /// The innermost statement.
    pub fn statement(&self) -> Span {
        self.statement
    }

    /// Where Break leads.
    pub fn loop_end(&self) -> Option<LabelId> {
        self.loop_ends.last().copied()
    }

    pub fn loop_depth(&self) -> usize {
        self.loop_ends.len()
    }

    /// The heading of the For loop that a variable controls.
    pub fn loop_controlled_by(&self, variable: VariableId) -> Option<Span> {
        self.controls.iter().find(|&&(control, _)| control == variable).map(|&(_, span)| span)
    }

    /// The type that a Typecase or a With has established for a multi-type variable.
    pub fn narrowing(&self, variable: &Expr) -> Option<Type> {
        let mut narrowings = self.narrowings.iter().rev();
        narrowings.find(|(subject, _)| subject.same_variable(variable)).map(|&(_, ty)| ty)
    }

    /// Records of With statements, with the tag fields that may not change.
    pub fn fixed_tags(&self) -> &[(Expr, usize)] {
        &self.fixed_tags
    }

    /// From the inside out.
    pub fn handlers(&self) -> impl Iterator<Item = &RunningHandler> {
        self.handlers.iter().rev()
    }

    /// Notes an Enable or a Disable in the innermost handler.
    pub fn note_handler_change(&mut self) {
        if let Some(handler) = self.handlers.last_mut() {
            handler.changes = true;
        }
    }

    /// Names the variable that a NewProcess or a Clone is about to be assigned to.
    pub fn set_destination(&mut self, destination: Option<Expr>) {
        self.destination = destination;
    }

    pub fn take_destination(&mut self) -> Option<Expr> {
        self.destination.take()
    }

    /// Whether this is a matchroutine's Indexing part.
    pub fn is_indexing(&self) -> bool {
        self.is_indexing
    }

    /// Whether a pattern made here ends with its search, and so may be bound to local variables.
    pub fn is_direct_pattern(&self) -> bool {
        self.is_direct_pattern
    }
}

impl Checker<'_> {
    /// Checks the statements of the routine whose block is the current scope.
    pub fn in_routine(&mut self, routine: RoutineId, check: impl FnOnce(&mut Self)) {
        let has_labels = self.scopes.here().labels().next().is_some();
        let body = Body { activation: Some(routine), ..Body::default() };
        self.with_replaced(
            |body| body,
            body,
            |checker| checker.in_region(Region::Routine { routine, has_labels }, check),
        );
    }

    pub fn in_statement<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> T) -> T {
        self.with_replaced(|body| &mut body.statement, span, check)
    }

    /// Checks something that runs only if some condition holds.
    pub fn in_branch<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.in_region(Region::Branch, check)
    }

    pub fn in_loop<T>(&mut self, end: LabelId, check: impl FnOnce(&mut Self) -> T) -> T {
        self.with_pushed(
            |body| &mut body.loop_ends,
            [end],
            |checker| checker.in_region(Region::Loop, check),
        )
    }

    /// Checks a handler, which has a frame of its own if it is a `routine`.
    pub fn in_handler_frame<T>(
        &mut self,
        routine: Option<RoutineId>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let activation = routine.or(self.body.activation);
        self.with_replaced(
            |body| &mut body.activation,
            activation,
            |checker| checker.in_region(Region::Handler, check),
        )
    }

    /// Also gives the handler back, with what its statement has done to it.
    pub fn in_handler<T>(
        &mut self,
        handler: RunningHandler,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (RunningHandler, T) {
        self.body.handlers.push(handler);
        let result = check(self);
        (self.body.handlers.pop().expect("pushed above"), result)
    }

    pub fn in_indexing_part<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.with_replaced(|body| &mut body.is_indexing, true, check)
    }

    pub fn with_direct_patterns<T>(
        &mut self,
        direct: bool,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.with_replaced(|body| &mut body.is_direct_pattern, direct, check)
    }

    pub fn with_control<T>(
        &mut self,
        control: Option<(VariableId, Span)>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.with_pushed(|body| &mut body.controls, control, check)
    }

    pub fn with_narrowing<T>(
        &mut self,
        subject: &Expr,
        ty: Type,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.with_pushed(|body| &mut body.narrowings, [(subject.clone(), ty)], check)
    }

    pub fn with_fixed_tags<T>(
        &mut self,
        record: &Expr,
        tags: &[(usize, i64)],
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let fixed = tags.iter().map(|&(tag, _)| (record.clone(), tag));
        self.with_pushed(|body| &mut body.fixed_tags, fixed, check)
    }

    fn in_region<T>(&mut self, region: Region, check: impl FnOnce(&mut Self) -> T) -> T {
        self.record(Fact::Enter(region));
        let result = check(self);
        self.record(Fact::Leave);
        result
    }

    fn with_replaced<V, T>(
        &mut self,
        field: impl Fn(&mut Body) -> &mut V,
        value: V,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(field(&mut self.body), value);
        let result = check(self);
        *field(&mut self.body) = outer;
        result
    }

    fn with_pushed<V, T>(
        &mut self,
        stack: impl Fn(&mut Body) -> &mut Vec<V>,
        items: impl IntoIterator<Item = V>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let depth = stack(&mut self.body).len();
        stack(&mut self.body).extend(items);
        let result = check(self);
        stack(&mut self.body).truncate(depth);
        result
    }
}
