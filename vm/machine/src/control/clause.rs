//! Handler clauses that must be found at run time: those for signals, and those with teams.
//!
//! A clause with only escape handlers is not here at all. It is just a landing in its routine.

use super::process::ProcessId;
use crate::data_base::ContextRef;
use crate::memory::{Address, Charge, Frame, Frames};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::collections::BTreeSet;
use telos_bytecode::{RoutineId, ShapeId};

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
    pub enabling: SmallVec<[RoutineId; 2]>,
    pub overseer_call: bool,
    pub muted: bool,
    pub has_disabled: bool,
    pub running: usize,
    pub charge: Charge,
}

#[derive(Clone)]
pub struct Entry {
    pub event: u64,
    pub routine: RoutineId,
    /// The frame whose variables the handler sees.
    pub link: Address,
    pub teams: SmallVec<[RoutineId; 2]>,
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
    pub _charge: Charge,
}

impl Handling {
    pub fn clause_id(&self) -> (ProcessId, usize) {
        (self.process, self.clause)
    }
}

impl Clause {
    /// Takes out the teams that have been disabled, but for those that an enabled one may refer to.
    pub fn take_idle_teams(&mut self, frames: &Frames) -> Vec<Frame> {
        let enabled: FxHashSet<Address> = self.entries.iter().map(|entry| entry.link).collect();
        // The words of the later teams that are kept.
        let mut referred = BTreeSet::new();
        let (mut kept, idle): (Vec<Frame>, _) = self.teams.iter().rev().partition(|&&team| {
            let extent = team.address().bits()..=team.address().bits() + frames.size(team) as u64;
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

    pub fn add(&mut self, entry: Entry) {
        self.entries.push(entry);
        let lists = self.entries.capacity() * size_of::<Entry>() + size_of_val(&self.teams[..]);
        self.charge.set(size_of::<Clause>() + lists);
    }

    pub fn handles(&self, event: u64) -> bool {
        !self.muted && self.entry(event).is_some()
    }

    pub fn entry(&self, event: u64) -> Option<&Entry> {
        self.entries.iter().rfind(|entry| entry.event == event)
    }
}
