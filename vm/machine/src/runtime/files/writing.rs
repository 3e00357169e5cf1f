//! Writing: elements, and values as text in the formats of ISO 7185.

use super::stream::{BLOCK, Writer};
use super::{Address, ERROR, Machine, Mode, OUTPUT, Outcome, Pointer, SCRATCH, bytes_of};
use telos_bytecode::ShapeId;
use telos_bytecode::abi::NO_WIDTH;

/// Blanks or digits beyond this many are surely a mistake.
const WIDEST: i64 = 1 << 24;

impl<'a> Machine<'a> {
    /// Writes `text` at the right end of a field.
    #[inline]
    fn write_field(&mut self, variable: Address, text: &[u8], width: i64) -> Outcome<()> {
        let number = self.number(variable)?;
        self.require_narrow(width)?;
        let size = text.len().max(width.max(0) as usize);
        let file = &mut self.files.table[number];
        match &mut file.mode {
            Mode::Writing(writer) if writer.has_room(size) && number != ERROR => {
                writer.append(text, size);
                file.loaded = false;
                Ok(())
            }
            _ => self.write_with_care(number, text, size),
        }
    }

    /// A write that may have to grow the buffer, or to flush it.
    #[cold]
    fn write_with_care(&mut self, number: usize, text: &[u8], size: usize) -> Outcome<()> {
        let Mode::Writing(writer) = &self.files.table[number].mode else {
            return self.misuse(number, "is not open for writing: Rewrite it first");
        };
        let is_kept = writer.is_in_memory() && number != SCRATCH;
        // Finally parts go on writing while the run stops.
        self.before_work(size)?;
        if is_kept {
            self.require_memory(0)?;
        }
        let file = &mut self.files.table[number];
        let Mode::Writing(writer) = &mut file.mode else { unreachable!("it was just now") };
        let grown = if writer.has_room(size) { Ok(0) } else { writer.grow(size) };
        let Ok(growth) = grown else { return self.misuse(number, "does not fit in memory") };
        writer.append(text, size);
        file.loaded = false;
        if number == ERROR {
            self.flush(OUTPUT).and_then(|()| self.flush(ERROR))?;
        } else if writer.pending.len() >= BLOCK {
            self.flush(number)?;
        }
        if is_kept {
            self.collect_sooner(growth);
        }
        // The last words of a run that is stopping must come out whole.
        if self.alarm.is_ringing() { Ok(()) } else { self.require_memory(0) }
    }

    #[inline]
    fn require_narrow(&mut self, width: i64) -> Outcome<()> {
        if width > WIDEST {
            self.fail(format!("the width {width} is above {WIDEST}"))
        } else {
            Ok(())
        }
    }

    pub fn buffer_to_write(&mut self, variable: Address) -> Outcome<Address> {
        self.write_field(variable, &[], 0)?;
        let number = self.number(variable)?;
        self.files.table[number].loaded = true;
        Ok(self.files.table[number].buffer())
    }

    pub fn put(&mut self, variable: Address) -> Outcome<()> {
        let number = self.number(variable)?;
        let file = &self.files.table[number];
        if !file.loaded && matches!(file.mode, Mode::Writing(_)) {
            return self.misuse(number, "has no value in its buffer variable to Put");
        }
        // An element without contents still takes a byte, or the file would have no length.
        let size = file.element.map_or(1, |element| self.program[element].size.max(1));
        self.write_field(variable, file.buffer().bytes(size), 0)
    }

    pub fn write_line(&mut self, variable: Address) -> Outcome<()> {
        self.write_field(variable, b"\n", 0)?;
        if self.interactive && self.number(variable)? == OUTPUT {
            self.flush(OUTPUT)
        } else {
            Ok(())
        }
    }

    pub fn page(&mut self, variable: Address) -> Outcome<()> {
        let number = self.number(variable)?;
        let in_line =
            matches!(&self.files.table[number].mode, Mode::Writing(writer) if writer.in_line());
        self.write_field(variable, if in_line { b"\n\x0C" } else { b"\x0C" }, 0)
    }

    pub fn write_integer(&mut self, variable: Address, value: i64, width: i64) -> Outcome<()> {
        self.write_field(variable, itoa::Buffer::new().format(value).as_bytes(), width)
    }

    pub fn write_character(
        &mut self,
        variable: Address,
        character: u64,
        width: i64,
    ) -> Outcome<()> {
        self.write_field(variable, &[character as u8], width)
    }

    /// A string that is wider than its field is cut short.
    fn write_text(&mut self, variable: Address, text: &[u8], width: i64) -> Outcome<()> {
        let length = if width > 0 { text.len().min(width as usize) } else { text.len() };
        self.write_field(variable, &text[..length], width)
    }

