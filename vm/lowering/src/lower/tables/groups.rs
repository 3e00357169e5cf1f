//! The routines that each indirect call may reach.

use rustc_hash::FxHashMap;
use telos_bytecode::{self as bytecode, GroupId, RoutineId};
use telos_typeck::types::Type;

/// Routines that one indirect call may reach.
#[derive(PartialEq, Eq, Hash)]
pub enum Group {
    Form(Type),
    Closures(bytecode::Interface),
    Handlers(Option<u64>),
    EventRoutines,
}

#[derive(Default)]
pub struct Groups {
    ids: FxHashMap<Group, GroupId>,
    members: Vec<Vec<RoutineId>>,
    /// The routines that are passed as arguments. Each joins its group once it has been lowered.
    closures: Vec<RoutineId>,
}

impl Groups {
    pub fn id(&mut self, group: Group) -> GroupId {
        *self.ids.entry(group).or_insert_with(|| {
            self.members.push(Vec::new());
            GroupId(self.members.len() as u32 - 1)
        })
    }

    pub fn join(&mut self, group: Group, routine: RoutineId) {
        let id = self.id(group);
        self.members[id.0 as usize].push(routine);
    }

    pub fn add_closure(&mut self, routine: RoutineId) {
        self.closures.push(routine);
    }

    pub(super) fn into_vec(mut self, routines: &[bytecode::Routine]) -> Vec<Vec<RoutineId>> {
        for id in std::mem::take(&mut self.closures) {
            self.join(Group::Closures(routines[id.0 as usize].interface()), id);
        }
        self.members
    }
}
