//! The calls of native code, to which the machine lends itself.

#![allow(unsafe_code)]

use super::Machine;
use crate::error::{Error, Outcome};
use crate::tiers::{Framed, Handle, Plain, Reply, exit};

impl Machine<'_> {
    pub fn handle(&mut self) -> Handle {
        std::ptr::from_mut(self).cast()
    }

    /// # Safety
    /// The handle must be on loan from a machine that waits for the call to return.
    #[inline(always)]
    pub unsafe fn from_handle<'m>(handle: Handle) -> &'m mut Self {
        // SAFETY: the caller's promise.
        unsafe { &mut *handle.cast() }
    }

    #[inline(always)]
    pub fn run_plain(&mut self, plain: Plain, arguments: &[u64], depth: u64) -> Outcome<u64> {
        // SAFETY: the code was compiled for this machine, and the caller has one argument for each parameter.
        let reply =
            unsafe { (plain.trampoline)(self.handle(), plain.code, arguments.as_ptr(), depth) };
        if reply.status == exit::RETURNED { Ok(reply.value) } else { Err(Error::Unwinding) }
    }

    #[inline(always)]
    pub fn run_framed(&mut self, code: Framed, depth: u64) -> Reply {
        let frame = self.control.top().address().bits();
        // SAFETY: the code was compiled for this machine, from the routine of the top frame.
        unsafe { code(self.handle(), frame, depth) }
    }

    /// What bytecode is told of an outcome, in either tier. An error begins to unwind here.
    #[inline(always)]
    pub fn reply(&mut self, outcome: Outcome<u64>) -> Reply {
        match outcome {
            Ok(value) => Reply::returned(value),
            Err(error) => {
                self.control.raise(error);
                Reply::UNWINDING
            }
        }
    }
}
