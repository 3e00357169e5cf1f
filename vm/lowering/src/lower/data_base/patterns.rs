//! Patterns that are built on the heap.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::expressions::{constructors, invocations, operands};
use crate::lower::tables::ShapeKey;
use crate::lower::values::calls::{self, Target};
use crate::lower::values::{Bounds, Place, ValueCx, arrays, copies, heap};
use telos_bytecode::{self as bytecode, Reg, Test};
use telos_grammar::Span;
use telos_typeck::tree::{Call, Expr, ExprKind, Pattern};
use telos_typeck::types::{Mode, Type};

/// Gives a pointer to the pattern.
pub fn build(cx: &mut BodyCx, pattern: &Pattern, ty: Type, span: Span) -> Reg {
    let (kind, parts) = match pattern {
        Pattern::Any => (bytecode::Pattern::Any, vec![]),
        Pattern::Value(value) => return value_pattern(cx, value, ty, span),
        Pattern::Record(fields) => {
            let parts = fields.iter().map(|(index, part)| (*index, cx.scalar(part))).collect();
            let record = matched_type(cx, ty);
            (bytecode::Pattern::Record(cx.tables.shapes.of(record)), parts)
        }
        Pattern::Elements(part) => (bytecode::Pattern::Elements, vec![(0, cx.scalar(part))]),
        Pattern::Target(part) => {
            let target = matched_type(cx, part.ty);
            (
                bytecode::Pattern::Target(cx.tables.shapes.on_heap(target)),
                vec![(0, cx.scalar(part))],
            )
        }
        Pattern::Routine(call) => {
            let (target, record) = matchroutine_record(cx, call);
            let shape = cx.tables.shapes.of(record);
            let (pointer, object) = heap::allocate(cx, shape, record, Bounds::new());
            fill_parameters(cx, &object, &target, call, false);
            return pointer;
        }
    };
    let shape = cx.tables.shapes.by_key(ShapeKey::Pattern(kind));
    cx.code.at(span);
    let (pointer, object) = heap::allocate(cx, shape, Type::INTEGER, Bounds::new());
    for (index, part) in parts {
        cx.when(part, Test::Equal, 0, |cx| cx.fail(part, "this pattern is Nil", Type::INTEGER));
        cx.code.store_word(object.memory().plus(8 * index), part);
    }
    pointer
}

fn value_pattern(cx: &mut BodyCx, value: &Expr, pattern: Type, span: Span) -> Reg {
    let value = operands::operand(cx, value, false);
    let held = if cx.types.is_ordinal(value.ty) {
        cx.types.host(value.ty)
    } else {
        cx.types.matched(pattern).unwrap_or(value.ty)
    };
    cx.code.at(span);
    let (value, shape) = (arrays::fitted(cx, value, held), cx.tables.shapes.of(held));
    let shape = cx.tables.shapes.by_key(ShapeKey::Pattern(bytecode::Pattern::Value(shape)));
    let (pointer, object) = heap::allocate(cx, shape, held, Bounds::new());
    let ty = if cx.types.is_ordinal(held) { value.ty } else { held };
    copies::assign(cx, &object, &Place { ty, ..value });
    pointer
}

pub(super) fn matched_type(cx: &ValueCx, pattern: Type) -> Type {
    cx.types.matched(cx.ty(pattern)).unwrap_or(Type::INTEGER)
}

/// The matchroutine of a pattern, and the type of its parameter record.
pub(super) fn matchroutine_record(cx: &mut BodyCx, call: &Call) -> (Target, Type) {
    let (target, _) = invocations::callee(cx, &call.callee);
    let form = match target {
        Target::Direct(routine) => cx.instances.form(routine),
        Target::Reference(_, form) => form,
        _ => unreachable!("only a capsule can supply a matchroutine"),
    };
    cx.code.at(call.span);
    (target, cx.types.parameters_of(form))
}

/// A record in the frame ends with the search, so it may refer to any variable directly.
pub(super) fn fill_parameters(
    cx: &mut BodyCx,
    record: &Place,
    target: &Target,
    call: &Call,
    in_frame: bool,
) {
    let routine = match *target {
        Target::Direct(routine) => calls::routine_reference(cx, routine),
        _ => calls::routine_number(cx, target),
    };
    cx.code.store_word(record.memory(), routine);
    let declared = cx.types.record(record.ty).expect("it is a parameter record");
    for ((index, field), value) in declared.fields.iter().enumerate().skip(1).zip(&call.arguments) {
        let slot = cx.slot(record, index);
        match field.binding {
            Some(mode) if in_frame => {
                let value = match &value.kind {
                    ExprKind::Kept(inner) if mode == Mode::ReadOnly => inner,
                    _ => value,
                };
                let variable = cx.place(value, Intent::hold_as(mode));
                let variable = arrays::fitted(cx, variable, field.ty);
                let address = cx.address_of(&variable);
                cx.code.store_word(slot.plus(8), address);
                arrays::store_binding_bounds(&mut cx.code, slot, &variable);
            }
            Some(mode) => constructors::bind_field(cx, slot, field.ty, mode, value),
            None => operands::assign_to(cx, &Place::at(field.ty, slot), value),
        }
    }
}
