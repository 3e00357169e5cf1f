//! Pointer closures: copying them, with their sharing and their cycles, and without recursion.

use super::bindings::Binding;
use super::heap::Pointer;
use super::memory::Address;
use super::values::Run;
use super::{Machine, Outcome};
use crate::runtime::values::contents;
use crate::runtime::values::is_active;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use telos_bytecode::{Pattern, ShapeId, ShapeKind};

/// The objects of a closure, the top one first.
pub type Parts = SmallVec<[Pointer; 1]>;

/// A value to copy. For a flexible array, `bounds` is where its bounds are.
#[derive(Clone, Copy)]
pub struct Source {
    pub shape: ShapeId,
    pub value: Address,
    pub bounds: Address,
}

impl<'a> Machine<'a> {
    /// Shows the leaves of some values that are not mere numbers, but for those in inactive variants.
    pub fn each_leaf(&self, run: Run, see: &mut impl FnMut(&ShapeKind, Address)) {
        let shape = &self.program[run.shape];
        if !shape.traits.pointers {
            return;
        }
        for at in run.addresses(self.program) {
            match (&shape.kind, contents(self.program, run.shape, at)) {
                (_, Some(contents)) => self.each_leaf(contents, see),
                (ShapeKind::Record(record), _) => {
                    let active = record.fields.iter().filter(|field| is_active(field, at));
                    active.for_each(|field| {
                        self.each_leaf(Run::one(field.shape, at + field.offset), see)
                    });
                }
                (
                    ShapeKind::Pattern(Pattern::Record(_) | Pattern::Elements | Pattern::Target(_)),
                    _,
                ) => {
                    (0..shape.size / 8).for_each(|part| see(&ShapeKind::Pointer, at + 8 * part));
                }
                (leaf, _) => see(leaf, at),
            }
        }
    }

    /// Shows the pointers that lead to further parts of a closure.
    pub fn each_link(&self, run: Run, see: &mut impl FnMut(Address)) {
        self.each_leaf(run, &mut |kind, at| match kind {
            ShapeKind::Pointer => see(at),
            ShapeKind::Binding if Binding(at).owns_its_variable() => see(at),
            _ => {}
        });
    }

    pub fn source_of(&self, object: Pointer) -> Source {
        let (shape, body) = (object.shape(), object.body());
        let value = if let ShapeKind::Flexible { dimensions, .. } = self.program[shape].kind {
            body + 16 * dimensions
        } else {
            body
        };
        Source { shape, value, bounds: body }
    }

    pub fn copy_structure(&mut self, subpool: i64, top: Pointer) -> Outcome<Pointer> {
        match top {
            Pointer::NIL => Ok(top),
            _ if !top.is_live() => self.bad_pointer(top),
            _ => self.copy_to_subpool(subpool, self.source_of(top)),
        }
    }

    pub fn copy_to_subpool(&mut self, subpool: i64, source: Source) -> Outcome<Pointer> {
        self.collect_if_due();
        let parts = self.copy_closure(source, false)?;
        parts.iter().for_each(|&part| self.join_subpool(subpool, part));
        Ok(parts[0])
    }

    pub fn copy_closure(&mut self, source: Source, stored: bool) -> Outcome<Parts> {
        let (top, size) = self.copy_object(source, stored)?;
        let mut parts = Parts::from_buf([top]);
        if !self.program[source.shape].traits.links {
            return Ok(parts);
        }
        // A cycle may lead back to the top object, which was given only by its address.
        let whole =
            self.heap.object_around(source.value).filter(|&whole| whole.shape() == source.shape);
        let mut copies: FxHashMap<Pointer, Pointer> = FxHashMap::default();
        let copy_of = |copies: &FxHashMap<_, _>, original| {
            if Some(original) == whole { Some(top) } else { copies.get(&original).copied() }
        };
        let (mut links, mut next) = (SmallVec::<[Address; 8]>::new(), 0);
        while let Some(&part) = parts.get(next) {
            if next % 1024 == 1023 {
                self.require_memory(
                    copies.capacity() * size_of::<(Pointer, Pointer)>() + size_of_val(&parts[..]),
                )?;
            }
            self.each_link(Run::one(part.shape(), part.body()), &mut |link| links.push(link));
            for link in links.drain(..).filter(|link| link.word() != 0) {
                let original: Pointer = link.read();
                link.write(match copy_of(&copies, original) {
                    Some(copy) => copy,
                    None if !original.is_live() => return self.bad_pointer(original),
                    None => {
                        let (copy, _) = self.copy_object(self.source_of(original), stored)?;
                        copies.insert(original, copy);
                        parts.push(copy);
                        copy
                    }
                });
            }
            next += 1;
        }
        // A binding to a variable that was copied follows it into the copy.
        let top_value = self.source_of(top).value;
        for part in parts.iter().filter(|part| self.program[part.shape()].traits.bindings) {
            self.each_binding(Run::one(part.shape(), part.body()), |binding| {
                match binding.outside_target() {
                    Some(target) if (source.value..source.value + size).contains(&target) => {
                        binding.set(top, top_value + (target.0 - source.value.0) as usize);
                    }
                    _ => copy_of(&copies, binding.owner())
                        .into_iter()
                        .for_each(|copy| binding.0.write(copy)),
                }
            });
        }
        Ok(parts)
    }

    /// Gives the copy, and the size of the value.
    #[inline]
    pub fn copy_object(&mut self, source: Source, stored: bool) -> Outcome<(Pointer, usize)> {
        let copy = self.new_object(source.shape, source.bounds, stored)?;
        let flexible = matches!(self.program[source.shape].kind, ShapeKind::Flexible { .. });
        let run = contents(self.program, source.shape, copy.body())
            .filter(|_| flexible)
            .unwrap_or(Run::one(source.shape, copy.body()));
        self.copy_values(run.shape, run.start, source.value, run.count);
        let own: &'a _ = &self.program[run.shape];
        if stored && (own.traits.restricted || own.unstorable.is_some()) {
            self.prepare_to_store(run)?;
        }
        Ok((copy, own.size * run.count))
    }

    /// Clears what the data base does not keep, and refuses what it cannot.
    pub fn prepare_to_store(&mut self, run: Run) -> Outcome<()> {
        let shape: &'a _ = &self.program[run.shape];
        if let Some(reason) = shape.unstorable {
            return self
                .fail(format!("a value of type `{}` cannot be stored: {reason}", shape.name));
        }
        for at in run.addresses(self.program).take_while(|_| shape.traits.restricted) {
            if let Some(contents) = contents(self.program, run.shape, at) {
                self.prepare_to_store(contents)?;
            }
            for field in shape.fields() {
                // A Change of the tag must not bring a pointer into the working space to life.
                if field.unstored
                    || !is_active(field, at) && self.program[field.shape].traits.pointers
                {
                    self.clear(field.shape, at + field.offset);
                } else if is_active(field, at) {
                    self.prepare_to_store(Run::one(field.shape, at + field.offset))?;
                }
            }
        }
        Ok(())
    }
}
