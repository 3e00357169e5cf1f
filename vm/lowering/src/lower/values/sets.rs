//! Sets. One in memory has a word for each 64 values up to its greatest; one being computed is
//! up to four registers, so sets need no instructions of their own.

use super::place::Place;
use super::{ValueCx, arrays};
use crate::lower::code::Builder;
use telos_bytecode::{At, Bitwise, Class, Reg, Test};
use telos_typeck::tree::Operator;
use telos_typeck::types::Type;

pub const WORDS: usize = 4;

/// A word that is known to be empty has no register.
pub type Set = [Option<Reg>; WORDS];

/// The bits of the members from `low` to `high` that lie in one word.
pub fn mask((low, high): (i64, i64), word: usize) -> u64 {
    (0..64)
        .filter(|bit| (low..=high).contains(&(64 * word as i64 + bit)))
        .fold(0, |mask, bit| mask | 1 << bit)
}

pub fn load(cx: &mut ValueCx, place: &Place) -> Set {
    std::array::from_fn(|word| {
        (word < cx.layouts.set_words(place.ty))
            .then(|| cx.code.load_word(Class::Word, place.memory().plus(8 * word)))
    })
}

pub fn store(cx: &mut ValueCx, place: &Place, set: Set) {
    for (word, bits) in set.into_iter().enumerate().take(cx.layouts.set_words(place.ty)) {
        let bits = bits.unwrap_or_else(|| cx.code.constant(0));
        cx.code.store_word(place.memory().plus(8 * word), bits);
    }
}

pub fn spill(cx: &mut ValueCx, set: Set, ty: Type) -> Place {
    let place = cx.temporary(ty);
    store(cx, &place, set);
    place
}

pub fn require_members(cx: &mut ValueCx, mut set: Set, ty: Type) -> Set {
    let (range, base) = (cx.layouts.set_range(ty), cx.types.set_base(ty).unwrap_or(Type::INTEGER));
    let shown = |value| cx.types.show_ordinal(base, value);
    let text = format!("this set has a member outside {}..{}", shown(range.0), shown(range.1));
    for (word, bits) in set.iter_mut().enumerate() {
        let allowed = mask(range, word);
        if let Some(bits) = bits.filter(|_| allowed != u64::MAX) {
            let excess = cx.code.bits_const(Bitwise::And, bits, !allowed as i64);
            cx.check(excess, (0, 0), text.as_str(), Type::INTEGER);
        }
        bits.take_if(|_| allowed == 0);
    }
    set
}

pub fn combine(code: &mut Builder, operator: Operator, left: Set, right: Set) -> Set {
    std::array::from_fn(|word| match (operator, left[word], right[word]) {
        (Operator::Add, Some(a), Some(b)) => Some(code.bits(Bitwise::Or, a, b)),
        (Operator::Subtract, Some(a), Some(b)) => Some(code.bits(Bitwise::AndNot, a, b)),
        (_, Some(a), Some(b)) => Some(code.bits(Bitwise::And, a, b)),
        (Operator::Add, a, b) => a.or(b),
        (Operator::Subtract, a, _) => a,
        _ => None,
    })
}

/// Bits that are all zero if the sets are equal or, for `<=` and `>=`, one holds the other.
pub(super) fn excess(cx: &mut ValueCx, test: Test, left: &Place, right: &Place) -> Reg {
    let (left, right) = (load(cx, left), load(cx, right));
    let more = (test != Test::GreaterEqual)
        .then(|| combine(&mut cx.code, Operator::Subtract, left, right));
    let fewer =
        (test != Test::LessEqual).then(|| combine(&mut cx.code, Operator::Subtract, right, left));
    let none = cx.code.constant(0);
    more.into_iter()
        .chain(fewer)
        .flatten()
        .flatten()
        .fold(none, |all, bits| cx.code.bits(Bitwise::Or, all, bits))
}

/// The word of a set in memory that holds a member.
pub fn word_of(cx: &mut ValueCx, set: &Place, member: Reg) -> At {
    let word = cx.code.bits_const(Bitwise::ShiftRight, member, 6);
    if cx.layouts.set_words(set.ty) == 1 {
        set.memory()
    } else {
        arrays::element_at(cx, set, word, 0, Type::INTEGER).memory()
    }
}
