//! What comes before and after the declarations of a capsule's specification.

use super::exports::{export_name, export_routines};
use crate::names::lookup::declare;
use crate::names::resolver::Resolver;
use crate::names::tables::{Capsule, Entity};
use crate::types::{DeclarationId, Kind, Record, Type, TypeList};
use telos_grammar::{Code, Ident, ast};

/// Declares a capsule, and makes the scope of its specification.
pub fn declare_capsule(
    resolver: &mut Resolver,
    name: Ident,
    written: &ast::Capsule,
) -> DeclarationId {
    let id = resolver.new_declaration(name.span);
    let outer = resolver.scopes.type_parameters();
    let mut parameters = resolver.types().items(outer).to_vec();
    let inherited = parameters.len();
    for &(Ident { span, .. }, _) in &written.parameters {
        let (name, kind) = (resolver.diagnostics.excerpt(span), Kind::Parameter(parameters.len()));
        parameters.push(resolver.program.add_global_type(name, span, TypeList::default(), kind));
    }
    let arguments = resolver.types().list(&parameters);
    let ty = resolver.types().instance(id, arguments);
    let header = Record { capsule: true, ..Record::default() };
    resolver.program.types_mut().define(ty, Kind::Record(header));
    let is_generic = !written.parameters.is_empty();
    declare(resolver, name, if is_generic { Entity::Generic(id, outer) } else { Entity::Type(ty) });

    let exports = written.exports.first().zip(written.exports.last());
    let capsule = Capsule {
        ty,
        parameters: parameters.split_off(inherited),
        specification: resolver.scopes.add_capsule(name, ty, arguments),
        exports: exports.map(|(first, last)| first.name.span.to(last.end)),
        body: None,
    };
    resolver.capsules.begin(id, capsule);
    id
}

/// Gives a capsule a header, of which the fields after the first `known` are new.
pub fn define_header(resolver: &mut Resolver, capsule: Type, mut header: Record, known: usize) {
    let types = resolver.types();
    for field in &mut header.fields[known..] {
        let is_capsule = |part| types.declaration_id(part) == types.declaration_id(capsule);
        let parts = |ty| if is_capsule(ty) { vec![] } else { types.components(ty) };
        if types.search(field.ty, parts, is_capsule).is_some() {
            let message = "a capsule cannot hold itself";
            resolver
                .error(Code::BadHeader, field.span, message)
                .help("hold a pointer to it instead");
            field.ty = Type::ERROR;
        }
    }
    resolver.program.types_mut().define(capsule, Kind::Record(header));
}

/// Ends the specification that is the current scope.
pub fn finish_specification(resolver: &mut Resolver, id: DeclarationId, exports: &[ast::Export]) {
    export_routines(resolver, id);
    let ty = resolver.capsules[id].ty;
    exports.iter().for_each(|export| export_name(resolver, id, ty, export));
}
