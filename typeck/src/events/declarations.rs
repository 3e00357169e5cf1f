//! Declares an event that has a plain name.

use crate::names::lookup::declare;
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, ScopeId};
use crate::tree::{Event, EventId, EventKind};
use crate::types::{Parameter, Signature};
use telos_grammar::Ident;

pub fn declare_event(
    resolver: &mut Resolver,
    name: Ident,
    kind: EventKind,
    parameters: Vec<Parameter>,
) {
    let signature = Signature::procedure(parameters);
    let event = Event {
        name: resolver.diagnostics.excerpt(name.span),
        span: name.span,
        kind,
        signature,
        implicit: vec![],
    };
    let id = resolver.program.add_event(event);
    if let Some(system) = repeated_event(resolver, id, name) {
        resolver.program.redeclare_event(id, system);
    }
    declare(resolver, name, Entity::Event((id, resolver.scopes.type_parameters())));
}

/// The system's event that a declaration spells out. A capsule's events are always its own.
fn repeated_event(resolver: &Resolver, id: EventId, name: Ident) -> Option<EventId> {
    let &Entity::Event((system, _)) = resolver.scopes[ScopeId::TELOS].entity(name.name)? else {
        return None;
    };
    let (declared, known) = (&resolver.program[id], &resolver.program[system]);
    let is_same = declared.kind == known.kind
        && resolver.typing().same_signature(&declared.signature, &known.signature);
    (is_same && resolver.scopes.capsule().is_none()).then_some(system)
}
