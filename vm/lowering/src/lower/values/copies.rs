//! Copying, moving and assigning values.

use super::place::Place;
use super::{ValueCx, arrays, calls, heap, initial, ownership, records};
use crate::lower::tables::ShapeKey;
use telos_bytecode::{Instruction as I, Service};
use telos_typeck::types::{Mode, Parameter, Type};

/// Copies a value as it is.
pub fn copy(cx: &mut ValueCx, to: &Place, from: &Place) {
    transfer(cx, to, from, false);
}

/// Copies a value, and the capsules in it through their Assign, but for the one whose code this is.
pub fn assign(cx: &mut ValueCx, to: &Place, from: &Place) {
    transfer(cx, to, from, true);
}

/// Copies a value that is not used again, so that the copy takes over its processes.
pub fn move_value(cx: &mut ValueCx, to: &Place, from: &Place) {
    copy(cx, to, from);
    ownership::move_processes(cx, to, from);
}

fn transfer(cx: &mut ValueCx, to: &Place, from: &Place, assigning: bool) {
    if !cx.layouts.is_structured(to.ty) {
        let value = cx.load(from);
        return cx.store(to, value);
    }
    if !to.bounds.is_empty() || !from.bounds.is_empty() {
        arrays::require_same_bounds(cx, to, from);
    }
    let traits = cx.tables.shapes.traits(to.ty);
    let assigning = assigning && traits.assigns && !is_inside(cx, to.ty);
    let shape = cx.tables.shapes.of(to.ty);
    if assigning && cx.tables.shapes[shape].assign.is_some() {
        calls::call_operation(cx, to.ty, "assign", &[to.clone(), from.clone()]);
    } else if let Some(count) = separate_fields(cx, to.ty).filter(|_| assigning) {
        for index in 0..count {
            let (to, from) =
                (records::field(cx, to, index, false), records::field(cx, from, index, false));
            assign(cx, &to, &from);
        }
    } else if assigning || !to.bounds.is_empty() || traits.bindings {
        let (element, count) = arrays::flatten(cx, to);
        let arguments = [cx.shape_constant(element), cx.address_of(to), cx.address_of(from), count];
        let service = if assigning { Service::AssignValues } else { Service::CopyValues };
        cx.code.serve(service, &arguments);
    } else {
        let size = initial::size_of_work(cx, to.ty);
        cx.code.emit(I::Copy { at: to.memory(), from: from.memory(), size });
    }
}

/// The number of fields of a small record that can be assigned one by one, so that each Assign can
/// be inlined.
fn separate_fields(cx: &mut ValueCx, ty: Type) -> Option<usize> {
    const SMALL: usize = 256;
    let record = cx.types.record(ty).filter(|record| record.parts.is_empty() && !record.capsule)?;
    (cx.layouts.size(ty) <= SMALL && !cx.tables.shapes.traits(ty).bindings)
        .then_some(record.fields.len())
}

/// Whether this code belongs to a capsule that is, or is held by, the type.
fn is_inside(cx: &ValueCx, ty: Type) -> bool {
    let innermost = cx.tree[cx.source()].capsule;
    let mut around =
        std::iter::successors(innermost, |&capsule| cx.types.declaration(capsule)?.capsule);
    let open = |part| if cx.types.is_capsule(part) { vec![] } else { cx.types.components(part) };
    around.any(|capsule| cx.types.search(ty, open, |part| part == cx.ty(capsule)).is_some())
}

/// A copy, for which no capsule's Assign is called unless its size varies.
pub fn snapshot(cx: &mut ValueCx, place: &Place) -> Place {
    if !place.bounds.is_empty() {
        return heap_copy(cx, place, place.ty);
    }
    let snapshot = cx.temporary(place.ty);
    copy(cx, &snapshot, place);
    snapshot
}

/// A copy that may outlast the statement, and is in no subpool.
pub fn heap_copy(cx: &mut ValueCx, value: &Place, ty: Type) -> Place {
    let flexible = !value.bounds.is_empty() || cx.types.is_open(ty);
    let shape = cx.tables.shapes.by_key(ShapeKey::Private(cx.layouts.closed(ty), flexible));
    let bounds = heap::bounds_for(cx, value, flexible);
    let (_, copy) = heap::allocate(cx, shape, ty, bounds);
    assign(cx, &copy, value);
    Place { is_copy: true, ..copy }
}

/// A copy that a callee may change.
pub fn copy_for_callee(cx: &mut ValueCx, source: &Place) -> Place {
    if !cx.layouts.is_structured(source.ty) {
        return Place::value(source.ty, cx.load(source));
    }
    if source.bounds.is_empty() {
        let copy = cx.temporary(source.ty);
        initial::clear_for_assign(cx, &copy);
        ownership::guard_instances(cx, &copy);
        assign(cx, &copy, source);
        return copy;
    }
    let copy = heap_copy(cx, source, source.ty);
    if cx.tree.features.clones {
        let address = cx.address_of(&copy);
        cx.code.enter(Service::EnterArray, &[address]);
    }
    copy
}

/// The arguments that a parameter record holds, ready to be passed.
pub fn record_arguments(cx: &mut ValueCx, record: &Place, parameters: &[Parameter]) -> Vec<Place> {
    let argument = |(index, parameter): (usize, &Parameter)| {
        let field = records::field(cx, record, index + 1, false);
        if parameter.mode == Mode::Value { copy_for_callee(cx, &field) } else { field }
    };
    parameters.iter().enumerate().map(argument).collect()
}
