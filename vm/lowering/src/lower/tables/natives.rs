//! The headings of the routines whose bodies the host supplies.

use telos_bytecode::Heading;
use telos_typeck::tree;

pub struct Natives<'a> {
    /// The names of those that load a data base.
    loaders: &'a [&'a str],
    headings: Vec<Heading>,
}

impl<'a> Natives<'a> {
    pub fn new(loaders: &'a [&'a str]) -> Natives<'a> {
        Natives { loaders, headings: Vec::new() }
    }

    pub fn is_loader(&self, routine: &tree::Routine) -> bool {
        matches!(routine.role, tree::Role::Native(None))
            && self.loaders.iter().any(|loader| loader.eq_ignore_ascii_case(&routine.name))
    }

    /// Gives the number that the machine knows it by.
    pub fn add(&mut self, heading: Heading) -> usize {
        self.headings.push(heading);
        self.headings.len() - 1
    }

    pub(super) fn into_vec(self) -> Vec<Heading> {
        self.headings
    }
}
