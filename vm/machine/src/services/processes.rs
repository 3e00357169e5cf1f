//! The standard routines for processes, and the steps of generators.
//!
//! Bytecode gives an owner as two words: its address and its shape.

use crate::control::{Control, Owner, ProcessId, ProcessRef, Processes, clone_process};
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Memory, Pointer};
use telos_bytecode::{Role, RoutineId, ShapeId, event};

#[inline]
pub fn leave(machine: &mut Machine) -> Outcome<()> {
    if machine.control.leave_search() { Ok(()) } else { leave_any(machine) }
}

/// A generator whose loop is left runs its Finally parts first.
#[inline(never)]
fn leave_any(machine: &mut Machine) -> Outcome<()> {
    let generator = machine.control.processes().innermost_generator();
    let Some(generator) = generator.filter(|&id| machine.control.needs_closing(id)) else {
        return machine.control.leave();
    };
    let resumed = machine.control.begin_closing(generator).and_then(|()| machine.resume(generator));
    let closed = machine.control.end_closing(resumed);
    machine.control.leave().and(closed)
}

/// Processes that only garbage owns are found by the collector, so making them must prompt it.
fn require_may_own(machine: &mut Machine, owner: Owner) -> Outcome<()> {
    const WEIGHT: usize = 256;
    machine.limits().require_memory(0)?;
    if owner.is_instance() {
        machine.collect_sooner(WEIGHT);
        let heap = machine.memory.heap();
        if heap.slot_around(owner.address).is_some() && heap.object_around(owner.address).is_none()
        {
            return fail("this capsule instance has been disposed");
        }
    }
    Ok(())
}

pub fn new_process(
    machine: &mut Machine,
    coroutine: RoutineId,
    arguments: Address,
    size: usize,
    address: Address,
    shape: ShapeId,
) -> Outcome<ProcessRef> {
    require_may_own(machine, Owner { address, shape })?;
    machine.control.new_process(coroutine, arguments, size, Owner { address, shape })
}

pub fn clone(
    machine: &mut Machine,
    process: ProcessRef,
    user: Address,
    owner: Address,
    shape: ShapeId,
) -> Outcome<ProcessRef> {
    let [user, owner] = [user, owner].map(|address| Owner { address, shape });
    require_may_own(machine, owner)?;
    let Machine { control, memory, data_base, .. } = machine;
    let original = control.owned(memory, process, user)?;
    clone_process(control, memory, data_base, original, owner)
}

pub fn terminate(
    machine: &mut Machine,
    process: ProcessRef,
    address: Address,
    shape: ShapeId,
) -> Outcome<()> {
    let id = machine.control.owned(&machine.memory, process, Owner { address, shape })?;
    machine.control.terminate(id)
}

pub fn continue_process(
    machine: &mut Machine,
    process: ProcessRef,
    address: Address,
    shape: ShapeId,
) -> Outcome<u64> {
    let id = machine.control.owned(&machine.memory, process, Owner { address, shape })?;
    if machine.control.can_continue(id)? { machine.resume(id) } else { Ok(event::EOP) }
}

pub fn reenter(machine: &mut Machine) -> Outcome<u64> {
    let parked = machine.control.take_parked()?;
    machine.resume(parked)
}

#[inline]
fn generator(processes: &Processes) -> ProcessId {
    processes.innermost_generator().expect("a ForStep steps with its generator on top")
}

pub fn step(machine: &mut Machine) -> Outcome<u64> {
    machine.resume(generator(machine.control.processes()))
}

pub fn top_generator(processes: &Processes) -> ProcessRef {
    processes.reference(generator(processes))
}

pub fn parameters(
    machine: &Machine,
    process: ProcessRef,
    address: Address,
    shape: ShapeId,
) -> Outcome<Address> {
    let user = ((address, shape) != Default::default()).then_some(Owner { address, shape });
    machine.control.parameters(&machine.memory, process, user)
}

pub fn form(control: &Control, process: ProcessRef) -> i64 {
    match control.coroutine_of(process) {
        Some((Role::Coroutine { form, .. }, _)) => form.0.into(),
        _ => -1,
    }
}

pub fn event_routine(control: &Control, process: ProcessRef, moment: usize) -> RoutineId {
    match control.coroutine_of(process) {
        Some((Role::Coroutine { event_routines, .. }, is_suspended))
            if is_suspended || moment == 1 =>
        {
            event_routines[moment].unwrap_or_default()
        }
        _ => RoutineId(0),
    }
}

fn array_around(memory: &Memory, elements: Address) -> Pointer {
    memory.heap().object_around(elements).unwrap_or_default()
}

pub fn enter_array(machine: &mut Machine, elements: Address) {
    machine.control.enter_array(array_around(&machine.memory, elements));
}

pub fn give_array(machine: &mut Machine, process: ProcessRef, elements: Address) -> Outcome<()> {
    machine.control.give_array(process, array_around(&machine.memory, elements))
}

pub fn require_within_owner(
    machine: &Machine,
    process: ProcessRef,
    variable: Address,
) -> Outcome<()> {
    let Owner { address, shape } = machine.control.processes().owner(process)?;
    require_within(&machine.memory, variable, address, shape)
}

pub fn require_within(
    memory: &Memory,
    variable: Address,
    address: Address,
    shape: ShapeId,
) -> Outcome<()> {
    let extent = address..address + memory.program()[shape].size;
    let in_instance = Owner { address, shape }.is_instance() && extent.contains(&variable);
    if in_instance { Ok(()) } else { memory.require_lasting(variable).map(drop) }
}
