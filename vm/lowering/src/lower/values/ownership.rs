//! The processes that capsule instances own, which end and move with those instances.

use super::place::Place;
use super::{ValueCx, arrays};
use telos_bytecode::{Bitwise, Reg, Service};

/// Sees to it that the processes of capsule instances in the frame end with the open scopes.
pub fn guard_instances(cx: &mut ValueCx, place: &Place) {
    if cx.tables.shapes.owns_processes(place.ty) {
        let arguments = extent(cx, place);
        cx.code.enter(Service::EnterInstances, &arguments);
    }
}

/// Hands the processes of a value over to its copy.
pub(super) fn move_processes(cx: &mut ValueCx, to: &Place, from: &Place) {
    if cx.tables.shapes.owns_processes(to.ty) {
        let (to, [from, size]) = (cx.address_of(to), extent(cx, from));
        cx.code.serve(Service::MoveProcesses, &[to, from, size]);
    }
}

/// The address and the size of a value.
fn extent(cx: &mut ValueCx, place: &Place) -> [Reg; 2] {
    let (element, count) = arrays::flatten(cx, place);
    let size = cx.layouts.size(element) as i64;
    [cx.address_of(place), cx.code.bits_const(Bitwise::Multiply, count, size)]
}
