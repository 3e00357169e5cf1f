//! The values that storage starts with.

use super::ValueCx;
use super::place::Place;
use telos_bytecode::abi::LONG_WORK;
use telos_bytecode::{Instruction as I, Service};
use telos_typeck::types::Type;

/// Gives a place the value that storage starts with.
pub fn clear(cx: &mut ValueCx, place: &Place) {
    if !cx.layouts.is_structured(place.ty) {
        let range = cx.types.range(place.ty);
        let first =
            range.filter(|&(low, high)| !(low..=high).contains(&0)).map_or(0, |(low, _)| low);
        let class = cx.layouts.class(place.ty);
        let value = cx.code.compute(class, |to| I::Const { to, value: first });
        return cx.store(place, value);
    }
    let size = size_of_work(cx, place.ty);
    cx.code.emit(I::Zero { at: place.memory(), size });
    initialize(cx, place);
}

/// The same for a place that holds zeroes.
pub(super) fn initialize(cx: &mut ValueCx, place: &Place) {
    const INLINE: usize = 8;
    if !cx.tables.shapes.traits(place.ty).initial {
        return;
    }
    match cx.types.record(place.ty) {
        None if !cx.layouts.is_structured(place.ty) => clear(cx, place),
        Some(record) if record.fields.len() <= INLINE => {
            for (index, field) in record.fields.iter().enumerate() {
                if field.binding.is_none() {
                    let field = Place::at(field.ty, cx.slot(place, index));
                    initialize(cx, &field);
                }
            }
        }
        _ => {
            let arguments = [cx.shape_constant(place.ty), cx.address_of(place)];
            cx.code.serve(Service::Initialize, &arguments);
        }
    }
}

/// A capsule's Assign looks at its target, so that must have a value.
pub fn clear_for_assign(cx: &mut ValueCx, place: &Place) {
    if cx.tables.shapes.traits(place.ty).assigns {
        clear(cx, place);
    }
}

/// The size of a value that is about to be copied or cleared. If that is long work, the alarm is
/// looked at first.
pub(super) fn size_of_work(cx: &mut ValueCx, ty: Type) -> u32 {
    let size = cx.layouts.size(ty);
    if size > LONG_WORK {
        let bytes = cx.code.constant(size);
        cx.code.serve(Service::BeforeWork, &[bytes]);
    }
    size as u32
}
