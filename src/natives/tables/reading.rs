//! Streams a table's rows as records.

use super::header::Header;
use super::rows::{Rows, is_blank};
use super::settings::{Field, Settings};
use super::source::{Source, is_other_code_page, text};
use crate::host::{Budget, Call, Kind, Mismatch, Type, Value, argument};
use crate::natives::exchange::arguments::path;
use crate::natives::exchange::cells::{self, DecimalMark};
use crate::natives::exchange::error::NativeError;
use std::io::BufRead;

struct Reader {
    rows: Rows<Box<dyn BufRead>>,
    settings: Settings,
    header: Header,
    /// How many cells a row has. A separator that ends the header leaves a column that does not count.
    width: usize,
    mark: DecimalMark,
    given: i64,
    /// Counts the source and the header.
    _budget: Budget,
}

/// `(settings; path; ReadOnly sample : row; Var reader; Var error)`
pub fn open(call: &mut Call) -> Result<Value, NativeError> {
    let row = call.type_of(2)?;
    let (settings, source) =
        (Settings::of(call, row)?, Source::new(call.open_file(&path(call, 1)?)?)?);
    let header = Header::find(&source, &settings)?;
    let mark = settings
        .decimal_mark
        .map_or_else(|| likely_mark(&source, &header, row), DecimalMark::Given);
    let budget = call.budget();
    let names = header.names.iter().map(|name| size_of::<String>() + name.len());
    budget.spend(source.memory() + names.sum::<usize>())?;
    let mut rows = source.rows(header.separator, call.budget());
    (0..=header.position).try_for_each(|_| rows.advance().map(drop))?;
    let last_named = header.names.iter().rposition(|name| !name.trim().is_empty());
    let last = header.columns.iter().flatten().copied().chain(last_named).max();
    let width = last.map_or(0, |last| last + 1);
    let reader = Reader { rows, settings, header, width, mark, given: 0, _budget: budget };
    call.keep(3, reader)?;
    Ok(Value::Nil)
}

/// The mark that the first numbers show, or else the one that goes with the separator.
fn likely_mark(source: &Source, header: &Header, row: Type) -> DecimalMark {
    let numeric: Vec<usize> = row
        .fields()
        .zip(&header.columns)
        .filter(|((_, ty), _)| is_number(*ty))
        .filter_map(|(_, columns)| columns.first().copied())
        .collect();
    let mut shown = Vec::new();
    for row in source.first_rows(header.separator).skip(header.position + 1) {
        shown
            .extend(numeric.iter().filter_map(|&at| cells::shown_mark(text(row.cell(at)?).trim())));
        shown.dedup();
    }
    match shown[..] {
        [] => DecimalMark::Likely(if header.separator == b';' { ',' } else { '.' }),
        [only] => DecimalMark::Likely(only),
        _ => DecimalMark::Unknown,
    }
}

/// `(reader; given : Integer; Var r : row; Var error) : Boolean`, where `given` counts the rows so far.
pub fn next(call: &mut Call) -> Result<Value, NativeError> {
    let (row, given) = (call.type_of(2)?, argument::<i64>(call, 1)?);
    if call.kept::<Reader>(0).is_none_or(|reader| reader.given != given) {
        return Err(NativeError::read_by_clone("table"));
    }
    kept(call).given += 1;
    while kept(call).rows.advance()? {
        let cells = &kept(call).rows.row;
        let blank = is_blank(&cells.bytes);
        if blank && cells.quoted_cells() == 0 {
            continue;
        }
        let assigned = kept(call).record(row).and_then(|record| {
            call.set(2, &record).map_err(|mismatch| kept(call).in_its_column(mismatch))
        });
        // Some programs quote even the cells of the empty rows that they leave between the others.
        if assigned.is_ok() || !blank {
            return assigned.map(|()| Value::Boolean(true));
        }
    }
    Ok(Value::Boolean(false))
}

fn is_number(ty: Type) -> bool {
    matches!(cells::present(ty).kind(), Kind::Integer { .. } | Kind::Real)
}

