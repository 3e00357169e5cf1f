//! The rows of a file, whatever its encoding and its line ends.

use crate::encoding;
use csv::ByteRecord;
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// How much of a file is searched for its header and its habits.
const SAMPLE: u64 = 256 << 10;

/// A line that is put after the last. If it does not come as a row of its own, a quote was left open.
const END: &[u8] = b"\0end\0";

/// A file as bytes that agree with ASCII, with LF for each line end.
pub struct Source {
    pub sample: Vec<u8>,
    rest: LineEnds<Box<dyn Read>>,
}

impl Source {
    pub fn open(path: &Path) -> io::Result<Source> {
        let (mut file, mut start) = (std::fs::File::open(path)?, Vec::new());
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
        let whole = Cursor::new(self.sample)
            .chain(self.rest)
            .chain(Cursor::new([b"\n", END, b"\n"].concat()));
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
        let more = self.reader.read_byte_record(&mut self.row)? && self.row.as_slice() != END;
        if more && self.row.as_slice().strip_suffix(b"\n").is_some_and(|own| own.ends_with(END)) {
            return Err(io::Error::other(format!(
                "a quote in line {} is never closed",
                self.line() + 1
            )));
        }
        Ok(more)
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
