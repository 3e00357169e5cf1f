//! Takes an entity as the kind of thing that is wanted, or says what it is instead.

use super::resolver::Resolver;
use super::tables::Entity;
use crate::diagnostics::{Checked, Reported, describe_routine};
use crate::tree::Program;
use crate::types::{RoutineKind, Type};
use telos_grammar::{Code, Span};

pub(super) fn as_type(resolver: &Resolver, entity: Entity, span: Span) -> Checked<Type> {
    match entity {
        Entity::Type(ty) if resolver.types().signature(ty).is_some() => {
            let message = format!("{} is a form, not a type", resolver.quote(span));
            let error = resolver.error(Code::WrongKindOfName, span, message);
            error
                .help(format!(
                    "a variable for such routines is a `RoutineRef {}`",
                    resolver.text(span)
                ))
                .fail()
        }
        Entity::Type(ty) => Ok(ty),
        Entity::Generic(..) => {
            let message = format!("the capsule {} needs type arguments", resolver.quote(span));
            let error = resolver.error(Code::TypeArguments, span, message);
            error
                .help(format!("define an instance, such as `{} (Integer)`", resolver.text(span)))
                .fail()
        }
        other => wrong_kind(resolver, span, &other, "a type"),
    }
}

/// A routine's name also stands for its form.
pub fn as_form(resolver: &Resolver, entity: Entity, span: Span) -> Checked<Type> {
    match entity {
        Entity::Type(ty) if resolver.types().signature(ty).is_some() => Ok(ty),
        Entity::Routine(routine)
            if resolver.program[routine.0].signature.kind != RoutineKind::Team =>
        {
            Ok(resolver.program.form(routine))
        }
        other => wrong_kind(resolver, span, &other, "a form"),
    }
}

pub fn wrong_kind<T>(resolver: &Resolver, span: Span, entity: &Entity, wanted: &str) -> Checked<T> {
    if matches!(entity, Entity::Error) {
        return Err(Reported);
    }
    let message = format!(
        "{} is {}, not {wanted}",
        resolver.quote(span),
        describe_entity(&resolver.program, entity)
    );
    let declared = resolver.resolutions().recent_declaration(span);
    resolver.error(Code::WrongKindOfName, span, message).label(declared, "declared here").fail()
}

fn describe_entity(program: &Program, entity: &Entity) -> &'static str {
    match entity {
        Entity::Error | Entity::Constant(..) | Entity::Bound(..) => "a constant",
        Entity::Type(ty) if program.types.signature(*ty).is_some() => "a form",
        Entity::Type(_) => "a type",
        Entity::Generic(..) => "a generic capsule",
        Entity::Variable(_) => "a variable",
        Entity::Routine((id, _)) => describe_routine(program[*id].signature.kind),
        Entity::Required(..) | Entity::Standard(_) => "a routine",
        Entity::Event(_) => "an event",
        Entity::Label(_) => "a label",
        Entity::Library(_) => "a library",
    }
}
