//! Splits a table's text into rows and cells.
//!
//! The csv crate would not tell which cells were quoted, and takes all that follows an open quote for a cell.

use crate::host::Budget;
use std::io::{self, BufRead};

pub const LONGEST_ROW: usize = 16 << 20;

#[derive(Clone, Default)]
pub struct Row {
    /// The cells, one after the other and without their quotes.
    pub bytes: Vec<u8>,
    /// Where each cell ends, and whether it was quoted.
    ends: Vec<(usize, bool)>,
    /// The line on which it begins.
    pub line: u64,
}

impl Row {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn cell(&self, at: usize) -> Option<&[u8]> {
        let end = self.ends.get(at)?.0;
        Some(&self.bytes[at.checked_sub(1).map_or(0, |before| self.ends[before].0)..end])
    }

    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.width()).filter_map(|at| self.cell(at))
    }

    pub fn is_quoted(&self, at: usize) -> bool {
        self.ends.get(at).is_some_and(|&(_, quoted)| quoted)
    }

    pub fn quoted_cells(&self) -> usize {
        self.ends.iter().filter(|(_, quoted)| *quoted).count()
    }

    fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.ends[..])
    }

    fn end_cell(&mut self, state: Quoting) {
        self.ends.push((self.bytes.len(), state == Quoting::AfterQuote));
    }

    fn has_begun(&self, state: Quoting) -> bool {
        state != Quoting::BetweenCells || !self.ends.is_empty()
    }
}

/// DOS ends a text with Ctrl-Z.
pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte.is_ascii_whitespace() || byte == b'\x1A')
}

#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    BetweenCells,
    Plain,
    Inside,
    AfterQuote,
}

pub struct Rows<R> {
    source: R,
    separator: u8,
    line: u64,
    after_return: bool,
    /// Whether the last row ended with LF alone. A CR in a cell is then no line end.
    keeps_returns: bool,
    pub row: Row,
    /// Counts the longest row so far. A sample needs none, being short.
    pub budget: Option<Budget>,
}

impl<R: BufRead> Rows<R> {
    pub fn new(source: R, separator: u8) -> Rows<R> {
        let row = Row::default();
        Rows {
            source,
            separator,
            line: 1,
            after_return: false,
            keeps_returns: false,
            row,
            budget: None,
        }
    }

    /// Says whether there was another row. An empty line is none.
    pub fn advance(&mut self) -> io::Result<bool> {
        use Quoting::{AfterQuote, BetweenCells, Inside, Plain};
        let row = &mut self.row;
        row.bytes.clear();
        row.ends.clear();
        row.line = self.line;
        let (mut state, mut quote_line) = (BetweenCells, self.line);
        loop {
            self.budget
                .iter()
                .try_for_each(|budget| budget.hold(budget.held().max(row.memory())))?;
            let block = self.source.fill_buf()?;
            match block {
                [] if state == Inside => return Err(never_closed(quote_line)),
                [] if !row.has_begun(state) => return Ok(false),
                [] => {
                    row.end_cell(state);
                    return Ok(true);
                }
                _ if row.bytes.len() + row.width() > LONGEST_ROW => {
                    return Err(too_long(self.line));
                }
                _ => {}
            }
            let (length, mut rest) = (block.len(), block);
            while let [byte, ref after @ ..] = *rest {
                rest = after;
                let after_return = std::mem::replace(&mut self.after_return, byte == b'\r');
                match (state, byte) {
                    (Inside, b'"') => state = AfterQuote,
                    (Inside, b'\r' | b'\n') if self.keeps_returns => {
                        row.bytes.push(byte);
                        self.line += u64::from(byte == b'\n');
                    }
                    (_, b'\n') if after_return => {}
                    (Inside, b'\r' | b'\n') => {
                        row.bytes.push(b'\n');
                        self.line += 1;
                    }
                    (Inside, _) | (AfterQuote, b'"') => {
                        row.bytes.push(byte);
                        state = Inside;
                    }
                    (BetweenCells, b'"') => (state, quote_line) = (Inside, self.line),
                    (_, b'\r' | b'\n') => {
                        self.keeps_returns = byte == b'\n';
                        self.line += 1;
                        if row.has_begun(state) {
                            row.end_cell(state);
                            let used = length - rest.len();
                            self.source.consume(used);
                            return Ok(true);
                        }
                        row.line = self.line;
                    }
                    _ if byte == self.separator => {
                        row.end_cell(state);
                        state = BetweenCells;
                    }
                    // What seemed to close it, lines later, opens another cell.
                    (AfterQuote, _) if quote_line < self.line => {
                        return Err(never_closed(quote_line));
                    }
                    _ => {
                        row.bytes.push(byte);
                        state = Plain;
                    }
                }
                // Most bytes only go on with their cell.
                if matches!(state, Plain | Inside) && !self.after_return {
                    let is_plain = |&&byte: &&u8| {
                        !matches!(byte, b'"' | b'\r' | b'\n') && byte != self.separator
                    };
                    let (plain, after) = rest.split_at(rest.iter().take_while(is_plain).count());
                    row.bytes.extend_from_slice(plain);
                    rest = after;
                }
            }
            self.source.consume(length);
        }
    }
}

fn never_closed(line: u64) -> io::Error {
    io::Error::other(format!("a quote in line {line} is never closed"))
}

fn too_long(line: u64) -> io::Error {
    io::Error::other(format!(
        "the row that reaches line {line} is longer than 16 MB; is a quote left open?"
    ))
}
