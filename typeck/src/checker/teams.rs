//! What teams do, and the clauses that they are attached to. The two are compared last, since a
//! team's body may be in another module.

use crate::tree::{ClausePlace, Instance, RoutineId};
use crate::types::Type;
use rustc_hash::FxHashMap;
use telos_grammar::Span;

#[derive(Default)]
pub struct Teams {
    attached: Vec<AttachedTeam>,
    open_ends: FxHashMap<RoutineId, Span>,
    yields: FxHashMap<RoutineId, Vec<Type>>,
}

#[derive(Clone, Copy)]
pub struct AttachedTeam {
    pub team: Instance<RoutineId>,
    pub span: Span,
    pub place: ClausePlace,
}

impl Teams {
    pub fn attach(&mut self, attached: AttachedTeam) {
        self.attached.push(attached);
    }

    pub fn attached(&self) -> &[AttachedTeam] {
        &self.attached
    }

    pub fn detach_after(&mut self, count: usize) {
        self.attached.truncate(count);
    }

    /// A handler of the team that can end without Resume.
    pub fn open_end(&self, team: RoutineId) -> Option<Span> {
        self.open_ends.get(&team).copied()
    }

    pub fn set_open_end(&mut self, team: RoutineId, handler: Span) {
        self.open_ends.insert(team, handler);
    }

    /// The types that its handlers Yield, in the order of their first Yields.
    pub fn yields(&self, team: RoutineId) -> &[Type] {
        self.yields.get(&team).map_or(&[], Vec::as_slice)
    }

    pub fn add_yield(&mut self, team: RoutineId, ty: Type) {
        let yields = self.yields.entry(team).or_default();
        if !yields.contains(&ty) {
            yields.push(ty);
        }
    }
}
