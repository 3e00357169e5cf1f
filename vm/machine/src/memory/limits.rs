//! The limits of a run: its memory, the depth of its calls, and its alarm.

use super::{Address, Alarm, Meter, Reason, stack_pointer};
use crate::error::{Error, Outcome};
use std::sync::Arc;
use telos_bytecode::abi::LONG_WORK;

/// How many calls may be under way at once.
pub const CALL_DEPTH: u64 = 4_000_000;

/// What the machine and the JIT may use of the native stack after the last check.
const STACK_MARGIN: usize = 16 << 20;

/// Each part of the machine that can grow or take long has a clone. They share one meter and alarm.
#[derive(Clone)]
pub struct Limits {
    alarm: Arc<Alarm>,
    meter: Meter,
    max_memory: Option<usize>,
    stack_base: Address,
}

impl Limits {
    /// The run may use `stack` bytes of the native stack, from `stack_base` down.
    pub fn new(
        alarm: Arc<Alarm>,
        max_memory: Option<usize>,
        stack_base: Address,
        stack: usize,
    ) -> Limits {
        let stack = stack.saturating_sub(STACK_MARGIN.min(stack / 2));
        alarm.arm(stack_base.bits() - stack.min(max_memory.unwrap_or(usize::MAX)) as u64);
        Limits { alarm, meter: Meter::default(), max_memory, stack_base }
    }

    pub fn alarm(&self) -> &Arc<Alarm> {
        &self.alarm
    }

    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    pub fn max_memory(&self) -> Option<usize> {
        self.max_memory
    }

    pub(super) fn stack_base(&self) -> Address {
        self.stack_base
    }

    #[inline]
    pub fn is_stopping(&self) -> bool {
        self.alarm.is_ringing()
    }

    #[inline]
    pub fn require_running(&self) -> Outcome<()> {
        if self.is_stopping() { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Call it before work on so many bytes. A chain of returns, or of Finally parts, has no other poll.
    #[inline]
    pub fn before_work(&self, bytes: usize) -> Outcome<()> {
        if bytes > LONG_WORK { self.require_running() } else { Ok(()) }
    }

    fn memory_in_use(&self) -> usize {
        self.meter.used() + self.stack_base.bits().saturating_sub(stack_pointer().bits()) as usize
    }

    /// Call it before anything grows.
    #[inline]
    pub fn require_memory(&self, more: usize) -> Outcome<()> {
        match self.max_memory {
            Some(limit) if self.memory_in_use().saturating_add(more) > limit => {
                self.alarm.ring(Reason::Memory);
                Err(Error::Stopped)
            }
            _ => Ok(()),
        }
    }

    /// For growth that cannot fail where it happens: rings the alarm if it has passed the limit.
    #[inline]
    pub fn watch_memory(&self) {
        if self.memory_left() == 0 {
            self.alarm.ring(Reason::Memory);
        }
    }

    #[inline]
    pub fn memory_left(&self) -> usize {
        self.max_memory.map_or(usize::MAX, |limit| limit.saturating_sub(self.memory_in_use()))
    }

    /// Whether a call must not be made, for want of stack or because the alarm rings.
    #[inline(always)]
    pub fn is_too_deep(&self) -> bool {
        stack_pointer().bits() < self.alarm.stack_limit()
    }

    /// For a call that takes no native stack, by a routine that may make `depth` more.
    #[inline(always)]
    pub fn require_call(&self, depth: u64) -> Outcome<()> {
        if depth == 0 || self.is_stopping() { Err(self.too_deep()) } else { Ok(()) }
    }

    /// The real reason why a call cannot be made.
    #[cold]
    pub fn too_deep(&self) -> Error {
        // Compiled code stands a few frames further from the limit than this does.
        let stop = self.require_running().and_then(|()| self.require_memory(4096)).err();
        stop.unwrap_or_else(|| {
            Error::run(format!("calls are nested too deeply: the limit is {CALL_DEPTH}"))
        })
    }
}
