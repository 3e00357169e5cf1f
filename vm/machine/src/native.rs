//! All that a JIT sees of the machine: the trait that it implements, and the functions that its code calls.
//!
//! Addresses are bare numbers here, and only unsafe code can do anything with them.

#![allow(unsafe_code)]

use crate::error::Outcome;
use crate::machine::Machine;
use crate::memory::Address;
pub use crate::services::thunk as service;
pub use crate::tiers::{Compiler, Framed, Handle, Layout, Plain, Reply, Thunk, Trampoline, exit};
use telos_bytecode::{RoutineId, ShapeId};

/// Defines a function for native code to call.
macro_rules! entry_points {
    ($($(#[$doc:meta])* fn $name:ident($machine:ident $(, $argument:ident: $ty:ty)*) $body:block)*) => {$(
        $(#[$doc])*
        ///
        /// # Safety
        /// Only code compiled for this machine may call it, with the operands described.
        pub unsafe extern "C" fn $name(machine: Handle $(, $argument: $ty)*) -> Reply {
            // SAFETY: the machine lent itself to the native code that calls this, and waits for it.
            let $machine = unsafe { Machine::from_handle(machine) };
            let outcome: Outcome<u64> = $body;
            $machine.reply(outcome)
        }
    )*};
}

entry_points! {
    /// Reports that an instruction failed, with the first three registers that it reads.
    /// `place` has the routine in its upper half and the `pc` in its lower.
    fn fail(machine, place: u64, a: u64, b: u64, c: u64) {
        machine.instruction_failed(RoutineId((place >> 32) as u32), place as u32 as usize, [a, b, c]);
        Ok(0)
    }

    /// Starts the RunError of a call that is too deep.
    fn too_deep(machine) {
        Err(machine.limits().too_deep())
    }

    /// Calls a routine that has no plain code, with the depth that the caller has left.
    fn call(machine, routine: u64, arguments: *const u64, depth: u64) {
        let routine = RoutineId(routine as u32);
        let count = machine.program[routine].parameters;
        machine.call(routine, Address::of(arguments).words(count), depth)
    }

    /// Begins a call that may pause, by putting the callee's frame on top.
    fn enter(machine, routine: u64, arguments: *const u64, count: u64, depth: u64) {
        let arguments = Address::of(arguments).words(count as usize);
        machine.limits().require_call(depth).and_then(|()| {
 machine.control.push_frame(RoutineId(routine as u32), arguments).map(|_| 0) })
    }

    /// Gives plain code a frame for its memory.
    fn push(machine, routine: u64) {
        machine.control.push_frame(RoutineId(routine as u32), &[]).map(|frame| frame.address().bits())
    }

    /// Takes the top frame away.
    fn pop(machine) {
        machine.control.pop_frame();
        Ok(0)
    }

    /// Allocates when the free list is empty.
    fn allocate(machine, shape: u64) {
        machine.allocate(ShapeId(shape as u32)).map(|pointer| pointer.0)
    }
}
