//! The natives of `tables`: CSV and its relatives, to and from records.
//!
//! What is written reads back the same, or is refused. A table is read a row at a time, and nothing
//! here writes a file: the library does.

mod header;
mod reading;
mod rows;
mod settings;
mod source;
mod writing;

use crate::host::HostRoutine;
use crate::natives::exchange::error::reporting;

pub fn named(name: &str) -> Option<HostRoutine> {
    Some(reporting(match name {
        "table_open" => reading::open,
        "table_next" => reading::next,
        "table_header" => writing::header,
        "table_line" => writing::line,
        _ => return None,
    }))
}
