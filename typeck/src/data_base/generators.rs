//! The arguments of the standard generators.

use super::objects::{declared_pointer, fit_object, matched_by_fields};
use super::searches::check_search_pattern;
use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::access::require_writable;
use crate::expressions::standard_arguments::wrong_count;
use crate::expressions::values::{check_expr_as, check_operand, check_plain_value};
use crate::standard::Standard;
use crate::tree::{Expr, ExprKind};
use crate::types::{ReferenceKind, Type};
use telos_grammar::{Code, Span, ast};

/// In a ForStep, the pattern is `direct`.
pub fn check_standard_generator(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    direct: bool,
    span: Span,
) -> Checked<Vec<Expr>> {
    match (routine, arguments) {
        (Standard::Subcontexts, [parent, child]) => Ok(vec![
            check_expr_as(checker, parent, Type::CONTEXT)?,
            check_receiver(checker, child, None)?,
        ]),
        (Standard::FindContext, [pattern, context]) => Ok(vec![
            check_search_pattern(checker, pattern, None, direct)?.0,
            check_receiver(checker, context, None)?,
        ]),
        (Standard::FindEach, [pattern, found]) => {
            let found = check_receiver(checker, found, Some(ReferenceKind::Object))?;
            let wanted = checker.types().target(found.ty, ReferenceKind::Object);
            let (pattern, matched) = check_search_pattern(checker, pattern, wanted, direct)?;
            let pointer = checker.types().reference(ReferenceKind::Object, &[matched]);
            if !checker.types().refers_within(pointer, found.ty) {
                let wanted = format!("a pointer for {}", checker.show(matched));
                return checker.expected(&wanted, &found);
            }
            Ok(vec![pattern, found])
        }
        (Standard::PatternGet, [object, copy, original]) => {
            check_pattern_get(checker, object, copy, original)
        }
        _ => wrong_count(&checker.diagnostics, routine, span),
    }
}

fn check_pattern_get(
    checker: &mut Checker,
    object: &ast::Expr,
    copy: &ast::Expr,
    original: &ast::Expr,
) -> Checked<Vec<Expr>> {
    let object = check_plain_value(checker, object)?;
    let (copy, original) = (
        check_receiver(checker, copy, Some(ReferenceKind::Pointer))?,
        check_receiver(checker, original, Some(ReferenceKind::Object))?,
    );
    let targets = checker.types().targets_of(original.ty);
    let pointer = checker.types().reference(ReferenceKind::Pointer, &targets);
    if !checker.typing().same_type(declared_pointer(checker.types(), copy.ty), pointer) {
        let message = "these two pointers must be for the same types";
        return checker.fail(Code::BadArgument, copy.span.to(original.span), message);
    }
    let wanted = matched_by_fields(checker.types(), &targets);
    let (object, matched) = fit_object(checker, object, &wanted)?;
    if !targets.is_empty() && !wanted.contains(&matched) && !wanted.contains(&Type::ERROR) {
        let message = format!(
            "a {} leads to no pattern that matches {}",
            checker.show(original.ty),
            checker.show(matched)
        );
        return checker.fail(Code::BadPattern, object.span, message);
    }
    // An array is matched with its own bounds, as the type that the patterns are for.
    let object = if checker.types().array(matched).is_some() && object.ty != matched {
        object.wrap(ExprKind::Convert, checker.types().open(matched))
    } else {
        object
    };
    Ok(vec![object, copy, original])
}

/// A variable that a generator sets at each step.
fn check_receiver(
    checker: &mut Checker,
    variable: &ast::Expr,
    kind: Option<ReferenceKind>,
) -> Checked<Expr> {
    let variable = check_operand(checker, variable)?;
    require_writable(checker, &variable, "passed as Var")?;
    match kind {
        None if variable.ty != Type::CONTEXT => checker.expected("`ContextRef`", &variable),
        Some(ReferenceKind::Pointer) if checker.types().reference_kind(variable.ty) != kind => {
            checker.expected("a working-space pointer", &variable)
        }
        Some(_) if checker.types().reference_kind(variable.ty) != kind => {
            checker.expected("a data base object pointer", &variable)
        }
        _ => Ok(variable),
    }
}
