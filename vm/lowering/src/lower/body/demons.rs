//! Which Entry and Exit events a program declares for the standard routines and for coroutines.

use crate::lower::limits;
use telos_typeck::Standard;
use telos_typeck::tree::{self, Demon, Expr, Instance, Moment};
use telos_typeck::types::Type;

const MOMENTS: [Moment; 2] = [Moment::Entry, Moment::Exit];

pub struct Demons<'a> {
    tree: &'a tree::Program,
    /// Those that generic capsules declare for the types of their instances.
    of_instances: Vec<(Demon, Instance<tree::EventId>)>,
    of_coroutines: bool,
}

impl<'a> Demons<'a> {
    pub fn new(tree: &'a tree::Program) -> Demons<'a> {
        let is_watched = |routine: &tree::Routine| {
            matches!(routine.role, tree::Role::Coroutine)
                && routine.entry.or(routine.exit).is_some()
        };
        let of_coroutines = tree.routines.iter().any(is_watched);
        Demons { tree, of_instances: of_instances(tree), of_coroutines }
    }

    /// Whether some standard routine has an event.
    pub fn exist(&self) -> bool {
        !self.tree.demons.is_empty()
    }

    /// Whether some coroutine has one.
    pub fn exist_for_coroutines(&self) -> bool {
        self.of_coroutines
    }

    /// Whether an event of the routine is declared for exactly this subject, or for none.
    pub fn exist_for(&self, routine: Standard, subject: Option<Type>) -> bool {
        self.exist()
            && MOMENTS.into_iter().any(|moment| !self.events(routine, subject, moment).is_empty())
    }

    /// The same for any subject at all.
    pub fn exist_for_any_subject(&self, routine: Standard) -> bool {
        self.tree.demons.keys().any(|&(watched, ..)| watched == routine)
    }

    pub fn events(
        &self,
        routine: Standard,
        subject: Option<Type>,
        moment: Moment,
    ) -> Vec<Instance<tree::EventId>> {
        let subject = subject.map(|ty| self.tree.types.event_subject(routine, ty));
        let of_instances =
            self.of_instances.iter().filter(|(demon, _)| *demon == (routine, subject, moment));
        let declared = self.tree.demon(routine, subject, moment);
        declared.into_iter().chain(of_instances.map(|&(_, event)| event)).collect()
    }

    /// The types that a routine has events for.
    pub fn subjects(&self, routine: Standard) -> impl Iterator<Item = Type> {
        let demons =
            self.tree.demons.keys().chain(self.of_instances.iter().map(|(demon, _)| demon));
        demons.filter_map(move |&(watched, subject, _)| subject.filter(|_| watched == routine))
    }

    /// Whether it is the Entry or Exit event of a statement.
    pub fn is_event_of(&self, statement: Standard, event: Instance<tree::EventId>) -> bool {
        MOMENTS.into_iter().any(|moment| self.tree.demon(statement, None, moment) == Some(event))
    }

    /// Whether evaluating it surely runs none of the program's statements, not even a demon's.
    pub fn is_quiet(&self, expr: &Expr) -> bool {
        let is_quiet = |routine| !matches!(routine, Standard::Ord | Standard::Chr | Standard::Ref);
        self.tree.demons.keys().all(|&(routine, ..)| is_quiet(routine))
            && expr.is_quiet(&self.tree.types)
    }
}

/// Makes the demons that generic capsules declare for their parameters into those of their
/// instances.
fn of_instances(tree: &tree::Program) -> Vec<(Demon, Instance<tree::EventId>)> {
    let (types, mut found) = (&tree.types, Vec::new());
    if tree.demon_capsules.is_empty() {
        return found;
    }
    // Instances without end are reported when their routines are lowered.
    limits::instantiate_all(tree);
    let concrete = types.concrete();
    for (&(routine, subject, moment), &event) in &tree.demons {
        let Some((subject, &capsule)) = subject.zip(tree.demon_capsules.get(&event)) else {
            continue;
        };
        let instances = concrete.iter().filter_map(|&ty| types.origin(ty));
        for (_, arguments) in instances.filter(|&(id, _)| Some(id) == types.declaration_id(capsule))
        {
            let ty = types.substitute(subject, arguments);
            // The data base has no objects of a sized array type.
            if types.event_subject(routine, ty) == ty {
                found.push(((routine, Some(ty), moment), (event, arguments)));
            }
        }
    }
    found.sort_by_key(|&(_, (event, _))| event.0);
    found
}
