//! Makes connections. It never opens their files itself, since closing one would drop SQLite's locks.

use super::limits::{self, FILE_SYSTEM};
use crate::host::Call;
use crate::natives::exchange::error::NativeError;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use std::path::Path;
use telos_machine::host::claims;

#[derive(Clone, Copy, PartialEq)]
pub enum IfMissing {
    Refuse,
    Create,
}

/// Opens a file by its name, which is never taken for a URI. Statements give up when the run is to stop.
///
/// It asks for the right to write even to read, since a reader may have a journal to roll back.
/// SQLite does without that right where it is denied.
pub fn open(
    call: &mut Call,
    path: &Path,
    if_missing: IfMissing,
) -> Result<Connection, NativeError> {
    limits::attach_budget(call);
    #[cfg(unix)]
    super::descriptors::track();
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, if_missing == IfMissing::Create);
    let mut connection = if path.as_os_str() == ":memory:" {
        in_memory(call.memory_left(), flags)?
    } else {
        in_file(path, flags)?
    };
    limits::watch(call, &mut connection)?;
    Ok(connection)
}

fn in_memory(room: usize, flags: OpenFlags) -> rusqlite::Result<Connection> {
    const PAGE: usize = 4096;
    let connection = Connection::open_in_memory_with_flags_and_vfs(flags, FILE_SYSTEM)?;
    if !limits::is_counted() {
        let pages = (room / PAGE).clamp(1, i32::MAX as usize) as i64;
        connection.pragma_update(None, "max_page_count", pages)?;
    }
    Ok(connection)
}

fn in_file(path: &Path, flags: OpenFlags) -> Result<Connection, NativeError> {
    match path.metadata() {
        Ok(found) if !found.is_file() => return Err(NativeError::Whole("it is not a file".into())),
        Err(error) if !flags.contains(OpenFlags::SQLITE_OPEN_CREATE) => return Err(error.into()),
        _ => {}
    }
    // Side files go by the name, so connections through two hard links would each have their own.
    let name = claims::claimed_name(path).map_or_else(|| std::path::absolute(path), Ok)?;
    let opened = Connection::open_with_flags_and_vfs(name, flags, FILE_SYSTEM);
    opened.map_err(|error| match error.sqlite_error_code() {
        Some(ErrorCode::CannotOpen) if let Err(cause) = require_readable(path) => cause.into(),
        _ => error.into(),
    })
}

/// SQLite does not say why it cannot open a file.
fn require_readable(path: &Path) -> std::io::Result<()> {
    #[cfg(unix)]
    if path.exists() {
        nix::unistd::access(path, nix::unistd::AccessFlags::R_OK)?;
    }
    Ok(())
}
