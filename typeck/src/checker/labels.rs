//! Where each label stands, and the Gotos that lead to it.

use crate::tree::{LabelId, RoutineId};
use std::ops;
use telos_grammar::Span;

#[derive(Default)]
pub struct Labels {
    uses: Vec<LabelUses>,
}

pub struct LabelUses {
    pub declared: Span,
    /// The routine whose block declares it.
    pub block: Option<RoutineId>,
    /// Where it stands, and the statements from which it can be reached.
    pub placed: Option<(Span, Span)>,
    /// Each Goto, and whether it stands in an inner routine.
    pub gotos: Vec<(Span, bool)>,
}

impl ops::Index<LabelId> for Labels {
    type Output = LabelUses;

    fn index(&self, label: LabelId) -> &LabelUses {
        &self.uses[label.0 as usize]
    }
}

impl Labels {
    pub fn is_target(&self, label: LabelId) -> bool {
        !self[label].gotos.is_empty()
    }

    pub fn place(&mut self, label: LabelId, place: Span, reach: Span) {
        self.uses[label.0 as usize].placed = Some((place, reach));
    }

    pub(super) fn push(&mut self, declared: Span, block: Option<RoutineId>) {
        self.uses.push(LabelUses { declared, block, placed: None, gotos: vec![] });
    }

    pub(super) fn add_goto(&mut self, label: LabelId, goto: Span, block: Option<RoutineId>) {
        let uses = &mut self.uses[label.0 as usize];
        uses.gotos.push((goto, uses.block != block));
    }
}
