//! Keeps what the host builds and holds within the limits of the run.

use super::Mismatch;
use crate::machine::{Ceiling, Machine};
use crate::memory::{Alarm, Charge, Reason};
use std::cell::{Cell, RefCell};
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

/// Bytes of the host's that count towards the run's limit of memory, until it is dropped.
///
/// To pass the limit stops the run, whatever the routine returns.
pub struct Budget {
    held: Cell<usize>,
    /// A run without a limit needs none.
    charge: Option<RefCell<Charge>>,
    ceiling: Ceiling,
    alarm: Arc<Alarm>,
}

/// The run has reached a limit or was interrupted, so the routine should return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopping;

impl Budget {
    pub(super) fn new(machine: &Machine) -> Budget {
        let (limits, ceiling) = (machine.limits(), machine.resources.ceiling().clone());
        ceiling.measure(&machine.memory);
        let charge = limits.max_memory().map(|_| limits.meter().charge(0).into());
        Budget { held: Cell::new(0), charge, ceiling, alarm: limits.alarm().clone() }
    }

    /// Fails if the run is to stop.
    #[inline]
    pub fn poll(&self) -> Result<(), Stopping> {
        if self.alarm.is_ringing() { Err(Stopping) } else { Ok(()) }
    }

    /// Counts so many bytes more, and polls.
    #[inline]
    pub fn spend(&self, bytes: usize) -> Result<(), Stopping> {
        self.hold(self.held().saturating_add(bytes))
    }

    /// Counts so many bytes in all, and polls.
    #[inline]
    pub fn hold(&self, bytes: usize) -> Result<(), Stopping> {
        let earlier = self.held.replace(bytes);
        if self.charge.is_some() {
            self.update_charge(bytes > earlier);
        }
        self.poll()
    }

    fn update_charge(&self, has_grown: bool) {
        // No memory is larger, and the meter's sum must not overflow.
        const MOST: usize = 1 << 48;
        self.charge.iter().for_each(|charge| charge.borrow_mut().set(self.held().min(MOST)));
        if has_grown && self.excess() > 0 {
            self.alarm.ring(Reason::Memory);
        }
    }

    /// Counts so many bytes less.
    #[inline]
    pub fn release(&self, bytes: usize) {
        self.held.set(self.held().saturating_sub(bytes));
        self.update_charge(false);
    }

    #[inline]
    pub fn held(&self) -> usize {
        self.held.get()
    }

    /// By how many bytes the run is over its limit.
    #[inline]
    pub fn excess(&self) -> usize {
        let used = self.charge.as_ref().map_or(0, |charge| charge.borrow().meter().used());
        used.saturating_sub(self.ceiling.get())
    }
}

impl Stopping {
    /// For a walk over a value. No program sees it.
    #[doc(hidden)]
    pub fn mismatch(self) -> Mismatch {
        Mismatch::new("a value within the limits of the run", "one beyond them")
    }
}

impl Display for Stopping {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str("the run is stopping")
    }
}

impl std::error::Error for Stopping {}

impl From<Stopping> for std::io::Error {
    fn from(stopping: Stopping) -> std::io::Error {
        std::io::Error::other(stopping)
    }
}
