//! Finds a table's separator, header and decimal mark, and then streams its rows.

use super::source::{Rows, Source, is_other_code_page, text};
use super::{Field, Settings, is_number};
use crate::host::{Call, Mismatch, Type, Value, argument};
use crate::natives::cells::{self, DecimalMark};
use crate::natives::{Trouble, path};
use csv::ByteRecord;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// How many rows of titles and notes may stand above the header.
const TITLE_ROWS: usize = 100;

struct Header {
    separator: u8,
    /// How many rows come before it.
    position: usize,
    names: Vec<String>,
    /// For each field, the columns that may be meant.
    columns: Vec<Vec<usize>>,
}

struct Reader {
    rows: Rows,
    names: Vec<String>,
    fields: Vec<(Field, Option<usize>)>,
    separator: u8,
    mark: DecimalMark,
    /// Whether blanks around the cells only line them up, as they do in the header.
    padded: bool,
    spreadsheet: bool,
    given: i64,
}

/// `(settings; path; ReadOnly sample : row; Var reader; Var trouble)`
pub fn open(call: &mut Call) -> Result<Value, Trouble> {
    let row = call.type_of(2)?;
    let (settings, source) =
        (Settings::of(call, row)?, Source::new(call.open_file(&path(call, 1)?)?)?);
    if source.sample.contains(&0) {
        return Err(Trouble::Whole("it is not text; a workbook must be saved as CSV first".into()));
    }
    let header = find_header(&source, &settings)?;
    let columns: Vec<_> = header.columns.iter().map(|own| own.first().copied()).collect();
    let mark = settings
        .decimal_mark
        .map_or_else(|| likely_mark(&source, &header, &columns, row), DecimalMark::Given);
    let mut rows = source.rows(header.separator);
    (0..=header.position).try_for_each(|_| rows.advance().map(drop))?;
    let reader = Reader {
        padded: header.names.iter().any(|name| name.trim() != name),
        names: header.names.iter().map(|name| name.trim().into()).collect(),
        fields: settings.fields.into_iter().zip(columns).collect(),
        spreadsheet: settings.spreadsheet,
        given: 0,
        separator: header.separator,
        rows,
        mark,
    };
    call.keep(3, reader)?;
    Ok(Value::Nil)
}

