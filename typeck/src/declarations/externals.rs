//! Routines whose bodies lie outside the program: `Native` and `External`.

use crate::names::resolver::Resolver;
use crate::tree::{External, Role, Routine, RoutineId};
use crate::types::{Mode, Parameter, ReferenceKind, RoutineKind, Type, Types};
use telos_grammar::{Code, Ident, ast};

/// A callback's arguments are passed through a buffer of this many words.
const CALLBACK_PARAMETERS: usize = 16;

/// The role that a word in place of a body gives. `Forward` gives none.
pub(super) fn directive_role(
    resolver: &Resolver,
    word: Ident,
    strings: &[ast::Expr],
    name: Ident,
) -> Option<Role> {
    let span = strings.last().map_or(word.span, |last| word.span.to(last.span));
    let texts: Vec<String> = strings.iter().filter_map(text_of).collect();
    let external = |library: &str, symbol: &str| {
        Some(Role::Native(Some(External { library: library.into(), symbol: symbol.into(), span })))
    };
    match (resolver.names.text(word.name), &texts[..], resolver.is_pascal()) {
        ("forward", [], _) => None,
        ("native", [], false) => Some(Role::Native(None)),
        ("external", [library], false) => external(library, resolver.text(name.span)),
        ("external", [library, symbol], false) => external(library, symbol),
        ("external", _, false) => {
            let message =
                "`External` takes the name of a library, and perhaps that of a function in it";
            resolver
                .error(Code::BadExternal, span, message)
                .help("write `External 'm'`, or `External 'm' 'cosh'`");
            Some(Role::Native(None))
        }
        ("external", _, true) => {
            let _ = resolver.only_in_telos(span, "external routines");
            Some(Role::Native(None))
        }
        _ => {
            let message = format!("expected `Begin` or `Forward`, found {}", resolver.quote(span));
            resolver.error(Code::BadHeading, span, message);
            Some(Role::Native(None))
        }
    }
}

pub(super) fn check_native_heading(resolver: &Resolver, id: RoutineId) {
    let types = resolver.types();
    let Routine { signature, role, span, .. } = &resolver.program[id];
    if !matches!(signature.kind, RoutineKind::Procedure | RoutineKind::Function) {
        let message = "only a procedure or a function can have its body outside the program";
        resolver.error(Code::BadExternal, *span, message);
    } else if let Role::Native(Some(_)) = role {
        let unfit = signature
            .parameters
            .iter()
            .filter(|parameter| !passes_to_c(types, parameter.ty, parameter.mode));
        for parameter in unfit {
            let message = format!("C has no counterpart of `{}`", types.show(parameter.ty));
            resolver.error(Code::BadExternal, parameter.span, message).help(
                "pass ordinals, reals, a `String`, a `Handle`, arrays and plain records of those, \
                     or a reference to a routine that takes and gives only such scalars",
            );
        }
        if signature.result != Type::NOTHING && !is_c_scalar(types, signature.result) {
            let message = format!("C cannot return `{}`", types.show(signature.result));
            resolver.error(Code::BadExternal, *span, message).help("make it a `Var` parameter");
        }
    }
}

fn is_c_scalar(types: &Types, ty: Type) -> bool {
    types.is_ordinal(ty)
        || types.is_real(ty)
        || [Type::STRING, Type::HANDLE, Type::ERROR].contains(&ty)
}

fn passes_to_c(types: &Types, ty: Type, mode: Mode) -> bool {
    if let Some(form) = types.referred_signature(ty, ReferenceKind::Routine) {
        // Nothing could free the characters of a String that a callback gave.
        let can_give = |ty| ty != Type::STRING && is_c_scalar(types, ty);
        let fits = |parameter: &Parameter| {
            if parameter.mode == Mode::Var {
                can_give(parameter.ty)
            } else {
                is_c_scalar(types, parameter.ty)
            }
        };
        return mode != Mode::Var
            && (form.kind == RoutineKind::Procedure
                || form.kind == RoutineKind::Function && can_give(form.result))
            && form.parameters.len() <= CALLBACK_PARAMETERS
            && form.parameters.iter().all(fits);
    }
    let is_unfit = |part| match types.record(part) {
        Some(record) => record.capsule || record.form.is_some() || !record.parts.is_empty(),
        None => types.array(part).is_none() && !is_c_scalar(types, part),
    };
    types.find_part(ty, is_unfit).is_none()
}

fn text_of(string: &ast::Expr) -> Option<String> {
    match &string.kind {
        ast::ExprKind::String(bytes) => Some(String::from_utf8_lossy(bytes).into()),
        _ => None,
    }
}
