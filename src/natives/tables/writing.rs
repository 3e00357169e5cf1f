//! Lines of a table. The library writes them to a file. What would not read back is refused.

use super::header::{Header, SEPARATORS};
use super::rows::{LONGEST_ROW, is_blank};
use super::settings::{Field, Settings};
use super::source::Source;
use crate::host::{Call, Type, Value};
use crate::natives::exchange::cells::{present, to_utf8};
use crate::natives::exchange::error::NativeError;
use std::io::Cursor;
use std::sync::Arc;

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

struct Cell {
    text: String,
    quotes: Quotes,
}

#[derive(Clone, Copy, PartialEq)]
enum Quotes {
    IfNeeded,
    Always,
    /// They would make an empty text of a missing one.
    Never,
}

/// `(settings; ReadOnly sample : row) : String`
pub fn header(call: &mut Call) -> Result<Value, NativeError> {
    let settings = Settings::of(call, call.type_of(1)?)?;
    let name = |field: &Field| {
        let is_lone = settings.fields.len() == 1;
        let misleads = field.column.starts_with(BYTE_ORDER_MARK)
            || is_lone && field.column.bytes().any(|byte| SEPARATORS.contains(&byte));
        let quotes = if misleads { Quotes::Always } else { Quotes::IfNeeded };
        Cell { text: guarded(&settings, field.column.clone()), quotes }
    };
    // Without the mark, a spreadsheet takes UTF-8 for its local code page.
    let start = if settings.spreadsheet { BYTE_ORDER_MARK } else { "" };
    let line = start.to_owned() + &joined(&settings, settings.fields.iter().map(name).collect())?;
    require_readable(&settings, &line)?;
    Ok(Value::text(line))
}

fn require_readable(settings: &Settings, line: &str) -> Result<(), NativeError> {
    let source = Source::new(Cursor::new(format!("{line}\n")))?;
    let is_as_written = |header: &Header| {
        header.names.len() == settings.fields.len()
            && header.columns.iter().enumerate().all(|(at, columns)| *columns == [at])
            && !header.padded
    };
    let why = match Header::find(&source, settings) {
        Ok(header) if is_as_written(&header) => return Ok(()),
        Err(NativeError::Whole(why)) => why,
        _ => "its names would be taken for others".into(),
    };
    Err(NativeError::misuse(format!("this header could not be read back: {why}")))
}

/// `(settings; ReadOnly r : row) : String`
pub fn line(call: &mut Call) -> Result<Value, NativeError> {
    let (row, record) = (call.type_of(1)?, call.get(1)?);
    let settings = Settings::of(call, row)?;
    let length = |(name, _): (&Arc<str>, Type)| match record.field(name) {
        Some(Value::Text(text)) => text.len(),
        _ => 0,
    };
    // Each text is copied into its cell, and that into the line.
    if call.memory_left() < usize::MAX {
        call.budget().spend(2 * row.fields().map(length).sum::<usize>())?;
    }
    let fields = settings.fields.iter().zip(row.fields());
    let cells = fields.map(|(field, (name, ty))| cell(&settings, field, ty, record.field(name)));
    joined(&settings, cells.collect::<Result<_, _>>()?).map(Value::text)
}

fn cell(
    settings: &Settings,
    field: &Field,
    ty: Type,
    value: Option<&Value>,
) -> Result<Cell, NativeError> {
    let refuse = |what: &str| {
        NativeError::misuse(format!(
            "the field `{}` is {what}, which a table cannot hold",
            field.name
        ))
    };
    let text = match value {
        Some(Value::Text(bytes)) => {
            let text = to_utf8(present(ty), bytes.clone());
            guarded(settings, text.map_err(|_| refuse("a text that is not UTF-8"))?)
        }
        Some(Value::Real(number)) if !number.is_finite() => {
            return Err(refuse(&number.to_string()));
        }
        Some(number @ Value::Real(_)) => {
            let usual = if settings.separator == Some(b';') { ',' } else { '.' };
            number.to_string().replace('.', &settings.decimal_mark.unwrap_or(usual).to_string())
        }
        Some(Value::Nil) | None => String::new(),
        Some(other) => other.to_string(),
    };
    let quotes = match value {
        _ if !text.is_empty() || !field.tells_empty_from_missing(ty) => Quotes::IfNeeded,
        Some(Value::Text(_)) => Quotes::Always,
        _ => Quotes::Never,
    };
    Ok(Cell { text, quotes })
}

/// For a spreadsheet, an apostrophe goes before whatever it might take for a formula, a number, a date or a truth value.
fn guarded(settings: &Settings, text: String) -> String {
    let word = text.as_bytes().trim_ascii();
    let is_risky = text.as_bytes().first().is_some_and(|first| b"'\t\r".contains(first))
        || word.first().is_some_and(|first| b"=+-@#.,($".contains(first))
        || word.iter().any(u8::is_ascii_digit) && (word[0].is_ascii_digit() || is_month(word))
        || [&b"true"[..], b"false"].iter().any(|truth| truth.eq_ignore_ascii_case(word));
    if settings.spreadsheet && is_risky { format!("'{text}") } else { text }
}

/// As in `SEPT2` or `Mar-1`.
fn is_month(word: &[u8]) -> bool {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let letters: Vec<u8> = word
        .iter()
        .take_while(|byte| byte.is_ascii_alphabetic())
        .map(u8::to_ascii_lowercase)
        .collect();
    letters.len() >= 3 && MONTHS.iter().any(|month| month.as_bytes().starts_with(&letters))
}

/// Without a quote in it, a blank row would be passed over.
fn mark_blank_row(cells: &mut [Cell]) -> Result<(), NativeError> {
    let (first, rest) = cells.split_first_mut().expect("a row has a field");
    if rest.iter().all(|cell| cell.quotes == Quotes::Never) {
        match first.quotes {
            Quotes::Always if first.text.is_empty() => {
                return Err(NativeError::misuse(
                    "this row has only an empty text in its first cell, and would read back as one without it",
                ));
            }
            _ => first.quotes = Quotes::Always,
        }
    }
    for cell in cells.iter_mut().filter(|cell| cell.quotes == Quotes::IfNeeded) {
        cell.quotes = Quotes::Always;
    }
    Ok(())
}

fn joined(settings: &Settings, mut cells: Vec<Cell>) -> Result<String, NativeError> {
    if cells.iter().all(|cell| is_blank(cell.text.as_bytes())) {
        mark_blank_row(&mut cells)?;
    }
    let separator = settings.separator.unwrap_or(b',');
    // With one column the header shows no separator, and a reader takes the tab.
    let is_lone = cells.len() == 1;
    let is_special = |byte: u8| {
        matches!(byte, b'"' | b'\r' | b'\n' | 0) || byte == separator || is_lone && byte == b'\t'
    };
    let mut line = String::new();
    for Cell { text, quotes } in cells {
        if quotes == Quotes::Always || text.bytes().any(is_special) {
            line.extend(["\"", &text.replace('"', "\"\""), "\""]);
        } else {
            line += &text;
        }
        line.push(separator.into());
    }
    line.pop();
    if line.len() > LONGEST_ROW {
        return Err(NativeError::misuse(
            "this row is longer than 16 MB, which a table cannot hold",
        ));
    }
    Ok(line)
}
