//! A program's connections, and the statements whose rows it does not read.

use super::opening::{IfMissing, open};
use super::parameters::bind;
use crate::host::{Call, Value, argument};
use crate::natives::exchange::arguments::path;
use crate::natives::exchange::error::NativeError;
use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::{Connection, Statement};
use std::rc::Rc;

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

pub fn connection(call: &mut Call) -> Result<Rc<Connection>, NativeError> {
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
pub fn run_to_end(statement: &mut Statement) -> rusqlite::Result<()> {
    let mut rows = statement.raw_query();
    while rows.next()?.is_some() {}
    Ok(())
}
