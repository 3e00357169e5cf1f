//! The standard routines of the data base.

use super::contexts::require_current_context;
use super::objects::{declared_type, fit_object, matched_as, require_storable, stored_type};
use super::pattern_conversions::pattern_of;
use super::searches::{check_search_pattern, search_operand};
use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::{Checked, check_all};
use crate::expressions::access::is_in_foreign_header;
use crate::expressions::components::{only_target, target_of};
use crate::expressions::conversions::convert;
use crate::expressions::standard_arguments::{subpool_and_operand, wrong_count};
use crate::expressions::values::{
    check_called, check_expr, check_expr_as, check_operand, check_plain_value,
};
use crate::standard::Standard;
use crate::tree::Expr;
use crate::types::{ReferenceKind, Type, Types};
use telos_grammar::{Code, Span, ast};

pub fn check_data_base_routine(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<(Vec<Expr>, Type)> {
    use Standard::*;
    Ok(match (routine, arguments) {
        (Store, [object]) => {
            let object = check_called(checker, object)?;
            let ty = stored_type(checker, &object);
            require_storable(checker, ty, object.span)?;
            checker.program.features_mut().data_base = true;
            (vec![object], checker.types().reference(ReferenceKind::Object, &[ty]))
        }
        (Change, [component, value]) => (check_change(checker, component, value)?, Type::NOTHING),
        (Replace, [pointer, object]) => {
            let (pointer, object) =
                (object_argument(checker, pointer)?, check_expr(checker, object)?);
            let ty = only_target(checker, &pointer)?;
            let object = if stored_type(checker, &object) == ty {
                object
            } else {
                convert(checker, object, ty)?
            };
            (vec![pointer, object], Type::NOTHING)
        }
        (Delete | Hide, [pointer]) => (vec![object_argument(checker, pointer)?], Type::NOTHING),
        (Defined, [pointer, context]) => (
            vec![
                object_argument(checker, pointer)?,
                check_expr_as(checker, context, Type::CONTEXT)?,
            ],
            Type::BOOLEAN,
        ),
        (Fetch, _) => check_fetch(checker, arguments, span)?,
        (Find, [pattern]) => {
            let (pattern, matched) = check_search_pattern(checker, pattern, None, true)?;
            (vec![pattern], checker.types().reference(ReferenceKind::Object, &[matched]))
        }
        (Match, [pattern, object]) => {
            let object = check_plain_value(checker, object)?;
            let matched = matched_as(checker.types(), &object);
            let pattern = search_operand(checker, pattern, matched, true)?;
            let described = checker.types().matched_through(pattern.ty);
            let (object, matched) = fit_object(checker, object, described.as_slice())?;
            (vec![pattern_of(checker, pattern, matched)?, object], Type::BOOLEAN)
        }
        (Index, [_, ..]) if checker.body.is_indexing() => {
            (check_all(arguments, |value| check_plain_value(checker, value))?, Type::NOTHING)
        }
        (Index, [_, ..]) => {
            let message = "Index can stand only in a matchroutine's Indexing part";
            return checker.fail(Code::BadIndexing, span, message);
        }
        _ => return wrong_count(&checker.diagnostics, routine, span),
    })
}

fn check_fetch(
    checker: &mut Checker,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<(Vec<Expr>, Type)> {
    let (subpool, object) = subpool_and_operand(checker, Standard::Fetch, arguments, span)?;
    if !checker.places().is_stored(&object) {
        let message = "Fetch copies a value that is in the data base";
        let error = checker.error(Code::NotStored, object.span, message);
        return error.help("follow a data base pointer to it, as in `Fetch (p->)`").fail();
    }
    let ty = match checker.types().reference_kind(object.ty) {
        Some(ReferenceKind::Component) => declared_type(checker.types(), &object),
        _ => object.ty,
    };
    Ok((vec![subpool, Expr { ty, ..object }], checker.types().pointer_to(ty)))
}

/// A data base object, written as its pointer or as `p->`.
fn object_argument(checker: &mut Checker, written: &ast::Expr) -> Checked<Expr> {
    let is_object = |types: &Types, ty| types.reference_kind(ty) == Some(ReferenceKind::Object);
    let value = match &written.kind {
        ast::ExprKind::Deref(pointer) => match check_expr(checker, pointer)? {
            pointer if is_object(checker.types(), pointer.ty) => pointer,
            other => target_of(checker, other, written.span)?,
        },
        _ => check_expr(checker, written)?,
    };
    if !is_object(checker.types(), value.ty) {
        return checker.expected("a data base object pointer", &value);
    }
    require_current_context(checker, &value)?;
    Ok(value)
}

fn check_change(
    checker: &mut Checker,
    component: &ast::Expr,
    value: &ast::Expr,
) -> Checked<Vec<Expr>> {
    let component = check_operand(checker, component)?;
    let is_stored =
        checker.places().stored_wholes(&component).any(|whole| checker.places().is_stored(whole));
    if !is_stored || !checker.places().is_variable(&component) {
        let message =
            format!("{} is not a component of a data base object", checker.quote(component.span));
        let error = checker.error(Code::NotStored, component.span, message);
        return error.help("a variable of the working space changes with `:=`").fail();
    }
    require_current_context(checker, &component)?;
    let (types, ty) = (checker.types(), declared_type(checker.types(), &component));
    if types.holds_structure(ty) {
        let message = "Change cannot alter a pointer, or anything that holds one";
        let error = checker.error(Code::ChangeOfStructure, component.span, message);
        return error
            .help("Fetch the object, alter the copy, and `Replace` the object with it")
            .fail();
    }
    if is_in_foreign_header(checker, &component) {
        let message = "a header is read-only outside its capsule";
        return checker.fail(Code::ReadOnlyHeader, component.span, message);
    }
    let wanted = if checker.typing().has_run_time_bounds(&component) && !types.is_characters(ty) {
        types.open(types.family(ty))
    } else {
        component.ty
    };
    let value = check_expr_as(checker, value, wanted)?;
    if checker.types().is_capsule(ty) || checker.types().is_parameter(ty) {
        require_operation(checker, ty, "assign", "assigned", value.span)?;
    }
    Ok(vec![component, value])
}
