//! Statements that can never be reached.

use crate::checker::Labels;
use crate::diagnostics::Diagnostics;
use crate::statements::flow::Flow;
use crate::tree::{Program, Stmt, StmtKind};
use telos_grammar::{Code, Span};

pub(super) fn warn_of_unreachable(warnings: &Diagnostics, program: &Program, labels: &Labels) {
    let first_line = |span: Span| {
        let line = warnings.text(span).lines().next().unwrap_or_default();
        Span::new(span.start, span.start + line.trim_end().len() as u32)
    };
    let warn = |statement: &Stmt, cause| {
        // A function must set its result somewhere, even if it always escapes.
        if !sets_result(statement) {
            warnings
                .warning(Code::Unreachable, first_line(statement.span), "this can never be reached")
                .label(first_line(cause), "control never passes beyond this");
        }
    };
    let flow = Flow::new(program, labels, &warn);
    program.routines.iter().for_each(|routine| _ = flow.completes(&routine.body));
}

fn sets_result(statement: &Stmt) -> bool {
    let StmtKind::Sequence(steps) = &statement.kind else { return false };
    matches!(
        steps[..],
        [Stmt { kind: StmtKind::Assign(..), .. }, Stmt { kind: StmtKind::Initialize(..), .. }]
    )
}
