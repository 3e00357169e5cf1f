//! The capsules that have been specified, and what their Exports lists allow.

use super::entity::ScopeId;
use crate::types::{DeclarationId, Type, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops;
use telos_grammar::{Name, Span};

#[derive(Default)]
pub struct Capsules {
    capsules: FxHashMap<DeclarationId, Capsule>,
    /// The exporting capsule, a record or capsule, and a name in that.
    exports: FxHashSet<(DeclarationId, DeclarationId, Name)>,
    /// For each specification that is still being read, the instances that wait for its end.
    unfinished: FxHashMap<DeclarationId, Vec<WrittenInstance>>,
}

pub struct Capsule {
    /// The capsule as its own routines see it, with its parameters for arguments.
    pub ty: Type,
    pub parameters: Vec<Type>,
    pub specification: ScopeId,
    /// The names after Exports.
    pub exports: Option<Span>,
    /// The name before its body, once that has been read.
    pub body: Option<Span>,
}

/// An instance of a generic capsule, with the places of its arguments.
type WrittenInstance = (Type, Vec<Span>);

impl ops::Index<DeclarationId> for Capsules {
    type Output = Capsule;

    fn index(&self, id: DeclarationId) -> &Capsule {
        &self.capsules[&id]
    }
}

impl Capsules {
    pub fn get(&self, id: DeclarationId) -> Option<&Capsule> {
        self.capsules.get(&id)
    }

    /// The capsule that a type is an instance of.
    pub fn of(&self, types: &Types, ty: Type) -> Option<&Capsule> {
        self.get(types.declaration_id(ty)?)
    }

    pub fn begin(&mut self, id: DeclarationId, capsule: Capsule) {
        self.capsules.insert(id, capsule);
        self.unfinished.insert(id, vec![]);
    }

    pub fn is_unfinished(&self, id: DeclarationId) -> bool {
        self.unfinished.contains_key(&id)
    }

    /// Keeps an instance until the specification of `id` is finished.
    pub fn defer(&mut self, id: DeclarationId, instance: WrittenInstance) {
        self.unfinished.entry(id).or_default().push(instance);
    }

    /// Gives the instances that have waited.
    pub fn finish(&mut self, id: DeclarationId) -> Vec<WrittenInstance> {
        self.unfinished.remove(&id).unwrap_or_default()
    }

    /// Gives the earlier body, if there was one.
    pub fn set_body(&mut self, id: DeclarationId, body: Span) -> Option<Span> {
        self.capsules.get_mut(&id)?.body.replace(body)
    }

    /// Lets the outside of `capsule` see a name of `owner`.
    pub fn export(&mut self, capsule: DeclarationId, owner: DeclarationId, name: Name) {
        self.exports.insert((capsule, owner, name));
    }

    pub fn is_exported(&self, capsule: DeclarationId, owner: DeclarationId, name: Name) -> bool {
        self.exports.contains(&(capsule, owner, name))
    }
}
