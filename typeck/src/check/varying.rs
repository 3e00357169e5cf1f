//! Parameters of standard routines' events whose type varies from call to call, such as `NewValue`.
//!
//! Each is a pointer to a copy, which is followed for the program as soon as a type is known: from
//! a Typecase, from what the place expects, or because there can be only one. The run checks it.

use super::{Checked, Checker};
use crate::Standard;
use crate::tree::{
    Expr, ExprKind, Implicit, Operator, Passing, Selection, Stmt, StmtKind, VariableId,
    VariableKind,
};
use crate::types::{ReferenceKind, Type};
use telos_grammar::Span;

/// What is tried where nothing is known.
const SIMPLE: [Type; 5] = [Type::INTEGER, Type::REAL, Type::BOOLEAN, Type::CHAR, Type::STRING];

impl Checker<'_> {
    fn implicit(&self, variable: VariableId) -> Option<&Implicit> {
        let (event, at) = self.variables[variable.0 as usize].event_parameter?;
        self.program[event].implicit.get(at)
    }

    /// The meaning of a variable's name, which a Typecase may have narrowed.
    pub fn followed(&mut self, id: VariableId, variable: Expr) -> Expr {
        let Some((event, at)) = self.variables[id.0 as usize].event_parameter else {
            return variable;
        };
        let Some(implicit) = self.program[event].implicit.get_mut(at) else { return variable };
        implicit.is_used = true;
        let is_followed = implicit.passing != Passing::Direct;
        match (&self.types().targets_of(variable.ty)[..], self.possible_types(&variable)) {
            (&[target], _) if is_followed => variable.wrap(ExprKind::Deref, target),
            (_, Some(possible)) if let [only] = possible[..] => self.decided(variable, only),
            _ => variable,
        }
    }

    /// The pointer behind a varying parameter, for a Typecase to look at.
    pub fn varying_pointer(&self, value: &Expr) -> Option<Expr> {
        let mut pointer = value;
        while let ExprKind::Deref(inner) | ExprKind::Narrowed(inner) = &pointer.kind {
            pointer = inner;
        }
        self.possible_types(pointer).map(|_| pointer.clone())
    }

    /// What a varying parameter may be, if this is one whose type is still open.
    fn possible_types(&self, value: &Expr) -> Option<Vec<Type>> {
        let ExprKind::Variable(id) = value.kind else { return None };
        match &self.implicit(id)?.passing {
            Passing::Copy(possible) if possible.is_empty() => Some(SIMPLE.into()),
            Passing::Copy(possible) => {
                let arguments = self.variables[id.0 as usize].event_arguments;
                Some(possible.iter().map(|&ty| self.types().substitute(ty, arguments)).collect())
            }
            _ => None,
        }
    }

    fn decided(&self, pointer: Expr, ty: Type) -> Expr {
        pointer.wrap(ExprKind::Narrowed, self.types().pointer_to(ty)).wrap(ExprKind::Deref, ty)
    }

    /// A value that is wanted as a `ty`. Any but a varying parameter stays as it is.
    pub fn decided_for(&self, value: Expr, ty: Type) -> Expr {
        let Some(possible) = self.possible_types(&value) else { return value };
        let (plain, span) = (self.types().plain(ty), value.span);
        if self.same_type(ty, value.ty) {
            return value;
        }
        let converts = |&from: &Type| self.converts(&Expr::new(ExprKind::Error, from, span), ty);
        let exact = possible.iter().copied().find(|&possible| possible == plain);
        let is_structured = self.types().reference_kind(ty) != Some(ReferenceKind::Pointer);
        let chosen = exact.or(possible.iter().copied().find(converts).filter(|_| is_structured));
        self.decided(value, chosen.unwrap_or(plain))
    }

    /// An operand that takes its type from the other.
    pub fn decided_beside(&self, value: Expr, other: &Expr) -> Expr {
        let Some(possible) = self.possible_types(&value) else { return value };
        let plain = self.types().plain(other.ty);
        let exact = possible.iter().copied().find(|&ty| ty == plain);
        let chosen = exact.or(possible.iter().copied().find(|&ty| self.converts(other, ty)));
        self.decided(value, chosen.unwrap_or(plain))
    }

    /// A varying parameter as the text that Write gives it, whichever type it has.
    pub fn varying_text(&mut self, value: &Expr) -> Checked<Option<Expr>> {
        let Some(mut possible) = self.possible_types(value) else { return Ok(None) };
        possible.retain(|&ty| self.is_writable(ty));
        let text = |this: &mut Self, ty| {
            let written = vec![this.decided(value.clone(), ty)];
            Ok(Expr::new(ExprKind::Standard(Standard::Str, written), Type::STRING, value.span))
        };
        self.by_type(value, possible, Type::STRING, text).map(Some)
    }

    /// A comparison of two varying parameters, such as `NewValue < Obj`.
    pub fn varying_comparison(
        &mut self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        span: Span,
    ) -> Checked<Option<Expr>> {
        use Operator::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
        let operation = match operator {
            Equal | NotEqual => "eq",
            Less | LessEqual | Greater | GreaterEqual => "lt",
            _ => return Ok(None),
        };
        let (Some(mut possible), Some(_)) = (self.possible_types(left), self.possible_types(right))
        else {
            return Ok(None);
        };
        possible.retain(|&ty| self.has_operation(ty, operation));
        let compare = |this: &mut Self, ty| {
            let (left, right) = (this.decided(left.clone(), ty), this.decided(right.clone(), ty));
            this.operation(operator, left, right, span)
        };
        self.by_type(left, possible, Type::BOOLEAN, compare).map(Some)
    }

    /// A Typecase that computes a value in each arm.
    fn by_type(
        &mut self,
        subject: &Expr,
        types: Vec<Type>,
        result: Type,
        arm: impl Fn(&mut Self, Type) -> Checked<Expr>,
    ) -> Checked<Expr> {
        let span = subject.span;
        let variable =
            self.new_variable("Typecase", span, result, VariableKind::Plain, self.body.activation);
        let arms = self.each(types, |this, ty| {
            Ok((vec![ty], Stmt::new(StmtKind::Initialize(variable, arm(this, ty)?), span)))
        })?;
        let selection = Selection { subject: subject.clone(), arms, otherwise: None };
        let typecase = Stmt::new(StmtKind::Typecase(Box::new(selection)), span);
        Ok(Expr::new(ExprKind::Block(Box::new(typecase), variable), result, span))
    }
}
