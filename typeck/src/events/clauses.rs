//! What a clause of handlers is attached to: a call, or the statements of BeginX.

use super::handlers::check_handler;
use super::teams::check_team_call;
use crate::checker::{Checker, Fact, Handled, HandlerSite};
use crate::diagnostics::{Checked, Reported};
use crate::expressions::calls::check_call;
use crate::small_map::SmallMap;
use crate::statements::sequences::{check_statement_list, followed_by};
use crate::tree::{
    Callee, Clause, ClausePlace, Expr, ExprKind, Item, LabelId, Program, Stmt, StmtKind,
};
use crate::types::{ReferenceKind, RoutineKind, Type};
use telos_grammar::{Code, Span, ast};

pub fn check_guarded_block(checker: &mut Checker, guarded: &ast::Guarded, span: Span) -> StmtKind {
    let ast::Guarded { body, handlers, finally } = guarded;
    let mut block = checker.in_branch(|checker| check_statement_list(checker, body));
    if !handlers.is_empty() {
        let clause = check_clause(checker, handlers, ClausePlace::Statement);
        block = Stmt::new(StmtKind::Guarded(Box::new(block), clause), span);
    }
    match finally {
        Some(finally) => {
            StmtKind::Finally(Box::new(block), Box::new(check_statement_list(checker, finally)))
        }
        None => block.kind,
    }
}

/// The handlers of a `statement` that calls a procedure at `span`. They are checked even if it was
/// refused.
pub fn check_handled_procedure(
    checker: &mut Checker,
    statement: Checked<StmtKind>,
    handlers: &[ast::Handler],
    span: Span,
) -> Checked<StmtKind> {
    let called = match &statement {
        Ok(StmtKind::Evaluate(call)) => called_kind(&checker.program, call),
        Ok(_) => None,
        Err(Reported) => Some(RoutineKind::Overseer),
    };
    let place = if called == Some(RoutineKind::Overseer) {
        ClausePlace::OverseerCall
    } else {
        ClausePlace::Statement
    };
    let clause = check_clause(checker, handlers, place);
    checker.record(Fact::HandledCall(span, Box::new(Handled::from(&clause))));
    Ok(StmtKind::Guarded(Box::new(Stmt::new(statement?, span)), clause))
}

fn called_kind(program: &Program, call: &Expr) -> Option<RoutineKind> {
    let types = &program.types;
    let form = match &call.kind {
        ExprKind::Call(call) => match &call.callee {
            Callee::Routine((id, _)) => return Some(program[*id].signature.kind),
            Callee::Required(_, _, signature) => return Some(signature.kind),
            Callee::Value(reference) => types.target(reference.ty, ReferenceKind::Routine)?,
        },
        ExprKind::Execute(record) => types.record(record.ty)?.form?,
        _ => return None,
    };
    Some(types.signature(form)?.kind)
}

pub fn check_handled_function(
    checker: &mut Checker,
    call: &ast::Expr,
    handlers: &[ast::Handler],
    span: Span,
) -> Checked<Expr> {
    // A handler is a statement, and a declaration has no routine for those.
    if checker.body.activation().is_none() {
        return checker.fail(Code::NotConstant, span, "a call with handlers is not a constant");
    }
    let value = check_call(checker, call)?;
    let ty = value.ty;
    if ty == Type::NOTHING {
        return Ok(value);
    }
    let result = checker.temporary("Yield", span, ty);
    let done = checker.new_label(Span::NOWHERE);
    let clause = clause_at(checker, handlers, ClausePlace::FunctionCall(result), Some(done));
    if clause.changes || clause.items.iter().any(|item| matches!(item, Item::Team(_))) {
        checker.program.mark_addressed(result);
    }
    let call = Box::new(Stmt::new(StmtKind::Initialize(result, value), span));
    let guarded = followed_by(Stmt::new(StmtKind::Guarded(call, clause), span), done);
    Ok(Expr::new(ExprKind::Block(Box::new(guarded), result), ty, span))
}

pub fn check_clause(
    checker: &mut Checker,
    handlers: &[ast::Handler],
    place: ClausePlace,
) -> Clause {
    clause_at(checker, handlers, place, None)
}

fn clause_at(
    checker: &mut Checker,
    handlers: &[ast::Handler],
    place: ClausePlace,
    done: Option<LabelId>,
) -> Clause {
    let mut clause = Clause { place, ..Clause::default() };
    let mut handled = SmallMap::default();
    let site = HandlerSite::Clause(place, done);
    checker.with_direct_patterns(false, |checker| {
        for ast::Handler { subject, body } in handlers {
            let item = match body {
                Some(body) => {
                    check_handler(checker, subject, body, site, &mut handled, &mut clause.changes)
                }
                None => check_team_call(checker, subject, place).map(Item::Team),
            };
            clause.items.extend(item);
        }
    });
    clause
}
