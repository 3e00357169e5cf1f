//! The statements that only a handler may hold.

use super::teams::{check_team_call, resolve_team};
use crate::checker::{Checker, HandlerSite, RunningHandler};
use crate::diagnostics::{Checked, check_all};
use crate::expressions::conversions::convert;
use crate::expressions::lifetimes::keep_copy;
use crate::expressions::standard_arguments::wrong_count;
use crate::expressions::values::{check_copy, check_expr};
use crate::standard::Standard;
use crate::statements::sequences::steps_of;
use crate::tree::{Call, Callee, ClausePlace, EventKind, Expr, ExprKind, StmtKind};
use crate::types::{Mode, Type};
use crate::typing::Lifetime;
use telos_grammar::{Code, Span, ast};

/// Resume, Yield, Enable and Disable.
pub fn check_handler_statement(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<StmtKind> {
    let Some(&RunningHandler { event: (event, _), site, .. }) = checker.body.handlers().next()
    else {
        let message = format!("{} can stand only in a handler", routine.name());
        let error = checker.error(Code::OutsideHandler, span, message);
        return match routine {
            Standard::Yield => {
                error.help("a generator sets a Var parameter, and then does `Suspend Step`")
            }
            _ => error,
        }
        .fail();
    };
    if matches!(routine, Standard::Enable | Standard::Disable) {
        checker.body.note_handler_change();
    }
    match (routine, arguments) {
        (Standard::Resume, []) if checker.program[event].kind == EventKind::Escape => checker
            .error(Code::CannotResume, span, "the handler of an escape event cannot Resume")
            .help("an escape ends what caused it; a Signal can be resumed")
            .fail(),
        (Standard::Resume, []) => Ok(StmtKind::Resume),
        (Standard::Yield, [value]) => check_yield(checker, value, span),
        (Standard::Disable, []) => Ok(StmtKind::Disable(None)),
        (Standard::Disable, [team]) => Ok(StmtKind::Disable(Some(resolve_team(checker, team)?))),
        (Standard::Enable, [team]) => {
            let place = if let HandlerSite::Clause(place, _) = site {
                place
            } else {
                ClausePlace::Continue
            };
            let attached = checker.teams.attached().len();
            let call = check_team_call(checker, team, place)?;
            if let HandlerSite::Team(_) = site {
                // Where a team is attached is known only at run time.
                checker.teams.detach_after(attached);
            }
            outlive_handler(checker, call).map(|call| StmtKind::Enable(Box::new(call)))
        }
        _ => wrong_count(&checker.diagnostics, routine, span),
    }
}

/// An enabled team outlives the handler that enables it, and so that handler's event.
fn outlive_handler(checker: &Checker, mut call: Call) -> Checked<Call> {
    let Callee::Routine((team, _)) = call.callee else { return Ok(call) };
    let parameters = checker.program[team].signature.parameters.clone();
    let arguments = std::mem::take(&mut call.arguments).into_iter().zip(&parameters);
    call.arguments = check_all(arguments, |(value, parameter)| {
        let variables =
            checker.body.handlers().next().map_or(&[][..], |running| &running.parameters);
        let of_event = |part: &Expr| match part.kind {
            ExprKind::Variable(id) => variables.iter().any(|&(_, variable)| variable == id),
            _ => false,
        };
        let passing =
            matches!(checker.places().lifetime(&value), Lifetime::Passing | Lifetime::Bound)
                || matches!(value.kind, ExprKind::Narrowed(_))
                || checker.places().holders(&value).any(of_event);
        match parameter.mode {
            Mode::Var if passing => {
                let message = format!("the team would outlive {}", checker.quote(value.span));
                checker.fail(Code::CouldOutlive, value.span, message)
            }
            Mode::ReadOnly if passing => keep_copy(checker, value),
            _ => Ok(value),
        }
    })?;
    Ok(call)
}

fn check_yield(checker: &mut Checker, value: &ast::Expr, span: Span) -> Checked<StmtKind> {
    let takes_value =
        |site: &HandlerSite| matches!(site, HandlerSite::Team(_) | HandlerSite::Clause(_, Some(_)));
    let site = checker.body.handlers().map(|running| running.site).find(takes_value);
    match site {
        Some(HandlerSite::Clause(ClausePlace::FunctionCall(result), Some(done))) => {
            let value = check_copy(checker, value, checker.program[result].ty, "yielded")?;
            checker.use_variable(result, span)?;
            // As a call, Yield only causes its Entry event.
            let call = Expr::new(ExprKind::Standard(Standard::Yield, vec![]), Type::NOTHING, span);
            let steps = [
                StmtKind::Initialize(result, value),
                StmtKind::Evaluate(call),
                checker.jump(done, span),
            ];
            Ok(steps_of(steps, span))
        }
        Some(HandlerSite::Team(team))
            if checker.body.activation().and_then(|handler| checker.program[handler].parent)
                == Some(team) =>
        {
            let value = check_expr(checker, value)?;
            let plain = if checker.types().is_text(value.ty) && value.ty != Type::CHAR {
                Type::STRING
            } else {
                checker.types().host(value.ty)
            };
            // A value takes the type of the team's first Yield, if it can. That of a set may be too
            // narrow.
            let first = checker.teams.yields(team).first().copied();
            let is_taken = |&ty: &Type| {
                checker.typing().converts(&value, ty) && checker.types().set_base(ty).is_none()
                    || checker.types().matched(ty).is_some()
                    || checker.types().is_parameterless_function(value.ty)
            };
            let ty = first.filter(is_taken).unwrap_or(plain);
            checker.teams.add_yield(team, ty);
            convert(checker, value, ty).map(StmtKind::Yield)
        }
        _ => {
            let message = "Yield can stand only in a handler on a function call";
            checker.fail(Code::BadYield, span, message)
        }
    }
}
