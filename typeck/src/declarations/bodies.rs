//! The blocks of routines, which are checked after the declarations around them.

use super::Declarer;
use super::parts::Part;
use crate::capsules::operations::require_operation;
use crate::checker::{Checker, Nesting};
use crate::data_base::searches::check_indexing_part;
use crate::events::teams::check_team_body;
use crate::names::lookup::declare;
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, ScopeId};
use crate::standard::Standard;
use crate::statements::labels::check_gotos;
use crate::statements::sequences::check_statement_part;
use crate::tree::{Role, Routine, RoutineId, VariableId, VariableKind};
use crate::types::{Mode, RoutineKind, Signature, Type};
use telos_grammar::{Code, Span, ast};

/// A body whose check waits until all the declarations around it are known.
pub enum PendingBody<'a> {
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
        /// With the parameters as the body's heading names them.
        signature: Signature,
    },
}

impl<'a> Declarer<'_, 'a> {
    pub(super) fn routine_body(&mut self, body: PendingBody<'a>) {
        match body {
            PendingBody::Main { routine, scope, statement } => self.within(scope, |declarer| {
                check_statements(declarer.checker, routine, None, statement);
            }),
            PendingBody::Routine { routine, scope, heading, body, signature } => {
                let check = |declarer: &mut Self| {
                    declarer.checker.scopes.set_routine(routine);
                    declare_parameters(declarer.checker, routine, heading, &signature);
                    declarer.block(routine, body);
                    Ok(())
                };
                let _ = self.within(scope, |declarer| {
                    declarer.enclosed(heading.name.span, |declarer| declarer.in_inner_scope(check))
                });
            }
        }
    }

    fn block(&mut self, routine: RoutineId, body: &'a ast::Body) {
        let (ast::Body::Block { declarations, .. } | ast::Body::Team { declarations, .. }) = body
        else {
            return;
        };
        let errors = self.checker.diagnostics.count();
        let inner = self.declarations(declarations, &Part::Routine);
        self.require_bodies(None);
        inner.into_iter().for_each(|body| self.routine_body(body));
        match body {
            ast::Body::Block { indexing, statement, .. } => {
                check_statements(self.checker, routine, indexing.as_ref(), statement)
            }
            ast::Body::Team { handlers, .. } => {
                self.checker
                    .in_routine(routine, |checker| check_team_body(checker, routine, handlers));
                check_gotos(self.checker, Span::NOWHERE);
            }
            _ => {}
        }
        if self.checker.program[routine].signature.kind == RoutineKind::Function {
            // The statement that was meant to set the result may be one that was refused.
            let is_excused = self.checker.diagnostics.any_since(errors, Code::Undeclared);
            check_result(self.checker, routine, self.body_names[&routine], is_excused);
        }
    }
}

/// `name` is in the heading of the function's body.
fn check_result(checker: &Checker, function: RoutineId, name: Span, is_excused: bool) {
    let Routine { ref signature, end, .. } = checker.program[function];
    if !checker.types().is_parameter(signature.result) {
        let _ = require_operation(checker, signature.result, "assign", "a function's result", name);
    }
    if !checker.writes.sets_result(function) && !is_excused {
        let text = checker.text(name);
        let message = format!("the function `{text}` never sets its result");
        checker
            .error(Code::ResultNotSet, name, message)
            .label(end, "it ends here")
            .help(format!("assign to its name: `{text} := ...`"));
    }
}

fn check_statements(
    checker: &mut Checker,
    routine: RoutineId,
    indexing: Option<&ast::Stmt>,
    statement: &ast::Stmt,
) {
    checker.in_routine(routine, |checker| {
        if let Some(indexing) = indexing {
            check_indexing_part(checker, routine, indexing);
        }
        checker.program.routine_mut(routine).body = check_statement_part(checker, statement);
    });
    check_gotos(checker, statement.span);
}

fn declare_parameters(
    resolver: &mut Resolver,
    routine: RoutineId,
    heading: &ast::Heading,
    signature: &Signature,
) {
    for parameter in &signature.parameters {
        let (span, kind) = (parameter.span, VariableKind::Parameter(parameter.mode));
        let variable = resolver.program.add_variable(
            &parameter.spelling,
            span,
            parameter.ty,
            kind,
            Some(routine),
        );
        resolver.program.routine_mut(routine).parameters.push(variable);
        resolver.scopes.bind(parameter.name, Entity::Variable(variable), span);
        if parameter.mode == Mode::Value && resolver.types().holds_file(parameter.ty) {
            let message = "a file cannot be passed by value";
            resolver.error(Code::BadHeading, span, message).help("make it a Var parameter");
        }
    }
    let mut position = 0;
    for section in &heading.signature.parameters {
        let ast::Parameter::Data { names, ty, .. } = section else {
            position += 1;
            continue;
        };
        declare_bounds(resolver, ty, resolver.program[routine].parameters[position], 0);
        position += names.len();
    }
    let role = role_of(resolver, routine, heading, signature);
    resolver.program.routine_mut(routine).role = role;
}

/// Makes the hidden variables that a kind of routine needs, and declares a matchroutine's object.
fn role_of(
    resolver: &mut Resolver,
    routine: RoutineId,
    heading: &ast::Heading,
    signature: &Signature,
) -> Role {
    let span = resolver.program[routine].span;
    let name = resolver.text(span);
    let hidden = |resolver: &mut Resolver, ty| {
        resolver.program.add_variable(name, span, ty, VariableKind::Plain, Some(routine))
    };
    match signature.kind {
        RoutineKind::Procedure => Role::Procedure,
        RoutineKind::Coroutine => Role::Coroutine,
        RoutineKind::Team => Role::Team(vec![]),
        RoutineKind::Function => Role::Function {
            result: hidden(resolver, signature.result),
            is_set: hidden(resolver, Type::BOOLEAN),
        },
        RoutineKind::Overseer => Role::Overseer { identity: hidden(resolver, Type::INTEGER) },
        RoutineKind::MatchRoutine => {
            let object = resolver.program.add_variable(
                "the matched object",
                span,
                signature.result,
                VariableKind::Matched,
                Some(routine),
            );
            match heading.signature.matching {
                Some((Some(name), _)) => declare(resolver, name, Entity::Variable(object)),
                Some((None, ref ty)) => {
                    let message = "the matched object needs a name, as in `Matching x : T`";
                    resolver.error(Code::BadHeading, ty.span, message);
                }
                None => {}
            }
            Role::MatchRoutine { object, result: hidden(resolver, Type::BOOLEAN), indexing: None }
        }
    }
}

fn declare_bounds(resolver: &mut Resolver, denoter: &ast::Type, array: VariableId, outer: usize) {
    if let ast::TypeKind::Conformant { bounds, element, .. } = &denoter.kind {
        for (dimension, &(low, high, _)) in (outer..).zip(bounds) {
            declare(resolver, low, Entity::Bound(array, dimension, Standard::LoBound));
            declare(resolver, high, Entity::Bound(array, dimension, Standard::HiBound));
        }
        declare_bounds(resolver, element, array, outer + bounds.len());
    }
}
