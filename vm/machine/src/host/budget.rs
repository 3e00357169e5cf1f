//! Keeps what the host builds and holds within the limits of the run.

use super::Mismatch;
use crate::runtime::Machine;
use crate::runtime::limits::{Alarm, Reason};
use crate::runtime::meter::Charge;
use std::cell::{Cell, RefCell};
use std::fmt::{self, Display, Formatter};
use std::rc::Rc;
use std::sync::Arc;

/// The most that the run's meter may show. It is out of reach except while a routine of the host runs.
#[derive(Clone)]
pub(super) struct Ceiling(Rc<Cell<usize>>);

impl Default for Ceiling {
    fn default() -> Ceiling {
        Ceiling(Rc::new(Cell::new(usize::MAX)))
    }
}

impl Ceiling {
    pub fn restore(&self, earlier: usize) {
        self.0.set(earlier);
    }
}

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

impl Machine<'_> {
    /// Sets the ceiling by what the program uses now, and gives the earlier one.
    pub(super) fn measure_ceiling(&self) -> usize {
        self.host.ceiling.0.replace(self.meter.used().saturating_add(self.memory_left()))
    }

    pub(super) fn budget(&self) -> Budget {
        self.measure_ceiling();
        Budget {
            held: Cell::new(0),
            charge: (self.memory_left() < usize::MAX).then(|| self.meter.charge(0).into()),
            ceiling: self.host.ceiling.clone(),
            alarm: self.alarm.clone(),
        }
    }
}

impl Budget {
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
        used.saturating_sub(self.ceiling.0.get())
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
