//! Assigning, comparing and hashing whole values, and the capsules in them through their routines.

use super::strings;
use crate::error::Outcome;
use crate::machine::Machine;
use crate::memory::{Address, Memory, Pointer};
use crate::values::copying::{copy_values, prepare_to_store};
use crate::values::parts::{Slice, active_fields};
use crate::values::strings::{bytes_of, new_string};
use telos_bytecode::{Field, Operation, ShapeId, ShapeKind, keys};

pub fn copy(
    memory: &mut Memory,
    shape: ShapeId,
    to: Address,
    from: Address,
    count: usize,
) -> Outcome<()> {
    let to = Slice { shape, start: to, count };
    memory.limits().before_work(to.size(memory.program())).map(|()| copy_values(memory, to, from))
}

pub fn assign(
    machine: &mut Machine,
    id: ShapeId,
    to: Address,
    from: Address,
    count: usize,
) -> Outcome<()> {
    let shape = &machine.program[id];
    if !shape.traits.assigns {
        return copy(&mut machine.memory, id, to, from, count);
    }
    for offset in (0..count).map(|index| index * shape.size) {
        machine.limits().require_running()?;
        let (to, from) = (to + offset, from + offset);
        match (shape.assign, &shape.kind) {
            (Some(operation), _) => {
                let from = operand(machine, operation, id, from)?;
                machine.call_back(operation.routine, &[to.bits(), from], false)?;
            }
            (None, &ShapeKind::Array { element, count, .. }) => {
                assign(machine, element, to, from, count)?
            }
            (None, _) => {
                for field in active_fields(shape.fields(), from) {
                    assign(machine, field.shape, to + field.offset, from + field.offset, 1)?;
                }
            }
        }
    }
    Ok(())
}

/// The address to pass to a capsule's routine.
fn operand(
    machine: &mut Machine,
    operation: Operation,
    shape: ShapeId,
    at: Address,
) -> Outcome<u64> {
    if operation.copies { copied(machine, shape, at).map(Address::bits) } else { Ok(at.bits()) }
}

/// The routine that gets the copy may collect, so this may too.
fn copied(machine: &mut Machine, shape: ShapeId, at: Address) -> Outcome<Address> {
    let copy = machine.allocate(shape)?.body();
    copy_values(&mut machine.memory, Slice::one(shape, copy), at);
    Ok(copy)
}

pub fn equal(
    machine: &mut Machine,
    id: ShapeId,
    a: Address,
    b: Address,
    count: usize,
) -> Outcome<bool> {
    let shape = &machine.program[id];
    if !shape.traits.irregular {
        let size = shape.size * count;
        return machine.limits().before_work(size).map(|()| a.bytes(size) == b.bytes(size));
    }
    for offset in (0..count).map(|index| index * shape.size) {
        machine.limits().require_running()?;
        let (a, b) = (a + offset, b + offset);
        let is_equal = match (shape.equal, &shape.kind) {
            (Some(operation), _) => {
                let operands =
                    [operand(machine, operation, id, a)?, operand(machine, operation, id, b)?];
                machine.call_back(operation.routine, &operands, false)? != 0
            }
            (None, ShapeKind::Real) => a.read::<f64>() == b.read::<f64>(),
            (None, ShapeKind::String) => bytes_of(a.read()) == bytes_of(b.read()),
            (None, &ShapeKind::Array { element, count, .. }) => {
                equal(machine, element, a, b, count)?
            }
            (None, _) => equal_fields(machine, shape.fields(), a, b)?,
        };
        if !is_equal {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A tag comes before its variants, so a field is reached only if it is active in both.
fn equal_fields(machine: &mut Machine, fields: &[Field], a: Address, b: Address) -> Outcome<bool> {
    for field in active_fields(fields, a) {
        if !equal(machine, field.shape, a + field.offset, b + field.offset, 1)? {
            return Ok(false);
        }
    }
    Ok(true)
}

pub fn hash(machine: &mut Machine, id: ShapeId, start: Address, count: usize) -> Outcome<u64> {
    let shape = &machine.program[id];
    if !shape.traits.irregular {
        let size = shape.size * count;
        return machine
            .limits()
            .before_work(size)
            .map(|()| keys::hash_bytes(start.bytes(size)) >> 1);
    }
    let mut sum = 0;
    for at in (Slice { shape: id, start, count }).addresses(machine.program) {
        machine.limits().require_running()?;
        let part = match (shape.hash, &shape.kind) {
            (Some(operation), _) => {
                let operand = operand(machine, operation, id, at)?;
                machine.call_back(operation.routine, &[operand], false)?
            }
            (None, _) if shape.equal.is_some() => 0,
            (None, ShapeKind::Real) => keys::of_real(at.read()),
            (None, ShapeKind::String) => strings::hash(machine.limits(), at.read())?,
            (None, &ShapeKind::Array { element, count, .. }) => hash(machine, element, at, count)?,
            (None, _) => active_fields(shape.fields(), at).try_fold(0, |sum, field| {
                Ok(keys::mix(sum, hash(machine, field.shape, at + field.offset, 1)?))
            })?,
        };
        sum = keys::mix(sum, part);
    }
    Ok(sum >> 1)
}

/// Calls a capsule's ToText. It gets a copy, since it might have a Var parameter.
pub fn to_text(
    machine: &mut Machine,
    operation: Operation,
    shape: ShapeId,
    at: Address,
) -> Outcome<Vec<u8>> {
    let copy = copied(machine, shape, at)?;
    machine
        .call_back(operation.routine, &[copy.bits()], true)
        .map(|text| bytes_of(Pointer(text)).into())
}

/// Gives a part of a stored value what its FromText makes of a text.
pub fn from_text(
    machine: &mut Machine,
    operation: Operation,
    shape: ShapeId,
    at: Address,
    text: &[u8],
) -> Outcome<()> {
    let copy = copied(machine, shape, at)?;
    let text = new_string(&mut machine.memory, text)?;
    machine.call_back(operation.routine, &[copy.bits(), text.0], true)?;
    copy_values(&mut machine.memory, Slice::one(shape, at), copy);
    prepare_to_store(machine.program, Slice::one(shape, at))
}
