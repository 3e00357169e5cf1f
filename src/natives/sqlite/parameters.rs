//! Gives a statement its arguments.

use crate::host::{Kind, Type, Value};
use crate::natives::exchange::cells::{self, present};
use crate::natives::exchange::error::NativeError;
use crate::natives::exchange::names::{outer_name, positions};
use rusqlite::Statement;
use rusqlite::types::Value as Sql;

/// A record gives `:name` its field and `?` its fields in turn, an array its elements, and a scalar itself.
pub fn bind(statement: &mut Statement, ty: Type, arguments: Value) -> Result<(), NativeError> {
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
                match positions(given.iter().map(|entry| outer_name(entry.0)), &name[1..])[..] {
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
        statement.raw_bind_parameter(number, to_sql(present(*ty), value.clone())?)?;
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
