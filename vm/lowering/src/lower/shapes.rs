//! Describes types to the runtime.

use super::*;
use telos_bytecode::keys;
use telos_bytecode::{
    Field, Guard, Notation, Operation, Pattern, Record, Shape, ShapeKind, Traits,
};
use telos_typeck::types::{Array, StandardPattern};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ShapeKey {
    Value(Type),
    Flexible(Type),
    /// A heap object that the program did not ask for, and so lies in no subpool.
    Private(Type, bool),
    /// A record on the heap, with a word for the variants that New chose.
    Chosen(Type),
    Binding(Type),
    /// What a file variable of this type points to.
    File(Type),
    Pattern(Pattern),
}

#[derive(Default)]
pub struct Shapes {
    by_key: FxHashMap<ShapeKey, ShapeId>,
    fields: u32,
    /// Patterns and parameter records, with what they match. That may be a record that holds them.
    patterns: Vec<(ShapeId, Type)>,
}

/// Records with more pointers than this are traced field by field.
const FLAT_POINTERS: usize = 32;

impl Lowerer<'_> {
    pub fn predeclare_shapes(&mut self) {
        // In the order of the constants of ShapeId.
        self.shape(Type::INTEGER);
        self.add_shape(Shape { kind: ShapeKind::Bytes, ..Shape::default() });
        self.add_shape(Shape::default());
    }

    pub fn known_shapes(&self) -> Vec<(ShapeId, ShapeKey)> {
        let mut all: Vec<_> = self.shapes.by_key.iter().map(|(&key, &id)| (id, key)).collect();
        all.sort_by_key(|(id, _)| id.0);
        all
    }

    pub fn add_shape(&mut self, shape: Shape) -> ShapeId {
        self.out.shapes.push(shape);
        ShapeId(self.out.shapes.len() as u32 - 1)
    }

    pub fn shape(&mut self, ty: Type) -> ShapeId {
        self.shape_for(ShapeKey::Value(if let Kind::Open(array) = *self.types.kind(ty) {
            array
        } else {
            ty
        }))
    }

    /// The shape of the objects that a pointer to this type points to.
    pub fn heap_shape(&mut self, ty: Type) -> ShapeId {
        if let Some((pattern, matched)) = self.types.as_standard_pattern(ty) {
            let pattern = match pattern {
                StandardPattern::Any => Pattern::Any,
                StandardPattern::Value => Pattern::Value(self.shape(self.types.components(ty)[0])),
                StandardPattern::Object if self.types.array(matched).is_some() => Pattern::Elements,
                StandardPattern::Object => Pattern::Record(self.shape(matched)),
            };
            self.shape_for(ShapeKey::Pattern(pattern))
        } else if self.is_flexible(ty) {
            self.shape_for(ShapeKey::Flexible(ty))
        } else if self.notes_variants(ty) {
            self.shape_for(ShapeKey::Chosen(ty))
        } else {
            self.shape(ty)
        }
    }

    pub fn shape_constant(&mut self, ty: Type) -> Reg {
        let shape = self.shape(ty);
        self.constant(shape.0)
    }

    pub fn traits(&mut self, ty: Type) -> Traits {
        let shape = self.shape(ty);
        self.out[shape].traits
    }

    pub fn shape_for(&mut self, key: ShapeKey) -> ShapeId {
        if let Some(&id) = self.shapes.by_key.get(&key) {
            return id;
        }
        let id = self.add_shape(Shape::default());
        self.shapes.by_key.insert(key, id);
        self.referents.shapes.push((id, key));
        self.out[id] = match key {
            ShapeKey::Value(ty) => self.value_shape(ty, id),
            ShapeKey::Flexible(ty) => self.flexible_shape(ty),
            ShapeKey::Private(ty, flexible) => {
                let public =
                    if flexible { self.shape_for(ShapeKey::Flexible(ty)) } else { self.shape(ty) };
                Shape { made_by_new: false, ..self.out[public].clone() }
            }
            ShapeKey::Chosen(ty) => {
                let record = self.shape(ty);
                Shape {
                    size: self.out[record].size.next_multiple_of(8) + 8,
                    ..self.out[record].clone()
                }
            }
            ShapeKey::Binding(ty) => {
                let size = telos_bytecode::abi::BINDING_SIZE + 16 * self.open_dimensions(ty);
                let traits = Traits {
                    pointers: true,
                    links: true,
                    bindings: true,
                    references: true,
                    ..Traits::default()
                };
                Shape { size, kind: ShapeKind::Binding, traits, ..Shape::default() }
            }
            ShapeKey::File(ty) => {
                let element = self.shape(self.types.file_element(ty).unwrap_or(Type::CHAR));
                let fields = [(0, ShapeId::INTEGER), (8, element)].map(|(offset, shape)| Field {
                    offset,
                    shape,
                    ..Field::default()
                });
                let name = if ty == Type::TEXT { String::new() } else { self.types.show(ty) };
                self.record_shape(name, 8 + self.out[element].size.max(1), fields.into())
            }
            ShapeKey::Pattern(pattern) => {
                let pointers = Traits { pointers: true, links: true, ..Traits::default() };
                let (size, traits) = match pattern {
                    Pattern::Any => (0, Traits::default()),
                    Pattern::Value(value) => (self.out[value].size, self.out[value].traits),
                    Pattern::Record(record) => (8 * self.out[record].fields().len(), pointers),
                    Pattern::Elements | Pattern::Target(_) => (8, pointers),
                };
                Shape {
                    name: "a pattern".into(),
                    size,
                    kind: ShapeKind::Pattern(pattern),
                    traits,
                    ..Shape::default()
                }
            }
        };
        id
    }

    fn value_shape(&mut self, ty: Type, id: ShapeId) -> Shape {
        let (name, size) = (self.types.show(ty), self.size(ty));
        let mut shape = Shape { name, size, made_by_new: true, ..Shape::default() };
        let reference = Traits { references: true, ..Traits::default() };
        let pointer = Traits { pointers: true, ..reference };
        (shape.kind, shape.traits) = match (&*self.types.kind(ty), self.types.range(ty)) {
            _ if !self.diagnostics.is_empty() => return shape,
            (_, Some((low, high))) => (
                ShapeKind::Ordinal { low, high, notation: self.notation(ty) },
                Traits { initial: low > 0 || high < 0, ..Traits::default() },
            ),
            (Kind::Real, _) => (ShapeKind::Real, Traits { irregular: true, ..Traits::default() }),
            (Kind::String, _) => (ShapeKind::String, Traits { irregular: true, ..pointer }),
            (&Kind::Set { base, .. }, _) => {
                let (low, high) = self.set_range(ty);
                (
                    ShapeKind::Set {
                        low,
                        high,
                        base: self.shape(if self.types.is_ordinal(base) {
                            base
                        } else {
                            Type::INTEGER
                        }),
                    },
                    Traits::default(),
                )
            }
            (&Kind::Literal(count), _) => (
                ShapeKind::Array { element: self.shape(Type::CHAR), count, characters: true },
                Traits::default(),
            ),
            (Kind::Array(array), _) => {
                let (element, characters) =
                    (self.shape(array.element), self.types.is_characters(ty));
                (
                    ShapeKind::Array { element, count: self.count(array.index), characters },
                    self.out[element].traits,
                )
            }
            (Kind::Record(record), _) => {
                shape = Shape { made_by_new: true, ..self.declared_record(ty, record) };
                (shape.kind.clone(), shape.traits)
            }
            (Kind::Reference(ReferenceKind::Pointer, _) | Kind::Pattern(_), _) => {
                let targets = self.types.targets_of(ty);
                let is_pattern = |&target: &Type| self.types.matched_by_record(target).is_some();
                let patterns = targets.is_empty() || targets.iter().any(is_pattern);
                (ShapeKind::Pointer, Traits { links: true, patterns, ..pointer })
            }
            (Kind::Reference(ReferenceKind::Component, _), _) => (ShapeKind::Link, pointer),
            (Kind::Text | Kind::File(_), _) => {
                shape.unstorable = Some("it is a file");
                (ShapeKind::Link, pointer)
            }
            (Kind::Reference(ReferenceKind::Process, _), _) => {
                shape.unstorable = Some("it is a process");
                // The collector ends the processes of instances that it does not reach.
                let is_traced = !self.tree.features.owners.is_empty();
                (ShapeKind::Handle, if is_traced { pointer } else { reference })
            }
            _ => (ShapeKind::Handle, reference),
        };
        if let Kind::Subrange { host, .. } = *self.types.kind(ty) {
            shape.base = Some(self.shape(host));
        } else if let Some(Array { family: Some(family), dimensions, .. }) = self.types.array(ty) {
            let ranges = self.types.index_ranges(ty);
            shape.bounds = ranges.take(dimensions).map(<[i64; 2]>::from).collect();
            shape.base = Some(self.shape(family));
        }
        if let Some(matched) = self.types.matched(ty).or(self.types.matched_by_record(ty)) {
            self.shapes.patterns.push((id, matched));
            shape.traits.patterns = true;
        }
        if self.types.reference_kind(ty).is_none()
            && self.types.declaration(ty).is_some_and(|declared| declared.local)
        {
            shape.unstorable = Some("its type is declared in a routine");
        }
        let arguments = |ty| self.types.items(self.types.arguments(ty)).to_vec();
        let is_local = |own| self.types.declaration(own).is_some_and(|declared| declared.local);
        shape.local = self.types.search(ty, arguments, is_local).is_some();
        shape.traits.restricted |= shape.unstorable.is_some();
        shape
    }

    fn notation(&self, ordinal: Type) -> Notation {
        match &*self.types.kind(self.types.host(ordinal)) {
            Kind::Char => Notation::Character,
            Kind::Boolean => Notation::Names(["false".into(), "true".into()].into()),
            Kind::Enumeration(names) => Notation::Names(names[..].into()),
            _ => Notation::Number,
        }
    }

    fn flexible_shape(&mut self, ty: Type) -> Shape {
        let dimensions = self.types.array(ty).map_or(1, |array| array.dimensions);
        let element = self.shape(
            self.types.levels(ty).nth(dimensions - 1).map_or(Type::CHAR, |level| level.element),
        );
        let kind =
            ShapeKind::Flexible { element, dimensions, characters: self.types.is_characters(ty) };
        Shape {
            name: self.types.show(ty),
            kind,
            traits: self.out[element].traits,
            made_by_new: true,
            ..Shape::default()
        }
    }

    pub fn record_shape(&mut self, name: String, size: usize, fields: Vec<Field>) -> Shape {
        let mut traits = Traits::default();
        let mut pointers = Some(Vec::new());
        for field in &fields {
            let shape = &self.out[field.shape];
            traits |= shape.traits;
            traits.indexed |= field.indexed;
            traits.variants |= !field.guards.is_empty();
            traits.restricted |=
                field.unstored || !field.guards.is_empty() && shape.traits.pointers;
            let own = match &shape.kind {
                _ if !shape.traits.pointers => Some(&[][..]),
                ShapeKind::Record(record) => record.pointers.as_deref(),
                ShapeKind::Array { .. } | ShapeKind::Handle => None,
                _ => Some(&[0][..]),
            };
            pointers = pointers.zip(own).map(|(mut all, own)| {
                all.extend(own.iter().map(|offset| offset.wrapping_add(field.offset as u32)));
                all
            });
            pointers.take_if(|all| all.len() > FLAT_POINTERS);
        }
        // Padding and inactive variants take no part in equality.
        traits.irregular |= fields.iter().any(|field| !field.guards.is_empty())
            || fields.iter().map(|field| self.out[field.shape].size).sum::<usize>() != size;
        Shape {
            name,
            size,
            kind: ShapeKind::Record(Record { fields, pointers }),
            traits,
            ..Shape::default()
        }
    }

    fn declared_record(&mut self, ty: Type, record: &telos_typeck::types::Record) -> Shape {
        let layout = self.layout(ty).clone();
        let mut fields = Vec::new();
        for (at, field) in record.fields.iter().enumerate() {
            let shape = if field.binding.is_some() {
                self.shape_for(ShapeKey::Binding(field.ty))
            } else {
                self.shape(field.ty)
            };
            let guard = |variant: telos_typeck::types::Variant| {
                let part = &record.parts[variant.part];
                Some(Guard {
                    tag_offset: layout.offsets[part.tag?],
                    tag_size: self.size(part.tag_type),
                    values: part.arms[variant.arm].clone(),
                })
            };
            let guards = record.variants_around(field.within).filter_map(guard).collect();
            let attributes = &field.attributes;
            let except: Vec<u64> =
                attributes.except.iter().map(|value| self.constant_key(value, field.ty)).collect();
            self.out.excepted.extend(&except);
            self.shapes.fields += 1;

            let (indexed, sequencer, unstored) =
                (attributes.indexed, attributes.sequencer, attributes.unstored);
            fields.push(Field {
                name: field.spelling[..].into(),
                offset: layout.offsets[at],
                shape,
                guards,
                id: self.shapes.fields,
                indexed,
                except,
                sequencer,
                unstored,
            });
        }
        let mut shape = self.record_shape(self.types.show(ty), layout.size, fields);
        if record.parts.iter().any(|part| part.tag.is_none()) {
            shape.unstorable = Some("it has variants without a tag field");
        }
        if record.capsule {
            shape.is_capsule = true;
            [shape.assign, shape.equal, shape.hash] =
                ["assign", "eq", "hash"].map(|name| self.operation(ty, name));
            // What FromText makes goes into a stored value as it is.
            if !shape.traits.links {
                shape.text_form = self.operation(ty, "totext").zip(self.operation(ty, "fromtext"));
            }
            shape.traits.assigns |= shape.assign.is_some();
            shape.traits.irregular |= shape.equal.or(shape.hash).is_some();
            shape.traits.owns |= self
                .types
                .declaration_id(ty)
                .is_some_and(|id| self.tree.features.owners.contains(&id));
        }
        shape
    }

    /// A capsule's routine that the runtime may call, if it has the heading for that.
    fn operation(&mut self, capsule: Type, name: &str) -> Option<Operation> {
        let routine = self.tree.operation(capsule, name)?;
        let signature = self.types.substitute_signature(&self.tree[routine.0].signature, routine.1);
        let (wanted, result): (&[Type], _) = match name {
            "assign" => (&[capsule; 2], Type::NOTHING),
            "eq" => (&[capsule; 2], Type::BOOLEAN),
            "hash" => (&[capsule], Type::INTEGER),
            "totext" => (&[capsule], Type::STRING),
            _ => (&[capsule, Type::STRING], Type::NOTHING),
        };
        let parameters = &signature.parameters;
        let is_callable = matches!(
            self.tree[routine.0].role,
            tree::Role::Procedure | tree::Role::Function { .. }
        );
        let fits = is_callable
            && parameters.iter().map(|own| &own.ty).eq(wanted)
            && signature.result == result
            && (name != "fromtext"
                || parameters.iter().map(|own| own.mode).eq([Mode::Var, Mode::Value]));
        fits.then(|| Operation {
            routine: self.routine_id(routine),
            copies: parameters.iter().any(|own| own.mode == Mode::Value),
        })
    }

    pub fn complete_shapes(&mut self) {
        while let Some((pattern, matched)) = self.shapes.patterns.pop() {
            self.out[pattern].matches = Some(self.shape(matched));
        }
    }

    pub fn constant_key(&self, value: &Constant, ty: Type) -> u64 {
        match value {
            Constant::Ordinal(character)
                if self.types.host(ty) == Type::CHAR || !self.types.is_ordinal(ty) =>
            {
                keys::of_text(&[*character as u8])
            }
            Constant::Ordinal(value) => *value as u64,
            Constant::Real(value) => keys::of_real(*value),
            Constant::Text(text) => keys::of_text(text),
            Constant::Nil => 0,
        }
    }
}
