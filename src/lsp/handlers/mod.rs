//! What the server can do for an editor, one file for each thing.
//!
//! A handler only reads the workspace, and gives its answer as a value. None sends a message.

pub mod completion;
pub mod diagnostics;
pub mod fixes;
pub mod hover;
pub mod navigation;
pub mod outline;
pub mod rename;
mod spelling;
mod uses;
