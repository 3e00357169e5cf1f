//! Calls.

use super::arguments::{check_arguments, pass_argument};
use super::components::only_target;
use super::meanings::{Meaning, meaning_of};
use crate::capsules::operations::require_operation;
use crate::checker::{Checker, Fact};
use crate::diagnostics::{Checked, check_all};
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::names::entities::wrong_kind;
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::names::visibility::is_inside;
use crate::standard::Standard;
use crate::tree::{Call, Callee, EventId, Expr, ExprKind, VariableId};
use crate::types::{ReferenceKind, RoutineKind, Signature, Type};
use telos_grammar::{Code, Span, ast};

/// In a handler of DBOConflict, `Change` is a parameter, and yet `Change (...)` is the procedure.
pub fn callee_meaning(
    checker: &mut Checker,
    callee: &ast::Expr,
    has_arguments: bool,
) -> Checked<Meaning> {
    match meaning_of(checker, callee)? {
        Meaning::Value(Expr { kind: ExprKind::Variable(id), .. })
            if has_arguments && is_changed_context(checker, id) =>
        {
            Ok(Meaning::Other(Entity::Standard(Standard::Change)))
        }
        meaning => Ok(meaning),
    }
}

/// Whether this variable is the `Change` of a handler of DBOConflict.
fn is_changed_context(resolver: &Resolver, variable: VariableId) -> bool {
    let parameter = resolver.program.event_parameter(variable);
    parameter.is_some_and(|(event, _)| resolver.program.occurring(event).0 == EventId::CONFLICT)
        && resolver.program[variable].name.eq_ignore_ascii_case(Standard::Change.name())
}

pub fn check_call(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let (callee, site) = CallSite::split(expr);
    let meaning = meaning_of(checker, callee)?;
    call_meaning(checker, meaning, site)
}

pub fn call_meaning(checker: &mut Checker, callee: Meaning, site: CallSite) -> Checked<Expr> {
    let CallSite { arguments, name, span } = site;
    if arguments.is_some_and(|arguments| arguments.list.is_empty()) {
        checker.only_in_telos(span, "empty argument lists")?;
    }
    if let Meaning::Other(Entity::Standard(routine)) = callee {
        return checker.dispatch().standard_call(checker, routine, site);
    }
    let callable = callable_of(checker, callee, name)?;
    let Signature { kind, result, .. } = callable.signature;
    match kind {
        RoutineKind::MatchRoutine => {
            return checker.dispatch().matchroutine_call(checker, callable, site);
        }
        RoutineKind::Coroutine => {
            let message = format!("{} is a coroutine, which cannot be called", checker.quote(name));
            let error = checker.error(Code::CannotCall, name, message);
            return error
                .help("run it with `ForStep`, or in an overseer with `NewProcess` and `Continue`")
                .fail();
        }
        RoutineKind::Team => {
            let message = format!("{} is a team, which cannot be called", checker.quote(name));
            let error = checker.error(Code::CannotCall, name, message);
            return error.help("name it in a handler clause, between `[*` and `*]`").fail();
        }
        _ => {}
    }
    let call = bind_call(checker, callable, site)?;
    finish_call(checker, call, result)
}

/// A call whose arguments have been checked as expressions already.
pub(super) fn call_with(
    checker: &mut Checker,
    callable: Callable,
    values: Vec<Expr>,
    span: Span,
) -> Checked<Expr> {
    let Callable { callee, signature, .. } = callable;
    let arguments =
        check_all(values.into_iter().zip(&signature.parameters), |(value, parameter)| {
            pass_argument(checker, value, parameter)
        })?;
    finish_call(checker, Call { callee, arguments, span }, signature.result)
}

fn finish_call(checker: &mut Checker, call: Call, result: Type) -> Checked<Expr> {
    let span = call.span;
    if let Callee::Routine((id, _)) = call.callee {
        if let Some(caller) = checker.scopes.routine() {
            checker.record(Fact::Call { caller, callee: id, span });
        }
        // Any other function has been refused at its heading.
        if checker.program[id].capsule.is_some()
            && !checker.types().is_parameter(result)
            && !checker.types().holds_file(result)
        {
            require_operation(checker, result, "assign", "returned", span)?;
        }
    }
    Ok(Expr::new(ExprKind::Call(Box::new(call)), result, span))
}

pub fn callable_of(resolver: &Resolver, meaning: Meaning, span: Span) -> Checked<Callable> {
    match meaning {
        Meaning::Routine(callable) => Ok(callable),
        Meaning::Other(entity) => wrong_kind(resolver, span, &entity, "a routine"),
        Meaning::Value(value) => {
            let form = match resolver.types().reference_kind(value.ty) {
                Some(ReferenceKind::Routine) => only_target(resolver, &value)?,
                _ => value.ty,
            };
            match resolver.types().signature(form) {
                Some(signature) => Ok(Callable::new(Callee::Value(Box::new(value)), signature)),
                None => resolver.expected("a routine", &value),
            }
        }
    }
}

pub fn bind_call(checker: &mut Checker, callable: Callable, site: CallSite) -> Checked<Call> {
    let Callable { callee, signature, mut receiver, is_under_with } = callable;
    // Under With, a capsule's own routines may still call each other with every argument.
    if is_under_with
        && site.list().len() == signature.parameters.len()
        && receiver.as_ref().is_some_and(|receiver| is_inside(checker, receiver.ty))
    {
        receiver = None;
    }
    let declared = if let Callee::Routine((id, _)) = callee {
        checker.program[id].span
    } else {
        Span::NOWHERE
    };
    let receiver = receiver
        .map(|receiver| pass_argument(checker, receiver, &signature.parameters[0]))
        .transpose()?;
    let rest = &signature.parameters[usize::from(receiver.is_some())..];
    let mut arguments = check_arguments(checker, rest, site, declared)?;
    if let Some(receiver) = receiver {
        arguments.reserve_exact(1);
        arguments.insert(0, receiver);
    }
    Ok(Call { callee, arguments, span: site.span })
}
