//! Puts a newly saved data base in the place of the old.
//!
//! The old file may be open in any process, and may have a journal or a log beside it. A file that was
//! renamed over it would be paired with those, so SQLite copies the new pages in, as one transaction.

use super::format::{is_saved, pragma};
use crate::host::Call;
use crate::natives::exchange::draft::Draft;
use crate::natives::exchange::error::NativeError;
use crate::natives::sqlite::{self, IfMissing};
use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};
use std::path::Path;

/// Has `write` fill an empty data base, which then replaces the one at `path`, whole or not at all.
pub fn replace(
    call: &mut Call,
    path: &Path,
    write: impl FnOnce(&mut Call, &Connection) -> Result<(), NativeError>,
) -> Result<(), NativeError> {
    let mut draft = Draft::beside(path)?;
    let new = sqlite::open(call, draft.path(), IfMissing::Refuse)?;
    if path.exists() {
        // A file with a log cannot change the size of its pages.
        let old = open_replaceable(call, path)?;
        new.pragma_update(None, "page_size", pragma(&old, "page_size")?)?;
    }
    // Nobody sees the draft before it is whole, so it needs no journal.
    new.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")?;
    write(call, &new)?;
    new.execute_batch("COMMIT")?;
    new.close().map_err(|(_, error)| error)?;

    if is_vacant(path) {
        match draft.place_if_vacant() {
            Ok(()) => return Ok(()),
            Err(unplaced) => draft = unplaced,
        }
    }
    let mut old = open_replaceable(call, path)?;
    if has_other_names(path) {
        // They keep the old data, since side files under those names are out of our sight.
        // The log can be given up only when no other connection has the file open.
        old.execute_batch("PRAGMA journal_mode = DELETE; BEGIN EXCLUSIVE")?;
        return Ok(draft.place()?);
    }
    copy(&sqlite::open(call, draft.path(), IfMissing::Refuse)?, &mut old, call.stop_request())
}

/// Side files can outlast their data base. SQLite clears them away when it makes a new one.
fn is_vacant(path: &Path) -> bool {
    ["", "-journal", "-wal"].iter().all(|suffix| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        Path::new(&name).symlink_metadata().is_err()
    })
}

fn has_other_names(path: &Path) -> bool {
    #[cfg(unix)]
    return path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::nlink(&file) > 1);
    #[cfg(not(unix))]
    return false;
}

/// Opens a file that is empty or holds a saved data base, once no other connection is writing it.
fn open_replaceable(call: &mut Call, path: &Path) -> Result<Connection, NativeError> {
    let old = sqlite::open(call, path, IfMissing::Create)?;
    let require_replaceable = || -> Result<(), NativeError> {
        if is_saved(&old)? || path.metadata()?.len() == 0 {
            return Ok(());
        }
        let reason = "it holds something other than a saved data base, so it is not replaced";
        Err(NativeError::Whole(reason.into()))
    };
    require_replaceable()?;
    // A writer may have been filling the empty file.
    old.execute_batch("BEGIN IMMEDIATE")?;
    require_replaceable()?;
    old.execute_batch("ROLLBACK")?;
    Ok(old)
}

fn copy(
    new: &Connection,
    old: &mut Connection,
    is_stopped: impl Fn() -> bool,
) -> Result<(), NativeError> {
    const PAGES_BETWEEN_LOOKS: i32 = 1000;
    // Dropped before it is done, it rolls back.
    let backup = Backup::new(new, old)?;
    while !is_stopped() {
        match backup.step(PAGES_BETWEEN_LOOKS)? {
            StepResult::Done => return Ok(()),
            StepResult::More => {}
            _ => return Err(NativeError::Whole("database is locked".into())),
        }
    }
    Err(NativeError::Whole("the run is stopping".into()))
}
