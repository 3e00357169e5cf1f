//! Handler clauses that must be found at run time: those for signals, and those with teams.
//!
//! A clause with only escape handlers is not here at all. It is just a landing in its routine.

use super::data_base::ContextRef;
use super::frames::{Frame, Frames};
use super::memory::Address;
use super::meter::Charge;
use super::processes::ProcessId;
use super::scopes::Scope;
use super::trace::Happening;
use super::unwinding::Cause;
use super::{Machine, Outcome};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::collections::BTreeSet;
use telos_bytecode::abi::{ClauseKind, answer, verdict};
use telos_bytecode::{RoutineId, ShapeId, event};

#[derive(Clone)]
pub struct Clause {
    /// The most recently enabled is last.
    pub entries: SmallVec<[Entry; 2]>,
    /// The frames that hold the variables of its teams.
    pub teams: Vec<Frame>,
    pub context: ContextRef,
    /// Where a team's Yield puts the function's value, and the shape that it must have.
    pub result: (Address, ShapeId),
    /// The teams that are adding their handlers, outermost first.
    enabling: SmallVec<[RoutineId; 2]>,
    overseer_call: bool,
    muted: bool,
    has_disabled: bool,
    running: usize,
    charge: Charge,
}

#[derive(Clone)]
pub struct Entry {
    event: u64,
    routine: RoutineId,
    /// The frame whose variables the handler sees.
    pub link: Address,
    teams: SmallVec<[RoutineId; 2]>,
}

/// A handler that is running.
#[derive(Clone)]
pub struct Handling {
    pub process: ProcessId,
    pub clause: usize,
    pub link: Address,
    pub outer_context: ContextRef,
    /// Whether a standard routine caused the event, so that the process cannot be suspended.
    pub sealed: bool,
    _charge: Charge,
}

impl Clause {
    /// Takes out the teams that have been disabled, but for those that an enabled one may refer to.
    fn take_idle_teams(&mut self, frames: &Frames) -> Vec<Frame> {
        let enabled: FxHashSet<Address> = self.entries.iter().map(|entry| entry.link).collect();
        // The words of the later teams that are kept.
        let mut referred = BTreeSet::new();
        let (mut kept, idle): (Vec<Frame>, _) = self.teams.iter().rev().partition(|&&team| {
            let extent = team.address().0..=team.address().0 + frames.size(team) as u64;
            let is_kept =
                enabled.contains(&team.memory()) || referred.range(extent).next().is_some();
            if is_kept {
                referred.extend(frames.words(team)[1..].iter().copied());
            }
            is_kept
        });
        kept.reverse();
        self.teams = kept;
        idle
    }

    fn add(&mut self, entry: Entry) {
        self.entries.push(entry);
        let lists = self.entries.capacity() * size_of::<Entry>() + size_of_val(&self.teams[..]);
        self.charge.set(size_of::<Clause>() + lists);
    }

    fn entry(&self, event: u64) -> Option<&Entry> {
        self.entries.iter().rfind(|entry| entry.event == event)
    }
}

