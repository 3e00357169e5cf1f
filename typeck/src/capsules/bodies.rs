//! Matches the bodies of capsules with their specifications.

use crate::diagnostics::Checked;
use crate::names::resolver::Resolver;
use crate::names::tables::{Binding, Capsule, Entity, ScopeId};
use crate::types::DeclarationId;
use telos_grammar::{Code, Ident, Span};

/// Gives the scope for the body of the capsule `name`, which `promised` should be.
pub fn open_capsule_body(
    resolver: &mut Resolver,
    name: Ident,
    promised: Option<Entity>,
) -> Checked<ScopeId> {
    let is_named = |&(_, declared): &(DeclarationId, Span)| {
        resolver.text(declared).eq_ignore_ascii_case(resolver.text(name.span))
    };
    let specified = promised.and_then(|entity| as_capsule(resolver, &entity));
    let Some((id, _)) = specified.filter(is_named) else {
        let message = format!("no capsule {} is specified here", resolver.quote(name.span));
        let error = resolver.error(Code::StrayBody, name.span, message);
        return error.help("its specification belongs in a Type part of the same block").fail();
    };
    let Capsule { ty, specification, .. } = resolver.capsules[id];
    resolver.record_mention(name.span, &Entity::Type(ty), Span::NOWHERE);
    if let Some(first) = resolver.capsules.set_body(id, name.span) {
        let message = format!("the capsule {} has two bodies", resolver.quote(name.span));
        let error = resolver.error(Code::StrayBody, name.span, message);
        return error.label(first, "this is the other").fail();
    }
    if let Some(routine) = resolver.enclosing_routine() {
        resolver.program.routine_mut(routine).is_host = true;
    }
    Ok(resolver.scopes.add_capsule_body(name.name, ty, specification))
}

/// Whether this binding declares a capsule that needs a body and has none.
pub fn lacks_body(resolver: &Resolver, binding: &Binding) -> bool {
    let Some((id, declared)) = as_capsule(resolver, &binding.entity) else { return false };
    let capsule = &resolver.capsules[id];
    let mut members = resolver.scopes.bindings(&resolver.scopes[capsule.specification]);
    capsule.body.is_none()
        && declared == binding.span
        && members.any(|(_, member)| {
            matches!(member.entity, Entity::Routine(_)) || lacks_body(resolver, member)
        })
}

/// The capsule that an entity is or is an instance of, and where that is declared.
fn as_capsule(resolver: &Resolver, entity: &Entity) -> Option<(DeclarationId, Span)> {
    let id = match *entity {
        Entity::Generic(id, _) => id,
        Entity::Type(ty) => resolver.types().declaration_id(ty)?,
        _ => return None,
    };
    Some((id, resolver.types().declaration(resolver.capsules.get(id)?.ty)?.span))
}
