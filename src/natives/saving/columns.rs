//! An object as a row: a column for each field, with JSON in it where the field has a structure.

use crate::host::{Budget, Fault, Kind, Stopping, Type, Value};
use crate::natives::exchange::error::NativeError;
use crate::natives::json::text::{self as json_text, DEEPEST};
use crate::natives::sqlite::cell;
use rusqlite::Row;
use rusqlite::types::{Value as Sql, ValueRef};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value as Json;
use std::sync::Arc;
use telos_machine::host::SavedObject;

pub const ID: &str = "telos$id";
pub const PARTS: &str = "telos$parts";

/// The one column of an object that is no record.
const WHOLE: &str = "value";

fn is_record(ty: Type) -> bool {
    matches!(ty.kind(), Kind::Record) && !ty.is_saved_as_text()
}

pub fn of<'p>(ty: Type<'p>) -> Vec<(&'p str, Type<'p>)> {
    if is_record(ty) {
        ty.fields().map(|(name, field)| (&**name, field)).collect()
    } else {
        vec![(WHOLE, ty)]
    }
}

/// A reference has none, since it may be a number, a name or JSON.
pub fn affinity(ty: Type) -> &'static str {
    match ty.kind() {
        Kind::Integer { .. } | Kind::Boolean | Kind::Pointer(_) => "INTEGER",
        Kind::Real => "REAL",
        Kind::Opaque | Kind::Callback(_) | Kind::Handle => "",
        _ => "TEXT",
    }
}

pub fn row(
    id: i64,
    ty: Type,
    value: Value,
    parts: Vec<Value>,
    budget: &Budget,
) -> Result<Vec<Sql>, Fault> {
    let fields = match value {
        Value::Record(given) if is_record(ty) => {
            let mut given = given.into_iter().peekable();
            ty.fields()
                .map(|(name, _)| {
                    given.next_if(|(field, _)| field == name).map_or(Value::Nil, |(_, value)| value)
                })
                .collect()
        }
        whole => vec![whole],
    };
    let parts = if parts.is_empty() { Value::Nil } else { Value::List(parts) };
    let cells = [Value::Integer(id)].into_iter().chain(fields).chain([parts]);
    cells.map(|value| to_sql(ty, value, budget)).collect()
}

/// `ty` is that of the whole object.
fn to_sql(ty: Type, value: Value, budget: &Budget) -> Result<Sql, Fault> {
    Ok(match value {
        Value::Nil => Sql::Null,
        Value::Boolean(truth) => Sql::Integer(truth.into()),
        Value::Integer(number) => Sql::Integer(number),
        // SQLite would make NULL of it.
        Value::Real(number) if number.is_nan() => Sql::Text("NaN".into()),
        Value::Real(number) => Sql::Real(number),
        Value::Text(text) => {
            String::from_utf8(text).map_or_else(|error| Sql::Blob(error.into_bytes()), Sql::Text)
        }
        structure => {
            let text = json_text::format(&AsJson(&structure), false, budget)?;
            if text.len() > DEEPEST && json_text::is_too_deep(&text) {
                let name = ty.name();
                return Err(
                    format!("an object of type `{name}` nests more than {DEEPEST} deep").into()
                );
            }
            Sql::Text(String::from_utf8(text)?)
        }
    })
}

struct AsJson<'v>(&'v Value);

impl Serialize for AsJson<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            &Value::Boolean(truth) => out.serialize_bool(truth),
            &Value::Integer(number) => out.serialize_i64(number),
            &Value::Real(number) if number.is_finite() => out.serialize_f64(number),
            Value::Real(number) => out.collect_map([("$real", number.to_string())]),
            Value::Text(text) if let Ok(text) = str::from_utf8(text) => out.serialize_str(text),
            Value::Text(bytes) => out.collect_map([("$bytes", bytes)]),
            Value::List(items) => out.collect_seq(items.iter().map(AsJson)),
            Value::Record(fields) => {
                out.collect_map(fields.iter().map(|(name, value)| (&**name, AsJson(value))))
            }
            _ => out.serialize_unit(),
        }
    }
}

