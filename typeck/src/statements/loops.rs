//! Loops.

use super::sequences::{check_condition, check_statement, check_statement_list, followed_by};
use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::access::note_write;
use crate::expressions::values::check_expr_as;
use crate::names::entities::wrong_kind;
use crate::names::lookup::find_entity;
use crate::names::tables::Entity;
use crate::tree::{For, Stmt, StmtKind, Variable, VariableId, VariableKind};
use crate::types::Type;
use telos_grammar::{Code, Ident, Span, ast};

/// Any loop, with the label that Break leads to.
pub fn check_loop(
    checker: &mut Checker,
    span: Span,
    check: impl FnOnce(&mut Checker) -> Checked<StmtKind>,
) -> Checked<StmtKind> {
    let end = checker.new_label(Span::NOWHERE);
    let kind = checker.in_loop(end, check)?;
    Ok(followed_by(Stmt::new(kind, span), end).kind)
}

pub fn check_while(checker: &mut Checker, condition: &ast::Expr, body: &ast::Stmt) -> StmtKind {
    StmtKind::While(check_condition(checker, condition), Box::new(check_statement(checker, body)))
}

pub fn check_repeat(checker: &mut Checker, body: &[ast::Stmt], condition: &ast::Expr) -> StmtKind {
    StmtKind::Repeat(
        Box::new(check_statement_list(checker, body)),
        check_condition(checker, condition),
    )
}

pub fn check_for(
    checker: &mut Checker,
    name: Ident,
    from: &ast::Expr,
    to: &ast::Expr,
    downward: bool,
    body: &ast::Stmt,
) -> Checked<StmtKind> {
    let variable = control_variable(checker, name);
    let ty = variable.map_or(Type::ERROR, |id| checker.types().host(checker.program[id].ty));
    let (from, to) = (check_expr_as(checker, from, ty), check_expr_as(checker, to, ty));
    let control = variable.ok().map(|id| (id, name.span));
    let body = checker.with_control(control, |checker| check_statement(checker, body));
    Ok(StmtKind::For(Box::new(For { variable: variable?, from: from?, to: to?, downward, body })))
}

fn control_variable(checker: &mut Checker, name: Ident) -> Checked<VariableId> {
    let entity = find_entity(checker, name)?;
    let Entity::Variable(id) = entity else {
        return wrong_kind(checker, name.span, &entity, "a variable");
    };
    let variable = checker.use_variable(id, name.span)?;
    let Variable { owner, kind, span, .. } = checker.program[id];
    let refusal = || format!("{} cannot control a For loop", checker.quote(name.span));
    if !checker.types().is_ordinal(variable.ty) {
        let message =
            format!("{}: {} is not an ordinal type", refusal(), checker.show(variable.ty));
        return checker.fail(Code::ControlVariable, name.span, message);
    }
    if owner != checker.scopes.routine() || kind != VariableKind::Plain {
        let error =
            checker.error(Code::ControlVariable, name.span, refusal()).label(span, "declared here");
        return error.help("declare it in the Var part of this block").fail();
    }
    if let Some(write) = checker.writes.by_inner_routine(id) {
        return checker
            .error(Code::ControlVariable, name.span, refusal())
            .label(write, "a routine of this block changes it")
            .fail();
    }
    note_write(checker, id, name.span, "control another loop")?;
    Ok(id)
}
