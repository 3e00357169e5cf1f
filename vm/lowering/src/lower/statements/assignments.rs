//! Assignment, and the first value of a variable.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::expressions::{constructors, operands, selectors, set_expressions};
use crate::lower::values::{chosen_variants, copies, initial, records};
use telos_typeck::tree::{self, Expr, ExprKind, VariableId, VariableKind};
use telos_typeck::types::Mode;

pub fn assign(cx: &mut BodyCx, target: &Expr, value: &Expr) {
    let ty = cx.ty(target.ty);
    if cx.types.set_base(ty).is_some() && set_expressions::update(cx, target, value)
        || assign_chosen_tag(cx, target, value)
    {
        return;
    }
    if let ExprKind::Field(record, index) = &target.kind
        && let Some(declared) = cx.types.record(cx.ty(record.ty))
        && declared.fields[*index].binding == Some(Mode::Value)
    {
        // A value parameter of any size takes a new copy, with whatever bounds that has.
        let record = cx.place(record, Intent::HOLD_TO_WRITE);
        let slot = cx.slot(&record, *index);
        let copy = value.clone().wrap(ExprKind::Kept, target.ty);
        return constructors::bind_field(cx, slot, ty, Mode::Value, &copy);
    }
    let quiet = cx.demons.is_quiet(value) && !cx.tables.shapes.traits(ty).assigns;
    if !quiet && !cx.layouts.is_structured(ty) && lies_in_process(cx.tree, target) {
        // The value comes first, since computing it may run the very process.
        let value = cx.scalar(value);
        let place = cx.place(target, Intent::WRITE);
        return cx.store(&place, value);
    }
    let place = cx.place(target, Intent { write: true, held: !quiet });
    operands::assign_to(cx, &place, value);
}

/// Assigns to a tag, which must keep the variant that New chose. Says whether `target` is such a
/// tag.
fn assign_chosen_tag(cx: &mut BodyCx, target: &Expr, value: &Expr) -> bool {
    let ExprKind::Field(whole, tag) = &target.kind else { return false };
    let is_chosen = cx.layouts.notes_variants(whole.ty) && selectors::is_on_heap(cx.types, whole);
    let Some(record) = cx.types.record(whole.ty).filter(|_| is_chosen) else { return false };
    let Some(part) = record.parts.iter().find(|part| part.tag == Some(*tag)) else { return false };
    let object = cx.container(whole, Intent::WRITE);
    cx.code.at(target.span);
    records::require_variant(cx, &object, *tag);
    let (place, value) = (records::field(cx, &object, *tag, true), cx.scalar(value));
    chosen_variants::require_kept(cx, &object, part, value, target.span);
    cx.store(&place, value);
    true
}

fn lies_in_process(tree: &tree::Program, variable: &Expr) -> bool {
    match variable.root().kind {
        ExprKind::Variable(id) => matches!(tree[id].kind, VariableKind::Lent(_)),
        ref root => matches!(root, ExprKind::ProcessParameter(..)),
    }
}

pub fn initialize(cx: &mut BodyCx, variable: VariableId, value: &Expr) {
    let (source, place) = (operands::operand(cx, value, false), cx.variable(variable));
    if operands::is_variable(value) && cx.tables.shapes.owns_processes(place.ty) {
        // Its processes stay where they are, so only Assign can give the copy any.
        initial::clear(cx, &place);
        copies::assign(cx, &place, &source);
    } else {
        copies::move_value(cx, &place, &source);
    }
}
