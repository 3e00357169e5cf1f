//! The types of what is stored and matched.

use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::access::take_address;
use crate::expressions::conversions::convert;
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind};
use crate::types::{Kind, ReferenceKind, Type, Types};
use std::cell::RefCell;
use telos_grammar::{Code, Span};

pub(super) fn require_storable(resolver: &Resolver, ty: Type, span: Span) -> Checked<()> {
    let types = resolver.types();
    if types.record(ty).is_none() && types.array(ty).is_none()
        || types.as_standard_pattern(ty).is_some()
    {
        let message =
            format!("the data base holds records, arrays and capsules, not {}", resolver.show(ty));
        return resolver.fail(Code::NotStorable, span, message);
    }
    let reached = |ty| match &*types.kind(ty) {
        Kind::Reference(ReferenceKind::Pointer, targets) if targets.len() == 1 => targets.clone(),
        _ => types.stored_components(ty),
    };
    let is_local = |part| {
        types.reference_kind(part).is_none()
            && types.declaration(part).is_some_and(|declared| declared.local)
    };
    let is_live = |part| {
        types.file_element(part).is_some()
            || types.reference_kind(part) == Some(ReferenceKind::Process)
    };
    let Some(part) = types.search(ty, reached, |part| is_local(part) || is_live(part)) else {
        return Ok(());
    };
    let message = format!("a value of type {} cannot be stored", resolver.show(ty));
    let error = resolver.error(Code::NotStorable, span, message);
    match types.declaration(part).filter(|_| is_local(part)) {
        Some(declared) => {
            error.label(declared.span, "only types declared outside all routines can be")
        }
        None => error.help(format!("it holds a {}: mark that field Unstored", resolver.show(part))),
    }
    .fail()
}

/// Arrays of every size are stored as their family.
pub(super) fn stored_type(resolver: &mut Resolver, object: &Expr) -> Type {
    let family = resolver.types().family(object.ty);
    if family != object.ty {
        resolver.program.make_flexible(family);
    }
    family
}

/// The type of a stored component as its record or array declares it.
pub(super) fn declared_type(types: &Types, component: &Expr) -> Type {
    let declared = match &component.kind {
        ExprKind::Field(whole, at) => types.record(whole.ty).map(|record| record.fields[*at].ty),
        ExprKind::Index(whole, _) => types.array(whole.ty).map(|array| array.element),
        ExprKind::Narrowed(inner) => Some(declared_type(types, inner)),
        _ => None,
    };
    declared.unwrap_or(declared_pointer(types, component.ty))
}

/// A pattern sees a stored pointer as the working-space pointer that it was.
pub(super) fn declared_pointer(types: &Types, ty: Type) -> Type {
    match types.targets(ty) {
        Some((ReferenceKind::Component, targets)) => {
            types.reference(ReferenceKind::Pointer, &targets)
        }
        _ => ty,
    }
}

pub(super) fn matched_as(types: &Types, object: &Expr) -> Type {
    match *types.kind(object.ty) {
        Kind::Open(array) => array,
        _ => declared_pointer(types, object.ty),
    }
}

/// Brings an object to one of the types that patterns are at hand for, if it can be. Gives that
/// type too.
pub(super) fn fit_object(
    checker: &mut Checker,
    mut object: Expr,
    wanted: &[Type],
) -> Checked<(Expr, Type)> {
    let mut matched = matched_as(checker.types(), &object);
    let types = checker.types();

    let family = types.family(matched);
    let unwanted = !wanted.contains(&matched);
    if unwanted && wanted.contains(&family) {
        checker.program.make_flexible(family);
        matched = family;
    } else if let Some(&simple) = wanted
        .iter()
        .find(|&&ty| unwanted && types.is_simple(ty) && checker.typing().converts(&object, ty))
    {
        (object, matched) = (convert(checker, object, simple)?, simple);
    } else if let ExprKind::Convert(literal) = &object.kind
        && unwanted
        && let Some(&array) = wanted
            .iter()
            .find(|&&ty| types.is_characters(ty) && checker.typing().converts(literal, ty))
    {
        (object, matched) = (convert(checker, (**literal).clone(), array)?, array);
    }
    if checker.types().is_open(object.ty) {
        checker.program.make_flexible(matched);
    }
    take_address(checker, &object);
    Ok((object, matched))
}

/// What the patterns match that some objects hold or point to. An error stands for any type.
pub fn matched_by_fields(types: &Types, objects: &[Type]) -> Vec<Type> {
    let found = RefCell::new(Vec::new());
    let note = |part| {
        let mut found = found.borrow_mut();
        found.extend(types.matched(part).or(types.matched_by_record(part)));
        if let Some((ReferenceKind::Pointer, targets)) = types.targets(part) {
            found.extend(targets.iter().filter_map(|&target| types.matched_by_record(target)));
            found.extend(targets.is_empty().then_some(Type::ERROR));
        }
        false
    };
    for part in objects.iter().flat_map(|&object| types.components(object)) {
        types.find_part(part, note);
    }
    found.into_inner()
}
