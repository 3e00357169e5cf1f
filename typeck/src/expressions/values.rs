//! The ways to ask for an expression, by what is wanted of it.

use super::conversions::{call_if_function, convert};
use super::varying::decide_as;
use crate::capsules::operations::require_operation;
use crate::checker::{Checker, Fact, Nesting};
use crate::diagnostics::{Checked, Reported};
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind};
use crate::types::{Constant, Kind, Type, Types};
use telos_grammar::{Code, Span, ast};

/// An expression whose value is used.
pub fn check_expr(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let value = check_operand(checker, expr)?;
    if let ExprKind::Variable(id) = value.kind {
        checker.record(Fact::Read(id, value.span));
    }
    Ok(value)
}

/// An expression that may also be given a value.
pub fn check_operand(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let value =
        checker.nested(expr.span, |checker| checker.dispatch().expression(checker, expr))?;
    match value.ty {
        Type::NOTHING => {
            let message =
                format!("{} calls a procedure, which gives no value", checker.quote(expr.span));
            checker.fail(Code::NotAValue, expr.span, message)
        }
        Type::ERROR => Err(Reported),
        _ if matches!(*checker.types().kind(value.ty), Kind::Error) => Err(Reported),
        _ => Ok(value),
    }
}

/// An expression that is to become a `ty`, which may be a pattern.
pub fn check_expr_for(checker: &mut Checker, expr: &ast::Expr, ty: Type) -> Checked<Expr> {
    match checker.types().matched(ty) {
        Some(matched) => checker.dispatch().pattern_operand(checker, expr, matched),
        None => check_expr(checker, expr),
    }
}

pub fn check_expr_as(checker: &mut Checker, expr: &ast::Expr, ty: Type) -> Checked<Expr> {
    let value = check_expr_for(checker, expr, ty)?;
    convert(checker, value, ty)
}

/// An expression where no reference to a function could be meant.
pub fn check_called(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let value = check_expr(checker, expr)?;
    call_if_function(checker, value)
}

/// The same, for what a `[` or a `->` is applied to.
pub(super) fn check_called_operand(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let value = check_operand(checker, expr)?;
    call_if_function(checker, value)
}

pub fn check_ordinal(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let value = check_called(checker, expr)?;
    let value = decide_as(checker, value, Types::is_ordinal);
    if !checker.types().is_ordinal(value.ty) {
        return checker.expected("an ordinal value", &value);
    }
    Ok(value)
}

/// A value that is copied, which not every type allows.
pub fn check_copy(checker: &mut Checker, expr: &ast::Expr, ty: Type, verb: &str) -> Checked<Expr> {
    let value = check_expr_as(checker, expr, ty)?;
    require_operation(checker, ty, "assign", verb, expr.span)?;
    Ok(value)
}

/// A value in the type that a variable for it would have.
pub fn check_plain_value(checker: &mut Checker, value: &ast::Expr) -> Checked<Expr> {
    let value = check_expr(checker, value)?;
    match *checker.types().kind(value.ty) {
        Kind::Literal(_) => convert(checker, value, Type::STRING),
        _ => Ok(value),
    }
}

pub fn check_string(resolver: &Resolver, text: &[u8], span: Span) -> Checked<Expr> {
    match *text {
        [only] => Ok(Expr::ordinal(only.into(), Type::CHAR, span)),
        [] if resolver.is_pascal() => {
            resolver.fail(Code::NotPascal, span, "ISO Pascal has no empty string")
        }
        _ => {
            let ty = resolver.types().literal(text.len());
            Ok(Expr::new(ExprKind::Constant(Constant::Text(text.into())), ty, span))
        }
    }
}

/// Parentheses make a value of a variable.
pub fn check_parenthesized(checker: &mut Checker, inner: &ast::Expr, span: Span) -> Checked<Expr> {
    let inner = Expr { span, ..check_expr(checker, inner)? };
    let ty = inner.ty;
    Ok(if checker.places().is_variable(&inner) { inner.wrap(ExprKind::Convert, ty) } else { inner })
}

/// Stands in for an expression that was refused.
pub fn or_error(expr: Checked<Expr>) -> Expr {
    expr.unwrap_or(Expr::new(ExprKind::Error, Type::ERROR, Span::NOWHERE))
}
