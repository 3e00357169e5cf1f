//! New and Dispose, subpools, and copies of structures.

use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Memory, Pointer};
use crate::values::copying::{copy_closure, each_link};
use crate::values::objects::new_object;
use crate::values::parts::Source;
use rustc_hash::FxHashSet;
use telos_bytecode::ShapeId;

pub fn new_array(machine: &mut Machine, shape: ShapeId, bounds: Address) -> Outcome<Pointer> {
    let elements = Source { shape, value: Address::NULL, bounds }.slice(machine.program);
    machine.make_room(elements.count.saturating_mul(machine.program[elements.shape].size));
    new_object(&mut machine.memory, shape, bounds, false)
}

pub fn join_subpool(memory: &mut Memory, subpool: i64, object: Pointer) {
    memory.subpools().join(subpool, object);
}

#[inline]
pub fn dispose(machine: &mut Machine, pointer: Pointer) -> Outcome<()> {
    require_disposable(pointer)?;
    if machine.program[pointer.shape()].traits.owns {
        machine.control.terminate_attached(pointer.body(), pointer.capacity())?;
    }
    machine.memory.heap_mut().dispose(pointer);
    Ok(())
}

#[inline]
fn require_disposable(pointer: Pointer) -> Outcome<()> {
    match pointer.is_live() {
        false => Err(pointer.dead()),
        true if pointer.is_stored() => {
            fail("this object is in the data base, so it cannot be disposed")
        }
        true => Ok(()),
    }
}

pub fn dispose_subpool(machine: &mut Machine, subpool: i64) -> Outcome<()> {
    let members = match subpool {
        0 => {
            let others: FxHashSet<Pointer> = machine.memory.subpools().all_members().collect();
            let by_new = |object: &Pointer| {
                machine.program[object.shape()].made_by_new && !object.is_stored()
            };
            machine
                .memory
                .heap()
                .objects()
                .filter(|object| by_new(object) && !others.contains(object))
                .collect()
        }
        _ => machine.memory.subpools().take(subpool),
    };
    for member in members.into_iter().filter(|member| member.is_live()) {
        machine.limits().require_running()?;
        dispose(machine, member)?;
    }
    Ok(())
}

pub fn dispose_structure(machine: &mut Machine, top: Pointer) -> Outcome<()> {
    require_disposable(top)?;
    let mut pending = vec![top];
    while let Some(object) = pending.pop() {
        machine.limits().require_running()?;
        if object.is_live() && !object.is_stored() {
            each_link(machine.program, object, |slot| pending.push(slot.read()));
            dispose(machine, object)?;
        }
    }
    Ok(())
}

pub fn copy_structure(machine: &mut Machine, subpool: i64, top: Pointer) -> Outcome<Pointer> {
    match top {
        Pointer::NIL => Ok(top),
        _ if !top.is_live() => Err(top.dead()),
        _ => {
            let Source { shape, value, bounds } = Source::object(machine.program, top);
            fetch(machine, subpool, shape, value, bounds)
        }
    }
}

pub fn fetch(
    machine: &mut Machine,
    subpool: i64,
    shape: ShapeId,
    value: Address,
    bounds: Address,
) -> Outcome<Pointer> {
    machine.collect_if_due();
    let parts = copy_closure(&mut machine.memory, Source { shape, value, bounds }, false)?;
    parts.iter().for_each(|&part| machine.memory.subpools().join(subpool, part));
    Ok(parts[0])
}

pub fn type_of_pointer(pointer: Pointer) -> i64 {
    if pointer.is_live() { pointer.shape().0.into() } else { -1 }
}
