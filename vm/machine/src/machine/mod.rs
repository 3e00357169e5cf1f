//! The machine: its parts side by side, and the few things that take all of them.
//!
//! Those are a collection, which needs every root, and a call of the program, after which anything
//! may have changed. Each part keeps its state to itself. The interpreter and the host's routines
//! are plugged in from above, so this knows neither of them, nor any service.

mod calls;
mod collector;
mod faults;
mod native_code;
mod processes;
mod resources;

use crate::control::Control;
use crate::data_base::{DataBase, Retrieval};
use crate::error::Outcome;
use crate::io::Files;
use crate::memory::{Address, Frame, Limits, Memory};
use crate::tiers::{Reply, Tiers};
pub use faults::not_an_integer;
pub use resources::{Ceiling, Resources};
use telos_bytecode::Program;

pub struct Machine<'p> {
    pub program: &'p Program,
    pub memory: Memory<'p>,
    pub control: Control<'p>,
    pub data_base: DataBase,
    pub retrieval: Retrieval,
    pub resources: Resources,
    pub files: Files<'p>,
    pub tiers: Tiers<'p>,
    /// ParamStr (0), then the program's arguments.
    pub arguments: Vec<Vec<u8>>,
    pub interpreter: Interpreter<'p>,
    pub host: &'p dyn Host,
}

/// Runs the top frame, and the interpreted routines that it calls, down to a floor at most.
/// It keeps count of how many more calls the top frame may make.
pub type Interpreter<'p> = fn(&mut Machine<'p>, Frame, &mut u64) -> Reply;

/// The bodies of the program's `Native` and `External` routines.
pub trait Host {
    /// The `block` has a reference to each argument.
    fn call(
        &self,
        machine: &mut Machine,
        number: usize,
        block: Address,
        result: Address,
    ) -> Outcome<()>;
}

impl Machine<'_> {
    #[inline(always)]
    pub fn limits(&self) -> &Limits {
        self.memory.limits()
    }
}
