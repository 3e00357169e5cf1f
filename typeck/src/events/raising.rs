//! Escape, Signal and Suspend.

use crate::checker::{Checker, Fact};
use crate::diagnostics::{Checked, Report, check_all, describe_routine, event_keyword};
use crate::expressions::arguments::check_arguments;
use crate::expressions::lifetimes::{lasting_argument, require_none_narrowed};
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::names::call_site::CallSite;
use crate::names::entities::wrong_kind;
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::tree::{Event, EventId, EventKind, Expr, ExprKind, Instance, Raise, Routine, StmtKind};
use crate::types::{RoutineKind, TypeList};
use telos_grammar::{Code, Span, ast};

pub fn check_raise(checker: &mut Checker, kind: EventKind, call: &ast::Expr) -> Checked<StmtKind> {
    let (name, site) = CallSite::split(call);

    let event = resolve_event(checker, name).inspect_err(|_| {
        if let Some(error) = checker.diagnostics.last(Code::Undeclared, name.span) {
            let (word, name) = (event_keyword(kind), checker.text(name.span));
            error.help(format!("an event is declared as `{word} Event {name};`"));
        }
    })?;
    require_kind(checker, event.0, kind, name.span)?;
    let in_overseer = require_raisable(checker, event.0, name.span)? == Some(RoutineKind::Overseer);
    let declared = checker.program[event.0].span;
    let (signature, event) =
        (checker.program.event_signature(event), checker.program.occurring(event));
    if let Some(routine) = checker.scopes.routine() {
        checker.record(Fact::Raise { routine, event: event.0, span: checker.body.statement() });
    }
    let mut arguments = check_arguments(checker, &signature.parameters, site, declared)?;
    require_none_narrowed(&checker.diagnostics, &arguments, &signature.parameters)?;
    if kind == EventKind::Escape {
        let paired = arguments.into_iter().zip(&signature.parameters);
        arguments = check_all(paired, |(value, parameter)| {
            lasting_argument(checker, value, parameter, "the escape")
        })?;
    }
    Ok(StmtKind::Raise(Raise { event, arguments, in_overseer }))
}

/// Refuses a statement whose first word is for another kind of event.
fn require_kind(checker: &Checker, event: EventId, written: EventKind, name: Span) -> Checked<()> {
    let Event { kind, span: declared, .. } = checker.program[event];
    if kind == written {
        return Ok(());
    }
    let (right, wrong) = (event_keyword(kind), event_keyword(written));
    let message = format!("`{}` is caused by `{right}`, not by `{wrong}`", checker.text(name));
    let word = checker.body.statement().before().to(name.before());
    let error = checker.error(Code::WrongEventKind, name, message).label(declared, "declared here");
    error.fix(format!("use `{right}`"), word, format!("{right} ")).fail()
}

/// Checks that this place may cause the event. Gives the kind of routine that a Suspend here would
/// suspend.
fn require_raisable(checker: &Checker, event: EventId, name: Span) -> Checked<Option<RoutineKind>> {
    if [EventId::EOP, EventId::CONFLICT].contains(&event)
        || checker.program[event].is_entry_or_exit()
    {
        let message = format!("only the system causes {}", checker.quote(name));
        return checker.fail(Code::SystemEvent, name, message);
    }
    let kinds = || checker.routines_around().map(|routine| checker.program[routine].signature.kind);
    if event == EventId::MATCHED && !kinds().any(|kind| kind == RoutineKind::MatchRoutine) {
        let message = "only a matchroutine, or a routine inside one, can escape with Matched";
        return checker.fail(Code::SystemEvent, name, message);
    }
    let suspender =
        kinds().find(|kind| matches!(kind, RoutineKind::Coroutine | RoutineKind::Overseer));
    if checker.program[event].kind == EventKind::Suspend && suspender.is_none() {
        let message = "only a coroutine, an overseer or a routine inside one can Suspend";
        let error = checker.error(Code::MisplacedSuspend, checker.body.statement(), message);
        let error =
            error.help("move this into a `Coroutine`, and run that with `ForStep` or `Continue`");
        let help = "or make this an overseer, which a coroutine can call to suspend it";
        return offer_overseer(checker, error, help).fail();
    }
    Ok(suspender)
}

pub(super) fn resolve_event(checker: &mut Checker, name: &ast::Expr) -> Checked<Instance<EventId>> {
    match meaning_of(checker, name)? {
        Meaning::Other(Entity::Event(event)) => Ok(event),
        Meaning::Other(other) => wrong_kind(checker, name.span, &other, "an event"),
        // In a demon of FindEach, the name is also that of a parameter.
        Meaning::Value(Expr { kind: ExprKind::Variable(id), .. })
            if checker.program[id].span == Span::NOWHERE
                && *checker.program[id].name == *checker.program[EventId::MATCHED].name =>
        {
            Ok((EventId::MATCHED, TypeList::default()))
        }
        _ => {
            let message = format!("{} is not an event", checker.quote(name.span));
            checker.fail(Code::WrongKindOfName, name.span, message)
        }
    }
}

/// Offers to make an overseer of the procedure that is being checked.
pub fn offer_overseer<'r>(resolver: &Resolver, error: Report<'r>, help: &str) -> Report<'r> {
    let Some(routine) = resolver.enclosing_routine() else { return error };
    let Routine { span, ref signature, .. } = resolver.program[routine];
    let error = error.label(span, format!("this is {}", describe_routine(signature.kind)));
    let heading = resolver.program.heading(routine);
    let start = heading.span.start;
    let is_written = resolver.text(heading.span).to_lowercase().starts_with("procedure");
    match signature.kind {
        RoutineKind::Procedure if !heading.is_forward && is_written => {
            error.fix(help, Span::new(start, start + "Procedure".len() as u32), "Overseer")
        }
        _ => error,
    }
}
