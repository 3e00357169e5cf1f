//! The alarm that stops a run.

use super::Address;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};

/// Stops a run from another thread, or from the handler of a signal.
///
/// Every call compares the stack pointer with a limit already, so ringing raises that limit
/// beyond any address. Loops look at the same word.
#[derive(Default)]
pub struct Alarm {
    stack_limit: AtomicU64,
    reason: AtomicU8,
    /// The number of the host's routine that is running, counted from 1.
    native: AtomicUsize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Time = 1,
    Interrupt,
    Memory,
}

impl Reason {
    pub fn message(self) -> &'static str {
        match self {
            Reason::Time => "the program has reached its time limit",
            Reason::Memory => "the program has reached its memory limit",
            Reason::Interrupt => "the program was interrupted",
        }
    }
}

impl Alarm {
    pub const RINGING: u64 = u64::MAX;

    /// Only the first reason counts.
    pub fn ring(&self, reason: Reason) {
        let _ = self.reason.compare_exchange(0, reason as u8, SeqCst, SeqCst);
        self.stack_limit.store(Alarm::RINGING, SeqCst);
    }

    #[inline]
    pub fn is_ringing(&self) -> bool {
        self.stack_limit() == Alarm::RINGING
    }

    #[inline]
    pub(crate) fn stack_limit(&self) -> u64 {
        self.stack_limit.load(Relaxed)
    }

    pub(crate) fn address(&self) -> Address {
        Address::of(self.stack_limit.as_ptr())
    }

    pub(super) fn arm(&self, stack_limit: u64) {
        self.stack_limit.fetch_max(stack_limit, SeqCst);
    }

    /// The `Native` or `External` routine that the run is in, which may not heed the alarm.
    pub fn native(&self) -> Option<usize> {
        self.native.load(Relaxed).checked_sub(1)
    }

    /// Notes which that is from now on, and gives the last.
    pub(crate) fn set_native(&self, native: Option<usize>) -> Option<usize> {
        let last = self.native();
        self.native.store(native.map_or(0, |number| number + 1), Relaxed);
        last
    }

    pub fn reason(&self) -> Option<Reason> {
        let number = self.reason.load(SeqCst);
        [Reason::Time, Reason::Interrupt, Reason::Memory]
            .into_iter()
            .find(|&reason| reason as u8 == number)
    }
}
