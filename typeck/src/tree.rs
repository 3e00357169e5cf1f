//! The typed tree: a program with every name resolved and every rule checked.
//!
//! It is smaller than the language. Break, Exit and Yield are Gotos here, member notation and
//! capsule operators are calls, and a handler that runs on top of its signaller is a routine.

use crate::Standard;
use crate::types::{DeclarationId, Mode, Signature, Type, TypeList, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
pub use telos_grammar::ast::{EventKind, Operator};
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
    /// The capsule of each such event whose type is made from that capsule's parameters, but not declared in it.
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
    /// Records that are kept in files, whose variants must lie as they always have. `None` if any may be.
    pub filed_records: Option<FxHashSet<DeclarationId>>,
    pub data_base: bool,
    pub indexing_parts: bool,
    /// Whether it has the means to change a standard pattern.
    pub examined_patterns: bool,
    pub clones: bool,
    pub handler_routines: bool,
}

impl Program {
    /// The Entry or Exit event of a standard routine, which a generic capsule may declare for all its instances.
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

    /// The exported routine of a capsule type with this name in lower case.
    pub fn operation(&self, capsule: Type, name: &str) -> Option<Instance<RoutineId>> {
        let (id, arguments) = self.types.origin(capsule)?;
        Some((*self.operations.get(&id)?.get(name)?, arguments))
    }
}

const OPERATORS: [Operator; 10] = {
    use Operator::*;
    [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, Add, Subtract, Multiply, Divide]
};

/// The operator whose capsule routine has this name.
pub fn operator_named(name: &str) -> Option<Operator> {
    let named = |operator: &Operator| {
        operator_routine(*operator).is_some_and(|own| own.eq_ignore_ascii_case(name))
    };
    OPERATORS.into_iter().find(named)
}

/// The capsule routine that stands behind an operator.
pub fn operator_routine(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Equal => "EQ",
        Operator::NotEqual => "NE",
        Operator::Less => "LT",
        Operator::Greater => "GT",
        Operator::LessEqual => "LE",
        Operator::GreaterEqual => "GE",
        Operator::Add => "Add",
        Operator::Subtract => "Sub",
        Operator::Multiply => "Mul",
        Operator::Divide => "Quo",
        _ => return None,
    })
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
    /// Whether it is a With's record inside a data base object, which a Change may move to a new value.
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
    /// Whether it hides what the program calls by its name. If not, it is still there as `event.name`.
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
    pub distant: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Ordinal(i64),
    Real(f64),
    Text(Rc<[u8]>),
    Nil,
}

#[derive(Clone, Default)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Default)]
pub enum StmtKind {
    #[default]
    Empty,
    Sequence(Vec<Stmt>),
    /// Stands only in a sequence, which holds every Goto to it.
    Label(LabelId),
    Goto(LabelId),
    Assign(Box<Expr>, Expr),
    /// Gives a hidden variable its value, without a capsule's Assign.
    Initialize(VariableId, Expr),
    Evaluate(Expr),
    If(Box<Expr>, Box<Stmt>, Box<Stmt>),
    Case(Box<Selection<(i64, i64)>>),
    Typecase(Box<Selection<Type>>),
    While(Expr, Box<Stmt>),
    Repeat(Box<Stmt>, Expr),
    For(Box<For>),
    ForStep(Box<Generator>, Clause, Box<Stmt>),
    /// The tags are fields with the values that they must have.
    With {
        alias: VariableId,
        record: Box<Expr>,
        tags: Vec<(usize, i64)>,
        body: Box<Stmt>,
    },
    Incontext(Expr, Box<Stmt>),
    Guarded(Box<Stmt>, Clause),
    Finally(Box<Stmt>, Box<Stmt>),
    Raise(Raise),
    Continue(Box<Owned>, Clause),
    Terminate(Box<Owned>),
    Resume,
    /// A Yield in a team, which cannot know its function call.
    Yield(Expr),
    Enable(Box<Call>),
    /// Removes a team's handlers, or else the running one.
    Disable(Option<Instance<RoutineId>>),
}

