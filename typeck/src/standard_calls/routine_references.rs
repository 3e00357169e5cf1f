//! Ref, Execute and Eval.

use crate::capsules::operations::usual_signature;
use crate::checker::{Checker, Fact};
use crate::diagnostics::{Checked, Reported};
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::expressions::values::check_expr;
use crate::names::callable::Callable;
use crate::names::entities::as_form;
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::standard::Standard;
use crate::tree::{Callee, Expr, ExprKind, Routine};
use crate::types::{ReferenceKind, RoutineKind, Type};
use std::rc::Rc;
use telos_grammar::{Code, Span, ast};

pub(super) fn check_ref(checker: &mut Checker, name: &ast::Expr, span: Span) -> Checked<Expr> {
    let routine = match meaning_of(checker, name)? {
        Meaning::Routine(Callable { callee: Callee::Routine(routine), receiver: None, .. }) => {
            routine
        }
        Meaning::Routine(Callable {
            callee: Callee::Required(parameter, required, _),
            receiver: None,
            ..
        }) => return required_reference(checker, parameter, required, span),
        _ => {
            let message = "Ref takes the name of one of the program's routines";
            return checker.fail(Code::BadRef, name.span, message);
        }
    };
    let Routine { parent, span: declared, .. } = checker.program[routine.0];
    if parent.is_some() || checker.program.heading(routine.0).is_private {
        let message =
            "Ref takes only outermost routines, and those that an outermost capsule exports";
        let error = checker.error(Code::BadRef, name.span, message);
        return error.label(declared, "declared here").fail();
    }
    checker.record(Fact::Reference(routine.0));
    let form = as_form(checker, Entity::Routine(routine), name.span)?;
    if form == Type::ERROR {
        return Err(Reported);
    }
    Ok(Expr::new(
        ExprKind::Routine(routine),
        checker.types().reference(ReferenceKind::Routine, &[form]),
        span,
    ))
}

/// `Ref (t$f)`. Its form is the one that is required by name, or else whichever the routine has.
fn required_reference(
    resolver: &Resolver,
    parameter: Type,
    name: Rc<str>,
    span: Span,
) -> Checked<Expr> {
    if usual_signature(resolver.types(), &name, parameter).is_some() {
        let message = "a type may have this operation built in, and so no routine for it";
        let error = resolver.error(Code::BadRef, span, message);
        return error.help("refer to a routine of the capsule that calls it").fail();
    }
    let form = resolver.requirements.get(parameter, &name).ok_or(Reported)?.form;
    let ty = resolver.types().reference(ReferenceKind::Routine, form.as_slice());
    Ok(Expr::new(ExprKind::RequiredRoutine(parameter, name), ty, span))
}

pub(super) fn check_execute(
    checker: &mut Checker,
    routine: Standard,
    record: &ast::Expr,
    span: Span,
) -> Checked<Expr> {
    use RoutineKind::{Function, Overseer, Procedure};
    let record = check_expr(checker, record)?;
    let form = checker.types().record_signature(record.ty);
    match (routine, form.map(|form| (form.kind, form.result))) {
        (Standard::Execute, Some((Procedure | Overseer, result)))
        | (Standard::Eval, Some((Function, result))) => {
            Ok(Expr::new(ExprKind::Execute(Box::new(record)), result, span))
        }
        (Standard::Eval, _) => checker.expected("a function's parameter record", &record),
        _ => checker.expected("the parameter record of a procedure or an overseer", &record),
    }
}
