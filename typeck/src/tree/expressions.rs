//! Expressions, calls and patterns.

use super::{Instance, Operator, RoutineId, Stmt, VariableId};
use crate::standard::Standard;
use crate::types::{Constant, Signature, Type, Types};
use std::rc::Rc;
use telos_grammar::Span;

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
        // Each level of an expression asks about the next, so looking all the way down would be
        // quadratic.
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
            Standard(self::Standard::Ord | self::Standard::Chr, arguments) => {
                arguments.iter().all(quiet)
            }
            _ => false,
        }
    }
}
