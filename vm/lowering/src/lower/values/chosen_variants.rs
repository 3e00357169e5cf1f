//! ISO's rules for a record that `New (p, tags)` has made for particular variants.
//!
//! Such an object has room for all its variants, so breaking the rules is safe here, but it is not
//! elsewhere. A word after the record has a byte for each level of variants: the arm chosen, or 0.

use super::ValueCx;
use super::place::Place;
use crate::lower::code::Nest;
use telos_bytecode::{At, Bitwise, Class, Reg, Test};
use telos_grammar::Span;
use telos_typeck::types::{Type, Types, VariantPart};

const LEVELS: usize = 8;

/// Notes the variants of a new object. Each tag is a variant part, with a value for it.
pub fn note(cx: &mut ValueCx, object: &Place, tags: &[(usize, i64)]) {
    if cx.layouts.notes_variants(object.ty) {
        let (at, a) =
            (note_of(cx, object), cx.code.constant(variants_word(cx.types, object.ty, tags)));
        cx.code.store_word(at, a);
    }
}

/// Fails unless New chose exactly these variants.
pub fn require(cx: &mut ValueCx, object: &Place, tags: &[(usize, i64)], text: &str) {
    let (word, note) = (variants_word(cx.types, object.ty, tags), note_of(cx, object));
    let chosen = cx.code.load_word(Class::Word, note);
    cx.check(chosen, (word, word), text, Type::INTEGER);
}

/// Fails unless a new value for a tag keeps the variant that New chose.
pub fn require_kept(cx: &mut ValueCx, object: &Place, part: &VariantPart, value: Reg, span: Span) {
    let record = cx.types.record(object.ty).expect("only a record has variants");
    let (level, kept) = (record.variants_around(part.within).count(), cx.code.label());
    if level < LEVELS {
        let note = note_of(cx, object);
        let word = cx.code.load_word(Class::Word, note);
        let shifted = cx.code.bits_const(Bitwise::ShiftRight, word, 8 * level as i64);
        let chosen = cx.code.bits_const(Bitwise::And, shifted, 255);
        cx.code.branch(chosen, Test::Equal, 0, kept);
        for &range in part.arms.iter().flatten() {
            cx.code.when(chosen, Test::Equal, arm_code(part, range.0), |code| {
                code.branch_if_within(value, range, kept)
            });
        }
        cx.code.at(span);
        let text = "the tag value {0} selects another variant than New made this record for";
        cx.fail(value, text, part.tag_type);
    }
    cx.code.mark(kept);
}

fn note_of(cx: &mut ValueCx, object: &Place) -> At {
    object.memory().plus(cx.layouts.size(object.ty).next_multiple_of(8))
}

fn variants_word(types: &Types, ty: Type, tags: &[(usize, i64)]) -> i64 {
    let Some(record) = types.record(ty) else { return 0 };
    tags.iter()
        .take(LEVELS)
        .rev()
        .fold(0, |word, &(part, value)| word << 8 | arm_code(&record.parts[part], value))
}

fn arm_code(part: &VariantPart, value: i64) -> i64 {
    part.arm_for(value).map_or(0, |arm| arm.min(254) as i64 + 1)
}
