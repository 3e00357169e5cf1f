//! Buffered bytes, from and to the outside or in memory.

use std::io::{self, Read, Write};

const BLOCK: usize = 32 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

pub struct Reader<'a> {
    /// None once it has run dry.
    source: Option<Box<dyn Read + 'a>>,
    bytes: Vec<u8>,
    position: usize,
    /// Whether this is text from outside that may yet turn out to begin with a byte-order mark.
    may_be_marked: bool,
    /// Whether text has been read since the last line end. The last line then gets one.
    pub in_line: bool,
}

impl<'a> Reader<'a> {
    pub fn from(source: Box<dyn Read + 'a>) -> Reader<'a> {
        Reader { source: Some(source), ..Reader::of(Vec::new()) }
    }

    pub fn of_text(source: Box<dyn Read + 'a>) -> Reader<'a> {
        Reader { may_be_marked: true, ..Reader::from(source) }
    }

    pub fn of(bytes: Vec<u8>) -> Reader<'a> {
        Reader { source: None, bytes, position: 0, may_be_marked: false, in_line: false }
    }

    pub fn contents(&self) -> &[u8] {
        &self.bytes
    }

    pub fn take_contents(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.bytes)
    }

    #[inline]
    pub fn ahead(&self) -> &[u8] {
        &self.bytes[self.position..]
    }

    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    /// Whether looking so far ahead means waiting for the source.
    #[inline]
    pub fn lacks(&self, count: usize) -> bool {
        self.ahead().len() < count && self.source.is_some()
    }

    pub fn fill(&mut self, count: usize) -> io::Result<()> {
        while self.lacks(count) || self.may_be_marked {
            self.bytes.drain(..std::mem::take(&mut self.position));
            let known = self.bytes.len();
            self.bytes.resize(known + BLOCK, 0);
            let read =
                self.source.as_mut().map_or(Ok(0), |source| source.read(&mut self.bytes[known..]));
            self.bytes.truncate(known + *read.as_ref().unwrap_or(&0));
            if read? == 0 {
                self.source = None;
            }
            if self.may_be_marked {
                self.pass_mark();
            }
        }
        Ok(())
    }

    /// A pipe can give the mark a byte at a time.
    fn pass_mark(&mut self) {
        self.may_be_marked =
            self.lacks(BYTE_ORDER_MARK.len()) && BYTE_ORDER_MARK.starts_with(self.ahead());
        if self.ahead().starts_with(BYTE_ORDER_MARK) {
            self.skip(BYTE_ORDER_MARK.len());
        }
    }
}

pub struct Writer<'a> {
    sink: Option<Box<dyn Write + 'a>>,
    /// Without a sink, the whole file.
    pub pending: Vec<u8>,
    /// The last byte that went to the sink.
    last: u8,
    /// The length at which to flush, or else to see whether a file in memory may grow on.
    full: usize,
}

impl<'a> Writer<'a> {
    pub fn to(sink: Option<Box<dyn Write + 'a>>) -> Writer<'a> {
        Writer { sink, pending: Vec::new(), last: b'\n', full: BLOCK }
    }

    pub fn in_line(&self) -> bool {
        *self.pending.last().unwrap_or(&self.last) != b'\n'
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.pending.len() >= self.full
    }

    /// How much a file in memory has grown since it was last full.
    #[inline]
    pub fn growth(&self) -> usize {
        if self.sink.is_some() { 0 } else { (self.pending.len() + BLOCK).saturating_sub(self.full) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let (Some(sink), Some(&last)) = (&mut self.sink, self.pending.last()) else {
            self.full = self.pending.len() + BLOCK;
            return Ok(());
        };
        let written = sink.write_all(&self.pending).and_then(|()| sink.flush());
        self.last = last;
        self.pending.clear();
        written
    }
}
