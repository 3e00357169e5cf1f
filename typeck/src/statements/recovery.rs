//! Resolves the names in a statement that was refused before they were reached.

use crate::checker::Checker;
use crate::expressions::meanings::meaning_of;
use telos_grammar::ast;
use telos_grammar::ast::{ExprKind as Expression, StmtKind as Statement};

pub(super) fn resolve_remaining_names(checker: &mut Checker, statement: &ast::Stmt) {
    let mut pending: Vec<&ast::Expr> = match &statement.kind {
        Statement::Assign(target, value) => vec![&**target, value],
        Statement::For { from, to, .. } => vec![from, to],
        Statement::Call(call) | Statement::Raise(_, call) | Statement::ForStep(call, _) => {
            vec![call]
        }
        Statement::If(condition, ..) | Statement::While(condition, _) => vec![condition],
        Statement::Repeat(_, condition) => vec![condition],
        _ => vec![],
    };
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            Expression::Name(_) | Expression::Qualified(..) | Expression::Field(..) => {
                _ = meaning_of(checker, expr)
            }
            Expression::Call(first, ast::Arguments { list, .. })
            | Expression::Index(first, list) => {
                pending.extend(list.iter().chain([&**first]));
            }
            Expression::Binary(_, a, b)
            | Expression::Range(a, b)
            | Expression::Formatted(a, b, _) => pending.extend([&**a, b]),
            Expression::Deref(inner)
            | Expression::Handled(inner, _)
            | Expression::Parenthesized(inner)
            | Expression::Not(inner)
            | Expression::Signed(_, inner)
            | Expression::NewProcess(inner) => pending.push(inner),
            Expression::Object(constructor) | Expression::Pattern(constructor) => {
                pending.extend(constructor.values.iter().map(|(_, value)| value))
            }
            Expression::Set(members) => pending.extend(members),
            _ => {}
        }
    }
}
