//! Brings a value to the type that is wanted.

use super::calls::call_meaning;
use super::meanings::Meaning;
use super::mismatches::type_mismatch;
use super::varying::decide_for;
use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::{Checked, Reported};
use crate::names::call_site::CallSite;
use crate::standard::Standard;
use crate::tree::{Expr, ExprKind};
use crate::types::{Kind, ReferenceKind, Type, Types};

pub fn convert(checker: &mut Checker, value: Expr, to: Type) -> Checked<Expr> {
    if to == Type::ERROR || matches!(*checker.types().kind(to), Kind::Error) {
        return Err(Reported);
    }
    let value = decide_for(checker, value, to);
    if checker.typing().same_type(value.ty, to) {
        return Ok(value);
    }
    if let Some(matched) = checker.types().matched(to).filter(|_| value.ty != Type::NIL) {
        return checker.dispatch().pattern_of(checker, value, matched);
    }
    if checker.typing().converts(&value, to) {
        checker.program.note_made(to);
        return Ok(value.wrap(ExprKind::Convert, to));
    }
    if let Some(family) = family_to_fetch(checker.types(), &value, to) {
        checker.program.make_flexible(family);
        return Ok(Expr { ty: checker.types().pointer_to(family), ..value });
    }
    if checker.types().reference_kind(to) != Some(ReferenceKind::Routine)
        && checker.types().is_parameterless_function(value.ty)
    {
        let called = call_if_function(checker, value)?;
        return convert(checker, called, to);
    }
    type_mismatch(checker, &value, to).fail()
}

/// Fetch makes a new object, so for a sized array it can make one of the type that is wanted.
fn family_to_fetch(types: &Types, value: &Expr, to: Type) -> Option<Type> {
    let (types, ExprKind::Standard(Standard::Fetch, _)) = (types, &value.kind) else {
        return None;
    };
    let family = types.family(types.target(value.ty, ReferenceKind::Pointer)?);
    types.refers_within(types.pointer_to(family), to).then_some(family)
}

/// A reference to a function without parameters is called where no reference could be meant.
pub fn call_if_function(checker: &mut Checker, value: Expr) -> Checked<Expr> {
    let span = value.span;
    match checker.types().is_parameterless_function(value.ty) {
        true => call_meaning(checker, Meaning::Value(value), CallSite::bare(span)),
        false => Ok(value),
    }
}

/// An element of a constructed array: for an array of pointers, a value is put on the heap.
pub(super) fn convert_to_element(
    checker: &mut Checker,
    value: Expr,
    element: Type,
) -> Checked<Expr> {
    let value = match checker.types().targets(element) {
        Some((ReferenceKind::Pointer, targets)) if !checker.typing().converts(&value, element) => {
            let plain = match *checker.types().kind(value.ty) {
                Kind::Literal(_) => Type::STRING,
                Kind::Open(array) => array,
                _ => checker.types().host(value.ty),
            };
            let exact = targets.iter().find(|&&target| target == value.ty || target == plain);
            let family = checker.types().family(value.ty);
            let fitting = exact
                .or_else(|| {
                    targets.iter().find(|&&target| checker.typing().converts(&value, target))
                })
                .or_else(|| targets.iter().find(|&&target| target == family));
            match fitting.copied().or(targets.is_empty().then_some(plain)) {
                Some(target) => allocate(checker, value, target)?,
                None => value,
            }
        }
        _ => value,
    };
    let value = convert(checker, value, element)?;
    require_operation(checker, element, "assign", "copied", value.span)?;
    Ok(value)
}

/// A pointer to a copy of the value.
pub(super) fn allocate(checker: &mut Checker, value: Expr, target: Type) -> Checked<Expr> {
    let value = if checker.types().is_open(value.ty)
        && checker.types().family(value.ty) == checker.types().family(target)
    {
        checker.program.make_flexible(target);
        value
    } else if checker.types().family(value.ty) == target
        && !checker.typing().converts(&value, target)
    {
        checker.program.make_flexible(target);
        value.wrap(ExprKind::Convert, checker.types().open(target))
    } else {
        convert(checker, value, target)?
    };
    Ok(value.wrap(ExprKind::Allocate, checker.types().pointer_to(target)))
}
