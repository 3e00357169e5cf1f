//! From syntax trees to one typed tree: names, types, capsules, events, processes and patterns.
//!
//! [`tree`] and [`types`] are the product, and all that later stages see. A generic capsule is
//! checked once; its routines mention type parameters, which lowering replaces.
#![forbid(unsafe_code)]

mod check;
pub mod index;
mod small_map;
mod standard;
mod standard_events;
pub mod tree;
pub mod types;

pub use check::{Outcome, Task, Unit, check};
pub use standard::Standard;
pub use standard_events::Shown;
