//! Following a binding, and the leases by which a pattern binds local variables.

use crate::control::Processes;
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::bindings::{Binding, INNER};
use telos_bytecode::ShapeId;

pub fn lease(machine: &mut Machine) -> Outcome<Pointer> {
    machine.allocate(ShapeId::LEASE).inspect(|&name| machine.control.enter_lease(name))
}

pub fn bind_leased(processes: &mut Processes, slot: Address, variable: Address, name: Pointer) {
    Binding(slot).set_leased(name, processes.add_to_lease(name, variable));
}

pub fn bound(machine: &Machine, slot: Address, writing: bool) -> Outcome<Address> {
    let binding = Binding(slot);
    let is_stored = |header: Address| header.read::<Pointer>().is_stored();
    let stored = match binding.owner() {
        Pointer::NIL if binding.target() == Address::NULL => {
            return fail("this parameter is not bound to a variable");
        }
        Pointer::NIL => false,
        INNER => writing && machine.memory.heap().slot_around(slot).is_some_and(is_stored),
        lease if let Some(number) = binding.leased() => {
            return machine.control.processes().leased_variable(lease, number);
        }
        owner if owner.is_live() => owner.is_stored(),
        _ => return fail("the variable that this parameter was bound to no longer exists"),
    };
    if writing && stored {
        return fail(
            "this parameter is bound to a value in the data base, which cannot be changed",
        );
    }
    Ok(binding.target())
}
