//! What a name, a path or a member stands for in an expression.

use super::calls::call_meaning;
use super::components::narrow;
use super::conversions::call_if_function;
use super::members::{select_member, with_member};
use super::values::check_operand;
use super::varying::follow_event_parameter;
use crate::capsules::operations::operation_signature;
use crate::checker::{Checker, Nesting};
use crate::diagnostics::{Checked, Reported, describe_routine};
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::names::entities::wrong_kind;
use crate::names::lookup::{Found, find_name};
use crate::names::paths::{as_path, resolve_path};
use crate::names::tables::{Entity, Namespace};
use crate::names::undeclared::no_such_member;
use crate::tree::{Callee, EventId, Expr, ExprKind, Instance, VariableKind};
use crate::types::{Kind, RoutineKind, Type};
use telos_grammar::ast::ExprKind as Syntax;
use telos_grammar::{Code, Ident, Span, ast};

/// What a name, or a name after a `.`, turns out to be.
pub enum Meaning {
    Value(Expr),
    Routine(Callable),
    Other(Entity),
}

pub fn check_name(checker: &mut Checker, name: &ast::Expr) -> Checked<Expr> {
    let meaning = meaning_of(checker, name)?;
    value_of(checker, meaning, name.span)
}

pub fn meaning_of(checker: &mut Checker, expr: &ast::Expr) -> Checked<Meaning> {
    let entity = match &expr.kind {
        Syntax::Name(name) => {
            let found = find_name(checker, *name)?;
            return found_meaning(checker, found, *name);
        }
        Syntax::Qualified(outer, _) => match as_path(expr) {
            Some(path) => resolve_path(checker, &path)?,
            None => {
                let message = "expected the name of a capsule type or a library before `$`";
                return checker.fail(Code::WrongKindOfName, outer.span, message);
            }
        },
        Syntax::Field(subject, name) => {
            if let Syntax::Parenthesized(_) = subject.kind {
                checker.only_in_telos(expr.span, "fields of expressions")?;
            }
            let subject =
                match checker.nested(subject.span, |checker| meaning_of(checker, subject))? {
                    Meaning::Other(Entity::Event(event)) => {
                        return event_parameter(checker, event, *name, expr.span);
                    }
                    meaning => value_of(checker, meaning, subject.span)?,
                };
            let subject = call_if_function(checker, subject)?;
            return select_member(checker, subject, *name, expr.span);
        }
        _ => return check_operand(checker, expr).map(Meaning::Value),
    };
    entity_meaning(checker, entity, expr.span)
}

/// What a name means that the scopes, or a With statement, have been `found` to supply.
pub(super) fn found_meaning(checker: &mut Checker, found: Found, name: Ident) -> Checked<Meaning> {
    match found {
        Found::Entity(entity) => entity_meaning(checker, entity, name.span),
        Found::Member(subject) => with_member(checker, subject, name),
    }
}

fn entity_meaning(checker: &mut Checker, entity: Entity, span: Span) -> Checked<Meaning> {
    Ok(match entity {
        Entity::Constant(value, ty) => {
            Meaning::Value(Expr::new(ExprKind::Constant(value), ty, span))
        }
        Entity::Variable(id) => {
            if checker.body.is_indexing() && checker.program[id].kind == VariableKind::Matched {
                let message = "the Indexing part runs before there is an object to match";
                return checker.fail(Code::BadIndexing, span, message);
            }
            let variable = checker.use_variable(id, span)?;
            let variable = narrow(&checker.body, variable);
            Meaning::Value(follow_event_parameter(checker, id, variable))
        }
        Entity::Bound(array, dimension, which) => {
            let array = checker.use_variable(array, span)?;
            let index = checker
                .types()
                .levels(array.ty)
                .nth(dimension)
                .map_or(Type::ERROR, |level| level.index);
            let dimension = Expr::ordinal(dimension as i64 + 1, Type::INTEGER, span);
            Meaning::Value(Expr::new(
                ExprKind::Standard(which, vec![array, dimension]),
                index,
                span,
            ))
        }
        Entity::Routine(routine) => Meaning::Routine(Callable::routine(&checker.program, routine)),
        Entity::Required(parameter, name) => {
            let signature = operation_signature(checker, parameter, &name).ok_or(Reported)?;
            Meaning::Routine(Callable::required(parameter, name, signature))
        }
        other => Meaning::Other(other),
    })
}

fn value_of(checker: &mut Checker, meaning: Meaning, span: Span) -> Checked<Expr> {
    match meaning {
        Meaning::Value(value) if !matches!(*checker.types().kind(value.ty), Kind::Closure(_)) => {
            Ok(value)
        }
        Meaning::Other(entity) if !matches!(entity, Entity::Standard(_)) => {
            wrong_kind(checker, span, &entity, "a value")
        }
        Meaning::Routine(Callable {
            callee: Callee::Routine(_),
            ref signature,
            receiver: None,
            ..
        }) if !checker.is_pascal()
            && (signature.result == Type::NOTHING || !signature.parameters.is_empty())
            && signature.kind != RoutineKind::MatchRoutine =>
        {
            let message = format!(
                "{} is {}, not a value",
                checker.quote(span),
                describe_routine(signature.kind)
            );
            let error = checker.error(Code::NotAValue, span, message);
            let call = if signature.kind == RoutineKind::Function {
                "call it with its arguments, or "
            } else {
                ""
            };
            error.wrap(format!("{call}refer to it with `Ref`"), "Ref (", span, ")").fail()
        }
        callable => call_meaning(checker, callable, CallSite::bare(span)),
    }
}

/// `event.name` in a handler of that event.
fn event_parameter(
    checker: &mut Checker,
    event: Instance<EventId>,
    name: Ident,
    span: Span,
) -> Checked<Meaning> {
    let Some(running) = checker.body.handlers().find(|running| running.event == event) else {
        let message = "an event's parameters exist only in its handler";
        return checker.fail(Code::OutsideHandler, span, message);
    };
    let namespace = Namespace::EventParameters(event);
    checker.record_lookup(name, namespace);
    let Some(&(_, variable)) =
        running.parameters.iter().find(|(parameter, _)| *parameter == name.name)
    else {
        let message = format!("this event has no parameter {}", checker.quote(name.span));
        return no_such_member(checker, name, namespace, message);
    };
    checker.record_use(name, &Entity::Variable(variable), Span::NOWHERE);
    entity_meaning(checker, Entity::Variable(variable), span)
}
