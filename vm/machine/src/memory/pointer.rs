//! Pointers to objects of the heap.
//!
//! A pointer is its slot's address in the upper 48 bits and a generation in the lower 16. The
//! slot's first word repeats the whole pointer while the object lives, so one load and compare
//! catches a dangling one.

use super::Address;
use super::address::Plain;
use crate::error::Error;
use telos_bytecode::ShapeId;
use telos_bytecode::abi::{CHUNK, header};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pointer(pub u64);

impl Plain for Pointer {}

impl Pointer {
    pub const NIL: Pointer = Pointer(0);

    pub fn to(slot: Address, low_bits: u64) -> Pointer {
        Pointer(slot.bits() << header::ADDRESS_SHIFT | low_bits)
    }

    pub fn slot(self) -> Address {
        Address::from_bits(self.0 >> header::ADDRESS_SHIFT)
    }

    pub fn body(self) -> Address {
        self.slot() + header::SIZE
    }

    pub fn is_live(self) -> bool {
        self != Pointer::NIL && self.slot().word() == self.0
    }

    pub fn is_stored(self) -> bool {
        self.0 & header::STORED != 0
    }

    /// Between marking and the sweep: whether its object survives.
    pub fn is_marked(self) -> bool {
        self.slot().word() == self.0 | header::MARKED
    }

    /// The error of following a pointer that is not live.
    #[cold]
    pub fn dead(self) -> Error {
        Error::run(match self {
            Pointer::NIL => "this pointer is Nil",
            _ if self.is_stored() => {
                "this pointer's object has been replaced or removed from the data base"
            }
            _ => "this pointer's object has been disposed",
        })
    }

    pub fn shape(self) -> ShapeId {
        ShapeId(chunk_of(self.slot()).word() as u32)
    }

    /// How many bytes the object has room for. A stored one has a word after them.
    pub fn capacity(self) -> usize {
        slot_size_in(chunk_of(self.slot())) - header::SIZE - if self.is_stored() { 8 } else { 0 }
    }

    /// The word in which a stored object says whose part it is.
    pub fn trailer(self) -> Address {
        self.body() + self.capacity()
    }
}

pub(super) fn chunk_of(slot: Address) -> Address {
    Address::from_bits(slot.bits() & !(CHUNK as u64 - 1))
}

pub(super) fn slot_size_in(chunk: Address) -> usize {
    (chunk + 8).read::<u32>() as usize * 8
}
