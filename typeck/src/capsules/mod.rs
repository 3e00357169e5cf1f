//! Capsules: specifications, bodies, exports, instances, and the operations that types have.
//!
//! A generic capsule is checked once, against what it requires of its parameters, and each instance
//! only against those requirements. The declarations inside a capsule are not read here, and
//! neither is any expression.

pub mod bodies;
mod exports;
pub mod instances;
pub mod operations;
pub mod specifications;