/// The value is smaller than the tree, and takes its place in the budget.
fn from_json(json: Json, budget: &Budget) -> Result<Value, Stopping> {
    budget.poll()?;
    Ok(match json {
        Json::Null => Value::Nil,
        Json::Bool(truth) => Value::Boolean(truth),
        Json::Number(number) => {
            number.as_i64().map_or(Value::Real(number.as_f64().unwrap_or_default()), Value::Integer)
        }
        Json::String(text) => Value::text(text),
        Json::Array(items) => {
            let items = items.into_iter().map(|item| from_json(item, budget));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        _ if let Some(Ok(number)) = json["$real"].as_str().map(str::parse) => Value::Real(number),
        _ if let Some(Ok(bytes)) = json.get("$bytes").map(Deserialize::deserialize) => {
            Value::Text(bytes)
        }
        Json::Object(members) => {
            let mut fields = Vec::with_capacity(members.len());
            for (name, member) in members {
                fields.push((name.into(), from_json(member, budget)?));
            }
            Value::Record(fields)
        }
    })
}

/// Reads the rows of one table.
pub struct ObjectReader<'p> {
    ty: Type<'p>,
    /// Those between the id and the parts.
    columns: Vec<(Arc<str>, Type<'p>)>,
}

impl<'p> ObjectReader<'p> {
    pub fn new(ty: Type<'p>, names: &[&str]) -> Result<ObjectReader<'p>, NativeError> {
        let refuse = || {
            NativeError::Whole(format!(
                "the columns of the table for `{}` have been changed",
                ty.name()
            ))
        };
        let [ID, names @ .., PARTS] = names else { return Err(refuse()) };
        let fields = of(ty);
        let column = |name: &&str| {
            fields
                .iter()
                .find(|(field, _)| field.eq_ignore_ascii_case(name))
                .map(|&(field, ty)| (field.into(), ty))
        };
        Ok(ObjectReader {
            ty,
            columns: names.iter().map(column).collect::<Option<_>>().ok_or_else(refuse)?,
        })
    }

    /// The object takes the place of the last in `budget`.
    pub fn object(&self, row: &Row, budget: &Budget) -> Result<SavedObject<'p>, Fault> {
        budget.hold(0)?;
        let (id, mut fields) = (row.get(0)?, Vec::with_capacity(self.columns.len()));
        let parse = |text: &[u8]| -> Result<Value, Fault> {
            let json = json_text::parse(text, budget)
                .map_err(|error| format!("object {id} has damaged JSON: {error}"))?;
            Ok(from_json(json, budget)?)
        };
        for (at, (name, ty)) in (1..).zip(&self.columns) {
            let value = match (cell(row, at)?, ty.kind()) {
                (ValueRef::Null, _) => Value::Nil,
                (ValueRef::Integer(number), _) => Value::Integer(number),
                (ValueRef::Real(number), _) => Value::Real(number),
                (ValueRef::Text(b"NaN"), Kind::Real) => Value::Real(f64::NAN),
                (ValueRef::Text(text @ [b'[' | b'{', ..]), kind)
                    if !matches!(kind, Kind::String | Kind::Char | Kind::Characters(Some(_)))
                        && !ty.is_saved_as_text() =>
                {
                    parse(text)?
                }
                (ValueRef::Text(bytes) | ValueRef::Blob(bytes), _) => Value::text(bytes),
            };
            fields.push((name.clone(), value));
        }
        let parts =
            match cell(row, self.columns.len() + 1)?.as_bytes_or_null()?.map(parse).transpose()? {
                Some(Value::List(parts)) => parts,
                _ => vec![],
            };
        let value = if is_record(self.ty) {
            Value::Record(fields)
        } else {
            fields.pop().map_or(Value::Nil, |(_, value)| value)
        };
        Ok(SavedObject { id, ty: self.ty, value, parts })
    }
}
