//! What follows a `.`: fields, a capsule's routines, a process's parameters, a context's variables.

use super::components::{narrow, only_target, select_field, target_of};
use super::meanings::{Meaning, found_meaning};
use crate::checker::Checker;
use crate::diagnostics::{Checked, Reported};
use crate::names::callable::Callable;
use crate::names::lookup::find_name;
use crate::names::members::{
    capsule_member, find_method, owner_of_members, routes_to_member, visible_field,
};
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, Namespace};
use crate::names::undeclared::no_such_member;
use crate::names::visibility::require_visible;
use crate::tree::{Callee, Expr, ExprKind};
use crate::types::{ReferenceKind, Type};
use telos_grammar::{Code, Ident, Span};

pub(super) fn select_member(
    checker: &mut Checker,
    subject: Expr,
    name: Ident,
    span: Span,
) -> Checked<Meaning> {
    checker.record_lookup(name, Namespace::Members(subject.ty));
    if subject.ty == Type::CONTEXT {
        return in_context(checker, subject, name, span).map(Meaning::Value);
    }
    if checker.types().reference_kind(subject.ty) == Some(ReferenceKind::Process) {
        return checker
            .dispatch()
            .process_parameter(checker, subject, name, span)
            .map(Meaning::Value);
    }
    let owner = owner_of_members(checker.types(), subject.ty);
    match &routes_to_member(checker, owner, name.name)[..] {
        [] => refuse_member(checker, &subject, owner, name),
        [route] => {
            let reached = route
                .through
                .iter()
                .try_fold(subject, |whole, &field| select_field(checker, whole, field, span))?;
            direct_member(checker, reached, route.owner, name, span)
        }
        [first, second, ..] => {
            let (first, second) = (checker.show(first.owner), checker.show(second.owner));
            let message = format!("two Transparent fields have {}", checker.quote(name.span));
            let error = checker.error(Code::AmbiguousName, name.span, message);
            error
                .help(format!("name the field that leads to it: the {first} or the {second}"))
                .fail()
        }
    }
}

/// A name that a With statement supplies.
pub(super) fn with_member(checker: &mut Checker, subject: Expr, name: Ident) -> Checked<Meaning> {
    let holder = match &subject.root().kind {
        ExprKind::Deref(pointer) => pointer.root(),
        _ => subject.root(),
    };
    if let ExprKind::Variable(id) = holder.kind {
        checker.use_variable(id, name.span)?;
    }
    Ok(match select_member(checker, subject, name, name.span)? {
        Meaning::Routine(callable) => {
            Meaning::Routine(Callable { is_under_with: true, ..callable })
        }
        other => other,
    })
}

fn direct_member(
    checker: &Checker,
    subject: Expr,
    owner: Type,
    name: Ident,
    span: Span,
) -> Checked<Meaning> {
    if let Some(field) = visible_field(checker, owner, name.name) {
        let declared = &checker.types().record(owner).ok_or(Reported)?.fields[field];
        checker.record_typed(name.span, declared.span, declared.ty);
        return select_field(checker, subject, field, span).map(Meaning::Value);
    }
    let method = find_method(checker, owner, name.name).ok_or(Reported)?;
    let (entity, declared) = match method.callee {
        Callee::Routine(routine) => (Entity::Routine(routine), Span::NOWHERE),
        _ => {
            let required =
                checker.requirements.get(owner, checker.names.text(name.name)).ok_or(Reported)?;
            (Entity::Required(owner, required.name.clone()), required.span)
        }
    };
    checker.record_use(name, &entity, declared);
    let wants_pointer = method.signature.parameters[0].ty != owner;
    let receiver = match (wants_pointer, subject.ty == owner) {
        (false, false) => {
            let span = subject.span;
            target_of(checker, subject, span)?
        }
        (true, true) if let ExprKind::Deref(pointer) = &subject.kind => (**pointer).clone(),
        _ => subject,
    };
    Ok(Meaning::Routine(Callable { receiver: Some(receiver), ..method }))
}

fn refuse_member<T>(resolver: &Resolver, subject: &Expr, owner: Type, name: Ident) -> Checked<T> {
    let types = resolver.types();
    let Some(record) = types.record(owner) else {
        if types.reference_kind(owner).is_some() {
            only_target(resolver, subject)?;
        }
        let message = format!(
            "a value of type {} has no {}",
            resolver.show(owner),
            resolver.quote(name.span)
        );
        let error = resolver.error(Code::NoSuchMember, name.span, message);
        if types.pointee(owner).is_some() {
            let arrow = if resolver.is_pascal() { "^" } else { "->" };
            return error.fix("follow the pointer first", subject.span.after(), arrow).fail();
        }
        return error.fail();
    };
    if record.position(name.name).is_some() || capsule_member(resolver, owner, name.name).is_some()
    {
        require_visible(resolver, owner, name)?;
    }
    let message = format!(
        "{} has no {} {}",
        resolver.show(owner),
        if record.capsule { "field or routine" } else { "field" },
        resolver.quote(name.span)
    );
    no_such_member(resolver, name, Namespace::Members(subject.ty), message)
}

fn in_context(checker: &mut Checker, context: Expr, name: Ident, span: Span) -> Checked<Expr> {
    let found = find_name(checker, name)?;
    if let Meaning::Value(variable) = found_meaning(checker, found, name)? {
        let relative = checker.places().is_relative(variable.root());
        if relative || checker.types().reference_kind(variable.ty) == Some(ReferenceKind::Object) {
            let variable = match variable.kind {
                ExprKind::Narrowed(inner) if relative => *inner,
                _ => variable,
            };
            let ty = variable.ty;
            return Ok(narrow(
                &checker.body,
                Expr::new(ExprKind::InContext(Box::new(context), Box::new(variable)), ty, span),
            ));
        }
    }
    let message = format!(
        "{} is neither a relative variable nor a data base object pointer",
        checker.quote(name.span)
    );
    checker
        .error(Code::BadContextPrefix, name.span, message)
        .help("only those have a value for each context")
        .fail()
}
