//! Opening clauses, finding the handler of an event, and ending it.

use super::Control;
use super::clause::{Clause, Entry, Handling};
use super::open_clauses::name_of;
use super::process::ProcessId;
use super::scope::{Scope, ScopeId};
use super::unwinder::Cause;
use crate::error::{Error, Outcome};
use crate::memory::{Address, Frame};
use smallvec::SmallVec;
use telos_bytecode::abi::{ClauseKind, answer, verdict};
use telos_bytecode::{Reg, RoutineId, ShapeId, event};

impl Control<'_> {
    pub fn open_clause(&mut self, kind: u64, result: Address, shape: ShapeId) -> usize {
        self.enter(Scope::Clause(Box::new(Clause {
            entries: SmallVec::new(),
            teams: Vec::new(),
            context: self.current_context(),
            result: (result, shape),
            overseer_call: kind == ClauseKind::OverseerCall as u64,
            enabling: SmallVec::new(),
            muted: false,
            has_disabled: false,
            running: 0,
            charge: self.limits.meter().charge(size_of::<Clause>()),
        })))
    }

    /// Makes an instance of a team. Its frame is to be run, which adds its handlers, before `end_team`.
    pub fn begin_team(
        &mut self,
        clause: u64,
        team: RoutineId,
        arguments: Address,
        size: usize,
    ) -> Outcome<Frame> {
        let frame = self.frames.allocate(team)?;
        frame.memory().copy_from(arguments, size);
        frame.register(Reg::FIRST).write(clause);
        self.processes.clause(clause).teams.push(frame);
        self.move_processes(frame.memory(), arguments, size)?;
        self.processes.clause(clause).enabling.push(team);
        self.enter_barrier(false);
        Ok(frame)
    }

    pub fn end_team(&mut self, clause: u64) -> Outcome<()> {
        self.leave()?;
        self.processes.clause(clause).enabling.pop();
        Ok(())
    }

    /// At a clause's landing: the escape event that it may catch, or that it has been ended.
    pub fn verdict(&mut self, clause: usize) -> u64 {
        let ended = self.unwinder.take_end_of_clause((self.processes.current, clause));
        if ended { verdict::ENDED } else { self.unwinder.caught() }
    }

    /// Begins the innermost handler of a signal and gives its routine, or 0.
    /// It is `sealed` if a standard routine signals.
    pub fn enter_handler(&mut self, event: u64, sealed: bool) -> u64 {
        self.trace_event("Signal", event);
        let handles =
            |scope: &Scope| matches!(scope, Scope::Clause(clause) if clause.handles(event));
        let found =
            self.processes.visible_scopes().find(|(_, scope)| handles(scope)).map(|(id, _)| id);
        found.map_or(0, |clause| self.begin_handling(clause, event, sealed))
    }

    /// The same for a Suspend in an overseer, which looks only at overseer calls in the same process.
    pub fn enter_suspend_handler(&mut self, event: u64) -> u64 {
        let (mut process, mut handlers_clause, mut found) = (self.processes.current, None, None);
        for (id, scope) in self.processes.visible_scopes() {
            match scope {
                _ if id.0 != process || scope.is_sealed() => break,
                Scope::Handler(handling) => {
                    (process, handlers_clause) = (handling.process, Some(handling.clause_id()))
                }
                Scope::Clause(clause)
                    if clause.overseer_call
                        && handlers_clause != Some(id)
                        && clause.handles(event) =>
                {
                    found = Some(id);
                    break;
                }
                _ => {}
            }
        }
        found.map_or(0, |clause| self.begin_handling(clause, event, false))
    }

    /// The same for an escape or a suspend event that has come to the clause itself.
    pub fn enter_clause_handler(&mut self, at: usize, event: u64) -> u64 {
        let clause = self.processes.clause(at as u64);
        let Some(routine) = clause.entry(event).map(|entry| entry.routine) else { return 0 };
        clause.muted = true;
        match routine {
            RoutineId(0) => verdict::INLINE,
            _ => self.begin_handling((self.processes.current, at), event, false),
        }
    }

    fn begin_handling(&mut self, (process, at): ScopeId, event: u64, sealed: bool) -> u64 {
        let clause = self.processes.clause(name_of((process, at)));
        clause.running += 1;
        let (context, &Entry { routine, link, .. }) =
            (clause.context, clause.entry(event).expect("just found"));
        let foreign = process != self.processes.current;
        let current = self.processes.current_mut();
        current.obstacles += u32::from(sealed || foreign);
        let outer_context = std::mem::replace(&mut current.context, context);
        self.forget_relatives();
        self.enter(Scope::Handler(Box::new(Handling {
            process,
            clause: at,
            link,
            outer_context,
            sealed,
            _charge: self.limits.meter().charge(size_of::<Handling>()),
        })));
        routine.0.into()
    }

    pub(super) fn end_handling(
        &mut self,
        handling: &Handling,
        process: ProcessId,
        orphans: &mut Vec<ProcessId>,
    ) {
        self.set_context(process, handling.outer_context);
        self.processes[process].obstacles -=
            u32::from(handling.sealed || handling.process != process);
        // A clause in another process may have been terminated with it.
        let Some(Scope::Clause(clause)) =
            self.processes[handling.process].scopes.get_mut(handling.clause)
        else {
            return;
        };
        clause.running = clause.running.saturating_sub(1);
        if clause.running == 0 && std::mem::take(&mut clause.has_disabled) {
            clause
                .take_idle_teams(&self.frames)
                .into_iter()
                .for_each(|team| self.release_frame(team, orphans));
        }
    }

    /// Ends a handler that has returned. If it was `on_top` and did not resume, so does its clause.
    pub fn leave_handler(&mut self, answer: u64, on_top: bool) -> Outcome<()> {
        let clause = self.processes.handling().clause_id();
        self.leave()?;
        let cause = match answer {
            answer::RESUMED => return Ok(()),
            answer::ENDED if self.processes.clause(name_of(clause)).result.0 != Address::NULL => {
                Cause::RunError("the handler ended without a value for the function call".into())
            }
            _ if on_top => Cause::EndOfClause,
            _ => return Ok(()),
        };
        self.unwind(cause);
        self.unwinder.pass(clause);
        Err(Error::Unwinding)
    }

    /// Ends a handler that has failed. Its escape goes to handlers outside its clause.
    pub fn abandon_handler(&mut self) -> Outcome<()> {
        let clause = self.processes.handling().clause_id();
        self.leave()?;
        if self.unwinder.caught() != event::NONE {
            self.unwinder.pass(clause);
        }
        Ok(())
    }
}
