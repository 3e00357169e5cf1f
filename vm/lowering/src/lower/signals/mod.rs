//! Signalling an event whose arguments have been evaluated, and calling its handler.
//!
//! This lies below expressions, since any standard routine may have Entry and Exit events. A
//! handler that the machine has begun is always left or abandoned. Clauses and expressions are not
//! known here.

pub mod demons;

use super::code::{Builder, Nest};
use super::tables::Group;
use super::values::{Place, ValueCx, arrays, blocks, calls};
use telos_bytecode::{Class, Reg, Service, Test};
use telos_typeck::tree::{self, Instance};
use telos_typeck::types::Type;

/// Runs the handler of an event, if there is one.
pub fn signal(cx: &mut ValueCx, id: u64, block: Reg) {
    let event = cx.code.constant(id);
    let handler = cx.code.serve(Service::EnterHandler, &[event]);
    cx.when(handler, Test::NotEqual, 0, |cx| _ = call_handler(cx, handler, block, Some(id), None));
}

/// Signals an Entry or Exit event. That of a standard routine is `sealed`.
pub fn signal_with(
    cx: &mut ValueCx,
    event: Instance<tree::EventId>,
    arguments: &[Place],
    sealed: bool,
) {
    let (parameters, id) = (cx.tables.events.parameters(event), cx.tables.events.id(event));
    let arguments: Vec<Place> = arguments
        .iter()
        .zip(&parameters)
        .map(|(argument, parameter)| arrays::fitted(cx, argument.clone(), parameter.ty))
        .collect();
    let [block, _] = blocks::fill(cx, &parameters, &arguments, None);
    if sealed {
        let event = cx.code.constant(id);
        cx.code.serve(Service::SignalSealed, &[event, block]);
    } else {
        signal(cx, id, block);
    }
}

/// The last argument of an Entry or Exit event.
pub fn current_context(code: &mut Builder) -> Place {
    Place::value(Type::CONTEXT, code.serve(Service::CurrentContext, &[]))
}

/// Calls a handler that the machine has begun, and gives its answer. With the event that it
/// runs on top of, an answer other than Resume ends what its clause is attached to.
/// A `lender` is a process with its event, which must stay put while the handler refers into it.
pub fn call_handler(
    cx: &mut ValueCx,
    handler: Reg,
    block: Reg,
    on_top_of: Option<u64>,
    lender: Option<[Reg; 2]>,
) -> Reg {
    let link = cx.code.serve_as(Class::Address, Service::HandlerLink, &[]);
    let answer = cx.code.register(Class::Word);
    cx.catching(
        |cx| {
            if let Some(lender) = lender {
                cx.code.enter(Service::PinIfReferenced, &lender);
            }
            calls::call_via(cx, handler, Group::Handlers(on_top_of), answer, &[link, block]);
        },
        |cx| {
            cx.code.serve(Service::AbandonHandler, &[]);
            cx.code.unwind();
        },
    );
    let on_top = cx.code.constant(i64::from(on_top_of.is_some()));
    cx.code.serve(Service::LeaveHandler, &[answer, on_top]);
    answer
}
