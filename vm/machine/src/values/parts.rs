//! The parts of a value: its elements, its fields, and the pointers in it.

use crate::memory::{Address, Pointer};
use telos_bytecode::{Field, Pattern, Program, ShapeId, ShapeKind};

/// Values of one shape, side by side.
#[derive(Clone, Copy)]
pub struct Slice {
    pub shape: ShapeId,
    pub start: Address,
    pub count: usize,
}

impl Slice {
    pub fn one(shape: ShapeId, start: Address) -> Slice {
        Slice { shape, start, count: 1 }
    }

    pub fn object(object: Pointer) -> Slice {
        Slice::one(object.shape(), object.body())
    }

    pub fn field(field: &Field, record: Address) -> Slice {
        Slice::one(field.shape, record + field.offset)
    }

    pub fn size(self, program: &Program) -> usize {
        program[self.shape].size * self.count
    }

    pub fn addresses(self, program: &Program) -> impl Iterator<Item = Address> + use<> {
        let size = program[self.shape].size;
        (0..self.count).map(move |index| self.start + index * size)
    }
}

/// A value to copy or to match. For a flexible array, `bounds` is where its bounds are.
#[derive(Clone, Copy)]
pub struct Source {
    pub shape: ShapeId,
    pub value: Address,
    pub bounds: Address,
}

impl Source {
    pub fn fixed(shape: ShapeId, value: Address) -> Source {
        Source { shape, value, bounds: Address::NULL }
    }

    pub fn object(program: &Program, object: Pointer) -> Source {
        let (shape, body) = (object.shape(), object.body());
        let value = match program[shape].kind {
            ShapeKind::Flexible { dimensions, .. } => body + 16 * dimensions,
            _ => body,
        };
        Source { shape, value, bounds: body }
    }

    /// The elements of a flexible array, in all its dimensions, or else the value itself.
    #[inline]
    pub fn slice(self, program: &Program) -> Slice {
        match program[self.shape].kind {
            ShapeKind::Flexible { element, dimensions, .. } => {
                let count = element_count(self.bounds, dimensions);
                Slice { shape: element, start: self.value, count }
            }
            _ => Slice::one(self.shape, self.value),
        }
    }
}

/// Whether the tags of the record at `record` select this field.
pub fn is_active(field: &Field, record: Address) -> bool {
    field.guards.iter().all(|guard| {
        let tag = (record + guard.tag_offset).ordinal(guard.tag_size);
        guard.values.iter().any(|&(low, high)| (low..=high).contains(&tag))
    })
}

pub fn active_fields(fields: &[Field], record: Address) -> impl DoubleEndedIterator<Item = &Field> {
    fields.iter().filter(move |field| is_active(field, record))
}

/// How many elements the bounds at `bounds` enclose.
pub fn element_count(bounds: Address, dimensions: usize) -> usize {
    let length =
        |pair: &[u64]| (pair[1] as i64).wrapping_sub(pair[0] as i64).wrapping_add(1) as usize;
    bounds.words(2 * dimensions).chunks(2).map(length).fold(1, usize::saturating_mul)
}

/// The element or field of a value that holds an address, and where that begins.
pub fn part_around(
    program: &Program,
    shape: ShapeId,
    at: Address,
    address: Address,
    only_active: bool,
) -> Option<(ShapeId, Address)> {
    if let Some(slice) = contents(program, shape, at) {
        let size = program[slice.shape].size.max(1);
        return Some((
            slice.shape,
            slice.start + address.bits().checked_sub(slice.start.bits())? as usize / size * size,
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
pub fn contents(program: &Program, shape: ShapeId, at: Address) -> Option<Slice> {
    match program[shape].kind {
        ShapeKind::Array { element, count, .. } => Some(Slice { shape: element, start: at, count }),
        ShapeKind::Flexible { element, dimensions, .. } => Some(Slice {
            shape: element,
            start: at + 16 * dimensions,
            count: element_count(at, dimensions),
        }),
        ShapeKind::Pattern(Pattern::Value(value)) => Some(Slice::one(value, at)),
        _ => None,
    }
}

/// Shows the strings, references and bindings in some values, but for those in inactive variants.
pub fn each_reference(program: &Program, slice: Slice, see: &mut impl FnMut(&ShapeKind, Address)) {
    walk_references(program, slice, true, see);
}

/// The same, in inactive variants too.
pub fn each_reference_in_any_variant(
    program: &Program,
    slice: Slice,
    see: &mut impl FnMut(&ShapeKind, Address),
) {
    walk_references(program, slice, false, see);
}

fn walk_references(
    program: &Program,
    slice: Slice,
    only_active: bool,
    see: &mut impl FnMut(&ShapeKind, Address),
) {
    let shape = &program[slice.shape];
    if !shape.traits.pointers {
        return;
    }
    for at in slice.addresses(program) {
        match (&shape.kind, contents(program, slice.shape, at)) {
            (_, Some(contents)) => walk_references(program, contents, only_active, see),
            (ShapeKind::Record(record), _) => {
                for field in
                    record.fields.iter().filter(|field| !only_active || is_active(field, at))
                {
                    walk_references(program, Slice::field(field, at), only_active, see);
                }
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

/// Whether bytes from outside are values of their shape, which has no references.
pub fn is_valid(program: &Program, slice: Slice) -> bool {
    let shape = &program[slice.shape];
    slice.addresses(program).all(|at| match (&shape.kind, contents(program, slice.shape, at)) {
        (&ShapeKind::Ordinal { low, high, .. }, _) => {
            (low..=high).contains(&at.ordinal(shape.size))
        }
        (&ShapeKind::Set { low, high, .. }, _) => (0..8 * shape.size)
            .all(|bit| (low..=high).contains(&(bit as i64)) || !at.has_member(bit)),
        (_, Some(elements)) => is_valid(program, elements),
        _ => shape.fields().iter().all(|field| is_valid(program, Slice::field(field, at))),
    })
}
