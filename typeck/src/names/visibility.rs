//! What capsules let the current scope see.

use super::resolver::Resolver;
use super::tables::Capsule;
use crate::diagnostics::{Checked, Reported};
use crate::types::{StandardPattern, Type, Types};
use telos_grammar::{Code, Ident, Name};

/// Whether the current scope lies in a capsule, or in any other instance of it.
pub fn is_inside(resolver: &Resolver, capsule: Type) -> bool {
    let types = resolver.types();
    let id = types.declaration_id(capsule);
    capsules_around(types, resolver.scopes.capsule())
        .any(|around| types.declaration_id(around) == id)
}

pub fn capsules_around(types: &Types, innermost: Option<Type>) -> impl Iterator<Item = Type> {
    std::iter::successors(innermost, |&capsule| types.declaration(capsule)?.capsule)
}

/// The capsule that keeps a field or member of `owner` from this place, if one does.
pub fn hidden_by(resolver: &Resolver, owner: Type, name: Name) -> Option<Type> {
    let types = resolver.types();
    // MatchObject has a parameter for each field, and shows no more of them than the record does.
    let owner = match types.as_standard_pattern(owner) {
        Some((StandardPattern::Object, matched)) if types.record(matched).is_some() => matched,
        _ => owner,
    };
    let id = types.declaration_id(owner)?;
    let first =
        if types.is_capsule(owner) { Some(owner) } else { types.declaration(owner)?.capsule };
    let mut closed =
        capsules_around(types, first).take_while(|&capsule| !is_inside(resolver, capsule));
    closed.find(|&capsule| {
        types
            .declaration_id(capsule)
            .is_some_and(|capsule| !resolver.capsules.is_exported(capsule, id, name))
    })
}

pub fn require_visible(resolver: &Resolver, owner: Type, name: Ident) -> Checked<()> {
    let types = resolver.types();
    let Some(capsule) = hidden_by(resolver, owner, name.name) else { return Ok(()) };
    let declared = types.declaration(capsule).expect("a capsule is declared");
    let message =
        format!("the capsule `{}` does not export {}", declared.name, resolver.quote(name.span));
    let error = resolver.error(Code::NotExported, name.span, message);
    let &Capsule { body, exports, .. } = resolver.capsules.of(types, capsule).ok_or(Reported)?;
    let field = types
        .record(owner)
        .and_then(|record| Some(record.fields[record.position(name.name)?].span));
    let in_body = field.zip(body).is_some_and(|(field, body)| field > body);
    let item = match types.declaration(owner) {
        Some(inner) if owner != capsule => format!("{} ({})", inner.name, resolver.text(name.span)),
        _ => resolver.text(name.span).into(),
    };
    match exports {
        _ if in_body => error
            .label(field.unwrap_or_default(), "Exports cannot list what the body declares")
            .help("give the capsule a function that reads it"),
        Some(list) => error
            .label(list, "only what Exports lists can be used outside the capsule")
            .fix("add it to the list", list.after(), format!(", {item}")),
        None => error
            .label(declared.span, "this capsule has no Exports list")
            .help(format!("begin its specification with `Exports {item};`")),
    }
    .fail()
}
