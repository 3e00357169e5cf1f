//! The standard coroutines as processes. Each NewProcess of one gets a coroutine whose body is the
//! ForStep.

use crate::builder::Heading;
use crate::checker::Checker;
use crate::data_base::generators::check_standard_generator;
use crate::diagnostics::{Checked, Reported};
use crate::expressions::access::require_addressable;
use crate::names::standard_forms::standard_form;
use crate::standard::Standard;
use crate::tree::{
    Call, Callee, Clause, EventId, Expr, ExprKind, Generator, Raise, Role, Stmt, StmtKind,
    VariableKind,
};
use crate::types::{Mode, Type, TypeList};
use telos_grammar::{Ident, Span, ast};

/// The call that starts a standard coroutine as a process, and its form.
pub(super) fn standard_coroutine(
    checker: &mut Checker,
    routine: Standard,
    written: &[ast::Expr],
    span: Span,
) -> Checked<(Call, Type)> {
    let arguments = check_standard_generator(checker, routine, written, false, span)?;
    let types: Vec<Type> = arguments.iter().map(|argument| argument.ty).collect();
    let form = standard_form(checker, routine, &types);
    let signature = checker.types().signature(form).ok_or(Reported)?;
    let name = Ident { name: checker.names.intern(routine.name()), span };
    let id = checker.new_routine(name, signature.clone(), Role::Coroutine, Heading::default());
    let (mut variables, mut values, mut steps) = (Vec::new(), Vec::new(), Vec::new());
    for (parameter, argument) in signature.parameters.iter().zip(&arguments) {
        if parameter.mode != Mode::Value && checker.places().is_variable(argument) {
            require_addressable(checker, argument)?;
        }
        let kind = VariableKind::Parameter(parameter.mode);
        let variable = checker.program.add_variable(
            &parameter.spelling,
            Span::NOWHERE,
            parameter.ty,
            kind,
            Some(id),
        );
        variables.push(variable);
        let named = |variable| Expr::new(ExprKind::Variable(variable), parameter.ty, span);
        if parameter.mode != Mode::Var {
            values.push(named(variable));
            continue;
        }
        // A ForStep would hold on to the variable, and so miss a later Bind.
        let given = checker.program.add_variable(
            &parameter.spelling,
            Span::NOWHERE,
            parameter.ty,
            VariableKind::Plain,
            Some(id),
        );
        values.push(named(given));
        steps.push(Stmt::new(StmtKind::Assign(Box::new(named(variable)), named(given)), span));
    }
    let step = Raise {
        event: (EventId::STEP, TypeList::default()),
        arguments: vec![],
        in_overseer: false,
    };
    steps.push(Stmt::new(StmtKind::Raise(step), span));
    let step = Box::new(Stmt::new(StmtKind::Sequence(steps), span));
    let generator = Box::new(Generator::Standard(routine, values));
    let coroutine = checker.program.routine_mut(id);
    coroutine.body = Stmt::new(StmtKind::ForStep(generator, Clause::default(), step), span);
    (coroutine.name, coroutine.form, coroutine.parameters) =
        (routine.name().into(), form, variables);
    (coroutine.parent, coroutine.capsule, coroutine.is_standard) = (None, None, true);
    let callee = Callee::Routine((id, checker.scopes.type_parameters()));
    Ok((Call { callee, arguments, span }, form))
}
