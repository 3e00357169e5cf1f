//! What a call must know of the routines that it may reach, worked out once for all calls.

use super::lookup;
use super::violation::{Entity, Problem};
use crate::program::routine::{Interface, Routine};
use crate::program::{GroupId, Program, RoutineId};
use rustc_hash::FxHashSet;

pub struct Callees {
    routines: Vec<Callee>,
    /// Of the members of a group that are alike, only the first.
    groups: Vec<Vec<RoutineId>>,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Callee {
    pub interface: Interface,
    pub is_callable: bool,
    pub resumable: bool,
}

impl Callees {
    /// The members of the program's groups must exist.
    pub fn new(program: &Program) -> Callees {
        let callee = |routine: &Routine| Callee {
            interface: routine.interface(),
            is_callable: routine.role.is_callable(),
            resumable: routine.resumable,
        };
        let routines: Vec<Callee> = program.routines.iter().map(callee).collect();
        let distinct = |members: &Vec<RoutineId>| {
            let mut seen = FxHashSet::default();
            members.iter().copied().filter(|id| seen.insert(&routines[id.0 as usize])).collect()
        };
        Callees { groups: program.groups.iter().map(distinct).collect(), routines }
    }

    pub fn routine(&self, id: RoutineId) -> Result<&Callee, Problem> {
        lookup::entry(&self.routines, Entity::Routine, id.0)
    }

    pub fn group(&self, id: GroupId) -> Result<&[RoutineId], Problem> {
        lookup::entry(&self.groups, Entity::Group, id.0).map(Vec::as_slice)
    }
}
