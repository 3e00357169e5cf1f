//! Bindings: the Var and ReadOnly fields of parameter records.
//!
//! A binding outlasts statements, so it cannot be a bare address. It is an owner and an offset:
//!
//! | owner   | the variable is                                                            |
//! |---------|----------------------------------------------------------------------------|
//! | 0       | global, at the offset; or, if that is 0 too, there is none                 |
//! | 1       | in the same record, at the offset from the binding, and moves with it      |
//! | pointer | at the offset from that object, for as long as the object lives            |
//! | lease   | local, and the offset is its number: see `leases`                          |
//!
//! A third word says whether the object is a copy that belongs to the binding.

use super::heap::Pointer;
use super::memory::Address;
use super::values::Run;
use super::{Machine, Outcome};
use crate::runtime::values::contents;
use telos_bytecode::{ShapeId, ShapeKind};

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
        self.0.write([owner.0, target.0.wrapping_sub(self.origin(owner).0), 0]);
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

impl Machine<'_> {
    /// The object that a variable lies in, or Nil for a global one.
    fn lasting_owner(&self, variable: Address) -> Option<Pointer> {
        if self.globals.holds(variable) {
            Some(Pointer::NIL)
        } else {
            self.heap.object_around(variable)
        }
    }

    pub fn is_lasting(&self, variable: Address) -> bool {
        self.lasting_owner(variable).is_some()
    }

    pub fn require_lasting(&mut self, variable: Address) -> Outcome<()> {
        self.lasting_owner(variable).map_or_else(
            || self.fail("this reference could outlive its variable, which is local to a routine"),
            |_| Ok(()),
        )
    }

    pub fn bind(&mut self, slot: Address, variable: Address) -> Outcome<()> {
        self.require_lasting(variable)?;
        Binding(slot).set(self.lasting_owner(variable).unwrap_or_default(), variable);
        Ok(())
    }

    /// Binds within one record. An index may have changed since the checker saw them together.
    pub fn bind_inner(
        &mut self,
        slot: Address,
        variable: Address,
        record: Address,
        size: usize,
    ) -> Outcome<()> {
        if ![slot, variable].iter().all(|part| (record..record + size).contains(part)) {
            return self.bind(slot, variable);
        }
        Binding(slot).set(INNER, variable);
        Ok(())
    }

    pub fn bind_copy(&mut self, slot: Address, copy: Address) -> Outcome<()> {
        self.bind(slot, copy)?;
        (slot + 16).write(1_u64);
        Ok(())
    }

    /// The address of the bound variable.
    pub fn bound(&mut self, slot: Address, writing: bool) -> Outcome<Address> {
        let binding = Binding(slot);
        let stored = match binding.owner() {
            Pointer::NIL if binding.target() == Address::NULL => {
                return self.fail("this parameter is not bound to a variable");
            }
            Pointer::NIL => false,
            INNER => {
                writing
                    && self
                        .heap
                        .slot_around(slot)
                        .is_some_and(|slot| Pointer(slot.word()).is_stored())
            }
            lease if let Some(number) = binding.leased() => {
                return self.leased_variable(lease, number);
            }
            owner if owner.is_live() => owner.is_stored(),
            _ => {
                return self.fail("the variable that this parameter was bound to no longer exists");
            }
        };
        if writing && stored {
            self.fail(
                "this parameter is bound to a value in the data base, which cannot be changed",
            )
        } else {
            Ok(binding.target())
        }
    }

    /// Shows every binding, in inactive variants too.
    pub fn each_binding(&self, run: Run, see: impl FnMut(Binding) + Copy) {
        let (shape, mut each) = (&self.program[run.shape], see);
        for at in run.addresses(self.program).take_while(|_| shape.traits.bindings) {
            match (&shape.kind, contents(self.program, run.shape, at)) {
                (ShapeKind::Binding, _) => each(Binding(at)),
                (_, Some(contents)) => self.each_binding(contents, see),
                _ => shape.fields().iter().for_each(|field| {
                    self.each_binding(Run::one(field.shape, at + field.offset), see)
                }),
            }
        }
    }

    /// After a copy: a value parameter whose size varies belongs to one record alone.
    pub fn unshare_arrays(&mut self, copy: Run) {
        let shared = std::cell::RefCell::new(Vec::new());
        self.each_binding(copy, |binding| {
            shared.borrow_mut().extend(binding.owns_its_variable().then_some(binding))
        });
        for binding in shared.take().into_iter().filter(|binding| binding.owner().is_live()) {
            let array = self.source_of(binding.owner());

            // Without memory for a copy, the parameter is left unbound.
            match self.copy_object(array, false) {
                Ok((own, _)) => binding.0.write(own),
                Err(_) => {
                    self.unwinding = None;
                    binding.set(Pointer::NIL, Address::NULL);
                }
            }
        }
    }

    /// After a copy: a binding whose neighbour was not copied refers to the original, if that lasts.
    pub fn rebind_outsiders(&self, copy: Run, original: Address, size: usize) {
        self.each_binding(copy, |binding| {
            let offset = binding.target().0.wrapping_sub(copy.start.0) as usize;
            if binding.owner() == INNER && offset >= size {
                match self.lasting_owner(original + offset) {
                    Some(owner) => binding.set(owner, original + offset),
                    None => binding.set(Pointer::NIL, Address::NULL),
                }
            }
        });
    }
}