    pub fn write_bytes(
        &mut self,
        variable: Address,
        bytes: Address,
        length: usize,
        width: i64,
    ) -> Outcome<()> {
        self.write_text(variable, bytes.bytes(length), width)
    }

    pub fn write_string(&mut self, variable: Address, string: Pointer, width: i64) -> Outcome<()> {
        self.write_text(variable, bytes_of(string), width)
    }

    /// A Boolean, or a value of an enumeration.
    pub fn write_name(
        &mut self,
        variable: Address,
        value: i64,
        shape: ShapeId,
        width: i64,
    ) -> Outcome<()> {
        let name = self.program[shape].show(value);
        self.write_text(variable, name.as_bytes(), width)
    }

    pub fn write_real(
        &mut self,
        variable: Address,
        value: f64,
        width: i64,
        digits: i64,
    ) -> Outcome<()> {
        self.require_narrow(width.max(digits))?;
        let text = match (width, digits) {
            _ if !value.is_finite() => value.to_string(),
            (NO_WIDTH, _) => format!("{value:?}"),
            (_, NO_WIDTH) => floating(value, width as usize),
            _ => fixed(value, digits as usize),
        };
        self.write_field(variable, text.as_bytes(), width)
    }

    /// What has been written for Str.
    pub fn take_written(&mut self) -> Outcome<Pointer> {
        let text = std::mem::take(&mut self.scratch().pending);
        let string = self.new_string(&text);
        self.scratch().pending = text;
        self.scratch().clear();
        string
    }

    fn scratch(&mut self) -> &mut Writer<'a> {
        match &mut self.files.table[SCRATCH].mode {
            Mode::Writing(writer) => writer,
            _ => unreachable!("it is never closed"),
        }
    }
}

/// A double has no more significant digits than this, and Rust formats no more than 65,535.
const EXACT_DIGITS: usize = 1100;

/// Formats a magnitude. ISO rounds halves away from zero, where Rust rounds them to even.
fn rounded(
    magnitude: f64,
    digits: usize,
    format: impl Fn(f64, usize) -> String,
) -> (String, usize) {
    let shown = digits.min(EXACT_DIGITS);
    let mantissa =
        |digits| format(magnitude, digits).split('e').next().unwrap_or_default().to_owned();
    let is_half = mantissa(shown + 1).ends_with('5')
        && mantissa(EXACT_DIGITS + 1).trim_end_matches('0') == mantissa(shown + 1);
    let mut text = format(magnitude, shown);
    if is_half && mantissa(shown + 1).starts_with(&mantissa(shown)) {
        // It was rounded down, to an even digit, so one more carries nowhere.
        let last = mantissa(shown).len() - 1;
        let digit = char::from(text.as_bytes()[last] + 1);
        text.replace_range(last..=last, digit.encode_utf8(&mut [0]));
    }
    (text, digits - shown)
}

fn fixed(value: f64, digits: usize) -> String {
    let (text, zeroes) = rounded(value.abs(), digits, |value, digits| format!("{value:.digits$}"));
    let negative = value < 0.0 && text.bytes().any(|digit| (b'1'..=b'9').contains(&digit));
    format!("{}{text}{}", if negative { "-" } else { "" }, "0".repeat(zeroes))
}

fn floating(value: f64, width: usize) -> String {
    let format = |exponent_digits: usize| {
        let digits = width.saturating_sub(exponent_digits + 5).max(1);
        let (text, zeroes) =
            rounded(value.abs(), digits, |value, digits| format!("{value:.digits$e}"));
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let exponent: i32 = exponent.parse().unwrap_or_default();
        (
            format!(
                "{}{mantissa}{}e{exponent:+03}",
                if value < 0.0 { '-' } else { ' ' },
                "0".repeat(zeroes)
            ),
            exponent,
        )
    };
    match format(2) {
        (text, -99..=99) => text,
        _ => format(3).0,
    }
}

#[cfg(test)]
mod tests {
    use super::{fixed, floating};

    #[test]
    fn halves_round_away_from_zero() {
        assert_eq!(
            [fixed(0.125, 2), fixed(-0.375, 2), fixed(2.5, 0), fixed(9.5, 0)],
            ["0.13", "-0.38", "3", "10"]
        );
        assert_eq!(floating(1.25, 1), " 1.3e+00");
    }

    #[test]
    fn near_halves_round_by_their_exact_value() {
        assert_eq!([fixed(1.005, 2), fixed(-0.001, 2)], ["1.00", "0.00"]);
    }

    #[test]
    fn a_long_exponent_takes_a_digit_from_the_fraction() {
        assert_eq!([floating(1.5e10, 10), floating(-1.5e100, 10)], [" 1.500e+10", "-1.50e+100"]);
    }
}
