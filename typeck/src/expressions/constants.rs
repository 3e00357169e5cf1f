//! Constant expressions.

use super::values::check_expr;
use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::names::resolver::Resolver;
use crate::standard::Standard;
use crate::tree::{Expr, ExprKind, Operator};
use crate::types::{Constant, Type};
use std::cmp::Ordering;
use telos_grammar::{Code, ast};

/// A longer sum of strings is refused, since constants can double each other.
const LONGEST_SUM: usize = 1 << 20;

pub fn check_constant(checker: &mut Checker, expr: &ast::Expr) -> Checked<(Constant, Type)> {
    use ast::ExprKind::{Integer, Name, Real, Signed, String};
    let unsigned = if let Signed(_, inner) = &expr.kind { inner } else { expr };
    if !matches!(unsigned.kind, Integer(_) | Real(_) | String(_) | Name(_)) {
        checker.only_in_telos(expr.span, "constant expressions")?;
    }
    let expr = check_expr(checker, expr)?;
    Ok((evaluate(checker, &expr)?, expr.ty))
}

pub fn check_ordinal_constant(checker: &mut Checker, expr: &ast::Expr, ty: Type) -> Checked<i64> {
    match check_constant(checker, expr)? {
        (Constant::Ordinal(value), found)
            if checker.types().host(found) == checker.types().host(ty) =>
        {
            Ok(value)
        }
        (_, found) => {
            let wanted = checker.show(checker.types().host(ty));
            let message =
                format!("expected a constant of type {wanted}, found {}", checker.show(found));
            checker.fail(Code::TypeMismatch, expr.span, message)
        }
    }
}

pub fn evaluate(resolver: &Resolver, expr: &Expr) -> Checked<Constant> {
    use Constant::{Ordinal, Real, Text};
    let not_constant = || {
        let message = format!("{} is not a constant", resolver.quote(expr.span));
        resolver.fail(Code::NotConstant, expr.span, message)
    };
    let value = match &expr.kind {
        ExprKind::Constant(constant) => Some(constant.clone()),
        ExprKind::Convert(inner) => Some(match evaluate(resolver, inner)? {
            Ordinal(value) if matches!(expr.ty, Type::REAL | Type::FLOAT32) => Real(value as f64),
            Ordinal(value) if expr.ty == Type::STRING => Text([value as u8].into()),
            same => same,
        }),
        ExprKind::Not(inner) => Some(Ordinal((evaluate(resolver, inner)? == Ordinal(0)).into())),
        ExprKind::Negate(inner) => match evaluate(resolver, inner)? {
            Ordinal(value) => value.checked_neg().map(Ordinal),
            Real(value) => Some(Real(-value)),
            _ => return not_constant(),
        },
        ExprKind::Binary(operator, left, right) => {
            fold_operator(*operator, evaluate(resolver, left)?, evaluate(resolver, right)?)
        }
        ExprKind::Standard(routine, arguments) if arguments.len() == 1 => {
            match fold_function(*routine, &evaluate(resolver, &arguments[0])?) {
                Some(value) => value,
                None => return not_constant(),
            }
        }
        _ => return not_constant(),
    };
    let in_range = |value: &Constant| match (value, resolver.types().range(expr.ty)) {
        (Ordinal(value), Some((low, high))) => (low..=high).contains(value),
        (Real(value), _) => value.is_finite(),
        _ => true,
    };
    match value.filter(in_range) {
        Some(value) => Ok(value),
        None => {
            let message = "this constant is out of range, or divides by zero";
            resolver.fail(Code::OutOfRange, expr.span, message)
        }
    }
}

fn fold_operator(operator: Operator, left: Constant, right: Constant) -> Option<Constant> {
    use Constant::{Ordinal, Real, Text};
    let ordering = match (operator, &left, &right) {
        (Operator::Add, &Ordinal(a), &Ordinal(b)) => return a.checked_add(b).map(Ordinal),
        (Operator::Subtract, &Ordinal(a), &Ordinal(b)) => return a.checked_sub(b).map(Ordinal),
        (Operator::Multiply, &Ordinal(a), &Ordinal(b)) => return a.checked_mul(b).map(Ordinal),
        (Operator::Div, &Ordinal(a), &Ordinal(b)) => return a.checked_div(b).map(Ordinal),
        (Operator::Mod, &Ordinal(a), &Ordinal(b)) => {
            return (b > 0).then(|| Ordinal(a.rem_euclid(b)));
        }
        (Operator::And, &Ordinal(a), &Ordinal(b)) => return Some(Ordinal(a & b)),
        (Operator::Or, &Ordinal(a), &Ordinal(b)) => return Some(Ordinal(a | b)),
        (Operator::Add, &Real(a), &Real(b)) => return Some(Real(a + b)),
        (Operator::Subtract, &Real(a), &Real(b)) => return Some(Real(a - b)),
        (Operator::Multiply, &Real(a), &Real(b)) => return Some(Real(a * b)),
        (Operator::Divide, &Real(a), &Real(b)) => return Some(Real(a / b)),
        (Operator::Add, Text(a), Text(b)) => {
            return (a.len() + b.len() <= LONGEST_SUM).then(|| Text([&a[..], b].concat().into()));
        }
        (_, Ordinal(a), Ordinal(b)) => a.cmp(b),
        (_, Real(a), Real(b)) => a.partial_cmp(b)?,
        (_, Text(a), Text(b)) => a.cmp(b),
        _ => Ordering::Equal,
    };
    let holds = match operator {
        Operator::Equal => ordering.is_eq(),
        Operator::NotEqual => ordering.is_ne(),
        Operator::Less => ordering.is_lt(),
        Operator::LessEqual => ordering.is_le(),
        Operator::Greater => ordering.is_gt(),
        _ => ordering.is_ge(),
    };
    Some(Ordinal(holds.into()))
}

/// The outer `None` is for a routine that no constant may use; the inner, for no result.
fn fold_function(routine: Standard, argument: &Constant) -> Option<Option<Constant>> {
    use Constant::{Ordinal, Real, Text};
    let whole = |value: f64| (value.abs() < i64::MAX as f64).then_some(Ordinal(value as i64));
    Some(match (routine, argument) {
        (Standard::Ord | Standard::Chr, &Ordinal(n)) => Some(Ordinal(n)),
        (Standard::Succ, &Ordinal(n)) => n.checked_add(1).map(Ordinal),
        (Standard::Pred, &Ordinal(n)) => n.checked_sub(1).map(Ordinal),
        (Standard::Abs, &Ordinal(n)) => n.checked_abs().map(Ordinal),
        (Standard::Sqr, &Ordinal(n)) => n.checked_mul(n).map(Ordinal),
        (Standard::Odd, &Ordinal(n)) => Some(Ordinal(n & 1)),
        (Standard::Abs, &Real(x)) => Some(Real(x.abs())),
        (Standard::Sqr, &Real(x)) => Some(Real(x * x)),
        (Standard::Sqrt, &Real(x)) => Some(Real(x.sqrt())),
        (Standard::Sin, &Real(x)) => Some(Real(x.sin())),
        (Standard::Cos, &Real(x)) => Some(Real(x.cos())),
        (Standard::Arctan, &Real(x)) => Some(Real(x.atan())),
        (Standard::Exp, &Real(x)) => Some(Real(x.exp())),
        (Standard::Ln, &Real(x)) => Some(Real(x.ln())),
        (Standard::Trunc, &Real(x)) => whole(x.trunc()),
        (Standard::Round, &Real(x)) => whole(x.round()),
        (Standard::Length, Text(text)) => Some(Ordinal(text.len() as i64)),
        _ => return None,
    })
}
