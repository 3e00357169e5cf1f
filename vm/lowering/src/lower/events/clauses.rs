//! Handler clauses: opening one, and finding its handler for an event.

use super::{handlers, teams};
use crate::lower::body::{BodyCx, InlineHandler};
use crate::lower::code::{Builder, JumpTarget, Nest};
use crate::lower::expressions::invocations;
use crate::lower::signals;
use crate::lower::tables::Group;
use crate::lower::values::copies;
use telos_bytecode::abi::{ClauseKind, answer, verdict};
use telos_bytecode::{At, Class, Label, Reg, Service, Test, event};
use telos_typeck::tree::{
    self, Clause, ClausePlace, EventKind, Instance, Item, Stmt, StmtKind, VariableId, VariableKind,
};

/// A clause whose handlers are active.
#[derive(Clone, Copy)]
pub struct Active {
    /// What the machine calls it, if it knows of it.
    pub name: Option<Reg>,
    /// Where control goes after a handler.
    pub done: Label,
}

/// A process that has just suspended in a Continue.
pub struct Suspension {
    pub process: Reg,
    pub block: Reg,
    pub again: Label,
}

/// A statement with a clause.
pub fn guarded(cx: &mut BodyCx, body: &Stmt, clause: &Clause) {
    // A clause on a call covers the routine, not the evaluation of its arguments.
    let (prepared, result) = match &body.kind {
        StmtKind::Evaluate(call) => (invocations::prepare(cx, call), None),
        StmtKind::Initialize(result, call) => (invocations::prepare(cx, call), Some(*result)),
        _ => (None, None),
    };
    with_clause(cx, clause, |cx, active| {
        covered(cx, clause, active, None, |cx| match prepared {
            Some(prepared) => {
                let value = invocations::finish(cx, prepared);
                if let Some(result) = result {
                    let variable = cx.variable(result);
                    copies::move_value(cx, &variable, &value);
                }
            }
            None => cx.statement(body),
        });
    });
}

/// Emits code during which the clause is open.
pub fn with_clause(cx: &mut BodyCx, clause: &Clause, lower: impl FnOnce(&mut BodyCx, Active)) {
    cx.scoped(|cx| {
        let known =
            clause.changes || clause.items.iter().any(|item| !matches!(item, Item::Inline { .. }));
        let span = cx.code.span();
        let active = Active { name: known.then(|| open_clause(cx, clause)), done: cx.code.label() };
        cx.code.at(span);
        lower(cx, active);
        cx.code.mark(active.done);
    });
}

fn open_clause(cx: &mut BodyCx, clause: &Clause) -> Reg {
    let kind = if clause.place == ClausePlace::OverseerCall {
        ClauseKind::OverseerCall
    } else {
        ClauseKind::Plain
    };
    let (result, shape) = match clause.place {
        ClausePlace::FunctionCall(result) if cx.tree[result].addressed => {
            let result = cx.variable(result);
            let address = cx.address_of(&result);
            let shape = cx.tables.yield_target_shape(result.ty);
            (address, cx.code.constant(shape.0))
        }
        _ => (cx.code.constant(0), cx.code.constant(0)),
    };
    let kind = cx.code.constant(kind as i64);
    let name = cx.code.enter(Service::OpenClause, &[kind, result, shape]);
    // No handler is active until the arguments of all the teams have been evaluated.
    let has_teams = clause.items.iter().any(|item| matches!(item, Item::Team(_)));
    mute(&mut cx.code, Some(name).filter(|_| has_teams), true);
    clause.items.iter().for_each(|item| add_item(cx, item, name));
    mute(&mut cx.code, Some(name).filter(|_| has_teams), false);
    name
}

/// Hides a clause from the search for handlers, or shows it again.
pub fn mute(code: &mut Builder, clause: Option<Reg>, muted: bool) {
    if let Some(clause) = clause {
        let muted = code.constant(i64::from(muted));
        code.serve(Service::Mute, &[clause, muted]);
    }
}

/// Makes a handler or a team known to the machine.
pub fn add_item(cx: &mut BodyCx, item: &Item, clause: Reg) {
    let (event, routine) = match item {
        Item::Inline { event, .. } => (*event, None),
        Item::Routine { event, routine } => (*event, Some(*routine)),
        Item::Team(team) => return teams::add(cx, team, clause),
    };
    let event = cx.instance(event);
    let event = cx.tables.events.id(event);
    let routine = routine.map(|routine| cx.instances.id((routine, cx.type_arguments())));
    if let Some(routine) = routine {
        cx.tables.groups.join(Group::Handlers(Some(event)), routine);
        cx.tables.groups.join(Group::Handlers(None), routine);
    }
    let frame = cx.frame();
    let arguments = [
        clause,
        cx.code.constant(event),
        cx.code.constant(routine.unwrap_or_default().0),
        cx.code.address(frame),
    ];
    cx.code.serve(Service::AddHandler, &arguments);
}

