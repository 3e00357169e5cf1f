//! The natives of `sqlite`.

#[cfg(unix)]
mod descriptors;
mod limits;
mod opening;
mod queries;

use super::cells::{self, optional};
use super::{NativeError, path};
use crate::host::{Call, Kind, Type, Value, argument};
pub use limits::cell;
pub use opening::{IfMissing, open};
pub use queries::{finish, next, query};
use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::types::Value as Sql;
use rusqlite::{Connection, Statement, ffi};
use std::rc::Rc;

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

/// `(Var connection; path; create : Boolean; Var error)`
pub fn connect(call: &mut Call) -> Result<Value, NativeError> {
    let if_missing = if argument(call, 2)? { IfMissing::Create } else { IfMissing::Refuse };
    let path = path(call, 1)?;
    let connection = open(call, &path, if_missing)?;
    // SQLite would not look at the file before the first statement.
    connection.pragma_query(None, "schema_version", |_| Ok(()))?;
    call.keep(0, Rc::new(connection))?;
    Ok(Value::Nil)
}

fn connection(call: &mut Call) -> Result<Rc<Connection>, NativeError> {
    call.kept::<Rc<Connection>>(0)
        .cloned()
        .ok_or_else(|| NativeError::misuse("this connection is not open"))
}

/// `(connection; sql; Var error)`
pub fn script(call: &mut Call) -> Result<Value, NativeError> {
    let (connection, sql) = (connection(call)?, argument::<String>(call, 1)?);
    let (mut batch, budget) = (rusqlite::Batch::new(&connection, &sql), call.budget());
    while let Some(mut statement) = batch.next()? {
        budget.poll()?;
        if statement.parameter_count() > 0 {
            return Err(NativeError::misuse(
                "this statement has parameters, so it needs a `command`",
            ));
        }
        run_to_end(&mut statement)?;
    }
    Ok(Value::Nil)
}

/// `(connection) : Integer`
pub fn last_id(call: &mut Call) -> Result<Value, NativeError> {
    Ok(Value::Integer(connection(call)?.last_insert_rowid()))
}

/// `(connection; sql; ReadOnly arguments; Var error) : Integer`, which counts the rows that changed.
pub fn run(call: &mut Call) -> Result<Value, NativeError> {
    let (connection, sql) = (connection(call)?, argument::<String>(call, 1)?);
    let mut statement = connection.prepare_cached(&sql)?;
    bind(&mut statement, call.type_of(2)?, call.get(2)?)?;
    run_to_end(&mut statement)?;
    // After a statement of another kind, SQLite still has the count of an earlier one.
    let is_counted = !statement.readonly()
        && ["INSERT", "REPLACE", "UPDATE", "DELETE", "WITH"]
            .iter()
            .any(|verb| verb.eq_ignore_ascii_case(first_word(&sql)));
    Ok(Value::Integer(if is_counted { connection.changes() as i64 } else { 0 }))
}

fn first_word(mut sql: &str) -> &str {
    loop {
        sql = sql.trim_start_matches(|letter: char| {
            letter.is_whitespace() || matches!(letter, ';' | '\u{FEFF}')
        });
        let comment_end = match sql.get(..2) {
            Some("--") => "\n",
            Some("/*") => "*/",
            _ => {
                return sql
                    .split(|letter: char| !letter.is_ascii_alphabetic())
                    .next()
                    .unwrap_or_default();
            }
        };
        sql = sql[2..].split_once(comment_end).map_or("", |(_, rest)| rest);
    }
}

/// Any rows that it gives are passed over.
fn run_to_end(statement: &mut Statement) -> rusqlite::Result<()> {
    let mut rows = statement.raw_query();
    while rows.next()?.is_some() {}
    Ok(())
}

/// A record gives `:name` its field and `?` its fields in turn, an array its elements, and a scalar itself.
fn bind(statement: &mut Statement, ty: Type, arguments: Value) -> Result<(), NativeError> {
    let count = statement.parameter_count();
    let given: Vec<(&str, Type, Value)> = match (ty.kind(), arguments) {
        (Kind::Record, record) => ty
            .fields()
            .map(|(name, ty)| (&**name, ty, record.field(name).cloned().unwrap_or_default()))
            .collect(),
        (Kind::Array { element, .. }, Value::List(items)) => {
            items.into_iter().map(|item| ("", element, item)).collect()
        }
        (_, scalar) => vec![("", ty, scalar)],
    };
    for number in 1..=count {
        let name = statement
            .parameter_name(number)
            .filter(|name| !name.starts_with('?') && ty.fields().len() > 0);
        let at = match name {
            Some(name) => {
                match cells::positions(
                    given.iter().map(|entry| cells::outer_name(entry.0)),
                    &name[1..],
                )[..]
                {
                    [at] => at,
                    _ => {
                        return Err(NativeError::misuse(format!(
                            "`{}` has no field for the parameter `{name}`",
                            ty.name()
                        )));
                    }
                }
            }
            None if given.len() == count => number - 1,
            None => {
                return Err(NativeError::misuse(format!(
                    "the statement has {count} parameters, and is given {}",
                    given.len()
                )));
            }
        };
        let (_, ty, value) = &given[at];
        statement
            .raw_bind_parameter(number, to_sql(optional(*ty).unwrap_or(*ty), value.clone())?)?;
    }
    Ok(())
}

fn to_sql(ty: Type, value: Value) -> Result<Sql, NativeError> {
    Ok(match value {
        Value::Nil => Sql::Null,
        Value::Boolean(truth) => Sql::Integer(truth.into()),
        Value::Integer(number) => Sql::Integer(number),
        Value::Real(number) if number.is_nan() => {
            return Err(NativeError::misuse("SQLite cannot hold NaN"));
        }
        Value::Real(number) => Sql::Real(number),
        Value::Text(text) => cells::to_utf8(ty, text).map_or_else(Sql::Blob, Sql::Text),
        _ => {
            return Err(NativeError::misuse(format!(
                "`{}` cannot be a parameter of a statement",
                ty.name()
            )));
        }
    })
}
