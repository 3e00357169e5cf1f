//! A call as it is written.

use telos_grammar::{Span, ast};

#[derive(Clone, Copy)]
pub struct CallSite<'w> {
    /// A bare `f` has no argument list.
    pub arguments: Option<&'w ast::Arguments>,
    /// The place of what is called.
    pub name: Span,
    pub span: Span,
}

impl<'w> CallSite<'w> {
    /// Takes `f (a, b)` apart, into `f` and the rest.
    pub fn split(call: &'w ast::Expr) -> (&'w ast::Expr, CallSite<'w>) {
        match &call.kind {
            ast::ExprKind::Call(callee, arguments) => (
                callee,
                CallSite { arguments: Some(arguments), name: callee.span, span: call.span },
            ),
            _ => (call, CallSite::bare(call.span)),
        }
    }

    pub fn bare(span: Span) -> CallSite<'w> {
        CallSite { arguments: None, name: span, span }
    }

    /// Where in the list a `;` stands.
    pub fn semicolon(self) -> Option<u32> {
        self.arguments?.semicolon
    }

    pub fn list(self) -> &'w [ast::Expr] {
        self.arguments.map_or(&[], |arguments| &arguments.list)
    }
}
