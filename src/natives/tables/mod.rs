//! The natives of `tables`: CSV and its relatives, to and from records.

mod header;
mod reading;
mod rows;
mod source;
mod writing;

use super::NativeError;
use super::cells::{is_cell, optional, outer_name};
use crate::host::{Call, Kind, Type, Value};
pub use reading::{next, open};
use std::sync::Arc;
pub use writing::{header, line};

/// What the program has said of a table. It is the first argument of each native.
struct Settings {
    separator: Option<u8>,
    decimal_mark: Option<char>,
    spreadsheet: bool,
    fields: Vec<Field>,
}

struct Field {
    name: Arc<str>,
    column: String,
    /// Whether its column may be missing, and its cells empty.
    optional: bool,
}

impl Field {
    /// Whether an empty text is one value of it, and having none is another.
    fn tells_empty_from_missing(&self, ty: Type) -> bool {
        match optional(ty) {
            Some(target) => matches!(target.kind(), Kind::String | Kind::Characters(_)),
            None => self.optional && matches!(ty.kind(), Kind::Characters(_)),
        }
    }
}

impl Settings {
    /// A cell without the apostrophe that kept it from a spreadsheet.
    fn unguarded<'c>(&self, cell: &'c str) -> &'c str {
        cell.strip_prefix('\'').filter(|_| self.spreadsheet).unwrap_or(cell)
    }

    fn of(call: &Call, row: Type) -> Result<Settings, NativeError> {
        let given = call.get(0)?;
        let text = |name| match given.field(name) {
            Some(Value::Text(text)) => String::from_utf8_lossy(text).into_owned(),
            _ => String::new(),
        };
        let character = |name| text(name).chars().next().filter(|&letter| letter != '\0');
        if row.fields().len() == 0 || row.is_capsule() {
            return Err(NativeError::misuse(format!(
                "the rows of a table must be records, and `{}` is not",
                row.name()
            )));
        }
        let mut fields = Vec::new();
        for (at, (name, ty)) in row.fields().enumerate() {
            if !is_cell(ty) {
                return Err(NativeError::misuse(format!(
                    "the field `{name}` is {ty}, which no cell can hold"
                )));
            }
            fields.push(Field {
                name: name.clone(),
                column: outer_name(name).into(),
                optional: row.is_variant(at),
            });
        }
        // Each line is a field's name, and perhaps a tab and its column's. Without one, it is optional.
        for line in text("notes").lines() {
            let (name, column) =
                line.split_once('\t').map_or((line, None), |(name, column)| (name, Some(column)));
            let field = fields.iter_mut().find(|field| field.name.eq_ignore_ascii_case(name));
            let field = field.ok_or_else(|| {
                NativeError::misuse(format!("`{}` has no field `{name}`", row.name()))
            })?;
            match column {
                Some(column) => field.column = column.into(),
                None => field.optional = true,
            }
        }
        require_distinct(&fields)?;
        let (separator, decimal_mark) = (character("separator"), character("decimal_mark"));
        if separator.is_some_and(|separator| !separator.is_ascii() || "\"\r\n".contains(separator))
            || decimal_mark.is_some_and(|mark| !".,".contains(mark))
        {
            return Err(NativeError::misuse(
                "a separator cannot be a quote or a line end, and a decimal mark is '.' or ','",
            ));
        }
        let spreadsheet = given.field("spreadsheet") == Some(&Value::Boolean(true));
        Ok(Settings {
            separator: separator.map(|separator| separator as u8),
            decimal_mark,
            spreadsheet,
            fields,
        })
    }
}

/// Refuses `x_` beside `x`. A program that names one column for two fields means it.
fn require_distinct(fields: &[Field]) -> Result<(), NativeError> {
    let is_shortened = |field: &&Field| {
        field.column.len() < field.name.len() && field.column == outer_name(&field.name)
    };
    for field in fields.iter().filter(is_shortened) {
        let clashes = |other: &&Field| {
            other.name != field.name
                && other.column == outer_name(&other.name)
                && other.column.eq_ignore_ascii_case(&field.column)
        };
        if let Some(other) = fields.iter().find(clashes) {
            return Err(NativeError::misuse(format!(
                "the fields `{}` and `{}` both have the column `{}`; give one another with `name_column`",
                other.name, field.name, field.column
            )));
        }
    }
    Ok(())
}

fn is_number(ty: Type) -> bool {
    matches!(optional(ty).unwrap_or(ty).kind(), Kind::Integer { .. } | Kind::Real)
}
