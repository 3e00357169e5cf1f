//! What to say of a name that is not found.

use super::candidates::candidates;
use super::resolver::Resolver;
use super::tables::{Namespace, ScopeId};
use crate::diagnostics::{Checked, Report, Reported};
use crate::types::RoutineKind;
use telos_grammar::{Code, Diagnostic, Ident};

/// What other languages have, and what to write instead. A single word can be put in its place.
const FOREIGN: &[(&[&str], &str)] = &[
    (&["longint", "int64", "smallint", "shortint", "cardinal", "word", "int", "long"], "Integer"),
    (&["double", "single", "extended", "float"], "Real"),
    (&["bool"], "Boolean"),
    (&["null", "none"], "Nil"),
    (&["print", "println"], "Writeln"),
    (&["len"], "Length"),
    (&["inttostr", "floattostr"], "Str"),
    (&["textfile"], "Text"),
    (&["byte"], "define it: `Type byte = 0..255`"),
    (&["inc"], "write the assignment out, as in `i := i + 1`"),
    (&["dec"], "write the assignment out, as in `i := i - 1`"),
    (&["pi"], "define it: `Const pi = 3.141592653589793`"),
    (&["low", "high"], "TELOS has `LoBound (a, 1)` and `HiBound (a, 1)`"),
    (
        &["assign", "assignfile"],
        "list the file in the program's heading; TELOS has `Reset (f, name)`",
    ),
    (&["clrscr", "readkey", "gotoxy", "textcolor", "delay"], "there is no `crt` unit"),
    (&["default"], "the last part of a Case statement starts with `Otherwise`"),
    (&["randomize", "random"], "TELOS has the library `random`"),
];

/// The parameters that some events have unwritten.
const IMPLICIT: [(&str, &str); 3] = [
    ("exitresult", "a function's Exit event"),
    ("eventcontext", "an Entry or Exit event"),
    ("eventprocess", "a coroutine's Entry or Exit event"),
];

pub(super) fn refuse_undeclared<T>(resolver: &Resolver, ident: Ident) -> Checked<T> {
    let (name, text) = (resolver.quote(ident.span), resolver.names.text(ident.name));
    if text.is_empty() {
        return Err(Reported);
    }
    let upcoming = resolver.scopes.outward().find_map(|scope| scope.upcoming(ident.name));
    if let Some(declared) = upcoming {
        return resolver.diagnostics.used_before_declaration(ident.span, declared).fail();
    }
    let implicit =
        IMPLICIT.iter().find(|(parameter, _)| *parameter == text).filter(|_| !resolver.is_pascal());
    if let Some((_, event)) = implicit {
        let message = format!("{name} exists only in a handler of {event}");
        return resolver.fail(Code::OutsideHandler, ident.span, message);
    }
    let error = resolver.error(Code::Undeclared, ident.span, format!("{name} is not declared"));
    let error = error.with(|diagnostic| Diagnostic {
        undeclared: Some(ident.name).filter(|_| !resolver.is_pascal()),
        ..diagnostic
    });
    let foreign = FOREIGN.iter().find(|(names, _)| names.contains(&text));
    let function = resolver.enclosing_routine().map(|routine| &resolver.program[routine]);
    let error = match (foreign, function) {
        _ if resolver.is_pascal() && resolver.scopes[ScopeId::TELOS].binds(ident.name) => {
            error.help("it belongs to TELOS, not ISO Pascal: name the file `.tel`")
        }
        (_, Some(routine))
            if text == "result" && routine.signature.kind == RoutineKind::Function =>
        {
            error.fix("a function's result goes by the function's name", ident.span, &routine.name)
        }
        (_, Some(routine)) if text == "return" => error.help(format!(
            "a function assigns to its name, as in `{} := ...`, and `Exit` leaves a routine",
            routine.name
        )),
        (Some((_, advice)), _) if advice.contains(' ') => error.help(*advice),
        (Some((_, word)), _) => error.fix(format!("write `{word}`"), ident.span, *word),
        _ => return suggest(resolver, error, ident, Some(Namespace::Scopes)),
    };
    suggest(resolver, error, ident, None)
}

/// Refuses a name that is not in the namespace after a `.` or a `$`, or in a list of fields.
pub fn no_such_member<T>(
    resolver: &Resolver,
    name: Ident,
    namespace: Namespace,
    message: String,
) -> Checked<T> {
    suggest(resolver, resolver.error(Code::NoSuchMember, name.span, message), name, Some(namespace))
}

/// Notes that an error is about an unknown name, and which one of the namespace is closest.
fn suggest<T>(
    resolver: &Resolver,
    error: Report,
    name: Ident,
    namespace: Option<Namespace>,
) -> Checked<T> {
    let known = || namespace.map(|namespace| candidates(resolver, namespace)).unwrap_or_default();
    resolver.unknown_names.add(error, name, resolver.text(name.span), known);
    Err(Reported)
}
