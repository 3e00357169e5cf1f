//! ISO's rules for a record that `New (p, tags)` has made for particular variants.
//!
//! Such an object has room for all its variants, so breaking the rules is safe here, but it is not
//! elsewhere. A word after the record has a byte for each level of variants: the arm chosen, or 0.

use super::*;
use telos_typeck::types::VariantPart;

const LEVELS: usize = 8;

fn arm_code(part: &VariantPart, value: i64) -> i64 {
    part.arm_for(value).map_or(0, |arm| arm.min(254) as i64 + 1)
}

impl Lowerer<'_> {
    pub fn notes_variants(&self, ty: Type) -> bool {
        self.types
            .declaration_id(ty)
            .is_some_and(|id| self.tree.features.tagged_records.contains(&id))
    }

    fn note_of(&mut self, object: &Place) -> At {
        object.memory().plus(self.size(object.ty).next_multiple_of(8))
    }

    pub fn variants_word(&self, ty: Type, tags: &[(usize, i64)]) -> i64 {
        let Some(record) = self.types.record(ty) else { return 0 };
        tags.iter()
            .take(LEVELS)
            .rev()
            .fold(0, |word, &(part, value)| word << 8 | arm_code(&record.parts[part], value))
    }

    pub fn note_variants(&mut self, object: &Place, tags: &[(usize, i64)]) {
        if self.notes_variants(object.ty) {
            let (at, a) =
                (self.note_of(object), self.constant(self.variants_word(object.ty, tags)));
            self.emit(I::Store { at, a });
        }
    }

    pub fn require_variants(&mut self, object: &Place, word: i64, complaint: &str) {
        let note = self.note_of(object);
        let chosen = self.load_word(Class::Word, note);
        self.check(chosen, (word, word), complaint, Type::INTEGER);
    }

    /// Such a record cannot be assigned, or passed, as a whole.
    pub fn require_whole(&mut self, variable: &Expr, place: &Place) {
        if self.notes_variants(place.ty) && self.is_on_heap(variable) {
            self.require_variants(
                place,
                0,
                "New made this record for particular variants, so it cannot be used as a whole",
            );
        }
    }

    fn is_on_heap(&self, variable: &Expr) -> bool {
        matches!(&variable.kind, ExprKind::Deref(pointer) if self.types.reference_kind(pointer.ty).is_some())
    }

    /// Assigns to a tag, which must keep the variant that New chose. Says whether `target` is such a tag.
    pub fn assign_chosen_tag(&mut self, target: &Expr, value: &Expr) -> bool {
        let ExprKind::Field(whole, tag) = &target.kind else { return false };
        let Some(record) = self
            .types
            .record(whole.ty)
            .filter(|_| self.notes_variants(whole.ty) && self.is_on_heap(whole))
        else {
            return false;
        };
        let Some(part) = record.parts.iter().find(|part| part.tag == Some(*tag)) else {
            return false;
        };
        let object = self.reach(whole, Intent::WRITE);
        self.at(target.span);
        self.require_variant(&object, *tag);
        let (place, value, sound) =
            (self.field(&object, *tag, true), self.scalar(value), self.label());
        let level = record.variants_around(part.within).count();
        if level < LEVELS {
            let note = self.note_of(&object);
            let word = self.load_word(Class::Word, note);
            let shifted = self.bits_const(Bitwise::ShiftRight, word, 8 * level as i64);
            let chosen = self.bits_const(Bitwise::And, shifted, 255);
            self.branch(chosen, Test::Equal, 0, sound);
            for &range in part.arms.iter().flatten() {
                self.when(chosen, Test::Equal, arm_code(part, range.0), |this| {
                    this.branch_if_within(value, range, sound)
                });
            }
            self.at(target.span);
            self.fail(
                value,
                "the tag value {0} selects another variant than New made this record for",
                part.tag_type,
            );
        }
        self.mark(sound);
        self.store(&place, value);
        true
    }
}
