//! One statement, a list of them, and the statement part of a block.

use super::labels::place_label;
use super::recovery::resolve_remaining_names;
use crate::checker::{Checker, Nesting, Recovery};
use crate::diagnostics::Reported;
use crate::expressions::values::{check_expr_as, or_error};
use crate::tree::{Expr, LabelId, Stmt, StmtKind};
use crate::types::Type;
use telos_grammar::ast::StmtKind as Syntax;
use telos_grammar::{Span, ast};

/// The statement part of a block, with the label that Exit leads to.
pub fn check_statement_part(checker: &mut Checker, statement: &ast::Stmt) -> Stmt {
    let exit = checker.new_label(Span::NOWHERE);
    checker.body.set_exit(exit);
    if let Some(routine) = checker.body.activation() {
        // A repair may have supplied the End, which then has no text.
        let text = checker.text(statement.span);
        let word = text.bytes().rev().take(3).take_while(u8::is_ascii_alphabetic).count();
        checker.program.routine_mut(routine).end =
            Span::new(statement.span.end - word as u32, statement.span.end);
    }
    let checked = check_statement(checker, statement);
    followed_by(checked, exit)
}

pub fn check_statement(checker: &mut Checker, statement: &ast::Stmt) -> Stmt {
    let errors = checker.diagnostics.count();
    let check = |checker: &mut Checker| checker.dispatch().statement(checker, statement);
    let kind = checker.in_statement(statement.span, |checker| match statement.kind {
        Syntax::While(..)
        | Syntax::Repeat(..)
        | Syntax::For { .. }
        | Syntax::ForStep(..)
        | Syntax::With(..)
        | Syntax::Incontext(..)
        | Syntax::BeginX(_)
        | Syntax::Continue(..) => checker.enclosed(statement.span, check),
        _ => checker.nested(statement.span, check),
    });
    if checker.recovery() == Recovery::ResolveNames
        && (kind.is_err() || checker.diagnostics.count() > errors)
    {
        resolve_remaining_names(checker, statement);
    }
    // A refused statement counts as leaving, so that no error about its paths follows.
    Stmt::new(kind.unwrap_or(StmtKind::Evaluate(or_error(Err(Reported)))), statement.span)
}

/// A statement that runs only if some condition holds.
pub fn check_branch(checker: &mut Checker, statement: &ast::Stmt) -> Stmt {
    checker.in_branch(|checker| check_statement(checker, statement))
}

/// A list of statements. A Goto may reach their labels from anywhere within `span`.
pub fn check_sequence(checker: &mut Checker, statements: &[ast::Stmt], span: Span) -> Stmt {
    let mut checked = Vec::with_capacity(statements.len());
    for mut statement in statements {
        if let Syntax::Labelled(label, inner) = &statement.kind {
            checked.extend(
                place_label(checker, *label, span)
                    .map(|id| Stmt::new(StmtKind::Label(id), label.span())),
            );
            statement = inner;
        }
        checked.push(check_statement(checker, statement));
    }
    Stmt::new(StmtKind::Sequence(checked), span)
}

/// A list of statements that is only a part of its statement.
pub fn check_statement_list(checker: &mut Checker, statements: &[ast::Stmt]) -> Stmt {
    let span = statements[0].span.to(statements[statements.len() - 1].span);
    check_sequence(checker, statements, span)
}

pub fn check_if(
    checker: &mut Checker,
    condition: &ast::Expr,
    then: &ast::Stmt,
    otherwise: Option<&ast::Stmt>,
) -> StmtKind {
    let (condition, then) = (check_condition(checker, condition), check_branch(checker, then));
    let otherwise = otherwise.map(|otherwise| check_branch(checker, otherwise)).unwrap_or_default();
    StmtKind::If(Box::new(condition), Box::new(then), Box::new(otherwise))
}

pub(super) fn check_condition(checker: &mut Checker, condition: &ast::Expr) -> Expr {
    or_error(check_expr_as(checker, condition, Type::BOOLEAN))
}

pub fn followed_by(statement: Stmt, label: LabelId) -> Stmt {
    let span = statement.span;
    Stmt::new(StmtKind::Sequence(vec![statement, Stmt::new(StmtKind::Label(label), span)]), span)
}

/// Steps that the program writes as one statement.
pub fn steps_of<const N: usize>(steps: [StmtKind; N], span: Span) -> StmtKind {
    StmtKind::Sequence(steps.map(|kind| Stmt::new(kind, span)).into())
}
