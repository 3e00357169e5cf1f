//! Values as the host holds them.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

/// A value of the program, copied out of it or on its way in.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A Nil pointer, or the result of a procedure. Given to any other type, it zeroes it.
    #[default]
    Nil,
    Boolean(bool),
    /// Also the address in a Handle.
    Integer(i64),
    Real(f64),
    /// A String, a Char, a packed array of Char, or a value of an enumeration by its name.
    Text(Vec<u8>),
    /// The elements of an array, or the members of a set.
    List(Vec<Value>),
    /// Fields by their names, in any letter case. Those that are left out are zeroed.
    Record(Vec<(Arc<str>, Value)>),
}

impl Value {
    pub fn text(text: impl Into<Vec<u8>>) -> Value {
        Value::Text(text.into())
    }

    pub fn record<const N: usize>(fields: [(&str, Value); N]) -> Value {
        Value::Record(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }

    /// A field of a record.
    pub fn field(&self, name: &str) -> Option<&Value> {
        let Value::Record(fields) = self else { return None };
        fields.iter().find(|(field, _)| field.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }
}

/// In a few words, for a message.
impl Display for Value {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Value::Nil => write!(out, "Nil"),
            Value::Boolean(truth) => write!(out, "{truth}"),
            Value::Integer(number) => write!(out, "{number}"),
            Value::Real(number) => write!(out, "{number:?}"),
            Value::Text(text) => write!(out, "'{:.60}'", String::from_utf8_lossy(text)),
            Value::List(items) => write!(out, "a list of {}", items.len()),
            Value::Record(_) => write!(out, "a record"),
        }
    }
}

/// A value that does not fit where it was to go.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The way from the whole value to the part, as in `.stops[2].name`.
    pub path: String,
    pub expected: String,
    pub found: String,
}

impl Mismatch {
    pub fn new(expected: impl Display, found: impl Display) -> Mismatch {
        Mismatch { path: String::new(), expected: expected.to_string(), found: found.to_string() }
    }

    pub fn in_field(self, name: &str) -> Mismatch {
        Mismatch { path: format!(".{name}{}", self.path), ..self }
    }

    /// Items count from 1.
    pub fn in_item(self, before: usize) -> Mismatch {
        Mismatch { path: format!("[{}]{}", before + 1, self.path), ..self }
    }
}

impl Display for Mismatch {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "expected {}, found {}", self.expected, self.found)?;
        match self.path.trim_start_matches('.') {
            "" => Ok(()),
            path => write!(out, " at `{path:.200}`"),
        }
    }
}

impl std::error::Error for Mismatch {}
