//! The paths that name Entry and Exit events, such as `f$Entry` and `t$Store$Exit`.

use super::members::capsule_member;
use super::resolver::Resolver;
use super::tables::Entity;
use crate::diagnostics::Checked;
use crate::standard::Standard;
use crate::tree::{EventId, Instance, Moment, Program, RoutineId};
use crate::types::Type;
use telos_grammar::{Code, Ident, Span};

/// What causes an Entry or Exit event.
#[derive(Clone, Copy)]
pub enum Trigger {
    Routine(Instance<RoutineId>, Moment),
    Standard(Standard, Option<Type>, Moment),
}

/// Takes `Entry`, `Exit` or `Store$Exit` as the end of a path that has led to `entity`.
pub fn as_trigger(resolver: &Resolver, entity: &Entity, rest: &[Ident]) -> Option<Trigger> {
    let types = resolver.types();
    let moment = match resolver.names.text(rest.last()?.name) {
        "entry" => Moment::Entry,
        "exit" => Moment::Exit,
        _ => return None,
    };
    let (subject, name) = match (entity, rest) {
        (&Entity::Routine(routine), [_]) => return Some(Trigger::Routine(routine, moment)),
        (&Entity::Standard(routine), [_]) => {
            return Some(Trigger::Standard(routine, None, moment));
        }
        (&Entity::Type(ty), [name, _]) if capsule_member(resolver, ty, name.name).is_none() => {
            (ty, name)
        }
        (&Entity::Routine(routine), [name, _]) => (resolver.program.form(routine), name),
        _ => return None,
    };
    let routine = Standard::named(resolver.names.text(name.name))
        .filter(|routine| routine.takes_subject())?;
    let subject = match types.signature(subject) {
        Some(_) => types.parameters_of(subject),
        None => types.event_subject(routine, subject),
    };
    Some(Trigger::Standard(routine, Some(subject), moment))
}

pub fn triggered_event(program: &Program, trigger: Trigger) -> Option<Instance<EventId>> {
    match trigger {
        Trigger::Routine((id, arguments), Moment::Entry) => Some((program[id].entry?, arguments)),
        Trigger::Routine((id, arguments), Moment::Exit) => Some((program[id].exit?, arguments)),
        Trigger::Standard(routine, ty, moment) => program.demon(routine, ty, moment),
    }
}

pub(super) fn require_triggered_event(
    resolver: &Resolver,
    trigger: Trigger,
    span: Span,
) -> Checked<Entity> {
    match triggered_event(&resolver.program, trigger) {
        Some(event) => Ok(Entity::Event(event)),
        None => {
            let message =
                format!("the event {} occurs only if it is declared", resolver.quote(span));
            let error = resolver.error(Code::BadEntryEvent, span, message);
            error.help(format!("add `Signal Event {};`", resolver.text(span))).fail()
        }
    }
}
