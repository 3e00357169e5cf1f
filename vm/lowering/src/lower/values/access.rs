//! Reading and writing places, and taking their addresses.

use super::ValueCx;
use super::place::{Location, Place};
use crate::lower::layout::Repr;
use telos_bytecode::{At, Class, Instruction as I, Reg};
use telos_typeck::types::Type;

impl ValueCx<'_, '_> {
    /// Room for a value until the end of the statement.
    pub fn temporary(&mut self, ty: Type) -> Place {
        if !self.layouts.is_structured(ty) {
            return Place::value(ty, self.code.register(self.layouts.class(ty)));
        }
        Place::at(ty, self.code.reserve(self.layouts.size(ty)))
    }

    pub fn load(&mut self, place: &Place) -> Reg {
        let value = match (place.location, self.layouts.repr(place.ty)) {
            (Location::Register(reg), _) => self.code.copied(reg),
            (Location::Memory(from), Repr::Byte) => {
                self.code.compute(Class::Word, |to| I::LoadByte { to, from })
            }
            (Location::Memory(from), Repr::Real) => self.code.load_word(Class::Real, from),
            (Location::Memory(from), _) => self.code.load_word(Class::Word, from),
        };
        self.assume(value, place.ty);
        value
    }

    pub fn store(&mut self, place: &Place, a: Reg) {
        match (place.location, self.layouts.repr(place.ty)) {
            (Location::Register(to), _) => self.code.move_to(to, a),
            (Location::Memory(at), Repr::Byte) => self.code.emit(I::StoreByte { at, a }),
            (Location::Memory(at), _) => self.code.store_word(at, a),
        }
    }

    /// The field itself, even if it is a binding.
    pub fn slot(&self, whole: &Place, field: usize) -> At {
        whole.memory().plus(self.layouts.of(whole.ty).offsets[field])
    }

    /// Where a value is in memory. One in a register is spilled.
    pub fn in_memory(&mut self, place: &Place) -> At {
        let Location::Register(value) = place.location else { return place.memory() };
        let spilled = self.code.reserve(8);
        self.store(&Place::at(place.ty, spilled), value);
        spilled
    }

    pub fn address_of(&mut self, place: &Place) -> Reg {
        self.note_encloser(place.ty);
        let at = self.in_memory(place);
        self.code.address(at)
    }

    /// Tells that this routine has the address of a variable of this type.
    pub fn note_encloser(&mut self, ty: Type) {
        self.tables.note_encloser(self.code.id(), ty);
    }
}
