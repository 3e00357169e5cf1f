//! Continue, ForStep, Terminate, and a process's parameters.

use super::creation::start_coroutine;
use super::owners::with_owner;
use crate::checker::{Checker, Continuation, Coroutines, Fact, Handled};
use crate::data_base::generators::check_standard_generator;
use crate::diagnostics::{Checked, Reported};
use crate::events::clauses::check_clause;
use crate::expressions::components::{narrow, only_target};
use crate::expressions::lifetimes::require_none_narrowed;
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::expressions::standard_arguments::wrong_count;
use crate::expressions::values::check_expr;
use crate::names::call_site::CallSite;
use crate::names::tables::{Entity, Namespace};
use crate::names::undeclared::no_such_member;
use crate::standard::Standard;
use crate::statements::sequences::check_statement;
use crate::tree::{Callee, ClausePlace, Expr, ExprKind, Generator, StmtKind};
use crate::types::Parameter;
use telos_grammar::{Ident, Span, ast};

pub fn check_continue(
    checker: &mut Checker,
    process: &ast::Expr,
    handlers: &[ast::Handler],
    span: Span,
) -> Checked<StmtKind> {
    let owned = check_expr(checker, process)
        .and_then(|process| with_owner(checker, process, "continue a process"));
    let clause = check_clause(checker, handlers, ClausePlace::Continue);
    let owned = owned?;
    let continuation = Continuation {
        coroutines: Coroutines::Forms(checker.types().targets_of(owned.process.ty)),
        handled: Handled::from(&clause),
        span: Span::new(span.start, process.span.end),
    };
    checker.record(Fact::Continuation(Box::new(continuation)));
    Ok(StmtKind::Continue(owned, clause))
}

pub fn check_for_step(
    checker: &mut Checker,
    heading: &ast::Expr,
    body: &ast::Stmt,
) -> Checked<StmtKind> {
    let (call, handlers) = match &heading.kind {
        ast::ExprKind::Handled(call, handlers) => (&**call, &handlers[..]),
        _ => (heading, &[][..]),
    };
    let generator = check_generator(checker, call);
    let clause = check_clause(checker, handlers, ClausePlace::Statement);
    let body = Box::new(check_statement(checker, body));
    Ok(StmtKind::ForStep(Box::new(generator?), clause, body))
}

fn check_generator(checker: &mut Checker, call: &ast::Expr) -> Checked<Generator> {
    let (name, site) = CallSite::split(call);
    match meaning_of(checker, name)? {
        Meaning::Other(Entity::Standard(routine)) if routine.is_generator() => {
            Ok(Generator::Standard(
                routine,
                check_standard_generator(checker, routine, site.list(), true, call.span)?,
            ))
        }
        meaning => {
            let (call, form) = start_coroutine(checker, meaning, site)?;
            let parameters = checker.types().signature(form).ok_or(Reported)?.parameters;
            require_none_narrowed(&checker.diagnostics, &call.arguments, &parameters)?;
            let coroutines = match call.callee {
                Callee::Routine((coroutine, _)) => Coroutines::Generator(coroutine),
                _ => Coroutines::GeneratorForm(form),
            };
            let continuation =
                Continuation { coroutines, handled: Handled::default(), span: call.span };
            checker.record(Fact::Continuation(Box::new(continuation)));
            Ok(Generator::Coroutine(call))
        }
    }
}

pub fn check_terminate(
    checker: &mut Checker,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<StmtKind> {
    let [process] = arguments else {
        return wrong_count(&checker.diagnostics, Standard::Terminate, span);
    };
    let process = check_expr(checker, process)?;
    with_owner(checker, process, "terminate a process").map(StmtKind::Terminate)
}

pub fn select_process_parameter(
    checker: &mut Checker,
    process: Expr,
    name: Ident,
    span: Span,
) -> Checked<Expr> {
    let owned = with_owner(checker, process, "use a process's parameters")?;
    let form = only_target(checker, &owned.process)?;
    let signature = checker.types().signature(form).ok_or(Reported)?;
    let Some(at) = signature.parameters.iter().position(|parameter| parameter.name == name.name)
    else {
        let message =
            format!("{} has no parameter {}", checker.show(form), checker.quote(name.span));
        return no_such_member(checker, name, Namespace::Members(owned.process.ty), message);
    };
    let Parameter { ty, span: declared, .. } = signature.parameters[at];
    checker.record_typed(name.span, declared, ty);
    Ok(narrow(&checker.body, Expr::new(ExprKind::ProcessParameter(owned, at), ty, span)))
}
