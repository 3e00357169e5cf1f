//! The blocks of routines, which are checked after the declarations around them.

use super::declarations::Part;
use super::*;
use crate::Standard;
use crate::types::Signature;

/// A body whose check waits until all the declarations around it are known.
pub enum Body<'a> {
    Main {
        routine: RoutineId,
        scope: ScopeId,
        statement: &'a ast::Stmt,
    },
    Routine {
        routine: RoutineId,
        scope: ScopeId,
        heading: &'a ast::Heading,
        body: &'a ast::Body,
        names: Signature,
    },
}

impl<'a> Checker<'a> {
    pub fn routine_body(&mut self, body: Body<'a>) {
        match body {
            Body::Main { routine, scope, statement } => self.within(scope, |this| {
                this.activation(routine, |this| {
                    this.program[routine].body = this.block_statement(statement)
                });
            }),
            Body::Routine { routine, scope, heading, body, names } => {
                let check = |this: &mut Self| {
                    this.here_mut().routine = Some(routine);
                    this.declare_parameters(routine, heading, &names);
                    this.block(routine, body);
                    Ok(())
                };
                let _ = self.within(scope, |this| {
                    this.enclosed(heading.name.span, |this| this.in_child_scope(check))
                });
            }
        }
    }

    fn declare_parameters(
        &mut self,
        routine: RoutineId,
        heading: &ast::Heading,
        signature: &Signature,
    ) {
        for parameter in &signature.parameters {
            let (span, kind) = (parameter.span, VariableKind::Parameter(parameter.mode));
            let variable =
                self.new_variable(&parameter.spelling, span, parameter.ty, kind, Some(routine));
            self.program[routine].parameters.push(variable);
            self.here_mut().entries.insert(parameter.name, (Entity::Variable(variable), span));
            if parameter.mode == Mode::Value && self.types().holds_file(parameter.ty) {
                self.error(Code::BadHeading, span, "a file cannot be passed by value")
                    .help("make it a Var parameter");
            }
        }
        let mut position = 0;
        for section in &heading.signature.parameters {
            let ast::Parameter::Data { names, ty, .. } = section else {
                position += 1;
                continue;
            };
            self.declare_bounds(ty, self.program[routine].parameters[position], 0);
            position += names.len();
        }
        let span = self.program[routine].span;
        let hidden = |this: &mut Self, ty| {
            this.new_variable(this.text(span), span, ty, VariableKind::Plain, Some(routine))
        };
        self.program[routine].role = match signature.kind {
            RoutineKind::Procedure => Role::Procedure,
            RoutineKind::Coroutine => Role::Coroutine,
            RoutineKind::Team => Role::Team(vec![]),
            RoutineKind::Function => Role::Function {
                result: hidden(self, signature.result),
                is_set: hidden(self, Type::BOOLEAN),
            },
            RoutineKind::Overseer => Role::Overseer { identity: hidden(self, Type::INTEGER) },
            RoutineKind::MatchRoutine => {
                let object = self.new_variable(
                    "the matched object",
                    span,
                    signature.result,
                    VariableKind::Matched,
                    Some(routine),
                );
                match heading.signature.matching {
                    Some((Some(name), _)) => self.declare(name, Entity::Variable(object)),
                    Some((None, ref ty)) => {
                        self.error(
                            Code::BadHeading,
                            ty.span,
                            "the matched object needs a name, as in `Matching x : T`",
                        );
                    }
                    None => {}
                }
                Role::MatchRoutine { object, result: hidden(self, Type::BOOLEAN), indexing: None }
            }
        };
    }

    fn declare_bounds(&mut self, denoter: &ast::Type, array: VariableId, outer: usize) {
        if let ast::TypeKind::Conformant { bounds, element, .. } = &denoter.kind {
            for (dimension, &(low, high, _)) in (outer..).zip(bounds) {
                self.declare(low, Entity::Bound(array, dimension, Standard::LoBound));
                self.declare(high, Entity::Bound(array, dimension, Standard::HiBound));
            }
            self.declare_bounds(element, array, outer + bounds.len());
        }
    }

    fn block(&mut self, routine: RoutineId, body: &'a ast::Body) {
        let (ast::Body::Block { declarations, .. } | ast::Body::Team { declarations, .. }) = body
        else {
            return;
        };
        let reported = self.diagnostics.get_mut().len();
        let inner = self.declarations(declarations, &Part::Routine);
        self.require_bodies();
        inner.into_iter().for_each(|body| self.routine_body(body));
        self.activation(routine, |this| match body {
            ast::Body::Team { handlers, .. } => this.team_body(routine, handlers),
            ast::Body::Block { indexing, statement, .. } => {
                if let Some(indexing) = indexing {
                    this.indexing_part(routine, indexing);
                }
                this.program[routine].body = this.block_statement(statement);
            }
            _ => {}
        });
        let span = self.notes(routine).defined.unwrap_or(self.program[routine].span);
        let signature = &self.program[routine].signature;
        if signature.kind == RoutineKind::Function {
            let (name, result) = (self.text(span), signature.result);
            if !self.types().is_parameter(result) {
                let _ = self.require_operation(result, "assign", "a function's result", span);
            }
            // The statement that was meant to set it may be one that was refused.
            let unknown = |own: &Diagnostic| own.code == Code::Undeclared;
            let excused = self.diagnostics.get_mut()[reported..].iter().any(unknown);
            if !self.notes(routine).sets_result && !excused {
                self.error(
                    Code::ResultNotSet,
                    span,
                    format!("the function `{name}` never sets its result"),
                )
                .label(self.program[routine].end, "it ends here")
                .help(format!("assign to its name: `{name} := ...`"));
            }
        }
    }
}
