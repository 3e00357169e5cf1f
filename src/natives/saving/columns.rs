//! An object as a row: a column for each field, with JSON in it where the field has a structure.

use crate::host::{Fault, Kind, Type, Value};
use crate::natives::Trouble;
use crate::natives::nesting::{self, DEEPEST};
use rusqlite::Row;
use rusqlite::types::{Value as Sql, ValueRef};
use serde_json::{Value as Json, json};
use std::sync::Arc;
use telos_vm::host::SavedObject;

pub const ID: &str = "telos$id";
pub const PARTS: &str = "telos$parts";

/// The one column of an object that is no record.
const WHOLE: &str = "value";

fn is_record(ty: Type) -> bool {
    matches!(ty.kind(), Kind::Record) && !ty.is_saved_as_text()
}

pub fn of<'p>(ty: Type<'p>) -> Vec<(&'p str, Type<'p>)> {
    if is_record(ty) {
        ty.fields().map(|(name, own)| (&**name, own)).collect()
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

pub fn row(id: i64, ty: Type, value: Value, parts: Vec<Value>) -> Result<Vec<Sql>, Fault> {
    let fields = match value {
        Value::Record(given) if is_record(ty) => {
            let mut given = given.into_iter().peekable();
            ty.fields()
                .map(|(name, _)| {
                    given.next_if(|(own, _)| own == name).map_or(Value::Nil, |(_, own)| own)
                })
                .collect()
        }
        whole => vec![whole],
    };
    let parts = if parts.is_empty() { Value::Nil } else { Value::List(parts) };
    [Value::Integer(id)]
        .into_iter()
        .chain(fields)
        .chain([parts])
        .map(to_sql)
        .collect::<Option<_>>()
        .ok_or_else(|| {
            format!("an object of type `{}` nests more than {DEEPEST} deep", ty.name()).into()
        })
}

/// None if it is too deep to be read back.
fn to_sql(value: Value) -> Option<Sql> {
    Some(match value {
        Value::Nil => Sql::Null,
        Value::Boolean(truth) => Sql::Integer(truth.into()),
        Value::Integer(number) => Sql::Integer(number),
        // SQLite would make NULL of it.
        Value::Real(number) if number.is_nan() => Sql::Text("NaN".into()),
        Value::Real(number) => Sql::Real(number),
        Value::Text(text) => {
            String::from_utf8(text).map_or_else(|own| Sql::Blob(own.into_bytes()), Sql::Text)
        }
        structure => {
            let text = to_json(structure).to_string();
            if text.len() > DEEPEST && nesting::is_too_deep(text.as_bytes()) {
                return None;
            }
            Sql::Text(text)
        }
    })
}

fn to_json(value: Value) -> Json {
    match value {
        Value::Boolean(truth) => truth.into(),
        Value::Integer(number) => number.into(),
        Value::Real(number) if number.is_finite() => number.into(),
        Value::Real(number) => json!({ "$real": number.to_string() }),
        Value::Text(text) => String::from_utf8(text)
            .map_or_else(|own| json!({ "$bytes": own.into_bytes() }), Json::String),
        Value::List(items) => items.into_iter().map(to_json).collect(),
        Value::Record(fields) => {
            fields.into_iter().map(|(name, own)| (name.to_string(), to_json(own))).collect()
        }
        _ => Json::Null,
    }
}

fn from_json(json: Json) -> Value {
    match json {
        Json::Null => Value::Nil,
        Json::Bool(truth) => Value::Boolean(truth),
        Json::Number(number) => {
            number.as_i64().map_or(Value::Real(number.as_f64().unwrap_or_default()), Value::Integer)
        }
        Json::String(text) => Value::text(text),
        Json::Array(items) => Value::List(items.into_iter().map(from_json).collect()),
        _ if let Some(Ok(number)) = json["$real"].as_str().map(str::parse) => Value::Real(number),
        _ if let Some(Ok(bytes)) = json.get("$bytes").cloned().map(serde_json::from_value) => {
            Value::Text(bytes)
        }
        Json::Object(members) => Value::Record(
            members.into_iter().map(|(name, own)| (name.into(), from_json(own))).collect(),
        ),
    }
}

/// Reads the rows of one table.
pub struct Reader<'p> {
    ty: Type<'p>,
    /// Those between the id and the parts.
    columns: Vec<(Arc<str>, Type<'p>)>,
}

impl<'p> Reader<'p> {
    pub fn new(ty: Type<'p>, names: &[&str]) -> Result<Reader<'p>, Trouble> {
        let refuse = || {
            Trouble::Whole(format!(
                "the columns of the table for `{}` have been changed",
                ty.name()
            ))
        };
        let [ID, names @ .., PARTS] = names else { return Err(refuse()) };
        let fields = of(ty);
        let column = |name: &&str| {
            fields
                .iter()
                .find(|own| own.0.eq_ignore_ascii_case(name))
                .map(|own| (own.0.into(), own.1))
        };
        Ok(Reader {
            ty,
            columns: names.iter().map(column).collect::<Option<_>>().ok_or_else(refuse)?,
        })
    }

    pub fn object(&self, row: &Row) -> Result<SavedObject<'p>, Fault> {
        let (id, mut fields) = (row.get(0)?, Vec::with_capacity(self.columns.len()));
        let parse = |text: &[u8]| {
            nesting::parse(text)
                .map(from_json)
                .map_err(|error| format!("object {id} has damaged JSON: {error}"))
        };
        for (at, (name, ty)) in (1..).zip(&self.columns) {
            let value = match (row.get_ref(at)?, ty.kind()) {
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
        let parts = match row
            .get_ref(self.columns.len() + 1)?
            .as_bytes_or_null()?
            .map(parse)
            .transpose()?
        {
            Some(Value::List(parts)) => parts,
            _ => vec![],
        };
        let value = if is_record(self.ty) {
            Value::Record(fields)
        } else {
            fields.pop().map_or(Value::Nil, |(_, own)| own)
        };
        Ok(SavedObject { id, ty: self.ty, value, parts })
    }
}
