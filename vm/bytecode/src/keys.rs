//! Hashes, and the keys under which the data base lists values.
//!
//! A value's key does not depend on its type: 2 and 2.0 share one, as do 'a' the Char, the String
//! and the padded array. So `Index (v)` finds v in whatever field holds it.

use rustc_hash::FxHasher;
use std::hash::Hasher;

/// The field of the keys that say "somewhere in the object".
pub const ANY_FIELD: u32 = 0;
/// The fields of the keys of stored patterns that require a value, and that require none.
const PATTERN: u32 = u32::MAX - 1;
const OPEN_PATTERN: u32 = u32::MAX;
/// From here up to those, each field stands for the pattern at one position in a stored value.
const FIRST_POSITION: u32 = 1 << 31;

pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243F_6A88_85A3_08D3) * u128::from(b ^ 0x9E37_79B9_7F4A_7C15);
    (product >> 64) as u64 ^ product as u64
}

pub fn hash_bytes(bytes: &[u8]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(bytes);
    hasher.finish()
}

pub fn of_text(text: &[u8]) -> u64 {
    hash_bytes(&text[..text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)])
}

pub fn of_real(value: f64) -> u64 {
    if value.fract() == 0.0 { value as i64 as u64 } else { value.to_bits() }
}

/// A value in a field. Different values may share a code, which only adds candidates to a search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub field: u32,
    pub code: u32,
}

/// A small number is its own code, so that an index can find it by position.
pub fn of_field(field: u32, value: u64) -> Key {
    Key { field, code: u32::try_from(value).unwrap_or_else(|_| mix(value, 0) as u32) }
}

/// For a stored pattern that accepts only what holds this value, or else anything.
pub fn of_pattern(required: Option<u64>) -> Key {
    required.map_or(of_field(OPEN_PATTERN, 0), |value| of_field(PATTERN, value))
}

/// For a value that the Indexing part of the pattern at this position has named.
pub fn of_offer(position: usize, value: u64) -> Key {
    of_field(FIRST_POSITION + position as u32, value)
}

pub fn is_of_pattern(key: Key) -> bool {
    key.field >= FIRST_POSITION
}

/// The positions of the patterns that name a value which is not among the `held` ones. Both lists are sorted.
pub fn unmet_patterns(listed: &[Key], held: &[Key]) -> Vec<usize> {
    let offers = listed.iter().filter(|key| (FIRST_POSITION..PATTERN).contains(&key.field));
    let unmet = offers.filter(|key| held.binary_search(&Key { field: PATTERN, ..**key }).is_err());
    unmet.map(|key| (key.field - FIRST_POSITION) as usize).collect()
}
