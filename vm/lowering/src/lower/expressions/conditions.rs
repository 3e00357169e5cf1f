//! Boolean expressions, as jumps.

use super::{operands, set_expressions};
use crate::lower::body::BodyCx;
use crate::lower::code::Nest;
use crate::lower::values::comparisons;
use telos_bytecode::{Label, Test};
use telos_typeck::tree::{Expr, ExprKind, Operator};

/// Jumps if the condition has the value `when`.
pub fn jump_if(cx: &mut BodyCx, condition: &Expr, when: bool, target: Label) {
    match &condition.kind {
        ExprKind::Not(inner) => jump_if(cx, inner, !when, target),
        ExprKind::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
            let decides = *operator == Operator::Or;
            let past = cx.code.label();
            jump_if(cx, left, decides, if decides == when { target } else { past });
            jump_if(cx, right, when, target);
            cx.code.mark(past);
        }
        ExprKind::Binary(Operator::In, member, set) => {
            set_expressions::jump_if_member(cx, member, set, when, target)
        }
        ExprKind::Binary(operator, left, right) => {
            let comparison = cx.scoped(|cx| {
                let (left, right) = operands::pair(cx, left, right);
                cx.code.at(condition.span);
                comparisons::compare(cx, *operator, &left, &right)
            });
            comparisons::branch_on(&mut cx.code, comparison, when, target);
        }
        _ => {
            let value = cx.scalar(condition);
            cx.code.branch(value, if when { Test::NotEqual } else { Test::Equal }, 0, target);
        }
    }
}
