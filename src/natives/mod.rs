//! The routines of the standard library that TELOS cannot say. They have no more means than any host's.
//!
//! One that can meet bad data takes a last parameter `Var error`, and the library raises the event.

mod cells;
mod draft;
mod json;
mod json_text;
mod saving;
mod sqlite;
mod tables;

use crate::host::{Call, Fault, HostRoutine, IntoRoutine, Mismatch, Stopping, Value};
use draft::Draft;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime};
use telos_machine::host::claims;

/// The routines that may bring any type and any routine into the data base.
pub const LOADERS: &[&str] = &["data_base_load"];

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);

pub fn named(name: &str) -> Option<HostRoutine> {
    let body: fn(&mut Call) -> Result<Value, NativeError> = match name {
        "steady_seconds" => return Some((|| STARTED.elapsed().as_secs_f64()).into_routine()),
        "unix_seconds" => {
            return Some(
                (|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64())
                    .into_routine(),
            );
        }
        "errors_on_terminal" => return Some((|| std::io::stderr().is_terminal()).into_routine()),
        "table_open" => tables::open,
        "table_next" => tables::next,
        "table_header" => tables::header,
        "table_line" => tables::line,
        "json_format" => json::format,
        "json_parse" => json::parse,
        "json_load" => json::load,
        "json_save" => json::save,
        "sql_connect" => sqlite::connect,
        "sql_script" => sqlite::script,
        "sql_run" => sqlite::run,
        "sql_query" => sqlite::query,
        "sql_next" => sqlite::next,
        "sql_finish" => sqlite::finish,
        "sql_last_id" => sqlite::last_id,
        "data_base_save" => saving::save,
        "data_base_load" => saving::load,
        "release_resource" => |call| {
            call.discard(0);
            Ok(Value::Nil)
        },
        _ => return None,
    };
    Some(HostRoutine::generic(move |call| body(call).or_else(|error| error.report(call))))
}

/// What can go wrong outside.
enum NativeError {
    /// A mistake in the program: a RunError.
    Misuse(Fault),
    /// With a whole file, or a statement.
    Whole(String),
    /// With one value. `line` is its line or its row, if it has one.
    Part { line: u64, column: String, expected: String, found: String },
}

impl From<Fault> for NativeError {
    fn from(fault: Fault) -> NativeError {
        NativeError::Misuse(fault)
    }
}

impl From<Stopping> for NativeError {
    fn from(stopping: Stopping) -> NativeError {
        NativeError::Misuse(stopping.into())
    }
}

impl From<std::io::Error> for NativeError {
    fn from(error: std::io::Error) -> NativeError {
        NativeError::Whole(telos_machine::reason(&error))
    }
}

impl NativeError {
    fn misuse(message: impl Into<String>) -> NativeError {
        NativeError::Misuse(message.into().into())
    }

    fn at(line: u64, column: &str, mismatch: Mismatch) -> NativeError {
        NativeError::Part {
            line,
            column: column.into(),
            expected: mismatch.expected,
            found: mismatch.found,
        }
    }

    /// The way to the part that does not fit stands for its column.
    fn at_path(line: u64, mut mismatch: Mismatch) -> NativeError {
        let path = std::mem::take(&mut mismatch.path);
        NativeError::at(line, path.trim_start_matches('.'), mismatch)
    }

    fn report(self, call: &mut Call) -> Result<Value, Fault> {
        let record = match self {
            NativeError::Misuse(fault) => return Err(fault),
            NativeError::Whole(reason) => {
                Value::record([("kind", Value::text("whole")), ("reason", Value::text(reason))])
            }
            NativeError::Part { line, column, expected, found } => Value::record([
                ("kind", Value::text("part")),
                ("line", Value::Integer(line as i64)),
                ("column", Value::text(column)),
                ("expected", Value::text(expected)),
                ("found", Value::text(found)),
            ]),
        };
        call.set(call.heading().parameters().len().saturating_sub(1), &record)?;
        Ok(Value::Nil)
    }
}

/// A String argument, whatever its bytes.
fn bytes(call: &Call, parameter: usize) -> Result<Vec<u8>, Fault> {
    match call.get(parameter)? {
        Value::Text(bytes) => Ok(bytes),
        _ => Err(format!("argument {} must be a String", parameter + 1).into()),
    }
}

fn path(call: &Call, parameter: usize) -> Result<PathBuf, Fault> {
    #[cfg(unix)]
    let name =
        <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes(call, parameter)?);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(&bytes(call, parameter)?).into_owned();
    Ok(name.into())
}

/// Has a new file written beside one, and then puts it in that one's place. Nobody sees half of it.
fn replace_file(
    path: &std::path::Path,
    write: impl FnOnce(&std::path::Path) -> Result<(), NativeError>,
) -> Result<(), NativeError> {
    claims::require_unclaimed(path)?;
    let draft = Draft::beside(path)?;
    write(draft.path())?;
    Ok(draft.place()?)
}
