//! Names joined by `$`.

use super::entities::{as_type, wrong_kind};
use super::lookup::find_entity;
use super::members::{capsule_member, member_span};
use super::resolver::Resolver;
use super::standard_forms::typed_standard_form;
use super::tables::{Entity, Namespace};
use super::triggers::{as_trigger, require_triggered_event};
use super::undeclared::no_such_member;
use super::visibility::require_visible;
use crate::diagnostics::{Checked, Reported};
use std::rc::Rc;
use telos_grammar::{Ident, Span, ast};

/// Resolves `a$b$c`.
pub fn resolve_path(resolver: &mut Resolver, path: &[Ident]) -> Checked<Entity> {
    let is_type = |entity: &Entity| matches!(entity, Entity::Type(_));
    let first = match resolver.scopes.library(path[0].name).filter(|_| path.len() > 1) {
        // A library often has a type of its own name, and then offers the members of both.
        Some(library) if resolver.scopes.offered(library, path[1].name).is_some() => {
            resolver.record_use(path[0], &Entity::Library(library), Span::NOWHERE);
            Entity::Library(library)
        }
        Some(library) => {
            find_entity(resolver, path[0]).ok().filter(is_type).unwrap_or(Entity::Library(library))
        }
        None => find_entity(resolver, path[0])?,
    };
    follow_path(resolver, first, path)
}

pub fn follow_path(resolver: &mut Resolver, first: Entity, path: &[Ident]) -> Checked<Entity> {
    let mut entity = first;
    for (at, &name) in path.iter().enumerate().skip(1) {
        if let Some(trigger) = as_trigger(resolver, &entity, &path[at..]) {
            return require_triggered_event(resolver, trigger, path_span(path));
        }
        entity = match typed_standard_form(resolver, &entity, name) {
            Some(form) => form,
            None => qualify(resolver, entity, name, path_span(&path[..at]))?,
        };
    }
    Ok(entity)
}

pub fn qualify(resolver: &Resolver, outer: Entity, name: Ident, span: Span) -> Checked<Entity> {
    let types = resolver.types();
    let text: Rc<str> = resolver.names.text(name.name).into();
    let namespace = match outer {
        Entity::Library(library) => Namespace::Library(library),
        Entity::Type(ty) if types.is_parameter(ty) || types.is_capsule(ty) => Namespace::Type(ty),
        Entity::Generic(..) => return as_type(resolver, outer, span).map(Entity::Type),
        _ => return wrong_kind(resolver, span, &outer, "a capsule type or a library"),
    };
    resolver.record_lookup(name, namespace);
    let member = match outer {
        Entity::Library(library) => resolver
            .scopes
            .offered(library, name.name)
            .map(|binding| (binding.entity.clone(), binding.span)),
        Entity::Type(ty) if types.is_parameter(ty) => {
            let declared = resolver.requirements.get(ty, &text).map(|requirement| requirement.span);
            declared.map(|declared| (Entity::Required(ty, text), declared))
        }
        Entity::Type(ty) if let Some(member) = capsule_member(resolver, ty, name.name) => {
            require_visible(resolver, ty, name)?;
            Some((member, member_span(resolver, ty, name.name)))
        }
        _ => None,
    };
    match member {
        Some((Entity::Error, _)) => Err(Reported),
        Some((member, declared)) => {
            resolver.record_use(name, &member, declared);
            Ok(member)
        }
        None => {
            let message =
                format!("{} offers no {}", resolver.quote(span), resolver.quote(name.span));
            no_such_member(resolver, name, namespace, message)
        }
    }
}

pub fn path_span(path: &[Ident]) -> Span {
    path[0].span.to(path[path.len() - 1].span)
}

/// An expression that is only names joined by `$`.
pub fn as_path(expr: &ast::Expr) -> Option<ast::Path> {
    match &expr.kind {
        ast::ExprKind::Name(name) => Some(vec![*name]),
        ast::ExprKind::Qualified(outer, name) => {
            let mut path = as_path(outer)?;
            path.push(*name);
            Some(path)
        }
        _ => None,
    }
}
