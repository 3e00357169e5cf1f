//! What the constructs around a statement have set up for it.

use super::BodyCx;
use crate::lower::code::JumpTarget;
use rustc_hash::FxHashMap;
use telos_bytecode::Reg;
use telos_typeck::tree::{self, VariableId};

#[derive(Default)]
pub struct Surroundings {
    labels: FxHashMap<tree::LabelId, JumpTarget>,
    /// The For loops that are running, with the registers that count them.
    counters: Vec<(VariableId, Reg)>,
    handler: Option<InlineHandler>,
    lease: Option<Reg>,
    matched: Option<JumpTarget>,
}

/// A handler whose code is being emitted in its clause's routine.
#[derive(Clone, Copy)]
pub struct InlineHandler {
    pub event: u64,
    pub clause: Option<Reg>,
    /// For a suspend event, where Resume goes.
    pub resume: Option<JumpTarget>,
}

impl BodyCx<'_, '_> {
    pub fn define_label(&mut self, label: tree::LabelId, target: JumpTarget) {
        self.surroundings.labels.insert(label, target);
    }

    pub fn target_of(&self, label: tree::LabelId) -> JumpTarget {
        self.surroundings.labels[&label]
    }

    pub fn with_counter(
        &mut self,
        variable: VariableId,
        counter: Reg,
        body: impl FnOnce(&mut Self),
    ) {
        self.surroundings.counters.push((variable, counter));
        body(self);
        self.surroundings.counters.pop();
    }

    /// The register that has the value of a variable while its For loop runs.
    pub fn counter(&self, variable: VariableId) -> Option<Reg> {
        let mut counters = self.surroundings.counters.iter();
        counters.find(|&&(counted, _)| counted == variable).map(|&(_, counter)| counter)
    }

    pub fn in_handler(&mut self, handler: InlineHandler, body: impl FnOnce(&mut Self)) {
        let outer = self.surroundings.handler.replace(handler);
        body(self);
        self.surroundings.handler = outer;
    }

    pub fn inline_handler(&self) -> Option<InlineHandler> {
        self.surroundings.handler
    }

    pub fn with_lease<T>(&mut self, lease: Option<Reg>, pattern: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.surroundings.lease, lease);
        let result = pattern(self);
        self.surroundings.lease = outer;
        result
    }

    /// Inside the pattern argument of a search, what its bindings to local variables depend on.
    pub fn lease(&self) -> Option<Reg> {
        self.surroundings.lease
    }

    pub fn set_matched_target(&mut self, target: JumpTarget) {
        self.surroundings.matched = Some(target);
    }

    /// In a matchroutine, where success leads.
    pub fn matched_target(&self) -> Option<JumpTarget> {
        self.surroundings.matched
    }
}
