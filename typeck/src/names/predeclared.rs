//! The names that every program starts with.

use super::lookup::declare;
use super::resolver::Resolver;
use super::tables::{Entity, ScopeId};
use crate::standard::Standard;
use crate::tree::{Event, EventKind};
use crate::types::{Constant, Kind, Mode, ReferenceKind, Signature, Type, TypeList};
use telos_grammar::{Ident, Span};

pub fn predeclare(resolver: &mut Resolver) {
    let types = [
        ("Integer", Type::INTEGER),
        ("Real", Type::REAL),
        ("Boolean", Type::BOOLEAN),
        ("Char", Type::CHAR),
        ("Text", Type::TEXT),
    ];
    for (name, ty) in types {
        predefine(resolver, name, Entity::Type(ty));
    }
    let constants = [
        ("False", 0, Type::BOOLEAN),
        ("True", 1, Type::BOOLEAN),
        ("Maxint", i64::MAX, Type::INTEGER),
    ];
    for (name, value, ty) in constants {
        predefine(resolver, name, Entity::Constant(Constant::Ordinal(value), ty));
    }
    predefine_routines(resolver, Standard::PASCAL);
    predefine_file(resolver, "Input");
    predefine_file(resolver, "Output");

    resolver.scopes.enter(ScopeId::TELOS);
    predefine(resolver, "String", Entity::Type(Type::STRING));
    predefine(resolver, "ContextRef", Entity::Type(Type::CONTEXT));
    predefine_c_types(resolver);
    predefine_routines(resolver, Standard::TELOS);
    predefine_file(resolver, "StdErr");
    let object = resolver.types().reference(ReferenceKind::Object, &[]);
    let conflict = [("Obj", object), ("Change", Type::CONTEXT), ("Conflict", Type::CONTEXT)];
    // In the order of the constants of EventId.
    predefine_event(resolver, "RunError", EventKind::Escape, &[]);
    predefine_event(resolver, "Matched", EventKind::Escape, &[]);
    predefine_event(resolver, "Step", EventKind::Suspend, &[]);
    predefine_event(resolver, "EOP", EventKind::Suspend, &[]);
    predefine_event(resolver, "DBOConflict", EventKind::Signal, &conflict);
}

fn predefine(resolver: &mut Resolver, name: &str, entity: Entity) {
    let name = resolver.names.intern(name);
    declare(resolver, Ident { name, span: Span::NOWHERE }, entity);
}

fn predefine_c_types(resolver: &mut Resolver) {
    predefine(resolver, "Handle", Entity::Type(Type::HANDLE));
    predefine(resolver, "Float32", Entity::Type(Type::FLOAT32));
    for bits in [8, 16, 32] {
        let half = 1_i64 << (bits - 1);
        for (name, low) in [(format!("Int{bits}"), -half), (format!("UInt{bits}"), 0)] {
            let kind = Kind::Subrange { host: Type::INTEGER, low, high: low + 2 * half - 1 };
            let ty = resolver.program.add_global_type(
                name.clone(),
                Span::NOWHERE,
                TypeList::default(),
                kind,
            );
            predefine(resolver, &name, Entity::Type(ty));
        }
    }
}

fn predefine_routines(resolver: &mut Resolver, routines: &[Standard]) {
    for &routine in routines {
        predefine(resolver, routine.name(), Entity::Standard(routine));
    }
}

fn predefine_file(resolver: &mut Resolver, name: &str) {
    let file = resolver.program.add_standard_file(name);
    predefine(resolver, name, Entity::Variable(file));
}

fn predefine_event(
    resolver: &mut Resolver,
    name: &str,
    kind: EventKind,
    parameters: &[(&str, Type)],
) {
    let parameters = parameters
        .iter()
        .map(|&(name, ty)| resolver.implicit_parameter(name, Mode::Value, ty))
        .collect();
    let signature = Signature::procedure(parameters);
    let event = resolver.program.add_event(Event {
        name: name.into(),
        span: Span::NOWHERE,
        kind,
        signature,
        implicit: vec![],
    });
    predefine(resolver, name, Entity::Event((event, TypeList::default())));
}
