//! The clauses that are open: adding and disabling their handlers, and the one that is running.

use super::clause::{Clause, Entry, Handling};
use super::process::ProcessId;
use super::processes::Processes;
use super::scope::{Scope, ScopeId};
use crate::memory::Address;
use telos_bytecode::{RoutineId, ShapeId};

/// Bytecode names a clause by its process in the upper half of a word, and its scope in the lower.
/// An upper half of 0 is the running process, which stays true in a clone.
pub fn name_of((process, at): ScopeId) -> u64 {
    (u64::from(process.0) + 1) << 32 | at as u64
}

impl Processes {
    pub(super) fn clause(&mut self, name: u64) -> &mut Clause {
        let process =
            (name >> 32).checked_sub(1).map_or(self.current, |index| ProcessId(index as u32));
        match &mut self[process].scopes[name as u32 as usize] {
            Scope::Clause(clause) => clause,
            _ => unreachable!("lowering names only open clauses"),
        }
    }

    /// Routine 0 stands for a handler that is inline.
    pub fn add_handler(&mut self, clause: u64, event: u64, routine: RoutineId, link: Address) {
        let clause = self.clause(clause);
        clause.add(Entry { event, routine, link, teams: clause.enabling.clone() });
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

    pub(super) fn handling(&self) -> &Handling {
        let handling = self.current().scopes.iter().rev().find_map(|scope| match scope {
            Scope::Handler(handling) => Some(handling),
            _ => None,
        });
        handling.expect("only a handler asks")
    }

    /// The clause of the handler routine that is running.
    pub fn running_clause(&self) -> u64 {
        name_of(self.handling().clause_id())
    }

    pub fn handler_link(&self) -> Address {
        self.handling().link
    }

    /// Where the running handler's Yield puts its value, and the shape that it must have.
    pub fn yield_target(&mut self) -> (Address, ShapeId) {
        self.clause(self.running_clause()).result
    }
}
