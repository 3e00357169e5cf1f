//! Gives variables their storage.

use super::BodyCx;
use super::variables::Storage;
use crate::lower::tables::ShapeKey;
use crate::lower::values::{Location, Place, initial, ownership};
use telos_bytecode::{self as bytecode, At, Reg};
use telos_typeck::tree::{self, VariableId, VariableKind};
use telos_typeck::types::{Mode, Parameter};

impl BodyCx<'_, '_> {
    /// Gives a variable room for its value.
    pub fn declare(&mut self, id: VariableId) -> Place {
        let variable = &self.tree[id];
        let ty = self.ty(variable.ty);
        let watched = variable
            .owner
            .is_some_and(|owner| self.tree[owner].entry.or(self.tree[owner].exit).is_some());
        let is_spilled = self.spill_weight.is_some_and(|limit| variable.weight <= limit);
        let in_memory = is_spilled
            || variable.captured
            || variable.addressed
            || watched
            || variable.owner.is_none()
            || self.layouts.is_structured(ty);
        let size = self.layouts.size(ty);
        let storage = if !in_memory {
            let class = self.layouts.class(ty);
            Storage::Register(self.code.register(class))
        } else if self.is_global(id) {
            let offset = self.tables.globals.reserve(size, variable.span);
            let shape = self.tables.shapes.of(ty);
            self.tables.globals.add_variable(&variable.name, offset, shape);
            Storage::Memory(offset)
        } else {
            self.code.at(variable.span);
            Storage::Memory(self.code.reserve_permanent(size, []).offset)
        };
        self.set_storage(id, storage);
        self.variable(id)
    }

    /// Makes a variable stand for another, given as the words of a reference.
    pub fn declare_reference(&mut self, id: VariableId, words: &[Reg]) {
        let variable = &self.tree[id];
        if !variable.captured {
            let words = words.iter().map(|&word| self.code.copied(word)).collect();
            return self.set_storage(id, Storage::Reference(words));
        }
        let at = if self.is_global(id) {
            let offset = self.tables.globals.reserve(8 * words.len(), variable.span);
            // The collector reads only the globals' pointers, so the frame holds on to the object.
            let anchor = self.code.reserve_permanent(8, []);
            self.code.store_word(anchor, words[0]);
            At::new(Reg::GLOBALS, offset)
        } else {
            self.code.reserve_permanent(8 * words.len(), [0])
        };
        self.code.store_words(at, words);
        self.set_storage(id, Storage::StoredReference(at.offset, words.len()));
    }

    /// The parameters of a coroutine or a team stay in their block, at the start of its frame.
    pub fn declare_block(&mut self, routine: &tree::Routine, parameters: &[Parameter]) {
        let block = self.layouts.block(parameters);
        self.code.reserve_permanent(block.size, block.addresses);
        let offsets = parameters.iter().zip(block.offsets);
        for (&id, (parameter, offset)) in routine.parameters.iter().zip(offsets) {
            let storage = if self.layouts.by_reference(parameter) {
                Storage::StoredReference(offset as i32, self.layouts.reference_words(parameter.ty))
            } else {
                Storage::Memory(offset as i32)
            };
            self.set_storage(id, storage);
        }
    }

    pub fn declare_locals(&mut self, routine: &tree::Routine) {
        // The optimizer's time grows with the live registers times the code, and no processor has
        // more.
        const REGISTER_VARIABLES: usize = 40;
        let locals = routine.locals.iter().map(|&id| &self.tree[id]);
        let candidates = locals.filter(|variable| !variable.captured && !variable.addressed);
        let mut weights: Vec<u64> = candidates.map(|variable| variable.weight).collect();
        weights.sort_unstable_by(|a, b| b.cmp(a));
        self.spill_weight = weights.get(REGISTER_VARIABLES).copied();
        for &id in &routine.locals {
            let place = self.declare(id);
            if !matches!(place.location, Location::Memory(At { base: Reg::GLOBALS, .. })) {
                initial::clear(self, &place);
            }
        }
        self.code.at(routine.span);
    }

    pub fn declare_globals(&mut self) {
        // Clone must not take the address of them all for that of an instance that comes first.
        let mut size = if self.tree.features.owners.is_empty() { 0 } else { 8 };
        let mut fields = Vec::new();
        for &id in &self.tree.globals {
            let variable = &self.tree[id];
            if variable.kind != VariableKind::Relative {
                self.declare(id);
                continue;
            }
            self.set_storage(id, Storage::Relative(size as i32));
            let shape = self.tables.shapes.of(variable.ty);
            fields.push(bytecode::Field { offset: size, shape, ..Default::default() });
            self.code.at(variable.span);
            size += self.layouts.size(variable.ty).next_multiple_of(8);
            self.tables.globals.check_size(size, variable.span);
        }
        if !fields.is_empty() {
            let record =
                self.tables.shapes.add_record("the relative variables".into(), size, fields);
            self.tables.globals.set_relatives(record);
        }
    }

    pub fn declare_files(&mut self) {
        for &id in self.tree.standard_files.iter().chain(&self.tree.heading_files) {
            let (file, at) = (&self.tree[id], self.variable(id).memory());
            let shape = self.tables.shapes.by_key(ShapeKey::File(file.ty));
            self.tables.globals.add_file(&file.name, at.offset, shape);
        }
    }

    /// Sees to it that the processes which these variables own end with the open scopes.
    pub fn guard_variables<'v>(&mut self, variables: impl IntoIterator<Item = &'v VariableId>) {
        for &id in variables {
            let (kind, ty) = (&self.tree[id].kind, self.tree[id].ty);
            if !matches!(kind, VariableKind::Plain | VariableKind::Parameter(Mode::Value)) {
                continue;
            }
            let ty = self.ty(ty);
            if self.tables.shapes.owns_processes(ty) {
                let place = self.variable(id);
                ownership::guard_instances(self, &place);
            }
        }
    }

    fn is_global(&self, id: VariableId) -> bool {
        self.tree[id].owner.is_none_or(|owner| Some(owner) == self.tree.main)
    }
}
