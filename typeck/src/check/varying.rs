//! Parameters of standard routines' events whose type varies from call to call, such as `NewValue`.
//!
//! Each is a pointer to a copy, which is followed for the program as soon as a type is known: from
//! a Typecase, from what the place expects, or because there can be only one. The run checks it.

use super::{Checked, Checker};
use crate::tree::{
    Expr, ExprKind, Implicit, Operator, Passing, Selection, Stmt, StmtKind, VariableId,
    VariableKind,
};
use crate::types::{Kind, ReferenceKind, Type, Types};
use telos_grammar::Span;

/// What is tried where nothing is known, with the program's enumerations.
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
        if implicit.passing == Passing::Pointer {
            return self.stored_in_event_context(id, variable).unwrap_or(Expr::new(
                ExprKind::Error,
                Type::ERROR,
                Span::NOWHERE,
            ));
        }
        match (&self.types().targets_of(variable.ty)[..], self.possible_types(&variable)) {
            (&[target], _) if is_followed => variable.wrap(ExprKind::Deref, target),
            (_, Some(possible)) if let [only] = possible[..] => self.decided(variable, only),
            _ => variable,
        }
    }

    /// The handler runs in a context of its own. `EventContext` is the parameter after this one.
    fn stored_in_event_context(&mut self, id: VariableId, pointer: Expr) -> Checked<Expr> {
        let (span, ty) = (pointer.span, pointer.ty);
        let context = Box::new(self.use_variable(VariableId(id.0 + 1), span)?);
        self.target_of(pointer.wrap(|pointer| ExprKind::InContext(context, pointer), ty), span)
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
            Passing::Copy(possible) if possible.is_empty() => {
                let is_enumeration =
                    |&ty: &Type| matches!(*self.types().kind(ty), Kind::Enumeration(_));
                Some(
                    SIMPLE
                        .into_iter()
                        .chain(self.types().concrete().into_iter().filter(is_enumeration))
                        .collect(),
                )
            }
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

    /// A value that is wanted as a number, or as an ordinal.
    pub fn decided_as(&self, value: Expr, is_wanted: fn(&Types, Type) -> bool) -> Expr {
        let mut possible = self.possible_types(&value).into_iter().flatten();
        match possible.find(|&ty| is_wanted(self.types(), ty)) {
            Some(ty) => self.decided(value, ty),
            None => value,
        }
    }

    /// An operand that takes its type from the other.
    pub fn decided_beside(&self, value: Expr, other: &Expr) -> Expr {
        let Some(possible) = self.possible_types(&value) else { return value };
        if self.possible_types(other).is_some() {
            return self.decided_as(value, Types::is_number);
        }
        let plain = self.types().plain(other.ty);
        let exact = possible.iter().copied().find(|&ty| ty == plain);
        let chosen = exact.or(possible.iter().copied().find(|&ty| self.converts(other, ty)));
        self.decided(value, chosen.unwrap_or(plain))
    }

    pub fn is_varying(&self, value: &Expr) -> bool {
        self.possible_types(value).is_some()
    }

    /// A varying parameter as the text that Write gives it, whichever type it has.
    pub fn varying_text(
        &mut self,
        value: &Expr,
        width: Option<Box<Expr>>,
        digits: Option<Box<Expr>>,
    ) -> Checked<Expr> {
        let mut possible = self.possible_types(value).unwrap_or_default();
        possible.retain(|&ty| self.is_writable(ty));
        let text = |this: &mut Self, ty| {
            let mut item = this.decided(value.clone(), ty);
            if let Some(width) = width.clone() {
                let digits = digits.clone().filter(|_| this.types().is_real(ty));
                item = item.wrap(|item| ExprKind::Formatted(item, width, digits), ty);
            }
            Ok(item.wrap(ExprKind::Text, Type::STRING))
        };
        self.by_type(value, possible, Type::STRING, text)
    }

    /// A comparison that suits several of a varying parameter's types, such as `NewValue < Obj` or `NewValue < 0`.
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
        let (subject, other) = if self.is_varying(left) { (left, right) } else { (right, left) };
        let Some(mut possible) = self.possible_types(subject) else { return Ok(None) };
        let (types, are_both_varying) = (self.types(), self.is_varying(other));
        possible.retain(|&ty| {
            let are_numbers = types.is_number(ty) && types.is_number(other.ty);
            are_both_varying && self.has_operation(ty, operation)
                || are_numbers
                || self.is_text(ty) && self.is_text(other.ty)
        });
        if possible.len() < 2 && !are_both_varying {
            return Ok(None);
        }
        let compare = |this: &mut Self, ty| {
            let [left, right] = [left, right].map(|side| match this.is_varying(side) {
                true => this.decided(side.clone(), ty),
                false => side.clone(),
            });
            this.operation(operator, left, right, span)
        };
        self.by_type(subject, possible, Type::BOOLEAN, compare).map(Some)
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
