//! What a capsule exports: its routines, and what its Exports list names.

use crate::names::resolver::Resolver;
use crate::names::tables::{Binding, Entity, Namespace};
use crate::names::undeclared::no_such_member;
use crate::types::{DeclarationId, ReferenceKind, Type};
use rustc_hash::FxHashMap;
use telos_grammar::{Code, ast};

pub(super) fn export_routines(resolver: &mut Resolver, capsule: DeclarationId) {
    let mut operations = FxHashMap::default();
    for (name, binding) in resolver.scopes.bindings(resolver.scopes.here()) {
        if let Entity::Routine((routine, _)) = binding.entity {
            resolver.capsules.export(capsule, capsule, name);
            operations.insert(resolver.names.text(name).into(), routine);
        }
    }
    resolver.program.set_operations(capsule, operations);
}

/// Lets the outside of `capsule` see a name of `owner`: the capsule itself, or a type in it.
pub(super) fn export_name(
    resolver: &mut Resolver,
    capsule: DeclarationId,
    owner: Type,
    export: &ast::Export,
) {
    let name = export.name;
    // The parts of an array are those of its elements, and those of an enumeration its values.
    let owner = resolver.types().levels(owner).last().map_or(owner, |array| array.element);
    let is_enumeration = resolver.types().is_enumeration(owner);
    if let Some(&Entity::Constant(_, ty)) = resolver.scopes.here().entity(name.name)
        && ty == owner
        && is_enumeration
    {
        return export_name(resolver, capsule, resolver.capsules[capsule].ty, export);
    }
    if is_enumeration {
        let message =
            format!("{} is no value of {}", resolver.quote(name.span), resolver.show(owner));
        resolver.error(Code::BadExport, name.span, message);
        return;
    }
    let (Some(id), Some(record)) =
        (resolver.types().declaration_id(owner), resolver.types().record(owner))
    else {
        let owner =
            if owner == Type::NOTHING { "what is not a type".into() } else { resolver.show(owner) };
        resolver.error(Code::BadExport, name.span, format!("{owner} has no parts to export"));
        return;
    };
    let member = resolver
        .capsules
        .get(id)
        .and_then(|inner| resolver.scopes[inner.specification].get(name.name));
    if let Some(Binding { entity, span, .. }) = member {
        resolver.record_use(name, entity, *span);
    }
    let inner = match (record.position(name.name), member.map(|member| &member.entity)) {
        (Some(field), _) => {
            let ty = record.fields[field].ty;
            resolver.record_typed(name.span, record.fields[field].span, ty);
            let is_process =
                |ty| resolver.types().reference_kind(ty) == Some(ReferenceKind::Process);
            if record.capsule
                && is_process(resolver.types().levels(ty).last().map_or(ty, |array| array.element))
            {
                let message = "a process reference cannot be exported";
                resolver
                    .error(Code::BadExport, name.span, message)
                    .help("only the capsule's own routines may use its processes");
            }
            ty
        }
        (None, Some(&Entity::Type(ty))) => ty,
        (None, Some(&Entity::Generic(inner, _))) => resolver.capsules[inner].ty,
        (None, Some(_)) => Type::NOTHING,
        (None, None) => {
            let message =
                format!("{} has no {} to export", resolver.show(owner), resolver.quote(name.span));
            let _ = no_such_member::<()>(resolver, name, Namespace::Exportable(owner), message);
            return;
        }
    };
    resolver.capsules.export(capsule, id, name.name);
    export.parts.iter().for_each(|part| export_name(resolver, capsule, inner, part));
}
