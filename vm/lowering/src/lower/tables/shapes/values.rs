//! The shape of each kind of value, and of the objects that only the machine sees.

use super::Shapes;
use telos_bytecode::{self as bytecode, Notation, Pattern, Shape, ShapeId, ShapeKind, Traits};
use telos_typeck::types::{Array, Kind, ReferenceKind, Type};

impl Shapes<'_> {
    pub(super) fn value_shape(&mut self, ty: Type, id: ShapeId) -> Shape {
        let (name, size) = (self.types.show(ty), self.layouts.size(ty));
        let mut shape = Shape { name, size, made_by_new: true, ..Shape::default() };
        if !self.errors.is_empty() {
            return shape;
        }
        match &*self.types.kind(ty) {
            Kind::Record(record) => {
                shape = Shape { made_by_new: true, ..self.declared_record(ty, record) }
            }
            kind => {
                (shape.kind, shape.traits) = self.kind_and_traits(ty, kind);
                shape.unstorable = match kind {
                    Kind::Text | Kind::File(_) => Some("it is a file"),
                    Kind::Reference(ReferenceKind::Process, _) => Some("it is a process"),
                    _ => None,
                };
            }
        }
        if let Kind::Subrange { host, .. } = *self.types.kind(ty) {
            shape.base = Some(self.of(host));
        } else if let Some(Array { family: Some(family), dimensions, .. }) = self.types.array(ty) {
            let ranges = self.types.index_ranges(ty);
            shape.bounds = ranges.take(dimensions).map(<[i64; 2]>::from).collect();
            shape.base = Some(self.of(family));
        }
        if let Some(matched) = self.types.matched(ty).or(self.types.matched_by_record(ty)) {
            self.unlinked_patterns.push((id, matched));
            shape.traits.patterns = true;
        }
        let is_local = |ty| self.types.declaration(ty).is_some_and(|declaration| declaration.local);
        if self.types.reference_kind(ty).is_none() && is_local(ty) {
            shape.unstorable = Some("its type is declared in a routine");
        }
        let arguments = |ty| self.types.items(self.types.arguments(ty)).to_vec();
        shape.local = self.types.search(ty, arguments, is_local).is_some();
        shape.traits.restricted |= shape.unstorable.is_some();
        shape
    }

    /// Those of any type but a record.
    fn kind_and_traits(&mut self, ty: Type, kind: &Kind) -> (ShapeKind, Traits) {
        if let Some((low, high)) = self.types.range(ty) {
            let traits = Traits { initial: low > 0 || high < 0, ..Traits::default() };
            return (ShapeKind::Ordinal { low, high, notation: self.notation(ty) }, traits);
        }
        let reference = Traits { references: true, ..Traits::default() };
        let pointer = Traits { pointers: true, ..reference };
        match kind {
            Kind::Real => (ShapeKind::Real, Traits { irregular: true, ..Traits::default() }),
            Kind::String => (ShapeKind::String, Traits { irregular: true, ..pointer }),
            &Kind::Set { base, .. } => {
                let (low, high) = self.layouts.set_range(ty);
                let base = self.of(if self.types.is_ordinal(base) { base } else { Type::INTEGER });
                (ShapeKind::Set { low, high, base }, Traits::default())
            }
            &Kind::Literal(count) => {
                let element = self.of(Type::CHAR);
                (ShapeKind::Array { element, count, characters: true }, Traits::default())
            }
            Kind::Array(array) => {
                let (element, characters) = (self.of(array.element), self.types.is_characters(ty));
                let count = self.layouts.value_count(array.index);
                (ShapeKind::Array { element, count, characters }, self[element].traits)
            }
            Kind::Reference(ReferenceKind::Pointer, _) | Kind::Pattern(_) => {
                let targets = self.types.targets_of(ty);
                let is_pattern = |&target: &Type| self.types.matched_by_record(target).is_some();
                let patterns = targets.is_empty() || targets.iter().any(is_pattern);
                (ShapeKind::Pointer, Traits { links: true, patterns, ..pointer })
            }
            Kind::Reference(ReferenceKind::Component, _) | Kind::Text | Kind::File(_) => {
                (ShapeKind::Link, pointer)
            }
            // The collector ends the processes of instances that it does not reach.
            Kind::Reference(ReferenceKind::Process, _) if !self.tree.features.owners.is_empty() => {
                (ShapeKind::Handle, pointer)
            }
            _ => (ShapeKind::Handle, reference),
        }
    }

    fn notation(&self, ordinal: Type) -> Notation {
        match &*self.types.kind(self.types.host(ordinal)) {
            Kind::Char => Notation::Character,
            Kind::Boolean => Notation::Names(["false".into(), "true".into()].into()),
            Kind::Enumeration(names) => Notation::Names(names[..].into()),
            _ => Notation::Number,
        }
    }

    pub(super) fn flexible_shape(&mut self, ty: Type) -> Shape {
        let dimensions = self.types.array(ty).map_or(1, |array| array.dimensions);
        let element = self.of(self
            .types
            .levels(ty)
            .nth(dimensions - 1)
            .map_or(Type::CHAR, |level| level.element));
        let kind =
            ShapeKind::Flexible { element, dimensions, characters: self.types.is_characters(ty) };
        Shape {
            name: self.types.show(ty),
            kind,
            traits: self[element].traits,
            made_by_new: true,
            ..Shape::default()
        }
    }

    pub(super) fn binding_shape(&self, ty: Type) -> Shape {
        let traits = Traits {
            pointers: true,
            links: true,
            bindings: true,
            references: true,
            ..Traits::default()
        };
        let size = self.layouts.binding_size(ty);
        Shape { size, kind: ShapeKind::Binding, traits, ..Shape::default() }
    }

    pub(super) fn file_shape(&mut self, ty: Type) -> Shape {
        let element = self.of(self.types.file_element(ty).unwrap_or(Type::CHAR));
        let fields = [(0, ShapeId::INTEGER), (8, element)].map(|(offset, shape)| bytecode::Field {
            offset,
            shape,
            ..Default::default()
        });
        let name = if ty == Type::TEXT { String::new() } else { self.types.show(ty) };
        self.record_shape(name, 8 + self[element].size.max(1), fields.into())
    }

    pub(super) fn pattern_shape(&self, pattern: Pattern) -> Shape {
        let pointers = Traits { pointers: true, links: true, ..Traits::default() };
        let (size, traits) = match pattern {
            Pattern::Any => (0, Traits::default()),
            Pattern::Value(value) => (self[value].size, self[value].traits),
            Pattern::Record(record) => (8 * self[record].fields().len(), pointers),
            Pattern::Elements | Pattern::Target(_) => (8, pointers),
        };
        let kind = ShapeKind::Pattern(pattern);
        Shape { name: "a pattern".into(), size, kind, traits, ..Shape::default() }
    }
}
