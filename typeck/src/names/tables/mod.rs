//! The tables that name resolution keeps. Each owns its entries, and lends them only for reading.
//!
//! They store and fetch. The rules of the language are for their users to know.

mod capsules;
mod entity;
mod requirements;
mod resolutions;
mod scopes;
mod unknown_names;

pub use capsules::{Capsule, Capsules};
pub use entity::{Candidate, Entity, ScopeId, Sort};
pub use requirements::{Requirement, Requirements};
pub use resolutions::{Lookup, Namespace, Referent, Resolution, Resolutions};
pub use scopes::{Binding, Scope, ScopeKind, Scopes};
pub use unknown_names::UnknownNames;