/// Emits code whose escapes the clause handles, unless `exempt` is set when they occur.
pub fn covered<T>(
    cx: &mut BodyCx,
    clause: &Clause,
    active: Active,
    exempt: Option<Reg>,
    body: impl FnOnce(&mut BodyCx) -> T,
) -> T {
    let escapes = |item: &Item| match item {
        Item::Inline { event, .. } => cx.tree[event.0].kind == EventKind::Escape,
        Item::Routine { .. } | Item::Team(_) => false,
    };
    if active.name.is_none() && !clause.items.iter().any(escapes) {
        return cx.scoped(body);
    }
    let span = cx.code.span();
    cx.catching(body, |cx| {
        let pass = cx.code.label();
        cx.code.at(span);
        if let Some(exempt) = exempt {
            cx.code.branch(exempt, Test::NotEqual, 0, pass);
        }
        let event = match active.name {
            Some(name) => cx.code.serve(Service::Verdict, &[name]),
            None => cx.code.serve(Service::Caught, &[]),
        };
        cx.code.branch(event, Test::Equal, verdict::ENDED as i64, active.done);
        dispatch(cx, clause, active, event, None, pass);
        cx.code.mark(pass);
        cx.code.unwind();
    })
}

/// Runs the handler for an escape or, with `suspension`, for a suspend event. If the clause has
/// none, control goes to `unhandled`.
pub fn dispatch(
    cx: &mut BodyCx,
    clause: &Clause,
    active: Active,
    event: Reg,
    suspension: Option<&Suspension>,
    unhandled: Label,
) {
    if let Some(name) = active.name {
        let handler = cx.code.serve(Service::EnterClauseHandler, &[name, event]);
        cx.code.branch(handler, Test::Equal, 0, unhandled);
        cx.when(handler, Test::NotEqual, verdict::INLINE as i64, |cx| {
            let block = event_arguments(&mut cx.code, suspension);
            let lender = suspension.map(|suspension| [suspension.process, event]);
            let answer = signals::call_handler(cx, handler, block, None, lender);
            if let Some(suspension) = suspension {
                cx.code.branch(answer, Test::Equal, answer::RESUMED as i64, suspension.again);
            }
            cx.code.jump(active.done);
        });
    }
    let kind = if suspension.is_some() { EventKind::Suspend } else { EventKind::Escape };
    for item in &clause.items {
        if let Item::Inline { event: handled, parameters, body } = item
            && cx.tree[handled.0].kind == kind
        {
            let (handled, span) = (cx.instance(*handled), cx.code.span());
            let id = cx.tables.events.id(handled);
            cx.when(event, Test::Equal, id as i64, |cx| {
                inline_handler(cx, handled, parameters, body, active.name, suspension);
                cx.code.jump(active.done);
            });
            cx.code.at(span);
        }
    }
    cx.code.jump(unhandled);
}

fn inline_handler(
    cx: &mut BodyCx,
    handled: Instance<tree::EventId>,
    parameters: &[VariableId],
    body: &Stmt,
    clause: Option<Reg>,
    suspension: Option<&Suspension>,
) {
    let block = At::new(event_arguments(&mut cx.code, suspension), 0);
    let lends = parameters.iter().any(|&id| matches!(cx.tree[id].kind, VariableKind::Lent(_)));
    let lender = suspension.filter(|_| lends).map(|&Suspension { process, .. }| {
        [process, cx.code.serve(Service::ProcessSteps, &[process])]
    });
    handlers::receive(cx, handled, block, parameters, lender.as_slice().as_flattened());
    let (id, depth) = (cx.tables.events.id(handled), cx.code.depth());
    let resume = suspension.map(|suspension| JumpTarget { label: suspension.again, depth });
    cx.in_handler(InlineHandler { event: id, clause, resume }, |cx| {
        cx.scoped(|cx| {
            cx.guard_variables(parameters);
            handlers::adopt_escaped_arrays(cx, handled.0, parameters);
            if id == event::RUN_ERROR {
                cx.code.enter(Service::KeepMessage, &[]);
            }
            cx.statement(body);
        })
    });
}

/// The block of the event that is being dispatched.
fn event_arguments(code: &mut Builder, suspension: Option<&Suspension>) -> Reg {
    match suspension {
        Some(suspension) => suspension.block,
        None => code.serve_as(Class::Address, Service::TakeEscape, &[]),
    }
}
