//! The standard routines for the heap and for pointers. A subpool always comes first.

use super::bind::check_bind;
use crate::checker::Checker;
use crate::diagnostics::{Checked, Report, check_all};
use crate::expressions::access::{require_not_read_only, require_writable, take_address};
use crate::expressions::array_types::{require_dimensions, require_within};
use crate::expressions::components::only_target;
use crate::expressions::standard_arguments::{after_subpool, subpool_and_operand, wrong_count};
use crate::expressions::values::{check_expr, check_expr_as, check_operand};
use crate::names::paths::{as_path, resolve_path};
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::names::type_names::resolve_type_name;
use crate::standard::Standard;
use crate::statements::case::check_tag_values;
use crate::statements::typecase::resolve_alternative;
use crate::tree::{Expr, ExprKind, New};
use crate::types::{ReferenceKind, Type, Types};
use telos_grammar::{Code, Span, ast};

pub(super) fn check_new(
    checker: &mut Checker,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<Expr> {
    let (subpool, pointer, rest) = after_subpool(checker, Standard::New, arguments, span)?;
    require_writable(checker, &pointer, "assigned")?;
    let (object, rest) = match checker.types().matched(pointer.ty) {
        Some(_) => (new_pattern_record(checker, &pointer, rest, span)?, &[][..]),
        None => new_object(checker, &pointer, rest, span)?,
    };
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

/// The record that New makes for a pattern, which is its only further argument.
fn new_pattern_record(
    resolver: &mut Resolver,
    pattern: &Expr,
    rest: &[ast::Expr],
    span: Span,
) -> Checked<Type> {
    match rest {
        [record] if let Some(path) = as_path(record) => {
            resolve_alternative(resolver, pattern, &path)
        }
        _ => {
            let message = "a pattern may point to the record of any matchroutine";
            ask_for_target(
                resolver,
                resolver.error(Code::MultiType, span, message),
                pattern,
                "some_record",
            )
        }
    }
}

/// The type that New makes for a pointer, and the arguments that remain if the first has named it.
fn new_object<'w>(
    resolver: &mut Resolver,
    pointer: &Expr,
    rest: &'w [ast::Expr],
    span: Span,
) -> Checked<(Type, &'w [ast::Expr])> {
    let Some((ReferenceKind::Pointer, targets)) = resolver.types().targets(pointer.ty) else {
        return resolver.expected("a working-space pointer", pointer);
    };
    let named = match rest.first().and_then(as_path) {
        Some(path) if !resolver.is_pascal() => match resolve_path(resolver, &path)? {
            Entity::Type(ty) if targets.len() != 1 || targets[0] == ty => Some(ty),
            _ => None,
        },
        _ => None,
    };
    match (named, &targets[..]) {
        (Some(ty), _) if Types::targets_within(&[ty], &targets) => Ok((ty, &rest[1..])),
        (Some(ty), _) => {
            let message =
                format!("a {} never points to {}", resolver.show(pointer.ty), resolver.show(ty));
            resolver.fail(Code::ImpossibleAlternative, rest[0].span, message)
        }
        (None, &[only]) => Ok((only, rest)),
        (None, _) => {
            let message =
                format!("{} may point to more than one type", resolver.quote(pointer.span));
            ask_for_target(
                resolver,
                resolver.error(Code::MultiType, span, message),
                pointer,
                "some_type",
            )
        }
    }
}

fn ask_for_target<T>(
    resolver: &Resolver,
    error: Report,
    pointer: &Expr,
    example: &str,
) -> Checked<T> {
    let pointer = resolver.diagnostics.excerpt(pointer.span);
    error.help(format!("say which to make: `New ({pointer}, {example})`")).fail()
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
    let (low, high) = require_within(checker, ty, index, setting.span)?;
    Ok((Expr::ordinal(low, host, setting.span), Expr::ordinal(high, host, setting.span)))
}

pub(super) fn check_storage_routine(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<(Vec<Expr>, Type)> {
    match (routine, arguments) {
        (Standard::Dispose | Standard::DisposeStructure, [pointer, tags @ ..]) => {
            Ok((check_dispose(checker, routine, pointer, tags, span)?, Type::NOTHING))
        }
        (Standard::CopyStructure, _) => {
            let (subpool, pointer) = subpool_and_operand(checker, routine, arguments, span)?;
            require_pointer(checker, &pointer)?;
            let ty = pointer.ty;
            Ok((vec![subpool, pointer], ty))
        }
        (Standard::SameType, [a, b]) => {
            let (a, b) = (check_expr(checker, a)?, check_expr(checker, b)?);
            let kind = |value: &Expr| pointer_kind(checker.types(), value.ty);
            if kind(&a).is_none() || kind(&a) != kind(&b) {
                let message = "SameType compares two pointers, or two references, of one kind";
                return checker.fail(Code::BadArgument, span, message);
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

/// After the pointer comes each tag, as its variant part and its value.
fn check_dispose(
    checker: &mut Checker,
    routine: Standard,
    pointer: &ast::Expr,
    tags: &[ast::Expr],
    span: Span,
) -> Checked<Vec<Expr>> {
    let pointer = check_expr(checker, pointer)?;
    let is_subpool = !checker.is_pascal() && checker.types().host(pointer.ty) == Type::INTEGER;
    if routine == Standard::Dispose && tags.is_empty() && is_subpool {
        return Ok(vec![pointer]);
    }
    require_pointer(checker, &pointer)?;
    require_not_read_only(checker, &pointer, "disposed")?;
    if routine == Standard::DisposeStructure && !tags.is_empty() {
        return wrong_count(&checker.diagnostics, routine, span);
    }
    let record = if tags.is_empty() { Type::NOTHING } else { only_target(checker, &pointer)? };
    let tags = selected_variants(checker, record, tags)?
        .into_iter()
        .flat_map(|(part, value)| [part as i64, value])
        .map(|number| Expr::ordinal(number, Type::INTEGER, span));
    Ok(std::iter::once(pointer).chain(tags).collect())
}

/// A pattern is a working-space pointer too.
fn pointer_kind(types: &Types, ty: Type) -> Option<ReferenceKind> {
    types.reference_kind(ty).or(types.matched(ty).map(|_| ReferenceKind::Pointer))
}

fn require_pointer(resolver: &Resolver, pointer: &Expr) -> Checked<()> {
    if pointer_kind(resolver.types(), pointer.ty) != Some(ReferenceKind::Pointer) {
        return resolver.expected("a working-space pointer", pointer);
    }
    Ok(())
}
