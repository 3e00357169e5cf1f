//! Sends each node of the tree to the module that lowers it.
//!
//! This is the only implementation of `Walk`, and no construct imports it. It chooses, and leaves
//! the instructions to the constructs.

mod expr;
mod stmt;

use super::body::{BodyCx, Intent, Walk};
use super::code::Nest;
use super::expressions::selectors;
use super::values::Place;
use telos_bytecode::Reg;
use telos_typeck::tree::{Expr, Stmt};

pub struct Walker;

impl Walk for Walker {
    fn statement(&self, cx: &mut BodyCx, statement: &Stmt) {
        cx.code.at(statement.span);
        cx.with_temporaries(|cx| stmt::statement(cx, statement));
    }

    fn scalar(&self, cx: &mut BodyCx, expr: &Expr) -> Reg {
        cx.scoped(|cx| expr::scalar(cx, expr))
    }

    fn place(&self, cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place {
        let place = self.container(cx, expr, intent);
        selectors::require_usable(cx, expr, &place, intent);
        place
    }

    fn container(&self, cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place {
        expr::place(cx, expr, intent)
    }
}
