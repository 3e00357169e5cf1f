//! Inside a handler: taking the event's arguments, Resume, Enable and Disable.

use super::teams;
use crate::lower::body::BodyCx;
use crate::lower::signals::demons;
use crate::lower::values::{arrays, blocks, copies};
use telos_bytecode::abi::answer;
use telos_bytecode::{At, Reg, RoutineId, Service};
use telos_typeck::Standard;
use telos_typeck::tree::{self, Call, EventKind, Instance, VariableId};

/// Makes variables of an event's arguments. References get the words in `lender` added.
pub fn receive(
    cx: &mut BodyCx,
    event: Instance<tree::EventId>,
    block: At,
    variables: &[VariableId],
    lender: &[Reg],
) {
    let parameters = cx.tables.events.parameters(event);
    for (index, (&id, parameter)) in variables.iter().zip(&parameters).enumerate() {
        let argument = blocks::parameter(cx, block, &parameters, index);
        if cx.layouts.by_reference(parameter) {
            let mut words = arrays::reference(cx, &argument, argument.bounds.len());
            words.extend_from_slice(lender);
            cx.declare_reference(id, &words);
        } else {
            let span = cx.code.span();
            let variable = cx.declare(id);
            cx.code.at(span);
            copies::move_value(cx, &variable, &argument);
        }
    }
}

/// The value parameters of an escape whose size varies lie on the heap, and become a part of the
/// handler's stack.
pub fn adopt_escaped_arrays(cx: &mut BodyCx, event: tree::EventId, variables: &[VariableId]) {
    let declared = &cx.tree[event];
    if !cx.tree.features.clones || declared.kind != EventKind::Escape {
        return;
    }
    for (&id, parameter) in variables.iter().zip(&declared.signature.parameters) {
        if cx.layouts.is_value_array(parameter) {
            let array = cx.variable(id);
            let elements = cx.address_of(&array);
            cx.code.enter(Service::EnterArray, &[elements]);
        }
    }
}

pub fn resume(cx: &mut BodyCx) {
    demons::watch_statement(cx, Standard::Resume, &[], |cx| {
        match cx.inline_handler().and_then(|handler| handler.resume) {
            Some(target) => cx.code.jump_out(target),
            None => cx.code.return_constant(answer::RESUMED),
        }
    });
}

pub fn enable(cx: &mut BodyCx, team: &Call) {
    demons::watch_statement(cx, Standard::Enable, &[], |cx| {
        let clause = running_clause(cx);
        teams::add(cx, team, clause);
    });
}

/// Disables a team, or else the handler that is running.
pub fn disable(cx: &mut BodyCx, team: Option<Instance<tree::RoutineId>>) {
    demons::watch_statement(cx, Standard::Disable, &[], |cx| {
        let clause = running_clause(cx);
        match team.map(|team| cx.instance(team)) {
            Some(team) => {
                let team = cx.routine_constant(team);
                cx.code.serve(Service::DisableTeam, &[clause, team]);
            }
            None => disable_running(cx, clause),
        }
    });
}

fn disable_running(cx: &mut BodyCx, clause: Reg) {
    let (event, routine) = match (cx.inline_handler(), &cx.tree[cx.source()].role) {
        (Some(inline), _) => (inline.event, RoutineId(0)),
        (None, &tree::Role::Handler(event)) => {
            let event = cx.instance(event);
            (cx.tables.events.id(event), cx.code.id())
        }
        _ => unreachable!("the checker allows Disable only in a handler"),
    };
    let link = cx.link().unwrap_or_else(|| cx.code.constant(0));
    let arguments = [clause, cx.code.constant(event), cx.code.constant(routine.0), link];
    cx.code.serve(Service::Disable, &arguments);
}

fn running_clause(cx: &mut BodyCx) -> Reg {
    let inline = cx.inline_handler().and_then(|handler| handler.clause);
    inline.unwrap_or_else(|| cx.code.serve(Service::RunningClause, &[]))
}
