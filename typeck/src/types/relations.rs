//! Questions about types: what they are made of, and when two of them agree.

use super::{Array, Kind, Record, ReferenceKind, Signature, Type, Types};
use crate::Standard;
use crate::seen::Seen;
use std::ops::Deref;
use std::rc::Rc;

/// A record's structure, borrowed from the table of types.
pub struct RecordView(Rc<Kind>);

impl Deref for RecordView {
    type Target = Record;

    fn deref(&self) -> &Record {
        match &*self.0 {
            Kind::Record(record) => record,
            _ => unreachable!("a view is made only of a record"),
        }
    }
}

impl Types {
    /// The type that a subrange was cut from, or any other type itself.
    pub fn host(&self, ty: Type) -> Type {
        match *self.kind(ty) {
            Kind::Subrange { host, .. } => host,
            Kind::Real => Type::REAL,
            _ => ty,
        }
    }

    /// The least and greatest value of an ordinal type.
    pub fn range(&self, ty: Type) -> Option<(i64, i64)> {
        match &*self.kind(ty) {
            Kind::Integer => Some((i64::MIN, i64::MAX)),
            Kind::Boolean => Some((0, 1)),
            Kind::Char => Some((0, 255)),
            Kind::Enumeration(names) => Some((0, names.len() as i64 - 1)),
            Kind::Subrange { low, high, .. } => Some((*low, *high)),
            _ => None,
        }
    }

    pub fn is_ordinal(&self, ty: Type) -> bool {
        self.range(ty).is_some()
    }

    pub fn is_real(&self, ty: Type) -> bool {
        self.host(ty) == Type::REAL
    }

    pub fn is_number(&self, ty: Type) -> bool {
        matches!(self.host(ty), Type::INTEGER | Type::REAL)
    }

    pub fn is_open(&self, ty: Type) -> bool {
        matches!(*self.kind(ty), Kind::Open(_))
    }

    pub fn is_parameter(&self, ty: Type) -> bool {
        matches!(*self.kind(ty), Kind::Parameter(_))
    }

    pub fn is_capsule(&self, ty: Type) -> bool {
        self.record(ty).is_some_and(|record| record.capsule)
    }

    pub fn array(&self, ty: Type) -> Option<Array> {
        match *self.kind(ty) {
            Kind::Array(array) => Some(array),
            Kind::Open(array) => self.array(array),
            _ => None,
        }
    }

    /// The array type whose instances of every size go together.
    pub fn family(&self, ty: Type) -> Type {
        match *self.kind(ty) {
            Kind::Array(Array { family: Some(family), .. }) => family,
            Kind::Open(array) => self.family(array),
            _ => ty,
        }
    }

    /// An array's levels, outermost first, through arrays of arrays too.
    pub fn levels(&self, ty: Type) -> impl Iterator<Item = Array> {
        std::iter::successors(self.array(ty), |array| self.array(array.element))
    }

    /// The range of each level's index.
    pub fn index_ranges(&self, array: Type) -> impl Iterator<Item = (i64, i64)> {
        self.levels(array).filter_map(|level| self.range(level.index))
    }

    pub fn record(&self, ty: Type) -> Option<RecordView> {
        let kind = self.kind(ty);
        matches!(*kind, Kind::Record(_)).then(|| RecordView(kind))
    }

    pub fn signature(&self, form: Type) -> Option<Signature> {
        match &*self.kind(form) {
            Kind::Form(signature) | Kind::Closure(signature) => Some(signature.clone()),
            _ => None,
        }
    }

    pub fn file_element(&self, ty: Type) -> Option<Type> {
        match *self.kind(ty) {
            Kind::Text => Some(Type::CHAR),
            Kind::File(element) => Some(element),
            _ => None,
        }
    }

    pub fn set_base(&self, ty: Type) -> Option<Type> {
        match *self.kind(ty) {
            Kind::Set { base, .. } => Some(base),
            _ => None,
        }
    }

    pub fn matched(&self, pattern: Type) -> Option<Type> {
        match *self.kind(pattern) {
            Kind::Pattern(matched) => Some(matched),
            _ => None,
        }
    }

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

