//! Going into a scope or a construct, within limits that keep the time to compile a program in
//! proportion to its length.

use super::Checker;
use crate::diagnostics::Checked;
use crate::names::tables::ScopeId;
use telos_grammar::{Code, Span};

/// How deeply expressions, statements, types and routines may nest.
const NESTING_LIMIT: usize = 10_000;

/// How deeply those constructs may nest that add to the cost of everything inside them.
const ENCLOSURE_LIMIT: usize = 250;

#[derive(Default)]
pub(super) struct Depth {
    nested: usize,
    enclosed: usize,
}

/// For the checker, and for what holds it.
pub trait Nesting<'a>: Sized {
    fn checker(&mut self) -> &mut Checker<'a>;

    fn within<T>(&mut self, scope: ScopeId, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.checker().scopes.enter(scope);
        let result = check(self);
        self.checker().scopes.enter(outer);
        result
    }

    fn in_inner_scope<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.checker().scopes.add_inner();
        self.within(scope, check)
    }

    fn nested<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.checker().depth.nested == NESTING_LIMIT {
            let message = format!("this is nested more than {NESTING_LIMIT} deep");
            return self.checker().fail(Code::TooDeep, span, message);
        }
        self.checker().depth.nested += 1;
        let result = check(self);
        self.checker().depth.nested -= 1;
        result
    }

    /// Like `nested`, for a loop, a With, a handled block, a routine or a variant part.
    fn enclosed<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.checker().depth.enclosed == ENCLOSURE_LIMIT {
            let message = format!(
                "this lies inside more than {ENCLOSURE_LIMIT} loops, With statements, \
                BeginX blocks, routines and variant parts"
            );
            return self.checker().fail(Code::TooDeep, span, message);
        }
        self.checker().depth.enclosed += 1;
        let result = self.nested(span, check);
        self.checker().depth.enclosed -= 1;
        result
    }
}

impl<'a> Nesting<'a> for Checker<'a> {
    fn checker(&mut self) -> &mut Checker<'a> {
        self
    }
}
