//! Objects on the heap.

use super::place::{Bounds, Place};
use super::{ValueCx, arrays, initial};
use crate::lower::code::Builder;
use telos_bytecode::abi::header;
use telos_bytecode::{At, Bitwise, Class, Instruction as I, Reg, Service, ShapeId};
use telos_typeck::types::Type;

/// A pointer to a new object, and the object. It is flexible if it has bounds.
pub fn allocate(cx: &mut ValueCx, shape: ShapeId, ty: Type, bounds: Bounds) -> (Reg, Place) {
    let pointer = if bounds.is_empty() {
        cx.code.compute(Class::Word, |to| I::Allocate { to, shape })
    } else {
        let arguments = [cx.code.constant(shape.0), arrays::bounds_address(&mut cx.code, &bounds)];
        cx.code.serve(Service::NewArray, &arguments)
    };
    let object = Place::at(ty, unchecked_body(&mut cx.code, pointer).plus(16 * bounds.len()));
    if bounds.is_empty() {
        initial::initialize(cx, &object);
    }
    (pointer, Place { bounds, ..object })
}

/// What follows the header of an object that is known to be alive.
pub(super) fn unchecked_body(code: &mut Builder, pointer: Reg) -> At {
    let (operation, k) = (Bitwise::ShiftRight, header::ADDRESS_SHIFT.into());
    let slot = code.compute(Class::Address, |to| I::BitsConst { operation, to, a: pointer, k });
    At::new(slot, header::SIZE as i32)
}

/// A word that is not zero if the pointer leads into the data base.
pub fn stored_flag(code: &mut Builder, pointer: Reg) -> Reg {
    code.bits_const(Bitwise::And, pointer, header::STORED as i64)
}

/// The bounds that a heap object of this type needs for a value.
pub fn bounds_for(cx: &mut ValueCx, value: &Place, flexible: bool) -> Bounds {
    let dimensions = if flexible { cx.layouts.dimensions(value.ty) } else { 0 };
    arrays::bounds(cx, value, dimensions)
}

/// The object of a pointer.
pub fn object(cx: &mut ValueCx, pointer: Reg, ty: Type) -> Place {
    let body = cx.code.compute(Class::Address, |to| I::Deref { to, pointer });
    Place { pointer: Some(pointer), ..object_at(cx, body, ty) }
}

/// The object that begins at an address, with its bounds if it has any.
pub fn object_at(cx: &mut ValueCx, body: Reg, ty: Type) -> Place {
    let dimensions = if cx.layouts.is_flexible(ty) { cx.layouts.dimensions(ty) } else { 0 };
    Place {
        bounds: arrays::load_bounds(&mut cx.code, At::new(body, 0), dimensions),
        ..Place::at(ty, At::new(body, 16 * dimensions as i32))
    }
}

/// A value as the machine copies or matches it: its shape as a `ty`, its address, and that of its
/// bounds.
pub fn describe(cx: &mut ValueCx, value: &Place, ty: Type) -> [Reg; 3] {
    let shape = cx.tables.shapes.on_heap(ty);
    let bounds = match cx.types.array(ty) {
        Some(array) if cx.layouts.is_flexible(ty) => {
            let bounds = arrays::bounds(cx, value, array.dimensions);
            arrays::bounds_address(&mut cx.code, &bounds)
        }
        Some(_) => {
            arrays::resized(cx, value.clone(), ty);
            cx.code.constant(0)
        }
        None => cx.code.constant(0),
    };
    [cx.code.constant(shape.0), cx.address_of(value), bounds]
}