#[derive(Clone)]
pub struct Selection<Label> {
    pub subject: Expr,
    pub arms: Vec<(Vec<Label>, Stmt)>,
    pub otherwise: Option<Box<Stmt>>,
}

#[derive(Clone)]
pub struct For {
    pub variable: VariableId,
    pub from: Expr,
    pub to: Expr,
    pub downward: bool,
    pub body: Stmt,
}

#[derive(Clone)]
pub enum Generator {
    Coroutine(Call),
    Standard(Standard, Vec<Expr>),
}

#[derive(Clone)]
pub struct Raise {
    pub event: Instance<EventId>,
    pub arguments: Vec<Expr>,
    /// A Suspend in an overseer looks for a handler before it suspends the process.
    pub in_overseer: bool,
}

#[derive(Clone, Default)]
pub struct Clause {
    pub items: Vec<Item>,
    pub place: ClausePlace,
    /// Whether a handler in it uses Enable or Disable.
    pub changes: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ClausePlace {
    #[default]
    Statement,
    OverseerCall,
    /// With the variable that a Yield sets.
    FunctionCall(VariableId),
    Continue,
}

#[derive(Clone)]
pub enum Item {
    /// Runs in the clause's own routine, once its event has left or suspended what caused it.
    Inline {
        event: Instance<EventId>,
        parameters: Vec<VariableId>,
        body: Stmt,
    },
    Routine {
        event: Instance<EventId>,
        routine: RoutineId,
    },
    Team(Call),
}

/// Who a process must belong to.
#[derive(Clone)]
pub enum Owner {
    Overseer(VariableId),
    Instance(Expr),
    /// Any instance of this capsule, where the reference is not read from a header.
    Capsule(Type),
}

/// A process reference, with the owner on whose behalf it is used.
#[derive(Clone)]
pub struct Owned {
    pub process: Expr,
    pub owner: Owner,
}

#[derive(Clone)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Callee {
    Routine(Instance<RoutineId>),
    /// A routine reference, or a routine parameter of Pascal.
    Value(Box<Expr>),
    /// A routine that a type parameter must have.
    Required(Type, Rc<str>, Box<Signature>),
}

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone)]
pub enum ExprKind {
    /// Stands in for what was refused. A program with one is never lowered.
    Error,
    Constant(Constant),
    Variable(VariableId),
    Field(Box<Expr>, usize),
    Index(Box<Expr>, Box<Expr>),
    /// The target of a pointer of any kind, or a file's buffer.
    Deref(Box<Expr>),
    ProcessParameter(Box<Owned>, usize),
    /// A relative variable or the target of a DBOP, in the given context.
    InContext(Box<Expr>, Box<Expr>),
    /// A multi-type variable whose type a Typecase or a With has established.
    Narrowed(Box<Expr>),
    /// A copy on the heap, for a reference that outlives the statement.
    Kept(Box<Expr>),
    /// The same value in the type of this expression, checked to be in range.
    Convert(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Set(Vec<(Expr, Option<Expr>)>),
    Call(Box<Call>),
    /// The call that a parameter record describes.
    Execute(Box<Expr>),
    Standard(Standard, Vec<Expr>),
    New(Box<New>),
    /// An argument of Write with its width and its fraction digits.
    Formatted(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    /// Runs a statement, then gives the variable that it set.
    Block(Box<Stmt>, VariableId),
    Record(Vec<(usize, Expr)>),
    /// Without a lower bound, the array has its type's full size.
    Array(Option<Box<Expr>>, Vec<Expr>),
    /// A pointer to a new object with this value.
    Allocate(Box<Expr>),
    Routine(Instance<RoutineId>),
    /// A reference to the routine that a type parameter must have.
    RequiredRoutine(Type, Rc<str>),
    /// What Write makes of an item. Unlike Str, it causes no event.
    Text(Box<Expr>),
    Pattern(Pattern),
    NewProcess(Box<Call>, Box<Owner>),
    Clone(Box<Owned>, Box<Owner>),
}

#[derive(Clone)]
pub struct New {
    pub pointer: Expr,
    pub object: Type,
    pub subpool: Option<Expr>,
    /// The tag values, each with its variant part.
    pub tags: Vec<(usize, i64)>,
    pub bounds: Vec<(Expr, Expr)>,
}

/// A pattern as written. Its parts are expressions of pattern types.
#[derive(Clone)]
pub enum Pattern {
    Any,
    Value(Box<Expr>),
    Record(Vec<(usize, Expr)>),
    Elements(Box<Expr>),
    /// Matches a pointer by what it points to.
    Target(Box<Expr>),
    Routine(Box<Call>),
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr { kind, ty, span }
    }

    pub fn ordinal(value: i64, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Constant(Constant::Ordinal(value)), ty, span)
    }

