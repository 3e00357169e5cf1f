//! Writing: elements, and text in fields.

use super::stream::{BLOCK, Writer};
use super::{ERROR, Files, Mode, OUTPUT, SCRATCH, number_of};
use crate::error::{Outcome, fail};
use crate::memory::Address;

/// Blanks or digits beyond this many are surely a mistake.
const WIDEST: i64 = 1 << 24;

/// What a write has taken. After any but the first, the limit of memory is to be looked at.
#[must_use]
pub enum Written {
    InPlace,
    Buffered,
    /// A file in memory has grown by so many bytes, which only a collection gives back.
    Kept(usize),
}

#[inline]
pub fn require_narrow(width: i64) -> Outcome<()> {
    if width > WIDEST { fail(format!("the width {width} is above {WIDEST}")) } else { Ok(()) }
}

impl<'a> Files<'a> {
    /// Writes `text` at the right end of a field.
    #[inline]
    pub fn write(&mut self, variable: Address, text: &[u8], width: i64) -> Outcome<Written> {
        let number = number_of(variable)?;
        require_narrow(width)?;
        let size = text.len().max(width.max(0) as usize);
        let file = &mut self.table[number];
        match &mut file.mode {
            Mode::Writing(writer) if writer.has_room(size) && number != ERROR => {
                writer.append(text, size);
                file.loaded = false;
                Ok(Written::InPlace)
            }
            _ => self.grow_and_write(number, text, size),
        }
    }

    #[cold]
    fn grow_and_write(&mut self, number: usize, text: &[u8], size: usize) -> Outcome<Written> {
        let file = &mut self.table[number];
        let Mode::Writing(writer) = &mut file.mode else {
            return self.misuse(number, "is not open for writing: Rewrite it first");
        };
        let is_kept = writer.is_in_memory() && number != SCRATCH;
        // Finally parts go on writing while the run stops.
        self.limits.before_work(size)?;
        if is_kept {
            self.limits.require_memory(0)?;
        }
        let grown = if writer.has_room(size) { Ok(0) } else { writer.grow(size) };
        let Ok(growth) = grown else { return self.misuse(number, "does not fit in memory") };
        writer.append(text, size);
        file.loaded = false;
        if number == ERROR {
            self.flush(OUTPUT).and_then(|()| self.flush(ERROR))?;
        } else if writer.pending.len() >= BLOCK {
            self.flush(number)?;
        }
        Ok(if is_kept { Written::Kept(growth) } else { Written::Buffered })
    }

    pub fn buffer_to_write(&mut self, variable: Address) -> Outcome<Address> {
        // This only refuses a file that is not open for writing.
        let _ = self.write(variable, &[], 0)?;
        self.buffer(variable, true)
    }

    pub fn put(&mut self, variable: Address) -> Outcome<Written> {
        let number = number_of(variable)?;
        let file = &self.table[number];
        if !file.loaded && matches!(file.mode, Mode::Writing(_)) {
            return self.misuse(number, "has no value in its buffer variable to Put");
        }
        // An element without contents still takes a byte, or the file would have no length.
        let size = file.element.map_or(1, |element| self.program[element].size.max(1));
        self.write(variable, file.buffer().bytes(size), 0)
    }

    #[inline]
    pub fn write_line(&mut self, variable: Address) -> Outcome<Written> {
        let written = self.write(variable, b"\n", 0)?;
        if self.interactive && number_of(variable)? == OUTPUT {
            self.flush(OUTPUT)?;
        }
        Ok(written)
    }

    pub fn page(&mut self, variable: Address) -> Outcome<Written> {
        let mode = &self.table[number_of(variable)?].mode;
        let in_line = matches!(mode, Mode::Writing(writer) if writer.in_line());
        self.write(variable, if in_line { b"\n\x0C" } else { b"\x0C" }, 0)
    }

    /// What has been written for Str. `recycle_scratch` takes it back.
    pub fn take_scratch(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.scratch().pending)
    }

    pub fn recycle_scratch(&mut self, text: Vec<u8>) {
        self.scratch().pending = text;
        self.scratch().clear();
    }

    fn scratch(&mut self) -> &mut Writer<'a> {
        match &mut self.table[SCRATCH].mode {
            Mode::Writing(writer) => writer,
            _ => unreachable!("it is never closed"),
        }
    }
}
