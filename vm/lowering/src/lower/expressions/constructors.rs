//! The constructors of records and arrays.

use super::operands;
use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::values::{Bounds, Place, arrays, copies, heap, initial, ownership, records};
use telos_bytecode::{At, Reg, Service};
use telos_grammar::Span;
use telos_typeck::tree::{self, Expr, ExprKind, VariableKind};
use telos_typeck::types::{Mode, ReferenceKind, Type};

pub fn record(cx: &mut BodyCx, ty: Type, fields: &[(usize, Expr)]) -> Place {
    let record = cx.temporary(ty);
    initial::clear(cx, &record);
    ownership::guard_instances(cx, &record);
    fill_record(cx, &record, fields);
    record
}

fn fill_record(cx: &mut BodyCx, record: &Place, fields: &[(usize, Expr)]) {
    let declared = cx.types.record(record.ty).expect("only a record has fields");
    for (index, value) in fields {
        let slot = cx.slot(record, *index);
        match declared.fields[*index].binding {
            Some(mode) => bind_field(cx, slot, declared.fields[*index].ty, mode, value),
            None => operands::assign_to(cx, &Place::at(declared.fields[*index].ty, slot), value),
        }
    }
    let is_constant = |value: &Expr| matches!(value.kind, ExprKind::Constant(_));
    if fields.iter().any(|(index, value)| declared.is_tag(*index) && !is_constant(value)) {
        for (index, value) in fields {
            cx.code.at(value.span);
            records::require_variant(cx, record, *index);
        }
    }
}

/// Sets a binding that a constructor or a pattern gives.
pub fn bind_field(cx: &mut BodyCx, slot: At, ty: Type, mode: Mode, value: &Expr) {
    cx.scoped(|cx| {
        let variable = cx.place(value, Intent::hold_as(mode));
        cx.code.at(value.span);
        let variable = arrays::fitted(cx, variable, ty);
        let arguments = [cx.code.address(slot), cx.address_of(&variable)];
        match cx.lease() {
            _ if variable.is_copy => cx.code.serve(Service::BindCopy, &arguments),
            Some(lease) if outlasts_statement(cx.tree, value.root()) => {
                cx.code.serve(Service::BindLeased, &[arguments[0], arguments[1], lease])
            }
            _ => cx.code.serve(Service::Bind, &arguments),
        };
        arrays::store_binding_bounds(&mut cx.code, slot, &variable);
    });
}

/// Whether a whole variable is one of this stack. What lies in another process is not pinned for
/// long enough.
fn outlasts_statement(tree: &tree::Program, variable: &Expr) -> bool {
    match variable.kind {
        ExprKind::Variable(id) => !matches!(tree[id].kind, VariableKind::Lent(_)),
        _ => false,
    }
}

pub fn array(
    cx: &mut BodyCx,
    ty: Type,
    lower_bound: Option<&Expr>,
    values: &[Expr],
    span: Span,
) -> Place {
    let level = cx.types.array(ty).expect("only an array has elements");
    let (size, range) =
        (cx.layouts.size(level.element), cx.types.range(level.index).expect("an index is ordinal"));
    let array = match lower_bound {
        None => cx.temporary(ty),
        Some(lower_bound) => {
            let low = cx.scalar(lower_bound);
            cx.code.at(span);
            let high = cx.code.checked_add(low, values.len() as i64 - 1);
            cx.check(low, range, arrays::BOUND_OUTSIDE, level.index);
            if !values.is_empty() {
                cx.check(high, range, arrays::BOUND_OUTSIDE, level.index);
            }
            let elements = cx.code.reserve(size.saturating_mul(values.len()));
            Place { bounds: Bounds::from_buf([(low, high)]), ..Place::at(ty, elements) }
        }
    };
    if lower_bound.is_none() {
        initial::clear(cx, &array);
    }
    ownership::guard_instances(cx, &array);
    for (index, value) in values.iter().enumerate() {
        let element = Place::at(level.element, array.memory().plus(index.wrapping_mul(size)));
        initial::clear_for_assign(cx, &element);
        operands::assign_to(cx, &element, value);
    }
    array
}

/// A pointer to a new object that has the value.
pub fn allocated(cx: &mut BodyCx, value: &Expr, pointer: Type) -> Reg {
    let ty = cx.types.target(pointer, ReferenceKind::Pointer).expect("it has the one target");
    let shape = cx.tables.shapes.on_heap(ty);
    cx.code.at(value.span);
    if let ExprKind::Record(fields) = &value.kind {
        let (pointer, object) = heap::allocate(cx, shape, ty, Bounds::new());
        fill_record(cx, &object, fields);
        return pointer;
    }
    let source = operands::operand(cx, value, false);
    let flexible = cx.layouts.is_flexible(ty);
    let bounds = heap::bounds_for(cx, &source, flexible);
    cx.code.at(value.span);
    let (pointer, object) = heap::allocate(cx, shape, ty, bounds);
    if matches!(value.kind, ExprKind::Array(..)) {
        copies::move_value(cx, &object, &source)
    } else {
        copies::assign(cx, &object, &source)
    }
    pointer
}
