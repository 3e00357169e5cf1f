//! Warnings: programs that run, but hardly as their writers meant.
//!
//! They are passes over the result of the check: the typed tree, the record of name resolution and
//! the log of facts. They change none of these, and the checker knows nothing of them.

mod alternatives;
mod call_graph;
mod events;
mod searches;
mod suspends;
mod unreachable;
mod unset;
mod unused;

use crate::checker::{Fact, Facts, Labels};
use crate::diagnostics::Diagnostics;
use crate::names::resolver::Resolver;
use crate::unit::Unit;
use alternatives::warn_of_missing_arms;
use call_graph::CallGraph;
use events::warn_of_escapes_and_handlers;
use searches::warn_if_unindexed;
use suspends::warn_of_unhandled_suspends;
use telos_grammar::Diagnostic;
use unreachable::warn_of_unreachable;
use unset::Assignments;
use unused::{warn_of_unused_declarations, warn_of_unused_label, warn_of_unused_libraries};

/// The result of a check, and the warnings about it so far.
pub struct Lints<'r> {
    resolver: &'r Resolver<'r>,
    labels: &'r Labels,
    facts: &'r Facts,
    units: &'r [Unit],
    /// Whether the units are a whole program.
    is_linked: bool,
    warnings: Diagnostics<'r>,
}

impl<'r> Lints<'r> {
    pub fn new(
        resolver: &'r Resolver,
        labels: &'r Labels,
        facts: &'r Facts,
        units: &'r [Unit],
        is_linked: bool,
    ) -> Lints<'r> {
        let warnings = Diagnostics::new(resolver.diagnostics.sources());
        Lints { resolver, labels, facts, units, is_linked, warnings }
    }

    /// The errors with the warnings, in the order for those that start at one place.
    pub fn add_warnings(mut self, errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let is_sound = errors.is_empty();
        let mut assignments = Assignments::new(&self.resolver.program);
        self.lint_statements(&mut assignments);
        let mut diagnostics = self.warnings.take();
        diagnostics.extend(errors);

        let graph = CallGraph::new(&self.resolver.program, self.facts);
        warn_of_unhandled_suspends(&self.warnings, self.resolver, self.facts, &graph);
        if is_sound {
            self.lint_sound_program(&assignments, &graph);
        }
        diagnostics.extend(self.warnings.take());
        diagnostics
    }

    /// The warnings about single statements, which a program with errors gets too.
    fn lint_statements(&self, assignments: &mut Assignments) {
        let (warnings, types) = (&self.warnings, self.resolver.types());
        let mut errors_at_last_warning = 0;
        for (fact, errors) in self.facts.iter() {
            let given = warnings.count();
            match fact {
                Fact::Selection(selection) => warn_of_missing_arms(warnings, types, selection),
                Fact::Search(search) => warn_if_unindexed(warnings, types, search),
                &Fact::Label { place, is_target: false } => warn_of_unused_label(warnings, place),
                _ => assignments.follow(warnings, fact, errors > errors_at_last_warning),
            }
            if warnings.count() > given {
                errors_at_last_warning = errors;
            }
        }
    }

    /// Those that an error anywhere could make wrong.
    fn lint_sound_program(&self, assignments: &Assignments, graph: &CallGraph) {
        let Lints { resolver, labels, units, ref warnings, .. } = *self;
        warn_of_unused_declarations(warnings, resolver, units);
        warn_of_unused_libraries(warnings, &resolver.resolutions().all(), units);
        warn_of_unreachable(warnings, &resolver.program, labels);
        assignments.warn_of_never_set(warnings);
        if self.is_linked {
            warn_of_escapes_and_handlers(warnings, resolver, graph);
        }
    }
}
