//! Declaring a name in the current scope, and finding one from there.

use super::members::has_member;
use super::resolver::Resolver;
use super::tables::{Binding, Entity, Namespace, Scope};
use super::undeclared::refuse_undeclared;
use crate::diagnostics::{Checked, Diagnostics, Reported};
use crate::tree::{EventId, Expr};
use telos_grammar::{Code, Ident, Name, Span};

/// What a name was found to be.
pub enum Found {
    Entity(Entity),
    /// A member of the subject of a With statement.
    Member(Expr),
}

pub fn declare(resolver: &mut Resolver, ident: Ident, entity: Entity) {
    resolver.scopes.remove_upcoming(ident.name);
    resolver.record_mention(ident.span, &entity, ident.span);
    let earlier = resolver.scopes.here().get(ident.name);
    if let Some(first) =
        earlier.or_else(|| resolver.scopes.offered(resolver.scopes.current(), ident.name))
    {
        resolver.diagnostics.declared_twice(ident.span, first.span);
        return;
    }
    if let Some(used) = resolver.scopes.here().outer_use(ident.name) {
        resolver.diagnostics.used_before_declaration(used, ident.span);
    }
    resolver.scopes.bind(ident.name, entity, ident.span);
}

pub fn find_name(resolver: &mut Resolver, ident: Ident) -> Checked<Found> {
    resolver.record_lookup(ident, Namespace::Scopes);
    let mut later = None;
    let mut next = Some(resolver.scopes.current());
    while let Some(id) = next {
        let scope = &resolver.scopes[id];
        next = scope.parent;
        if let Some(subject) = &scope.with {
            if has_member(resolver, subject.ty, ident.name) {
                return Ok(Found::Member(Expr { span: ident.span, ..Expr::clone(subject) }));
            }
            continue;
        }
        match scope.get(ident.name) {
            Some(binding) if comes_after(&resolver.diagnostics, binding.span, ident.span) => {
                later = later.or(Some(binding.span));
                if resolver.is_pascal() {
                    break;
                }
            }
            Some(Binding { entity: Entity::Error, .. }) => return Err(Reported),
            Some(Binding { entity, span, .. }) => {
                resolver.record_use(ident, entity, *span);
                return Ok(Found::Entity(entity.clone()));
            }
            None => {}
        }
        if let Some(entity) = find_imported(resolver, scope, ident)? {
            return Ok(Found::Entity(entity));
        }
        if resolver.is_pascal() {
            resolver.scopes.add_outer_use(id, ident);
        }
    }
    if let Some(declared) = later {
        return resolver.diagnostics.used_before_declaration(ident.span, declared).fail();
    }
    if let Some(library) = resolver.scopes.library(ident.name) {
        resolver.record_use(ident, &Entity::Library(library), Span::NOWHERE);
        return Ok(Found::Entity(Entity::Library(library)));
    }
    refuse_undeclared(resolver, ident)
}

/// Whether a name means something here. The event `Matched` does not count, since FindEach has such
/// a parameter.
pub fn is_taken(resolver: &Resolver, name: Name) -> bool {
    resolver.scopes.library(name).is_some()
        || resolver.scopes.outward().any(|scope| match (&scope.with, scope.entity(name)) {
            (Some(subject), _) => has_member(resolver, subject.ty, name),
            (_, Some(entity)) => !matches!(entity, Entity::Event((EventId::MATCHED, _))),
            _ => scope
                .imports
                .iter()
                .any(|&(_, module)| resolver.scopes.offered(module, name).is_some()),
        })
}

/// Looks a name up that may be declared after its use.
pub fn find_ahead(resolver: &mut Resolver, ident: Ident) -> Checked<Entity> {
    let declared = resolver.scopes.outward().find_map(|scope| scope.get(ident.name));
    match declared {
        Some(&Binding { ref entity, span, .. })
            if comes_after(&resolver.diagnostics, span, ident.span) =>
        {
            resolver.record_use(ident, entity, span);
            Ok(entity.clone())
        }
        _ => find_entity(resolver, ident),
    }
}

/// Looks a name up where no variable could be meant.
pub fn find_entity(resolver: &mut Resolver, ident: Ident) -> Checked<Entity> {
    match find_name(resolver, ident)? {
        Found::Entity(entity) => Ok(entity),
        Found::Member(_) => {
            let message = format!("{} is a field here", resolver.quote(ident.span));
            resolver.fail(Code::WrongKindOfName, ident.span, message)
        }
    }
}

fn comes_after(diagnostics: &Diagnostics, declared: Span, used: Span) -> bool {
    declared.start > used.start && diagnostics.in_one_file(declared, used)
}

fn find_imported(resolver: &Resolver, scope: &Scope, ident: Ident) -> Checked<Option<Entity>> {
    let mut offers = (scope.imports.iter()).filter_map(|&(library, module)| {
        Some((library, resolver.scopes.offered(module, ident.name)?))
    });
    let Some((library, Binding { entity, span: first, .. })) = offers.next() else {
        return Ok(None);
    };
    if let Some((_, second)) = offers.find(|(_, other)| other.span != *first) {
        let (name, library) = (resolver.text(ident.span), resolver.names.text(library));
        let message = format!("two libraries declare `{name}`");
        return resolver
            .error(Code::AmbiguousName, ident.span, message)
            .label(*first, "one here")
            .label(second.span, "and one here")
            .fix("say which", ident.span.before(), format!("{library}$"))
            .fail();
    }
    resolver.record_use(ident, entity, *first);
    Ok(Some(entity.clone()))
}
