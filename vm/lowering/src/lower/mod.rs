//! From the typed tree to bytecode.
//!
//! Routines are lowered as they are first needed, once for each instance of their capsules. The
//! code is simple and gives every value a fresh register; `optimize` makes it good.

mod aggregates;
mod builder;
mod calls;
mod chosen_variants;
mod clauses;
mod conditions;
mod data_base;
mod demons;
mod events;
mod files;
mod homes;
mod layout;
mod limits;
mod natives;
mod patterns;
mod places;
mod processes;
mod referents;
mod routines;
mod scalars;
mod scopes;
mod searches;
mod sets;
mod shapes;
mod standard;
mod statements;
mod storage;
mod yields;

use builder::Builder;
use layout::Repr;
pub use limits::may_refuse;
use limits::{INSTANCE_ROUTINES, INSTANCE_WEIGHT, LARGEST};
use places::{Intent, Place};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use telos_bytecode::{
    self as bytecode, At, Bitwise, Class, Instruction as I, Label, Out, Reg, RoutineId, Service,
    ShapeId, Test, event,
};
use telos_grammar::{Code, Diagnostic, Dialect, Span};
use telos_typeck::Standard;
use telos_typeck::tree::{
    self, Constant, Expr, ExprKind, Instance, Moment, Operator, Stmt, VariableId,
};
use telos_typeck::types::{Kind, Mode, Parameter, ReferenceKind, Type, TypeList, Types};

/// Translates a checked program, which must have a main module.
///
/// `loaders` names the host's routines that load a data base. A program that calls one gets every
/// type and routine that a saved object might name, whether it uses them or not.
pub fn lower(tree: &tree::Program, loaders: &[&str]) -> Result<bytecode::Program, Vec<Diagnostic>> {
    let mut lowerer = Lowerer::new(tree, loaders);
    lowerer.routine_id((tree.main.expect("only a program is lowered"), TypeList::default()));
    while let Some((id, job)) = lowerer.jobs.pop_front().filter(|_| lowerer.diagnostics.is_empty())
    {
        lowerer.run_job(id, job);
        lowerer.describe_referents();
        lowerer.complete_shapes();
    }
    for id in std::mem::take(&mut lowerer.closures) {
        lowerer.join_group(Group::Closures(lowerer.out[id].interface()), id);
    }
    debug_assert!(lowerer.diagnostics.is_empty() || may_refuse(tree));
    lowerer.diagnostics.dedup_by_key(|diagnostic| diagnostic.span);
    // What follows such an error is only its echo.
    if let Some(first) =
        lowerer.diagnostics.iter().position(|own| own.code == Code::EndlessInstances)
    {
        lowerer.diagnostics.truncate(first + 1);
    }
    if lowerer.diagnostics.is_empty() { Ok(lowerer.out) } else { Err(lowerer.diagnostics) }
}

struct Lowerer<'a> {
    tree: &'a tree::Program,
    types: &'a Types,
    loaders: &'a [&'a str],

    out: bytecode::Program,
    diagnostics: Vec<Diagnostic>,
    /// The routine that is being lowered.
    code: Builder,
    jobs: std::collections::VecDeque<(RoutineId, Job)>,
    routines: FxHashMap<Job, RoutineId>,
    instance_routines: usize,
    events: FxHashMap<Instance<tree::EventId>, u64>,
    groups: FxHashMap<Group, bytecode::GroupId>,
    /// The routines that are passed as arguments. Each joins its group once it has been lowered.
    closures: Vec<RoutineId>,
    /// By the index of each type.
    layouts: Vec<Option<Box<layout::Layout>>>,
    shapes: shapes::Shapes,
    referents: referents::Pending,
    yields: yields::Yields,
    /// The demons that generic capsules declare for the types of their instances.
    instance_demons: Vec<(tree::Demon, Instance<tree::EventId>)>,
    homes: FxHashMap<Instance<VariableId>, homes::Home>,
    faults: FxHashMap<bytecode::Fault, bytecode::FaultId>,
    /// Constant bytes, and constant Strings, with their places among the globals.
    constants: FxHashMap<(Vec<u8>, bool), i32>,
    /// The routines that others are declared in.
    parents: FxHashSet<tree::RoutineId>,
    /// Whether some coroutine has an Entry or Exit event.
    watched_coroutines: bool,
    /// Whether one of the `loaders` is declared.
    may_load: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    Routine(Instance<tree::RoutineId>),
    /// Signals a coroutine's Entry or Exit event for one of its processes.
    Announcer(Instance<tree::RoutineId>, Moment),
}

