//! Counts the memory of a run. Whatever can grow holds a charge, for as long as it lives.

use std::cell::Cell;
use std::rc::Rc;

/// The sum of its charges.
#[derive(Clone, Default)]
pub struct Meter(Rc<Cell<usize>>);

/// So many bytes on a meter. A copy counts again, and dropping it takes them off.
pub struct Charge {
    meter: Meter,
    bytes: usize,
}

impl Meter {
    pub fn used(&self) -> usize {
        self.0.get()
    }

    #[inline]
    pub fn charge(&self, bytes: usize) -> Charge {
        self.0.set(self.used() + bytes);
        Charge { meter: self.clone(), bytes }
    }
}

impl Charge {
    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub fn add(&mut self, bytes: usize) {
        self.set(self.bytes + bytes);
    }

    #[inline]
    pub fn subtract(&mut self, bytes: usize) {
        self.set(self.bytes - bytes);
    }

    #[inline]
    pub fn set(&mut self, bytes: usize) {
        self.meter.0.set(self.meter.used() - self.bytes + bytes);
        self.bytes = bytes;
    }
}

impl Clone for Charge {
    fn clone(&self) -> Charge {
        self.meter.charge(self.bytes)
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        self.set(0);
    }
}
