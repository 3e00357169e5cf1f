//! The front end at work: finds the modules that the sources name, parses them and checks them.
//!
//! Whatever is wrong with a text is a diagnostic; only a file that cannot be read is a failure.
//! Nothing here knows bytecode or the host's routines.

mod analysis;
mod inputs;
mod library_hints;
mod loader;

pub use analysis::{Analysis, Goal, analyse};
pub use inputs::Inputs;
#[cfg(feature = "lsp")]
pub use loader::{Loaded, load};
