//! Assignments, to variables and to the results of functions.

use crate::capsules::operations::require_operation;
use crate::checker::{Checker, Nesting};
use crate::diagnostics::{Checked, Reported};
use crate::expressions::access::require_writable;
use crate::expressions::conversions::convert;
use crate::expressions::mismatches::note_wanted_by;
use crate::expressions::values::{check_expr_for, check_operand};
use crate::names::entities::wrong_kind;
use crate::names::lookup::{Found, find_name};
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, Scope};
use crate::tree::{Expr, Role, RoutineId, Stmt, StmtKind, VariableId};
use crate::types::Type;
use telos_grammar::{Code, Diagnostic, Ident, Span, ast};

pub fn check_assignment(
    checker: &mut Checker,
    target: &ast::Expr,
    value: &ast::Expr,
) -> Checked<StmtKind> {
    if let Some((routine, result, is_set)) = result_assigned(checker, target) {
        checker.writes.note_result(routine);
        let name = root_name(target).expect("a result is assigned by name");
        let variable = checker.in_inner_scope(|checker| {
            checker.scopes.bind(name.name, Entity::Variable(result), Span::NOWHERE);
            check_operand(checker, target)
        })?;
        let refused_at_heading =
            variable.ty == checker.program[result].ty && !checker.types().is_parameter(variable.ty);
        let assignment = Stmt::new(
            assign(checker, variable, value, refused_at_heading)?,
            target.span.to(value.span),
        );
        checker.use_variable(is_set, target.span)?;
        let done = StmtKind::Initialize(is_set, Expr::ordinal(1, Type::BOOLEAN, target.span));
        return Ok(StmtKind::Sequence(vec![assignment, Stmt::new(done, target.span)]));
    }
    if let ast::ExprKind::Name(name) = target.kind
        && let Found::Entity(entity @ Entity::Routine(_)) = find_name(checker, name)?
    {
        return wrong_kind(checker, name.span, &entity, "a variable");
    }
    match check_operand(checker, target) {
        Ok(variable) => assign(checker, variable, value, false),
        // The value may hold a mistake of its own.
        Err(Reported) => check_operand(checker, value).and(Err(Reported)),
    }
}

/// The function whose result, or a part of it, is the target.
fn result_assigned(
    resolver: &Resolver,
    target: &ast::Expr,
) -> Option<(RoutineId, VariableId, VariableId)> {
    let name = root_name(target)
        .filter(|_| !resolver.is_pascal() || matches!(target.kind, ast::ExprKind::Name(_)))?
        .name;
    let is_field = |scope: &Scope| {
        let record = scope.with.as_ref().and_then(|subject| resolver.types().record(subject.ty));
        record.is_some_and(|record| record.position(name).is_some())
    };
    let scope = resolver.scopes.outward().find(|scope| is_field(scope) || scope.binds(name))?;
    let &Entity::Routine((id, _)) = scope.entity(name)? else { return None };
    match resolver.program[id].role {
        Role::Function { result, is_set }
            if resolver.routines_around().any(|around| around == id) =>
        {
            Some((id, result, is_set))
        }
        _ => None,
    }
}

fn assign(
    checker: &mut Checker,
    target: Expr,
    value: &ast::Expr,
    copyable: bool,
) -> Checked<StmtKind> {
    let creates = matches!(value.kind, ast::ExprKind::NewProcess(_) | ast::ExprKind::Clone(_));
    checker.body.set_destination(creates.then(|| target.clone()));
    let ty = if checker.typing().has_run_time_bounds(&target) {
        checker.types().open(checker.types().family(target.ty))
    } else {
        target.ty
    };
    let span = value.span;
    let value = check_expr_for(checker, value, ty);
    require_writable(checker, &target, "assigned")
        .inspect_err(|_| offer_change(checker, &target, span))?;
    let value = value?;
    let fits_as_it_is = checker.typing().converts(&value, target.ty)
        && checker.types().family(value.ty) != checker.types().family(ty);
    let value =
        convert(checker, value, if fits_as_it_is || checker.is_pascal() { target.ty } else { ty })
            .inspect_err(|_| {
                note_wanted_by(checker, span, checker.program.declaration_of(&target), target.ty)
            })?;
    if !copyable {
        require_operation(checker, target.ty, "assign", "assigned", target.span.to(value.span))?;
    }
    Ok(StmtKind::Assign(Box::new(target), value))
}

/// Shows the call that does what an assignment into the data base meant to.
fn offer_change(resolver: &Resolver, target: &Expr, value: Span) {
    let Some(error) = resolver.diagnostics.last(Code::StoredValue, target.span) else { return };
    let (help, call) = match resolver.places().object_pointer(target) {
        Some(pointer) => (
            "`Replace` gives an object a new value",
            format!("Replace ({}, ", resolver.text(pointer.span)),
        ),
        None if resolver.types().holds_structure(target.ty)
            || !resolver.places().is_stored(target) =>
        {
            return;
        }
        None => (
            "`Change` alters a stored value in the current context",
            format!("Change ({}, ", resolver.text(target.span)),
        ),
    };
    let edits = vec![(target.span.to(value.before()), call), (value.after(), ")".into())];
    error.with(|diagnostic| Diagnostic { helps: vec![], ..diagnostic }).fix_all(help, edits);
}

/// The name that a variable starts with, if no pointer is followed on the way.
fn root_name(variable: &ast::Expr) -> Option<Ident> {
    match &variable.kind {
        ast::ExprKind::Name(name) => Some(*name),
        ast::ExprKind::Field(whole, _) | ast::ExprKind::Index(whole, _) => root_name(whole),
        _ => None,
    }
}
