//! The shapes of records and capsules.

use super::{ShapeKey, Shapes};
use crate::lower::layout::Layout;
use telos_bytecode::{self as bytecode, Guard, Operation, Shape, ShapeKind, Traits, keys};
use telos_typeck::tree::{self, Constant};
use telos_typeck::types::{Mode, Record, Type, Variant};

/// Records with more pointers than this are traced field by field.
const FLAT_POINTERS: usize = 32;

impl Shapes<'_> {
    pub(super) fn declared_record(&mut self, ty: Type, record: &Record) -> Shape {
        let layout = self.layouts.of(ty);
        let fields =
            (0..record.fields.len()).map(|index| self.field(record, &layout, index)).collect();
        let mut shape = self.record_shape(self.types.show(ty), layout.size, fields);
        if record.parts.iter().any(|part| part.tag.is_none()) {
            shape.unstorable = Some("it has variants without a tag field");
        }
        if record.capsule {
            self.describe_capsule(ty, &mut shape);
        }
        shape
    }

    fn field(&mut self, record: &Record, layout: &Layout, index: usize) -> bytecode::Field {
        let field = &record.fields[index];
        let shape = match field.binding {
            Some(_) => self.by_key(ShapeKey::Binding(field.ty)),
            None => self.of(field.ty),
        };
        let guard = |variant: Variant| {
            let part = &record.parts[variant.part];
            Some(Guard {
                tag_offset: layout.offsets[part.tag?],
                tag_size: self.layouts.size(part.tag_type),
                values: part.arms[variant.arm].clone(),
            })
        };
        let guards = record.variants_around(field.within).filter_map(guard).collect();
        let attributes = &field.attributes;
        let key = |value| self.constant_key(value, field.ty);
        let except: Vec<u64> = attributes.except.iter().map(key).collect();
        self.excepted.extend(&except);
        self.field_count += 1;
        bytecode::Field {
            name: field.spelling[..].into(),
            offset: layout.offsets[index],
            shape,
            guards,
            id: self.field_count,
            indexed: attributes.indexed,
            except,
            sequencer: attributes.sequencer,
            unstored: attributes.unstored,
        }
    }

    fn constant_key(&self, value: &Constant, ty: Type) -> u64 {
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

    pub(super) fn record_shape(
        &self,
        name: String,
        size: usize,
        fields: Vec<bytecode::Field>,
    ) -> Shape {
        let mut traits = Traits::default();
        let mut pointers = Some(Vec::new());
        for field in &fields {
            let shape = &self[field.shape];
            traits |= shape.traits;
            traits.indexed |= field.indexed;
            traits.variants |= !field.guards.is_empty();
            traits.restricted |=
                field.unstored || !field.guards.is_empty() && shape.traits.pointers;
            let offsets = match &shape.kind {
                _ if !shape.traits.pointers => Some(&[][..]),
                ShapeKind::Record(record) => record.pointers.as_deref(),
                ShapeKind::Array { .. } | ShapeKind::Handle => None,
                _ => Some(&[0][..]),
            };
            pointers = pointers.zip(offsets).map(|(mut all, offsets)| {
                all.extend(offsets.iter().map(|offset| offset.wrapping_add(field.offset as u32)));
                all
            });
            pointers.take_if(|all| all.len() > FLAT_POINTERS);
        }
        // Padding and inactive variants take no part in equality.
        traits.irregular |= fields.iter().any(|field| !field.guards.is_empty())
            || fields.iter().map(|field| self[field.shape].size).sum::<usize>() != size;
        Shape {
            name,
            size,
            kind: ShapeKind::Record(bytecode::Record { fields, pointers }),
            traits,
            ..Shape::default()
        }
    }

    fn describe_capsule(&self, ty: Type, shape: &mut Shape) {
        shape.is_capsule = true;
        [shape.assign, shape.equal, shape.hash] =
            ["assign", "eq", "hash"].map(|name| self.operation(ty, name));
        // What FromText makes goes into a stored value as it is.
        if !shape.traits.links {
            shape.text_form = self.operation(ty, "totext").zip(self.operation(ty, "fromtext"));
        }
        shape.traits.assigns |= shape.assign.is_some();
        shape.traits.irregular |= shape.equal.or(shape.hash).is_some();
        let owners = &self.tree.features.owners;
        shape.traits.owns |= self.types.declaration_id(ty).is_some_and(|id| owners.contains(&id));
    }

    /// A capsule's routine that the machine may call, if it has the heading for that.
    fn operation(&self, capsule: Type, name: &str) -> Option<Operation> {
        let routine = self.tree.operation(capsule, name)?;
        let signature = self.instances.signature(routine);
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
            && parameters.iter().map(|parameter| &parameter.ty).eq(wanted)
            && signature.result == result
            && (name != "fromtext"
                || parameters.iter().map(|parameter| parameter.mode).eq([Mode::Var, Mode::Value]));
        fits.then(|| Operation {
            routine: self.instances.id(routine),
            copies: parameters.iter().any(|parameter| parameter.mode == Mode::Value),
        })
    }
}
