//! What is declared or imported, and never used.

use super::*;
use crate::check::declarations::Part;
use rustc_hash::FxHashSet;
use telos_grammar::ast::ModuleKind;

impl Checker<'_> {
    /// Notes a declaration that only its own module could use. A leading `_` says that none will.
    pub fn expect_use(&mut self, name: Span, noun: &'static str, part: &Part) {
        if !matches!(part, Part::Environment | Part::CapsuleSpecification)
            && !self.text(name).starts_with('_')
        {
            self.private_names.push((name, noun));
        }
    }

    pub(super) fn warn_of_unused(&self, units: &[Unit]) {
        let index = self.index.borrow();
        let uses = || index.references.iter().filter(|own| own.is_use);
        let mut is_used =
            vec![false; self.sources.files().last().map_or(0, |last| last.end() as usize) + 1];
        uses().for_each(|own| is_used[own.declared.start as usize] = true);
        for &(span, noun) in
            self.private_names.iter().filter(|(span, _)| !is_used[span.start as usize])
        {
            let message = format!("the {noun} {} is never used", self.quote(span));
            let help = "remove it, or begin its name with `_` to keep it";
            self.warning(Code::Unused, span, message).help(help);
        }
        // What a declarations module imports also serves the modules that stand in it.
        let importers = units.iter().filter(|unit| {
            !unit.uses.is_empty() && !matches!(unit.module.kind, ModuleKind::Declarations { .. })
        });
        let file = |span| self.sources.file_of(span);
        for unit in importers {
            let own_file = file(unit.module.span);
            let drawn_on: FxHashSet<_> = uses()
                .filter(|own| file(own.span) == own_file)
                .map(|own| file(own.declared))
                .collect();
            for &(name, library) in &unit.uses {
                let mut line = std::iter::successors(Some(library), |&at| units[at].environment);
                if !line.any(|at| drawn_on.contains(&file(units[at].module.span))) {
                    let message =
                        format!("nothing of the library {} is used", self.quote(name.span));
                    self.warning(Code::Unused, name.span, message).help("remove it from `Uses`");
                }
            }
        }
    }
}