    /// The type in which a value is kept where its own is not known: without subranges, or bounds that come with it.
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

    pub fn targets(&self, ty: Type) -> Option<(ReferenceKind, Vec<Type>)> {
        match &*self.kind(ty) {
            Kind::Reference(kind, targets) => Some((*kind, targets.clone())),
            _ => None,
        }
    }

    /// None for a reference to `Any`, or for what is no reference.
    pub fn targets_of(&self, ty: Type) -> Vec<Type> {
        self.targets(ty).map(|(_, targets)| targets).unwrap_or_default()
    }

    pub fn reference_kind(&self, ty: Type) -> Option<ReferenceKind> {
        match *self.kind(ty) {
            Kind::Reference(kind, _) => Some(kind),
            _ => None,
        }
    }

    /// The one target of a reference of this kind.
    pub fn target(&self, ty: Type, kind: ReferenceKind) -> Option<Type> {
        match &*self.kind(ty) {
            Kind::Reference(own, targets) if *own == kind && targets.len() == 1 => Some(targets[0]),
            _ => None,
        }
    }

    /// Whether it is a packed array of Char with an integer index.
    pub fn is_characters(&self, ty: Type) -> bool {
        self.array(ty).is_some_and(|array| {
            array.packed && array.element == Type::CHAR && self.host(array.index) == Type::INTEGER
        })
    }

    /// The length of one of ISO's string types.
    pub fn string_length(&self, ty: Type) -> Option<usize> {
        match *self.kind(ty) {
            Kind::Literal(length) => Some(length),
            Kind::Array(array) if self.is_characters(ty) => match self.range(array.index)? {
                (1, high @ 2..) => Some(high as usize),
                _ => None,
            },
            _ => None,
        }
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

    /// Whether a function call takes a team's value of another type. That is converted at run time, by its shape.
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

    /// The types that a value holds directly, not through pointers.
    pub fn components(&self, ty: Type) -> Vec<Type> {
        match &*self.kind(ty) {
            Kind::Array(array) => vec![array.element],
            Kind::Open(array) => vec![*array],
            Kind::Record(record) => {
                let held = record.fields.iter().filter(|field| field.binding.is_none());
                held.map(|field| field.ty).collect()
            }
            _ => vec![],
        }
    }

    /// The first type that is `wanted` among `ty` and those that `next` leads to from it.
    pub fn search(
        &self,
        ty: Type,
        next: impl Fn(Type) -> Vec<Type>,
        wanted: impl Fn(Type) -> bool,
    ) -> Option<Type> {
        // A capsule that instantiates itself leads on for ever; lowering reports that.
        const ENOUGH: usize = 100_000;
        if wanted(ty) {
            return Some(ty);
        }
        let mut pending = next(ty);
        let (mut seen, mut count) = (Seen::default(), 0);
        while count < ENOUGH
            && let Some(ty) = pending.pop()
        {
            if seen.note(ty, ()).is_none() {
                count += 1;
                if wanted(ty) {
                    return Some(ty);
                }
                pending.extend(next(ty));
            }
        }
        None
    }

    /// The first type that is `wanted` among `ty` and all that it holds.
    pub fn find_part(&self, ty: Type, wanted: impl Fn(Type) -> bool) -> Option<Type> {
        self.search(ty, |ty| self.components(ty), wanted)
    }

    /// Whether a stored value of this type leads to further parts of its object.
    pub fn holds_structure(&self, ty: Type) -> bool {
        let stored = |ty| match self.record(ty) {
            Some(record) => record
                .fields
                .iter()
                .filter(|field| !field.attributes.unstored)
                .map(|field| field.ty)
                .collect(),
            None => self.components(ty),
        };
        let is_structure = |part| {
            let binds = self
                .record(part)
                .is_some_and(|record| record.fields.iter().any(|field| field.binding.is_some()));
            binds
                || self.reference_kind(part) == Some(ReferenceKind::Pointer)
                || self.matched(part).is_some()
        };
        self.search(ty, stored, is_structure).is_some()
    }

    pub fn holds_file(&self, ty: Type) -> bool {
        self.find_part(ty, |part| self.file_element(part).is_some()).is_some()
    }
}
