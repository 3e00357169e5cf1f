//! NewProcess and Clone.

use super::owners::{Authority, new_owner, require_authority, with_owner};
use super::standard_coroutines::standard_coroutine;
use crate::checker::Checker;
use crate::diagnostics::{Checked, Reported, check_all, describe_routine};
use crate::expressions::calls::{bind_call, callable_of};
use crate::expressions::components::only_target;
use crate::expressions::lifetimes::{keep_copy, require_not_narrowed};
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::expressions::values::check_expr;
use crate::names::call_site::CallSite;
use crate::names::entities::wrong_kind;
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::tree::{Call, Callee, Expr, ExprKind, Owner, Program, Routine, RoutineId};
use crate::types::{Kind, Mode, Parameter, ReferenceKind, RoutineKind, Type};
use crate::typing::Lifetime;
use telos_grammar::{Code, Span, ast};

pub fn check_new_process(checker: &mut Checker, call: &ast::Expr, span: Span) -> Checked<Expr> {
    let destination = checker.body.take_destination();
    let authority = require_authority(checker, "make a process", span)?;
    let (name, site) = CallSite::split(call);
    let meaning = meaning_of(checker, name)?;
    let (call, form) = start_coroutine(checker, meaning, site)?;
    let owner = new_owner(checker, &authority, destination, span)?;
    if let Callee::Routine((coroutine, _)) = call.callee {
        let Routine { parent, capsule, .. } = checker.program[coroutine];
        match authority {
            Authority::Capsule(maker) if capsule != Some(maker) => {
                let message = "a capsule makes processes only of its own coroutines";
                return checker.fail(Code::CapsuleProcess, call.span, message);
            }
            Authority::Overseer(overseer, _)
                if parent.is_some_and(|parent| !outlives(&checker.program, parent, overseer)) =>
            {
                let message =
                    "this process could outlive the routine that its coroutine is declared in";
                return checker.fail(Code::CouldOutlive, call.span, message);
            }
            _ => {}
        }
    }
    let Call { callee, arguments, span: call_span } = call;
    let parameters = checker.types().signature(form).ok_or(Reported)?.parameters;
    let arguments = check_all(arguments.into_iter().zip(&parameters), |(value, parameter)| {
        process_argument(checker, value, parameter, &authority, &owner)
    })?;
    let ty = checker.types().reference(ReferenceKind::Process, &[form]);
    Ok(Expr::new(
        ExprKind::NewProcess(
            Box::new(Call { callee, arguments, span: call_span }),
            Box::new(owner),
        ),
        ty,
        span,
    ))
}

fn outlives(program: &Program, routine: RoutineId, overseer: RoutineId) -> bool {
    program.lineage(Some(overseer)).any(|around| around == routine)
}

fn process_argument(
    resolver: &Resolver,
    value: Expr,
    parameter: &Parameter,
    authority: &Authority,
    owner: &Owner,
) -> Checked<Expr> {
    match parameter.mode {
        Mode::Value => return Ok(value),
        Mode::ReadOnly
            if !resolver.places().is_variable(&value)
                || matches!(value.kind, ExprKind::Narrowed(_)) =>
        {
            return keep_copy(resolver, value);
        }
        _ => require_not_narrowed(&resolver.diagnostics, &value)?,
    }
    let lasts = match (resolver.places().lifetime(&value), authority, owner) {
        (Lifetime::Lasting, ..) => true,
        (
            Lifetime::Local(routine) | Lifetime::Borrowed(routine),
            Authority::Overseer(overseer, _),
            _,
        ) => outlives(&resolver.program, routine, *overseer),
        (_, _, Owner::Instance(instance)) => resolver.places().lies_in(&value, instance),
        _ => false,
    };
    if !lasts {
        let message = format!("the process could outlive {}", resolver.quote(value.span));
        let error = resolver.error(Code::CouldOutlive, value.span, message);
        return error.help("pass a variable of its owner, a global one, or one made by New").fail();
    }
    Ok(value)
}

/// The call that starts a coroutine, and its form.
pub(super) fn start_coroutine(
    checker: &mut Checker,
    meaning: Meaning,
    site: CallSite,
) -> Checked<(Call, Type)> {
    let name = site.name;
    let callable = match meaning {
        Meaning::Value(value)
            if checker.types().reference_kind(value.ty) != Some(ReferenceKind::Routine) =>
        {
            return checker.expected("a coroutine", &value);
        }
        Meaning::Other(Entity::Standard(routine)) if routine.is_generator() => {
            return standard_coroutine(checker, routine, site.list(), site.span);
        }
        Meaning::Other(entity) => return wrong_kind(checker, name, &entity, "a coroutine"),
        meaning => callable_of(checker, meaning, name)?,
    };
    if callable.signature.kind != RoutineKind::Coroutine {
        let message = format!(
            "{} is {}, not a coroutine",
            checker.quote(name),
            describe_routine(callable.signature.kind)
        );
        return checker.fail(Code::NotACoroutine, name, message);
    }
    let form = match &callable.callee {
        Callee::Routine(coroutine) => checker.program.form(*coroutine),
        Callee::Value(reference) => only_target(checker, reference)?,
        Callee::Required(..) => {
            checker.new_type(None, name, Kind::Form(callable.signature.clone()))
        }
    };
    Ok((bind_call(checker, callable, site)?, form))
}

pub fn check_clone(checker: &mut Checker, process: &ast::Expr, span: Span) -> Checked<Expr> {
    let destination = checker.body.take_destination();
    let authority = require_authority(checker, "clone a process", span)?;
    let process = check_expr(checker, process)?;
    let original = with_owner(checker, process, "clone a process")?;
    only_target(checker, &original.process)?;
    let (owner, ty) = (new_owner(checker, &authority, destination, span)?, original.process.ty);
    checker.program.features_mut().clones = true;
    Ok(Expr::new(ExprKind::Clone(original, Box::new(owner)), ty, span))
}
