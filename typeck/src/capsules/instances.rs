//! Instances of generic capsules, whose arguments must meet the requirements.

use super::operations::{has_operation, operation_signature, serves_as, usual_signature};
use crate::diagnostics::{Checked, check_all};
use crate::names::entities::wrong_kind;
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::tree::operator_named;
use crate::types::{DeclarationId, Signature, Type};
use telos_grammar::{Code, Span};

/// The generic capsule that an entity is, with the arguments of the capsules around it.
pub fn as_generic(
    resolver: &Resolver,
    entity: Entity,
    span: Span,
) -> Checked<(DeclarationId, Vec<Type>)> {
    match entity {
        Entity::Generic(id, outer) => Ok((id, resolver.types().items(outer).to_vec())),
        Entity::Type(ty) if let Some(generic) = generic_inside_itself(resolver, ty) => Ok(generic),
        other => wrong_kind(resolver, span, &other, "a generic capsule"),
    }
}

/// For a generic capsule named inside itself, the arguments of the capsules around it.
fn generic_inside_itself(resolver: &Resolver, ty: Type) -> Option<(DeclarationId, Vec<Type>)> {
    let (id, arguments) = resolver.types().origin(ty)?;
    let capsule = resolver
        .capsules
        .get(id)
        .filter(|capsule| capsule.ty == ty && !capsule.parameters.is_empty())?;
    let arguments = resolver.types().items(arguments);
    Some((id, arguments[..arguments.len() - capsule.parameters.len()].to_vec()))
}

/// `spans` are the places of the arguments that are written, which come last.
pub fn instantiate(
    resolver: &mut Resolver,
    id: DeclarationId,
    arguments: &[Type],
    spans: Vec<Span>,
) -> Checked<Type> {
    let types = resolver.types();
    let instance = types.instance(id, types.list(arguments));
    let mut involved = arguments.iter().filter_map(|&ty| types.declaration_id(ty)).chain([id]);
    match involved.find(|&capsule| resolver.capsules.is_unfinished(capsule)) {
        Some(unfinished) => resolver.capsules.defer(unfinished, (instance, spans)),
        None => check_type_arguments(resolver, instance, &spans)?,
    }
    Ok(instance)
}

/// Checks the instances that had to wait for the end of a specification.
pub fn check_deferred_instances(resolver: &mut Resolver, id: DeclarationId) {
    for (instance, spans) in resolver.capsules.finish(id) {
        let _ = check_type_arguments(resolver, instance, &spans);
    }
}

fn check_type_arguments(resolver: &Resolver, instance: Type, spans: &[Span]) -> Checked<()> {
    let types = resolver.types();
    let (id, arguments) = types.origin(instance).expect("a capsule is declared");
    let parameters = &resolver.capsules[id].parameters;
    let checked = check_all(parameters.iter().zip(spans), |(&parameter, &span)| {
        let argument = types.substitute(parameter, arguments);
        for requirement in resolver.requirements.of(parameter) {
            let signature = types.substitute_signature(&requirement.signature, arguments);
            if !satisfies(resolver, argument, &requirement.name, &signature) {
                let wanted = match (&*requirement.name, operator_named(&requirement.name)) {
                    ("assign", _) => "`:=`".into(),
                    (_, Some(operator)) => format!("`{}`", operator.text()),
                    _ => {
                        format!("routine {} of the required form", resolver.quote(requirement.span))
                    }
                };
                let message = format!("{} has no {wanted}", resolver.show(argument));
                let error = resolver.error(Code::UnmetRequirement, span, message);
                return error.label(requirement.span, "the capsule requires it here").fail();
            }
        }
        Ok(())
    });
    checked.map(drop)
}

fn satisfies(resolver: &Resolver, ty: Type, name: &str, wanted: &Signature) -> bool {
    match usual_signature(resolver.types(), name, ty) {
        Some(usual) if serves_as(resolver, wanted, &usual) => has_operation(resolver, ty, name),
        _ => operation_signature(resolver, ty, name)
            .is_some_and(|exported| resolver.typing().same_signature(&exported, wanted)),
    }
}
