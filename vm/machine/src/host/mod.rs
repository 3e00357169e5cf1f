//! The boundary to the host: how routines written in Rust see a call, its types and its values.
//!
//! Whatever comes in is checked against its shape, so the host cannot break the program's safety.

mod budget;
mod call;
mod loading;
mod reading;
mod saving;
mod types;
mod value;
mod writing;

#[doc(hidden)]
pub use crate::runtime::files::claims;
use crate::runtime::heap::Pointer;
use budget::Ceiling;
pub use budget::{Budget, Stopping};
pub use call::{Call, Fault, Routine};
pub use saving::SavedObject;
use std::any::Any;
use std::sync::Arc;
pub use telos_bytecode::Mode;
pub use types::{Heading, Kind, Type};
pub use value::{Mismatch, Value};

pub type Body = Arc<dyn Fn(&mut Call) -> Result<Value, Fault> + Send + Sync>;

/// What one run holds for the host.
pub(crate) struct Host<'a> {
    bodies: &'a [Body],
    /// Each lasts as long as an empty object on the heap.
    pub resources: rustc_hash::FxHashMap<Pointer, Box<dyn Any>>,
    /// At most one of each type, until the run ends.
    states: Vec<Box<dyn Any>>,
    ceiling: Ceiling,
    /// How much more the last routine left on the meter than it found.
    growth: usize,
}

impl<'a> Host<'a> {
    pub fn new(bodies: &'a [Body]) -> Host<'a> {
        let (resources, states, ceiling) = Default::default();
        Host { bodies, resources, states, ceiling, growth: 0 }
    }
}
