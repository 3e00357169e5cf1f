//! Teams: their handlers, and the clauses that they are attached to.

use super::handlers::{check_handler, misplaced_suspend_handler};
use crate::checker::{AttachedTeam, Checker, HandlerSite};
use crate::diagnostics::Checked;
use crate::expressions::calls::bind_call;
use crate::expressions::lifetimes::require_none_narrowed;
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::names::tables::Entity;
use crate::small_map::SmallMap;
use crate::tree::{
    Call, Callee, ClausePlace, EventId, EventKind, Instance, Item, Program, Role, RoutineId,
};
use crate::types::RoutineKind;
use telos_grammar::{Code, ast};

pub(super) fn check_team_call(
    checker: &mut Checker,
    subject: &ast::Expr,
    place: ClausePlace,
) -> Checked<Call> {
    let (name, site) = CallSite::split(subject);
    let team = resolve_team(checker, name)?;
    checker.teams.attach(AttachedTeam { team, span: name.span, place });
    let call = bind_call(checker, Callable::routine(&checker.program, team), site)?;
    require_none_narrowed(
        &checker.diagnostics,
        &call.arguments,
        &checker.program[team.0].signature.parameters,
    )?;
    Ok(call)
}

pub(super) fn resolve_team(
    checker: &mut Checker,
    name: &ast::Expr,
) -> Checked<Instance<RoutineId>> {
    match meaning_of(checker, name)? {
        Meaning::Routine(Callable { callee: Callee::Routine(team), signature, .. })
            if signature.kind == RoutineKind::Team =>
        {
            Ok(team)
        }
        Meaning::Other(Entity::Event(_)) => checker
            .error(Code::BadHandler, name.span, "this event has no handler")
            .help(format!("write `{} : statement`", checker.text(name.span)))
            .fail(),
        _ => {
            let message = format!("{} is not a team", checker.quote(name.span));
            checker.fail(Code::BadHandler, name.span, message)
        }
    }
}

pub fn check_team_body(checker: &mut Checker, team: RoutineId, handlers: &[ast::Handler]) {
    let (mut handled, mut members) = (SmallMap::default(), Vec::new());
    for handler in handlers {
        let Some(body) = &handler.body else {
            let attached = checker.teams.attached().len();
            members.extend(
                check_team_call(checker, &handler.subject, ClausePlace::Statement).map(Item::Team),
            );
            checker.teams.detach_after(attached);
            continue;
        };
        members.extend(check_handler(
            checker,
            &handler.subject,
            body,
            HandlerSite::Team(team),
            &mut handled,
            &mut false,
        ));
    }
    checker.program.routine_mut(team).role = Role::Team(members);
}

/// The events that a team handles, with those of the teams in it.
pub fn team_events(program: &Program, team: RoutineId) -> Vec<EventId> {
    let (mut events, mut pending, mut visited) = (Vec::new(), vec![team], SmallMap::default());
    while let Some(team) = pending.pop() {
        let (Role::Team(members), None) = (&program[team].role, visited.insert_new(team, ()))
        else {
            continue;
        };
        for member in members {
            match member {
                Item::Team(Call { callee: Callee::Routine((inner, _)), .. }) => {
                    pending.push(*inner)
                }
                Item::Routine { event, .. } => events.push(event.0),
                _ => {}
            }
        }
    }
    events
}

pub fn check_attached_teams(checker: &Checker) {
    for &AttachedTeam { team: (team, arguments), span, place } in checker.teams.attached() {
        let suspends = team_events(&checker.program, team)
            .iter()
            .any(|&event| checker.program[event].kind == EventKind::Suspend);
        if suspends && !matches!(place, ClausePlace::Continue | ClausePlace::OverseerCall) {
            let _ = misplaced_suspend_handler::<()>(&checker.diagnostics, span);
        }
        let mut yields =
            checker.teams.yields(team).iter().map(|&ty| checker.types().substitute(ty, arguments));
        match place {
            ClausePlace::FunctionCall(result) => {
                if let Some(handler) = checker.teams.open_end(team) {
                    let message =
                        "a handler of this team can end without a value for the function call";
                    checker.error(Code::OpenEndedHandler, span, message).label(handler, "this one");
                } else if let Some(ty) =
                    yields.find(|&ty| !checker.typing().yields_as(ty, checker.program[result].ty))
                {
                    let wanted = checker.show(checker.program[result].ty);
                    let message = format!(
                        "this team yields {}, but the function gives {wanted}",
                        checker.show(ty)
                    );
                    checker.error(Code::BadYield, span, message);
                }
            }
            _ if !checker.teams.yields(team).is_empty() => {
                let message = "this team uses Yield, so it belongs on a function call";
                checker.error(Code::BadYield, span, message);
            }
            _ => {}
        }
    }
}
