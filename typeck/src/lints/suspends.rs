//! Suspend events that can be seen coming where nothing handles them.

use super::call_graph::CallGraph;
use crate::checker::{Continuation, Coroutines, Fact, Facts, Handled};
use crate::diagnostics::Diagnostics;
use crate::events::teams::team_events;
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, Referent, Resolution, ScopeKind};
use crate::tree::{EventId, EventKind, Program};
use crate::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;
use telos_grammar::{Code, Span};

/// A suspend event, and a statement that causes it.
type Suspension = (EventId, Span);

pub(super) fn warn_of_unhandled_suspends(
    warnings: &Diagnostics,
    resolver: &Resolver,
    facts: &Facts,
    graph: &CallGraph,
) {
    let program: &Program = &resolver.program;
    let suspensions = suspensions(program, facts, graph);
    let private_events = LazyCell::new(|| private_events(resolver));
    let warn = |span, (event, cause): Suspension, help: &str| {
        if !warnings.in_one_file(cause, span) && private_events.contains(&event) {
            // Its module keeps the event to itself, so no handler could be written here.
            return;
        }
        let name = &program[event].name;
        let message =
            format!("nothing here handles the suspend event `{name}`, which would be a RunError");
        warnings
            .warning(Code::UnhandledSuspend, span, message)
            .label(cause, "it is caused here")
            .help(help);
    };
    let mut by_form: FxHashMap<_, Vec<Suspension>> = FxHashMap::default();
    for (routine, coming) in program.routines.iter().zip(&suspensions) {
        by_form.entry(program.types.declaration_id(routine.form)).or_default().extend(coming);
    }
    let of_form = |&form: &Type| {
        by_form.get(&program.types.declaration_id(form)).cloned().unwrap_or_default()
    };
    for (fact, _) in facts.iter() {
        let Fact::Continuation(continuation) = fact else { continue };
        let Continuation { coroutines, handled, span } = &**continuation;
        let (coming, is_generator) = match coroutines {
            Coroutines::Forms(forms) => (forms.iter().flat_map(of_form).collect(), false),
            Coroutines::Generator(coroutine) => (suspensions[coroutine.0 as usize].clone(), true),
            Coroutines::GeneratorForm(form) => (of_form(form), true),
        };
        let is_unhandled = |&(event, _): &Suspension| {
            !(handles(program, Some(handled), event) || is_generator && event == EventId::STEP)
        };
        if let Some(suspension) = coming.into_iter().find(is_unhandled) {
            let help = match is_generator {
                true => "a generator suspends only with Step",
                false => "add a handler for it after Until",
            };
            warn(*span, suspension, help);
        }
    }
    for (fact, _) in facts.iter() {
        if let Fact::Call { caller, callee, span } = *fact
            && Some(caller) == program.main
            && let Some(&suspension) = (suspensions[callee.0 as usize].iter())
                .find(|&&(event, _)| !handles(program, graph.clause_at(span), event))
        {
            let help = "the main program cannot be suspended: add a handler to the overseer's call";
            warn(span, suspension, help);
        }
    }
}

/// For each routine, the suspend events that can come out of it.
fn suspensions(program: &Program, facts: &Facts, graph: &CallGraph) -> Vec<Vec<Suspension>> {
    let suspension = |(fact, _): (&Fact, _)| match *fact {
        Fact::Raise { routine, event, span } if program[event].kind == EventKind::Suspend => {
            Some((routine, (event, span)))
        }
        _ => None,
    };
    let mut pending: Vec<_> = facts.iter().filter_map(suspension).collect();
    // Of a routine's own statements, the first is taken first.
    pending.reverse();
    pending.sort_by_key(|&(routine, _)| routine);
    let mut suspensions = vec![Vec::new(); program.routines.len()];
    let mut visited = FxHashSet::default();
    while let Some((routine, (event, span))) = pending.pop() {
        if visited.insert((routine, event)) {
            suspensions[routine.0 as usize].push((event, span));
            let calls = graph.calls_of(routine).iter();
            let exposed = calls.filter(|call| !handles(program, graph.clause_at(call.span), event));
            pending.extend(exposed.map(|call| (call.routine, (event, span))));
        }
    }
    suspensions
}

fn handles(program: &Program, clause: Option<&Handled>, event: EventId) -> bool {
    clause.is_some_and(|Handled { events, teams, changes }| {
        *changes
            || events.contains(&event)
            || teams.iter().any(|&team| team_events(program, team).contains(&event))
    })
}

/// The events that only the module that declares them can name.
fn private_events(resolver: &Resolver) -> FxHashSet<EventId> {
    let private = |resolution: &Resolution| {
        let Referent::Entity(Entity::Event((event, _))) = resolution.referent else { return None };
        let scope = &resolver.scopes[resolution.scope];
        let is_private = match scope.kind {
            ScopeKind::Environment => false,
            ScopeKind::CapsuleBody => true,
            ScopeKind::Block => scope.capsule.is_none(),
        };
        let is_declaration =
            resolution.span == resolution.declared && resolution.span != Span::NOWHERE;
        (is_declaration && is_private).then_some(event)
    };
    resolver.resolutions().all().iter().filter_map(private).collect()
}
