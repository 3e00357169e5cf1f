//! The parts of variables: fields, elements, and what pointers lead to.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::tables::ShapeKey;
use crate::lower::values::{
    Place, ValueCx, arrays, chosen_variants, copies, heap, operators, records,
};
use telos_bytecode::{Reg, Service};
use telos_grammar::Span;
use telos_typeck::tree::{Expr, ExprKind, VariableKind};
use telos_typeck::types::{ReferenceKind, Type, Types};

pub fn field(cx: &mut BodyCx, whole: &Expr, field: usize, span: Span, intent: Intent) -> Place {
    let whole = cx.container(whole, intent);
    cx.code.at(span);
    records::require_variant(cx, &whole, field);
    records::field(cx, &whole, field, intent.write)
}

/// Whether it is the Value of a generic pattern, whose type in this instance is a subrange.
pub fn is_widened(cx: &ValueCx, expr: &Expr) -> bool {
    let ty = cx.ty(expr.ty);
    expr.whole().is_some_and(|whole| cx.types.is_generic_value(whole.ty))
        && cx.types.is_ordinal(ty)
        && cx.types.host(ty) != ty
}

/// Such a Value as it is held, in the host type.
pub fn widened(cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place {
    let record = cx.container(expr.whole().expect("it is a field"), intent);
    cx.code.at(expr.span);
    records::field(cx, &record, 0, intent.write)
}

/// Such a Value in its subrange. To be written, it keeps the host type.
pub fn widened_field(cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place {
    let (ty, held) = (cx.ty(expr.ty), widened(cx, expr, intent));
    if intent.write {
        return held;
    }
    let value = Place::value(ty, operators::convert_scalar(cx, &held, ty));
    // A reference to it may outlast the statement, as one to the pattern's field could.
    if intent.held { copies::heap_copy(cx, &value, ty) } else { value }
}

pub fn element(cx: &mut BodyCx, array: &Expr, index: &Expr, intent: Intent) -> Place {
    let held = intent.held || !cx.demons.is_quiet(index);
    let (array, position) = (cx.container(array, Intent { held, ..intent }), cx.scalar(index));
    cx.code.at(index.span);
    arrays::element(cx, &array, position)
}

/// What a pointer points to, or the buffer of a file.
pub fn target(
    cx: &mut BodyCx,
    pointer: &Expr,
    context: Option<Reg>,
    span: Span,
    intent: Intent,
) -> Place {
    let ty = cx.ty(pointer.ty);
    if let Some(element) = cx.types.file_element(ty) {
        let file = cx.place(pointer, intent);
        let arguments = [
            cx.address_of(&file),
            cx.keyed_shape_constant(ShapeKey::File(ty)),
            cx.code.constant(i64::from(intent.write || intent.held)),
        ];
        cx.code.at(span);
        return Place::at(element, cx.code.serve_address(Service::Buffer, &arguments));
    }
    let (kind, targets) = cx.types.targets(ty).expect("only a pointer has a target");
    let mut value = cx.scalar(pointer);
    cx.code.at(span);
    if kind == ReferenceKind::Object {
        value = match context {
            Some(context) => cx.code.serve(Service::ValueIn, &[value, context]),
            None => cx.code.serve(Service::Value, &[value]),
        };
    }
    heap::object(cx, value, targets[0])
}

/// A variable as another context has it.
pub fn in_context(
    cx: &mut BodyCx,
    context: &Expr,
    variable: &Expr,
    span: Span,
    intent: Intent,
) -> Place {
    let context = cx.scalar(context);
    cx.code.at(span);
    match &variable.kind {
        ExprKind::Deref(pointer) => target(cx, pointer, Some(context), span, intent),
        &ExprKind::Variable(id) if cx.tree[id].kind == VariableKind::Relative => {
            cx.relative(id, context)
        }
        _ => cx.container(variable, intent),
    }
}

/// Fails if a variable cannot be used as a whole, or cannot be written though that is the intent.
pub fn require_usable(cx: &mut ValueCx, variable: &Expr, place: &Place, intent: Intent) {
    if cx.layouts.notes_variants(place.ty) && is_on_heap(cx.types, variable) {
        let text = "New made this record for particular variants, so it cannot be used as a whole";
        chosen_variants::require(cx, place, &[], text);
    }
    if let Some(pointer) = place.pointer.filter(|_| intent.write && cx.tree.features.data_base) {
        let stored = heap::stored_flag(&mut cx.code, pointer);
        cx.code.at(variable.span);
        let text =
            "this pointer leads into the data base, where only Change and Replace alter values";
        cx.check(stored, (0, 0), text, Type::INTEGER);
    }
}

pub fn is_on_heap(types: &Types, variable: &Expr) -> bool {
    matches!(&variable.kind, ExprKind::Deref(pointer) if types.reference_kind(pointer.ty).is_some())
}
