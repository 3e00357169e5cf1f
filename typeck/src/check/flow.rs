//! Which statements can reach their end.

use super::*;
use crate::Standard;

impl Checker<'_> {
    pub fn can_complete(&self, statement: &Stmt) -> bool {
        self.completes(statement, false)
    }

    pub fn warn_of_unreachable(&self) {
        let routines = self.program.routines.iter();
        routines.for_each(|routine| _ = self.completes(&routine.body, true));
    }

    /// With `warn`, also reports the statements in it that cannot be reached.
    fn completes(&self, statement: &Stmt, warn: bool) -> bool {
        let completes = |inner: &Stmt| self.completes(inner, warn);
        let is = |condition: &Expr, truth| {
            matches!(condition.kind, ExprKind::Constant(Constant::Ordinal(own))
                if own == truth)
        };
        match &statement.kind {
            StmtKind::Sequence(statements) => self.sequence_completes(statements, warn),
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
            StmtKind::Guarded(body, clause) => {
                completes(body) | self.handlers_complete(clause, warn)
            }
            StmtKind::Continue(_, clause) => (self.handlers_complete(clause, warn), true).1,
            _ => true,
        }
    }

    fn handlers_complete(&self, clause: &Clause, warn: bool) -> bool {
        let completes = |item: &Item| match item {
            Item::Inline { body, .. } => self.completes(body, warn),
            Item::Routine { routine, .. } => self.can_complete(&self.program[*routine].body),
            Item::Team(_) => true,
        };
        any(clause.items.iter().map(completes)) || clause.changes
    }

    fn sequence_completes(&self, statements: &[Stmt], warn: bool) -> bool {
        // The statement that is never left by its end, and whether what follows has been reported.
        let mut barrier: Option<(Span, bool)> = None;
        for next in statements {
            match (&next.kind, &mut barrier) {
                (StmtKind::Label(label), _) => {
                    barrier = barrier.filter(|_| !self.labels[label.0 as usize].is_used());
                }
                (_, None) => barrier = (!self.completes(next, warn)).then_some((next.span, false)),
                (StmtKind::Empty, _) | (_, Some((_, true))) => {}
                (_, Some((cause, reported))) => {
                    // A function must set its result somewhere, even if it always escapes.
                    *reported = true;
                    if warn && !self.sets_result(next) {
                        self.warning(
                            Code::Unreachable,
                            self.first_line(next.span),
                            "this can never be reached",
                        )
                        .label(self.first_line(*cause), "control never passes beyond this");
                    }
                }
            }
        }
        barrier.is_none()
    }

    fn sets_result(&self, statement: &Stmt) -> bool {
        let StmtKind::Sequence(steps) = &statement.kind else { return false };
        matches!(
            steps[..],
            [Stmt { kind: StmtKind::Assign(..), .. }, Stmt { kind: StmtKind::Initialize(..), .. }]
        )
    }

    fn first_line(&self, span: Span) -> Span {
        let line = self.text(span).lines().next().unwrap_or_default();
        Span::new(span.start, span.start + line.trim_end().len() as u32)
    }
}

fn arms<Label>(selection: &Selection<Label>) -> impl Iterator<Item = &Stmt> {
    selection.arms.iter().map(|(_, arm)| arm).chain(selection.otherwise.as_deref())
}

/// Unlike `Iterator::any`, this looks at every item.
fn any(items: impl Iterator<Item = bool>) -> bool {
    items.filter(|&item| item).count() > 0
}
