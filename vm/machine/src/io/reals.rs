//! Reals as text, in the formats of ISO 7185.

use telos_bytecode::abi::NO_WIDTH;

pub fn format(value: f64, width: i64, digits: i64) -> String {
    match (width, digits) {
        _ if !value.is_finite() => value.to_string(),
        (NO_WIDTH, _) => format!("{value:?}"),
        (_, NO_WIDTH) => floating(value, width as usize),
        _ => fixed(value, digits as usize),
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
