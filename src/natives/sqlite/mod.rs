//! The natives of `sqlite`, and the connections that `saving` uses too.
//!
//! Every connection comes from [`open`], so that it keeps to the limits of its run. Nothing here
//! knows the program's data base.

#[cfg(unix)]
mod descriptors;
mod limits;
mod opening;
mod parameters;
mod queries;
mod statements;

use crate::host::HostRoutine;
use crate::natives::exchange::error::{NativeError, reporting};
pub use limits::cell;
pub use opening::{IfMissing, open};
use rusqlite::ffi;

pub fn named(name: &str) -> Option<HostRoutine> {
    Some(reporting(match name {
        "sql_connect" => statements::connect,
        "sql_script" => statements::script,
        "sql_run" => statements::run,
        "sql_last_id" => statements::last_id,
        "sql_query" => queries::query,
        "sql_next" => queries::next,
        "sql_finish" => queries::finish,
        _ => return None,
    }))
}

impl From<rusqlite::Error> for NativeError {
    fn from(error: rusqlite::Error) -> NativeError {
        NativeError::Whole(match error {
            rusqlite::Error::MultipleStatement => "only `execute` takes several statements".into(),
            rusqlite::Error::SqliteFailure(failure, _)
                if failure.extended_code.get() == ffi::SQLITE_READONLY_ROLLBACK =>
            {
                "its journal must be rolled back, which needs the right to write it".into()
            }
            other => other.to_string(),
        })
    }
}
