//! The patterns that searches take, the standard generators, and the Indexing parts that guide them.

use super::objects::{declared_pointer, fit_object, matched_by_fields, require_storable};
use super::pattern_conversions::{apply_matchroutine, pattern_of};
use super::patterns::check_pattern_operand;
use crate::checker::{Checker, Fact, Search};
use crate::diagnostics::Checked;
use crate::expressions::access::require_writable;
use crate::expressions::standard_arguments::wrong_count;
use crate::expressions::values::{check_expr_as, check_operand, check_plain_value};
use crate::standard::Standard;
use crate::statements::sequences::check_statement_part;
use crate::tree::{Expr, ExprKind, Role, RoutineId};
use crate::types::{ReferenceKind, Type};
use telos_grammar::{Code, Span, ast};

pub(super) fn check_search_pattern(
    checker: &mut Checker,
    pattern: &ast::Expr,
    matched: Option<Type>,
    direct: bool,
) -> Checked<(Expr, Type)> {
    let (pattern, matched) = typed_pattern(checker, pattern, matched, direct)?;
    require_storable(checker, matched, pattern.span)?;
    let family = checker.types().family(matched);
    if family != matched {
        let error = checker.error(
            Code::BadPattern,
            pattern.span,
            format!("arrays of every size are stored as {}", checker.show(family)),
        );
        return error.help("write the pattern for that type").fail();
    }
    if let Some(search) = Search::new(&pattern, matched) {
        checker.record(Fact::Search(Box::new(search)));
    }
    Ok((pattern, matched))
}

/// The pattern argument of Find, FindEach, FindContext or Match.
fn typed_pattern(
    checker: &mut Checker,
    expr: &ast::Expr,
    matched: Option<Type>,
    direct: bool,
) -> Checked<(Expr, Type)> {
    let value = search_operand(checker, expr, matched.unwrap_or(Type::ERROR), direct)?;
    let value = apply_matchroutine(checker, value, Type::NOTHING)?;
    let described = checker.types().matched_through(value.ty).filter(|&ty| ty != Type::NOTHING);
    let Some(matched) = matched.or(described) else {
        let error = checker.error(
            Code::BadPattern,
            value.span,
            format!("expected a pattern of a known type, found {}", checker.show(value.ty)),
        );
        return error.help("a pattern is written `some_type [? ... ?]`").fail();
    };
    Ok((pattern_of(checker, value, matched)?, matched))
}

/// A pattern that is `direct` ends with its search, and so may be bound to local variables.
pub(super) fn search_operand(
    checker: &mut Checker,
    expr: &ast::Expr,
    matched: Type,
    direct: bool,
) -> Checked<Expr> {
    checker.with_direct_patterns(direct, |checker| check_pattern_operand(checker, expr, matched))
}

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
            let (pattern, matched) = check_search_pattern(
                checker,
                pattern,
                checker.types().target(found.ty, ReferenceKind::Object),
                direct,
            )?;
            if !checker.types().refers_within(
                checker.types().reference(ReferenceKind::Object, &[matched]),
                found.ty,
            ) {
                return checker
                    .expected(&format!("a pointer for {}", checker.show(matched)), &found);
            }
            Ok(vec![pattern, found])
        }
        (Standard::PatternGet, [object, copy, original]) => {
            let object = check_plain_value(checker, object)?;
            let (copy, original) = (
                check_receiver(checker, copy, Some(ReferenceKind::Pointer))?,
                check_receiver(checker, original, Some(ReferenceKind::Object))?,
            );
            let targets = checker.types().targets_of(original.ty);
            let pointer = checker.types().reference(ReferenceKind::Pointer, &targets);
            if !checker.typing().same_type(declared_pointer(checker.types(), copy.ty), pointer) {
                return checker.fail(
                    Code::BadArgument,
                    copy.span.to(original.span),
                    "these two pointers must be for the same types",
                );
            }
            let wanted = matched_by_fields(checker.types(), &targets);
            let (object, matched) = fit_object(checker, object, &wanted)?;
            if !targets.is_empty() && !wanted.contains(&matched) && !wanted.contains(&Type::ERROR) {
                return checker.fail(
                    Code::BadPattern,
                    object.span,
                    format!(
                        "a {} leads to no pattern that matches {}",
                        checker.show(original.ty),
                        checker.show(matched)
                    ),
                );
            }
            // An array is matched with its own bounds, as the type that the patterns are for.
            let object = if checker.types().array(matched).is_some() && object.ty != matched {
                object.wrap(ExprKind::Convert, checker.types().open(matched))
            } else {
                object
            };
            Ok(vec![object, copy, original])
        }
        _ => wrong_count(&checker.diagnostics, routine, span),
    }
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

pub fn check_indexing_part(checker: &mut Checker, routine: RoutineId, statement: &ast::Stmt) {
    let checked = checker.in_indexing_part(|checker| check_statement_part(checker, statement));
    checker.program.features_mut().indexing_parts = true;
    match &mut checker.program.routine_mut(routine).role {
        Role::MatchRoutine { indexing, .. } => *indexing = Some(Box::new(checked)),
        _ => {
            _ = checker.error(
                Code::BadIndexing,
                statement.span,
                "only a matchroutine has an Indexing part",
            )
        }
    }
}
