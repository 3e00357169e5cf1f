//! Describes types to the machine.
//!
//! Each key has one shape, whose number is taken before its parts are described. Describing a
//! capsule gets those of its routines lowered that the machine may call. No other table is known
//! here.

mod records;
mod values;

use crate::lower::instances::Instances;
use crate::lower::layout::Layouts;
use crate::lower::limits::LimitErrors;
use rustc_hash::FxHashMap;
use std::ops::Index;
use telos_bytecode::{self as bytecode, Pattern, Referents, Shape, ShapeId, ShapeKind, Traits};
use telos_typeck::tree;
use telos_typeck::types::{Kind, Parameter, StandardPattern, Type, Types};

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

pub struct Shapes<'a> {
    shapes: Vec<Shape>,
    ids: FxHashMap<ShapeKey, ShapeId>,
    /// Those whose referents have not been described yet.
    undescribed: Vec<(ShapeId, ShapeKey)>,
    /// Patterns and parameter records, with what they match. That may be a record that holds them.
    unlinked_patterns: Vec<(ShapeId, Type)>,
    field_count: u32,
    /// The keys that some Except list names.
    excepted: Vec<u64>,

    tree: &'a tree::Program,
    types: &'a Types,
    layouts: &'a Layouts<'a>,
    instances: &'a Instances<'a>,
    errors: &'a LimitErrors,
}

impl<'a> Shapes<'a> {
    pub(super) fn new(
        tree: &'a tree::Program,
        layouts: &'a Layouts<'a>,
        instances: &'a Instances<'a>,
        errors: &'a LimitErrors,
    ) -> Shapes<'a> {
        let mut shapes = Shapes {
            shapes: Vec::new(),
            ids: FxHashMap::default(),
            undescribed: Vec::new(),
            unlinked_patterns: Vec::new(),
            field_count: 0,
            excepted: Vec::new(),
            tree,
            types: &tree.types,
            layouts,
            instances,
            errors,
        };
        // In the order of the constants of ShapeId.
        shapes.of(Type::INTEGER);
        shapes.add(Shape { kind: ShapeKind::Bytes, ..Shape::default() });
        shapes.add(Shape::default());
        shapes
    }

    pub fn of(&mut self, ty: Type) -> ShapeId {
        self.by_key(ShapeKey::Value(self.layouts.closed(ty)))
    }

    /// The shape of the objects that a pointer to this type points to.
    pub fn on_heap(&mut self, ty: Type) -> ShapeId {
        if let Some((pattern, matched)) = self.types.as_standard_pattern(ty) {
            let pattern = match pattern {
                StandardPattern::Any => Pattern::Any,
                StandardPattern::Value => Pattern::Value(self.of(self.types.components(ty)[0])),
                StandardPattern::Object if self.types.array(matched).is_some() => Pattern::Elements,
                StandardPattern::Object => Pattern::Record(self.of(matched)),
            };
            self.by_key(ShapeKey::Pattern(pattern))
        } else if self.layouts.is_flexible(ty) {
            self.by_key(ShapeKey::Flexible(ty))
        } else if self.layouts.notes_variants(ty) {
            self.by_key(ShapeKey::Chosen(ty))
        } else {
            self.of(ty)
        }
    }

    pub fn traits(&mut self, ty: Type) -> Traits {
        let shape = self.of(ty);
        self[shape].traits
    }

    pub fn owns_processes(&mut self, ty: Type) -> bool {
        !self.tree.features.owners.is_empty() && self.traits(ty).owns
    }

    pub fn by_key(&mut self, key: ShapeKey) -> ShapeId {
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        let id = self.add(Shape::default());
        self.ids.insert(key, id);
        self.undescribed.push((id, key));
        self.shapes[id.0 as usize] = match key {
            ShapeKey::Value(ty) => self.value_shape(ty, id),
            ShapeKey::Flexible(ty) => self.flexible_shape(ty),
            ShapeKey::Private(ty, flexible) => {
                let public =
                    if flexible { self.by_key(ShapeKey::Flexible(ty)) } else { self.of(ty) };
                Shape { made_by_new: false, ..self[public].clone() }
            }
            ShapeKey::Chosen(ty) => {
                let record = self.of(ty);
                Shape { size: self[record].size.next_multiple_of(8) + 8, ..self[record].clone() }
            }
            ShapeKey::Binding(ty) => self.binding_shape(ty),
            ShapeKey::File(ty) => self.file_shape(ty),
            ShapeKey::Pattern(pattern) => self.pattern_shape(pattern),
        };
        id
    }

    /// A record that is no type of the program.
    pub fn add_record(
        &mut self,
        name: String,
        size: usize,
        fields: Vec<bytecode::Field>,
    ) -> ShapeId {
        self.add(self.record_shape(name, size, fields))
    }

    fn add(&mut self, shape: Shape) -> ShapeId {
        self.shapes.push(shape);
        ShapeId(self.shapes.len() as u32 - 1)
    }

    /// A routine's heading as the host sees it.
    pub fn host_signature(
        &mut self,
        parameters: &[Parameter],
        result: Type,
    ) -> bytecode::Signature {
        let describe = |parameter: &Parameter| {
            let key = match *self.types.kind(parameter.ty) {
                Kind::Open(array) => ShapeKey::Flexible(array),
                _ => ShapeKey::Value(parameter.ty),
            };
            (parameter.mode, self.by_key(key))
        };
        let parameters = parameters.iter().map(describe).collect();
        let result = (result != Type::NOTHING).then(|| self.of(result));
        bytecode::Signature { parameters, result }
    }

    pub(super) fn next_undescribed(&mut self) -> Option<(ShapeId, ShapeKey)> {
        self.undescribed.pop()
    }

    pub(super) fn set_referents(&mut self, id: ShapeId, referents: Referents) {
        self.shapes[id.0 as usize].referents = referents;
    }

    pub(super) fn mark_all_undescribed(&mut self) {
        self.undescribed = self.ids.iter().map(|(&key, &id)| (id, key)).collect();
        self.undescribed.sort_by_key(|(id, _)| id.0);
    }

    pub(super) fn link_patterns(&mut self) {
        while let Some((pattern, matched)) = self.unlinked_patterns.pop() {
            self.shapes[pattern.0 as usize].matches = Some(self.of(matched));
        }
    }

    pub(super) fn move_into(self, program: &mut bytecode::Program) {
        program.shapes = self.shapes;
        program.excepted = self.excepted;
    }
}

impl Index<ShapeId> for Shapes<'_> {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize]
    }
}