/// Routines that one indirect call may reach.
#[derive(PartialEq, Eq, Hash)]
enum Group {
    Form(Type),
    Closures(bytecode::Interface),
    Handlers(Option<u64>),
    Announcers,
}

impl<'a> Lowerer<'a> {
    fn new(tree: &'a tree::Program, loaders: &'a [&'a str]) -> Lowerer<'a> {
        let watched = |routine: &tree::Routine| {
            matches!(routine.role, tree::Role::Coroutine)
                && routine.entry.or(routine.exit).is_some()
        };
        let mut lowerer = Lowerer {
            tree,
            types: &tree.types,
            loaders,

            out: bytecode::Program::default(),
            diagnostics: Vec::new(),
            code: Builder::default(),
            jobs: Default::default(),
            routines: FxHashMap::default(),
            instance_routines: 0,
            events: FxHashMap::default(),
            groups: FxHashMap::default(),
            closures: Vec::new(),
            layouts: Vec::new(),
            shapes: shapes::Shapes::default(),
            referents: referents::Pending::default(),
            yields: yields::Yields::default(),
            instance_demons: demons::of_instances(tree),
            homes: FxHashMap::default(),
            faults: FxHashMap::default(),
            constants: FxHashMap::default(),
            parents: tree.routines.iter().filter_map(|routine| routine.parent).collect(),
            watched_coroutines: tree.routines.iter().any(watched),
            may_load: tree.routines.iter().any(|own| natives::is_loader(own, loaders)),
        };
        lowerer.out.pascal = tree.dialect == Dialect::Pascal;
        lowerer.out.indexing_parts = tree.features.indexing_parts;
        lowerer.out.events = vec![String::new(); event::RUN_ERROR as usize];
        for predeclared in [
            tree::EventId::RUN_ERROR,
            tree::EventId::MATCHED,
            tree::EventId::STEP,
            tree::EventId::EOP,
            tree::EventId::CONFLICT,
        ] {
            lowerer.event_id((predeclared, TypeList::default()));
        }
        lowerer.declare_pattern_events();
        lowerer.predeclare_shapes();
        lowerer
    }

    /// A type of the tree, in the instance that is being lowered.
    fn ty(&self, ty: Type) -> Type {
        self.types.substitute(ty, self.code.arguments)
    }

    fn instance<Id>(&self, (id, arguments): Instance<Id>) -> Instance<Id> {
        (id, self.types.substitute_list(arguments, self.code.arguments))
    }

    fn job_id(&mut self, job: Job) -> RoutineId {
        if let Some(&id) = self.routines.get(&job) {
            return id;
        }
        let (Job::Routine((routine, arguments)) | Job::Announcer((routine, arguments), _)) = job;
        self.instance_routines += usize::from(arguments != TypeList::default());
        if self.types.weight(arguments, INSTANCE_WEIGHT) == INSTANCE_WEIGHT
            || self.instance_routines > INSTANCE_ROUTINES
        {
            self.endless_instances(self.tree[routine].span);
        }
        let id = RoutineId(self.out.routines.len() as u32);
        self.out.routines.push(bytecode::Routine::default());
        self.routines.insert(job, id);
        self.jobs.push_back((id, job));
        id
    }

    fn routine_id(&mut self, routine: Instance<tree::RoutineId>) -> RoutineId {
        self.job_id(Job::Routine(routine))
    }

    fn event_id(&mut self, event: Instance<tree::EventId>) -> u64 {
        *self.events.entry(event).or_insert_with(|| {
            let (id, declared) = (self.out.events.len() as u64, &self.tree[event.0]);
            self.out.events.push(declared.name.clone());
            let lends = |parameter: &Parameter| {
                parameter.mode != Mode::Value || self.types.is_open(parameter.ty)
            };
            self.out
                .lending_events
                .extend(declared.signature.parameters.iter().any(lends).then_some(id));
            id
        })
    }

    fn group(&mut self, group: Group) -> bytecode::GroupId {
        *self.groups.entry(group).or_insert_with(|| {
            self.out.groups.push(Vec::new());
            bytecode::GroupId(self.out.groups.len() as u32 - 1)
        })
    }

    fn join_group(&mut self, group: Group, routine: RoutineId) {
        let group = self.group(group);
        self.out[group].push(routine);
    }
}
