//! The forms of the standard coroutines, which are made when they are first named.

use super::members::capsule_member;
use super::resolver::Resolver;
use super::tables::Entity;
use crate::diagnostics::Checked;
use crate::standard::Standard;
use crate::types::{Mode, ReferenceKind, RoutineKind, Signature, Type, TypeList};
use telos_grammar::{Code, Ident, Span};

/// The form of a standard coroutine whose parameters have these types.
pub fn standard_form(resolver: &mut Resolver, routine: Standard, types: &[Type]) -> Type {
    let canonical: Vec<Type> = types.iter().map(|&ty| resolver.types().canonical(ty)).collect();
    let (around, list) = (resolver.scopes.type_parameters(), resolver.types().list(&canonical));
    let blanks = resolver.types().list(&vec![Type::ERROR; resolver.types().items(around).len()]);
    let is_generic = resolver.types().substitute_list(list, blanks) != list;
    let key = (routine, list, if is_generic { around } else { TypeList::default() });
    if let Some(form) = resolver.program.standard_form(key) {
        return form;
    }
    let name =
        match resolver.types().matched(canonical[0]).filter(|_| routine != Standard::PatternGet) {
            Some(_)
                if routine == Standard::FindEach
                    && resolver.types().targets_of(canonical[1]).len() != 1 =>
            {
                format!("FindEach, with a {}", resolver.types().show(canonical[1]))
            }
            Some(matched) => format!("{}${}", resolver.types().show(matched), routine.name()),
            None => routine.name().into(),
        };
    let names = routine.event_heading().map_or(&[][..], |(parameters, _)| parameters);
    let first = if routine == Standard::PatternGet { Mode::ReadOnly } else { Mode::Value };
    let modes = std::iter::once(first).chain(std::iter::repeat(Mode::Var));
    let parameters = (names.iter().zip(modes).zip(canonical))
        .map(|(((name, _), mode), ty)| resolver.implicit_parameter(name, mode, ty))
        .collect();
    let signature = Signature { kind: RoutineKind::Coroutine, parameters, result: Type::NOTHING };
    resolver.program.add_standard_form(key, name, signature)
}

/// `t$FindEach` and `t$FindContext` name the forms of those coroutines for a type.
pub(super) fn typed_standard_form(
    resolver: &mut Resolver,
    entity: &Entity,
    name: Ident,
) -> Option<Entity> {
    let &Entity::Type(ty) = entity else { return None };
    let routine = Standard::named(resolver.names.text(name.name))?;
    let receiver = match routine {
        _ if capsule_member(resolver, ty, name.name).is_some()
            || resolver.types().is_parameter(ty) =>
        {
            return None;
        }
        Standard::FindEach => resolver.types().reference(ReferenceKind::Object, &[ty]),
        Standard::FindContext => Type::CONTEXT,
        _ => return None,
    };
    Some(Entity::Type(standard_form(resolver, routine, &[resolver.types().pattern(ty), receiver])))
}

/// The form that the bare name of a standard coroutine stands for.
pub(super) fn named_standard_form(
    resolver: &mut Resolver,
    routine: Standard,
    span: Span,
) -> Checked<Type> {
    if routine == Standard::Subcontexts {
        return Ok(standard_form(resolver, routine, &[Type::CONTEXT; 2]));
    }
    let message =
        format!("the form of {} depends on the types that it is used with", routine.name());
    let error = resolver.error(Code::WrongKindOfName, span, message);
    match routine {
        Standard::PatternGet => error.help("write `Any`"),
        _ => error.help(format!("write `some_type${}`, or `Any`", routine.name())),
    }
    .fail()
}
