//! The routines that capsules require of their type parameters.

use crate::types::{Signature, Type};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use telos_grammar::Span;

#[derive(Default)]
pub struct Requirements {
    by_parameter: FxHashMap<Type, Vec<Requirement>>,
}

#[derive(Clone)]
pub struct Requirement {
    /// The routine's name in lower case; operators go by the names of their capsule routines.
    pub name: Rc<str>,
    pub signature: Signature,
    /// The form, if it is required by name.
    pub form: Option<Type>,
    pub span: Span,
}

impl Requirements {
    pub fn set(&mut self, parameter: Type, requirements: Vec<Requirement>) {
        self.by_parameter.insert(parameter, requirements);
    }

    pub fn of(&self, parameter: Type) -> &[Requirement] {
        self.by_parameter.get(&parameter).map_or(&[], Vec::as_slice)
    }

    pub fn get(&self, parameter: Type, name: &str) -> Option<&Requirement> {
        self.of(parameter).iter().find(|requirement| &*requirement.name == name)
    }

    pub fn all(&self) -> impl Iterator<Item = &Requirement> {
        self.by_parameter.values().flatten()
    }
}