/// The first row that names all the columns that are needed, under the separator that gives it the most cells.
fn find_header(source: &Source, settings: &Settings) -> Result<Header, Trouble> {
    let header = |separator, position, row: ByteRecord| {
        let names: Vec<String> = row.iter().map(|cell| text(cell).into_owned()).collect();
        let columns =
            |field: &Field| cells::positions(names.iter().map(String::as_str), &field.column);
        Header {
            separator,
            position,
            columns: settings.fields.iter().map(columns).collect(),
            names,
        }
    };
    let missing = |header: &Header| -> Vec<String> {
        let fields = settings.fields.iter().zip(&header.columns);
        fields
            .filter(|(field, columns)| columns.is_empty() && !field.optional)
            .map(|(field, _)| format!("`{}`", field.column))
            .collect()
    };
    let separators = settings.separator.map_or(SEPARATORS.into(), |own| vec![own]);
    let candidates = separators.into_iter().flat_map(|separator| {
        source
            .first_rows(separator)
            .take(TITLE_ROWS)
            .enumerate()
            .map(move |(at, row)| header(separator, at, row))
    });
    // With one column, a comma in a row is more likely a decimal mark than a separator.
    let rank = |own: &Header| {
        let found = own.columns.iter().filter(|columns| !columns.is_empty()).count();
        (
            missing(own).len(),
            usize::MAX - found,
            own.position,
            usize::MAX - own.names.len(),
            own.separator != b'\t',
        )
    };
    let best = candidates.min_by_key(rank).ok_or(Trouble::Whole("it is empty".into()))?;
    let listed = || {
        best.names
            .iter()
            .take(20)
            .map(|name| format!("`{:.40}`", name.trim()))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if !missing(&best).is_empty() || best.columns.iter().all(Vec::is_empty) {
        return Err(Trouble::Whole(format!(
            "no header has the column {}; the nearest has {}",
            missing(&best).join(" or "),
            listed()
        )));
    }
    for (field, columns) in settings.fields.iter().zip(&best.columns) {
        // Another letter case is no safe way to tell two columns apart.
        let alike = best
            .names
            .iter()
            .filter(|name| name.trim().eq_ignore_ascii_case(&field.column))
            .count();
        if columns.len() > 1 || alike > 1 {
            return Err(Trouble::Whole(format!(
                "more than one column may be `{}`; the header has {}",
                field.column,
                listed()
            )));
        }
    }
    Ok(best)
}

/// The mark that the first numbers show, or else the one that goes with the separator.
fn likely_mark(
    source: &Source,
    header: &Header,
    columns: &[Option<usize>],
    row: Type,
) -> DecimalMark {
    let numeric: Vec<usize> = row
        .fields()
        .zip(columns)
        .filter(|((_, ty), _)| is_number(*ty))
        .filter_map(|(_, column)| *column)
        .collect();
    let mut shown = Vec::new();
    for row in source.first_rows(header.separator).skip(header.position + 1) {
        shown.extend(numeric.iter().filter_map(|&at| cells::shown_mark(text(row.get(at)?).trim())));
        shown.dedup();
    }
    match shown[..] {
        [] => DecimalMark::Likely(if header.separator == b';' { ',' } else { '.' }),
        [only] => DecimalMark::Likely(only),
        _ => DecimalMark::Unknown,
    }
}

/// `(reader; given : Integer; Var r : row; Var trouble) : Boolean`, where `given` counts the rows so far.
pub fn next(call: &mut Call) -> Result<Value, Trouble> {
    let (row, given) = (call.type_of(2)?, argument::<i64>(call, 1)?);
    let reader = call.kept::<Reader>(0).filter(|own| own.given == given);
    let reader = reader.ok_or_else(|| {
        Trouble::misuse(
            "a clone of this process has read on in the table; read the rows before cloning",
        )
    })?;
    let Some(record) = reader.record(row)? else { return Ok(Value::Boolean(false)) };
    let Err(mismatch) = call.set(2, &record) else { return Ok(Value::Boolean(true)) };
    let reader = call.kept::<Reader>(0).expect("it was there just now");
    let column = reader
        .fields
        .iter()
        .find(|(field, _)| mismatch.path.get(1..) == Some(&*field.name))
        .and_then(|(_, at)| *at);
    Err(Trouble::at(reader.rows.line(), column.map_or("", |at| &reader.names[at]), mismatch))
}

impl Reader {
    fn record(&mut self, row: Type) -> Result<Option<Value>, Trouble> {
        let is_blank =
            |bytes: &[u8]| bytes.iter().all(|own| own.is_ascii_whitespace() || *own == b'\x1A');
        loop {
            match self.rows.advance()? {
                false => return Ok(None),
                true if is_blank(self.rows.row.as_slice()) => {}
                true => break,
            }
        }
        self.given += 1;
        let (cells, width) = (&self.rows.row, self.names.len());
        // A separator that ends the header leaves a column without a name.
        let named = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let is_split = |(&(_, at), (_, ty)): (&(Field, Option<usize>), (_, Type))| {
            let after = at.and_then(|at| cells.get(at + 1)).unwrap_or_default();
            is_number(ty) && !after.is_empty() && after.iter().all(u8::is_ascii_digit)
        };
        // An empty cell too many is harmless, unless a decimal comma may have pushed it out.
        let is_shifted = cells.len() > width
            && self.separator == b','
            && self.fields.iter().zip(row.fields()).any(is_split);
        if is_shifted
            || !cells.iter().skip(named).all(is_blank)
            || cells.len() < named && cells.as_slice().contains(&b'\n')
        {
            return Err(Trouble::Whole(format!(
                "line {} has {} cells where the header has {}; a cell with a separator or a quote in it must stand in quotes",
                self.rows.line(),
                cells.len(),
                named,
            )));
        }
        let mut record = Vec::with_capacity(self.fields.len());
        for ((field, column), (_, ty)) in self.fields.iter().zip(row.fields()) {
            let Some(at) = *column else { continue };
            let value = match cells.get(at) {
                None if !field.optional && cells::optional(ty).is_none() => {
                    Err(Mismatch::new(ty, "the end of the line"))
                }
                Some(cell) if is_other_code_page(cell) => Err(Mismatch::new(
                    "UTF-8 or Windows-1252",
                    "what looks like another code page; save the file as UTF-8",
                )),
                cell => self.value(field, ty, &text(cell.unwrap_or_default())),
            };
            record.push((
                field.name.clone(),
                value.map_err(|own| Trouble::at(self.rows.line(), &self.names[at], own))?,
            ));
        }
        Ok(Some(Value::Record(record)))
    }

    fn value(&self, field: &Field, ty: Type, mut cell: &str) -> Result<Value, Mismatch> {
        if self.padded {
            let quoted = cell.trim().strip_prefix('"').and_then(|own| own.strip_suffix('"'));
            cell = quoted
                .filter(|own| cell.starts_with(' ') && !own.contains('"'))
                .unwrap_or(cell.trim());
        }
        if self.spreadsheet {
            cell = cell.strip_prefix('\'').unwrap_or(cell);
        }
        if field.optional && (cell.is_empty() || !cells::is_text(ty) && cell.trim().is_empty()) {
            Ok(Value::Nil)
        } else {
            cells::parse(ty, cell, self.mark)
        }
    }
}
