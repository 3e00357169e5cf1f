//! The natives of `saving`: the data base in a SQLite file. `docs/library/saving.md` gives the format.
//!
//! A file is replaced whole or not at all. The objects come and go as values, so nothing here knows
//! how the machine holds them.

mod columns;
mod format;
mod outline;
mod replacing;

use crate::host::{Call, Fault, HostRoutine, Type, Value};
use crate::natives::exchange::arguments::path;
use crate::natives::exchange::error::{NativeError, reporting};
use crate::natives::sqlite::{self, IfMissing};
use columns::{ID, PARTS};
use format::{APPLICATION, CATALOGUE, FORMAT_VERSION, is_saved, pragma};
use rusqlite::{Connection, Statement};
use telos_machine::host::SavedObject;

pub fn named(name: &str) -> Option<HostRoutine> {
    Some(reporting(match name {
        "data_base_save" => save,
        "data_base_load" => load,
        _ => return None,
    }))
}

/// `(path; Var error)`
fn save(call: &mut Call) -> Result<Value, NativeError> {
    let path = std::path::absolute(path(call, 0)?)?;
    replacing::replace(call, &path, |call, connection| {
        connection.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT_VERSION}; {CATALOGUE}"
        ))?;
        write_objects(call, connection)
    })?;
    Ok(Value::Nil)
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn whole(fault: Fault) -> NativeError {
    NativeError::Whole(fault.message().into())
}

fn write_objects(call: &mut Call, connection: &Connection) -> Result<(), NativeError> {
    let (mut tables, budget) = (Vec::<(Type, Statement)>::new(), call.budget());
    let written = call.each_object(|SavedObject { id, ty, value, parts }| {
        let at = tables.iter().position(|(known, _)| *known == ty).unwrap_or(tables.len());
        if at == tables.len() {
            if tables.iter().any(|(known, _)| known.name().eq_ignore_ascii_case(ty.name())) {
                return Err(format!("two types in the data base are called `{}`", ty.name()).into());
            }
            tables.push((ty, create_table(connection, ty)?));
        }
        let row = columns::row(id, ty, value, parts, &budget)?;
        tables[at].1.execute(rusqlite::params_from_iter(row))?;
        Ok(budget.hold(0)?)
    });
    written.map_err(whole)
}

/// Gives the statement that adds a row.
fn create_table<'c>(connection: &'c Connection, ty: Type) -> rusqlite::Result<Statement<'c>> {
    // SQLite keeps some names for itself.
    let is_taken = ty.name().to_ascii_lowercase().starts_with("sqlite_");
    let table = format!("{}{}", if is_taken { "telos$" } else { "" }, ty.name());
    connection.execute("INSERT INTO telos$types VALUES (?, ?)", (ty.name(), &table))?;
    for (path, description) in outline::of(ty) {
        connection
            .execute("INSERT INTO telos$fields VALUES (?, ?, ?)", (ty.name(), path, description))?;
    }
    let fields: Vec<_> = columns::of(ty)
        .iter()
        .map(|&(name, field)| format!("{} {}, ", quoted(name), columns::affinity(field)))
        .collect();
    connection.execute(
        &format!(
            "CREATE TABLE {} ({ID} INTEGER PRIMARY KEY, {}{PARTS} TEXT)",
            quoted(&table),
            fields.concat()
        ),
        (),
    )?;
    connection.prepare(&format!(
        "INSERT INTO {} VALUES (?, {}?)",
        quoted(&table),
        "?, ".repeat(fields.len())
    ))
}

/// `(path; Var error)`
fn load(call: &mut Call) -> Result<Value, NativeError> {
    let path = std::path::absolute(path(call, 0)?)?;
    let connection = sqlite::open(call, &path, IfMissing::Refuse)?;
    // One transaction, so that the tables agree even if some tool is changing them.
    connection.execute_batch("BEGIN")?;
    if !is_saved(&connection)? {
        return Err(NativeError::Whole("it is not a saved data base".into()));
    }
    let version = pragma(&connection, "user_version")?;
    if version != FORMAT_VERSION {
        return Err(NativeError::Whole(format!(
            "it has format version {version}, and this `telos` reads version {FORMAT_VERSION}"
        )));
    }
    let mut statements = Vec::new();
    for (ty, table) in agreeing_types(call, &connection)? {
        statements.push((
            ty,
            connection.prepare(&format!("SELECT * FROM {} ORDER BY {ID}", quoted(&table)))?,
        ));
    }
    let budget = &call.budget();
    let mut tables = Vec::new();
    for (ty, statement) in &mut statements {
        let reader =
            columns::ObjectReader::new(*ty, &statement.column_names().collect::<Vec<_>>())?;
        tables.push(statement.query_and_then((), move |row| reader.object(row, budget))?);
    }
    call.load_objects(tables.into_iter().flatten()).map_err(whole)?;
    Ok(Value::Nil)
}

/// The program's type for each table, unless some differ.
fn agreeing_types<'p>(
    call: &Call<'_, 'p>,
    connection: &Connection,
) -> Result<Vec<(Type<'p>, String)>, NativeError> {
    let pairs = |sql, parameters: &[&String]| -> rusqlite::Result<Vec<(String, String)>> {
        connection
            .prepare(sql)?
            .query_map(rusqlite::params_from_iter(parameters), |row| row.try_into())?
            .collect()
    };
    let (mut types, mut differences) = (Vec::new(), Vec::new());
    for (name, table) in pairs("SELECT name, table_name FROM telos$types ORDER BY rowid", &[])? {
        let saved = pairs(
            "SELECT path, description FROM telos$fields WHERE type = ? ORDER BY rowid",
            &[&name],
        )?;
        // A library may have a type of the same name.
        let named =
            call.stored_types(&name).into_iter().map(|ty| (ty, outline::differences(ty, &saved)));
        let (fitting, others): (Vec<_>, Vec<_>) = named.partition(|(_, found)| found.is_empty());
        match (&fitting[..], others.into_iter().next()) {
            (&[(ty, _)], _) => types.push((ty, table)),
            ([], Some((_, found))) => differences.extend(found),
            ([], None) => differences.push(format!("the program has no type `{name}`")),
            _ => differences.push(format!("the program has several types called `{name}`")),
        }
    }
    if differences.is_empty() { Ok(types) } else { Err(NativeError::Whole(differences.join("; "))) }
}
