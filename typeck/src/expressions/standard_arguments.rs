//! What the calls of standard routines have in common.

use super::values::check_operand;
use crate::checker::Checker;
use crate::diagnostics::{Checked, Diagnostics};
use crate::standard::Standard;
use crate::tree::Expr;
use crate::types::Type;
use telos_grammar::{Code, Span, ast};

pub fn wrong_count<T>(diagnostics: &Diagnostics, routine: Standard, span: Span) -> Checked<T> {
    let message = format!("`{}` does not take this number of arguments", routine.name());
    let error = diagnostics.error(Code::ArgumentCount, span, message);
    error.help(format!("it is called as `{}`", routine.usage())).fail()
}

/// The arguments of a routine that takes one operand. The subpool before it is 0 unless it is
/// given.
pub fn subpool_and_operand(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<(Expr, Expr)> {
    let (subpool, operand, []) = after_subpool(checker, routine, arguments, span)? else {
        return wrong_count(&checker.diagnostics, routine, span);
    };
    Ok((subpool.unwrap_or(Expr::ordinal(0, Type::INTEGER, span)), operand))
}

/// Takes an optional subpool and the operand after it from the front of the arguments.
pub fn after_subpool<'w>(
    checker: &mut Checker,
    routine: Standard,
    arguments: &'w [ast::Expr],
    span: Span,
) -> Checked<(Option<Expr>, Expr, &'w [ast::Expr])> {
    let Some((first, rest)) = arguments.split_first() else {
        return wrong_count(&checker.diagnostics, routine, span);
    };
    let first = check_operand(checker, first)?;
    match rest.split_first() {
        Some((second, rest))
            if checker.types().host(first.ty) == Type::INTEGER && !checker.is_pascal() =>
        {
            Ok((Some(first), check_operand(checker, second)?, rest))
        }
        _ => Ok((None, first, rest)),
    }
}
