//! Operations on typed values that lie in registers or in memory.
//!
//! Every type that is passed here is one of the instance being lowered, and every value lies within
//! its type. Nothing here knows of expressions, statements or variables.

mod access;
pub mod arrays;
pub mod blocks;
pub mod calls;
mod checks;
pub mod chosen_variants;
pub mod comparisons;
pub mod copies;
pub mod dynamic_types;
pub mod heap;
pub mod initial;
mod links;
pub mod operators;
pub mod ownership;
mod place;
pub mod records;
pub mod sets;
pub mod strings;

pub use place::{Bounds, Location, Place};

use super::code::{Builder, Nest};
use super::instances::Instances;
use super::layout::Layouts;
use super::tables::{ShapeKey, Tables};
use telos_bytecode::{At, Reg};
use telos_typeck::tree::{self, Instance};
use telos_typeck::types::{Type, TypeList, Types};

/// One instance of a routine, with all that it takes to emit operations on values there.
pub struct ValueCx<'a, 't> {
    pub tree: &'a tree::Program,
    pub types: &'a Types,
    pub layouts: &'a Layouts<'a>,
    pub instances: &'a Instances<'a>,
    pub tables: &'t mut Tables<'a>,
    pub code: Builder<'t>,
    source: tree::RoutineId,
    type_arguments: TypeList,
    /// The frame of the routine around this one.
    link: Option<Reg>,
}

impl<'a, 't> ValueCx<'a, 't> {
    pub fn new(
        tree: &'a tree::Program,
        layouts: &'a Layouts<'a>,
        instances: &'a Instances<'a>,
        tables: &'t mut Tables<'a>,
        code: Builder<'t>,
        (source, type_arguments): Instance<tree::RoutineId>,
    ) -> ValueCx<'a, 't> {
        let types = &tree.types;
        ValueCx {
            tree,
            types,
            layouts,
            instances,
            tables,
            code,
            source,
            type_arguments,
            link: None,
        }
    }

    /// The routine of the tree that is being lowered.
    pub fn source(&self) -> tree::RoutineId {
        self.source
    }

    pub fn type_arguments(&self) -> TypeList {
        self.type_arguments
    }

    /// A type of the tree, in the instance that is being lowered.
    pub fn ty(&self, ty: Type) -> Type {
        self.types.substitute(ty, self.type_arguments)
    }

    /// The same for a routine or an event.
    pub fn instance<Id>(&self, (id, arguments): Instance<Id>) -> Instance<Id> {
        (id, self.types.substitute_list(arguments, self.type_arguments))
    }

    /// What a procedure gives.
    pub fn nothing(&mut self) -> Place {
        Place::value(Type::NOTHING, self.code.constant(0))
    }

    pub fn shape_constant(&mut self, ty: Type) -> Reg {
        let shape = self.tables.shapes.of(ty);
        self.code.constant(shape.0)
    }

    pub fn keyed_shape_constant(&mut self, key: ShapeKey) -> Reg {
        let shape = self.tables.shapes.by_key(key);
        self.code.constant(shape.0)
    }

    /// The number of a routine.
    pub fn routine_constant(&mut self, routine: Instance<tree::RoutineId>) -> Reg {
        self.code.constant(self.instances.id(routine).0)
    }

    pub fn constant_bytes(&mut self, bytes: &[u8]) -> At {
        self.tables.globals.constant_bytes(bytes, self.code.span())
    }
}

impl<'t> Nest<'t> for ValueCx<'_, 't> {
    fn builder(&mut self) -> &mut Builder<'t> {
        &mut self.code
    }
}
