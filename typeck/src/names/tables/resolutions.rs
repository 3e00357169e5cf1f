//! The record of name resolution: where each name was sought, and what it was found to be.

use super::entity::{Entity, ScopeId};
use super::scopes::Viewpoint;
use crate::tree::{EventId, Instance};
use crate::types::Type;
use std::cell::{Ref, RefCell};
use telos_grammar::Span;

/// In cells, since a lookup changes nothing else.
pub struct Resolutions {
    resolutions: RefCell<Vec<Resolution>>,
    lookups: RefCell<Vec<Lookup>>,
}

/// A name that was resolved, or declared.
pub struct Resolution {
    pub span: Span,
    /// Nowhere, for what is predeclared.
    pub declared: Span,
    /// Not so for a declaration, a body's heading, or a routine that names itself.
    pub is_use: bool,
    pub scope: ScopeId,
    pub referent: Referent,
}

pub enum Referent {
    Entity(Entity),
    /// A field, or a parameter in a heading, with its type.
    Typed(Type),
}

/// A search for a name, whether or not it succeeded.
#[derive(Clone, Copy)]
pub struct Lookup {
    pub span: Span,
    pub namespace: Namespace,
    pub viewpoint: Viewpoint,
}

/// The names among which one is sought.
#[derive(Clone, Copy)]
pub enum Namespace {
    /// Those of the scopes around.
    Scopes,
    /// Those after a library and `$`.
    Library(ScopeId),
    /// Those after a capsule or a type parameter and `$`.
    Type(Type),
    /// Those after a value of this type and `.`.
    Members(Type),
    /// The labels of a constructor.
    Fields(Type),
    /// What an Exports list may name of a record or a capsule.
    Exportable(Type),
    EventParameters(Instance<EventId>),
}

impl Resolutions {
    pub fn with_capacity(names: usize) -> Resolutions {
        let (resolutions, lookups) = (Vec::with_capacity(names), Vec::with_capacity(names));
        Resolutions { resolutions: resolutions.into(), lookups: lookups.into() }
    }

    pub fn add(&self, resolution: Resolution) {
        self.resolutions.borrow_mut().push(resolution);
    }

    pub fn add_lookup(&self, lookup: Lookup) {
        self.lookups.borrow_mut().push(lookup);
    }

    pub fn all(&self) -> Ref<'_, [Resolution]> {
        Ref::map(self.resolutions.borrow(), Vec::as_slice)
    }

    pub fn lookups(&self) -> Ref<'_, [Lookup]> {
        Ref::map(self.lookups.borrow(), Vec::as_slice)
    }

    /// Where the name that `path` ends with is declared, if it has just been resolved.
    pub fn recent_declaration(&self, path: Span) -> Span {
        const RECENT: usize = 16;
        let all = self.all();
        let found = all.iter().rev().take(RECENT).find(|recent| recent.span.end == path.end);
        found.map_or(Span::NOWHERE, |resolution| resolution.declared)
    }
}
