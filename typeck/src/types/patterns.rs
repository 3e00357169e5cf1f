//! What patterns point to: the parameter records of matchroutines, the standard ones too.

use super::{Field, Key, Record, ReferenceKind, RoutineKind, Type, Types};
use telos_grammar::{Name, Span};

/// MatchAny, MatchValue and MatchObject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StandardPattern {
    Any,
    Value,
    Object,
}

impl Types {
    /// The parameter record of a standard matchroutine for one type.
    pub fn standard_pattern(&self, pattern: StandardPattern, matched: Type) -> Type {
        self.intern(Key::StandardPattern(pattern, matched))
    }

    /// Which such record this is, and what it matches.
    pub fn as_standard_pattern(&self, record: Type) -> Option<(StandardPattern, Type)> {
        match self.key(record) {
            Key::StandardPattern(pattern, matched) => Some((pattern, matched)),
            _ => None,
        }
    }

    /// Whether this is MatchValue's record for a type parameter. If that stands for a subrange, the
    /// record holds its host.
    pub fn is_generic_value(&self, record: Type) -> bool {
        let Some((pattern, matched)) = self.as_standard_pattern(record) else { return false };
        pattern == StandardPattern::Value && self.is_parameter(matched)
    }

    pub(super) fn standard_pattern_record(
        &self,
        pattern: StandardPattern,
        matched: Type,
    ) -> Record {
        let mut record = Record::default();
        let mut add = |name: Name, spelling: &str, span, ty| {
            record.push(Field::new(name, spelling.into(), span, ty));
        };
        match (pattern, self.record(matched), self.array(matched)) {
            // A value outside a subrange is a pattern too, which matches nothing.
            (StandardPattern::Value, ..) => {
                let ty = if self.is_ordinal(matched) { self.host(matched) } else { matched };
                add(self.field_names.value, "Value", Span::NOWHERE, ty)
            }
            (StandardPattern::Object, Some(whole), _) => {
                for field in &whole.fields {
                    add(field.name, &field.spelling, field.span, self.pattern(field.ty));
                }
            }
            (StandardPattern::Object, _, Some(array)) => add(
                self.field_names.component,
                "Component",
                Span::NOWHERE,
                self.pattern(array.element),
            ),
            _ => {}
        }
        record
    }

    /// What a matchroutine's parameter record matches.
    pub fn matched_by_record(&self, record: Type) -> Option<Type> {
        let form = self.record_signature(record);
        let declared =
            form.filter(|form| form.kind == RoutineKind::MatchRoutine).map(|form| form.result);
        declared.or(self.as_standard_pattern(record).map(|(_, matched)| matched))
    }

    /// What a pattern matches, or a pointer whose every target is a record for one type.
    pub fn matched_through(&self, ty: Type) -> Option<Type> {
        let Some((ReferenceKind::Pointer | ReferenceKind::Component, targets)) = self.targets(ty)
        else {
            return self.matched(ty);
        };
        let matched = self.matched_by_record(*targets.first()?);
        matched.filter(|_| targets.iter().all(|&target| self.matched_by_record(target) == matched))
    }
}
