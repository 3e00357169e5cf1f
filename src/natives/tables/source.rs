//! The text of a table's file, whatever its encoding.

use super::rows::{Row, Rows};
use crate::files::encoding;
use crate::host::Budget;
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

/// How much of a file is searched for its header, separator and decimal mark.
const SAMPLE: u64 = 256 << 10;

/// A file as bytes that agree with ASCII.
pub struct Source {
    pub sample: Vec<u8>,
    rest: Box<dyn Read>,
}

impl Source {
    pub fn new(mut file: impl Read + 'static) -> io::Result<Source> {
        let mut start = Vec::new();
        (&mut file).take(512).read_to_end(&mut start)?;
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(wide_encoding(&start)).utf8_passthru(true).strip_bom(true);
        let (mut rest, mut sample) = (decoder.build(Cursor::new(start).chain(file)), Vec::new());
        (&mut rest).take(SAMPLE).read_to_end(&mut sample)?;
        Ok(Source { sample, rest: Box::new(rest) })
    }

    /// What it holds for as long as it is read.
    pub fn memory(&self) -> usize {
        const BUFFERS: usize = 16 << 10;
        self.sample.len() + BUFFERS
    }

    /// The rows of the sample, up to one that is faulty or that it may have cut short.
    pub fn first_rows(&self, separator: u8) -> impl Iterator<Item = Row> {
        let is_cut = self.sample.len() as u64 == SAMPLE;
        let last_end = self.sample.iter().rposition(|byte| b"\r\n".contains(byte));
        let end = last_end.filter(|_| is_cut).unwrap_or(self.sample.len());
        let mut rows = Rows::new(&self.sample[..end], separator);
        std::iter::from_fn(move || rows.advance().ok()?.then(|| rows.row.clone()))
    }

    pub fn rows(self, separator: u8, budget: Budget) -> Rows<Box<dyn BufRead>> {
        let whole = Cursor::new(self.sample).chain(self.rest);
        let mut rows = Rows::new(Box::new(BufReader::new(whole)) as _, separator);
        rows.budget = Some(budget);
        rows
    }
}

fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    // Zeros in quotes may be what the cells hold. UTF-16 has one with each separator too.
    let mut unquoted = start.split(|&byte| byte == b'"').step_by(2);
    let is_possible = Encoding::for_bom(start).is_some() || unquoted.any(|part| part.contains(&0));
    encoding::announced(start).filter(|&found| is_possible && found != encoding_rs::UTF_8)
}

/// A cell that is not UTF-8 is Windows-1252.
pub fn text(cell: &[u8]) -> Cow<'_, str> {
    str::from_utf8(cell).map_or_else(
        |_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
        Cow::Borrowed,
    )
}

/// Western words have no three letters in a row from the upper half of the code page; other scripts have little else.
pub fn is_other_code_page(cell: &[u8]) -> bool {
    !cell.is_ascii()
        && str::from_utf8(cell).is_err()
        && cell.windows(3).any(|three| three.iter().all(|byte| !byte.is_ascii()))
}
