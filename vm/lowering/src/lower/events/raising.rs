//! The statements that cause an event.

use crate::lower::body::BodyCx;
use crate::lower::code::Nest;
use crate::lower::expressions::arguments;
use crate::lower::signals;
use crate::lower::values::blocks;
use telos_bytecode::{Instruction as I, Service, Test};
use telos_grammar::Span;
use telos_typeck::tree::{self, EventKind};
use telos_typeck::types::Mode;

pub fn raise(cx: &mut BodyCx, raise: &tree::Raise, span: Span) {
    if raise.event.0 == tree::EventId::MATCHED
        && let Some(succeeded) = cx.matched_target()
        && succeeded.depth == cx.code.depth()
    {
        // Nothing stands between, so this need not be an escape at all.
        return cx.code.jump_out(succeeded);
    }
    let instance = cx.instance(raise.event);
    let (parameters, id) = (cx.tables.events.parameters(instance), cx.tables.events.id(instance));
    let arguments = arguments::all(cx, &raise.arguments, &parameters);
    cx.code.at(span);
    let [block, size] = if parameters.is_empty() {
        [cx.code.constant(0); 2]
    } else {
        blocks::fill(cx, &parameters, &arguments, None)
    };
    let event = cx.code.constant(id);
    match cx.tree[instance.0].kind {
        EventKind::Escape => {
            for (argument, parameter) in arguments.iter().zip(&parameters) {
                if parameter.mode == Mode::Var {
                    let address = cx.address_of(argument);
                    cx.code.serve(Service::RequireLasting, &[address]);
                }
            }
            cx.tables.describe_escape(id, &parameters);
            cx.code.serve(Service::Escape, &[event, block, size]);
            cx.code.unwind();
        }
        EventKind::Signal => signals::signal(cx, id, block),
        EventKind::Suspend => {
            let done = cx.code.label();
            if raise.in_overseer && cx.tree.features.handler_routines {
                let handler = cx.code.serve(Service::EnterSuspendHandler, &[event]);
                cx.when(handler, Test::NotEqual, 0, |cx| {
                    signals::call_handler(cx, handler, block, Some(id), None);
                    cx.code.jump(done);
                });
            }
            cx.code.emit(I::Suspend { event: id as u32, a: block });
            cx.code.mark(done);
        }
    }
}
