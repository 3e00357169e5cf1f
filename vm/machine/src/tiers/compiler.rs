//! What a JIT implements, and what its code may rely on.
//!
//! A routine is compiled in one of two ways. A *plain* routine takes its arguments in machine
//! registers and has no frame of ours. *Framed* code takes up a frame where it stopped, and puts
//! its registers back before it lets go; that serves resumable routines, and loops in mid-flight.

use crate::memory::{Address, Memory, Slab};
use std::ffi::c_void;
use telos_bytecode::{Program, RoutineId, ShapeId};

/// # Safety
/// The machine runs the code that it gives. That must do what the routine's bytecode says, and
/// last as long as the compiler.
#[allow(unsafe_code)]
pub unsafe trait Compiler {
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

/// What compiled code and the machine give back to each other.
#[repr(C)]
pub struct Reply {
    pub value: u64,
    /// An [`exit`], of which 0 is success.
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
    /// Whether every allocation must go through the machine, which then collects.
    pub stress: bool,
    slabs: u64,
}

impl Layout {
    /// The offset of the `pc` in a frame: four bytes.
    pub const PC: i32 = 12;

    pub(super) fn new(memory: &mut Memory, entries: Address) -> Layout {
        Layout {
            machine: 0,
            globals: memory.globals().bits(),
            entries: entries.bits(),
            stack_limit: memory.limits().alarm().address().bits(),
            stress: memory.is_stressed(),
            slabs: memory.heap_mut().fixed_slabs().bits(),
        }
    }

    /// Where the first free slot for objects of a shape is noted.
    pub fn free_list(&self, shape: ShapeId) -> u64 {
        self.slabs + (Slab::of(shape, false) * size_of::<Slab>() + Slab::FREE) as u64
    }
}

impl Reply {
    pub(crate) const UNWINDING: Reply = Reply { value: 0, status: exit::UNWINDING };
    pub(crate) const NO_ENTRY: Reply = Reply { value: 0, status: exit::NO_ENTRY };

    pub(crate) fn returned(value: u64) -> Reply {
        Reply { value, status: exit::RETURNED }
    }
}
