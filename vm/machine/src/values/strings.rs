//! Strings: immutable bytes on the heap, after their length. Nil is the empty one.

use crate::error::Outcome;
use crate::memory::{Allocator, Pointer};
use telos_bytecode::ShapeId;

pub fn bytes_of<'a>(string: Pointer) -> &'a [u8] {
    if string == Pointer::NIL {
        &[]
    } else {
        (string.body() + 8).bytes(string.body().word() as usize)
    }
}

pub fn new_string<'p>(allocator: &mut impl Allocator<'p>, bytes: &[u8]) -> Outcome<Pointer> {
    joined(allocator, [bytes, &[]])
}

/// The parts may lie in Strings, which the native stack keeps alive meanwhile.
#[inline]
pub fn joined<'p>(allocator: &mut impl Allocator<'p>, parts: [&[u8]; 2]) -> Outcome<Pointer> {
    let length = parts[0].len() + parts[1].len();
    if length == 0 {
        return Ok(Pointer::NIL);
    }
    allocator.memory().limits().before_work(length)?;
    let slab = allocator.memory().heap_mut().sized_slab(ShapeId::BYTES, false, 8 + length);
    let string = allocator.allocate_from(slab)?;
    string.body().write(length as u64);
    (string.body() + 8).put(parts[0]);
    (string.body() + 8 + parts[0].len()).put(parts[1]);
    Ok(string)
}
