//! Finds the member of a record or a capsule that has a name, through Transparent fields too.

use super::callable::Callable;
use super::resolver::Resolver;
use super::tables::{Capsule, Entity, Requirement, Scope, ScopeKind};
use super::visibility::hidden_by;
use crate::types::{ReferenceKind, Type, Types};
use telos_grammar::{Name, Span};

/// The Transparent fields that lead to a member, and the type that has it.
pub struct Route {
    pub through: Vec<usize>,
    pub owner: Type,
}

/// A capsule's members are also reached through a pointer to it.
pub fn owner_of_members(types: &Types, ty: Type) -> Type {
    let is_opaque = |&target: &Type| types.is_capsule(target) || types.is_parameter(target);
    types.pointee(ty).filter(is_opaque).unwrap_or(ty)
}

pub(super) fn has_member(resolver: &Resolver, ty: Type, name: Name) -> bool {
    match resolver.types().referred_signature(ty, ReferenceKind::Process) {
        Some(form) => form.parameters.iter().any(|parameter| parameter.name == name),
        None => !routes_to_member(resolver, ty, name).is_empty(),
    }
}

/// The shortest ways to a member that can be seen from here.
pub fn routes_to_member(resolver: &Resolver, start: Type, name: Name) -> Vec<Route> {
    let mut level = vec![Route { through: vec![], owner: start }];
    // Two ways to one record make a tie already, and more would multiply at each level.
    let adds_something =
        |known: &[Route], owner| known.iter().filter(|route| route.owner == owner).count() < 2;
    let mut visited = vec![];
    while !level.is_empty() {
        if level.iter().any(|route| declares_member(resolver, route.owner, name)) {
            level.retain(|route| declares_member(resolver, route.owner, name));
            break;
        }
        visited.extend(level.iter().map(|route| route.owner));
        let mut next = Vec::new();
        for route in &level {
            let Some(record) = resolver.types().record(route.owner) else { continue };
            for (at, field) in
                record.fields.iter().enumerate().filter(|(_, field)| field.attributes.transparent)
            {
                let owner = resolver.types().pointee(field.ty).unwrap_or(field.ty);
                if hidden_by(resolver, route.owner, field.name).is_none()
                    && !visited.contains(&owner)
                    && adds_something(&next, owner)
                {
                    next.push(Route { through: [&route.through[..], &[at]].concat(), owner });
                }
            }
        }
        level = next;
    }
    level
}

fn declares_member(resolver: &Resolver, owner: Type, name: Name) -> bool {
    visible_field(resolver, owner, name).is_some() || find_method(resolver, owner, name).is_some()
}

pub fn visible_field(resolver: &Resolver, owner: Type, name: Name) -> Option<usize> {
    resolver
        .types()
        .record(owner)?
        .position(name)
        .filter(|_| hidden_by(resolver, owner, name).is_none())
}

/// A routine of a capsule or a type parameter that takes such a value, or a pointer to one, first.
pub fn find_method(resolver: &Resolver, owner: Type, name: Name) -> Option<Callable> {
    let callable = match resolver.requirements.get(owner, resolver.names.text(name)) {
        Some(Requirement { name, signature, .. }) => {
            Callable::required(owner, name.clone(), signature.clone())
        }
        None => match capsule_member(resolver, owner, name)? {
            Entity::Routine(routine) if hidden_by(resolver, owner, name).is_none() => {
                Callable::routine(&resolver.program, routine)
            }
            _ => return None,
        },
    };
    let first = callable.signature.parameters.first()?.ty;
    (first == owner || resolver.types().pointee(first) == Some(owner)).then_some(callable)
}

/// A name declared in a capsule, as one instance has it.
pub fn capsule_member(resolver: &Resolver, capsule: Type, name: Name) -> Option<Entity> {
    let types = resolver.types();
    let (id, arguments) = types.origin(capsule)?;
    let &Capsule { ty, specification, .. } = resolver.capsules.get(id)?;
    let is_body =
        |scope: &&Scope| scope.capsule == Some(ty) && scope.kind == ScopeKind::CapsuleBody;
    let scope = resolver.scopes.outward().find(is_body).unwrap_or(&resolver.scopes[specification]);
    let list = |outer| types.substitute_list(outer, arguments);
    Some(match scope.entity(name)?.clone() {
        Entity::Constant(value, ty) => Entity::Constant(value, types.substitute(ty, arguments)),
        Entity::Type(ty) => Entity::Type(types.substitute(ty, arguments)),
        Entity::Generic(id, outer) => Entity::Generic(id, list(outer)),
        Entity::Routine((id, outer)) => Entity::Routine((id, list(outer))),
        Entity::Event((id, outer)) => Entity::Event((id, list(outer))),
        other => other,
    })
}

/// Where a capsule declares a name.
pub(super) fn member_span(resolver: &Resolver, capsule: Type, name: Name) -> Span {
    let capsule = resolver.capsules.of(resolver.types(), capsule);
    let binding = capsule.and_then(|capsule| resolver.scopes[capsule.specification].get(name));
    binding.map_or(Span::NOWHERE, |binding| binding.span)
}
