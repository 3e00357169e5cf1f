//! What a name stands for, written as a declaration.

use crate::capsules::operations::operation_signature;
use crate::diagnostics::event_keyword;
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, Referent};
use crate::tree::VariableKind;
use crate::types::{Constant, Mode};
use telos_grammar::Span;

pub(super) fn description_at(resolver: &Resolver, cursor: Span) -> Option<String> {
    let resolutions = resolver.resolutions().all();
    let resolution = resolutions.iter().rfind(|resolution| resolution.span.contains(cursor))?;
    let name = resolver.text(resolution.span);
    Some(match &resolution.referent {
        Referent::Entity(entity) => declaration_text(resolver, name, entity),
        Referent::Typed(ty) => format!("{name} : {}", resolver.types().show(*ty)),
    })
}

/// An entity as its declaration would read, with the types of this instance.
fn declaration_text(resolver: &Resolver, name: &str, entity: &Entity) -> String {
    let types = resolver.types();
    match *entity {
        Entity::Constant(ref value, ty) => match value {
            Constant::Ordinal(ordinal)
                if types.show_ordinal(ty, *ordinal).eq_ignore_ascii_case(name) =>
            {
                format!("Const {name} : {}", types.show(ty))
            }
            Constant::Ordinal(ordinal) => {
                format!("Const {name} = {}", types.show_ordinal(ty, *ordinal))
            }
            Constant::Real(real) => format!("Const {name} = {real:?}"),
            Constant::Text(text) => format!("Const {name} = '{}'", String::from_utf8_lossy(text)),
            Constant::Nil => format!("Const {name} = Nil"),
        },
        Entity::Type(ty) => match types.show_structure(ty) {
            Some(structure) => format!("Type {name} = {structure}"),
            None => format!("Type {name}"),
        },
        Entity::Generic(id, _) => {
            let parameters =
                resolver.capsules.get(id).map_or(&[][..], |capsule| &capsule.parameters);
            let parameters: Vec<_> =
                parameters.iter().map(|&parameter| types.show(parameter)).collect();
            format!("Type {name} = Capsule ({})", parameters.join("; "))
        }
        Entity::Variable(id) => {
            let word = match resolver.program[id].kind {
                VariableKind::Relative => "Relative ",
                VariableKind::Plain | VariableKind::Parameter(Mode::Var) => "Var ",
                VariableKind::Parameter(Mode::ReadOnly) | VariableKind::Matched => "ReadOnly ",
                _ => "",
            };
            format!("{word}{name} : {}", types.show(resolver.program[id].ty))
        }
        Entity::Routine(routine) => {
            types.show_heading(name, &resolver.program.routine_signature(routine))
        }
        Entity::Required(ty, ref operation) => (operation_signature(resolver, ty, operation))
            .map_or(name.into(), |signature| types.show_heading(name, &signature)),
        Entity::Event(event) => {
            let parameters = types.show_parameters(&resolver.program.event_signature(event));
            format!("{} Event {name}{parameters}", event_keyword(resolver.program[event.0].kind))
        }
        Entity::Standard(routine) => routine.usage().into(),
        Entity::Label(_) => format!("Label {name}"),
        Entity::Library(_) => format!("Uses {name}"),
        Entity::Error | Entity::Bound(..) => name.into(),
    }
}
