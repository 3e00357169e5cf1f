//! What a CR alone is: a line end in a text that has no LF, and a character in any other.
//!
//! Nothing is looked into until a program meets such a CR before the first LF has come.

use super::decoding::Decoding;
use super::stream::BLOCK;
use crate::memory::Alarm;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

/// A pipe that is silent for so many milliseconds is taken to wait for an answer.
#[cfg(unix)]
const LONGEST_SILENCE: i32 = 2000;

#[derive(Clone, Copy, PartialEq)]
pub enum LoneReturn {
    /// No LF has come so far.
    Undecided,
    Character,
    LineEnd,
    /// The rest of the text could not be waited for. It must bear the guess out.
    GuessedCharacter,
    GuessedLineEnd,
    /// The same, but the only CR so far came last, and may be half of CR LF.
    GuessedFirstLineEnd,
}

impl LoneReturn {
    /// Whoever stops right after a CR has sent a line. `ahead` begins with the CR in question.
    pub fn guess(ahead: &[u8]) -> LoneReturn {
        match ahead {
            [b'\r'] => LoneReturn::GuessedFirstLineEnd,
            [.., b'\r'] => LoneReturn::GuessedLineEnd,
            _ => LoneReturn::GuessedCharacter,
        }
    }

    /// Learns from the new text from `start` on.
    pub fn observe(&mut self, bytes: &mut Vec<u8>, start: usize, is_end: bool) -> io::Result<()> {
        use LoneReturn::*;
        if matches!(self, Character | LineEnd) {
            return Ok(());
        }
        *self = match (*self, memchr::memchr(b'\n', &bytes[start..])) {
            (Undecided | GuessedCharacter, Some(_)) => Character,
            (Undecided, None) if is_end => LineEnd,
            (GuessedFirstLineEnd, Some(0)) => {
                bytes.remove(start);
                Character
            }
            (GuessedFirstLineEnd, None) if bytes.len() > start => GuessedLineEnd,
            (GuessedFirstLineEnd | GuessedLineEnd, Some(_)) => return Err(wrong_guess()),
            (GuessedCharacter, None) if is_end => return Err(wrong_guess()),
            (unchanged, _) => unchanged,
        };
        Ok(())
    }

    /// Makes LF of each CR that ends a line.
    pub fn apply(self, text: &mut [u8]) {
        use LoneReturn::*;
        if matches!(self, LineEnd | GuessedLineEnd | GuessedFirstLineEnd) {
            text.iter_mut().for_each(|byte| *byte = if *byte == b'\r' { b'\n' } else { *byte });
        }
    }
}

fn wrong_guess() -> io::Error {
    io::Error::other(
        "it showed too late whether a carriage return ends its lines; save it to a file first",
    )
}

/// Searches a text on disk, of which `taken` bytes have been read, and leaves the file where it was.
pub fn has_line_feed(mut file: &File, taken: u64, alarm: &Alarm) -> io::Result<bool> {
    let position = file.stream_position()?;
    file.seek(SeekFrom::Start(position.saturating_sub(taken)))?;
    let (mut decoding, mut block) = (Decoding::new(), Vec::with_capacity(BLOCK));
    let found = loop {
        block.clear();
        match file.take(BLOCK as u64).read_to_end(&mut block) {
            Ok(0) => break Ok(false),
            Ok(_) if alarm.is_ringing() => break Err(ErrorKind::TimedOut.into()),
            Ok(_) => decoding.apply(&mut block, 0),
            Err(error) => break Err(error),
        }
        if memchr::memchr(b'\n', &block).is_some() {
            break Ok(true);
        }
    };
    file.seek(SeekFrom::Start(position))?;
    found
}

/// Waits a while for a pipe to have bytes or to end, and says whether it did neither.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn stays_silent(pipe: &File) -> io::Result<bool> {
    let fd = std::os::fd::AsRawFd::as_raw_fd(pipe);
    let mut request = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
    // SAFETY: it is given one request, which outlives the call.
    match unsafe { libc::poll(&mut request, 1, LONGEST_SILENCE) } {
        -1 => Err(io::Error::last_os_error()),
        ready => Ok(ready == 0),
    }
}

#[cfg(not(unix))]
pub fn stays_silent(_: &File) -> io::Result<bool> {
    Ok(false)
}
