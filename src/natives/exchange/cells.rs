//! Single values as text.

use super::names::positions;
use crate::host::{Convert, Kind, Mismatch, Type, Value};

/// The type that a pointer makes optional.
pub fn optional(ty: Type) -> Option<Type> {
    match ty.kind() {
        Kind::Pointer(targets) if targets.len() == 1 => Some(targets[0]),
        _ => None,
    }
}

/// The type of a value that is there, whether it is optional or not.
pub fn present(ty: Type) -> Type {
    optional(ty).unwrap_or(ty)
}

pub fn is_text(ty: Type) -> bool {
    String::fits(ty)
}

/// Whether one cell can hold a value of the type.
pub fn is_cell(ty: Type) -> bool {
    let ty = present(ty);
    is_text(ty) || matches!(ty.kind(), Kind::Integer { .. } | Kind::Real | Kind::Boolean)
}

/// A text of the program as UTF-8, if it is that. A Char stands for the code point with its number.
pub fn to_utf8(ty: Type, text: Vec<u8>) -> Result<String, Vec<u8>> {
    let string = match (ty.kind(), &text[..]) {
        (Kind::Char, &[byte]) => Ok(char::from(byte).into()),
        _ => String::from_utf8(text).map_err(|error| error.into_bytes()),
    }?;
    Ok(if let Kind::Characters(Some(_)) = ty.kind() {
        string.trim_end_matches(' ').into()
    } else {
        string
    })
}

pub fn from_utf8(ty: Type, text: &str) -> Value {
    match ty.kind() {
        Kind::Char if let Ok(Ok(byte)) = text.parse::<char>().map(u8::try_from) => {
            Value::text([byte])
        }
        Kind::Enumeration(names)
            if let [at] = positions(names.iter().map(String::as_str), text.trim())[..] =>
        {
            Value::text(&*names[at])
        }
        _ => Value::text(text),
    }
}

/// What is known of how a source writes its decimals.
#[derive(Clone, Copy, PartialEq)]
pub enum DecimalMark {
    /// The program has said so. The other mark then separates thousands.
    Given(char),
    Likely(char),
    /// The source has shown both.
    Unknown,
}

/// The value of a cell. Ranges are checked when it is assigned.
pub fn parse(ty: Type, cell: &str, mark: DecimalMark) -> Result<Value, Mismatch> {
    let (kind, word) = (ty.kind(), cell.trim());
    let refuse = |why: &str| {
        Mismatch::new(
            ty,
            if word.is_empty() {
                "an empty cell".into()
            } else {
                format!("{}{why}", Value::text(cell))
            },
        )
    };
    let among = |words: [&str; 3]| words.iter().any(|listed| listed.eq_ignore_ascii_case(word));
    match kind {
        Kind::Integer { .. } if let Ok(number) = word.parse() => Ok(Value::Integer(number)),
        Kind::Integer { .. } => {
            // Of a whole number, 12.000 is as likely twelve thousand, whatever mark the source uses.
            let mark = if let DecimalMark::Given(_) = mark { mark } else { DecimalMark::Unknown };
            let number = plain_number(word, mark).map_err(refuse)?;
            let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
            let whole = whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'));
            whole.map(Value::Integer).ok_or_else(|| refuse(""))
        }
        Kind::Real
            if matches!(mark, DecimalMark::Given('.') | DecimalMark::Likely('.'))
                && let Ok(number) = word.parse::<f64>()
                && number.is_finite() =>
        {
            Ok(Value::Real(number))
        }
        Kind::Real => {
            let number = plain_number(word, mark).map_err(refuse)?.parse::<f64>().ok();
            number.filter(|number| number.is_finite()).map(Value::Real).ok_or_else(|| refuse(""))
        }
        Kind::Boolean if among(["true", "yes", "1"]) => Ok(Value::Boolean(true)),
        Kind::Boolean if among(["false", "no", "0"]) => Ok(Value::Boolean(false)),
        Kind::Pointer(_) if cell.is_empty() => Ok(Value::Nil),
        Kind::Pointer(_) if let Some(target) = optional(ty) => {
            if word.is_empty() && !is_text(target) {
                Ok(Value::Nil)
            } else {
                parse(target, cell, mark)
            }
        }
        _ if is_text(ty) => Ok(from_utf8(ty, cell)),
        _ => Err(refuse("")),
    }
}

const MARKS: [char; 2] = ['.', ','];
/// These can only separate thousands.
const SPACERS: [char; 4] = [' ', '\u{A0}', '\u{202F}', '\''];

fn is_grouped(digits: &str, separators: &[char]) -> bool {
    let mut groups = digits.trim_start_matches(['+', '-']).split(separators);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0')
    }) && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark that a number shows beyond doubt.
pub fn shown_mark(number: &str) -> Option<char> {
    let last = number.rfind(MARKS)?;
    let mark = number[last..].chars().next()?;
    let is_number = number.bytes().any(|byte| byte.is_ascii_digit())
        && number.chars().all(|letter| letter.is_ascii_digit() || "+-.,eE".contains(letter));
    (is_number && !number[..last].contains(mark) && !is_grouped(number, &[mark])).then_some(mark)
}

/// A number with a decimal point and nothing between its thousands, or else more to say of it.
fn plain_number(number: &str, known: DecimalMark) -> Result<String, &'static str> {
    let last = number.rfind(MARKS).map(|at| (at, char::from(number.as_bytes()[at])));
    let (whole, fraction) = match (last, known) {
        (None, _) => (number, None),
        (Some((_, mark)), DecimalMark::Given(usual)) if mark != usual => (number, None),
        (Some((at, mark)), _) if number[..at].contains(mark) => (number, None),
        (Some((at, mark)), DecimalMark::Given(usual) | DecimalMark::Likely(usual))
            if mark == usual =>
        {
            (&number[..at], Some(&number[at + 1..]))
        }
        (Some((_, mark)), _) if is_grouped(number, &[mark]) => {
            return Err(
                ", whose mark may set off decimals or thousands; say which with `set_decimal_mark`",
            );
        }
        (Some((at, _)), _) => (&number[..at], Some(&number[at + 1..])),
    };
    let separator = whole.chars().find(|letter| MARKS.contains(letter) || SPACERS.contains(letter));
    let whole = match separator {
        Some(separator) if !is_grouped(whole, &[separator]) => return Err(""),
        Some(separator) => whole.replace(separator, ""),
        None => whole.into(),
    };
    Ok(fraction.map_or(whole.clone(), |digits| format!("{whole}.{digits}")))
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark::*, *};

    #[test]
    fn a_mark_is_read_only_where_it_can_mean_one_thing() {
        let cases = [
            ("1,5", Likely('.'), Some("1.5")),
            ("0,125", Likely('.'), Some("0.125")),
            ("1,250", Likely(','), Some("1.250")),
            ("1,250", Likely('.'), None),
            ("1.250", Unknown, None),
            ("1,250", Given('.'), Some("1250")),
            ("1,25", Given('.'), None),
            ("-1.234.567,5", Likely('.'), Some("-1234567.5")),
            ("1 234,5", Likely(','), Some("1234.5")),
            ("1.234.567", Likely('.'), Some("1234567")),
            ("21.12.2026", Likely(','), None),
            ("12 34", Likely(','), None),
        ];
        for (number, mark, expected) in cases {
            assert_eq!(plain_number(number, mark).ok().as_deref(), expected, "{number}");
        }
    }
}
