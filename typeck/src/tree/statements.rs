//! Statements and handler clauses.

use super::{Call, EventId, Expr, Instance, LabelId, Owned, RoutineId, VariableId};
use crate::standard::Standard;
use crate::types::Type;
use telos_grammar::Span;

#[derive(Clone, Default)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Stmt {
        Stmt { kind, span }
    }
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
