//! The language's recursion.

use super::Checker;
use crate::diagnostics::Checked;
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::standard::Standard;
use crate::tree::{Expr, StmtKind};
use crate::types::Type;
use telos_grammar::{Ident, Span, ast};

/// How a folder reaches the constructs that belong to folders above it. An expression may hold a
/// pattern or a handler clause, which holds expressions and statements in turn.
pub trait Dispatch {
    fn expression(&self, checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr>;

    fn statement(&self, checker: &mut Checker, statement: &ast::Stmt) -> Checked<StmtKind>;

    fn standard_call(
        &self,
        checker: &mut Checker,
        routine: Standard,
        site: CallSite,
    ) -> Checked<Expr>;

    /// The pattern that a call of a matchroutine makes.
    fn matchroutine_call(
        &self,
        checker: &mut Checker,
        callable: Callable,
        site: CallSite,
    ) -> Checked<Expr>;

    /// An expression where a pattern for `matched` is wanted.
    fn pattern_operand(
        &self,
        checker: &mut Checker,
        expr: &ast::Expr,
        matched: Type,
    ) -> Checked<Expr>;

    /// Converts a value to a pattern for `matched`.
    fn pattern_of(&self, checker: &mut Checker, value: Expr, matched: Type) -> Checked<Expr>;

    /// `process.name`.
    fn process_parameter(
        &self,
        checker: &mut Checker,
        process: Expr,
        name: Ident,
        span: Span,
    ) -> Checked<Expr>;
}
