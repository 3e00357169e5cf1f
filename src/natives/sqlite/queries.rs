//! Statements whose rows are read one at a time.

use super::limits;
use super::parameters::bind;
use super::statements::{connection, run_to_end};
use crate::host::{Call, Kind, Mismatch, Type, Value, argument};
use crate::natives::exchange::cells::{self, DecimalMark, is_cell, present};
use crate::natives::exchange::error::NativeError;
use crate::natives::exchange::names::positions;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement};
use std::rc::Rc;

self_cell::self_cell! {
    struct Running {
        owner: Rc<Connection>,
        #[not_covariant]
        dependent: Statement,
    }
}

struct Query {
    running: Running,
    /// The column of each field, from the first step on.
    columns: Vec<(usize, String)>,
    given: i64,
    /// Whether the latest step gave a row. If not, another would start the statement again.
    is_under_way: bool,
}

/// `(connection; sql; ReadOnly arguments; ReadOnly sample : row; Var query; Var error)`
pub fn query(call: &mut Call) -> Result<Value, NativeError> {
    let (sql, row) = (argument::<String>(call, 1)?, call.type_of(3)?);
    let connection = connection(call)?;
    let prepare = || Running::try_new(connection.clone(), |connection| connection.prepare(&sql));
    let mut running = prepare()?;
    // A statement that has effects must not run if its rows are going to be refused.
    let check_early = |running: &Running| {
        running.with_dependent(|_, statement| match statement.column_count() {
            1.. if statement.readonly() => Ok(()),
            _ => find_columns(statement, row).map(drop),
        })
    };
    if check_early(&running).is_err() {
        // Only a statement that runs notices that another connection has changed the tables.
        connection.execute_batch("SELECT 1 FROM sqlite_schema LIMIT 0")?;
        running = prepare()?;
    }
    running.with_dependent_mut(|_, statement| bind(statement, call.type_of(2)?, call.get(2)?))?;
    require_row(row)?;
    check_early(&running)?;
    call.keep(4, Query { running, columns: Vec::new(), given: 0, is_under_way: false })?;
    Ok(Value::Nil)
}

fn require_row(row: Type) -> Result<(), NativeError> {
    let is_flat = row.fields().len() > 0 && row.fields().all(|(_, field)| is_cell(field));
    if is_cell(row) || is_flat && !row.is_capsule() {
        return Ok(());
    }
    Err(NativeError::misuse(format!(
        "a row must be a scalar or a record of scalars, and `{}` is not",
        row.name()
    )))
}

fn find_columns(statement: &Statement, row: Type) -> Result<Vec<(usize, String)>, NativeError> {
    let names: Vec<&str> = statement.column_names().collect();
    if is_cell(row) {
        let [only] = names[..] else {
            return Err(NativeError::Whole(format!(
                "{row} takes one column, and the query gives {}",
                names.len()
            )));
        };
        return Ok(vec![(0, only.into())]);
    }
    let column = |name: &str| match positions(names.iter().copied(), name)[..] {
        [at] => Ok((at, names[at].into())),
        [] => Err(NativeError::Whole(format!(
            "the query gives no column `{name}`, only `{}`",
            names.join("`, `")
        ))),
        _ => Err(NativeError::Whole(format!("the query gives more than one column `{name}`"))),
    };
    row.fields().map(|(name, _)| column(name)).collect()
}

/// `(query; given : Integer; Var r : row; Var error) : Boolean`, where `given` counts the rows so far.
pub fn next(call: &mut Call) -> Result<Value, NativeError> {
    let (ty, given) = (call.type_of(2)?, argument::<i64>(call, 1)?);
    let query = call.kept::<Query>(0).filter(|query| query.given == given);
    let query = query.ok_or_else(|| NativeError::read_by_clone("query"))?;
    query.given += 1;
    query.is_under_way = false;
    let (columns, line) = (&mut query.columns, query.given as u64);
    let record = query.running.with_dependent_mut(|_, statement| {
        // Dropping the rows would take the statement back to its start. They own nothing.
        let mut rows = std::mem::ManuallyDrop::new(statement.raw_query());
        // The first step compiles the statement again if the tables have changed, so columns may move.
        let Some(row) = rows.next()? else {
            return if line == 1 { find_columns(statement, ty).map(|_| None) } else { Ok(None) };
        };
        query.is_under_way = true;
        if line == 1 {
            *columns = find_columns(row.as_ref(), ty)?;
        }
        let cell = |ty, (at, name): &(usize, String)| {
            from_sql(ty, limits::cell(row, *at)?)
                .map_err(|fault| NativeError::at(line, name, fault))
        };
        if is_cell(ty) {
            return cell(ty, &columns[0]).map(Some);
        }
        let fields = ty.fields().enumerate().zip(&*columns).filter(|&((at, _), column)| {
            !ty.is_variant(at) || limits::cell(row, column.0) != Ok(ValueRef::Null)
        });
        let fields = fields.map(|((_, (name, ty)), column)| Ok((name.clone(), cell(ty, column)?)));
        fields.collect::<Result<_, NativeError>>().map(|fields| Some(Value::Record(fields)))
    })?;
    let Some(record) = record else { return Ok(Value::Boolean(false)) };
    let done = call.set(2, &record).map_err(|fault| NativeError::at_path(line, fault));
    done.map(|()| Value::Boolean(true))
}

/// `(query; Var error)`. A statement that writes commits at its end, and that may fail.
pub fn finish(call: &mut Call) -> Result<Value, NativeError> {
    let query = call.kept::<Query>(0).filter(|query| query.is_under_way);
    let finished = query.map_or(Ok(()), |query| {
        query.running.with_dependent_mut(|_, statement| {
            if statement.readonly() { Ok(()) } else { run_to_end(statement) }
        })
    });
    call.discard(0);
    finished?;
    Ok(Value::Nil)
}

/// Any column may hold text, so a text is read like a table's cell.
fn from_sql(ty: Type, value: ValueRef) -> Result<Value, Mismatch> {
    let (inner, mark) = (present(ty), DecimalMark::Likely('.'));
    match (value, inner.kind()) {
        (ValueRef::Null, _) if inner != ty => Ok(Value::Nil),
        (ValueRef::Null, _) => Err(Mismatch::new(ty, "NULL")),
        (ValueRef::Integer(number), Kind::Integer { .. } | Kind::Real | Kind::Boolean) => {
            Ok(Value::Integer(number))
        }
        (ValueRef::Real(number), Kind::Real) => Ok(Value::Real(number)),
        (ValueRef::Integer(number), _) => cells::parse(inner, &number.to_string(), mark),
        (ValueRef::Real(number), _) => cells::parse(inner, &format!("{number:?}"), mark),
        (ValueRef::Text(text), _) if let Ok(text) = str::from_utf8(text) => {
            cells::parse(inner, text, mark)
        }
        (ValueRef::Text(bytes) | ValueRef::Blob(bytes), _) => Ok(Value::text(bytes)),
    }
}
