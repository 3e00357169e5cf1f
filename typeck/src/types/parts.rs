//! Searches through the types that a value holds.

use super::{Kind, ReferenceKind, Type, Types};
use crate::small_map::SmallMap;

impl Types {
    /// The types that a value holds directly, not through pointers.
    pub fn components(&self, ty: Type) -> Vec<Type> {
        match &*self.kind(ty) {
            Kind::Array(array) => vec![array.element],
            Kind::Open(array) => vec![*array],
            Kind::Record(record) => {
                let held = record.fields.iter().filter(|field| field.binding.is_none());
                held.map(|field| field.ty).collect()
            }
            _ => vec![],
        }
    }

    /// Those that the data base keeps, with the variables that a parameter record is bound to.
    pub(crate) fn stored_components(&self, ty: Type) -> Vec<Type> {
        let Some(record) = self.record(ty) else { return self.components(ty) };
        let stored = record.fields.iter().filter(|field| !field.attributes.unstored);
        stored.map(|field| field.ty).collect()
    }

    /// The first type that is `wanted` among `ty` and those that `next` leads to from it.
    pub fn search(
        &self,
        ty: Type,
        next: impl Fn(Type) -> Vec<Type>,
        wanted: impl Fn(Type) -> bool,
    ) -> Option<Type> {
        // A capsule that instantiates itself leads on for ever; lowering reports that.
        const ENOUGH: usize = 100_000;
        if wanted(ty) {
            return Some(ty);
        }
        let mut pending = next(ty);
        let (mut visited, mut count) = (SmallMap::default(), 0);
        while count < ENOUGH
            && let Some(ty) = pending.pop()
        {
            if visited.insert_new(ty, ()).is_none() {
                count += 1;
                if wanted(ty) {
                    return Some(ty);
                }
                pending.extend(next(ty));
            }
        }
        None
    }

    /// The first type that is `wanted` among `ty` and all that it holds.
    pub fn find_part(&self, ty: Type, wanted: impl Fn(Type) -> bool) -> Option<Type> {
        self.search(ty, |ty| self.components(ty), wanted)
    }

    /// Whether a stored value of this type leads to further parts of its object.
    pub fn holds_structure(&self, ty: Type) -> bool {
        let is_structure = |part| {
            let binds = self
                .record(part)
                .is_some_and(|record| record.fields.iter().any(|field| field.binding.is_some()));
            binds
                || self.reference_kind(part) == Some(ReferenceKind::Pointer)
                || self.matched(part).is_some()
        };
        self.search(ty, |ty| self.stored_components(ty), is_structure).is_some()
    }

    pub fn holds_file(&self, ty: Type) -> bool {
        self.find_part(ty, |part| self.file_element(part).is_some()).is_some()
    }
}
