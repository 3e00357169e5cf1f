//! Continue, and the Entry and Exit events of the process that runs.

use super::owners;
use crate::lower::body::BodyCx;
use crate::lower::code::Nest;
use crate::lower::events::clauses::{self, Suspension};
use crate::lower::signals;
use crate::lower::tables::Group;
use crate::lower::values::{Place, ValueCx, blocks, calls};
use telos_bytecode::{Class, Instruction as I, Reg, Service, Test, event};
use telos_typeck::tree::{self, Clause, Instance, Item, Moment, Owned};
use telos_typeck::types::Type;

pub fn continue_statement(cx: &mut BodyCx, owned: &Owned, clause: &Clause) {
    let span = cx.code.span();
    let arguments = owners::process(cx, owned, true);
    cx.code.at(span);
    let takes_arguments = |item: &Item| match item {
        Item::Inline { parameters, .. } => !parameters.is_empty(),
        Item::Routine { .. } | Item::Team(_) => true,
    };
    let wants_arguments = clause.changes || clause.items.iter().any(takes_arguments);
    clauses::with_clause(cx, clause, |cx, active| {
        let (again, unhandled) = (cx.code.loop_head(), cx.code.label());
        clauses::mute(&mut cx.code, active.name, false);
        let (event, block) = clauses::covered(cx, clause, active, None, |cx| {
            let (event, block) = run_process(cx, Service::Continue, &arguments, wants_arguments);
            // An event without a handler is a RunError of the Continue, which its clause may
            // handle.
            let suspended = cx.code.label();
            cx.code.jump(suspended);
            cx.code.mark(unhandled);
            cx.code.serve(Service::Unhandled, &[event]);
            cx.code.unwind();
            cx.code.mark(suspended);
            (event, block)
        });
        cx.code.at(span);
        let suspension = Suspension { process: arguments[0], block, again };
        clauses::dispatch(cx, clause, active, event, Some(&suspension), unhandled);
    });
}

/// Runs a process until it suspends. Gives the event, and the address of its arguments.
pub(super) fn run_process(
    cx: &mut BodyCx,
    service: Service,
    arguments: &[Reg],
    wants_arguments: bool,
) -> (Reg, Reg) {
    let watched = cx.demons.exist_for_coroutines().then(|| {
        let process =
            arguments.first().copied().unwrap_or_else(|| cx.code.serve(Service::TopGenerator, &[]));
        signal_moment(cx, process, Moment::Entry);
        (process, cx.code.serve(Service::ProcessSteps, &[process]))
    });
    let event = cx.code.serve(service, arguments);
    if cx.tree.features.handler_routines {
        // A handler of ours, running on top of that process, may suspend this one.
        let (again, done) = (cx.code.label(), cx.code.label());
        cx.code.mark(again);
        cx.code.branch(event, Test::NotEqual, event::PASSING as i64, done);
        cx.code.emit(I::Suspend { event: event::PASSING as u32, a: event });
        cx.code.serve_into(event, Service::Reenter);
        cx.code.jump(again);
        cx.code.mark(done);
    }
    let block = if wants_arguments {
        cx.code.serve_as(Class::Address, Service::EventArguments, &[])
    } else {
        event
    };
    if let Some((process, before)) = watched {
        let (after, idle) = (cx.code.serve(Service::ProcessSteps, &[process]), cx.code.label());
        cx.code.emit(I::Branch { test: Test::Equal, a: before, b: after, target: idle });
        signal_moment(cx, process, Moment::Exit);
        cx.code.mark(idle);
    }
    (event, block)
}

fn signal_moment(cx: &mut ValueCx, process: Reg, moment: Moment) {
    let moment = cx.code.constant(moment as i64);
    let (event_routine, to) =
        (cx.code.serve(Service::EventRoutine, &[process, moment]), cx.code.register(Class::Word));
    cx.when(event_routine, Test::NotEqual, 0, |cx| {
        calls::call_via(cx, event_routine, Group::EventRoutines, to, &[process])
    });
}

/// The body of the routine that signals a coroutine's Entry or Exit event for one of its processes.
pub fn event_routine(
    cx: &mut ValueCx,
    coroutine: Instance<tree::RoutineId>,
    moment: Moment,
) -> Reg {
    let process = cx.code.parameter(Class::Word);
    let (source, parameters) = (&cx.tree[coroutine.0], cx.instances.parameters(coroutine));
    cx.tables.groups.join(Group::EventRoutines, cx.code.id());
    let no_owner = cx.code.constant(0);
    let block = cx.code.serve_address(Service::ProcessParameters, &[process, no_owner, no_owner]);
    cx.code.enter(Service::Pin, &[process]);
    let mut arguments: Vec<Place> = (0..parameters.len())
        .map(|index| blocks::parameter(cx, block, &parameters, index))
        .collect();
    arguments.push(Place::value(Type::CONTEXT, process));
    arguments.push(Place::value(Type::CONTEXT, cx.code.serve(Service::ProcessContext, &[process])));
    let event = if moment == Moment::Entry { source.entry } else { source.exit };
    let event = event.expect("there is such a routine only for an event");
    signals::signal_with(cx, (event, coroutine.1), &arguments, false);
    no_owner
}
