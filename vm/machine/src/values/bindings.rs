//! Bindings: the Var and ReadOnly fields of parameter records.
//!
//! A binding outlasts statements, so it cannot be a bare address. It is an owner and an offset:
//!
//! | owner   | the variable is                                                            |
//! |---------|----------------------------------------------------------------------------|
//! | 0       | global, at the offset; or, if that is 0 too, there is none                 |
//! | 1       | in the same record, at the offset from the binding, and moves with it      |
//! | pointer | at the offset from that object, for as long as the object lives            |
//! | lease   | local, and the offset is its number in the scope of that `Lease`           |
//!
//! A third word says whether the object is a copy that belongs to the binding.

use super::parts::{Slice, contents};
use crate::error::Outcome;
use crate::memory::{Address, Memory, Pointer};
use telos_bytecode::{Program, ShapeId, ShapeKind};

pub const INNER: Pointer = Pointer(1);

#[derive(Clone, Copy)]
pub struct Binding(pub Address);

impl Binding {
    pub fn owner(self) -> Pointer {
        self.0.read()
    }

    pub fn owns_its_variable(self) -> bool {
        (self.0 + 16).word() != 0
    }

    fn origin(self, owner: Pointer) -> Address {
        if owner == INNER { self.0 } else { owner.slot() }
    }

    pub fn set(self, owner: Pointer, target: Address) {
        self.0.write([owner.0, target.since(self.origin(owner)) as u64, 0]);
    }

    pub fn unbind(self) {
        self.set(Pointer::NIL, Address::NULL);
    }

    /// Leads to the same place in another object.
    pub fn set_owner(self, owner: Pointer) {
        self.0.write(owner);
    }

    pub fn set_owns_its_variable(self, owns: bool) {
        (self.0 + 16).write(u64::from(owns));
    }

    pub fn set_leased(self, lease: Pointer, number: usize) {
        self.0.write([lease.0, number as u64, 0]);
    }

    /// The number of its variable, if it is bound through a lease.
    pub fn leased(self) -> Option<usize> {
        let owner = self.owner();
        let is_lease = owner != INNER && owner.is_live() && owner.shape() == ShapeId::LEASE;
        is_lease.then(|| (self.0 + 8).word() as usize)
    }

    pub fn target(self) -> Address {
        self.origin(self.owner()) + (self.0 + 8).word() as usize
    }

    /// The variable, if it does not move or get copied with the binding.
    pub fn outside_target(self) -> Option<Address> {
        let valid = self.owner() == Pointer::NIL || self.owner() != INNER && self.owner().is_live();
        (valid && !self.owns_its_variable() && self.leased().is_none()).then(|| self.target())
    }
}

pub fn bind(memory: &Memory, slot: Address, variable: Address) -> Outcome<()> {
    memory.require_lasting(variable).map(|owner| Binding(slot).set(owner, variable))
}

/// An index may have changed since the checker saw the two in one record.
pub fn bind_inner(
    memory: &Memory,
    slot: Address,
    variable: Address,
    record: Address,
    size: usize,
) -> Outcome<()> {
    if ![slot, variable].iter().all(|part| (record..record + size).contains(part)) {
        return bind(memory, slot, variable);
    }
    Binding(slot).set(INNER, variable);
    Ok(())
}

pub fn bind_copy(memory: &Memory, slot: Address, copy: Address) -> Outcome<()> {
    bind(memory, slot, copy).map(|()| Binding(slot).set_owns_its_variable(true))
}

/// Shows every binding, in inactive variants too.
pub fn each_binding(program: &Program, slice: Slice, see: &mut impl FnMut(Binding)) {
    let shape = &program[slice.shape];
    for at in slice.addresses(program).take_while(|_| shape.traits.bindings) {
        match (&shape.kind, contents(program, slice.shape, at)) {
            (ShapeKind::Binding, _) => see(Binding(at)),
            (_, Some(contents)) => each_binding(program, contents, see),
            _ => shape
                .fields()
                .iter()
                .for_each(|field| each_binding(program, Slice::field(field, at), see)),
        }
    }
}
