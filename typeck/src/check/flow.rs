//! Which statements can reach their end.

use super::*;
use crate::Standard;

impl Checker<'_> {
    pub fn can_complete(&self, statement: &Stmt) -> bool {
        let is = |condition: &Expr, truth| matches!(condition.kind, ExprKind::Constant(Constant::Ordinal(value)) if value == truth);
        match &statement.kind {
            StmtKind::Sequence(statements) => {
                statements.iter().fold(true, |reached, next| match next.kind {
                    StmtKind::Label(label) => reached || self.labels[label.0 as usize].is_used(),
                    _ => reached && self.can_complete(next),
                })
            }
            StmtKind::Goto(_) | StmtKind::Resume | StmtKind::Yield(_) => false,
            StmtKind::Raise(raise) => self.program[raise.event.0].kind != EventKind::Escape,
            StmtKind::Evaluate(call) => {
                !matches!(call.kind, ExprKind::Error | ExprKind::Standard(Standard::Halt, _))
            }
            StmtKind::If(_, then, otherwise) => {
                self.can_complete(then) || self.can_complete(otherwise)
            }
            StmtKind::Case(selection) => self.any_arm_completes(selection),
            StmtKind::Typecase(selection) => self.any_arm_completes(selection),
            StmtKind::While(condition, _) => !is(condition, 1),
            StmtKind::Repeat(body, condition) => self.can_complete(body) && !is(condition, 0),
            StmtKind::With { body, .. } | StmtKind::Incontext(_, body) => self.can_complete(body),
            StmtKind::Finally(body, finally) => {
                self.can_complete(body) && self.can_complete(finally)
            }
            StmtKind::Guarded(body, clause) => {
                let ends = |item: &Item| match item {
                    Item::Inline { body, .. } => self.can_complete(body),
                    Item::Routine { routine, .. } => {
                        self.can_complete(&self.program[*routine].body)
                    }
                    Item::Team(_) => true,
                };
                self.can_complete(body) || clause.changes || clause.items.iter().any(ends)
            }
            _ => true,
        }
    }

    fn any_arm_completes<Label>(&self, selection: &Selection<Label>) -> bool {
        let mut arms =
            selection.arms.iter().map(|(_, arm)| arm).chain(selection.otherwise.as_deref());
        arms.any(|arm| self.can_complete(arm))
    }
}
