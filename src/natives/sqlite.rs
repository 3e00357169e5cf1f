//! The natives of `sqlite`.

use super::cells::{self, DecimalMark, is_cell, optional};
use super::{Trouble, path};
use crate::host::{Call, Kind, Mismatch, Type, Value, argument};
use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::types::{Value as Sql, ValueRef};
use rusqlite::{Connection, OpenFlags, Statement};
use std::rc::Rc;

impl From<rusqlite::Error> for Trouble {
    fn from(error: rusqlite::Error) -> Trouble {
        Trouble::Whole(match error {
            rusqlite::Error::MultipleStatement => "only `execute` takes several statements".into(),
            other => other.to_string(),
        })
    }
}

/// Opens a file by its name, which is never taken for a URI. Statements give up when the run is to stop.
pub fn open(call: &Call, path: &std::path::Path, flags: OpenFlags) -> Result<Connection, Trouble> {
    const STEPS_BETWEEN_LOOKS: i32 = 10_000;
    let is_memory = path.as_os_str() == ":memory:";
    if !is_memory && !flags.contains(OpenFlags::SQLITE_OPEN_CREATE) {
        call.open_file(path)?;
    }
    let name = if is_memory { path.into() } else { std::path::absolute(path)? };
    let mut connection =
        Connection::open_with_flags(name, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    if is_memory {
        const PAGE: usize = 4096;
        connection.pragma_update(
            None,
            "max_page_count",
            (call.memory_left() / PAGE).clamp(1, i32::MAX as usize) as i64,
        )?;
    }
    connection.progress_handler(STEPS_BETWEEN_LOOKS, Some(call.stop_request()))?;
    Ok(connection)
}

/// `(Var connection; path; create : Boolean; Var trouble)`
pub fn connect(call: &mut Call) -> Result<Value, Trouble> {
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, argument(call, 2)?);
    let connection = open(call, &path(call, 1)?, flags)?;
    // SQLite would not look at the file before the first statement.
    connection.pragma_query(None, "schema_version", |_| Ok(()))?;
    call.keep(0, Rc::new(connection))?;
    Ok(Value::Nil)
}

fn connection(call: &mut Call) -> Result<Rc<Connection>, Trouble> {
    call.kept::<Rc<Connection>>(0)
        .cloned()
        .ok_or_else(|| Trouble::misuse("this connection is not open"))
}

/// `(connection; sql; Var trouble)`
pub fn script(call: &mut Call) -> Result<Value, Trouble> {
    let (connection, sql) = (connection(call)?, argument::<String>(call, 1)?);
    let mut batch = rusqlite::Batch::new(&connection, &sql);
    while let Some(mut statement) = batch.next()? {
        if statement.parameter_count() > 0 {
            return Err(Trouble::misuse("this statement has parameters, so it needs a `command`"));
        }
        run_to_end(&mut statement)?;
    }
    Ok(Value::Nil)
}

/// `(connection) : Integer`
pub fn last_id(call: &mut Call) -> Result<Value, Trouble> {
    Ok(Value::Integer(connection(call)?.last_insert_rowid()))
}

/// `(connection; sql; ReadOnly arguments; Var trouble) : Integer`, which counts the rows that changed.
pub fn run(call: &mut Call) -> Result<Value, Trouble> {
    let connection = connection(call)?;
    let mut statement = connection.prepare_cached(&argument::<String>(call, 1)?)?;
    bind(&mut statement, call.type_of(2)?, call.get(2)?)?;
    let before = connection.total_changes();
    run_to_end(&mut statement)?;
    Ok(Value::Integer((connection.total_changes() - before) as i64))
}

/// Any rows that it gives are passed over.
fn run_to_end(statement: &mut Statement) -> rusqlite::Result<()> {
    let mut rows = statement.raw_query();
    while rows.next()?.is_some() {}
    Ok(())
}

