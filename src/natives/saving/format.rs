//! What marks a file as a saved data base.

use rusqlite::{Connection, ErrorCode};

/// `TELO`, in the header of every saved file.
pub const APPLICATION: i32 = 0x5445_4C4F;
pub const FORMAT_VERSION: i32 = 1;

pub const CATALOGUE: &str = "
    CREATE TABLE telos$types (name TEXT PRIMARY KEY, table_name TEXT NOT NULL);
    CREATE TABLE telos$fields (type TEXT NOT NULL, path TEXT NOT NULL, description TEXT NOT NULL);";

pub fn pragma(connection: &Connection, name: &str) -> rusqlite::Result<i32> {
    connection.pragma_query_value(None, name, |row| row.get(0))
}

/// A file that cannot be read just now, as for a lock, is an error and not a file of another kind.
pub fn is_saved(connection: &Connection) -> rusqlite::Result<bool> {
    match pragma(connection, "application_id") {
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::NotADatabase) => Ok(false),
        application => Ok(application? == APPLICATION),
    }
}
