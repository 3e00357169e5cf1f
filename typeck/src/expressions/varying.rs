//! Parameters of standard routines' events whose type varies from call to call, such as `NewValue`.
//!
//! Each is a pointer to a copy, which is followed for the program as soon as a type is known: from
//! a Typecase, from what the place expects, or because there can be only one. The run checks it.

use super::components::target_of;
use super::operators::apply_operator;
use super::values::or_error;
use crate::capsules::operations::has_operation;
use crate::checker::Checker;
use crate::diagnostics::{Checked, check_all};
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind, Operator, Passing, Selection, Stmt, StmtKind, VariableId};
use crate::types::{ReferenceKind, Type, Types};
use telos_grammar::Span;

/// What is tried where nothing is known, with the program's enumerations.
const SIMPLE: [Type; 5] = [Type::INTEGER, Type::REAL, Type::BOOLEAN, Type::CHAR, Type::STRING];

/// The meaning of a variable's name, which a Typecase may have narrowed.
pub(super) fn follow_event_parameter(
    checker: &mut Checker,
    id: VariableId,
    variable: Expr,
) -> Expr {
    let is_followed = match checker.program.use_implicit(id) {
        None => return variable,
        Some(Passing::Pointer) => return or_error(stored_in_event_context(checker, id, variable)),
        Some(passing) => *passing != Passing::Direct,
    };
    match (&checker.types().targets_of(variable.ty)[..], possible_types(checker, &variable)) {
        (&[target], _) if is_followed => variable.wrap(ExprKind::Deref, target),
        (_, Some(possible)) if let [only] = possible[..] => decide(checker.types(), variable, only),
        _ => variable,
    }
}

/// The handler runs in a context of its own. `EventContext` is the parameter after this one.
fn stored_in_event_context(checker: &mut Checker, id: VariableId, pointer: Expr) -> Checked<Expr> {
    let (span, ty) = (pointer.span, pointer.ty);
    let context = Box::new(checker.use_variable(VariableId(id.0 + 1), span)?);
    target_of(checker, pointer.wrap(|pointer| ExprKind::InContext(context, pointer), ty), span)
}

/// The pointer behind a varying parameter, for a Typecase to look at.
pub fn varying_pointer(resolver: &Resolver, value: &Expr) -> Option<Expr> {
    let mut pointer = value;
    while let ExprKind::Deref(inner) | ExprKind::Narrowed(inner) = &pointer.kind {
        pointer = inner;
    }
    possible_types(resolver, pointer).map(|_| pointer.clone())
}

/// What a varying parameter may be, if this is one whose type is still open.
fn possible_types(resolver: &Resolver, value: &Expr) -> Option<Vec<Type>> {
    let types = resolver.types();
    let ExprKind::Variable(id) = value.kind else { return None };
    let ((event, arguments), at) = resolver.program.event_parameter(id)?;
    match &resolver.program[event].implicit.get(at)?.passing {
        Passing::Copy(possible) if possible.is_empty() => {
            let declared = types.concrete().into_iter();
            let enumerations = declared.filter(|&ty| types.is_enumeration(ty));
            Some(SIMPLE.into_iter().chain(enumerations).collect())
        }
        Passing::Copy(possible) => {
            Some(possible.iter().map(|&ty| types.substitute(ty, arguments)).collect())
        }
        _ => None,
    }
}

fn decide(types: &Types, pointer: Expr, ty: Type) -> Expr {
    pointer.wrap(ExprKind::Narrowed, types.pointer_to(ty)).wrap(ExprKind::Deref, ty)
}

/// A value that is wanted as a `ty`. Any but a varying parameter stays as it is.
pub(super) fn decide_for(resolver: &Resolver, value: Expr, ty: Type) -> Expr {
    let types = resolver.types();
    let Some(possible) = possible_types(resolver, &value) else { return value };
    let (plain, span) = (types.plain(ty), value.span);
    if resolver.typing().same_type(ty, value.ty) {
        return value;
    }
    let converts =
        |&from: &Type| resolver.typing().converts(&Expr::new(ExprKind::Error, from, span), ty);
    let exact = possible.iter().copied().find(|&possible| possible == plain);
    let is_structured = types.reference_kind(ty) != Some(ReferenceKind::Pointer);
    let chosen = exact.or(possible.iter().copied().find(converts).filter(|_| is_structured));
    decide(types, value, chosen.unwrap_or(plain))
}

