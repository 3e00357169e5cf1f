//! Questions about one type.

use super::{Array, Kind, Record, ReferenceKind, RoutineKind, Signature, Type, Types};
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

    pub(crate) fn is_enumeration(&self, ty: Type) -> bool {
        matches!(*self.kind(ty), Kind::Enumeration(_))
    }

    /// Whether it is an ordinal, a real or a String.
    pub(crate) fn is_simple(&self, ty: Type) -> bool {
        self.is_ordinal(ty) || [Type::REAL, Type::FLOAT32, Type::STRING].contains(&ty)
    }

    /// Whether it converts to String.
    pub(crate) fn is_text(&self, ty: Type) -> bool {
        matches!(*self.kind(self.host(ty)), Kind::String | Kind::Char | Kind::Literal(_))
            || self.is_characters(ty)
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

    /// The signature of a routine or a process that a reference of this kind has as its one target.
    pub(crate) fn referred_signature(&self, ty: Type, kind: ReferenceKind) -> Option<Signature> {
        self.signature(self.target(ty, kind)?)
    }

    /// The signature whose parameters a parameter record holds.
    pub(crate) fn record_signature(&self, record: Type) -> Option<Signature> {
        self.signature(self.record(record)?.form?)
    }

    /// Whether it refers to a function without parameters.
    pub(crate) fn is_parameterless_function(&self, ty: Type) -> bool {
        let form = self.referred_signature(ty, ReferenceKind::Routine);
        form.is_some_and(|form| form.kind == RoutineKind::Function && form.parameters.is_empty())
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
            Kind::Reference(found, targets) if *found == kind && targets.len() == 1 => {
                Some(targets[0])
            }
            _ => None,
        }
    }

    /// The one target of a pointer, into the working space or into the data base.
    pub(crate) fn pointee(&self, ty: Type) -> Option<Type> {
        let kinds = [ReferenceKind::Pointer, ReferenceKind::Object, ReferenceKind::Component];
        kinds.into_iter().find_map(|kind| self.target(ty, kind))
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
}
