//! The tables that go into the program beside its code.
//!
//! Each hands out a number when something is first asked for, and only ever grows. `Tables` does
//! what takes several of them. Nothing here knows of instructions, or which routine is asking.

mod enclosers;
mod events;
mod faults;
mod globals;
mod groups;
mod natives;
mod referents;
mod shapes;
mod yields;

pub use groups::Group;
pub use natives::Natives;
pub use shapes::ShapeKey;

use super::instances::Instances;
use super::layout::Layouts;
use super::limits::LimitErrors;
use events::Events;
use faults::Faults;
use globals::Globals;
use groups::Groups;
use referents::Exposure;
use rustc_hash::FxHashSet;
use shapes::Shapes;
use std::collections::BTreeSet;
use telos_bytecode::{self as bytecode, Fault, FaultId, RoutineId, ShapeId, Site};
use telos_grammar::Dialect;
use telos_typeck::tree::{self, Instance};
use telos_typeck::types::{Type, Types};
use yields::Yields;

pub struct Tables<'a> {
    pub shapes: Shapes<'a>,
    pub events: Events<'a>,
    pub globals: Globals<'a>,
    pub groups: Groups,
    pub natives: Natives<'a>,
    faults: Faults,
    yields: Yields,
    exposure: Exposure,
    references: BTreeSet<u64>,
    enclosers: FxHashSet<(RoutineId, ShapeId)>,
    has_finally_parts: bool,

    tree: &'a tree::Program,
    types: &'a Types,
    layouts: &'a Layouts<'a>,
    instances: &'a Instances<'a>,
    errors: &'a LimitErrors,
}

impl<'a> Tables<'a> {
    pub fn new(
        tree: &'a tree::Program,
        layouts: &'a Layouts<'a>,
        instances: &'a Instances<'a>,
        natives: Natives<'a>,
        errors: &'a LimitErrors,
    ) -> Tables<'a> {
        Tables {
            shapes: Shapes::new(tree, layouts, instances, errors),
            events: Events::new(tree, layouts),
            globals: Globals::new(errors),
            groups: Groups::default(),
            natives,
            faults: Faults::default(),
            yields: Yields::default(),
            exposure: Exposure::None,
            references: BTreeSet::new(),
            enclosers: FxHashSet::default(),
            has_finally_parts: false,
            tree,
            types: &tree.types,
            layouts,
            instances,
            errors,
        }
    }

    /// A run-time error, whose text shows its operands as values of the type `shown`.
    pub fn fault(&mut self, text: impl Into<String>, shown: Type) -> FaultId {
        let shape = self.shapes.of(self.types.host(shown));
        self.faults.id(Fault { text: text.into(), shape })
    }

    pub fn reference_to(&mut self, routine: Instance<tree::RoutineId>) -> u64 {
        self.reference_as(routine, self.instances.form(routine))
    }

    /// A routine reference has the shape of the routine's form in its upper half.
    pub fn reference_as(&mut self, routine: Instance<tree::RoutineId>, form: Type) -> u64 {
        let id = self.instances.id(routine);
        let reference = u64::from(self.shapes.of(form).0) << 32 | u64::from(id.0);
        if self.references.insert(reference) {
            self.groups.join(Group::Form(form), id);
        }
        reference
    }

    pub fn note_finally_part(&mut self) {
        self.has_finally_parts = true;
    }

    /// Fills in the parts of shapes that refer to other shapes, and so may lead in circles.
    pub fn complete_shapes(&mut self) {
        self.describe_referents();
        self.shapes.link_patterns();
    }

    pub fn into_program(
        self,
        routines: Vec<bytecode::Routine>,
        sites: Vec<Site>,
    ) -> bytecode::Program {
        let mut program = bytecode::Program {
            groups: self.groups.into_vec(&routines),
            routines,
            sites,
            faults: self.faults.into_vec(),
            natives: self.natives.into_vec(),
            yield_conversions: self.yields.into_conversions(),
            references: self.references,
            enclosers: self.enclosers,
            finally_parts: self.has_finally_parts,
            indexing_parts: self.tree.features.indexing_parts,
            pascal: self.tree.dialect == Dialect::Pascal,
            ..bytecode::Program::default()
        };
        self.shapes.move_into(&mut program);
        self.events.move_into(&mut program);
        self.globals.move_into(&mut program);
        program
    }
}
