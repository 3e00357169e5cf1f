//! What the checker learns about names, for editors.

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

#[derive(Clone)]
pub struct Candidate {
    pub spelling: String,
    pub declared: Span,
    pub sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Constant,
    Type,
    Variable,
    Field,
    Routine,
    Event,
    Label,
    Library,
}
