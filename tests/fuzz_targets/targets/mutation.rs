//! Changes that tend to keep the syntax of a program or of JSON, so that what lies behind the parser is reached.

use fastrand::Rng;
use std::collections::BTreeMap;
use std::ops::Range;

/// With the blanks and line ends after it.
type Token<'a> = &'a [u8];

const EXTREMES: &str = "0 1 2 -1 63 64 255 256 65536 2147483648 4294967296 1152921504606846976 \
    9223372036854775807 -9223372036854775807 1e308 0.5 [] {} '' Nil null";
const OPENERS: &str = "( [ { Begin BeginX Case Typecase Record Repeat";
const CLOSERS: &str = ") ] } !] ?] *] End Until";
const STATEMENT_ENDS: &str = "; \t";
const EXPRESSION_ENDS: &str = "; \t , := .. Do Then Else Of To";

#[derive(PartialEq)]
enum Class {
    /// The tests write the names that they declare in lower case.
    Name,
    Word,
    Number,
    Quoted,
    Symbol,
}

fn class(token: Token) -> Class {
    match token[0] {
        b'a'..=b'z' => Class::Name,
        b'A'..=b'Z' => Class::Word,
        b'0'..=b'9' => Class::Number,
        b'\'' | b'"' => Class::Quoted,
        _ => Class::Symbol,
    }
}

fn tokens(mut text: &[u8]) -> Vec<Token<'_>> {
    let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let mut tokens = Vec::new();
    while let Some(&first) = text.first() {
        let run = |from: usize, goes_on: &dyn Fn(u8) -> bool| {
            from + text[from..].iter().take_while(|&&byte| goes_on(byte)).count()
        };
        let length = match text {
            _ if is_letter(first) => run(0, &is_letter),
            [b'/', b'/', ..] => run(0, &|byte| byte != b'\n'),
            [b'\'' | b'"', ..] => text.len().min(run(1, &|byte| byte != first && byte >= b' ') + 1),
            [b':' | b'<' | b'>', b'=', ..] | [b'-' | b'<', b'>', ..] | [b'.', b'.', ..] => 2,
            [b'!' | b'?' | b'*', b']', ..] | [b'[', b'!' | b'?' | b'*', ..] => 2,
            _ => 1,
        };
        let (token, rest) = text.split_at(run(length, &|byte| byte == b' ' || byte == b'\n'));
        tokens.push(token);
        text = rest;
    }
    tokens
}

fn bare(token: Token<'_>) -> &[u8] {
    if token[0].is_ascii_whitespace() { &token[..1] } else { token.trim_ascii_end() }
}

fn is_among(token: Token, words: &str) -> bool {
    words.split(' ').any(|word| word.as_bytes().eq_ignore_ascii_case(bare(token)))
}

/// The tokens from `start` up to one of `ends`, or to the end of what encloses them.
fn phrase(tokens: &[Token], start: usize, ends: &str) -> Range<usize> {
    let mut depth = 0;
    let is_inside = |token: &&Token| {
        depth += i32::from(token[0] == b'[' || is_among(token, OPENERS));
        depth -= i32::from(is_among(token, CLOSERS));
        depth > 0 || depth == 0 && !is_among(token, ends)
    };
    start..start + tokens[start..].iter().take_while(is_inside).count()
}

fn any_position(tokens: &[Token], random: &mut Rng, fits: impl Fn(Token) -> bool) -> Option<usize> {
    (0..200).map(|_| random.usize(..tokens.len())).find(|&at| fits(tokens[at]))
}

/// Changes an input after its settings, perhaps with something from a donor. It may find nothing to do.
pub fn mutate(input: &[u8], donors: &[Vec<u8>], random: &mut Rng) -> Option<Vec<u8>> {
    let (settings, text) = input.split_at_checked(1)?;
    let is_foreign = random.usize(..4) == 0;
    let (mut changed, donor) =
        (tokens(text), tokens(if is_foreign { &random.choice(donors)?[1..] } else { text }));
    if changed.is_empty() || donor.is_empty() {
        return None;
    }
    let opens_phrase = |token: Token| is_among(token, "; \t , : := = ( [ [! [? Of Do Then If");
    let (place, mut replacement) = match random.usize(..10) {
        0..3 => {
            let at = any_position(&changed, random, |token| class(token) != Class::Symbol)?;
            let from = any_position(&donor, random, |token| class(token) == class(changed[at]))?;
            (at..at + 1, vec![donor[from]])
        }
        3 => {
            let at = any_position(&changed, random, |token| class(token) == Class::Number)?;
            let extremes: Vec<&str> = EXTREMES.split(' ').collect();
            let blanks = &changed[at][bare(changed[at]).len()..];
            (at..at + 1, vec![random.choice(extremes)?.as_bytes(), blanks])
        }
        kind @ 4..8 => {
            let at = any_position(&changed, random, opens_phrase)?;
            let is_alike = |token: Token| bare(token) == bare(changed[at]);
            let from = match kind {
                4 | 5 => any_position(&donor, random, is_alike)?,
                _ => any_position(&donor, random, opens_phrase)?,
            };
            let taken = phrase(&donor, from + 1, EXPRESSION_ENDS);
            (phrase(&changed, at + 1, EXPRESSION_ENDS), donor[taken].to_vec())
        }
        // A statement, a declaration or an element of a list is added or removed.
        kind => {
            let at = any_position(&changed, random, |token| is_among(token, "; ,"))?;
            let ends = if changed[at][0] == b';' { STATEMENT_ENDS } else { EXPRESSION_ENDS };
            let from = any_position(&donor, random, |token| token[0] == changed[at][0])?;
            match kind {
                8 => (at..at, donor[from..phrase(&donor, from + 1, ends).end].to_vec()),
                _ => (at..phrase(&changed, at + 1, ends).end, vec![]),
            }
        }
    };
    // The donor's names would be undeclared here.
    for token in replacement.iter_mut().filter(|token| is_foreign && !token.is_empty()) {
        if class(token) == Class::Name {
            *token = changed[any_position(&changed, random, |name| class(name) == Class::Name)?];
        }
    }
    changed.splice(place, replacement);
    Some(joined(settings, &changed))
}

/// Two words that have come to touch get a blank between them.
fn joined(settings: &[u8], tokens: &[Token]) -> Vec<u8> {
    let mut input = settings.to_vec();
    for token in tokens {
        let touching = [input[1..].last(), token.first()];
        if touching.iter().all(|byte| byte.is_some_and(u8::is_ascii_alphanumeric)) {
            input.push(b' ');
        }
        input.extend(*token);
    }
    input
}

/// The commonest tokens of the seeds, in libFuzzer's notation.
pub fn dictionary(seeds: &[Vec<u8>]) -> String {
    let mut counts = BTreeMap::<&[u8], usize>::new();
    for token in seeds.iter().flat_map(|seed| tokens(&seed[1..])) {
        *counts.entry(bare(token)).or_default() += 1;
    }
    let mut words: Vec<&[u8]> = counts.keys().copied().filter(|word| word.len() <= 32).collect();
    words.sort_by_key(|word| std::cmp::Reverse(counts[word]));
    let escaped =
        |word: &[u8]| word.iter().map(|byte| format!("\\x{byte:02X}")).collect::<String>();
    let entries = words.into_iter().take(600).chain(EXTREMES.split(' ').map(str::as_bytes));
    entries.map(|word| format!("\"{}\"\n", escaped(word))).collect()
}