fn kept<'c>(call: &'c mut Call) -> &'c mut Reader {
    call.kept(0).expect("it was there just now")
}

impl Reader {
    /// Each field with its column, if it has one.
    fn fields(&self) -> impl Iterator<Item = (&Field, Option<usize>)> {
        let columns = self.header.columns.iter().map(|columns| columns.first().copied());
        self.settings.fields.iter().zip(columns)
    }

    fn error_in(&self, column: Option<usize>, mismatch: Mismatch) -> NativeError {
        let name = column.map_or("", |at| self.header.names[at].trim());
        NativeError::at(self.rows.row.line, name, mismatch)
    }

    fn in_its_column(&self, mismatch: Mismatch) -> NativeError {
        let named = self.fields().find(|(field, _)| mismatch.path.get(1..) == Some(&*field.name));
        self.error_in(named.and_then(|(_, column)| column), mismatch)
    }

    fn require_width(&self, row: Type) -> Result<(), NativeError> {
        let cells = &self.rows.row;
        let is_split = |((_, at), (_, ty)): ((_, Option<usize>), (_, Type))| {
            let after = at.and_then(|at| cells.cell(at + 1)).unwrap_or_default();
            is_number(ty) && !after.is_empty() && after.iter().all(u8::is_ascii_digit)
        };
        // An empty cell too many is harmless, unless a decimal comma may have pushed it out.
        let is_shifted = cells.width() > self.header.names.len()
            && self.header.separator == b','
            && self.fields().zip(row.fields()).any(is_split);
        if is_shifted
            || !(self.width..cells.width()).filter_map(|at| cells.cell(at)).all(is_blank)
            || cells.width() < self.width && cells.bytes.iter().any(|byte| b"\r\n".contains(byte))
        {
            return Err(NativeError::Whole(format!(
                "line {} has {} cells where the header has {}; a cell with a separator or a quote in it must stand in quotes",
                cells.line,
                cells.width(),
                self.width,
            )));
        }
        Ok(())
    }

    fn record(&self, row: Type) -> Result<Value, NativeError> {
        self.require_width(row)?;
        let mut record = Vec::with_capacity(self.settings.fields.len());
        for ((field, column), (_, ty)) in self.fields().zip(row.fields()) {
            let Some(at) = column else { continue };
            let value = match self.rows.row.cell(at) {
                None if !field.optional && cells::optional(ty).is_none() => {
                    Err(Mismatch::new(ty, "the end of the line"))
                }
                Some([]) if self.is_empty_text(at) && field.tells_empty_from_missing(ty) => {
                    Ok(Value::text(""))
                }
                Some(cell) if is_other_code_page(cell) => Err(Mismatch::new(
                    "UTF-8 or Windows-1252",
                    "what looks like another code page; save the file as UTF-8",
                )),
                cell => self.value(field, ty, &text(cell.unwrap_or_default())),
            };
            record.push((field.name.clone(), value.map_err(|why| self.error_in(column, why))?));
        }
        Ok(Value::Record(record))
    }

    /// Whether the quotes of an empty cell say that it is not missing.
    fn is_empty_text(&self, at: usize) -> bool {
        let row = &self.rows.row;
        let only_mark_the_row = || at == 0 && row.bytes.is_empty() && row.quoted_cells() == 1;
        row.is_quoted(at) && !self.header.quotes_freely && !only_mark_the_row()
    }

    fn value(&self, field: &Field, ty: Type, mut cell: &str) -> Result<Value, Mismatch> {
        if self.header.padded {
            let quoted = cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            cell = quoted
                .filter(|inner| cell.starts_with(' ') && !inner.contains('"'))
                .unwrap_or(cell.trim());
        }
        cell = self.settings.unguarded(cell);
        let is_text = || cells::is_text(cells::present(ty));
        if field.optional && (cell.is_empty() || cell.trim().is_empty() && !is_text()) {
            Ok(Value::Nil)
        } else {
            cells::parse(ty, cell, self.mark)
        }
    }
}
