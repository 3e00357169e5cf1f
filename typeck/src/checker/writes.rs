//! The assignments that later rules ask about.

use crate::tree::{RoutineId, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};
use telos_grammar::Span;

#[derive(Default)]
pub struct Writes {
    from_inner_routines: FxHashMap<VariableId, Span>,
    results: FxHashSet<RoutineId>,
}

impl Writes {
    /// Where a routine inside its block first changes a variable, which rules it out for a For
    /// loop.
    pub fn by_inner_routine(&self, variable: VariableId) -> Option<Span> {
        self.from_inner_routines.get(&variable).copied()
    }

    pub fn note_by_inner_routine(&mut self, variable: VariableId, span: Span) {
        self.from_inner_routines.entry(variable).or_insert(span);
    }

    pub fn sets_result(&self, function: RoutineId) -> bool {
        self.results.contains(&function)
    }

    pub fn note_result(&mut self, function: RoutineId) {
        self.results.insert(function);
    }
}
