//! What a name can stand for.

use crate::standard::Standard;
use crate::tree::{EventId, Instance, LabelId, RoutineId, VariableId};
use crate::types::{Constant, DeclarationId, Type, TypeList};
use std::rc::Rc;
use telos_grammar::Span;

#[derive(Clone)]
pub enum Entity {
    /// Something whose declaration was refused.
    Error,
    Constant(Constant, Type),
    Type(Type),
    /// A generic capsule that awaits its own arguments, with those of the capsules around it.
    Generic(DeclarationId, TypeList),
    Variable(VariableId),
    /// A bound of a conformant array: the parameter, the dimension, and which bound.
    Bound(VariableId, usize, Standard),
    Routine(Instance<RoutineId>),
    Required(Type, Rc<str>),
    Event(Instance<EventId>),
    Standard(Standard),
    Label(LabelId),
    Library(ScopeId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ScopeId(pub(super) u32);

impl ScopeId {
    /// The predeclared names of Pascal.
    pub const PASCAL: ScopeId = ScopeId(0);
    /// Those that TELOS adds.
    pub const TELOS: ScopeId = ScopeId(1);
}

/// A name that could stand somewhere.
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
