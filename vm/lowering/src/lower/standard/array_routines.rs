//! LoBound, HiBound, Pack and Unpack.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::signals::demons;
use crate::lower::values::{Place, ValueCx, arrays};
use telos_bytecode::{Bitwise, Class, Instruction as I, Reg, Service, Test};
use telos_typeck::Standard;
use telos_typeck::tree::Expr;
use telos_typeck::types::Type;

/// LoBound or HiBound, not yet checked to be a value of the index type.
pub fn bound(cx: &mut BodyCx, routine: Standard, array: &Expr, dimension: &Expr, ty: Type) -> Reg {
    let held = cx.demons.exist();
    let (array, number) = (cx.place(array, Intent { write: false, held }), cx.scalar(dimension));
    cx.code.at(dimension.span);
    let given = [array.clone(), Place::value(Type::INTEGER, number)];
    let host = cx.types.host(ty);
    demons::watch_scalar(cx, routine, &given, host, |cx| {
        let bound = dimension_bound(cx, &array, number, routine == Standard::HiBound, ty);
        if cx.demons.exist_for(routine, None) || cx.demons.exist_for(routine, Some(array.ty)) {
            cx.require_in(bound, host);
        }
        bound
    })
}

fn dimension_bound(cx: &mut ValueCx, array: &Place, number: Reg, upper: bool, ty: Type) -> Reg {
    // Arrays of arrays count as dimensions too, while their index type is the result's.
    let levels: Vec<_> = cx.types.levels(array.ty).collect();
    let (bounds, result, done) =
        (arrays::bounds(cx, array, levels.len()), cx.code.register(Class::Word), cx.code.label());
    for ((dimension, (low, high)), level) in (1..).zip(bounds).zip(levels) {
        if cx.types.host(level.index) == cx.types.host(ty) {
            cx.when(number, Test::Equal, dimension, |cx| {
                cx.code.move_to(result, if upper { high } else { low });
                cx.code.jump(done);
            });
        }
    }
    cx.fail(number, "this array has no dimension {0}", Type::INTEGER);
    cx.code.mark(done);
    result
}

pub(super) fn pack(
    cx: &mut BodyCx,
    unpacked: &Expr,
    start: &Expr,
    packed: &Expr,
    packing: bool,
) -> Reg {
    let span = cx.code.span();
    let unpacked = cx.place(unpacked, Intent { write: !packing, held: true });
    let first = cx.scalar(start);
    let packed = cx.place(packed, Intent { write: packing, held: true });
    cx.code.at(span);
    let bounds = arrays::bounds(cx, &packed, 1)[0];
    let count = arrays::length(&mut cx.code, bounds);
    let distance = cx.code.bits_const(Bitwise::Add, count, -1);
    let last =
        cx.code.compute(Class::Word, |to| I::Add { checked: true, to, a: first, b: distance });
    let part = arrays::element(cx, &unpacked, first);
    cx.when(count, Test::Greater, 0, |cx| _ = arrays::element(cx, &unpacked, last));
    let (element, inner) = arrays::flatten(cx, &part);
    let (to, from) = if packing { (&packed, &part) } else { (&part, &packed) };
    let arguments = [
        cx.shape_constant(element),
        cx.address_of(to),
        cx.address_of(from),
        cx.code.bits(Bitwise::Multiply, count, inner),
    ];
    cx.code.serve(Service::AssignValues, &arguments)
}
