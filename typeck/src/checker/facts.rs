//! What the statements do, in the order in which they were checked.
//!
//! The typed tree has dropped every statement that was refused, with all that was inside it. This
//! log has not, so a later pass can read it in a program with errors too. The checker never does.

use crate::tree::{
    Call, Callee, Clause, EventId, Expr, ExprKind, Item, Pattern, RoutineId, VariableId,
};
use crate::types::Type;
use rustc_hash::FxHashSet;
use telos_grammar::{Span, ast};

pub struct Facts {
    log: Vec<(Fact, usize)>,
}

pub enum Fact {
    Enter(Region),
    Leave,
    /// The value of a whole variable is used.
    Read(VariableId, Span),
    /// A variable, or a part of it, may be changed.
    Write(VariableId),
    /// A label of a block that has been read to its end.
    Label {
        place: Span,
        is_target: bool,
    },
    Selection(Box<OpenSelection>),
    Search(Box<Search>),
    Call {
        caller: RoutineId,
        callee: RoutineId,
        span: Span,
    },
    /// The call of a procedure at this place has a clause.
    HandledCall(Span, Box<Handled>),
    /// A reference to a routine is made.
    Reference(RoutineId),
    Raise {
        routine: RoutineId,
        event: EventId,
        span: Span,
    },
    /// A handler, and the statement that it is attached to unless it stands in a team.
    Handler {
        event: EventId,
        span: Span,
        statement: Option<Span>,
    },
    Continuation(Box<Continuation>),
}

#[derive(Clone, Copy)]
pub enum Region {
    Routine { routine: RoutineId, has_labels: bool },
    Branch,
    Loop,
    Handler,
}

/// A Case or a Typecase without Otherwise.
pub struct OpenSelection {
    pub subject: Span,
    pub ty: Type,
    pub alternatives: Alternatives,
    pub last_arm: Span,
}

pub enum Alternatives {
    /// The ranges of a Case whose subject is no constant, in ascending order.
    Values(Vec<(i64, i64)>),
    Types(FxHashSet<Type>),
}

/// A search of the data base with a record's pattern that is written in place.
pub struct Search {
    pub pattern: Span,
    pub matched: Type,
    pub fields: Vec<(usize, FieldTest)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FieldTest {
    Any,
    Value,
    Other,
}

/// A Continue or a ForStep.
pub struct Continuation {
    pub coroutines: Coroutines,
    pub handled: Handled,
    pub span: Span,
}

/// Those that it may run.
pub enum Coroutines {
    Forms(Vec<Type>),
    Generator(RoutineId),
    GeneratorForm(Type),
}

/// What a clause handles.
#[derive(Default)]
pub struct Handled {
    pub events: Vec<EventId>,
    pub teams: Vec<RoutineId>,
    /// Whether Enable may add more.
    pub changes: bool,
}

impl Facts {
    pub(super) fn with_capacity(facts: usize) -> Facts {
        Facts { log: Vec::with_capacity(facts) }
    }

    pub(super) fn push(&mut self, fact: Fact, errors: usize) {
        self.log.push((fact, errors));
    }

    /// Each with the number of errors that had been given before it.
    pub fn iter(&self) -> impl Iterator<Item = (&Fact, usize)> {
        self.log.iter().map(|(fact, errors)| (fact, *errors))
    }
}

impl OpenSelection {
    pub fn new(
        written: &ast::Selection,
        ty: Type,
        alternatives: Alternatives,
    ) -> Option<OpenSelection> {
        let (_, last) = written.arms.last().filter(|_| written.otherwise.is_none())?;
        Some(OpenSelection { subject: written.subject.span, ty, alternatives, last_arm: last.span })
    }
}

impl Search {
    pub fn new(pattern: &Expr, matched: Type) -> Option<Search> {
        let ExprKind::Pattern(Pattern::Record(parts)) = &pattern.kind else { return None };
        let test = |part: &Expr| match part.kind {
            ExprKind::Pattern(Pattern::Any) => FieldTest::Any,
            ExprKind::Pattern(Pattern::Value(_)) => FieldTest::Value,
            _ => FieldTest::Other,
        };
        let fields = parts.iter().map(|(at, part)| (*at, test(part))).collect();
        Some(Search { pattern: pattern.span, matched, fields })
    }
}

impl From<&Clause> for Handled {
    fn from(clause: &Clause) -> Handled {
        let mut handled = Handled { changes: clause.changes, ..Handled::default() };
        for item in &clause.items {
            match item {
                Item::Inline { event, .. } | Item::Routine { event, .. } => {
                    handled.events.push(event.0)
                }
                Item::Team(Call { callee: Callee::Routine((team, _)), .. }) => {
                    handled.teams.push(*team)
                }
                Item::Team(_) => {}
            }
        }
        handled
    }
}
