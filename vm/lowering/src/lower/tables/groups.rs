//! The routines that each indirect call may reach.

use rustc_hash::FxHashMap;
use telos_bytecode::{GroupId, RoutineId};
use telos_typeck::types::Type;

/// Routines that one indirect call may reach.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Group {
    Form(Type),
    Closures,
    Handlers(Option<u64>),
    Announcers,
}

#[derive(Default)]
pub struct Groups {
    ids: FxHashMap<Group, GroupId>,
    members: Vec<Vec<RoutineId>>,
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

    pub(super) fn into_vec(self) -> Vec<Vec<RoutineId>> {
        self.members
    }
}
