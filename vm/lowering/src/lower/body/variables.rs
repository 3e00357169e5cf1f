//! Where each variable lives: in registers, in its frame's memory, or among the globals.

use super::BodyCx;
use crate::lower::code::Nest;
use crate::lower::values::{Location, Place};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use telos_bytecode::{At, Class, Reg, Service, Test};
use telos_typeck::tree::{self, Instance, VariableId, VariableKind};
use telos_typeck::types::TypeList;

/// The variables of the whole program, since a routine reaches those of the routines around it.
pub struct Variables {
    storage: FxHashMap<Instance<VariableId>, Storage>,
    /// The routines that others are declared in.
    parents: FxHashSet<tree::RoutineId>,
}

#[derive(Clone)]
pub(super) enum Storage {
    Register(Reg),
    /// In the memory of its routine's frame; for the main program, among the globals.
    Memory(i32),
    Relative(i32),
    /// The words of a reference: its address, its bounds, then what its kind of variable adds.
    Reference(SmallVec<[Reg; 2]>),
    /// The same words in memory.
    StoredReference(i32, usize),
}

impl Variables {
    pub fn new(tree: &tree::Program) -> Variables {
        let parents = tree.routines.iter().filter_map(|routine| routine.parent).collect();
        Variables { storage: FxHashMap::default(), parents }
    }
}

impl BodyCx<'_, '_> {
    pub fn variable(&mut self, id: VariableId) -> Place {
        self.held_variable(id, false)
    }

    /// With `held`, a process that the variable lies in is pinned until the scopes are closed.
    pub fn held_variable(&mut self, id: VariableId, held: bool) -> Place {
        let variable = &self.tree[id];
        let ty = self.ty(variable.ty);
        let mut words = match self.variables.storage[&self.key(id)].clone() {
            Storage::Register(reg) => return Place::new(ty, Location::Register(reg)),
            Storage::Memory(offset) => {
                return Place::at(ty, self.frame_of(variable.owner).plus(offset as usize));
            }
            Storage::Relative(offset) => {
                return Place::at(ty, self.current_relatives().plus(offset as usize));
            }
            Storage::Reference(words) => words,
            Storage::StoredReference(offset, count) => {
                let at = self.frame_of(variable.owner).plus(offset as usize);
                self.code.load_reference(at, count)
            }
        };
        if variable.follows_changes {
            words[0] = self.code.serve_as(Class::Address, Service::Counterpart, &words[..1]);
        }
        let (reference, rest) = words.split_at(1 + 2 * self.dynamic_dimensions(id));
        let mut place = Place::referred(ty, reference);
        match *rest {
            [pointer] => place.pointer = Some(pointer),
            [process, steps] => {
                self.code.serve(Service::RequireUnmoved, &[process, steps]);
                if held {
                    self.code.enter(Service::Pin, &[process]);
                }
            }
            _ => {}
        }
        place
    }

    /// The value of a variable that fits a register.
    pub fn load_variable(&mut self, id: VariableId) -> Reg {
        let place = self.variable(id);
        self.load(&place)
    }

    /// A relative variable as a context has it.
    pub fn relative(&mut self, id: VariableId, context: Reg) -> Place {
        let Storage::Relative(offset) = self.variables.storage[&self.key(id)] else {
            unreachable!("the checker allows only relative variables")
        };
        let relatives = self.code.serve_address(Service::Relatives, &[context]);
        Place::at(self.tree[id].ty, relatives.plus(offset as usize))
    }

    /// How many dimensions of a variable have bounds that are known only at run time.
    pub fn dynamic_dimensions(&self, id: VariableId) -> usize {
        let ty = self.ty(self.tree[id].ty);
        match self.tree[id].kind {
            VariableKind::Matched | VariableKind::Alias if self.layouts.is_flexible(ty) => {
                self.layouts.dimensions(ty)
            }
            _ => self.layouts.open_dimensions(ty),
        }
    }

    /// The first word of a frame's memory leads on to the frame around it.
    pub fn keep_link(&mut self) {
        if self.variables.parents.contains(&self.source()) {
            let at = self.code.reserve_permanent(8, [0]);
            if let Some(link) = self.link() {
                self.code.store_word(at, link);
            }
        }
    }

    pub(super) fn set_storage(&mut self, id: VariableId, storage: Storage) {
        self.variables.storage.insert(self.key(id), storage);
    }

    fn key(&self, id: VariableId) -> Instance<VariableId> {
        let arguments = |owner| self.instances.enclosing(owner, self.type_arguments()).1;
        (id, self.tree[id].owner.map_or(TypeList::default(), arguments))
    }

    /// The first word of the globals has their address, or 0 if the current context may have
    /// changed.
    fn current_relatives(&mut self) -> At {
        let relatives = self.code.load_word(Class::Address, At::new(Reg::GLOBALS, 0));
        self.code.when(relatives, Test::Equal, 0, |code| {
            code.serve_into(relatives, Service::CurrentRelatives)
        });
        At::new(relatives, 0)
    }
}
