//! Makes a pattern for one type of a value, or of a pattern for another.

use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::calls::call_meaning;
use crate::expressions::conversions::convert;
use crate::expressions::meanings::Meaning;
use crate::names::call_site::CallSite;
use crate::tree::{Expr, ExprKind, Pattern};
use crate::types::{ReferenceKind, RoutineKind, Type, Types};
use telos_grammar::{Code, Span};

pub(super) fn pattern_expr(types: &Types, pattern: Pattern, matched: Type, span: Span) -> Expr {
    Expr::new(ExprKind::Pattern(pattern), types.pattern(matched), span)
}

pub fn match_any(types: &Types, matched: Type, span: Span) -> Expr {
    pattern_expr(types, Pattern::Any, matched, span)
}

pub fn match_value(types: &Types, value: Expr) -> Expr {
    let (ty, span) = (value.ty, value.span);
    pattern_expr(types, Pattern::Value(Box::new(value)), ty, span)
}

pub fn pattern_of(checker: &mut Checker, value: Expr, matched: Type) -> Checked<Expr> {
    let value = apply_matchroutine(checker, value, matched)?;
    // Against a pointer, a stored or multi-type pointer is the value to match.
    let is_value = checker.types().reference_kind(matched).is_some()
        && checker.types().matched(value.ty).is_none()
        && checker.types().target(value.ty, ReferenceKind::Pointer).is_none();
    let (span, of_pattern) =
        (value.span, checker.types().matched_through(value.ty).filter(|_| !is_value));
    // What is written in place has no type of its own yet. Anything else keeps the one that it has.
    let as_pattern = |types: &Types, kind, matched| match kind {
        ExprKind::Pattern(_) => Expr::new(kind, types.pattern(matched), span),
        _ => Expr::new(kind, value.ty, span).wrap(ExprKind::Convert, types.pattern(matched)),
    };
    match (value.kind, of_pattern) {
        (ExprKind::Pattern(Pattern::Any), _) => Ok(match_any(checker.types(), matched, span)),
        (ExprKind::Pattern(Pattern::Value(value)), _) => value_pattern(checker, *value, matched),
        (kind, Some(of_pattern))
            if checker.typing().same_type(of_pattern, matched)
                || checker.types().range_within(matched, of_pattern) =>
        {
            Ok(as_pattern(checker.types(), kind, matched))
        }
        // Every size of an array has the same elements.
        (kind @ ExprKind::Pattern(Pattern::Elements(_)), Some(of_pattern))
            if checker.types().family(matched) == of_pattern
                && (checker.types().array(of_pattern))
                    .is_some_and(|array| is_for_elements(&kind, array.dimensions)) =>
        {
            Ok(as_pattern(checker.types(), kind, matched))
        }
        // A matchroutine takes an array of any size, with its bounds.
        (kind, Some(of_pattern))
            if checker.types().family(matched) == of_pattern
                && (matches!(kind, ExprKind::Pattern(Pattern::Routine(_)))
                    || points_to_matchroutines(checker.types(), value.ty)) =>
        {
            checker.program.make_flexible(of_pattern);
            Ok(as_pattern(checker.types(), kind, matched))
        }
        (kind, Some(of_pattern)) if points_to(checker.types(), matched, of_pattern) => {
            let target = as_pattern(checker.types(), kind, of_pattern);
            Ok(pattern_expr(checker.types(), Pattern::Target(Box::new(target)), matched, span))
        }
        (_, Some(of_pattern)) if !checker.typing().same_type(value.ty, matched) => {
            let message = format!(
                "expected a pattern matching {}, found one matching {}",
                checker.show(matched),
                checker.show(of_pattern)
            );
            checker.fail(Code::TypeMismatch, span, message)
        }
        (kind, _) => value_pattern(checker, Expr { kind, ..value }, matched),
    }
}

/// A reference to a matchroutine without parameters makes a pattern, unless it is the value to
/// match.
pub(super) fn apply_matchroutine(
    checker: &mut Checker,
    value: Expr,
    matched: Type,
) -> Checked<Expr> {
    match checker.types().referred_signature(value.ty, ReferenceKind::Routine) {
        Some(form)
            if form.kind == RoutineKind::MatchRoutine
                && form.parameters.is_empty()
                && !checker.typing().converts(&value, matched) =>
        {
            let span = value.span;
            call_meaning(checker, Meaning::Value(value), CallSite::bare(span))
        }
        _ => Ok(value),
    }
}

fn value_pattern(checker: &mut Checker, value: Expr, matched: Type) -> Checked<Expr> {
    let span = value.span;
    if let Some(target) = checker.types().target(matched, ReferenceKind::Pointer)
        && !checker.typing().converts(&value, matched)
        && checker.typing().converts(&value, target)
    {
        let target = value_pattern(checker, value, target)?;
        return Ok(pattern_expr(checker.types(), Pattern::Target(Box::new(target)), matched, span));
    }
    // A value outside a field's subrange matches nothing, which is no error.
    let stored =
        checker.types().targets(matched).filter(|&(kind, _)| kind == ReferenceKind::Pointer);
    let stored =
        stored.map(|(_, targets)| checker.types().reference(ReferenceKind::Component, &targets));
    let compared = stored
        .filter(|&ty| checker.types().refers_within(value.ty, ty))
        .unwrap_or(checker.types().host(matched));
    let value = convert(checker, value, compared)?;
    require_operation(checker, matched, "eq", "compared", span)?;
    Ok(pattern_expr(checker.types(), Pattern::Value(Box::new(value)), matched, span))
}

/// Whether a pattern says nothing of an array but what its elements are, so many dimensions down.
fn is_for_elements(pattern: &ExprKind, dimensions: usize) -> bool {
    match pattern {
        _ if dimensions == 0 => true,
        ExprKind::Pattern(Pattern::Elements(part)) => is_for_elements(&part.kind, dimensions - 1),
        _ => false,
    }
}

fn points_to_matchroutines(types: &Types, pointer: Type) -> bool {
    let targets = types.targets_of(pointer);
    let is_declared = |&record: &Type| types.as_standard_pattern(record).is_none();
    !targets.is_empty() && targets.iter().all(is_declared)
}

fn points_to(types: &Types, pointer: Type, target: Type) -> bool {
    let Some((ReferenceKind::Pointer, targets)) = types.targets(pointer) else { return false };
    Types::targets_within(&[target], &targets)
}