    /// An expression made from this one, in the same place.
    pub fn wrap(self, kind: impl FnOnce(Box<Expr>) -> ExprKind, ty: Type) -> Expr {
        let span = self.span;
        Expr::new(kind(Box::new(self)), ty, span)
    }

    /// The variable that this is a field or an element of.
    pub fn whole(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Field(whole, _) | ExprKind::Index(whole, _) | ExprKind::Narrowed(whole) => {
                Some(whole)
            }
            _ => None,
        }
    }

    /// This variable and those that hold it, from the inside out.
    pub fn wholes(&self) -> impl Iterator<Item = &Expr> {
        std::iter::successors(Some(self), |part| part.whole())
    }

    pub fn root(&self) -> &Expr {
        self.wholes().last().unwrap_or(self)
    }

    /// Whether both are written as the same variable.
    pub fn same_variable(&self, other: &Expr) -> bool {
        use ExprKind::*;
        match (&self.kind, &other.kind) {
            (Narrowed(a) | Convert(a), _) => a.same_variable(other),
            (_, Narrowed(b) | Convert(b)) => self.same_variable(b),
            (Variable(a), Variable(b)) => a == b,
            (Constant(a), Constant(b)) => a == b,
            (Field(a, i), Field(b, j)) => i == j && a.same_variable(b),
            (Deref(a), Deref(b)) => a.same_variable(b),
            (Index(a, i), Index(b, j)) | (InContext(a, i), InContext(b, j)) => {
                a.same_variable(b) && i.same_variable(j)
            }
            (Binary(op, a, i), Binary(other, b, j)) => {
                op == other && a.same_variable(b) && i.same_variable(j)
            }
            (ProcessParameter(a, i), ProcessParameter(b, j)) => {
                i == j && a.process.same_variable(&b.process)
            }
            _ => false,
        }
    }

    /// Whether evaluating it surely runs none of the program's statements.
    pub fn is_quiet(&self, types: &Types) -> bool {
        // Each level of an expression asks about the next, so looking all the way down would be quadratic.
        self.is_quiet_to(50, types)
    }

    fn is_quiet_to(&self, depth: usize, types: &Types) -> bool {
        use ExprKind::*;
        let quiet = |expr: &Expr| depth > 0 && expr.is_quiet_to(depth - 1, types);
        let simple = |expr: &Expr| quiet(expr) && types.components(expr.ty).is_empty();
        match &self.kind {
            Constant(_) | Variable(_) | Routine(_) => true,
            // Making a String may start the collector, which ends the processes of garbage.
            Convert(_) | Binary(..) if self.ty == Type::STRING => false,
            Field(a, _) | Deref(a) | Narrowed(a) | Convert(a) | Not(a) => quiet(a),
            Index(a, b) | InContext(a, b) => quiet(a) && quiet(b),
            Negate(a) => simple(a) && !types.is_parameter(a.ty),
            Binary(_, a, b) => simple(a) && simple(b) && !types.is_parameter(a.ty),
            Set(members) => members.iter().all(|(a, b)| quiet(a) && b.as_ref().is_none_or(quiet)),
            ProcessParameter(owned, _) => quiet(&owned.process),
            Standard(crate::Standard::Ord | crate::Standard::Chr, arguments) => {
                arguments.iter().all(quiet)
            }
            _ => false,
        }
    }
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Stmt {
        Stmt { kind, span }
    }
}
