//! The rows of a file, whatever its encoding and its line ends.

use crate::encoding;
use csv::ByteRecord;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, Cursor, Read};

/// How much of a file is searched for its header and its habits.
const SAMPLE: u64 = 256 << 10;

const LONGEST_ROW: usize = 16 << 20;

/// A file as bytes that agree with ASCII, with LF for each line end.
pub struct Source {
    pub sample: Vec<u8>,
    rest: LineEnds<Box<dyn Read>>,
}

impl Source {
    pub fn new(mut file: impl Read + 'static) -> io::Result<Source> {
        let mut start = Vec::new();
        (&mut file).take(512).read_to_end(&mut start)?;
        let wide = encoding::announced(&start).filter(|&own| own != encoding_rs::UTF_8);
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(wide).utf8_passthru(true).strip_bom(true);
        let decoded: Box<dyn Read> = Box::new(decoder.build(Cursor::new(start).chain(file)));
        let (mut rest, mut sample) = (LineEnds { inner: decoded, after_return: false }, Vec::new());
        (&mut rest).take(SAMPLE).read_to_end(&mut sample)?;
        Ok(Source { sample, rest })
    }

    /// The rows of the sample, but for one that it may have cut short.
    pub fn first_rows(&self, separator: u8) -> impl Iterator<Item = ByteRecord> {
        let is_cut = self.sample.len() as u64 == SAMPLE;
        let end = self
            .sample
            .iter()
            .rposition(|&own| own == b'\n')
            .filter(|_| is_cut)
            .unwrap_or(self.sample.len());
        reader(&self.sample[..end], separator).into_byte_records().map_while(Result::ok)
    }

    pub fn rows(self, separator: u8) -> Rows {
        // With a line end after it, the last row is counted like the others.
        let inner = Cursor::new(self.sample).chain(self.rest).chain(&b"\n"[..]);
        let whole = Quotes {
            inner,
            separator,
            state: Quoting::BetweenCells,
            line: 1,
            opened: 1,
            stray: false,
            length: 0,
        };
        Rows { reader: reader(Box::new(whole), separator), row: ByteRecord::new() }
    }
}

fn reader<R: Read>(source: R, separator: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(source)
}

pub struct Rows {
    reader: csv::Reader<Box<dyn Read>>,
    pub row: ByteRecord,
}

impl Rows {
    /// Says whether there was another row.
    pub fn advance(&mut self) -> io::Result<bool> {
        Ok(self.reader.read_byte_record(&mut self.row)?)
    }

    /// The line on which the latest row begins.
    pub fn line(&self) -> u64 {
        self.reader.position().line()
            - 1
            - self.row.as_slice().iter().filter(|&&own| own == b'\n').count() as u64
    }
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
        && cell.windows(3).any(|three| three.iter().all(|own| !own.is_ascii()))
}

/// Fails at a quote that was left open. The csv crate would take the rows after it for part of the cell.
struct Quotes<R> {
    inner: R,
    separator: u8,
    state: Quoting,
    line: u64,
    /// The line of the latest opening quote.
    opened: u64,
    stray: bool,
    /// How many bytes have come since a row last ended.
    length: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    BetweenCells,
    Plain,
    Inside,
    AfterQuote,
}

impl<R: Read> Read for Quotes<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use Quoting::*;
        let count = if self.stray { 0 } else { self.inner.read(buffer)? };
        if self.length > LONGEST_ROW {
            return Err(io::Error::other(format!(
                "the row that reaches line {} is longer than 16 MB; is a quote left open?",
                self.line
            )));
        }
        if count == 0 && (self.stray || self.state == Inside) {
            return Err(io::Error::other(format!(
                "a quote in line {} is never closed",
                self.opened
            )));
        }
        // Most tables have few quotes, and all that counts of the lines without is their number.
        let is_plain =
            matches!(self.state, BetweenCells | Plain) && !buffer[..count].contains(&b'"');
        let start =
            buffer[..count].iter().rposition(|&own| own == b'\n').filter(|_| is_plain).unwrap_or(0);
        self.line += buffer[..start].iter().filter(|&&own| own == b'\n').count() as u64;
        for (at, &byte) in buffer[..count].iter().enumerate().skip(start) {
            self.state = match (self.state, byte) {
                (Inside, b'"') => AfterQuote,
                (Inside, _) | (AfterQuote, b'"') => Inside,
                (BetweenCells, b'"') => {
                    self.opened = self.line;
                    Inside
                }
                _ if byte == b'\n' || byte == self.separator => BetweenCells,
                // What seemed to close it, lines later, opens another cell. The rows before are still good.
                (AfterQuote, _) if self.opened < self.line => {
                    self.stray = true;
                    return Ok(at + 1);
                }
                _ => Plain,
            };
            self.line += u64::from(byte == b'\n');
            self.length = if byte == b'\n' && self.state != Inside { 0 } else { self.length + 1 };
        }
        Ok(count)
    }
}

struct LineEnds<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inner.read(buffer)?;
            if count == 0 || !self.after_return && !buffer[..count].contains(&b'\r') {
                return Ok(count);
            }
            let mut kept = 0;
            for at in 0..count {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(
                    !(std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n'),
                );
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
