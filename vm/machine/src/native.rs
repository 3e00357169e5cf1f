//! The boundary to native code: the trait that a JIT implements, and what its code may rely on.
//!
//! A routine is compiled in one of two ways. A *plain* routine takes its arguments in machine
//! registers and has no frame of ours. *Framed* code takes up a frame where it stopped, and puts
//! its registers back before it lets go; that serves resumable routines, and loops in mid-flight.

use crate::runtime::heap::Slab;
use crate::runtime::memory::Address;
use crate::runtime::{Machine, Outcome};
use std::ffi::c_void;
use telos_bytecode::{Instruction, Program, RoutineId, Service};

pub trait Compiler {
    /// Compiles a routine that is not resumable. `None` leaves it to the interpreter.
    fn plain(&mut self, program: &Program, layout: &Layout, routine: RoutineId) -> Option<Plain>;

    /// Compiles code that enters at one `Loop`, or else wherever a resumable routine can stand.
    fn framed(
        &mut self,
        program: &Program,
        layout: &Layout,
        routine: RoutineId,
        at_loop: Option<usize>,
    ) -> Option<Framed>;
}

/// The machine, which native code only passes on.
pub type Handle = *mut c_void;

/// What compiled code and the runtime give back to each other.
#[repr(C)]
pub struct Reply {
    pub value: u64,
    /// An [`Exit`], of which 0 is success.
    pub status: u64,
}

#[derive(Clone, Copy)]
pub struct Plain {
    /// The address that other compiled code calls.
    pub code: usize,
    pub trampoline: Trampoline,
}

/// Calls plain code with arguments from memory, and the depth that is left.
pub type Trampoline = unsafe extern "C" fn(Handle, usize, *const u64, u64) -> Reply;

/// Takes the frame's address, and the depth that is left.
pub type Framed = unsafe extern "C" fn(Handle, u64, u64) -> Reply;

/// Takes arguments from memory, and the depth that is left.
pub type Thunk = unsafe extern "C" fn(Handle, *const u64, u64) -> Reply;

/// Why code has stopped running a frame.
pub mod exit {
    pub const RETURNED: u64 = 0;
    pub const UNWINDING: u64 = 1;
    /// A new frame is on top.
    pub const CALLED: u64 = 2;
    /// With the event in the upper half. The value is the address of the event's arguments.
    pub const SUSPENDED: u64 = 3;
    pub const fn suspended(event: u32) -> u64 {
        (event as u64) << 32 | SUSPENDED
    }
    /// Framed code has no entry where the frame stands.
    pub const NO_ENTRY: u64 = 4;
}

/// Where things are in one run. None of them moves.
pub struct Layout {
    pub machine: u64,
    pub globals: u64,
    /// For each routine, the address of its plain code, or 0.
    pub entries: u64,
    /// The address of a word below which the stack must not grow. It is -1 when the run is to stop.
    pub stack_limit: u64,
    /// Whether every allocation must go through the runtime, which then collects.
    pub stress: bool,
    pub(crate) slabs: u64,
}

impl Layout {
    /// The offset of the `pc` in a frame: four bytes.
    pub const PC: i32 = 12;

    /// Where the first free slot for objects of a shape is noted.
    pub fn free_list(&self, shape: telos_bytecode::ShapeId) -> u64 {
        self.slabs
            + (Slab::of(shape, false) * size_of::<Slab>() + std::mem::offset_of!(Slab, free)) as u64
    }
}

pub fn service(service: Service) -> Thunk {
    crate::runtime::services::thunk(service)
}

/// Defines a function for native code to call.
macro_rules! entry_points {
    ($($(#[$doc:meta])* fn $name:ident($machine:ident $(, $argument:ident: $ty:ty)*) $body:block)*) => {$(
        $(#[$doc])*
        ///
        /// # Safety
        /// Only code compiled for this machine may call it, with the operands described.
        pub unsafe extern "C" fn $name(machine: Handle $(, $argument: $ty)*) -> Reply {
            // SAFETY: the machine lent itself to the native code that calls this, and waits for it.
            let $machine = unsafe { &mut *machine.cast::<Machine>() };
            let outcome: Outcome<u64> = $body;
            outcome.into()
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
        machine.too_deep()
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
        if depth == 0 || machine.alarm.is_ringing() {
            machine.too_deep()
        } else {
            machine.push_frame(RoutineId(routine as u32), arguments).map(|_| 0)
        }
    }

    /// Gives plain code a frame for its memory.
    fn push(machine, routine: u64) {
        machine.push_frame(RoutineId(routine as u32), &[]).map(|frame| frame.address().0)
    }

    /// Takes the top frame away.
    fn pop(machine) {
        machine.pop_frame();
        Ok(0)
    }

    /// Allocates when the free list is empty.
    fn allocate(machine, shape: u64) {
        machine.allocate(telos_bytecode::ShapeId(shape as u32)).map(|pointer| pointer.0)
    }
}

impl From<Outcome<u64>> for Reply {
    fn from(outcome: Outcome<u64>) -> Reply {
        outcome.map_or(Reply { value: 0, status: exit::UNWINDING }, |value| Reply {
            value,
            status: exit::RETURNED,
        })
    }
}

impl Machine<'_> {
    fn handle(&mut self) -> Handle {
        std::ptr::from_mut(self).cast()
    }

    pub(crate) fn run_plain(&mut self, plain: Plain, arguments: &[u64], depth: u64) -> Reply {
        // SAFETY: the code was compiled for this machine, and the caller has one argument for each parameter.
        unsafe { (plain.trampoline)(self.handle(), plain.code, arguments.as_ptr(), depth) }
    }

    pub(crate) fn run_framed(&mut self, code: Framed, depth: u64) -> Reply {
        let frame = self.top.address().0;
        // SAFETY: the code was compiled for this machine, from the routine of the top frame.
        unsafe { code(self.handle(), frame, depth) }
    }

    pub(crate) fn serve(&mut self, service: Service, arguments: &[u64], depth: u64) -> Reply {
        // SAFETY: lowering gives each service the arguments that it takes.
        unsafe {
            crate::runtime::services::thunk(service)(self.handle(), arguments.as_ptr(), depth)
        }
    }
}

/// The most arguments that a service takes.
pub const SERVICE_ARGUMENTS: usize = 8;

const _: () = assert!(
    size_of::<Instruction>() <= 32,
    "the interpreter's speed depends on small instructions"
);
