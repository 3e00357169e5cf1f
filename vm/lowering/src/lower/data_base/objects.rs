//! Store, Fetch, Replace, Delete, Hide and Change.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::expressions::{operands, selectors};
use crate::lower::signals::demons;
use crate::lower::values::{Place, ValueCx, arrays, copies, heap, strings};
use telos_bytecode::{Reg, Service};
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::{Expr, ExprKind};
use telos_typeck::types::{ReferenceKind, Type};

pub fn store(cx: &mut BodyCx, value: &Expr, result: Type, span: Span) -> Place {
    let (stored, value) = (cx.types.targets_of(result)[0], cx.place(value, Intent::HOLD));
    cx.code.at(span);
    demons::watch(cx, Standard::Store, Some(stored), std::slice::from_ref(&value), |cx| {
        let source = heap::describe(cx, &value, stored);
        Place::value(result, cx.code.serve(Service::Store, &source))
    })
}

pub fn fetch(cx: &mut BodyCx, subpool: &Expr, object: &Expr, result: Type, span: Span) -> Place {
    let fetched = cx.types.targets_of(result)[0];
    let (subpool, object) = (cx.scalar(subpool), cx.place(object, Intent::READ));
    cx.code.at(span);
    demons::watch(cx, Standard::Fetch, Some(fetched), std::slice::from_ref(&object), |cx| {
        let [shape, value, bounds] = heap::describe(cx, &object, fetched);
        Place::value(result, cx.code.serve(Service::Fetch, &[subpool, shape, value, bounds]))
    })
}

/// Replace with its value, or Delete or Hide with none.
pub fn supersede(
    cx: &mut BodyCx,
    routine: Standard,
    pointer: &Expr,
    value: Option<&Expr>,
    span: Span,
) -> Place {
    let pointer = operands::operand(cx, pointer, false);
    let (handle, value) = (cx.load(&pointer), value.map(|value| cx.place(value, Intent::HOLD)));
    cx.code.at(span);
    let given = [pointer.clone(), value.clone().unwrap_or(pointer.clone())];
    demons::watch_by_referent(cx, routine, &given, |cx| {
        let done = match (&value, cx.types.target(pointer.ty, ReferenceKind::Object)) {
            (Some(value), Some(stored)) => {
                let [shape, value, bounds] = heap::describe(cx, value, stored);
                cx.code.serve(Service::Replace, &[handle, shape, value, bounds])
            }
            _ if routine == Standard::Delete => cx.code.serve(Service::Delete, &[handle]),
            _ => cx.code.serve(Service::Hide, &[handle]),
        };
        Place::value(Type::NOTHING, done)
    })
}

pub fn change(cx: &mut BodyCx, component: &Expr, value: &Expr, span: Span) -> Place {
    let target = if selectors::is_widened(cx, component) {
        selectors::widened(cx, component, Intent::READ)
    } else {
        cx.place(component, Intent::READ)
    };
    let value = operands::operand(cx, value, true);
    cx.code.at(span);
    if cx.types.holds_structure(target.ty) {
        // The checker has seen only a type parameter here.
        let nothing = cx.code.constant(0);
        let text = "Change cannot alter a pointer, or anything that holds one";
        cx.fail(nothing, text, Type::INTEGER);
    }
    if !target.bounds.is_empty() || !value.bounds.is_empty() {
        arrays::require_same_bounds(cx, &target, &value);
    }
    let (element, count) = arrays::flatten(cx, &target);
    let value = Place { ty: target.ty, ..value };
    let arguments =
        [cx.address_of(&target), cx.shape_constant(element), cx.address_of(&value), count];
    let run =
        |cx: &mut BodyCx| Place::value(Type::NOTHING, cx.code.serve(Service::Change, &arguments));
    if !cx.demons.exist_for_any_subject(Standard::Change) {
        return run(cx);
    }
    let object = cx.code.serve(Service::ObjectAround, &arguments[..1]);
    let object = Place::value(object_type(cx, component), object);
    let name = Place::value(Type::STRING, field_name(cx, component));
    let old = copies::snapshot(cx, &target);
    demons::watch_by_referent(cx, Standard::Change, &[object, old, value, name], run)
}

/// The type of a pointer to the object that a component lies in, as far as it is known.
fn object_type(cx: &ValueCx, component: &Expr) -> Type {
    if let ExprKind::Deref(pointer) = &component.root().kind
        && let ty = cx.ty(pointer.ty)
        && cx.types.reference_kind(ty) == Some(ReferenceKind::Object)
    {
        return ty;
    }
    cx.types.reference(ReferenceKind::Object, &[])
}

/// The name of the innermost field around a component, as a String.
fn field_name(cx: &mut ValueCx, component: &Expr) -> Reg {
    let name = component.wholes().find_map(|part| {
        let ExprKind::Field(whole, index) = &part.kind else { return None };
        Some(cx.types.record(cx.ty(whole.ty))?.fields[*index].spelling.clone())
    });
    strings::constant(cx, name.unwrap_or_default().as_bytes())
}
