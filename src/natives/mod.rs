//! The routines that TELOS cannot say: those of the standard library, and the calls of C.
//!
//! They have no more means than any host's, and know nothing of the compiler. Each folder but
//! `exchange` lies behind a feature.

mod basic;
#[cfg(any(feature = "json", feature = "tables"))]
#[cfg_attr(
    not(all(feature = "sqlite", feature = "tables")),
    expect(dead_code, reason = "each library needs only a part of it")
)]
mod exchange;
#[cfg(feature = "external")]
pub mod external;
#[cfg(feature = "json")]
mod json;
#[cfg(feature = "sqlite")]
mod saving;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "tables")]
mod tables;

use crate::host::HostRoutine;

/// The routines that may bring any type and any routine into the data base.
pub const LOADERS: &[&str] = &["data_base_load"];

const LIBRARIES: &[fn(&str) -> Option<HostRoutine>] = &[
    basic::named,
    #[cfg(feature = "json")]
    json::named,
    #[cfg(feature = "sqlite")]
    saving::named,
    #[cfg(feature = "sqlite")]
    sqlite::named,
    #[cfg(feature = "tables")]
    tables::named,
];

/// A routine of the standard library, by its name in lower case.
pub fn named(name: &str) -> Option<HostRoutine> {
    LIBRARIES.iter().find_map(|named| named(name))
}
