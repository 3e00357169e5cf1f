//! Tells the machine what references may refer to, in the programs that take values from outside.

use super::Tables;
use super::shapes::ShapeKey;
use crate::lower::limits::INSTANCE_WEIGHT;
use telos_bytecode::{Pattern, Referents, ShapeId};
use telos_typeck::tree;
use telos_typeck::types::{Kind, ReferenceKind, RoutineKind, Type, TypeList};

/// What may come into the program from outside.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    None,
    Values,
    DataBases,
}

impl Tables<'_> {
    pub fn provide_for_host_values(&mut self) {
        self.exposure = self.exposure.max(Exposure::Values);
    }

    /// Gives shapes to all the types that can be stored. Their routine references follow from
    /// those.
    pub fn provide_for_loading(&mut self) {
        if std::mem::replace(&mut self.exposure, Exposure::DataBases) == Exposure::DataBases {
            return;
        }
        // Shapes that were described before this was known lack their routines and patterns.
        self.shapes.mark_all_undescribed();
        let predeclared = [Type::REAL, Type::BOOLEAN, Type::CHAR, Type::STRING];
        for ty in self.types.concrete().into_iter().chain(predeclared) {
            let is_local = self.types.declaration(ty).is_some_and(|declaration| declaration.local);
            if !is_local && self.types.signature(ty).is_none() && self.is_finite(ty) {
                self.shapes.on_heap(ty);
            }
        }
    }

    fn is_finite(&self, ty: Type) -> bool {
        self.types.origin(ty).is_none_or(|(_, list)| {
            self.types.weight(list, INSTANCE_WEIGHT / 4) < INSTANCE_WEIGHT / 4
        })
    }

    pub(super) fn describe_referents(&mut self) {
        while self.exposure != Exposure::None
            && self.errors.is_empty()
            && let Some((id, key)) = self.shapes.next_undescribed()
        {
            let referents = match key {
                ShapeKey::Value(ty) => {
                    self.provide_patterns(id, ty);
                    self.referents_of(ty)
                }
                ShapeKey::Flexible(ty) | ShapeKey::Private(ty, true) => self.indexes_of(ty),
                ShapeKey::Private(ty, false) => self.referents_of(ty),
                ShapeKey::Binding(ty) => {
                    let copy = ShapeKey::Private(self.layouts.closed(ty), self.types.is_open(ty));
                    Referents::Variable { copy: self.shapes.by_key(copy) }
                }
                _ => Referents::None,
            };
            self.shapes.set_referents(id, referents);
        }
    }

    fn indexes_of(&mut self, array: Type) -> Referents {
        Referents::Indexes {
            ranges: self.types.index_ranges(array).collect(),
            fixed: self.shapes.of(array),
        }
    }

    fn referents_of(&mut self, ty: Type) -> Referents {
        match &*self.types.kind(ty) {
            Kind::Reference(_, targets)
                if !targets.iter().all(|&target| self.is_finite(target)) =>
            {
                Referents::None
            }
            Kind::Reference(kind, targets) => {
                let mut shapes: Vec<ShapeId> =
                    targets.iter().map(|&target| self.shapes.on_heap(target)).collect();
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
            Kind::Pattern(matched) => Referents::Matching(self.shapes.of(*matched)),
            Kind::Form(signature) => {
                self.provide_routines(Some(ty));
                match signature.kind {
                    RoutineKind::MatchRoutine => {
                        let record = self.shapes.of(self.types.parameters_of(ty));
                        Referents::MatchRoutine {
                            matched: self.shapes.of(signature.result),
                            record,
                        }
                    }
                    RoutineKind::Procedure | RoutineKind::Function => Referents::Callable(
                        self.shapes.host_signature(&signature.parameters, signature.result),
                    ),
                    _ => Referents::None,
                }
            }
            Kind::Array(_) => self.indexes_of(ty),
            Kind::Context => Referents::Context,
            Kind::Handle => Referents::Foreign,
            _ => Referents::None,
        }
    }

    /// A saved reference may name any routine of the form, or with none any at all.
    fn provide_routines(&mut self, form: Option<Type>) {
        use tree::Role::*;
        if self.exposure != Exposure::DataBases {
            return;
        }
        for (id, routine) in outermost_routines(self.tree) {
            let can_be_named = !matches!(routine.role, Main | Native(_) | Handler(_) | Team(_));
            if form.map_or(can_be_named, |form| routine.form == form) {
                self.reference_to((id, TypeList::default()));
            }
        }
    }

    /// A saved pattern may be for any type, and may use any matchroutine for it.
    fn provide_patterns(&mut self, shape: ShapeId, ty: Type) {
        if self.exposure != Exposure::DataBases || self.types.signature(ty).is_some() {
            return;
        }
        let target = self.shapes.on_heap(ty);
        let patterns =
            [Pattern::Any, Pattern::Value(shape), Pattern::Target(target), Pattern::Elements];
        let record = self.types.record(ty).map(|_| Pattern::Record(shape));
        for pattern in patterns.into_iter().chain(record) {
            self.shapes.by_key(ShapeKey::Pattern(pattern));
        }
        for (_, routine) in outermost_routines(self.tree) {
            let signature = &routine.signature;
            if signature.kind == RoutineKind::MatchRoutine && signature.result == ty {
                self.shapes.of(routine.form);
            }
        }
    }
}

/// The routines that need neither a static link nor type arguments.
fn outermost_routines(
    tree: &tree::Program,
) -> impl Iterator<Item = (tree::RoutineId, &tree::Routine)> {
    let routines = (0..).map(tree::RoutineId).zip(&tree.routines);
    routines.filter(|(_, routine)| routine.parent.is_none() && routine.arity == 0)
}
