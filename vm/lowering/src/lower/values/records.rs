//! The fields of records.

use super::place::{Bounds, Place};
use super::{ValueCx, arrays, heap};
use crate::lower::code::Nest;
use crate::lower::tables::ShapeKey;
use smallvec::SmallVec;
use telos_bytecode::abi::BINDING_SIZE;
use telos_bytecode::{self as bytecode, At, Class, Instruction as I, Out, Reg, Service, Test};
use telos_typeck::types::{Mode, StandardPattern, Type};

/// A field, or the variable that it is bound to.
pub fn field(cx: &mut ValueCx, whole: &Place, field: usize, writing: bool) -> Place {
    let record = cx.types.record(whole.ty).expect("only a record has fields");
    let (slot, ty) = (cx.slot(whole, field), record.fields[field].ty);
    if let Some((StandardPattern::Object, _)) = cx.types.as_standard_pattern(whole.ty) {
        return whole.part(ty, part_pattern(cx, slot, whole.pointer));
    }
    let Some(mode) = record.fields[field].binding else { return whole.part(ty, slot) };
    let arguments =
        [cx.code.address(slot), cx.code.constant(i64::from(writing || mode == Mode::Var))];
    let variable = cx.code.serve_address(Service::Bound, &arguments);
    let dimensions = cx.layouts.open_dimensions(ty);
    let bounds = arrays::load_bounds(&mut cx.code, slot.plus(BINDING_SIZE), dimensions);
    Place { bounds, ..Place::at(ty, variable) }
}

/// Fails unless a field lies in the active variants.
pub fn require_variant(cx: &mut ValueCx, whole: &Place, index: usize) {
    let record = cx.types.record(whole.ty).expect("only a record has fields");
    let variants: SmallVec<[_; 2]> = record.variants_around(record.fields[index].within).collect();
    for variant in variants.into_iter().rev() {
        let part = &record.parts[variant.part];
        let Some(tag) = part.tag else { continue };
        let place = field(cx, whole, tag, false);
        let value = cx.load(&place);
        let (name, tag_name) = (&record.fields[index].spelling, &record.fields[tag].spelling);
        let text =
            format!("the field `{name}` is not in the active variant: `{tag_name}` is {{0}}");
        let (&last, others) = part.arms[variant.arm].split_last().expect("a variant has a label");
        let active = cx.code.label();
        others.iter().for_each(|&range| cx.code.branch_if_within(value, range, active));
        cx.check(value, last, text, part.tag_type);
        cx.code.mark(active);
    }
}

/// A parameter of MatchObject. One that was left out is Nil until it is examined, and then
/// MatchAny.
fn part_pattern(cx: &mut ValueCx, slot: At, whole: Option<Reg>) -> At {
    let (address, part) = (cx.code.address(slot), cx.code.load_word(Class::Word, slot));
    cx.when(part, Test::Equal, 0, |cx| {
        if let Some(pointer) = whole {
            let stored = heap::stored_flag(&mut cx.code, pointer);
            let of = cx.code.reserve(8);
            cx.when(stored, Test::NotEqual, 0, |cx| {
                cx.code.emit(I::Address { to: Out(address), of })
            });
        }
        let shape = cx.tables.shapes.by_key(ShapeKey::Pattern(bytecode::Pattern::Any));
        let (any, _) = heap::allocate(cx, shape, Type::INTEGER, Bounds::new());
        cx.code.store_word(At::new(address, 0), any);
    });
    At::new(address, 0)
}
