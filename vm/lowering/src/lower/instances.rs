//! The instances of routines: their numbers, and those that wait to be lowered.

use super::limits::{self, INSTANCE_ROUTINES, LimitErrors};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::VecDeque;
use telos_bytecode::RoutineId;
use telos_typeck::tree::{self, Instance, Moment};
use telos_typeck::types::{Parameter, Signature, Type, TypeList};

/// What one routine of the bytecode is made from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Job {
    Routine(Instance<tree::RoutineId>),
    /// Signals a coroutine's Entry or Exit event for one of its processes.
    EventRoutine(Instance<tree::RoutineId>, Moment),
}

impl Job {
    pub fn routine(self) -> Instance<tree::RoutineId> {
        let (Job::Routine(routine) | Job::EventRoutine(routine, _)) = self;
        routine
    }
}

/// Asking for the number of a routine is what gets it lowered. Jobs come out in the order of their
/// numbers.
pub struct Instances<'a> {
    tree: &'a tree::Program,
    errors: &'a LimitErrors,
    queue: RefCell<Queue>,
}

#[derive(Default)]
struct Queue {
    ids: FxHashMap<Job, RoutineId>,
    waiting: VecDeque<(RoutineId, Job)>,
    /// How many of the jobs have type arguments.
    generic_jobs: usize,
}

impl<'a> Instances<'a> {
    pub fn new(tree: &'a tree::Program, errors: &'a LimitErrors) -> Instances<'a> {
        Instances { tree, errors, queue: RefCell::default() }
    }

    pub fn id(&self, routine: Instance<tree::RoutineId>) -> RoutineId {
        self.job_id(Job::Routine(routine))
    }

    pub fn job_id(&self, job: Job) -> RoutineId {
        let mut queue = self.queue.borrow_mut();
        if let Some(&id) = queue.ids.get(&job) {
            return id;
        }
        let (routine, arguments) = job.routine();
        queue.generic_jobs += usize::from(arguments != TypeList::default());
        if limits::is_too_heavy(&self.tree.types, arguments)
            || queue.generic_jobs > INSTANCE_ROUTINES
        {
            self.errors.endless_instances(self.tree[routine].span);
        }
        let id = RoutineId(queue.ids.len() as u32);
        queue.ids.insert(job, id);
        queue.waiting.push_back((id, job));
        id
    }

    pub fn next_job(&self) -> Option<(RoutineId, Job)> {
        self.queue.borrow_mut().waiting.pop_front()
    }

    pub fn signature(&self, (routine, arguments): Instance<tree::RoutineId>) -> Signature {
        self.tree.types.substitute_signature(&self.tree[routine].signature, arguments)
    }

    pub fn parameters(&self, routine: Instance<tree::RoutineId>) -> Vec<Parameter> {
        self.signature(routine).parameters
    }

    pub fn form(&self, (routine, arguments): Instance<tree::RoutineId>) -> Type {
        self.tree.types.substitute(self.tree[routine].form, arguments)
    }

    /// The instance of a routine that goes with the type arguments of one inside it.
    pub fn enclosing(
        &self,
        routine: tree::RoutineId,
        inner: TypeList,
    ) -> Instance<tree::RoutineId> {
        let types = &self.tree.types;
        match self.tree[routine].arity {
            0 => (routine, TypeList::default()),
            arity => (routine, types.list(&types.items(inner)[..arity])),
        }
    }
}
