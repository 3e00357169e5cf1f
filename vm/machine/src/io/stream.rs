//! Buffered bytes, from and to the outside or in memory.

use super::decoding::Decoding;
use super::line_ends::{self, LoneReturn};
use crate::memory::Alarm;
use crate::memory::{Charge, Meter};
use std::borrow::Borrow;
use std::collections::TryReserveError;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::sync::Arc;

pub const BLOCK: usize = 32 << 10;

/// How much of a stream is held in the search for its first LF. It may have no end.
const MOST_AHEAD: usize = 256 << 20;

pub struct Reader<'a> {
    /// None once it has run dry.
    source: Option<Box<dyn Read + 'a>>,
    /// The file, pipe or terminal that a text's source reads, if that is known.
    origin: Option<Arc<dyn Borrow<File>>>,
    /// How many bytes the source has given.
    taken: u64,
    decoding: Decoding,
    lone_return: LoneReturn,
    bytes: Vec<u8>,
    charge: Charge,
    position: usize,
    /// Whether text has been read since the last line end. The last line then gets one.
    pub in_line: bool,
}

impl<'a> Reader<'a> {
    pub fn from(source: Box<dyn Read + 'a>, meter: &Meter) -> Reader<'a> {
        Reader { source: Some(source), ..Reader::of(Vec::new(), meter) }
    }

    pub fn of_text(
        source: Box<dyn Read + 'a>,
        origin: Option<Arc<dyn Borrow<File>>>,
        meter: &Meter,
    ) -> Reader<'a> {
        let (decoding, lone_return) = (Decoding::new(), LoneReturn::Undecided);
        Reader { origin, decoding, lone_return, ..Reader::from(source, meter) }
    }

    pub fn of(bytes: Vec<u8>, meter: &Meter) -> Reader<'a> {
        Reader {
            source: None,
            origin: None,
            taken: 0,
            decoding: Decoding::Plain,
            lone_return: LoneReturn::Character,
            charge: meter.charge(bytes.len()),
            bytes,
            position: 0,
            in_line: false,
        }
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
        while self.lacks(count) {
            self.read_block()?;
        }
        Ok(())
    }

    fn read_block(&mut self) -> io::Result<()> {
        self.decoding.require_undamaged()?;
        let Some(source) = &mut self.source else { return Ok(()) };
        self.bytes.drain(..std::mem::take(&mut self.position));
        let known = self.bytes.len();
        // A search for LF may have left it large.
        self.bytes.shrink_to(2 * known + 4 * BLOCK);
        self.bytes.try_reserve(BLOCK)?;
        self.bytes.resize(known + BLOCK, 0);
        self.charge.set(self.bytes.len());
        let read = source.read(&mut self.bytes[known..]);
        self.bytes.truncate(known + *read.as_ref().unwrap_or(&0));
        let count = read?;
        self.taken += count as u64;
        self.decoding.apply(&mut self.bytes, known);
        let before = self.lone_return;
        self.lone_return.observe(&mut self.bytes, known, count == 0)?;
        let start = if before == LoneReturn::Undecided { 0 } else { known };
        self.lone_return.apply(&mut self.bytes[start..]);
        if count == 0 {
            (self.source, self.origin) = (None, None);
            self.decoding.require_undamaged()?;
        }
        Ok(())
    }

    /// Whether a CR is next, of which it is not yet known whether it ends a line.
    pub fn is_at_doubtful_return(&self) -> bool {
        self.lone_return == LoneReturn::Undecided && self.ahead().first() == Some(&b'\r')
    }

    /// Settles that doubt, or else holds one more block of the text.
    pub fn look_for_line_feed(&mut self, alarm: &Alarm) -> io::Result<()> {
        self.lone_return = match self.origin.as_deref().map(Borrow::<File>::borrow) {
            Some(file) if file.metadata()?.is_file() => {
                let found = line_ends::has_line_feed(file, self.taken, alarm)?;
                if found { LoneReturn::Character } else { LoneReturn::LineEnd }
            }
            Some(terminal) if terminal.is_terminal() => LoneReturn::Character,
            _ if self.ahead().len() > MOST_AHEAD => LoneReturn::GuessedLineEnd,
            pipe => match pipe.map_or(Ok(false), line_ends::stays_silent) {
                Ok(true) => LoneReturn::guess(self.ahead()),
                Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
                _ => return self.read_block(),
            },
        };
        self.lone_return.apply(&mut self.bytes);
        Ok(())
    }
}

pub struct Writer<'a> {
    sink: Option<Box<dyn Write + 'a>>,
    /// Without a sink, the whole file.
    pub pending: Vec<u8>,
    /// The last byte that went to the sink.
    last: u8,
    /// The length up to which `pending` is counted. Capacity beyond that has never been touched.
    room: Charge,
}

impl<'a> Writer<'a> {
    pub fn to(sink: Option<Box<dyn Write + 'a>>, meter: &Meter) -> Writer<'a> {
        Writer { sink, pending: Vec::new(), last: b'\n', room: meter.charge(0) }
    }

    pub fn in_line(&self) -> bool {
        *self.pending.last().unwrap_or(&self.last) != b'\n'
    }

    pub fn is_in_memory(&self) -> bool {
        self.sink.is_none()
    }

    #[inline]
    pub fn has_room(&self, size: usize) -> bool {
        self.pending.len() + size <= self.room.bytes()
    }

    /// Makes room for so many bytes and some more, and says how much that has added.
    pub fn grow(&mut self, size: usize) -> Result<usize, TryReserveError> {
        let (needed, before) = (self.pending.len() + size, self.room.bytes());
        let room = (2 * needed).next_power_of_two().min(needed.next_multiple_of(BLOCK));
        self.pending.try_reserve(room - self.pending.len())?;
        self.room.set(room);
        Ok(room - before)
    }

    /// Adds a text at the right end of a field of `size` bytes.
    #[inline]
    pub fn append(&mut self, text: &[u8], size: usize) {
        self.pending.resize(self.pending.len() + size - text.len(), b' ');
        self.pending.extend_from_slice(text);
    }

    /// Drops what is pending, and the room that one long text may have needed.
    pub fn clear(&mut self) {
        self.pending.clear();
        self.pending.shrink_to(4 * BLOCK);
        self.room.set(self.room.bytes().min(BLOCK));
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let (Some(sink), Some(&last)) = (&mut self.sink, self.pending.last()) else {
            return Ok(());
        };
        let written = sink.write_all(&self.pending).and_then(|()| sink.flush());
        self.last = last;
        self.clear();
        written
    }
}
