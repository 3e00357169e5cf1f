//! Stopping a run: at its limit of memory, or when an alarm rings.

use super::unwinding::Cause;
use super::{Machine, Outcome};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};
use telos_bytecode::abi::LONG_WORK;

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

    pub(crate) fn address(&self) -> u64 {
        super::Address::of(self.stack_limit.as_ptr()).0
    }

    pub(super) fn arm(self: Arc<Self>, stack_limit: u64) -> Arc<Self> {
        self.stack_limit.fetch_max(stack_limit, SeqCst);
        self
    }

    /// The `Native` or `External` routine that the run is in, which may not heed the alarm.
    pub fn native(&self) -> Option<usize> {
        self.native.load(Relaxed).checked_sub(1)
    }

    /// Notes which that is from now on, and gives the last.
    pub(crate) fn attend(&self, native: Option<usize>) -> Option<usize> {
        let last = self.native();
        self.native.store(native.map_or(0, |own| own + 1), Relaxed);
        last
    }

    pub fn reason(&self) -> Option<Reason> {
        let reason = self.reason.load(SeqCst);
        [Reason::Time, Reason::Interrupt, Reason::Memory]
            .into_iter()
            .find(|&own| own as u8 == reason)
    }
}

impl Machine<'_> {
    #[inline]
    pub fn require_running(&mut self) -> Outcome<()> {
        if self.alarm.is_ringing() { self.stop() } else { Ok(()) }
    }

    /// Call it before work on so many bytes. A chain of returns, or of Finally parts, has no other poll.
    #[inline]
    pub fn before_work(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > LONG_WORK { self.require_running() } else { Ok(()) }
    }

    pub fn is_stopping(&self) -> bool {
        self.unwinding.as_ref().is_some_and(|own| own.is_stop())
    }

    /// Begins to leave the program. No handler and no Finally part can keep it going.
    #[cold]
    pub fn stop<T>(&mut self) -> Outcome<T> {
        if self.is_stopping() {
            return Err(super::Unwind);
        }
        self.unwind(Cause::Stopped(self.alarm.reason().unwrap_or(Reason::Interrupt)))
    }

    fn memory_in_use(&self) -> usize {
        let stack = self.stack_base.0.saturating_sub(super::memory::stack_pointer().0) as usize;
        self.heap.size
            + self.subpools.memory()
            + self.meter.used()
            + self.retrieval.offers.len() * size_of::<u64>()
            + self.frames.total
            + stack
            + self.globals.size()
            + self.data_base.memory()
            + self.processes.memory()
            + self.files.memory()
    }

    /// Call it before anything grows. It costs a few additions, and nothing without a limit.
    #[inline]
    pub fn require_memory(&mut self, more: usize) -> Outcome<()> {
        match self.max_memory {
            Some(limit) if self.memory_in_use().saturating_add(more) > limit => {
                self.out_of_memory()
            }
            _ => Ok(()),
        }
    }

    /// For growth that cannot fail where it happens: rings the alarm if it has passed the limit.
    #[cold]
    pub(super) fn watch_memory(&mut self) {
        if self.memory_left() == 0 {
            self.alarm.ring(Reason::Memory);
        }
    }

    pub fn memory_left(&self) -> usize {
        self.max_memory.map_or(usize::MAX, |limit| limit.saturating_sub(self.memory_in_use()))
    }

    /// Whether a call must not be made, for want of stack or because the alarm rings.
    #[inline(always)]
    pub fn is_too_deep(&self) -> bool {
        super::memory::stack_pointer().0 < self.alarm.stack_limit()
    }

    /// Fails for a call that cannot be made, with the real reason.
    #[cold]
    pub fn too_deep<T>(&mut self) -> Outcome<T> {
        self.require_running()?;
        // Compiled code stands a few frames further from the limit than this does.
        self.require_memory(4096)?;
        self.fail(format!("calls are nested too deeply: the limit is {}", super::CALL_DEPTH))
    }

    #[cold]
    pub fn out_of_memory<T>(&mut self) -> Outcome<T> {
        self.alarm.ring(Reason::Memory);
        self.stop()
    }
}
