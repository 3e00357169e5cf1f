//! Calls.

use super::designators::{Callable, Meaning};
use super::*;
use crate::types::Signature;

/// Takes `f (a, b)` apart. A bare `f` has no argument list.
pub fn split_call(expr: &ast::Expr) -> (&ast::Expr, Option<&ast::Arguments>) {
    match &expr.kind {
        ast::ExprKind::Call(callee, arguments) => (callee, Some(arguments)),
        _ => (expr, None),
    }
}

impl<'a> Checker<'a> {
    /// In a handler of DBOConflict, `Change` is a parameter, and yet `Change (...)` is the procedure.
    pub fn callee(&mut self, callee: &'a ast::Expr, has_arguments: bool) -> Checked<Meaning> {
        match self.meaning(callee)? {
            Meaning::Value(Expr { kind: ExprKind::Variable(id), .. })
                if has_arguments && self.is_changed_context(id) =>
            {
                Ok(Meaning::Other(Entity::Standard(crate::Standard::Change)))
            }
            meaning => Ok(meaning),
        }
    }

    pub fn call(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        let (callee, arguments) = split_call(expr);
        let meaning = self.meaning(callee)?;
        self.apply(meaning, arguments, callee.span, expr.span)
    }

    pub fn apply(
        &mut self,
        callee: Meaning,
        arguments: Option<&'a ast::Arguments>,
        name: Span,
        span: Span,
    ) -> Checked<Expr> {
        if arguments.is_some_and(|arguments| arguments.list.is_empty()) {
            self.only_in_telos(span, "empty argument lists")?;
        }
        if let Meaning::Other(Entity::Standard(routine)) = callee {
            return self.standard_call(routine, arguments, span);
        }
        let callable = self.callable_of(callee, name)?;
        let Signature { kind, result, .. } = callable.signature;
        match kind {
            RoutineKind::MatchRoutine => {
                return self.matchroutine_pattern(callable, arguments, name, span);
            }
            RoutineKind::Coroutine => {
                let error = self.error(
                    Code::CannotCall,
                    name,
                    format!("{} is a coroutine, which cannot be called", self.quote(name)),
                );
                return error
                    .help(
                        "run it with `ForStep`, or in an overseer with `NewProcess` and `Continue`",
                    )
                    .fail();
            }
            RoutineKind::Team => {
                let error = self.error(
                    Code::CannotCall,
                    name,
                    format!("{} is a team, which cannot be called", self.quote(name)),
                );
                return error.help("name it in a handler clause, between `[*` and `*]`").fail();
            }
            _ => {}
        }
        let call = self.bind_call(callable, arguments, name, span)?;
        self.finish_call(call, result)
    }

    /// A call whose arguments have been checked as expressions already.
    pub fn call_with(
        &mut self,
        callable: Callable,
        values: Vec<Expr>,
        span: Span,
    ) -> Checked<Expr> {
        let Callable { callee, signature, .. } = callable;
        let arguments = self
            .each(values.into_iter().zip(&signature.parameters), |this, (value, parameter)| {
                this.pass(value, parameter)
            })?;
        self.finish_call(Call { callee, arguments, span }, signature.result)
    }

    fn finish_call(&mut self, call: Call, result: Type) -> Checked<Expr> {
        let span = call.span;
        if let Callee::Routine((id, _)) = call.callee {
            self.note_call(id, span);
            // Any other function has been refused at its heading.
            if self.program[id].capsule.is_some()
                && !self.types().is_parameter(result)
                && !self.types().holds_file(result)
            {
                self.require_operation(result, "assign", "returned", span)?;
            }
        }
        Ok(Expr::new(ExprKind::Call(Box::new(call)), result, span))
    }

    pub fn callable_of(&mut self, meaning: Meaning, span: Span) -> Checked<Callable> {
        match meaning {
            Meaning::Routine(callable) => Ok(callable),
            Meaning::Other(entity) => self.is_not(span, &entity, "a routine"),
            Meaning::Value(value) => {
                let form = match self.types().reference_kind(value.ty) {
                    Some(ReferenceKind::Routine) => self.only_target(&value)?,
                    _ => value.ty,
                };
                match self.types().signature(form) {
                    Some(signature) => Ok(Callable::new(Callee::Value(Box::new(value)), signature)),
                    None => self.expected("a routine", &value),
                }
            }
        }
    }

    pub fn bind_call(
        &mut self,
        callable: Callable,
        written: Option<&'a ast::Arguments>,
        name: Span,
        span: Span,
    ) -> Checked<Call> {
        let Callable { callee, signature, mut receiver, is_under_with } = callable;
        // Under With, a capsule's own routines may still call each other with every argument.
        let count = written.map_or(0, |written| written.list.len());
        if is_under_with
            && count == signature.parameters.len()
            && receiver.as_ref().is_some_and(|receiver| self.is_inside(receiver.ty))
        {
            receiver = None;
        }
        let declared = if let Callee::Routine((id, _)) = callee {
            self.program[id].span
        } else {
            Span::NOWHERE
        };
        let receiver = receiver.map(|own| self.pass(own, &signature.parameters[0])).transpose()?;
        let rest = &signature.parameters[usize::from(receiver.is_some())..];
        let mut arguments = self.arguments(rest, written, name, span, declared)?;
        if let Some(receiver) = receiver {
            arguments.reserve_exact(1);
            arguments.insert(0, receiver);
        }
        Ok(Call { callee, arguments, span })
    }
}
