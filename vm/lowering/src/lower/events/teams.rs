//! Teams: adding one to a clause, and its Yield.

use crate::lower::body::BodyCx;
use crate::lower::expressions::{arguments, invocations, operands};
use crate::lower::signals::demons;
use telos_bytecode::abi::answer;
use telos_bytecode::{Reg, Service};
use telos_typeck::Standard;
use telos_typeck::tree::{Call, Expr};

pub(super) fn add(cx: &mut BodyCx, team: &Call, clause: Reg) {
    // The team outlives this code, so a value of any size must be on the heap.
    let ([routine, block, size], _) = invocations::prepare_start(cx, team, arguments::lasting);
    cx.code.serve(Service::EnableTeam, &[clause, routine, block, size]);
}

pub fn yield_value(cx: &mut BodyCx, value: &Expr) {
    let ty = cx.ty(value.ty);
    let is_shared = operands::is_variable(value) && cx.tables.shapes.owns_processes(ty);
    let value = if is_shared {
        operands::private_copy(cx, value)
    } else {
        operands::operand(cx, value, false)
    };
    let shape = cx.tables.yielded_shape(value.ty);
    let arguments = [cx.code.constant(shape.0), cx.address_of(&value)];
    demons::watch_statement(cx, Standard::Yield, &[], |cx| {
        cx.code.serve(Service::Yield, &arguments);
        cx.code.return_constant(answer::YIELDED);
    });
}
