//! The standard routines for the heap and for references. A subpool always comes first.

use crate::checker::Checker;
use crate::diagnostics::{Checked, check_all};
use crate::expressions::access::{
    require_addressable, require_not_generic_value, require_not_read_only, require_writable,
    take_address,
};
use crate::expressions::arguments::var_argument;
use crate::expressions::array_types::require_dimensions;
use crate::expressions::components::only_target;
use crate::expressions::lifetimes::{
    require_bindable, require_not_narrowed, require_outside_variants,
};
use crate::expressions::standard_arguments::{after_subpool, wrong_count};
use crate::expressions::values::{check_expr, check_expr_as, check_operand};
use crate::names::paths::{as_path, resolve_path};
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::names::type_names::resolve_type_name;
use crate::standard::Standard;
use crate::statements::case::check_tag_values;
use crate::statements::typecase::resolve_alternative;
use crate::tree::{Expr, ExprKind, New, Owner};
use crate::types::{Mode, ReferenceKind, Type, Types};
use telos_grammar::{Code, Span, ast};

pub(super) fn check_new(
    checker: &mut Checker,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<Expr> {
    let (subpool, pointer, mut rest) = after_subpool(checker, Standard::New, arguments, span)?;
    require_writable(checker, &pointer, "assigned")?;
    if checker.types().matched(pointer.ty).is_some() {
        let path = if let [record] = rest { as_path(record) } else { None };
        let Some(path) = path else {
            let error = checker.error(
                Code::MultiType,
                span,
                "a pattern may point to the record of any matchroutine",
            );
            return error
                .help(format!(
                    "say which to make: `New ({}, some_record)`",
                    checker.diagnostics.excerpt(pointer.span)
                ))
                .fail();
        };
        let object = resolve_alternative(checker, &pointer, &path)?;
        let new = New { pointer, object, subpool, tags: vec![], bounds: vec![] };
        return Ok(Expr::new(ExprKind::New(Box::new(new)), Type::NOTHING, span));
    }
    let Some((ReferenceKind::Pointer, targets)) = checker.types().targets(pointer.ty) else {
        return checker.expected("a working-space pointer", &pointer);
    };
    let named = match rest.first().and_then(as_path) {
        Some(path) if !checker.is_pascal() => match resolve_path(checker, &path)? {
            Entity::Type(ty) if targets.len() != 1 || targets[0] == ty => Some(ty),
            _ => None,
        },
        _ => None,
    };
    let object = match (named, &targets[..]) {
        (Some(ty), _) if Types::targets_within(&[ty], &targets) => ty,
        (Some(ty), _) => {
            return checker.fail(
                Code::ImpossibleAlternative,
                rest[0].span,
                format!("a {} never points to {}", checker.show(pointer.ty), checker.show(ty)),
            );
        }
        (None, &[only]) => only,
        (None, _) => {
            let error = checker.error(
                Code::MultiType,
                span,
                format!("{} may point to more than one type", checker.quote(pointer.span)),
            );
            return error
                .help(format!(
                    "say which to make: `New ({}, some_type)`",
                    checker.diagnostics.excerpt(pointer.span)
                ))
                .fail();
        }
    };
    rest = &rest[usize::from(named.is_some())..];
    let mut new = New { pointer, object, subpool, tags: vec![], bounds: vec![] };
    if checker.types().array(object).is_some() && !rest.is_empty() && !checker.is_pascal() {
        let levels = require_dimensions(checker, object, rest.len(), span)?;
        new.bounds = check_all(rest.iter().zip(levels), |(bounds, level)| {
            bound_setting(checker, bounds, level.index)
        })?;
        checker.program.make_flexible(object);
    } else {
        new.tags = selected_variants(checker, object, rest)?;
    }
    Ok(Expr::new(ExprKind::New(Box::new(new)), Type::NOTHING, span))
}

fn selected_variants(
    checker: &mut Checker,
    record: Type,
    tags: &[ast::Expr],
) -> Checked<Vec<(usize, i64)>> {
    if checker.is_pascal() && !tags.is_empty() {
        checker.program.note_tagged(record);
    }
    check_tag_values(checker, record, tags)
}

fn bound_setting(checker: &mut Checker, setting: &ast::Expr, index: Type) -> Checked<(Expr, Expr)> {
    let host = checker.types().host(index);
    if let ast::ExprKind::Range(low, high) = &setting.kind {
        return Ok((check_expr_as(checker, low, host)?, check_expr_as(checker, high, host)?));
    }
    let ty = resolve_type_name(checker, setting)?;
    match checker.types().range(ty) {
        Some((low, high)) if checker.types().range_within(ty, index) => {
            Ok((Expr::ordinal(low, host, setting.span), Expr::ordinal(high, host, setting.span)))
        }
        _ => checker.fail(
            Code::OutOfRange,
            setting.span,
            format!("{} does not lie within {}", checker.show(ty), checker.show(index)),
        ),
    }
}

pub(super) fn check_storage_routine(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<(Vec<Expr>, Type)> {
    match (routine, arguments) {
        (Standard::Dispose, [first, tags @ ..])
        | (Standard::DisposeStructure, [first, tags @ ..]) => {
            let pointer = check_expr(checker, first)?;
            if routine == Standard::Dispose
                && tags.is_empty()
                && !checker.is_pascal()
                && checker.types().host(pointer.ty) == Type::INTEGER
            {
                return Ok((vec![pointer], Type::NOTHING));
            }
            require_pointer(checker, &pointer)?;
            require_not_read_only(checker, &pointer, "disposed")?;
            if routine == Standard::DisposeStructure && !tags.is_empty() {
                return wrong_count(&checker.diagnostics, routine, span);
            }
            let record =
                if tags.is_empty() { Type::NOTHING } else { only_target(checker, &pointer)? };
            let tags = selected_variants(checker, record, tags)?
                .into_iter()
                .flat_map(|(part, value)| [part as i64, value])
                .map(|number| Expr::ordinal(number, Type::INTEGER, span));
            Ok((std::iter::once(pointer).chain(tags).collect(), Type::NOTHING))
        }
        (Standard::CopyStructure, _) => {
            let (subpool, pointer, []) = after_subpool(checker, routine, arguments, span)? else {
                return wrong_count(&checker.diagnostics, routine, span);
            };
            require_pointer(checker, &pointer)?;
            let ty = pointer.ty;
            Ok((vec![subpool.unwrap_or(Expr::ordinal(0, Type::INTEGER, span)), pointer], ty))
        }
        (Standard::SameType, [a, b]) => {
            let (a, b) = (check_expr(checker, a)?, check_expr(checker, b)?);
            let kind = |value: &Expr| {
                checker
                    .types()
                    .reference_kind(value.ty)
                    .or(checker.types().matched(value.ty).map(|_| ReferenceKind::Pointer))
            };
            if kind(&a).is_none() || kind(&a) != kind(&b) {
                return checker.fail(
                    Code::BadArgument,
                    span,
                    "SameType compares two pointers, or two references, of one kind",
                );
            }
            Ok((vec![a, b], Type::BOOLEAN))
        }
        (Standard::VarHash, [variable]) => {
            let variable = check_operand(checker, variable)?;
            let whole =
                if let ExprKind::InContext(_, inner) = &variable.kind { inner } else { &variable };
            let is_object = checker.places().object_pointer(whole).is_some();
            if !checker.places().is_variable(&variable)
                || checker.places().is_stored(&variable) && !is_object
            {
                let message = "VarHash takes a variable of the working space, \
                            or a whole data base object";
                return checker.fail(Code::BadArgument, variable.span, message);
            }
            take_address(checker, &variable);
            Ok((vec![variable], Type::INTEGER))
        }
        (Standard::Bind, [slot, variable]) => {
            Ok((check_bind(checker, slot, variable)?, Type::NOTHING))
        }
        _ => wrong_count(&checker.diagnostics, routine, span),
    }
}

fn require_pointer(resolver: &Resolver, pointer: &Expr) -> Checked<()> {
    if resolver.types().reference_kind(pointer.ty) != Some(ReferenceKind::Pointer)
        && resolver.types().matched(pointer.ty).is_none()
    {
        return resolver.expected("a working-space pointer", pointer);
    }
    Ok(())
}

/// The arguments of Bind, and a third, True, if the two lie in one record.
fn check_bind(checker: &mut Checker, slot: &ast::Expr, variable: &ast::Expr) -> Checked<Vec<Expr>> {
    let (slot, variable) = (check_operand(checker, slot)?, check_operand(checker, variable)?);
    let slot = if let ExprKind::Narrowed(inner) = slot.kind { *inner } else { slot };
    let mode = match &slot.kind {
        ExprKind::ProcessParameter(owned, at) => {
            let form = only_target(checker, &owned.process)?;
            checker.types().signature(form).map(|form| form.parameters[*at].mode)
        }
        ExprKind::Field(record, _) => {
            require_writable(checker, record, "bound")?;
            checker.places().binding_mode(&slot)
        }
        _ => None,
    };
    let variable = match mode {
        Some(Mode::Var) => var_argument(checker, variable, slot.ty)?,
        Some(Mode::ReadOnly) if checker.places().is_variable(&variable) => {
            let variable =
                if let ExprKind::Narrowed(inner) = variable.kind { *inner } else { variable };
            if !checker.typing().same_type(variable.ty, slot.ty)
                && !checker.types().is_open(slot.ty)
            {
                return checker.expected(&checker.show(slot.ty), &variable);
            }
            require_addressable(checker, &variable).map(|()| variable)?
        }
        Some(Mode::ReadOnly) => {
            return checker.fail(Code::BadArgument, variable.span, "Bind needs a variable");
        }
        _ => {
            return checker.fail(
                Code::BadArgument,
                slot.span,
                "Bind sets a Var or ReadOnly parameter of a parameter record or a process",
            );
        }
    };
    if checker.types().is_open(slot.ty) && !checker.typing().conforms(&variable, slot.ty) {
        return checker.expected(&checker.show(slot.ty), &variable);
    }
    require_not_narrowed(&checker.diagnostics, &variable)?;
    require_not_generic_value(checker, &variable)?;
    let together = match &slot.kind {
        ExprKind::Field(record, _) => {
            let is_record = |whole: &&Expr| {
                checker.types().record(whole.ty).is_some() && whole.is_quiet(checker.types())
            };
            checker
                .places()
                .holders(record)
                .filter(is_record)
                .any(|whole| checker.places().lies_in(&variable, whole))
        }
        ExprKind::ProcessParameter(owned, _) => {
            matches!(&owned.owner, Owner::Instance(instance) if checker.places().lies_in(&variable, instance))
        }
        _ => false,
    };
    if together {
        require_outside_variants(checker, &variable)?;
    } else {
        require_bindable(checker, &variable, "the binding")?;
    }
    let span = slot.span;
    Ok(vec![slot, variable, Expr::ordinal(together.into(), Type::BOOLEAN, span)])
}
