//! The memory of a routine's frame. Temporaries are stacked above what lasts as long as the
//! routine.

use super::Builder;
use crate::lower::limits::LARGEST;
use telos_bytecode::{self as bytecode, At, Reg};

#[derive(Default)]
pub struct Frame {
    size: usize,
    /// The memory below this is in use.
    used: usize,
    /// The memory below this is never reused.
    kept: usize,
    address_slots: Vec<i32>,
}

/// How much of a frame was in use at some point.
pub struct FrameMark(usize);

impl Frame {
    pub fn mark(&self) -> FrameMark {
        FrameMark(self.used)
    }

    pub fn release(&mut self, FrameMark(used): FrameMark) {
        self.used = used;
    }

    pub fn move_into(self, routine: &mut bytecode::Routine) {
        routine.memory = self.size;
        routine.address_slots = self.address_slots;
    }
}

impl Builder<'_> {
    /// Memory in the frame, until the end of the statement.
    pub fn reserve(&mut self, size: usize) -> At {
        let frame = &mut self.frame;
        let offset = frame.used.max(frame.kept);
        if offset.saturating_add(size) > LARGEST {
            self.errors.too_large(self.span);
            return At::new(Reg::FRAME, 0);
        }
        frame.used = offset + size.max(1).next_multiple_of(8);
        frame.size = frame.size.max(frame.used);
        At::new(Reg::FRAME, offset as i32)
    }

    /// Memory that nothing else ever uses, as that with addresses in it must be.
    pub fn reserve_permanent(
        &mut self,
        size: usize,
        addresses: impl IntoIterator<Item = usize>,
    ) -> At {
        self.frame.used = self.frame.size;
        let at = self.reserve(size);
        self.frame.kept = self.frame.used;
        self.frame.address_slots.extend(addresses.into_iter().map(|offset| at.plus(offset).offset));
        at
    }
}
