//! Which statements can reach their end.

use crate::checker::Labels;
use crate::standard::Standard;
use crate::tree::{Clause, EventKind, Expr, ExprKind, Item, Program, Selection, Stmt, StmtKind};
use crate::types::Constant;
use telos_grammar::Span;

pub fn can_complete(program: &Program, labels: &Labels, statement: &Stmt) -> bool {
    Flow::new(program, labels, &|_, _| {}).completes(statement)
}

pub struct Flow<'f> {
    program: &'f Program,
    labels: &'f Labels,
    unreachable: &'f dyn Fn(&Stmt, Span),
}

impl<'f> Flow<'f> {
    /// `unreachable` is told the first of each run of statements that cannot be reached, and the
    /// statement before it.
    pub fn new(
        program: &'f Program,
        labels: &'f Labels,
        unreachable: &'f dyn Fn(&Stmt, Span),
    ) -> Flow<'f> {
        Flow { program, labels, unreachable }
    }

    pub fn completes(&self, statement: &Stmt) -> bool {
        let completes = |inner: &Stmt| self.completes(inner);
        let is = |condition: &Expr, truth| {
            matches!(condition.kind, ExprKind::Constant(Constant::Ordinal(value))
                if value == truth)
        };
        match &statement.kind {
            StmtKind::Sequence(statements) => self.sequence_completes(statements),
            StmtKind::Goto(_) | StmtKind::Resume | StmtKind::Yield(_) => false,
            StmtKind::Raise(raise) => self.program[raise.event.0].kind != EventKind::Escape,
            StmtKind::Evaluate(call) => {
                !matches!(call.kind, ExprKind::Error | ExprKind::Standard(Standard::Halt, _))
            }
            StmtKind::If(_, then, otherwise) => completes(then) | completes(otherwise),
            StmtKind::Case(selection) => any(arms(selection).map(completes)),
            StmtKind::Typecase(selection) => any(arms(selection).map(completes)),
            StmtKind::While(condition, body) => (completes(body), !is(condition, 1)).1,
            StmtKind::Repeat(body, condition) => completes(body) && !is(condition, 0),
            StmtKind::For(counted) => (completes(&counted.body), true).1,
            StmtKind::ForStep(_, _, body) => (completes(body), true).1,
            StmtKind::With { body, .. } | StmtKind::Incontext(_, body) => completes(body),
            StmtKind::Finally(body, finally) => completes(body) & completes(finally),
            StmtKind::Guarded(body, clause) => completes(body) | self.handlers_complete(clause),
            StmtKind::Continue(_, clause) => (self.handlers_complete(clause), true).1,
            _ => true,
        }
    }

    fn handlers_complete(&self, clause: &Clause) -> bool {
        let completes = |item: &Item| match item {
            Item::Inline { body, .. } => self.completes(body),
            Item::Routine { routine, .. } => {
                can_complete(self.program, self.labels, &self.program[*routine].body)
            }
            Item::Team(_) => true,
        };
        any(clause.items.iter().map(completes)) || clause.changes
    }

    fn sequence_completes(&self, statements: &[Stmt]) -> bool {
        // The statement that is never left by its end, and whether what follows has been told.
        let mut barrier: Option<(Span, bool)> = None;
        for next in statements {
            match (&next.kind, &mut barrier) {
                (&StmtKind::Label(label), _) => {
                    barrier = barrier.filter(|_| !self.labels.is_target(label))
                }
                (_, None) => barrier = (!self.completes(next)).then_some((next.span, false)),
                (StmtKind::Empty, _) | (_, Some((_, true))) => {}
                (_, Some((cause, is_told))) => {
                    *is_told = true;
                    (self.unreachable)(next, *cause);
                }
            }
        }
        barrier.is_none()
    }
}

fn arms<Label>(selection: &Selection<Label>) -> impl Iterator<Item = &Stmt> {
    selection.arms.iter().map(|(_, arm)| arm).chain(selection.otherwise.as_deref())
}

/// Unlike `Iterator::any`, this looks at every item.
fn any(items: impl Iterator<Item = bool>) -> bool {
    items.filter(|&item| item).count() > 0
}
