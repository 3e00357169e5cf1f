//! NewProcess, Clone and Terminate.

use super::owners;
use crate::lower::body::BodyCx;
use crate::lower::expressions::{arguments, invocations};
use crate::lower::signals::demons;
use crate::lower::values::Place;
use telos_bytecode::{Reg, Service};
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::{Call, Owned, Owner};
use telos_typeck::types::Mode;

pub fn new_process(cx: &mut BodyCx, call: &Call, owner: &Owner) -> Reg {
    let ([routine, block, size], arguments) =
        invocations::prepare_start(cx, call, arguments::lasting);
    let [address, shape] = owners::owner(cx, owner, false);
    cx.code.at(call.span);
    // One argument may have changed what another, or the owner, stands for since the checker saw
    // them together.
    if let Owner::Instance(_) = owner {
        for (argument, _) in arguments.iter().filter(|(_, mode)| *mode != Mode::Value) {
            let variable = cx.address_of(argument);
            cx.code.serve(Service::RequireWithin, &[variable, address, shape]);
        }
    }
    let process = cx.code.serve(Service::NewProcess, &[routine, block, size, address, shape]);
    for (array, _) in arguments.iter().filter(|(array, _)| array.is_copy) {
        let elements = cx.address_of(array);
        cx.code.serve(Service::GiveArray, &[process, elements]);
    }
    process
}

pub fn clone_process(cx: &mut BodyCx, original: &Owned, owner: &Owner, span: Span) -> Reg {
    let [process, user, _] = owners::process(cx, original, false);
    let [address, shape] = owners::owner(cx, owner, false);
    cx.code.at(span);
    cx.code.serve(Service::Clone, &[process, user, address, shape])
}

pub fn terminate(cx: &mut BodyCx, owned: &Owned, span: Span) {
    let arguments = owners::process(cx, owned, cx.demons.exist_for(Standard::Terminate, None));
    cx.code.at(span);
    let process = Place::value(cx.ty(owned.process.ty), arguments[0]);
    demons::watch_statement(cx, Standard::Terminate, &[process], |cx| {
        cx.code.serve(Service::Terminate, &arguments);
    });
}
