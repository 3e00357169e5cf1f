//! Copying values, and pointer closures with their sharing and their cycles, without recursion.

use super::bindings::{Binding, INNER, each_binding};
use super::objects::{clear, new_object};
use super::parts::{Slice, Source, contents, each_reference, is_active};
use crate::error::{Outcome, fail};
use crate::memory::{Address, Memory, Pointer};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use telos_bytecode::{Program, ShapeKind};

/// The objects of a closure, the top one first.
pub type Parts = SmallVec<[Pointer; 1]>;

/// Copies values as they are, but for their bindings.
#[inline]
pub fn copy_values(memory: &mut Memory, to: Slice, from: Address) {
    to.start.copy_from(from, to.size(memory.program()));
    if memory.program()[to.shape].traits.bindings {
        rebind_outsiders(memory, to, from);
        unshare_arrays(memory, to);
    }
}

/// A binding whose neighbour was not copied refers to the original, if that lasts.
fn rebind_outsiders(memory: &Memory, copy: Slice, original: Address) {
    each_binding(memory.program(), copy, &mut |binding| {
        let offset = binding.target().since(copy.start);
        if binding.owner() == INNER && offset >= copy.size(memory.program()) {
            match memory.lasting_owner(original + offset) {
                Some(owner) => binding.set(owner, original + offset),
                None => binding.unbind(),
            }
        }
    });
}

/// A value parameter whose size varies belongs to one record alone.
fn unshare_arrays(memory: &mut Memory, copy: Slice) {
    let program = memory.program();
    each_binding(program, copy, &mut |binding| {
        if binding.owns_its_variable() && binding.owner().is_live() {
            match copy_object(memory, Source::object(program, binding.owner()), false) {
                Ok(array) => binding.set_owner(array),
                // Without memory for a copy, the parameter is left unbound.
                Err(_) => binding.unbind(),
            }
        }
    });
}

/// A new object with a value.
#[inline]
pub fn copy_object(memory: &mut Memory, source: Source, stored: bool) -> Outcome<Pointer> {
    let program = memory.program();
    let copy = new_object(memory, source.shape, source.bounds, stored)?;
    let slice = Source::object(program, copy).slice(program);
    copy_values(memory, slice, source.value);
    let shape = &program[slice.shape];
    if stored && (shape.traits.restricted || shape.unstorable.is_some()) {
        prepare_to_store(program, slice)?;
    }
    Ok(copy)
}

/// Shows the pointers that lead from an object to further parts of its closure.
pub fn each_link(program: &Program, object: Pointer, mut see: impl FnMut(Address)) {
    each_reference(program, Slice::object(object), &mut |kind, at| match kind {
        ShapeKind::Pointer => see(at),
        ShapeKind::Binding if Binding(at).owns_its_variable() => see(at),
        _ => {}
    });
}

pub fn copy_closure(memory: &mut Memory, source: Source, stored: bool) -> Outcome<Parts> {
    let (program, top) = (memory.program(), copy_object(memory, source, stored)?);
    let mut parts = Parts::from_buf([top]);
    if !program[source.shape].traits.links {
        return Ok(parts);
    }
    // A cycle may lead back to the top object, which was given only by its address.
    let whole =
        memory.heap().object_around(source.value).filter(|&whole| whole.shape() == source.shape);
    let mut copies: FxHashMap<Pointer, Pointer> = FxHashMap::default();
    let copy_of = |copies: &FxHashMap<_, _>, original| {
        if Some(original) == whole { Some(top) } else { copies.get(&original).copied() }
    };
    let (mut links, mut next) = (SmallVec::<[Address; 8]>::new(), 0);
    while let Some(&part) = parts.get(next) {
        if next % 1024 == 1023 {
            let table = copies.capacity() * size_of::<(Pointer, Pointer)>();
            memory.limits().require_memory(table + size_of_val(&parts[..]))?;
        }
        each_link(program, part, |link| links.push(link));
        for link in links.drain(..).filter(|link| link.word() != 0) {
            let original: Pointer = link.read();
            link.write(match copy_of(&copies, original) {
                Some(copy) => copy,
                None if !original.is_live() => return Err(original.dead()),
                None => {
                    let copy = copy_object(memory, Source::object(program, original), stored)?;
                    copies.insert(original, copy);
                    parts.push(copy);
                    copy
                }
            });
        }
        next += 1;
    }
    // A binding to a variable that was copied follows it into the copy.
    let top_value = Source::object(program, top).slice(program);
    let original = source.value..source.value + top_value.size(program);
    for &part in parts.iter().filter(|part| program[part.shape()].traits.bindings) {
        each_binding(program, Slice::object(part), &mut |binding| match binding.outside_target() {
            Some(target) if original.contains(&target) => {
                binding.set(top, top_value.start + target.since(source.value))
            }
            _ if let Some(copy) = copy_of(&copies, binding.owner()) => binding.set_owner(copy),
            _ => {}
        });
    }
    Ok(parts)
}

/// Clears what the data base does not keep, and refuses what it cannot.
pub fn prepare_to_store(program: &Program, slice: Slice) -> Outcome<()> {
    let shape = &program[slice.shape];
    if let Some(reason) = shape.unstorable {
        return fail(format!("a value of type `{}` cannot be stored: {reason}", shape.name));
    }
    for at in slice.addresses(program).take_while(|_| shape.traits.restricted) {
        if let Some(contents) = contents(program, slice.shape, at) {
            prepare_to_store(program, contents)?;
        }
        for field in shape.fields() {
            // A Change of the tag must not bring a pointer into the working space to life.
            if field.unstored || !is_active(field, at) && program[field.shape].traits.pointers {
                clear(program, field.shape, at + field.offset);
            } else if is_active(field, at) {
                prepare_to_store(program, Slice::field(field, at))?;
            }
        }
    }
    Ok(())
}
