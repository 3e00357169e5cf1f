//! The editor's index: a pass over what name resolution has recorded.
//!
//! It runs after the check, which knows nothing of the cursor. It gives no diagnostics, and knows
//! nothing of the editor's protocol.

mod descriptions;

use crate::names::candidates::candidates;
use crate::names::resolver::Resolver;
use crate::names::tables::{Candidate, Lookup, Resolution};
use descriptions::description_at;
use telos_grammar::Span;

#[derive(Default)]
pub struct Index {
    /// Every name that was resolved, declarations included.
    pub references: Vec<Reference>,
    /// The name under the cursor, written as a declaration.
    pub description: Option<String>,
    /// The names that could stand under the cursor.
    pub candidates: Vec<Candidate>,
}

#[derive(Clone, Copy)]
pub struct Reference {
    pub span: Span,
    /// Nowhere, for what is predeclared.
    pub declared: Span,
    /// Not so for a declaration, a body's heading, or a routine that names itself.
    pub is_use: bool,
}

impl Index {
    /// This moves the resolver to the scope of the cursor.
    pub(crate) fn new(resolver: &mut Resolver, cursor: Option<u32>) -> Index {
        let reference = |&Resolution { span, declared, is_use, .. }: &Resolution| Reference {
            span,
            declared,
            is_use,
        };
        let references = resolver.resolutions().all().iter().map(reference).collect();
        let Some(cursor) = cursor.map(Span::at) else {
            return Index { references, ..Index::default() };
        };
        let description = description_at(resolver, cursor);
        Index { references, description, candidates: candidates_at(resolver, cursor) }
    }
}

/// The names among which the one under the cursor was first sought, as they were then.
fn candidates_at(resolver: &mut Resolver, cursor: Span) -> Vec<Candidate> {
    let is_under = |lookup: &Lookup| lookup.span.contains(cursor);
    let lookups: Vec<Lookup> =
        resolver.resolutions().lookups().iter().copied().filter(is_under).collect();
    let mut found = lookups.into_iter().map(|Lookup { namespace, viewpoint, .. }| {
        resolver.scopes.revisit(viewpoint);
        candidates(resolver, namespace)
    });
    found.find(|candidates| !candidates.is_empty()).unwrap_or_default()
}