/// A value that is wanted as a number, or as an ordinal.
pub fn decide_as(resolver: &Resolver, value: Expr, is_wanted: fn(&Types, Type) -> bool) -> Expr {
    let mut possible = possible_types(resolver, &value).into_iter().flatten();
    match possible.find(|&ty| is_wanted(resolver.types(), ty)) {
        Some(ty) => decide(resolver.types(), value, ty),
        None => value,
    }
}

/// An operand that takes its type from the other.
pub(super) fn decide_beside(resolver: &Resolver, value: Expr, other: &Expr) -> Expr {
    let Some(possible) = possible_types(resolver, &value) else { return value };
    if possible_types(resolver, other).is_some() {
        return decide_as(resolver, value, Types::is_number);
    }
    let plain = resolver.types().plain(other.ty);
    let exact = possible.iter().copied().find(|&ty| ty == plain);
    let chosen =
        exact.or(possible.iter().copied().find(|&ty| resolver.typing().converts(other, ty)));
    decide(resolver.types(), value, chosen.unwrap_or(plain))
}

pub fn is_varying(resolver: &Resolver, value: &Expr) -> bool {
    possible_types(resolver, value).is_some()
}

/// A varying parameter as the text that Write gives it, whichever type it has.
pub fn varying_text(
    checker: &mut Checker,
    value: &Expr,
    width: Option<Box<Expr>>,
    digits: Option<Box<Expr>>,
) -> Checked<Expr> {
    let mut possible = possible_types(checker, value).unwrap_or_default();
    possible.retain(|&ty| checker.typing().is_writable(ty));
    let text = |checker: &mut Checker, ty| {
        let mut item = decide(checker.types(), value.clone(), ty);
        if let Some(width) = width.clone() {
            let digits = digits.clone().filter(|_| checker.types().is_real(ty));
            item = item.wrap(|item| ExprKind::Formatted(item, width, digits), ty);
        }
        Ok(item.wrap(ExprKind::Text, Type::STRING))
    };
    select_by_type(checker, value, possible, Type::STRING, text)
}

/// A comparison that suits several of a varying parameter's types, such as `NewValue < Obj` or
/// `NewValue < 0`.
pub(super) fn varying_comparison(
    checker: &mut Checker,
    operator: Operator,
    left: &Expr,
    right: &Expr,
    span: Span,
) -> Checked<Option<Expr>> {
    use Operator::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    let operation = match operator {
        Equal | NotEqual => "eq",
        Less | LessEqual | Greater | GreaterEqual => "lt",
        _ => return Ok(None),
    };
    let (subject, other) = if is_varying(checker, left) { (left, right) } else { (right, left) };
    let Some(mut possible) = possible_types(checker, subject) else { return Ok(None) };
    let (types, are_both_varying) = (checker.types(), is_varying(checker, other));
    possible.retain(|&ty| {
        let are_numbers = types.is_number(ty) && types.is_number(other.ty);
        are_both_varying && has_operation(checker, ty, operation)
            || are_numbers
            || checker.types().is_text(ty) && checker.types().is_text(other.ty)
    });
    if possible.len() < 2 && !are_both_varying {
        return Ok(None);
    }
    let compare = |checker: &mut Checker, ty| {
        let [left, right] = [left, right].map(|side| match is_varying(checker, side) {
            true => decide(checker.types(), side.clone(), ty),
            false => side.clone(),
        });
        apply_operator(checker, operator, left, right, span)
    };
    select_by_type(checker, subject, possible, Type::BOOLEAN, compare).map(Some)
}

/// A Typecase that computes a value in each arm.
fn select_by_type(
    checker: &mut Checker,
    subject: &Expr,
    types: Vec<Type>,
    result: Type,
    arm: impl Fn(&mut Checker, Type) -> Checked<Expr>,
) -> Checked<Expr> {
    let span = subject.span;
    let variable = checker.temporary("Typecase", span, result);
    let arms = check_all(types, |ty| {
        Ok((vec![ty], Stmt::new(StmtKind::Initialize(variable, arm(checker, ty)?), span)))
    })?;
    let selection = Selection { subject: subject.clone(), arms, otherwise: None };
    let typecase = Stmt::new(StmtKind::Typecase(Box::new(selection)), span);
    Ok(Expr::new(ExprKind::Block(Box::new(typecase), variable), result, span))
}
