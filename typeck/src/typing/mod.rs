//! The rules that are questions about types and typed expressions.
//!
//! They change nothing, give no diagnostics, and know nothing of scopes or syntax.

mod compatibility;
mod places;

pub use compatibility::{Typing, literal_length};
pub use places::{Lifetime, Places};
