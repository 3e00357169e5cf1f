//! Finds a table's separator and its header.

use super::rows::{Row, Rows};
use super::settings::{Field, Settings};
use super::source::{Source, text};
use crate::natives::exchange::error::NativeError;
use crate::natives::exchange::names::positions;

pub const SEPARATORS: [u8; 4] = *b",;\t|";

/// How many rows of titles and notes may stand above the header.
const TITLE_ROWS: usize = 100;

pub struct Header {
    pub separator: u8,
    /// How many rows come before it.
    pub position: usize,
    pub names: Vec<String>,
    /// For each field, the columns that may be meant.
    pub columns: Vec<Vec<usize>>,
    /// Whether it has blanks that only line the cells up.
    pub padded: bool,
    /// Whether it quotes a name that needs no quotes. Those in the rows then mean nothing either.
    pub quotes_freely: bool,
}

impl Header {
    pub fn find(source: &Source, settings: &Settings) -> Result<Header, NativeError> {
        let found = best_header(source, settings);
        let has_bare_zero = |row: Row| {
            row.cells().enumerate().any(|(at, cell)| cell.contains(&0) && !row.is_quoted(at))
        };
        let is_text = |header: &Header| !source.first_rows(header.separator).any(has_bare_zero);
        if source.sample.contains(&0) && !found.as_ref().is_ok_and(is_text) {
            return Err(NativeError::Whole(
                "it is not text; a workbook must be saved as CSV first".into(),
            ));
        }
        found
    }
}

/// The first row that names all the columns that are needed, under the separator that gives it the most cells.
fn best_header(source: &Source, settings: &Settings) -> Result<Header, NativeError> {
    let header = |separator, position, row: Row| {
        let names: Vec<String> =
            row.cells().map(|cell| settings.unguarded(&text(cell)).into()).collect();
        let is_overquoted = |(at, name): (usize, &String)| {
            row.is_quoted(at)
                && name.chars().all(|letter| letter.is_alphanumeric() || " _".contains(letter))
                && !name.trim().is_empty()
                && !name.contains(char::from(separator))
        };
        let is_column = |name: &String| settings.fields.iter().any(|field| field.column == *name);
        let columns = |field: &Field| positions(names.iter().map(String::as_str), &field.column);
        Header {
            separator,
            position,
            columns: settings.fields.iter().map(columns).collect(),
            padded: names.iter().any(|name| name.trim() != name && !is_column(name)),
            quotes_freely: names.iter().enumerate().any(is_overquoted),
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
    let separators = settings.separator.map_or(SEPARATORS.into(), |given| vec![given]);
    let candidates = separators.into_iter().flat_map(|separator| {
        source
            .first_rows(separator)
            .take(TITLE_ROWS)
            .enumerate()
            .map(move |(at, row)| header(separator, at, row))
    });
    // With one column, a comma in a row is more likely a decimal mark than a separator.
    let rank = |candidate: &Header| {
        let found = candidate.columns.iter().filter(|columns| !columns.is_empty()).count();
        (
            missing(candidate).len(),
            usize::MAX - found,
            candidate.position,
            usize::MAX - candidate.names.len(),
            candidate.separator != b'\t',
        )
    };
    let Some(best) = candidates.min_by_key(rank) else {
        Rows::new(&source.sample[..], settings.separator.unwrap_or(b',')).advance()?;
        return Err(NativeError::Whole("it is empty".into()));
    };
    let listed = || {
        best.names
            .iter()
            .take(20)
            .map(|name| format!("`{:.40}`", name.trim()))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if !missing(&best).is_empty() || best.columns.iter().all(Vec::is_empty) {
        return Err(NativeError::Whole(format!(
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
            return Err(NativeError::Whole(format!(
                "more than one column may be `{}`; the header has {}",
                field.column,
                listed()
            )));
        }
    }
    Ok(best)
}
