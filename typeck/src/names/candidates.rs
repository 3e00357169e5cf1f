//! Lists the names that could stand in a place.

use super::members::{find_method, owner_of_members};
use super::resolver::Resolver;
use super::tables::{
    Candidate, Entity, Namespace, Requirement, Requirements, Scope, ScopeId, Sort,
};
use super::visibility::hidden_by;
use crate::diagnostics::capitalised;
use crate::tree::{Variable, VariableKind};
use crate::types::{Parameter, ReferenceKind, Signature, Type};
use rustc_hash::FxHashSet;
use telos_grammar::{Name, Span};

/// Enough to search any scope that people write, while errors stay quick in a huge one.
const CANDIDATES: usize = 4_000;

pub fn candidates(resolver: &Resolver, namespace: Namespace) -> Vec<Candidate> {
    match namespace {
        Namespace::Scopes => visible_names(resolver),
        Namespace::Library(library) => library_names(resolver, library),
        Namespace::Type(ty) => {
            [capsule_names(resolver, ty), required_names(&resolver.requirements, ty)].concat()
        }
        Namespace::Members(ty) => member_names(resolver, ty),
        Namespace::Fields(ty) => field_names(resolver, ty),
        Namespace::Exportable(ty) => {
            [field_names(resolver, ty), capsule_names(resolver, ty)].concat()
        }
        Namespace::EventParameters(event) => {
            parameter_names(&resolver.program.event_signature(event))
        }
    }
}

/// The names that can be used here, innermost first.
fn visible_names(resolver: &Resolver) -> Vec<Candidate> {
    let of_scope = |scope: &Scope| -> Vec<Candidate> {
        // What may follow a context's `.` is itself chosen from these names, and With supplies none
        // of it.
        let opened = scope.with.iter().filter(|subject| subject.ty != Type::CONTEXT);
        let members = opened.flat_map(|subject| member_names(resolver, subject.ty));
        let imports = scope.imports.iter().flat_map(|&(name, library)| {
            let span = resolver.scopes[library].name;
            let itself = candidate(resolver, name, &Entity::Library(library), span);
            library_names(resolver, library).into_iter().chain([itself])
        });
        let bound = bound_names(resolver, scope, |_| true).take(CANDIDATES);
        members.chain(bound).chain(imports).collect()
    };
    resolver.scopes.outward().flat_map(of_scope).take(2 * CANDIDATES).collect()
}

fn library_names(resolver: &Resolver, library: ScopeId) -> Vec<Candidate> {
    let modules = resolver.scopes.environments(library);
    modules.flat_map(|scope| bound_names(resolver, scope, |_| true)).collect()
}

/// The names that a capsule's specification lets this place use.
fn capsule_names(resolver: &Resolver, ty: Type) -> Vec<Candidate> {
    let Some(capsule) = resolver.capsules.of(resolver.types(), ty) else { return vec![] };
    let is_visible = |name| hidden_by(resolver, ty, name).is_none();
    bound_names(resolver, &resolver.scopes[capsule.specification], is_visible).collect()
}

fn bound_names(
    resolver: &Resolver,
    scope: &Scope,
    is_wanted: impl Fn(Name) -> bool,
) -> impl Iterator<Item = Candidate> {
    let wanted = resolver.scopes.bindings(scope).filter(move |&(name, _)| is_wanted(name));
    wanted.map(|(name, binding)| candidate(resolver, name, &binding.entity, binding.span))
}

fn required_names(requirements: &Requirements, parameter: Type) -> Vec<Candidate> {
    let candidate = |requirement: &Requirement| Candidate {
        spelling: requirement.name.to_string(),
        declared: requirement.span,
        sort: Sort::Routine,
    };
    requirements.of(parameter).iter().map(candidate).collect()
}

/// The names that may follow a value and a `.`.
fn member_names(resolver: &Resolver, ty: Type) -> Vec<Candidate> {
    let types = resolver.types();
    if ty == Type::CONTEXT {
        return context_names(resolver);
    }
    if let Some(signature) = types.referred_signature(ty, ReferenceKind::Process) {
        return parameter_names(&signature);
    }
    let (mut owners, mut found) = (vec![owner_of_members(types, ty)], Vec::new());
    for at in 0.. {
        let Some(&owner) = owners.get(at).filter(|_| at < 100) else { break };
        let is_method = |candidate: &Candidate| {
            resolver
                .names
                .find(&candidate.spelling)
                .is_some_and(|name| find_method(resolver, owner, name).is_some())
        };
        found.extend(field_names(resolver, owner));
        found.extend(capsule_names(resolver, owner).into_iter().filter(is_method));
        let fields = types.record(owner).map(|record| record.fields.clone()).unwrap_or_default();
        let transparent = fields.iter().filter(|field| field.attributes.transparent);
        owners.extend(transparent.map(|field| types.pointee(field.ty).unwrap_or(field.ty)));
    }
    found
}

/// The visible variables that have a value for each context.
fn context_names(resolver: &Resolver) -> Vec<Candidate> {
    let is_relative = |variable: &&Variable| {
        variable.kind == VariableKind::Relative
            || resolver.types().reference_kind(variable.ty) == Some(ReferenceKind::Object)
    };
    // All that is predeclared has one span, so the name must agree too.
    let key = |span: Span, name: &str| (span, name.to_lowercase());
    let relative = resolver.program.variables.iter().filter(is_relative);
    let keys: FxHashSet<_> = relative.map(|variable| key(variable.span, &variable.name)).collect();
    let mut names = visible_names(resolver);
    names.retain(|candidate| keys.contains(&key(candidate.declared, &candidate.spelling)));
    names
}

/// The fields of a record or a capsule that can be seen from here.
fn field_names(resolver: &Resolver, owner: Type) -> Vec<Candidate> {
    let Some(record) = resolver.types().record(owner) else { return vec![] };
    let visible =
        record.fields.iter().filter(|field| hidden_by(resolver, owner, field.name).is_none());
    visible
        .map(|field| Candidate {
            spelling: field.spelling.to_string(),
            declared: field.span,
            sort: Sort::Field,
        })
        .collect()
}

fn parameter_names(signature: &Signature) -> Vec<Candidate> {
    let candidate = |parameter: &Parameter| Candidate {
        spelling: parameter.spelling.to_string(),
        declared: parameter.span,
        sort: Sort::Variable,
    };
    signature.parameters.iter().map(candidate).collect()
}

fn candidate(resolver: &Resolver, name: Name, entity: &Entity, span: Span) -> Candidate {
    let declared = resolver.declared(entity, span);
    let spelling = match *entity {
        Entity::Standard(routine) => routine.name().into(),
        Entity::Variable(id) if declared == Span::NOWHERE => resolver.program[id].name.to_string(),
        Entity::Event((id, _)) => resolver.program[id].name.clone(),
        Entity::Type(ty) if declared == Span::NOWHERE => resolver.types().show(ty),
        _ if resolver.text(span).is_empty() => capitalised(resolver.names.text(name)),
        _ => resolver.text(span).into(),
    };
    let sort = match entity {
        Entity::Error | Entity::Constant(..) | Entity::Bound(..) => Sort::Constant,
        Entity::Type(_) | Entity::Generic(..) => Sort::Type,
        Entity::Variable(_) => Sort::Variable,
        Entity::Routine(_) | Entity::Required(..) | Entity::Standard(_) => Sort::Routine,
        Entity::Event(_) => Sort::Event,
        Entity::Label(_) => Sort::Label,
        Entity::Library(_) => Sort::Library,
    };
    Candidate { spelling, declared, sort }
}
