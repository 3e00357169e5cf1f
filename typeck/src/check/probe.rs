//! For editors: resolves the names in a statement that was refused before they were reached.

use super::*;
use telos_grammar::ast::{ExprKind as E, StmtKind as S};

impl<'a> Checker<'a> {
    pub fn probe(&mut self, statement: &'a ast::Stmt) {
        let mut pending: Vec<&ast::Expr> = match &statement.kind {
            S::Assign(target, value) => vec![&**target, value],
            S::For { from, to, .. } => vec![from, to],
            S::Call(own) | S::Raise(_, own) | S::If(own, ..) | S::While(own, _) => vec![own],
            S::ForStep(own, _) => vec![own],
            S::Repeat(_, own) => vec![own],
            _ => vec![],
        };
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                E::Name(_) | E::Qualified(..) | E::Field(..) => _ = self.meaning(expr),
                E::Call(first, ast::Arguments { list, .. }) | E::Index(first, list) => {
                    pending.extend(list.iter().chain([&**first]));
                }
                E::Binary(_, a, b) | E::Range(a, b) | E::Formatted(a, b, _) => {
                    pending.extend([&**a, b])
                }
                E::Deref(own) | E::Handled(own, _) | E::Parenthesized(own) => pending.push(own),
                E::Not(own) | E::Signed(_, own) | E::NewProcess(own) => pending.push(own),
                E::Object(own) | E::Pattern(own) => {
                    pending.extend(own.values.iter().map(|own| &own.1))
                }
                E::Set(members) => pending.extend(members),
                _ => {}
            }
        }
    }
}
