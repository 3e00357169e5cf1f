//! Reading: elements, characters, lines and numbers.

use super::stream::{BLOCK, Reader};
use super::{Files, INPUT, Mode, OUTPUT, number_of};
use crate::error::Outcome;
use crate::memory::Address;
use crate::values::parts::{Slice, is_valid};

const LINE_END: u8 = b'\n';
const MOST_DIGITS: usize = 1_000_000;

impl<'a> Files<'a> {
    /// The file's reader, with `count` bytes ahead if there are so many.
    #[inline]
    fn reader(&mut self, number: usize, count: usize) -> Outcome<&mut Reader<'a>> {
        if !matches!(&self.table[number].mode, Mode::Reading(reader) if !reader.lacks(count)) {
            self.refill(number, count)?;
        }
        match &mut self.table[number].mode {
            Mode::Reading(reader) => Ok(reader),
            _ => unreachable!("refill has refused that"),
        }
    }

    fn prepare_to_wait(&mut self, number: usize) -> Outcome<()> {
        self.limits.require_running()?;
        if number == INPUT { self.flush(OUTPUT) } else { Ok(()) }
    }

    #[cold]
    fn refill(&mut self, number: usize, count: usize) -> Outcome<()> {
        self.prepare_to_wait(number)?;
        match &mut self.table[number].mode {
            Mode::Reading(reader) => {
                reader.fill(count).or_else(|error| self.failure(number, &error))?;
                self.limits.require_memory(0)
            }
            _ => self.misuse(number, "is not open for reading: Reset it first"),
        }
    }

    /// What is in the buffer already, if the file is being read.
    #[inline(always)]
    fn buffered(&self, number: usize) -> &[u8] {
        if let Mode::Reading(reader) = &self.table[number].mode { reader.ahead() } else { &[] }
    }

    /// Passes over bytes that are buffered, the last of which is `last`.
    #[inline(always)]
    fn pass(&mut self, number: usize, count: usize, last: u8) {
        let file = &mut self.table[number];
        if let Mode::Reading(reader) = &mut file.mode {
            reader.skip(count);
            reader.in_line = last != LINE_END;
        }
        file.loaded = false;
    }

    /// The next character and the bytes that it takes. CR LF is one line end.
    #[inline(always)]
    fn peek(&mut self, number: usize) -> Outcome<Option<(u8, usize)>> {
        match self.buffered(number) {
            &[character, ..] if character != b'\r' => Ok(Some((character, 1))),
            _ => self.peek_further(number),
        }
    }

    #[inline(never)]
    fn peek_further(&mut self, number: usize) -> Outcome<Option<(u8, usize)>> {
        if self.reader(number, 1)?.is_at_doubtful_return() {
            self.settle_line_ends(number)?;
        }
        let reader = self.reader(number, 1)?;
        Ok(match reader.ahead().first().copied() {
            None => reader.in_line.then_some((LINE_END, 0)),
            Some(b'\r') => Some(if self.reader(number, 2)?.ahead().starts_with(b"\r\n") {
                (LINE_END, 2)
            } else {
                (b'\r', 1)
            }),
            Some(character) => Some((character, 1)),
        })
    }

    /// Finds out whether the CR that is next ends a line.
    #[cold]
    fn settle_line_ends(&mut self, number: usize) -> Outcome<()> {
        let alarm = self.limits.alarm().clone();
        while self.reader(number, 0)?.is_at_doubtful_return() {
            self.prepare_to_wait(number)?;
            self.limits.require_memory(BLOCK)?;
            let looked = self.reader(number, 0)?.look_for_line_feed(&alarm);
            looked.or_else(|error| self.failure(number, &error))?;
        }
        Ok(())
    }

    /// The next byte, for those to whom it is all the same what a CR is. They need not wait to learn it.
    #[inline(always)]
    fn peek_byte(&mut self, number: usize) -> Outcome<Option<u8>> {
        match self.buffered(number) {
            &[byte, ..] => Ok(Some(byte)),
            [] => Ok(self.reader(number, 1)?.ahead().first().copied()),
        }
    }

    #[inline(always)]
    fn take(&mut self, number: usize) -> Outcome<u8> {
        let Some((character, length)) = self.peek(number)? else {
            return self.misuse(number, "has been read to its end");
        };
        self.pass(number, length, character);
        Ok(character)
    }

    #[inline]
    fn take_if(&mut self, number: usize, wanted: impl Fn(u8) -> bool) -> Outcome<Option<u8>> {
        if !wanted(b'\r') && !wanted(LINE_END) && self.peek_byte(number)? == Some(b'\r') {
            return Ok(None);
        }
        match self.peek(number)? {
            Some((character, _)) if wanted(character) => self.take(number).map(Some),
            _ => Ok(None),
        }
    }

    /// Takes characters for as long as they are wanted, and shows them a run at a time.
    #[inline(always)]
    fn take_while(
        &mut self,
        number: usize,
        wanted: impl Fn(u8) -> bool,
        mut see: impl FnMut(&mut Self, &[u8]) -> Outcome<()>,
    ) -> Outcome<()> {
        loop {
            let buffered = self.buffered(number);
            let length = buffered.iter().take_while(|&&byte| byte != b'\r' && wanted(byte)).count();
            let run = Address::of(buffered.as_ptr()).bytes(length);
            if let Some(&last) = run.last() {
                self.pass(number, length, last);
                see(self, run)?;
            }
            let Some(character) = self.take_if(number, &wanted)? else { return Ok(()) };
            see(self, &[character])?;
        }
    }

    /// Fills the buffer variable, and says whether there was an element for it.
    fn load(&mut self, number: usize) -> Outcome<bool> {
        let file = &self.table[number];
        let (buffer, named) = (file.buffer(), file.path.is_some());
        match file.element {
            _ if file.loaded && matches!(file.mode, Mode::Reading(_)) => return Ok(true),
            None => {
                let Some((character, _)) = self.peek(number)? else { return Ok(false) };
                buffer.write(if character == LINE_END { b' ' } else { character });
            }
            Some(shape) => {
                let size = self.program[shape].size;
                let ahead = self.reader(number, size.max(1))?.ahead();
                let (element, left) = (Address::of(ahead.as_ptr()), ahead.len());
                if left == 0 {
                    return Ok(false);
                }
                if left < size || named && !is_valid(self.program, Slice::one(shape, element)) {
                    return self.misuse(
                        number,
                        &format!(
                            "holds something that is not a value of `{}`",
                            self.program[shape].name
                        ),
                    );
                }
                buffer.copy_from(element, size);
            }
        }
        self.table[number].loaded = true;
        Ok(true)
    }

    /// The address of the buffer variable.
    pub fn buffer(&mut self, variable: Address, writing: bool) -> Outcome<Address> {
        let number = number_of(variable)?;
        match self.table[number].mode {
            Mode::Reading(_) => _ = self.load(number)?,
            _ => self.table[number].loaded |= writing,
        }
        Ok(self.table[number].buffer())
    }

    pub fn require_element(&mut self, variable: Address) -> Outcome<Address> {
        let number = number_of(variable)?;
        if self.load(number)? {
            Ok(self.table[number].buffer())
        } else {
            self.misuse(number, "has been read to its end")
        }
    }

    pub fn get(&mut self, variable: Address) -> Outcome<()> {
        let number = number_of(variable)?;
        let Some(element) = self.table[number].element else {
            return self.take(number).map(drop);
        };
        self.require_element(variable)?;
        let size = self.program[element].size.max(1);
        self.reader(number, 0)?.skip(size);
        self.table[number].loaded = false;
        Ok(())
    }

    #[inline]
    pub fn eof(&mut self, variable: Address) -> Outcome<bool> {
        let number = number_of(variable)?;
        match &self.table[number] {
            file if matches!(file.mode, Mode::Writing(_)) => Ok(true),
            file if file.element.is_some() => Ok(self.reader(number, 1)?.ahead().is_empty()),
            _ => Ok(self.peek_byte(number)?.is_none() && self.peek(number)?.is_none()),
        }
    }

    #[inline]
    pub fn eoln(&mut self, variable: Address) -> Outcome<bool> {
        let number = number_of(variable)?;
        match self.peek(number)? {
            Some((character, _)) => Ok(character == LINE_END),
            None => self.misuse(number, "has been read to its end, so it has no line to test"),
        }
    }

    pub fn skip_line(&mut self, variable: Address) -> Outcome<()> {
        let number = number_of(variable)?;
        self.take_while(number, |character| character != LINE_END, |_, _| Ok(()))?;
        self.take(number).map(drop)
    }

    #[inline]
    pub fn read_character(&mut self, variable: Address) -> Outcome<u64> {
        let number = number_of(variable)?;
        let file = &self.table[number];
        let assigned = file.loaded.then(|| file.buffer().read::<u8>());
        let character = self.take(number)?;
        Ok(assigned.unwrap_or(if character == LINE_END { b' ' } else { character }).into())
    }

    pub fn read_rest_of_line(&mut self, variable: Address) -> Outcome<Vec<u8>> {
        let number = number_of(variable)?;
        self.require_element(variable)?;
        let mut line = Vec::new();
        self.take_while(
            number,
            |character| character != LINE_END,
            |files, run| {
                line.extend_from_slice(run);
                files.limits.require_memory(2 * line.len())
            },
        )?;
        Ok(line)
    }

    /// Skips to a number, and says whether it is negative.
    fn sign(&mut self, number: usize) -> Outcome<bool> {
        while self.peek_byte(number)?.is_some_and(|byte| byte.is_ascii_whitespace()) {
            let buffered = self.buffered(number);
            let length = buffered.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
            self.pass(number, length, buffered[length - 1]);
        }
        // The last line may lack its end.
        if self.buffered(number).is_empty() {
            self.take_if(number, |character| character == LINE_END)?;
        }
        Ok(self.take_if(number, |character| b"+-".contains(&character))? == Some(b'-'))
    }

    fn digits(&mut self, number: usize, mut see: impl FnMut(u8)) -> Outcome<()> {
        match self.peek(number)? {
            Some((b'0'..=b'9', _)) => {}
            Some((LINE_END, _)) => {
                return self.misuse(number, "has the end of a line where a digit should be");
            }
            Some((other, _)) => {
                return self.misuse(
                    number,
                    &format!("has `{}` where a digit should be", other.escape_ascii()),
                );
            }
            None => return self.misuse(number, "ends where a number should be"),
        }
        let mut count = 0;
        self.take_while(
            number,
            |character| character.is_ascii_digit(),
            |files, run| {
                run.iter().copied().for_each(&mut see);
                count += run.len();
                if count > MOST_DIGITS {
                    files.misuse(number, "has a number with more than a million digits")
                } else {
                    Ok(())
                }
            },
        )
    }

    pub fn read_integer(&mut self, variable: Address) -> Outcome<i64> {
        let number = number_of(variable)?;
        let sign = if self.sign(number)? { -1 } else { 1 };
        let mut value = Some(0_i64);
        self.digits(number, |digit| {
            value = value.and_then(|value| {
                value.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0'))
            })
        })?;
        value.map_or_else(
            || self.misuse(number, "has a number that is outside the range of Integer"),
            Ok,
        )
    }

    pub fn read_real(&mut self, variable: Address) -> Outcome<f64> {
        let number = number_of(variable)?;
        let mut text = String::from(if self.sign(number)? { "-" } else { "" });
        self.digits(number, |digit| text.push(digit.into()))?;
        if self.take_if(number, |character| character == b'.')?.is_some() {
            text.push('.');
            self.digits(number, |digit| text.push(digit.into()))?;
        }
        if self.take_if(number, |character| b"eE".contains(&character))?.is_some() {
            text.push('e');
            text.extend(
                self.take_if(number, |character| b"+-".contains(&character))?.map(char::from),
            );
            self.digits(number, |digit| text.push(digit.into()))?;
        }
        match text.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(value),
            _ => self.misuse(number, "has a number that is too large for a Real"),
        }
    }
}
