//! Where a variable lies, and how long it lives.

use crate::builder::Builder;
use crate::tree::{Expr, ExprKind, RoutineId, Variable, VariableKind};
use crate::types::{Mode, ReferenceKind, Type, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    /// As long as the program, or as long as anything refers to it.
    Lasting,
    Local(RoutineId),
    /// A reference parameter of this routine: at least as long as the call.
    Borrowed(RoutineId),
    /// What a parameter record is bound to, which only the run can tell.
    Bound,
    /// A value, or a part of a process.
    Passing,
}

/// Answers see through the With statements of the program.
#[derive(Clone, Copy)]
pub struct Places<'p> {
    program: &'p Builder,
}

impl<'p> Places<'p> {
    pub fn new(program: &'p Builder) -> Places<'p> {
        Places { program }
    }

    fn types(self) -> &'p Types {
        &self.program.types
    }

    /// The record that the variable of a With statement stands for.
    pub fn aliased(self, expr: &Expr) -> Option<&'p Expr> {
        let ExprKind::Variable(id) = expr.kind else { return None };
        self.program.aliased(id)
    }

    /// A variable and those that hold it, seen through With statements and context prefixes.
    pub fn holders(self, expr: &'p Expr) -> impl Iterator<Item = &'p Expr> {
        std::iter::successors(Some(expr), move |&part| match &part.kind {
            ExprKind::InContext(_, inner) => Some(inner),
            ExprKind::Deref(file) if self.types().file_element(file.ty).is_some() => Some(file),
            _ if self.binding_mode(part).is_some() => None,
            _ => part.whole().or_else(|| self.aliased(part)),
        })
    }

    pub fn outermost(self, expr: &'p Expr) -> &'p Expr {
        self.holders(expr).last().unwrap_or(expr)
    }

    /// Whether a variable surely lies in `whole`.
    pub fn lies_in(self, part: &Expr, whole: &Expr) -> bool {
        self.holders(part).any(|around| {
            self.holders(whole)
                .take_while(|holder| holder.ty == whole.ty)
                .any(|holder| around.same_variable(holder))
        })
    }

    /// The mode of a parameter record's field that refers to a variable.
    pub fn binding_mode(self, expr: &Expr) -> Option<Mode> {
        let ExprKind::Field(record, field) = &expr.kind else { return None };
        self.types().record(record.ty)?.fields[*field].binding
    }

    pub fn is_variable(self, expr: &Expr) -> bool {
        let in_string = matches!(&expr.kind, ExprKind::Index(whole, _) if whole.ty == Type::STRING);
        let root = &self.outermost(expr).kind;
        !in_string
            && matches!(
                root,
                ExprKind::Variable(_)
                    | ExprKind::Deref(_)
                    | ExprKind::Field(..)
                    | ExprKind::ProcessParameter(..)
            )
    }

    pub fn is_relative(self, expr: &Expr) -> bool {
        let ExprKind::Variable(id) = expr.kind else { return false };
        self.program[id].kind == VariableKind::Relative
    }

    pub fn lifetime(self, expr: &Expr) -> Lifetime {
        match self.outermost(expr).kind {
            _ if !self.is_variable(expr) => Lifetime::Passing,
            ExprKind::Variable(id) => {
                let Variable { owner, kind, .. } = self.program[id];
                match (owner, kind) {
                    (_, VariableKind::Lent(_)) => Lifetime::Passing,
                    (
                        Some(owner),
                        VariableKind::Parameter(Mode::Var | Mode::ReadOnly) | VariableKind::Matched,
                    ) => Lifetime::Borrowed(owner),
                    (Some(owner), _) if Some(owner) != self.program.main => Lifetime::Local(owner),
                    _ => Lifetime::Lasting,
                }
            }
            ExprKind::ProcessParameter(..) => Lifetime::Passing,
            ExprKind::Field(..) => Lifetime::Bound,
            _ => Lifetime::Lasting,
        }
    }

    /// Whether it lies in the data base.
    pub fn is_stored(self, expr: &Expr) -> bool {
        let ExprKind::Deref(pointer) = &self.outermost(expr).kind else { return false };
        matches!(
            self.types().reference_kind(pointer.ty),
            Some(ReferenceKind::Object | ReferenceKind::Component)
        )
    }

    /// The DBOP that a whole object is reached through.
    pub fn object_pointer(self, object: &'p Expr) -> Option<&'p Expr> {
        let ExprKind::Deref(pointer) = &object.kind else { return None };
        (self.types().reference_kind(pointer.ty) == Some(ReferenceKind::Object)).then_some(pointer)
    }

    /// A variable, and the stored pointers and patterns that lead to it within one value.
    pub fn stored_wholes(self, variable: &'p Expr) -> impl Iterator<Item = &'p Expr> {
        let types = self.types();
        std::iter::successors(Some(variable), move |&part| {
            let ExprKind::Deref(pointer) = &self.holders(part).last()?.kind else { return None };
            let is_pattern =
                pointer.wholes().take(2).any(|whole| types.matched(whole.ty).is_some());
            (is_pattern || types.reference_kind(pointer.ty) == Some(ReferenceKind::Component))
                .then_some(&**pointer)
        })
    }

    pub fn has_context_prefix(self, stored: &Expr) -> bool {
        let is_prefix = |part: &Expr| match &part.kind {
            ExprKind::InContext(_, inner) => !self.is_relative(inner),
            _ => false,
        };
        self.stored_wholes(stored).flat_map(|whole| self.holders(whole)).any(is_prefix)
    }

    /// Whether it is named from a DBOP, as a part of that object's value in the current context.
    pub fn lies_in_object(self, variable: &Expr) -> bool {
        let mut holders = self.stored_wholes(variable).flat_map(|whole| self.holders(whole));
        holders.any(|part| self.object_pointer(part).is_some())
            && !self.has_context_prefix(variable)
    }
}
