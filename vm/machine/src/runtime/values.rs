//! Whole values, by their shapes: starting, copying, comparing and hashing them.

use super::heap::{Pointer, Slab};
use super::memory::Address;
use super::strings::bytes_of;
use super::{Machine, Outcome, keys};
use telos_bytecode::{Field, Operation, Pattern, Program, ShapeId, ShapeKind};

/// Whether the tags of the record at `record` select this field.
pub fn is_active(field: &Field, record: Address) -> bool {
    field.guards.iter().all(|guard| {
        let tag = (record + guard.tag_offset).ordinal(guard.tag_size);
        guard.values.iter().any(|&(low, high)| (low..=high).contains(&tag))
    })
}

/// How many elements the bounds at `bounds` enclose.
pub fn element_count(bounds: Address, dimensions: usize) -> usize {
    let length =
        |pair: &[u64]| (pair[1] as i64).wrapping_sub(pair[0] as i64).wrapping_add(1) as usize;
    bounds.words(2 * dimensions).chunks(2).map(length).fold(1, usize::saturating_mul)
}

/// A run of values of one shape.
#[derive(Clone, Copy)]
pub struct Run {
    pub shape: ShapeId,
    pub start: Address,
    pub count: usize,
}

impl Run {
    pub fn one(shape: ShapeId, start: Address) -> Run {
        Run { shape, start, count: 1 }
    }

    pub fn addresses(self, program: &Program) -> impl Iterator<Item = Address> + use<> {
        let size = program[self.shape].size;
        (0..self.count).map(move |index| self.start + index * size)
    }
}

/// The element or field of a value that holds an address, and where that begins.
pub fn part_around(
    program: &Program,
    shape: ShapeId,
    at: Address,
    address: Address,
    only_active: bool,
) -> Option<(ShapeId, Address)> {
    if let Some(run) = contents(program, shape, at) {
        let size = program[run.shape].size.max(1);
        return Some((
            run.shape,
            run.start + address.0.checked_sub(run.start.0)? as usize / size * size,
        ));
    }
    let holds = |field: &&Field| {
        let start = at + field.offset;
        (start..start + program[field.shape].size).contains(&address)
            && (!only_active || is_active(field, at))
    };
    program[shape].fields().iter().find(holds).map(|field| (field.shape, at + field.offset))
}

/// The elements of an array, or the value in a MatchValue pattern.
pub fn contents(program: &Program, shape: ShapeId, at: Address) -> Option<Run> {
    match program[shape].kind {
        ShapeKind::Array { element, count, .. } => Some(Run { shape: element, start: at, count }),
        ShapeKind::Flexible { element, dimensions, .. } => Some(Run {
            shape: element,
            start: at + 16 * dimensions,
            count: element_count(at, dimensions),
        }),
        ShapeKind::Pattern(Pattern::Value(value)) => Some(Run::one(value, at)),
        _ => None,
    }
}

impl<'a> Machine<'a> {
    /// Gives zeroed memory the lower bounds of its subranges.
    pub fn initialize(&self, shape: ShapeId, at: Address) {
        let layout = &self.program[shape];
        match layout.kind {
            _ if !layout.traits.initial => {}
            ShapeKind::Ordinal { low, .. } => at.set_ordinal(layout.size, low),
            ShapeKind::Array { element, count, .. } => self.initialize_many(element, at, count),
            _ => layout
                .fields()
                .iter()
                .for_each(|field| self.initialize(field.shape, at + field.offset)),
        }
    }

    pub fn initialize_many(&self, shape: ShapeId, start: Address, count: usize) {
        if self.program[shape].traits.initial && count > 0 {
            // The first value is copied over the rest, in ever longer stretches.
            let (size, mut done) = (self.program[shape].size, 1);
            self.initialize(shape, start);
            while done < count {
                let more = done.min(count - done);
                (start + done * size).copy_from(start, more * size);
                done += more;
            }
        }
    }

    pub fn clear(&self, shape: ShapeId, at: Address) {
        at.fill(0, self.program[shape].size);
        self.initialize(shape, at);
    }

    /// Copies values as they are, but for bindings to a neighbour that stays behind.
    pub fn copy_values(&mut self, shape: ShapeId, to: Address, from: Address, count: usize) {
        let size = self.program[shape].size * count;
        to.copy_from(from, size);
        if self.program[shape].traits.bindings {
            self.rebind_outsiders(Run { shape, start: to, count }, from, size);
            self.unshare_arrays(Run { shape, start: to, count });
        }
    }

    pub fn copy_many(
        &mut self,
        shape: ShapeId,
        to: Address,
        from: Address,
        count: usize,
    ) -> Outcome<()> {
        self.before_work(self.program[shape].size * count)?;
        self.copy_values(shape, to, from, count);
        Ok(())
    }

