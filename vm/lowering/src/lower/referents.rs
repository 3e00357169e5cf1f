//! Tells the runtime what references may refer to, in the programs that take values from outside.

use super::shapes::ShapeKey;
use super::*;
use telos_bytecode::{Pattern, Referents};
use telos_typeck::types::RoutineKind;

#[derive(Default)]
pub struct Pending {
    /// The shapes that have not been described yet.
    pub shapes: Vec<(ShapeId, ShapeKey)>,
    pub wanted: bool,
    loading: bool,
}

impl Lowerer<'_> {
    /// Gives shapes to all the types that can be stored. Their routine references follow from those.
    pub fn provide_for_loading(&mut self) {
        if std::mem::replace(&mut self.referents.loading, true) {
            return;
        }
        // Shapes that were described before this was known lack their routines and patterns.
        self.referents.shapes = self.known_shapes();
        self.referents.wanted = true;
        let predeclared = [Type::REAL, Type::BOOLEAN, Type::CHAR, Type::STRING];
        for ty in self.types.concrete().into_iter().chain(predeclared) {
            let is_local = self.types.declaration(ty).is_some_and(|own| own.local);
            if !is_local && self.types.signature(ty).is_none() && self.is_finite(ty) {
                self.heap_shape(ty);
            }
        }
    }

    fn is_finite(&self, ty: Type) -> bool {
        self.types.origin(ty).is_none_or(|(_, list)| {
            self.types.weight(list, INSTANCE_WEIGHT / 4) < INSTANCE_WEIGHT / 4
        })
    }

    pub fn describe_referents(&mut self) {
        while self.referents.wanted
            && self.diagnostics.is_empty()
            && let Some((id, key)) = self.referents.shapes.pop()
        {
            self.out[id].referents = match key {
                ShapeKey::Value(ty) => {
                    self.provide_patterns(id, ty);
                    self.referents_of(ty)
                }
                ShapeKey::Flexible(ty) | ShapeKey::Private(ty, true) => Referents::Indexes {
                    ranges: self.types.index_ranges(ty).collect(),
                    fixed: self.shape(ty),
                },
                ShapeKey::Private(ty, false) => self.referents_of(ty),
                ShapeKey::Binding(ty) => {
                    let copy = match *self.types.kind(ty) {
                        Kind::Open(array) => ShapeKey::Private(array, true),
                        _ => ShapeKey::Private(ty, false),
                    };
                    Referents::Variable { copy: self.shape_for(copy) }
                }
                _ => Referents::None,
            };
        }
    }

    fn referents_of(&mut self, ty: Type) -> Referents {
        match &*self.types.kind(ty) {
            Kind::Reference(_, targets) if !targets.iter().all(|&own| self.is_finite(own)) => {
                Referents::None
            }
            Kind::Reference(kind, targets) => {
                let mut shapes: Vec<ShapeId> =
                    targets.iter().map(|&own| self.heap_shape(own)).collect();
                shapes.sort_by_key(|shape| shape.0);
                match kind {
                    ReferenceKind::Pointer => Referents::Objects(shapes),
                    ReferenceKind::Component => Referents::Components(shapes),
                    ReferenceKind::Object => Referents::Stored(shapes),
                    ReferenceKind::Routine => {
                        if targets.is_empty() {
                            self.provide_routines(None);
                        }
                        Referents::Routines(shapes)
                    }
                    ReferenceKind::Process => Referents::None,
                }
            }
            Kind::Pattern(matched) => Referents::Matching(self.shape(*matched)),
            Kind::Form(signature) => {
                self.provide_routines(Some(ty));
                match signature.kind {
                    RoutineKind::MatchRoutine => {
                        let record = self.shape(self.types.parameters_of(ty));
                        Referents::MatchRoutine { matched: self.shape(signature.result), record }
                    }
                    RoutineKind::Procedure | RoutineKind::Function => Referents::Callable(
                        self.host_signature(&signature.parameters, signature.result),
                    ),
                    _ => Referents::None,
                }
            }
            Kind::Array(_) => Referents::Indexes {
                ranges: self.types.index_ranges(ty).collect(),
                fixed: self.shape(ty),
            },
            Kind::Context => Referents::Context,
            Kind::Handle => Referents::Foreign,
            _ => Referents::None,
        }
    }

    /// A saved reference may name any routine of the form, or with none any at all.
    fn provide_routines(&mut self, form: Option<Type>) {
        let outermost = (0..).map(tree::RoutineId).zip(&self.tree.routines);
        for (id, routine) in outermost.filter(|(_, own)| own.parent.is_none() && own.arity == 0) {
            use tree::Role::*;
            let can_be_named = !matches!(routine.role, Main | Native(_) | Handler(_) | Team(_));
            if self.referents.loading && form.map_or(can_be_named, |own| routine.form == own) {
                self.reference_to((id, TypeList::default()));
            }
        }
    }

    /// A saved pattern may be for any type, and may use any matchroutine for it.
    fn provide_patterns(&mut self, shape: ShapeId, ty: Type) {
        if !self.referents.loading || self.types.signature(ty).is_some() {
            return;
        }
        let target = self.heap_shape(ty);
        let record = self.types.record(ty).map(|_| Pattern::Record(shape));
        for pattern in
            [Pattern::Any, Pattern::Value(shape), Pattern::Target(target), Pattern::Elements]
                .into_iter()
                .chain(record)
        {
            self.shape_for(ShapeKey::Pattern(pattern));
        }
        for routine in
            self.tree.routines.iter().filter(|own| own.parent.is_none() && own.arity == 0)
        {
            if routine.signature.kind == RoutineKind::MatchRoutine && routine.signature.result == ty
            {
                self.shape(routine.form);
            }
        }
    }
}
