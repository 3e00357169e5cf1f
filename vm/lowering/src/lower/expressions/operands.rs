//! Evaluating an expression for its value.

use super::set_expressions;
use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::values::{Place, copies, operators, sets};
use telos_grammar::Span;
use telos_typeck::tree::{Expr, ExprKind, Operator};
use telos_typeck::types::Type;

/// The value of an expression. A `snapshot` does not change with the variable that it came from.
pub fn operand(cx: &mut BodyCx, expr: &Expr, snapshot: bool) -> Place {
    let ty = cx.ty(expr.ty);
    if !cx.layouts.is_structured(ty) {
        return Place::value(ty, cx.scalar(expr));
    }
    // A capsule's routines take their operands by reference, and may run while those are in use.
    let has_routines = cx.types.find_part(ty, |part| cx.types.is_capsule(part)).is_some();
    let place = cx.place(expr, Intent { write: false, held: has_routines });
    if !snapshot || has_routines || matches!(expr.kind, ExprKind::Constant(_)) {
        return place;
    }
    copies::snapshot(cx, &place)
}

/// The two sides of an operator. The left one is safe from whatever evaluating the right does.
pub(super) fn pair(cx: &mut BodyCx, left: &Expr, right: &Expr) -> (Place, Place) {
    (operand(cx, left, !cx.demons.is_quiet(right)), operand(cx, right, false))
}

/// Arithmetic, or the like on Strings, sets and capsules.
pub fn binary(
    cx: &mut BodyCx,
    operator: Operator,
    left: &Expr,
    right: &Expr,
    ty: Type,
    span: Span,
) -> Place {
    let (left, right) = pair(cx, left, right);
    cx.code.at(span);
    operators::arithmetic(cx, operator, &left, &right, ty)
}

/// A copy of a value that a callee may change.
pub fn private_copy(cx: &mut BodyCx, value: &Expr) -> Place {
    let source = operand(cx, value, false);
    let is_fresh = matches!(
        value.kind,
        ExprKind::Record(_) | ExprKind::Array(..) | ExprKind::Call(_) | ExprKind::Routine(_)
    ) && !is_variable(value);
    cx.code.at(value.span);
    if is_fresh { source } else { copies::copy_for_callee(cx, &source) }
}

/// Evaluates an expression, and assigns its value to a place.
pub fn assign_to(cx: &mut BodyCx, target: &Place, value: &Expr) {
    if cx.types.set_base(target.ty).is_some() {
        let set = set_expressions::evaluate(cx, value);
        return sets::store(cx, target, set);
    }
    cx.scoped(|cx| {
        let source = operand(cx, value, false);
        cx.code.at(value.span);
        copies::assign(cx, target, &source);
    });
}

pub fn is_variable(expr: &Expr) -> bool {
    use ExprKind::*;
    match &expr.kind {
        Field(whole, _) | Index(whole, _) => is_variable(whole),
        kind => {
            matches!(kind, Variable(_) | Deref(_) | ProcessParameter(..) | InContext(..) | Kept(_))
        }
    }
}