    /// Copies values, and the capsules in them through their Assign.
    pub fn assign_values(
        &mut self,
        shape: ShapeId,
        to: Address,
        from: Address,
        count: usize,
    ) -> Outcome<()> {
        let layout: &'a _ = &self.program[shape];
        if !layout.traits.assigns {
            return self.copy_many(shape, to, from, count);
        }
        for offset in (0..count).map(|index| index * layout.size) {
            self.require_running()?;
            let (to, from) = (to + offset, from + offset);
            match (layout.assign, &layout.kind) {
                (Some(assign), _) => {
                    let from = self.operand(assign, shape, from)?;
                    self.call_back(assign.routine, &[to.0, from.0], false)?;
                }
                (None, &ShapeKind::Array { element, count, .. }) => {
                    self.assign_values(element, to, from, count)?
                }
                (None, _) => {
                    for field in layout.fields().iter().filter(|field| is_active(field, from)) {
                        self.assign_values(field.shape, to + field.offset, from + field.offset, 1)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn operand(&mut self, operation: Operation, shape: ShapeId, at: Address) -> Outcome<Address> {
        if !operation.copies {
            return Ok(at);
        }
        // The routine may collect, so this may too.
        let copy = self.allocate_from(Slab::of(shape, false))?.body();
        self.copy_values(shape, copy, at, 1);
        Ok(copy)
    }

    pub fn equal_values(
        &mut self,
        shape: ShapeId,
        a: Address,
        b: Address,
        count: usize,
    ) -> Outcome<bool> {
        let layout: &'a _ = &self.program[shape];
        if !layout.traits.irregular {
            self.before_work(layout.size * count)?;
            return Ok(a.bytes(layout.size * count) == b.bytes(layout.size * count));
        }
        for offset in (0..count).map(|index| index * layout.size) {
            self.require_running()?;
            let (a, b) = (a + offset, b + offset);
            let equal = match (layout.equal, &layout.kind) {
                (Some(equal), _) => {
                    let operands =
                        [self.operand(equal, shape, a)?.0, self.operand(equal, shape, b)?.0];
                    self.call_back(equal.routine, &operands, false)? != 0
                }
                (None, ShapeKind::Real) => a.read::<f64>() == b.read::<f64>(),
                (None, ShapeKind::String) => bytes_of(a.read()) == bytes_of(b.read()),
                (None, &ShapeKind::Array { element, count, .. }) => {
                    self.equal_values(element, a, b, count)?
                }
                (None, _) => self.equal_fields(layout.fields(), a, b)?,
            };
            if !equal {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A tag comes before its variants, so a field is reached only if it is active in both.
    fn equal_fields(&mut self, fields: &[Field], a: Address, b: Address) -> Outcome<bool> {
        for field in fields.iter().filter(|field| is_active(field, a)) {
            if !self.equal_values(field.shape, a + field.offset, b + field.offset, 1)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Never negative, so that `Mod` is all that a table needs.
    pub fn hash_values(&mut self, shape: ShapeId, start: Address, count: usize) -> Outcome<u64> {
        let layout: &'a _ = &self.program[shape];
        if !layout.traits.irregular {
            self.before_work(layout.size * count)?;
            return Ok(keys::hash_bytes(start.bytes(layout.size * count)) >> 1);
        }
        let mut hash = 0;
        for at in (Run { shape, start, count }).addresses(self.program) {
            self.require_running()?;
            let part = match (layout.hash, &layout.kind) {
                (Some(hash), _) => {
                    let operand = self.operand(hash, shape, at)?;
                    self.call_back(hash.routine, &[operand.0], false)?
                }
                (None, _) if layout.equal.is_some() => 0,
                (None, ShapeKind::Real) => keys::of_real(at.read()),
                (None, ShapeKind::String) => self.hash_string(at.read())?,
                (None, &ShapeKind::Array { element, count, .. }) => {
                    self.hash_values(element, at, count)?
                }
                (None, _) => (layout.fields().iter().filter(|field| is_active(field, at)))
                    .try_fold(0, |hash, field| {
                        Ok(keys::mix(hash, self.hash_values(field.shape, at + field.offset, 1)?))
                    })?,
            };
            hash = keys::mix(hash, part);
        }
        Ok(hash >> 1)
    }

    /// Calls a capsule's ToText. It gets a copy, since it might have a Var parameter.
    pub fn text_of_capsule(
        &mut self,
        to_text: Operation,
        shape: ShapeId,
        at: Address,
    ) -> Outcome<Vec<u8>> {
        let operand = self.operand(Operation { copies: true, ..to_text }, shape, at)?;
        self.call_back(to_text.routine, &[operand.0], true)
            .map(|text| bytes_of(Pointer(text)).into())
    }

    /// Gives a part of a stored value what its FromText makes of a text.
    pub fn set_from_text(
        &mut self,
        from_text: Operation,
        shape: ShapeId,
        at: Address,
        text: &[u8],
    ) -> Outcome<()> {
        let made = self.operand(Operation { copies: true, ..from_text }, shape, at)?;
        let text = self.new_string_quietly(text)?;
        self.call_back(from_text.routine, &[made.0, text.0], true)?;
        self.copy_values(shape, at, made, 1);
        self.prepare_to_store(Run::one(shape, at))
    }

    pub fn hash_string(&mut self, string: Pointer) -> Outcome<u64> {
        let bytes = bytes_of(string);
        self.before_work(bytes.len()).map(|()| keys::hash_bytes(bytes) >> 1)
    }
}
