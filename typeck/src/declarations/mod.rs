//! Modules, blocks and all that they declare.
//!
//! Each block is taken in two passes: first its declarations, then its bodies. No statement holds
//! a declaration, so nothing below this folder knows the [`Declarer`].

mod blocks;
mod bodies;
mod capsules;
mod denoters;
mod externals;
mod modules;
mod parts;
mod records;
mod references;
mod routines;
mod signatures;

use crate::checker::{Checker, Nesting};
use crate::names::tables::ScopeId;
use crate::tree::RoutineId;
use crate::unit::Unit;
use references::ForwardReference;
use rustc_hash::FxHashMap;
use telos_grammar::{Ident, Span, ast};

/// The checker, and the declarations that wait for later ones.
struct Declarer<'c, 'a> {
    checker: &'c mut Checker<'a>,
    /// Reference types whose targets are declared further on.
    forward_references: Vec<ForwardReference<'a>>,
    /// Entry and Exit events, whose routines may be declared further on, each with its scope.
    entry_exit_events: Vec<(&'a [Ident], ScopeId)>,
    /// Headings whose bodies come later.
    first_headings: FxHashMap<RoutineId, &'a ast::Heading>,
    /// The name in the heading of each body that has been read.
    body_names: FxHashMap<RoutineId, Span>,
}

impl<'a> Nesting<'a> for Declarer<'_, 'a> {
    fn checker(&mut self) -> &mut Checker<'a> {
        self.checker
    }
}

/// With `link`, every heading of a declarations module must get a body.
pub fn check_modules<'a>(checker: &mut Checker<'a>, units: &'a [Unit], link: bool) {
    let (forward_references, entry_exit_events, first_headings, body_names) = Default::default();
    Declarer { checker, forward_references, entry_exit_events, first_headings, body_names }
        .modules(units, link);
}
