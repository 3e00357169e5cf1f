//! One handler, of a clause or of a team.

use super::raising::resolve_event;
use crate::builder::Heading;
use crate::checker::{Checker, Fact, HandlerSite, Nesting, RunningHandler};
use crate::diagnostics::{Checked, Diagnostics};
use crate::names::lookup::is_taken;
use crate::names::tables::Entity;
use crate::small_map::SmallMap;
use crate::statements::flow::can_complete;
use crate::statements::sequences::check_statement;
use crate::tree::{
    ClausePlace, EventId, EventKind, Instance, Item, Role, RoutineId, VariableId, VariableKind,
};
use crate::types::{Mode, Parameter, Signature};
use telos_grammar::{Code, Ident, Name, Span, ast};

pub(super) fn check_handler(
    checker: &mut Checker,
    subject: &ast::Expr,
    body: &ast::Stmt,
    site: HandlerSite,
    handled: &mut SmallMap<Instance<EventId>, Span>,
    changes: &mut bool,
) -> Checked<Item> {
    let span = subject.span;
    let declared = resolve_event(checker, subject)?;
    let event = checker.program.occurring(declared);
    if let Some(first) = handled.insert_new(event, span) {
        let message = format!("{} has two handlers here", checker.quote(span));
        checker.error(Code::BadHandler, span, message).label(first, "the other one");
    }
    let statement = matches!(site, HandlerSite::Clause(..)).then_some(checker.body.statement());
    checker.record(Fact::Handler { event: event.0, span, statement });
    let kind = checker.program[event.0].kind;
    let inline = match (kind, site) {
        (_, HandlerSite::Team(_))
        | (EventKind::Signal, _)
        | (EventKind::Suspend, HandlerSite::Clause(ClausePlace::OverseerCall, _)) => false,
        (EventKind::Escape, _)
        | (EventKind::Suspend, HandlerSite::Clause(ClausePlace::Continue, _)) => true,
        (EventKind::Suspend, _) => return misplaced_suspend_handler(&checker.diagnostics, span),
    };
    let routine = (!inline).then(|| handler_routine(checker, event, span));
    let scope = checker.scopes.add_inner();
    let check = |checker: &mut Checker| {
        let parameters =
            handler_parameters(checker, declared, inline && kind == EventKind::Suspend);
        let running = RunningHandler { event: declared, parameters, site, changes: false };
        checker.in_handler(running, |checker| check_statement(checker, body))
    };
    let (running, body) = checker.in_handler_frame(routine, |checker| checker.within(scope, check));
    *changes |= running.changes;
    match site {
        _ if !can_complete(&checker.program, &checker.labels, &body) => {}
        HandlerSite::Team(team) => checker.teams.set_open_end(team, span),
        HandlerSite::Clause(ClausePlace::FunctionCall(_), _) => {
            refuse_open_end(&checker.diagnostics, span, body.span, kind)
        }
        HandlerSite::Clause(..) => {}
    }
    let parameters = running.parameters.into_iter().map(|(_, variable)| variable).collect();
    let Some(routine) = routine else { return Ok(Item::Inline { event, parameters, body }) };
    let handler = checker.program.routine_mut(routine);
    (handler.parameters, handler.body) = (parameters, body);
    Ok(Item::Routine { event, routine })
}

fn handler_routine(checker: &mut Checker, event: Instance<EventId>, span: Span) -> RoutineId {
    let name = Ident { name: checker.types().routine_field(), span };
    let signature = Signature::procedure(vec![]);
    let routine = checker.new_routine(name, signature, Role::Handler(event), Heading::default());
    let parent = checker.body.activation().filter(|&outer| Some(outer) != checker.program.main);
    let name = format!("the handler of {}", checker.diagnostics.excerpt(span));
    let handler = checker.program.routine_mut(routine);
    (handler.parent, handler.name) = (parent, name);
    checker.program.features_mut().handler_routines = true;
    routine
}

fn handler_parameters(
    checker: &mut Checker,
    event: Instance<EventId>,
    lent: bool,
) -> Vec<(Name, VariableId)> {
    let parameters = checker.program.event_signature(event).parameters;
    let bind = |(at, parameter): (usize, Parameter)| {
        let by_reference = parameter.mode != Mode::Value || checker.types().is_open(parameter.ty);
        let kind = if lent && by_reference {
            VariableKind::Lent(parameter.mode)
        } else {
            VariableKind::Parameter(parameter.mode)
        };
        let variable =
            checker.frame_variable(&parameter.spelling, parameter.span, parameter.ty, kind);
        checker.program.set_event_parameter(variable, event, at);
        let hides = checker.program[event.0].implicit.get(at).is_none_or(|implicit| implicit.hides);
        if hides || !is_taken(checker, parameter.name) {
            checker.scopes.bind(parameter.name, Entity::Variable(variable), Span::NOWHERE);
        }
        (parameter.name, variable)
    };
    parameters.into_iter().enumerate().map(bind).collect()
}

pub(super) fn misplaced_suspend_handler<T>(diagnostics: &Diagnostics, span: Span) -> Checked<T> {
    let message =
        "a suspend event can be handled only in a Continue statement or on an overseer call";
    diagnostics.fail(Code::MisplacedSuspendHandler, span, message)
}

fn refuse_open_end(diagnostics: &Diagnostics, span: Span, body: Span, kind: EventKind) {
    let message = "this handler can end without a value for the function call";
    let error = diagnostics.error(Code::OpenEndedHandler, span, message);
    let error = match kind {
        EventKind::Escape => error,
        _ => error.wrap("let the function go on, with `Resume`", "Begin ", body, "; Resume End"),
    };
    error.help("end every path with `Yield (value)`, to give the call's value, or with an Escape");
}
