//! Working in a context.

use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::values::{check_expr_as, or_error};
use crate::names::resolver::Resolver;
use crate::statements::sequences::check_branch;
use crate::tree::{Expr, StmtKind};
use crate::types::Type;
use telos_grammar::{Code, ast};

pub fn check_incontext(checker: &mut Checker, context: &ast::Expr, body: &ast::Stmt) -> StmtKind {
    let context = or_error(check_expr_as(checker, context, Type::CONTEXT));
    StmtKind::Incontext(context, Box::new(check_branch(checker, body)))
}

pub(super) fn require_current_context(resolver: &Resolver, stored: &Expr) -> Checked<()> {
    if resolver.places().has_context_prefix(stored) {
        let message = "a context before a data base pointer is only for reading";
        let error = resolver.error(Code::BadContextPrefix, stored.span, message);
        return error.help("work in that context: `Incontext c Do ...`").fail();
    }
    Ok(())
}
