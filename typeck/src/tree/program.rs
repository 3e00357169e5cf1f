//! A program, and its tables of routines, variables, events and labels.

use super::{EventKind, Expr, ExprKind, Item, Stmt};
use crate::standard::Standard;
use crate::types::{DeclarationId, Mode, Signature, Type, TypeList, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use telos_grammar::{Dialect, Span};

telos_grammar::ids! {
    RoutineId in routines: Routine;
    VariableId in variables: Variable;
    EventId in events: Event;
    LabelId in labels: Label;
}

impl EventId {
    pub const RUN_ERROR: EventId = EventId(0);
    pub const MATCHED: EventId = EventId(1);
    pub const STEP: EventId = EventId(2);
    pub const EOP: EventId = EventId(3);
    pub const CONFLICT: EventId = EventId(4);
}

/// A routine or an event, in one instance of the capsules around it.
pub type Instance<Id> = (Id, TypeList);

/// A standard routine, the type for which its event occurs if there is one, and when.
pub type Demon = (Standard, Option<Type>, Moment);

pub struct Program {
    pub types: Types,
    pub dialect: Dialect,
    pub routines: Vec<Routine>,
    pub variables: Vec<Variable>,
    pub events: Vec<Event>,
    pub labels: Vec<Label>,
    pub main: Option<RoutineId>,
    /// The variables of modules, and the relative variables.
    pub globals: Vec<VariableId>,
    /// Input, Output and StdErr.
    pub standard_files: Vec<VariableId>,
    /// The other files of the program's heading.
    pub heading_files: Vec<VariableId>,
    /// The routines that each capsule exports, by their names in lower case.
    pub operations: FxHashMap<DeclarationId, FxHashMap<Rc<str>, RoutineId>>,
    /// The Entry and Exit events of standard routines; for the data base, by type.
    pub demons: FxHashMap<Demon, EventId>,
    /// The capsule of each such event whose type is made from that capsule's parameters, but not
    /// declared in it.
    pub demon_capsules: FxHashMap<EventId, Type>,
    pub features: Features,
}

/// What the program uses, so that lowering can leave out the cost of the rest.
#[derive(Default)]
pub struct Features {
    /// Array types with instances on the heap whose bounds are chosen at run time.
    pub flexible_arrays: FxHashSet<DeclarationId>,
    /// Array types of which a constructor or a conversion makes a whole value.
    pub made_arrays: FxHashSet<DeclarationId>,
    /// Capsules whose instances own processes.
    pub owners: FxHashSet<DeclarationId>,
    /// Pascal's records that some New makes for particular variants.
    pub tagged_records: FxHashSet<DeclarationId>,
    /// Records that are kept in files, whose variants must lie as they always have. `None` if any
    /// may be.
    pub filed_records: Option<FxHashSet<DeclarationId>>,
    pub data_base: bool,
    pub indexing_parts: bool,
    /// Whether it has the means to change a standard pattern.
    pub examined_patterns: bool,
    pub clones: bool,
    pub handler_routines: bool,
}

impl Program {
    /// The Entry or Exit event of a standard routine, which a generic capsule may declare for all
    /// its instances.
    pub fn demon(
        &self,
        routine: Standard,
        ty: Option<Type>,
        moment: Moment,
    ) -> Option<Instance<EventId>> {
        let arguments_of =
            |ty: Option<Type>| ty.map(|ty| self.types.arguments(ty)).unwrap_or_default();
        if let Some(&event) = self.demons.get(&(routine, ty, moment)) {
            return Some((event, arguments_of(self.demon_capsules.get(&event).copied().or(ty))));
        }
        let arguments = arguments_of(ty);
        let declaration = |ty: Option<Type>| self.types.declaration_id(ty?);
        let fits = |(key, event): &(&Demon, &EventId)| {
            let subject = key.1.map(|subject| self.types.substitute(subject, arguments));
            (key.0, subject, key.2) == (routine, ty, moment)
                && declaration(key.1) == declaration(ty)
                && !self.demon_capsules.contains_key(event)
        };
        self.demons.iter().find(fits).map(|(_, &event)| (event, arguments))
    }

    /// A routine and those around it, from the inside out.
    pub(crate) fn lineage(&self, innermost: Option<RoutineId>) -> impl Iterator<Item = RoutineId> {
        std::iter::successors(innermost, |&routine| self[routine].parent)
    }

    pub(crate) fn form(&self, (routine, arguments): Instance<RoutineId>) -> Type {
        self.types.substitute(self[routine].form, arguments)
    }

    pub(crate) fn routine_signature(&self, (routine, arguments): Instance<RoutineId>) -> Signature {
        self.types.substitute_signature(&self[routine].signature, arguments)
    }

    pub(crate) fn event_signature(&self, (event, arguments): Instance<EventId>) -> Signature {
        self.types.substitute_signature(&self[event].signature, arguments)
    }

    /// Where the variable or the field that an expression names is declared.
    pub(crate) fn declaration_of(&self, expr: &Expr) -> Span {
        match &expr.kind {
            ExprKind::Variable(id) => self[*id].span,
            ExprKind::Field(whole, at) => {
                self.types.record(whole.ty).map_or(Span::NOWHERE, |record| record.fields[*at].span)
            }
            _ => Span::NOWHERE,
        }
    }

    /// The exported routine of a capsule type with this name in lower case.
    pub fn operation(&self, capsule: Type, name: &str) -> Option<Instance<RoutineId>> {
        let (id, arguments) = self.types.origin(capsule)?;
        Some((*self.operations.get(&id)?.get(name)?, arguments))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    Entry,
    Exit,
}

pub struct Routine {
    pub name: String,
    pub span: Span,
    /// Where its statements end.
    pub end: Span,
    pub role: Role,
    pub signature: Signature,
    pub form: Type,
    /// The routine around it. The main program does not count.
    pub parent: Option<RoutineId>,
    /// The innermost capsule around it.
    pub capsule: Option<Type>,
    /// How many type arguments an instance of it has.
    pub arity: usize,
    pub parameters: Vec<VariableId>,
    pub locals: Vec<VariableId>,
    pub body: Stmt,
    pub entry: Option<EventId>,
    pub exit: Option<EventId>,
    /// Whether it declares a capsule or a matchroutine, which code outside it may have to call.
    pub is_host: bool,
    /// Whether it stands for a standard coroutine.
    pub is_standard: bool,
}

pub enum Role {
    Main,
    Procedure,
    /// Its body is the host's routine of the same name, or else a function of C.
    Native(Option<External>),
    Function {
        result: VariableId,
        is_set: VariableId,
    },
    Coroutine,
    /// The address of `identity` names this activation as the owner of processes.
    Overseer {
        identity: VariableId,
    },
    MatchRoutine {
        object: VariableId,
        result: VariableId,
        indexing: Option<Box<Stmt>>,
    },
    Team(Vec<Item>),
    /// A handler that runs on top of whatever caused its event.
    Handler(Instance<EventId>),
}

#[derive(Clone)]
pub struct External {
    pub library: String,
    pub symbol: String,
    /// The word `External` and its strings.
    pub span: Span,
}

pub struct Variable {
    pub name: Rc<str>,
    pub span: Span,
    pub ty: Type,
    /// The routine whose activations have it, if it is not a module's.
    pub owner: Option<RoutineId>,
    pub kind: VariableKind,
    /// Whether an inner routine uses it.
    pub captured: bool,
    /// Whether a reference to it is made.
    pub addressed: bool,
    /// Whether it is a With's record inside a data base object, which a Change may move to a new
    /// value.
    pub follows_changes: bool,
    /// How much it is used, counting uses in loops for more.
    pub weight: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    Plain,
    Relative,
    Parameter(Mode),
    /// A Var or ReadOnly parameter of a suspend event in a Continue: it refers into the process.
    Lent(Mode),
    /// The object of a matchroutine.
    Matched,
    /// The record of a With statement.
    Alias,
}

pub struct Event {
    pub name: String,
    pub span: Span,
    pub kind: EventKind,
    pub signature: Signature,
    /// For an Entry or Exit event, one for each parameter.
    pub implicit: Vec<Implicit>,
}

impl Event {
    pub fn is_entry_or_exit(&self) -> bool {
        !self.implicit.is_empty()
    }
}

/// A parameter that an Entry or Exit event gets from its routine.
#[derive(Clone)]
pub struct Implicit {
    /// Whether it hides what the program calls by its name. If not, it is still there as
    /// `event.name`.
    pub hides: bool,
    pub passing: Passing,
    /// Whether any handler names it.
    pub is_used: bool,
}

impl Implicit {
    pub const PLAIN: Implicit = Implicit { hides: false, passing: Passing::Direct, is_used: false };
    pub const HIDING: Implicit = Implicit { hides: true, passing: Passing::Direct, is_used: false };
}

#[derive(Clone, PartialEq, Eq)]
pub enum Passing {
    Direct,
    /// Its name stands for the target of the pointer that is passed.
    Pointer,
    /// The same for a pointer to a copy, which is likely to have one of these types.
    Copy(Vec<Type>),
}

pub struct Label {
    pub owner: RoutineId,
    /// Whether an inner routine or a handler jumps to it.
    pub non_local: bool,
}