/// A record gives `:name` its field and `?` its fields in turn, an array its elements, and a scalar itself.
fn bind(statement: &mut Statement, ty: Type, arguments: Value) -> Result<(), Trouble> {
    let count = statement.parameter_count();
    let given: Vec<(&str, Type, Value)> = match (ty.kind(), arguments) {
        (Kind::Record, record) => ty
            .fields()
            .map(|(name, own)| (&**name, own, record.field(name).cloned().unwrap_or_default()))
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
                match cells::positions(given.iter().map(|own| cells::outer_name(own.0)), &name[1..])
                    [..]
                {
                    [at] => at,
                    _ => {
                        return Err(Trouble::misuse(format!(
                            "`{}` has no field for the parameter `{name}`",
                            ty.name()
                        )));
                    }
                }
            }
            None if given.len() == count => number - 1,
            None => {
                return Err(Trouble::misuse(format!(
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

fn to_sql(ty: Type, value: Value) -> Result<Sql, Trouble> {
    Ok(match value {
        Value::Nil => Sql::Null,
        Value::Boolean(truth) => Sql::Integer(truth.into()),
        Value::Integer(number) => Sql::Integer(number),
        Value::Real(number) if number.is_nan() => {
            return Err(Trouble::misuse("SQLite cannot hold NaN"));
        }
        Value::Real(number) => Sql::Real(number),
        Value::Text(text) => cells::to_utf8(ty, text).map_or_else(Sql::Blob, Sql::Text),
        _ => {
            return Err(Trouble::misuse(format!(
                "`{}` cannot be a parameter of a statement",
                ty.name()
            )));
        }
    })
}

self_cell::self_cell! {
    struct Running {
        owner: Rc<Connection>,
        #[not_covariant]
        dependent: Statement,
    }
}

struct Query {
    running: Running,
    /// The column of each field.
    columns: Vec<(usize, String)>,
    given: i64,
}

/// `(connection; sql; ReadOnly arguments; ReadOnly sample : row; Var query; Var trouble)`
pub fn query(call: &mut Call) -> Result<Value, Trouble> {
    let (sql, row) = (argument::<String>(call, 1)?, call.type_of(3)?);
    let mut running = Running::try_new(connection(call)?, |own| own.prepare(&sql))?;
    let columns = running.with_dependent_mut(|_, statement| {
        bind(statement, call.type_of(2)?, call.get(2)?)?;
        columns(&statement.column_names().collect::<Vec<_>>(), row)
    })?;
    call.keep(4, Query { running, columns, given: 0 })?;
    Ok(Value::Nil)
}

fn columns(names: &[&str], row: Type) -> Result<Vec<(usize, String)>, Trouble> {
    if is_cell(row) {
        let &[only] = names else {
            return Err(Trouble::Whole(format!(
                "{row} takes one column, and the query gives {}",
                names.len()
            )));
        };
        return Ok(vec![(0, only.into())]);
    }
    if row.is_capsule() || row.fields().len() == 0 || !row.fields().all(|(_, own)| is_cell(own)) {
        return Err(Trouble::misuse(format!(
            "a row must be a scalar or a record of scalars, and `{}` is not",
            row.name()
        )));
    }
    let column = |name: &str| match cells::positions(names.iter().copied(), name)[..] {
        [at] => Ok((at, names[at].into())),
        [] => Err(Trouble::Whole(format!(
            "the query gives no column `{name}`, only `{}`",
            names.join("`, `")
        ))),
        _ => Err(Trouble::Whole(format!("the query gives more than one column `{name}`"))),
    };
    row.fields().map(|(name, _)| column(name)).collect()
}

/// `(query; given : Integer; Var r : row; Var trouble) : Boolean`, where `given` counts the rows so far.
pub fn next(call: &mut Call) -> Result<Value, Trouble> {
    let (ty, given) = (call.type_of(2)?, argument::<i64>(call, 1)?);
    let query = call.kept::<Query>(0).filter(|own| own.given == given);
    let query = query.ok_or_else(|| {
        Trouble::misuse(
            "a clone of this process has read on in the query; read the rows before cloning",
        )
    })?;
    query.given += 1;
    let (columns, line) = (&query.columns, query.given as u64);
    let record = query.running.with_dependent_mut(|_, statement| {
        // Dropping the rows would take the statement back to its start. They own nothing.
        let mut rows = std::mem::ManuallyDrop::new(statement.raw_query());
        let Some(row) = rows.next()? else { return Ok(None) };
        let cell = |ty, (at, name): &(usize, String)| {
            from_sql(ty, row.get_ref(*at)?).map_err(|own| Trouble::at(line, name, own))
        };
        if is_cell(ty) {
            return cell(ty, &columns[0]).map(Some);
        }
        let fields = ty.fields().enumerate().zip(columns).filter(|&((at, _), column)| {
            !ty.is_variant(at) || row.get_ref(column.0) != Ok(ValueRef::Null)
        });
        let fields =
            fields.map(|((_, (name, own)), column)| Ok((name.clone(), cell(own, column)?)));
        fields.collect::<Result<_, Trouble>>().map(|own| Some(Value::Record(own)))
    })?;
    let Some(record) = record else { return Ok(Value::Boolean(false)) };
    let done = call.set(2, &record).map_err(|own| Trouble::at_path(line, own));
    done.map(|()| Value::Boolean(true))
}

/// Any column may hold text, so a text is read like a table's cell.
fn from_sql(ty: Type, value: ValueRef) -> Result<Value, Mismatch> {
    let (inner, mark) = (optional(ty).unwrap_or(ty), DecimalMark::Likely('.'));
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