impl Machine<'_> {
    /// A clause is named by its process in the upper half of a word, and its scope in the lower.
    /// An upper half of 0 is the running process, which stays true in a clone.
    fn clause(&mut self, name: u64) -> &mut Clause {
        let process = (name >> 32)
            .checked_sub(1)
            .map_or(self.processes.current, |index| ProcessId(index as u32));
        match &mut self.processes[process].scopes[name as u32 as usize] {
            Scope::Clause(clause) => clause,
            _ => unreachable!("lowering names only open clauses"),
        }
    }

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
            charge: self.meter.charge(size_of::<Clause>()),
        })))
    }

    /// Routine 0 stands for a handler that is inline.
    pub fn add_handler(&mut self, clause: u64, event: u64, routine: RoutineId, link: Address) {
        let clause = self.clause(clause);
        clause.add(Entry { event, routine, link, teams: clause.enabling.clone() });
    }

    /// Makes an instance of a team, whose routine then adds its handlers.
    pub fn enable_team(
        &mut self,
        clause: u64,
        team: RoutineId,
        arguments: Address,
        size: usize,
    ) -> Outcome<()> {
        let frame = self.new_frame(team)?;
        frame.memory().copy_from(arguments, size);
        frame.register(telos_bytecode::Reg::FIRST).write(clause);
        self.clause(clause).teams.push(frame);
        self.move_processes(frame.memory(), arguments, size)?;
        self.clause(clause).enabling.push(team);
        self.enter_barrier(false);
        let enabled = self.run_frame(frame, self.depth);
        self.leave()?;
        self.clause(clause).enabling.pop();
        enabled.map(drop)
    }

    pub fn disable(&mut self, clause: u64, event: u64, routine: RoutineId, link: Address) {
        self.clause(clause).has_disabled = true;
        self.clause(clause).entries.retain(|entry| {
            (entry.event, entry.routine) != (event, routine) || routine.0 != 0 && entry.link != link
        });
    }

    pub fn disable_team(&mut self, clause: u64, team: RoutineId) {
        self.clause(clause).has_disabled = true;
        self.clause(clause).entries.retain(|entry| !entry.teams.contains(&team));
    }

    pub fn mute(&mut self, clause: u64, muted: bool) {
        self.clause(clause).muted = muted;
    }

    fn handling(&self) -> &Handling {
        let handling = self.processes.current().scopes.iter().rev().find_map(|scope| match scope {
            Scope::Handler(handling) => Some(handling),
            _ => None,
        });
        handling.expect("only a handler asks")
    }

    /// The clause of the handler routine that is running.
    pub fn running_clause(&self) -> u64 {
        let handling = self.handling();
        (u64::from(handling.process.0) + 1) << 32 | handling.clause as u64
    }

    pub fn handler_link(&self) -> Address {
        self.handling().link
    }

    /// Where the running handler's Yield puts its value, and the shape that it must have.
    pub fn yield_target(&mut self) -> (Address, ShapeId) {
        self.clause(self.running_clause()).result
    }

    /// At a clause's landing: the escape event that it may catch, or that it has been ended.
    pub fn verdict(&mut self, clause: usize) -> u64 {
        let here = Some((self.processes.current, clause));
        let ended = self.unwinding.take_if(|unwinding| {
            unwinding.past == here && matches!(unwinding.cause, Cause::EndOfClause)
        });
        if ended.is_some() { verdict::ENDED } else { self.caught() }
    }

    /// The scopes whose clauses are active, from the inside out, each with its process and place.
    /// While a handler runs, those between it and its clause are passed over.
    pub fn visible_scopes(&self) -> impl Iterator<Item = (ProcessId, usize, &Scope)> {
        let mut next = Some((self.processes.current, self.processes.current().scopes.len()));
        std::iter::from_fn(move || {
            loop {
                let (id, above) = next?;
                let process = &self.processes[id];
                let Some(at) = above.checked_sub(1) else {
                    next = process
                        .resumer
                        .map(|resumer| (resumer, self.processes[resumer].scopes.len()));
                    continue;
                };
                next = Some(match &process.scopes[at] {
                    Scope::Handler(handling) => (handling.process, handling.clause + 1),
                    _ => (id, at),
                });
                return Some((id, at, &process.scopes[at]));
            }
        })
    }

    /// Signals an event of a standard routine.
    pub fn signal_sealed(&mut self, event: u64, arguments: Address) -> Outcome<()> {
        match self.call_sealed(event, arguments)? {
            Some(answer) => self.leave_handler(answer, true),
            None => Ok(()),
        }
    }

    /// The same where a handler that does not resume ends nothing. Gives the answer, if there is a handler.
    pub fn run_sealed_handler(&mut self, event: u64, arguments: Address) -> Outcome<Option<u64>> {
        let Some(answer) = self.call_sealed(event, arguments)? else { return Ok(None) };
        self.leave().map(|()| Some(answer))
    }

    fn call_sealed(&mut self, event: u64, arguments: Address) -> Outcome<Option<u64>> {
        let (routine, depth) = (self.find_handler(event, true), self.depth);
        if routine == 0 {
            return Ok(None);
        }
        let answer =
            self.call(RoutineId(routine as u32), &[self.handler_link().0, arguments.0], depth);
        self.depth = depth;
        answer.map(Some).or_else(|unwind| self.abandon_handler().and(Err(unwind)))
    }

    /// Begins the innermost handler of a signal and gives its routine, or 0.
    pub fn enter_handler(&mut self, event: u64) -> u64 {
        self.find_handler(event, false)
    }

    fn find_handler(&mut self, event: u64, sealed: bool) -> u64 {
        self.record(Happening::Event { verb: "Signal", event });
        let handles = |scope: &Scope| {
            matches!(scope, Scope::Clause(clause)
                if !clause.muted && clause.entry(event).is_some())
        };
        let found = self
            .visible_scopes()
            .find(|(_, _, scope)| handles(scope))
            .map(|(process, at, _)| (process, at));
        found.map_or(0, |(process, at)| self.begin_handling(process, at, event, sealed))
    }

    /// The same for a Suspend in an overseer, which looks only at overseer calls in its own process.
    pub fn enter_suspend_handler(&mut self, event: u64) -> u64 {
        let (mut home, mut own_clause, mut found) = (self.processes.current, None, None);
        for (process, at, scope) in self.visible_scopes() {
            match scope {
                _ if process != home => break,
                Scope::Barrier { .. } => break,
                Scope::Handler(handling) if handling.sealed => break,
                Scope::Handler(handling) => {
                    (home, own_clause) =
                        (handling.process, Some((handling.process, handling.clause)))
                }
                Scope::Clause(clause)
                    if clause.overseer_call
                        && !clause.muted
                        && own_clause != Some((process, at))
                        && clause.entry(event).is_some() =>
                {
                    found = Some((process, at));
                    break;
                }
                _ => {}
            }
        }
        found.map_or(0, |(process, at)| self.begin_handling(process, at, event, false))
    }

    /// The same for an escape or a suspend event that has come to the clause itself.
    pub fn enter_clause_handler(&mut self, clause: usize, event: u64) -> u64 {
        match self.clause(clause as u64).entry(event).map(|entry| entry.routine) {
            None => 0,
            Some(routine) => {
                self.mute(clause as u64, true);
                if routine.0 == 0 {
                    verdict::INLINE
                } else {
                    self.begin_handling(self.processes.current, clause, event, false)
                }
            }
        }
    }

    fn begin_handling(&mut self, process: ProcessId, at: usize, event: u64, sealed: bool) -> u64 {
        let clause = self.clause((u64::from(process.0) + 1) << 32 | at as u64);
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
            _charge: self.meter.charge(size_of::<Handling>()),
        })));
        routine.0.into()
    }

    pub fn end_handling(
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
        let (name, &Handling { process, clause, .. }) = (self.running_clause(), self.handling());
        self.leave()?;
        let ended = match answer {
            answer::RESUMED => return Ok(()),
            answer::ENDED if self.clause(name).result.0 != Address::NULL => {
                self.fail("the handler ended without a value for the function call")
            }
            _ if on_top => self.unwind(Cause::EndOfClause),
            _ => return Ok(()),
        };
        self.pass_clause(process, clause);
        ended
    }

    /// Ends a handler that has failed. Its escape goes to handlers outside its clause.
    pub fn abandon_handler(&mut self) -> Outcome<()> {
        let &Handling { process, clause, .. } = self.handling();
        self.leave()?;
        if self.caught() != event::NONE {
            self.pass_clause(process, clause);
        }
        Ok(())
    }

    fn pass_clause(&mut self, process: ProcessId, clause: usize) {
        if let Some(unwinding) = &mut self.unwinding {
            unwinding.past = Some((process, clause));
        }
    }
}
