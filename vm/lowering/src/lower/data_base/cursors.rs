//! A cursor over the objects that may match a plan, narrowed by the indexes.

use super::plans::{self, Plan};
use crate::lower::code::Nest;
use crate::lower::values::calls::Target;
use crate::lower::values::{Place, ValueCx, heap};
use telos_bytecode::abi::candidate;
use telos_bytecode::{At, Class, Label, Notation, Reg, Service, ShapeId, ShapeKind, Test};
use telos_typeck::tree;
use telos_typeck::types::Type;

/// What is indexed where a part of a pattern applies. It mirrors the machine's `Wanted`.
#[derive(Clone, Copy)]
enum Indexed {
    /// The fields marked Index, in an object that is itself reached by the index.
    Marked { top: bool },
    /// Everything in this field of this record.
    Under(ShapeId, usize),
}

pub fn open(cx: &mut ValueCx, plan: &Plan, ty: Type) {
    let shape = cx.tables.shapes.on_heap(ty);
    let shape = cx.code.constant(shape.0);
    cx.code.enter(Service::OpenCursor, &[shape]);
    let top = cx.tables.shapes.traits(ty).indexed;
    narrow(cx, plan, ty, Indexed::Marked { top });
}

/// The next object that matches. With none left, it jumps to `none`.
pub fn next_match(cx: &mut ValueCx, plan: &Plan, ty: Type, none: Label) -> Reg {
    let (rejected, matched) = (cx.code.constant(0), cx.code.label());
    let (head, mismatch) = (cx.code.loop_head(), cx.code.label());
    let candidate = cx.code.serve_as(Class::Address, Service::NextCandidate, &[rejected]);
    cx.code.branch(candidate, Test::Equal, 0, none);
    let body = cx.code.load_word(Class::Address, At::new(candidate, candidate::BODY));
    let handle = cx.code.load_word(Class::Word, At::new(candidate, candidate::HANDLE));
    let object = heap::object_at(cx, body, ty);
    if may_offer(cx.tree, plan) {
        let holds = cx.code.serve(Service::HoldsOffers, &[body]);
        cx.code.branch(holds, Test::Equal, 0, mismatch);
    }
    plans::require_match(cx, plan, &object, mismatch);
    cx.code.jump(matched);
    cx.code.mark(mismatch);
    cx.code.set(rejected, 1);
    cx.code.jump(head);
    cx.code.mark(matched);
    handle
}

/// The first object that matches, or Nil.
pub fn first_match(cx: &mut ValueCx, plan: &Plan, ty: Type) -> Reg {
    let (found, none) = (cx.code.constant(0), cx.code.label());
    cx.scoped(|cx| {
        open(cx, plan, ty);
        let first = next_match(cx, plan, ty, none);
        cx.code.move_to(found, first);
        cx.code.mark(none);
    });
    found
}

/// Offers the cursor every key that the pattern requires. It takes the rarest.
fn narrow(cx: &mut ValueCx, plan: &Plan, ty: Type, indexed: Indexed) {
    let trusted = !matches!(indexed, Indexed::Marked { top: false });
    match (plan, indexed) {
        (Plan::Value(value), Indexed::Under(record, index)) => {
            narrow_by_value(cx, value, record, index)
        }
        (Plan::Record(fields), _) => {
            let shape = cx.tables.shapes.of(ty);
            let record = cx.types.record(ty).expect("it is a record's pattern");
            for &(index, ref part) in fields {
                let field = &record.fields[index];
                let is_under = field.attributes.indexed || matches!(indexed, Indexed::Under(..));
                let inside = if is_under {
                    Indexed::Under(shape, index)
                } else {
                    Indexed::Marked { top: false }
                };
                narrow(cx, part, field.ty, inside);
            }
        }
        (Plan::Target(target, part), Indexed::Under(..)) => {
            let inside = if cx.types.record(*target).is_some() {
                Indexed::Marked { top: true }
            } else {
                indexed
            };
            narrow(cx, part, *target, inside);
        }
        (Plan::Routine(target, record, _), _) if trusted && may_index(cx.tree, target) => {
            let (known, nothing) = (cx.code.serve(Service::CountOffers, &[]), cx.code.constant(0));
            cx.scoped(|cx| {
                cx.code.enter(Service::Lock, &[]);
                plans::call_matchroutine(cx, target, [*record, nothing, nothing], true);
            });
            cx.code.serve(Service::NarrowByOffers, &[known]);
        }
        (Plan::Built(pattern), _) if trusted || cx.tables.shapes.traits(ty).indexed => {
            let (record, index) = match indexed {
                Indexed::Under(record, index) => (record, index as i64),
                Indexed::Marked { .. } => (ShapeId::INTEGER, -1),
            };
            let arguments = [
                *pattern,
                cx.code.constant(record.0),
                cx.code.constant(index),
                cx.code.constant(i64::from(trusted)),
            ];
            cx.code.serve(Service::NarrowByPattern, &arguments);
        }
        _ => {}
    }
}

fn narrow_by_value(cx: &mut ValueCx, value: &Place, record: ShapeId, index: usize) {
    let shape = cx.tables.shapes.of(value.ty);
    let key = match cx.tables.shapes[shape].kind {
        _ if !value.bounds.is_empty() => return,
        ShapeKind::Ordinal { notation: Notation::Number | Notation::Names(_), .. }
        | ShapeKind::Handle => cx.load(value),
        ShapeKind::Ordinal { .. }
        | ShapeKind::Real
        | ShapeKind::String
        | ShapeKind::Array { characters: true, .. } => {
            let arguments = [cx.code.constant(shape.0), cx.address_of(value)];
            cx.code.serve(Service::KeyOf, &arguments)
        }
        _ => return,
    };
    let (field, excepted) = (cx.tables.shapes[record].fields()[index].clone(), cx.code.label());
    field.except.iter().for_each(|&value| cx.code.branch(key, Test::Equal, value as i64, excepted));
    let id = cx.code.constant(field.id);
    cx.code.serve(Service::Narrow, &[id, key]);
    cx.code.mark(excepted);
}

/// Whether the Indexing part of some matchroutine may offer keys for it.
fn may_offer(tree: &tree::Program, plan: &Plan) -> bool {
    match plan {
        Plan::Any | Plan::Value(_) => false,
        Plan::Record(fields) => fields.iter().any(|(_, part)| may_offer(tree, part)),
        Plan::Target(_, part) => may_offer(tree, part),
        Plan::Routine(target, ..) => may_index(tree, target),
        Plan::Built(_) => tree.features.indexing_parts,
    }
}

fn may_index(tree: &tree::Program, target: &Target) -> bool {
    match target {
        Target::Direct((routine, _)) => {
            matches!(tree[*routine].role, tree::Role::MatchRoutine { indexing: Some(_), .. })
        }
        _ => tree.features.indexing_parts,
    }
}
