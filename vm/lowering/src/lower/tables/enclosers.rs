//! Capsule instances that have the same address as a larger variable. Clone must tell the two
//! apart.

use super::Tables;
use telos_bytecode::RoutineId;
use telos_typeck::types::Type;

impl Tables<'_> {
    /// Notes the instances that lie at the start of a variable that a routine refers to.
    pub fn note_encloser(&mut self, routine: RoutineId, whole: Type) {
        if !self.shapes.owns_processes(whole) {
            return;
        }
        let mut ty = whole;
        while let Some(part) = self.first_owning_part(ty) {
            if self.types.is_capsule(part) {
                self.enclosers.insert((routine, self.shapes.of(part)));
            }
            ty = part;
        }
    }

    fn first_owning_part(&mut self, ty: Type) -> Option<Type> {
        if let Some(array) = self.types.array(ty) {
            return Some(array.element);
        }
        let (record, layout) = (self.types.record(ty)?, self.layouts.of(ty));
        let fields = record.fields.iter().zip(&layout.offsets);
        fields
            .filter(|&(field, &offset)| offset == 0 && field.binding.is_none())
            .map(|(field, _)| field.ty)
            .find(|&part| self.shapes.owns_processes(part))
    }
}
