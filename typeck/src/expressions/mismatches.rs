//! What to say of a value that cannot be converted.

use crate::diagnostics::Report;
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind, RoutineId};
use crate::types::{ReferenceKind, Type};
use telos_grammar::{Code, Span};

pub(super) fn type_mismatch<'r>(resolver: &'r Resolver, value: &Expr, to: Type) -> Report<'r> {
    let (types, span) = (resolver.types(), value.span);
    if let (ExprKind::Routine((id, _)), Some(form)) =
        (&value.kind, types.target(to, ReferenceKind::Routine))
    {
        return wrong_form(resolver, *id, form, span);
    }
    let message = format!("expected {}, found {}", resolver.show(to), resolver.show(value.ty));
    let error = resolver.error(Code::TypeMismatch, span, message);
    let pointee = types.targets(value.ty).map(|(_, targets)| targets);
    if types.refers_within(to, value.ty) && !resolver.is_pascal() {
        let name = resolver.diagnostics.excerpt(span);
        error.help(format!("establish its type first, with `Typecase {name} Of ...`"))
    } else if types.host(to) == Type::INTEGER && types.is_real(value.ty) {
        error.wrap("`Round` and `Trunc` make an Integer of a Real", "Round (", span, ")")
    } else if to == Type::STRING && (types.is_ordinal(value.ty) || types.is_real(value.ty)) {
        error.wrap("`Str` makes a String of it", "Str (", span, ")")
    } else if to == Type::BOOLEAN && types.is_number(value.ty) {
        error.fix("compare it", span.after(), " <> 0")
    } else if pointee.as_deref() == Some(&[to]) && resolver.places().is_variable(value) {
        error.fix("follow the pointer", span.after(), if resolver.is_pascal() { "^" } else { "->" })
    } else if to == Type::BOOLEAN && pointee.is_some() {
        error.fix("compare it", span.after(), " <> Nil")
    } else if types.target(to, ReferenceKind::Object) == Some(value.ty) {
        error.wrap("`Store` puts it in the data base, and gives its pointer", "Store (", span, ")")
    } else if resolver.show(to) == resolver.show(value.ty) {
        let place =
            |ty| types.declaration(ty).map_or(Span::NOWHERE, |declaration| declaration.span);
        error
            .label(place(to), "one type is written here")
            .label(place(value.ty), "and the other here")
            .help("types written in different places are different: give the type a name")
    } else {
        error
    }
}

fn wrong_form<'r>(resolver: &'r Resolver, id: RoutineId, form: Type, span: Span) -> Report<'r> {
    let (types, routine) = (resolver.types(), &resolver.program[id]);
    let message = format!("`{}` does not have the form {}", routine.name, resolver.show(form));
    let error = resolver.error(Code::WrongForm, span, message).label(routine.span, "declared here");
    let has_none =
        types.declaration(routine.form).is_some_and(|declaration| declaration.span == routine.span);
    let clause = format!(" Form {}", types.show(form));
    match types.signature(form) {
        Some(wanted)
            if has_none && resolver.typing().same_signature(&wanted, &routine.signature) =>
        {
            let heading = resolver.program.heading(id).span;
            error.fix("forms match by name, so its heading must name it", heading.after(), clause)
        }
        Some(wanted) => {
            let heading = types.show_heading(&routine.name, &wanted);
            error.help(format!("its heading must read `{heading}{clause}`"))
        }
        None => error,
    }
}

/// Points a type mismatch at the declaration that asked for the type.
pub fn note_wanted_by(resolver: &Resolver, value: Span, declared: Span, ty: Type) {
    if let Some(error) = resolver.diagnostics.last(Code::TypeMismatch, value) {
        error.label(declared, format!("this has the type {}", resolver.show(ty)));
    }
}
