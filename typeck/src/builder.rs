//! The typed program while it is being built, with what only the checker needs to know of its
//! items.
//!
//! It reads as a [`Program`], and changes only through the methods here. It checks nothing, and
//! knows nothing of scopes.

use crate::standard::Standard;
use crate::tree::{
    Demon, Event, EventId, Expr, Features, Instance, Label, LabelId, Passing, Program, Routine,
    RoutineId, Variable, VariableId, VariableKind,
};
use crate::types::{DeclarationId, Kind, Signature, Type, TypeList, Types};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;
use telos_grammar::{Dialect, Span};

pub struct Builder {
    program: Program,
    /// One for each routine.
    headings: Vec<Heading>,
    /// One for each variable.
    origins: Vec<Origin>,
    /// The system's event that each of the program's own declarations repeats.
    redeclared_events: FxHashMap<EventId, EventId>,
    standard_forms: FxHashMap<StandardForm, Type>,
}

/// How a routine was first declared.
#[derive(Clone, Copy, Default)]
pub struct Heading {
    pub span: Span,
    /// What a matchroutine calls its object.
    pub matched_name: Option<Span>,
    /// Whether it is a capsule's routine that the specification does not list.
    pub is_private: bool,
    /// Whether its body comes later, under a second heading.
    pub is_forward: bool,
}

/// What a variable stands for.
enum Origin {
    Itself,
    With(Box<Expr>),
    /// A handler's parameter, by its event and its position there.
    EventParameter(Instance<EventId>, usize),
}

/// A standard coroutine, its parameters' types, and the type parameters that those mention.
pub type StandardForm = (Standard, TypeList, TypeList);

impl Deref for Builder {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

impl Builder {
    pub fn new(types: Types) -> Builder {
        let program = Program {
            types,
            dialect: Dialect::Telos,
            routines: vec![],
            variables: vec![],
            events: vec![],
            labels: vec![],
            main: None,
            globals: vec![],
            standard_files: vec![],
            heading_files: vec![],
            operations: FxHashMap::default(),
            demons: FxHashMap::default(),
            demon_capsules: FxHashMap::default(),
            features: Features { filed_records: Some(Default::default()), ..Features::default() },
        };
        Builder {
            program,
            headings: vec![],
            origins: vec![],
            redeclared_events: FxHashMap::default(),
            standard_forms: FxHashMap::default(),
        }
    }

    pub fn finish(self) -> Program {
        self.program
    }
}

// Types.
impl Builder {
    pub fn types_mut(&mut self) -> &mut Types {
        &mut self.program.types
    }

    /// A type that stands in no capsule and in no routine.
    pub fn add_global_type(
        &mut self,
        name: String,
        span: Span,
        arguments: TypeList,
        kind: Kind,
    ) -> Type {
        let types = &mut self.program.types;
        let id = types.declare(name, span, None, false);
        let ty = types.instance(id, arguments);
        types.define(ty, kind);
        ty
    }

    pub fn standard_form(&self, key: StandardForm) -> Option<Type> {
        self.standard_forms.get(&key).copied()
    }

    pub fn add_standard_form(
        &mut self,
        key: StandardForm,
        name: String,
        signature: Signature,
    ) -> Type {
        let form = self.add_global_type(name, Span::NOWHERE, key.2, Kind::Form(signature));
        self.standard_forms.insert(key, form);
        form
    }

    pub fn set_operations(
        &mut self,
        capsule: DeclarationId,
        operations: FxHashMap<Rc<str>, RoutineId>,
    ) {
        self.program.operations.insert(capsule, operations);
    }
}

// Routines and labels.
impl Builder {
    pub fn add_routine(&mut self, routine: Routine, heading: Heading) -> RoutineId {
        self.program.routines.push(routine);
        self.headings.push(heading);
        RoutineId(self.headings.len() as u32 - 1)
    }

    pub fn routine_mut(&mut self, routine: RoutineId) -> &mut Routine {
        &mut self.program[routine]
    }

    pub fn heading(&self, routine: RoutineId) -> Heading {
        self.headings[routine.0 as usize]
    }

    /// Gives the earlier main program, if there was one.
    pub fn set_main(&mut self, main: RoutineId, dialect: Dialect) -> Option<RoutineId> {
        self.program.dialect = dialect;
        self.program.main.replace(main)
    }

    pub fn add_label(&mut self, owner: RoutineId) -> LabelId {
        self.program.labels.push(Label { owner, non_local: false });
        LabelId(self.program.labels.len() as u32 - 1)
    }

    pub fn place_label(&mut self, label: LabelId, activation: RoutineId) {
        self.program[label].owner = activation;
    }

