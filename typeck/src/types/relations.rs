//! When two types agree, and which type stands for several.

use super::{Kind, ReferenceKind, Type, Types};
use crate::standard::Standard;

impl Types {
    /// One type for all the ways of writing a reference or a pattern.
    pub fn canonical(&self, ty: Type) -> Type {
        match (self.targets(ty), self.matched(ty)) {
            (Some((kind, mut targets)), _) => {
                targets.sort();
                self.reference(kind, &targets)
            }
            (_, Some(matched)) => self.pattern(matched),
            _ => ty,
        }
    }

    /// The type in which a value is kept where its own is not known: without subranges, or bounds
    /// that come with it.
    pub fn plain(&self, ty: Type) -> Type {
        match *self.kind(ty) {
            Kind::Open(array) => array,
            Kind::Literal(_) => Type::STRING,
            _ => self.canonical(self.host(ty)),
        }
    }

    /// The type for which a standard routine's events occur, when it works on a `ty`.
    pub fn event_subject(&self, routine: Standard, ty: Type) -> Type {
        use Standard::*;
        match routine {
            New | Dispose | DisposeStructure | CopyStructure | Fetch => ty,
            // A pattern for a subrange, or for one size of an array, takes no other.
            Match => self.canonical(ty),
            _ => self.plain(self.family(ty)),
        }
    }

    /// Whether every value of the ordinal type `inner` is one of `outer`.
    pub(crate) fn range_within(&self, inner: Type, outer: Type) -> bool {
        let within = |(a, b): ((i64, i64), (i64, i64))| b.0 <= a.0 && a.1 <= b.1;
        self.host(inner) == self.host(outer)
            && self.range(inner).zip(self.range(outer)).is_some_and(within)
    }

    /// Whether every value of the reference type `narrow` is one of `wide`.
    pub fn refers_within(&self, narrow: Type, wide: Type) -> bool {
        match (&*self.kind(narrow), &*self.kind(wide)) {
            (Kind::Reference(a, narrow), Kind::Reference(b, wide)) => {
                a == b && Self::targets_within(narrow, wide)
            }
            _ => false,
        }
    }

    /// Whether a function call takes a team's value of another type. That is converted at run time,
    /// by its shape.
    pub fn yields_as(&self, given: Type, wanted: Type) -> bool {
        use ReferenceKind::{Component, Object, Pointer};
        match (&*self.kind(given), &*self.kind(wanted)) {
            _ if self.is_ordinal(wanted) => self.host(given) == self.host(wanted),
            (_, Kind::Real) => self.is_number(given),
            (_, Kind::String) => self.host(given) == Type::CHAR,
            (Kind::Set { .. }, Kind::Set { .. }) => self.sets_agree(given, wanted),
            (Kind::Nil, Kind::Reference(..) | Kind::Context | Kind::Handle | Kind::Pattern(_)) => {
                true
            }
            (Kind::Pattern(_), Kind::Reference(Pointer, targets)) => targets.is_empty(),
            (_, &Kind::Pattern(matched)) => self.matched_through(given) == Some(matched),
            (Kind::Reference(Object, narrow), Kind::Reference(Component, wide)) => {
                Self::targets_within(narrow, wide)
            }
            _ => self.refers_within(given, wanted),
        }
    }

    pub fn sets_agree(&self, a: Type, b: Type) -> bool {
        let (&Kind::Set { base: a, packed: p }, &Kind::Set { base: b, packed: q }) =
            (&*self.kind(a), &*self.kind(b))
        else {
            return false;
        };
        (a == Type::NOTHING || b == Type::NOTHING || self.host(a) == self.host(b))
            && p.zip(q).is_none_or(|(p, q)| p == q)
    }

    pub fn targets_within(narrow: &[Type], wide: &[Type]) -> bool {
        wide.is_empty() || !narrow.is_empty() && narrow.iter().all(|target| wide.contains(target))
    }
}
