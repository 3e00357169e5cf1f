//! The boundary to the host: how routines written in Rust see a call, its types and its values.
//!
//! The host gets and gives copies, never an address. Whatever comes in is checked against its
//! shape, so the host cannot break the program's safety. Nothing here knows CSV, JSON, SQL or C.

mod budget;
mod call;
mod loading;
mod reading;
mod routines;
mod saved_objects;
mod saved_shapes;
mod saving;
mod types;
mod value;
mod writing;

#[doc(hidden)]
pub use crate::io::claims;
pub use budget::{Budget, Stopping};
pub use call::{Call, Fault, Routine};
pub(crate) use routines::Bodies;
pub use routines::Body;
pub use saving::SavedObject;
pub use telos_bytecode::Mode;
pub use types::{Heading, Kind, Type};
pub use value::{Mismatch, Value};