    pub fn jump_to(&mut self, label: LabelId, from: Option<RoutineId>) {
        let label = &mut self.program[label];
        label.non_local |= Some(label.owner) != from;
    }
}

// Variables.
impl Builder {
    pub fn add_variable(
        &mut self,
        name: &str,
        span: Span,
        ty: Type,
        kind: VariableKind,
        owner: Option<RoutineId>,
    ) -> VariableId {
        let id = VariableId(self.program.variables.len() as u32);
        let variable = Variable {
            name: name.into(),
            span,
            ty,
            owner,
            kind,
            captured: false,
            addressed: false,
            follows_changes: false,
            weight: 0,
        };
        self.program.variables.push(variable);
        self.origins.push(Origin::Itself);
        match (owner, kind) {
            (None, _) => self.program.globals.push(id),
            (Some(owner), VariableKind::Plain) => self.program[owner].locals.push(id),
            _ => {}
        }
        id
    }

    pub fn add_standard_file(&mut self, name: &str) -> VariableId {
        let file = self.add_variable(name, Span::NOWHERE, Type::TEXT, VariableKind::Plain, None);
        self.program.standard_files.push(file);
        file
    }

    pub fn add_heading_file(&mut self, file: VariableId) {
        self.program.heading_files.push(file);
    }

    /// Counts a use by the code of `activation`, inside so many loops.
    pub fn count_use(&mut self, variable: VariableId, activation: Option<RoutineId>, loops: usize) {
        let variable = &mut self.program[variable];
        variable.weight += 1 << (3 * loops.min(6));
        variable.captured |= variable.owner != activation;
    }

    pub fn mark_addressed(&mut self, variable: VariableId) {
        self.program[variable].addressed = true;
    }

    /// Makes a variable stand for the record of a With statement.
    pub fn set_aliased(&mut self, alias: VariableId, record: Expr, follows_changes: bool) {
        self.program[alias].follows_changes = follows_changes;
        self.origins[alias.0 as usize] = Origin::With(Box::new(record));
    }

    pub fn aliased(&self, variable: VariableId) -> Option<&Expr> {
        match &self.origins[variable.0 as usize] {
            Origin::With(record) => Some(record),
            _ => None,
        }
    }

    pub fn set_event_parameter(
        &mut self,
        variable: VariableId,
        event: Instance<EventId>,
        at: usize,
    ) {
        self.origins[variable.0 as usize] = Origin::EventParameter(event, at);
    }

    /// For a handler's parameter, its event and its position there.
    pub fn event_parameter(&self, variable: VariableId) -> Option<(Instance<EventId>, usize)> {
        match self.origins[variable.0 as usize] {
            Origin::EventParameter(event, at) => Some((event, at)),
            _ => None,
        }
    }

    /// If this is a parameter of an Entry or Exit event, marks it as used and tells how it is
    /// passed.
    pub fn use_implicit(&mut self, variable: VariableId) -> Option<&Passing> {
        let ((event, _), at) = self.event_parameter(variable)?;
        let implicit = self.program[event].implicit.get_mut(at)?;
        implicit.is_used = true;
        Some(&implicit.passing)
    }
}

// Events.
impl Builder {
    pub fn add_event(&mut self, event: Event) -> EventId {
        self.program.events.push(event);
        EventId(self.program.events.len() as u32 - 1)
    }

    pub fn redeclare_event(&mut self, event: EventId, system: EventId) {
        self.redeclared_events.insert(event, system);
    }

    /// The event that occurs, whichever declaration names it.
    pub fn occurring(&self, event: Instance<EventId>) -> Instance<EventId> {
        self.redeclared_events.get(&event.0).map_or(event, |&system| (system, TypeList::default()))
    }

    /// `capsule` is the one whose arguments decide what the demon's type is.
    pub fn add_demon(&mut self, demon: Demon, event: EventId, capsule: Option<Type>) {
        self.program.demons.insert(demon, event);
        self.program.demon_capsules.extend(capsule.map(|capsule| (event, capsule)));
    }
}

// What the program uses.
impl Builder {
    pub fn features_mut(&mut self) -> &mut Features {
        &mut self.program.features
    }

    /// Notes that an array type has instances on the heap whose bounds are chosen at run time.
    pub fn make_flexible(&mut self, array: Type) {
        self.program.features.flexible_arrays.extend(self.program.types.declaration_id(array));
    }

    /// Notes that a whole value of a type is made, which matters if it is an array.
    pub fn note_made(&mut self, ty: Type) {
        if matches!(*self.program.types.kind(ty), Kind::Array(_)) {
            self.program.features.made_arrays.extend(self.program.types.declaration_id(ty));
        }
    }

    /// Notes the records that a file with such elements holds.
    pub fn note_filed(&mut self, element: Type) {
        let (types, parts) = (&self.program.types, RefCell::new(Vec::new()));
        let is_unknown = |part| {
            parts.borrow_mut().extend(types.declaration_id(part));
            types.is_parameter(part) || types.is_capsule(part)
        };
        let filed = &mut self.program.features.filed_records;
        match types.find_part(element, is_unknown) {
            Some(_) => *filed = None,
            None => filed.iter_mut().for_each(|filed| filed.extend(parts.take())),
        }
    }

    pub fn note_owner(&mut self, capsule: Type) {
        self.program.features.owners.extend(self.program.types.declaration_id(capsule));
    }

    pub fn note_tagged(&mut self, record: Type) {
        self.program.features.tagged_records.extend(self.program.types.declaration_id(record));
    }
}
