//! When two types are the same, and when a value of one may stand for the other.

use super::places::Places;
use crate::builder::Builder;
use crate::tree::{Callee, Expr, ExprKind, Pattern};
use crate::types::{Constant, Kind, Parameter, ReferenceKind, Signature, Type, Types};
use telos_grammar::Dialect;

/// The rules of one dialect.
#[derive(Clone, Copy)]
pub struct Typing<'p> {
    program: &'p Builder,
    dialect: Dialect,
}

impl<'p> Typing<'p> {
    pub fn new(program: &'p Builder, dialect: Dialect) -> Typing<'p> {
        Typing { program, dialect }
    }

    fn types(self) -> &'p Types {
        &self.program.types
    }

    fn places(self) -> Places<'p> {
        Places::new(self.program)
    }

    fn is_pascal(self) -> bool {
        self.dialect == Dialect::Pascal
    }

    /// Whether the two are one type. In TELOS, references are the same if their targets are.
    pub fn same_type(self, a: Type, b: Type) -> bool {
        let types = self.types();
        a == b
            || a == Type::ERROR
            || b == Type::ERROR
            || !self.is_pascal() && types.refers_within(a, b) && types.refers_within(b, a)
            || types.matched(a).is_some_and(|matched| types.matched(b) == Some(matched))
    }

    /// Whether two headings take and give the same, whatever their parameters are called.
    pub fn same_signature(self, a: &Signature, b: &Signature) -> bool {
        let same = |(a, b): (&Parameter, &Parameter)| {
            a.mode == b.mode
                && (a.grouped == b.grouped || !self.is_pascal())
                && self.same_formal(a.ty, b.ty)
        };
        a.kind == b.kind
            && self.same_type(a.result, b.result)
            && a.parameters.len() == b.parameters.len()
            && a.parameters.iter().zip(&b.parameters).all(same)
    }

    fn same_formal(self, a: Type, b: Type) -> bool {
        match (&*self.types().kind(a), &*self.types().kind(b)) {
            (Kind::Closure(a), Kind::Closure(b)) => self.same_signature(a, b),
            (Kind::Open(a), Kind::Open(b)) => self.same_formal(*a, *b),
            (Kind::Array(a), Kind::Array(b)) if a.conformant && b.conformant => {
                a.packed == b.packed && a.index == b.index && self.same_formal(a.element, b.element)
            }
            _ => self.same_type(a, b),
        }
    }

    pub fn converts(self, value: &Expr, to: Type) -> bool {
        let (types, from, telos) = (self.types(), value.ty, !self.is_pascal());
        match (&*types.kind(from), &*types.kind(to)) {
            _ if self.same_type(from, to) => true,
            _ if types.is_ordinal(to) => types.host(from) == types.host(to),
            (_, Kind::Real) => types.is_number(from),
            (_, Kind::String) => self.types().is_text(from),
            (Kind::Set { .. }, Kind::Set { .. }) => self.types().sets_agree(from, to),
            (Kind::Nil, Kind::Reference(..) | Kind::Context | Kind::Handle | Kind::Pattern(_)) => {
                true
            }
            (Kind::Pattern(_), Kind::Reference(ReferenceKind::Pointer, targets)) => {
                targets.is_empty()
                    || self.record_of_pattern(value).is_some_and(|record| targets.contains(&record))
            }
            (
                Kind::Reference(ReferenceKind::Object, narrow),
                Kind::Reference(ReferenceKind::Component, wide),
            ) => Types::targets_within(narrow, wide),
            (Kind::Reference(..), _) => telos && types.refers_within(from, to),
            _ if types
                .string_length(from)
                .is_some_and(|length| types.string_length(to) == Some(length)) =>
            {
                true
            }
            (_, Kind::Array(array))
                if telos
                    && types.is_characters(to)
                    && let Some(length) = literal_length(value) =>
            {
                types
                    .range(array.index)
                    .is_some_and(|(low, high)| length as i128 <= high as i128 - low as i128 + 1)
            }
            (Kind::Array(_) | Kind::Open(_), Kind::Array(_) | Kind::Open(_)) => {
                telos
                    && types.family(from) == types.family(to)
                    && (self.bounds_may_agree(value, to) || types.is_open(to))
            }
            _ => false,
        }
    }

    fn bounds_may_agree(self, array: &Expr, to: Type) -> bool {
        let types = self.types();
        let ranges =
            |ty| types.levels(ty).map(|level| types.range(level.index)).collect::<Vec<_>>();
        self.has_run_time_bounds(array) || ranges(array.ty) == ranges(to)
    }

    pub fn has_run_time_bounds(self, array: &Expr) -> bool {
        let on_heap = || {
            self.places()
                .holders(array)
                .take_while(|part| !matches!(part.kind, ExprKind::Field(..)))
                .any(|part| matches!(part.kind, ExprKind::Deref(_)))
        };
        self.types().is_open(array.ty)
            || self.types().array(array.ty).is_some() && !self.is_pascal() && on_heap()
    }

    /// The parameter record that a call of a matchroutine makes.
    fn record_of_pattern(self, pattern: &Expr) -> Option<Type> {
        let ExprKind::Pattern(Pattern::Routine(call)) = &pattern.kind else { return None };
        let form = match &call.callee {
            Callee::Routine(routine) => self.program.form(*routine),
            Callee::Value(reference) => {
                self.types().target(reference.ty, ReferenceKind::Routine)?
            }
            Callee::Required(..) => return None,
        };
        Some(self.types().parameters_of(form))
    }

    /// Whether an array may be passed for a `*` or conformant parameter.
    pub fn conforms(self, value: &Expr, open: Type) -> bool {
        let types = self.types();
        let Some(formal) = types.array(open) else { return false };
        if let Some(length) = literal_length(value) {
            let holds = |(low, high)| low <= 1 && length as i64 <= high;
            return types.is_characters(open)
                && types.range(formal.index).is_some_and(holds)
                && (length > 1 || !self.is_pascal());
        }
        if !formal.conformant {
            return types.array(value.ty).is_some() && types.family(value.ty) == types.family(open);
        }
        let (mut actual, mut element) = (value.ty, open);
        for level in types.levels(open).take(formal.dimensions) {
            let Some(given) = types.array(actual) else { return false };
            let fits = if given.conformant {
                types.host(given.index) == types.host(level.index)
            } else {
                self.types().range_within(given.index, level.index)
            };
            if !fits || given.packed != level.packed {
                return false;
            }
            (actual, element) = (given.element, level.element);
        }
        self.same_type(actual, element)
    }

    pub fn references_comparable(self, a: Type, b: Type) -> bool {
        let types = self.types();
        let takes_nil = |kind: &Kind| {
            matches!(
                kind,
                Kind::Reference(..) | Kind::Context | Kind::Handle | Kind::Pattern(_) | Kind::Nil
            )
        };
        match (&*types.kind(a), &*types.kind(b)) {
            (Kind::Nil, other) | (other, Kind::Nil) => takes_nil(other),
            (kind, _) if a == b => takes_nil(kind),
            (&Kind::Pattern(matched), Kind::Reference(ReferenceKind::Pointer, targets))
            | (Kind::Reference(ReferenceKind::Pointer, targets), &Kind::Pattern(matched)) => {
                targets.is_empty()
                    || targets
                        .iter()
                        .any(|&record| types.matched_by_record(record) == Some(matched))
            }
            (Kind::Pattern(a), Kind::Pattern(b)) => a == b,
            _ if self.is_pascal() => false,
            (
                Kind::Reference(ReferenceKind::Routine, _),
                Kind::Reference(ReferenceKind::Routine, _),
            ) => true,
            (Kind::Reference(k, a), Kind::Reference(l, b)) => {
                k == l
                    && (a.is_empty() || b.is_empty() || a.iter().any(|target| b.contains(target)))
            }
            _ => false,
        }
    }

    /// Whether a function call takes what a team yields.
    pub fn yields_as(self, yielded: Type, wanted: Type) -> bool {
        self.same_type(yielded, wanted) || self.types().yields_as(yielded, wanted)
    }

    /// Whether Write takes it.
    pub fn is_writable(self, ty: Type) -> bool {
        let types = self.types();
        match *types.kind(types.host(ty)) {
            Kind::Integer | Kind::Real | Kind::Boolean => true,
            Kind::Enumeration(_) => !self.is_pascal(),
            Kind::Array(_) if self.is_pascal() => types.string_length(ty).is_some(),
            _ => self.types().is_text(ty),
        }
    }
}

pub fn literal_length(value: &Expr) -> Option<usize> {
    match &value.kind {
        ExprKind::Constant(Constant::Text(text)) => Some(text.len()),
        ExprKind::Constant(Constant::Ordinal(_)) if value.ty == Type::CHAR => Some(1),
        _ => None,
    }
}
