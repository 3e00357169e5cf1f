//! Lines of a table. The library writes them to a file.

use super::Settings;
use crate::host::{Call, Value};
use crate::natives::Trouble;
use crate::natives::cells::{optional, to_utf8};

/// `(settings; ReadOnly sample : row) : String`
pub fn header(call: &mut Call) -> Result<Value, Trouble> {
    let settings = Settings::of(call, call.type_of(1)?)?;
    // Without the mark, a spreadsheet takes UTF-8 for its local code page.
    let start = if settings.spreadsheet { "\u{FEFF}" } else { "" };
    joined(
        &settings,
        start,
        settings
            .fields
            .iter()
            .map(|field| guarded(&settings, field.column.clone().into()))
            .collect(),
    )
}

/// `(settings; ReadOnly r : row) : String`
pub fn line(call: &mut Call) -> Result<Value, Trouble> {
    let (row, record) = (call.type_of(1)?, call.get(1)?);
    let settings = Settings::of(call, row)?;
    let mark =
        settings.decimal_mark.unwrap_or(if settings.separator == Some(b';') { ',' } else { '.' });
    let mut cells = Vec::new();
    for (name, ty) in row.fields() {
        cells.push(match record.field(name) {
            Some(Value::Text(text)) => {
                let text = to_utf8(optional(ty).unwrap_or(ty), text.clone());
                guarded(&settings, text.map_or_else(|bytes| bytes, String::into_bytes))
            }
            Some(Value::Real(number)) if !number.is_finite() => {
                return Err(Trouble::misuse(format!(
                    "the field `{name}` is {number}, which a table cannot hold"
                )));
            }
            Some(number @ Value::Real(_)) => {
                number.to_string().replace('.', &mark.to_string()).into()
            }
            Some(Value::Nil) | None => vec![],
            Some(other) => other.to_string().into(),
        });
    }
    joined(&settings, "", cells)
}

/// For a spreadsheet, an apostrophe goes before whatever it might take for a formula, a number, a date or a truth value.
fn guarded(settings: &Settings, text: Vec<u8>) -> Vec<u8> {
    let word = text.trim_ascii();
    let is_risky = text.first().is_some_and(|first| b"'\t\r".contains(first))
        || word.first().is_some_and(|first| b"=+-@#.,($".contains(first))
        || word.iter().any(u8::is_ascii_digit) && (word[0].is_ascii_digit() || is_month(word))
        || [&b"true"[..], b"false"].iter().any(|own| own.eq_ignore_ascii_case(word));
    if settings.spreadsheet && is_risky { [b"'", &text[..]].concat() } else { text }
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
        .take_while(|own| own.is_ascii_alphabetic())
        .map(u8::to_ascii_lowercase)
        .collect();
    letters.len() >= 3 && MONTHS.iter().any(|month| month.as_bytes().starts_with(&letters))
}

fn joined(settings: &Settings, start: &str, cells: Vec<Vec<u8>>) -> Result<Value, Trouble> {
    let mut builder = csv::WriterBuilder::new();
    // With one column, a reader cannot tell the separator from the header.
    if matches!(&cells[..], [only] if only.contains(&b'\t')) {
        builder.quote_style(csv::QuoteStyle::Always);
    }
    let mut writer = builder
        .delimiter(settings.separator.unwrap_or(b','))
        .buffer_capacity(256)
        .from_writer(Vec::from(start));
    writer.write_record(cells).map_err(std::io::Error::from)?;
    let mut line = writer.into_inner().map_err(|error| error.into_error())?;
    line.pop();
    Ok(Value::Text(line))
}
