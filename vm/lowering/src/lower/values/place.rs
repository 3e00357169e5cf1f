//! Where a value is.

use smallvec::SmallVec;
use telos_bytecode::{At, Reg};
use telos_typeck::types::Type;

/// The lower and the upper bound of each dimension.
pub type Bounds = SmallVec<[(Reg, Reg); 1]>;

#[derive(Clone)]
pub struct Place {
    pub ty: Type,
    pub location: Location,
    /// Those of its leading dimensions that are known only at run time.
    pub bounds: Bounds,
    /// The pointer that it was reached through, which may lead into the data base.
    pub pointer: Option<Reg>,
    /// Whether it is a copy on the heap that nothing else refers to.
    pub is_copy: bool,
}

#[derive(Clone, Copy)]
pub enum Location {
    Register(Reg),
    Memory(At),
}

impl Place {
    pub fn new(ty: Type, location: Location) -> Place {
        Place { ty, location, bounds: Bounds::new(), pointer: None, is_copy: false }
    }

    pub fn at(ty: Type, at: At) -> Place {
        Place::new(ty, Location::Memory(at))
    }

    pub fn value(ty: Type, reg: Reg) -> Place {
        Place::new(ty, Location::Register(reg))
    }

    /// From an address and the bounds after it.
    pub fn referred(ty: Type, words: &[Reg]) -> Place {
        Place {
            bounds: words[1..].chunks(2).map(|pair| (pair[0], pair[1])).collect(),
            ..Place::at(ty, At::new(words[0], 0))
        }
    }

    pub fn memory(&self) -> At {
        match self.location {
            Location::Memory(at) => at,
            Location::Register(_) => {
                unreachable!("structured and addressed variables are in memory")
            }
        }
    }

    /// One that was reached in the same way.
    pub(super) fn part(&self, ty: Type, at: At) -> Place {
        Place { pointer: self.pointer, ..Place::at(ty, at) }
    }
}
