//! A saved data base is loaded, used, saved again and collected.
//!
//! An input is a SQLite file, or else a listing from which one is made, so that changes reach our
//! loader. A line of it is a row, with a tab after each cell. One that begins with `#` has the name
//! of the table for the next rows, and of its columns.

use super::{argument, driver};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, params_from_iter};
use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;
use telos::{Jit, Program, Run};

/// The setting for a collection at every allocation.
const STRESS: u8 = 1;

/// The statuses of `saved.tel`.
const USED: u8 = 0;
const REFUSED: u8 = 10;

static USER: LazyLock<Program> = LazyLock::new(|| driver("saved.tel"));

pub fn exercise(input: &[u8]) -> bool {
    let Some((settings, contents)) = input.split_first() else { return false };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("saved.db");
    if contents.starts_with(b"SQLite format") {
        fs::write(&file, contents).unwrap();
    } else if build(&file, contents).is_err() {
        return false;
    }
    let mut run = Run::new().jit(Jit::Off).argument("use").argument(argument(&file));
    if settings & STRESS != 0 {
        run = run.stress_collector();
    }
    // Nothing checks that a capsule's fields agree, so its routines may never end.
    if cfg!(not(test)) {
        run = run.time_limit(Duration::from_secs(2));
    }
    let outcome = USER.run(run.max_memory(16 << 20));
    let is_expected = outcome.stopped.is_some() || [USED, REFUSED].contains(&outcome.status);
    assert!(is_expected, "{:?} {}", outcome.failure, outcome.error_output.escape_ascii());
    outcome.status == USED
}

fn quoted(name: &[u8]) -> String {
    format!("\"{}\"", String::from_utf8_lossy(name).replace('"', "\"\""))
}

fn build(file: &Path, listing: &[u8]) -> rusqlite::Result<()> {
    let connection = Connection::open(file)?;
    connection.execute_batch(
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA page_size = 512; BEGIN;
         PRAGMA application_id = 0x54454C4F; PRAGMA user_version = 1",
    )?;
    let mut insert = None;
    for line in listing.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
        let mut cells = line.strip_suffix(b"\t").unwrap_or(line).split(|&byte| byte == b'\t');
        if line.starts_with(b"#") {
            let table = quoted(&cells.next().unwrap()[1..]);
            let columns: Vec<String> = cells.map(quoted).collect();
            connection.execute(&format!("CREATE TABLE {table} ({})", columns.join(",")), ())?;
            let places = vec!["?"; columns.len()].join(",");
            insert = Some(connection.prepare(&format!("INSERT INTO {table} VALUES ({places})"))?);
        } else if let Some(insert) = &mut insert {
            let values = cells.map(value_of).chain(std::iter::repeat(Value::Null));
            let values = values.take(insert.parameter_count());
            insert.execute(params_from_iter(values))?;
        }
    }
    connection.execute_batch("COMMIT")
}

fn value_of(cell: &[u8]) -> Value {
    match str::from_utf8(cell) {
        Ok("null") => Value::Null,
        Ok(text) if let Ok(number) = text.parse() => Value::Integer(number),
        Ok(text) if let (Ok(number), false) = (text.parse(), text == "NaN") => Value::Real(number),
        Ok(text) => Value::Text(text.into()),
        Err(_) => Value::Blob(cell.into()),
    }
}

fn cell_of(value: ValueRef) -> Vec<u8> {
    match value {
        ValueRef::Null => "null".into(),
        ValueRef::Integer(number) => number.to_string().into(),
        ValueRef::Real(number) => format!("{number:?}").into(),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => bytes.into(),
    }
}

/// Lists the rows of a table that meet a condition.
fn list(connection: &Connection, table: &str, condition: &str) -> rusqlite::Result<Vec<u8>> {
    let mut select = connection.prepare(&format!("SELECT * FROM \"{table}\" WHERE {condition}"))?;
    let columns: Vec<&str> = select.column_names().collect();
    let (width, mut listing) =
        (columns.len(), format!("#{table}\t{}\t\n", columns.join("\t")).into_bytes());
    let mut rows = select.query(())?;
    while let Some(row) = rows.next()? {
        for column in 0..width {
            listing.extend(cell_of(row.get_ref(column)?));
            listing.push(b'\t');
        }
        listing.push(b'\n');
    }
    Ok(listing)
}

/// Lists some types with their objects. The loader does not miss the descriptions of their fields.
fn list_types(connection: &Connection, names: &[String], described: bool) -> Vec<u8> {
    let among = format!("IN ('{}')", names.join("','"));
    let catalogue = [
        list(connection, "telos$types", &format!("name {among}")),
        list(connection, "telos$fields", &format!("{described} AND type {among}")),
    ];
    let objects = names.iter().map(|name| list(connection, name, "true"));
    catalogue.into_iter().chain(objects).flat_map(Result::unwrap).collect()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let (whole, small) = (folder.path().join("whole.db"), folder.path().join("small.db"));
    let outcome = USER.run(Run::new().jit(Jit::Off).argument("make").argument(argument(&whole)));
    assert_eq!(outcome.status, 0, "{:?}", outcome.failure);

    let connection = Connection::open(&whole).unwrap();
    let mut select = connection.prepare("SELECT name FROM telos$types").unwrap();
    let names: Vec<String> =
        select.query_map((), |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    let mut listings = vec![list_types(&connection, &names, false)];
    listings.extend(names.chunks(1).map(|name| list_types(&connection, name, false)));
    listings.extend(names.chunks(2).map(|pair| list_types(&connection, pair, true)));
    build(&small, &list_types(&connection, &["necklace".into()], true)).unwrap();
    listings.push(fs::read(small).unwrap());
    listings.into_iter().map(|listing| [vec![STRESS], listing].concat()).collect()
}
