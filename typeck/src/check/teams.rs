//! Teams: their handlers, and the clauses that they are attached to.

use super::designators::{Callable, Meaning};
use super::handlers::Place;
use super::*;
use crate::small_map::SmallMap;

/// A team in a clause. Its body may be in another module, so it is checked last.
pub struct AttachedTeam {
    team: Instance<RoutineId>,
    span: Span,
    place: ClausePlace,
}

impl<'a> Checker<'a> {
    pub fn team_call(&mut self, subject: &'a ast::Expr, place: ClausePlace) -> Checked<Call> {
        let (name, arguments) = calls::split_call(subject);
        let team = self.team(name)?;
        self.attached_teams.push(AttachedTeam { team, span: name.span, place });
        let call = self.bind_call(self.callable(team), arguments, name.span, subject.span)?;
        self.require_none_narrowed(&call.arguments, &self.program[team.0].signature.parameters)?;
        Ok(call)
    }

    pub fn team(&mut self, name: &'a ast::Expr) -> Checked<Instance<RoutineId>> {
        match self.meaning(name)? {
            Meaning::Routine(Callable { callee: Callee::Routine(team), signature, .. })
                if signature.kind == RoutineKind::Team =>
            {
                Ok(team)
            }
            Meaning::Other(Entity::Event(_)) => self
                .error(Code::BadHandler, name.span, "this event has no handler")
                .help(format!("write `{} : statement`", self.text(name.span)))
                .fail(),
            _ => self.fail(
                Code::BadHandler,
                name.span,
                format!("{} is not a team", self.quote(name.span)),
            ),
        }
    }

    pub fn team_body(&mut self, team: RoutineId, handlers: &'a [ast::Handler]) {
        let (mut handled, mut members) = (SmallMap::default(), Vec::new());
        for handler in handlers {
            let Some(body) = &handler.body else {
                let attached = self.attached_teams.len();
                members.extend(
                    self.team_call(&handler.subject, ClausePlace::Statement).map(Item::Team),
                );
                self.attached_teams.truncate(attached);
                continue;
            };
            members.extend(self.handler(
                &handler.subject,
                body,
                Place::Team(team),
                &mut handled,
                &mut false,
            ));
        }
        self.program[team].role = Role::Team(members);
    }

    /// The events that a team handles, with those of the teams in it.
    pub fn team_events(&self, team: RoutineId) -> Vec<EventId> {
        let (mut events, mut pending, mut seen) = (Vec::new(), vec![team], SmallMap::default());
        while let Some(team) = pending.pop() {
            let (Role::Team(members), None) = (&self.program[team].role, seen.insert_new(team, ()))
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

    pub fn check_attached_teams(&self) {
        for &AttachedTeam { team: (team, arguments), span, place } in &self.attached_teams {
            let suspends = self
                .team_events(team)
                .iter()
                .any(|&event| self.program[event].kind == EventKind::Suspend);
            if suspends && !matches!(place, ClausePlace::Continue | ClausePlace::OverseerCall) {
                let _ = self.misplaced_suspend_handler::<()>(span);
            }
            let notes = &self.routines[team.0 as usize];
            let mut yields = notes.yields.iter().map(|&ty| self.types().substitute(ty, arguments));
            match place {
                ClausePlace::FunctionCall(result) => {
                    if let Some(handler) = notes.open_end {
                        self.error(
                            Code::OpenEndedHandler,
                            span,
                            "a handler of this team can end without a value for the function call",
                        )
                        .label(handler, "this one");
                    } else if let Some(ty) =
                        yields.find(|&ty| !self.yields_as(ty, self.program[result].ty))
                    {
                        let wanted = self.show(self.program[result].ty);
                        self.error(
                            Code::BadYield,
                            span,
                            format!(
                                "this team yields {}, but the function gives {wanted}",
                                self.show(ty)
                            ),
                        );
                    }
                }
                _ if !notes.yields.is_empty() => {
                    self.error(
                        Code::BadYield,
                        span,
                        "this team uses Yield, so it belongs on a function call",
                    );
                }
                _ => {}
            }
        }
    }

    fn yields_as(&self, yielded: Type, wanted: Type) -> bool {
        self.same_type(yielded, wanted) || self.types().yields_as(yielded, wanted)
    }
}
