//! From syntax trees to one typed tree: names, types, capsules, events, processes and patterns.
//!
//! [`tree`] and [`types`] are the product, and all that later stages see. A generic capsule is
//! checked once; its routines mention type parameters, which lowering replaces. Nothing here knows
//! sizes, addresses or files.
//!
//! Each module imports only those in the rows above its own, and those before it in its row:
//!
//! | Modules | Work with |
//! |---|---|
//! | `standard`, `types`, `tree`, `diagnostics`, `builder`, `typing` | Only what they define |
//! | `names`, `capsules` | The `Resolver`: all that has been declared |
//! | `checker`, `expressions`, `statements`, `data_base`, `events`, `processes`, `standard_calls` | The `Checker`, which adds the body being checked |
//! | `declarations` | The `Declarer`, which adds what waits for later declarations |
//! | `dispatch` | The syntax, each kind of which it sends to its folder |
//! | `lints`, `ide` | The result |
#![forbid(unsafe_code)]

mod builder;
mod capsules;
mod checker;
mod data_base;
mod declarations;
mod diagnostics;
mod dispatch;
mod events;
mod expressions;
mod ide;
mod lints;
mod names;
mod passes;
mod processes;
mod small_map;
mod standard;
mod standard_calls;
mod standard_events;
mod statements;
pub mod tree;
pub mod types;
mod typing;
mod unit;

pub use passes::{Outcome, Task, check};
pub use standard::Standard;
pub use standard_events::Shown;
pub use unit::Unit;

/// What the checker learns about names, for editors.
pub mod index {
    pub use crate::ide::{Index, Reference};
    pub use crate::names::tables::{Candidate, Sort};
}
