//! What names mean: scopes, paths with `$`, members after `.`, and what capsules let be seen.
//!
//! Every name that is resolved is recorded, for the passes that follow the check. This folder
//! checks no expression or statement, and knows nothing of the body being checked.

pub mod call_site;
pub mod callable;
pub mod candidates;
pub mod entities;
pub mod lookup;
pub mod members;
pub mod paths;
pub mod predeclared;
pub mod resolver;
pub mod standard_forms;
pub mod tables;
pub mod triggers;
pub mod type_names;
pub mod undeclared;
pub mod visibility;
