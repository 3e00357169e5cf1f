//! What the program has said of a table, and of the fields of its rows.

use crate::host::{Call, Kind, Type, Value};
use crate::natives::exchange::cells::{is_cell, optional};
use crate::natives::exchange::error::NativeError;
use crate::natives::exchange::names::outer_name;
use std::sync::Arc;

/// The first argument of each native.
pub struct Settings {
    pub separator: Option<u8>,
    pub decimal_mark: Option<char>,
    pub spreadsheet: bool,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: Arc<str>,
    pub column: String,
    /// Whether its column may be missing, and its cells empty.
    pub optional: bool,
}

impl Field {
    /// Whether an empty text is one value of it, and having none is another.
    pub fn tells_empty_from_missing(&self, ty: Type) -> bool {
        match optional(ty) {
            Some(target) => matches!(target.kind(), Kind::String | Kind::Characters(_)),
            None => self.optional && matches!(ty.kind(), Kind::Characters(_)),
        }
    }
}

impl Settings {
    /// A cell without the apostrophe that kept it from a spreadsheet.
    pub fn unguarded<'c>(&self, cell: &'c str) -> &'c str {
        cell.strip_prefix('\'').filter(|_| self.spreadsheet).unwrap_or(cell)
    }

    pub fn of(call: &Call, row: Type) -> Result<Settings, NativeError> {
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
