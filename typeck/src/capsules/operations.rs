//! The operations that types have: built in, exported by a capsule, or required of a type
//! parameter.

use crate::diagnostics::{Checked, capitalised};
use crate::names::resolver::Resolver;
use crate::names::visibility::is_inside;
use crate::tree::{Operator, operator_named, operator_routine};
use crate::types::{Mode, Parameter, RoutineKind, Signature, Type, Types};
use telos_grammar::{Code, Span};

/// Whether values of a type can be assigned, compared, hashed or computed with.
pub fn has_operation(resolver: &Resolver, ty: Type, name: &str) -> bool {
    part_without(resolver, ty, name).is_none()
}

/// Refuses the use of an operation that a type lacks. `verb` is as in "cannot be compared".
pub fn require_operation(
    resolver: &Resolver,
    ty: Type,
    name: &str,
    verb: &str,
    span: Span,
) -> Checked<()> {
    let types = resolver.types();
    let Some(part) = part_without(resolver, ty, name) else { return Ok(()) };
    let message = format!("a value of type {} cannot be {verb}", resolver.show(ty));
    let error = resolver.error(Code::MissingOperation, span, message);
    let operator = operator_named(name);
    if types.is_parameter(part) {
        let symbol = operator.map_or(if name == "assign" { ":=" } else { "=" }, Operator::text);
        let declared = types.declaration(part).expect("a type parameter is declared");
        let needed = if name == "neg" {
            format!("Neg : Function (ReadOnly x : {0}) : {0}", declared.name)
        } else {
            symbol.into()
        };
        error
            .label(declared.span, format!("require it here: `{} [{needed}]`", declared.name))
            .fail()
    } else if types.is_capsule(part) {
        let capitalised = capitalised(name);
        let routine = operator.and_then(operator_routine).unwrap_or(&capitalised);
        error
            .help(format!(
                "the capsule {} would have to export a fitting `{routine}`",
                resolver.show(part)
            ))
            .fail()
    } else if part != ty {
        error.help(format!("it holds a {}", resolver.show(part))).fail()
    } else {
        error.fail()
    }
}

/// The part of a type that keeps it from having an operation.
fn part_without(resolver: &Resolver, ty: Type, name: &str) -> Option<Type> {
    let types = resolver.types();
    if name == "assign" && types.is_ordinal(ty) {
        return None;
    }
    let opaque = |ty| types.is_capsule(ty) || types.is_parameter(ty);
    let exports = |ty, name: &str| {
        let usual = usual_signature(types, name, ty);
        operation_signature(resolver, ty, name)
            .zip(usual)
            .is_some_and(|(exported, usual)| serves_as(resolver, &exported, &usual))
    };
    let is_file = |ty| types.file_element(ty).is_some();
    let parts = |ty| if opaque(ty) { vec![] } else { types.components(ty) };
    match name {
        "assign" => {
            let closed =
                |ty| types.is_parameter(ty) || types.is_capsule(ty) && !is_inside(resolver, ty);
            let parts = |ty| if closed(ty) { vec![] } else { types.components(ty) };
            types.search(ty, parts, |part| is_file(part) || closed(part) && !exports(part, name))
        }
        // Whatever has equality has a hash: at worst, the same one for all its values.
        "hash" if types.is_parameter(ty) => {
            (!exports(ty, "hash") && !exports(ty, "eq")).then_some(ty)
        }
        _ if opaque(ty) => (!exports(ty, name)).then_some(ty),
        "eq" | "ne" | "hash" => types.search(ty, parts, |part| {
            let untagged = types
                .record(part)
                .is_some_and(|record| record.parts.iter().any(|part| part.tag.is_none()));
            let needed = if name == "hash" && types.is_capsule(part) { "hash" } else { "eq" };
            is_file(part) || untagged || opaque(part) && !exports(part, needed)
        }),
        _ => {
            let (set, text) =
                (types.set_base(ty).is_some(), ty == Type::STRING || types.is_characters(ty));
            let has = match name {
                "le" | "ge" if set => true,
                "lt" | "le" | "gt" | "ge" => types.is_ordinal(ty) || types.is_real(ty) || text,
                "add" => types.is_number(ty) || set || ty == Type::STRING,
                "sub" | "mul" => types.is_number(ty) || set,
                "neg" => types.is_number(ty),
                _ => types.is_real(ty),
            };
            (!has).then_some(ty)
        }
    }
}

/// The heading of a routine that a capsule exports, or that a type parameter requires.
pub fn operation_signature(resolver: &Resolver, ty: Type, name: &str) -> Option<Signature> {
    if let Some(requirement) = resolver.requirements.get(ty, name) {
        return Some(requirement.signature.clone());
    }
    Some(resolver.program.routine_signature(resolver.program.operation(ty, name)?))
}

/// The heading of a routine that the language itself calls.
pub fn usual_signature(types: &Types, name: &str, ty: Type) -> Option<Signature> {
    use Mode::{ReadOnly, Var};
    let (modes, result): (&[Mode], _) = match (name, operator_named(name)) {
        ("assign", _) => (&[Var, ReadOnly], Type::NOTHING),
        ("hash", _) => (&[ReadOnly], Type::INTEGER),
        ("neg", _) => (&[ReadOnly], ty),
        (_, Some(Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide)) => {
            (&[ReadOnly; 2], ty)
        }
        (_, Some(_)) => (&[ReadOnly; 2], Type::BOOLEAN),
        (_, None) => return None,
    };
    let name = types.routine_field();
    let parameter = |&mode| Parameter {
        name,
        spelling: "x".into(),
        span: Span::NOWHERE,
        mode,
        ty,
        grouped: false,
    };
    let kind = if result == Type::NOTHING { RoutineKind::Procedure } else { RoutineKind::Function };
    Some(Signature { kind, parameters: modes.iter().map(parameter).collect(), result })
}

/// Like sameness, but an operand may be passed by value.
pub(super) fn serves_as(resolver: &Resolver, signature: &Signature, usual: &Signature) -> bool {
    let mut signature = signature.clone();
    for parameter in
        signature.parameters.iter_mut().filter(|parameter| parameter.mode == Mode::Value)
    {
        parameter.mode = Mode::ReadOnly;
    }
    resolver.typing().same_signature(&signature, usual)
}
