//! New objects, and the values that variables start with.

use super::parts::{Slice, element_count};
use crate::error::Outcome;
use crate::memory::{Address, Allocator, Memory, Pointer, Slab};
use telos_bytecode::{Program, ShapeId, ShapeKind};

/// Gives zeroed memory the lower bounds of its subranges.
pub fn initialize(program: &Program, id: ShapeId, at: Address) {
    let shape = &program[id];
    match shape.kind {
        _ if !shape.traits.initial => {}
        ShapeKind::Ordinal { low, .. } => at.set_ordinal(shape.size, low),
        ShapeKind::Array { element, count, .. } => {
            initialize_all(program, Slice { shape: element, start: at, count })
        }
        _ => shape
            .fields()
            .iter()
            .for_each(|field| initialize(program, field.shape, at + field.offset)),
    }
}

pub fn initialize_all(program: &Program, Slice { shape, start, count }: Slice) {
    if program[shape].traits.initial && count > 0 {
        // The first value is copied over the rest, in ever longer stretches.
        let (size, mut done) = (program[shape].size, 1);
        initialize(program, shape, start);
        while done < count {
            let more = done.min(count - done);
            (start + done * size).copy_from(start, more * size);
            done += more;
        }
    }
}

pub fn clear(program: &Program, shape: ShapeId, at: Address) {
    at.fill(0, program[shape].size);
    initialize(program, shape, at);
}

/// An object of any shape. Only a flexible array looks at `bounds`, and only its elements are initialized.
pub fn new_object(
    memory: &mut Memory,
    shape: ShapeId,
    bounds: Address,
    stored: bool,
) -> Outcome<Pointer> {
    const LARGEST: usize = 1 << 40;
    let program = memory.program();
    let ShapeKind::Flexible { element, dimensions, .. } = program[shape].kind else {
        return memory.allocate_from(Slab::of(shape, stored));
    };
    let (prefix, element_size) = (16 * dimensions, program[element].size.max(1));
    let size = element_count(bounds, dimensions).saturating_mul(element_size).min(LARGEST);
    memory.limits().before_work(size)?;
    let slab = memory.heap_mut().sized_slab(shape, stored, prefix + size);
    let array = memory.allocate_from(slab)?;
    array.body().copy_from(bounds, prefix);
    // The whole slot, since a reference to an earlier array in it may reach that far.
    let count = (array.capacity() - prefix) / element_size;
    initialize_all(program, Slice { shape: element, start: array.body() + prefix, count });
    Ok(array)
}
