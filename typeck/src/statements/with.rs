//! With.

use super::case::check_tag_values;
use super::sequences::{check_statement, steps_of};
use super::typecase::{check_multi_type, narrowed_type, resolve_alternative};
use crate::checker::{Checker, Nesting};
use crate::diagnostics::Checked;
use crate::expressions::access::take_address;
use crate::expressions::calls::call_meaning;
use crate::expressions::components::{only_target, split_prefix, target_of};
use crate::expressions::conversions::call_if_function;
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::expressions::values::check_operand;
use crate::names::call_site::CallSite;
use crate::names::paths::path_span;
use crate::tree::{Expr, ExprKind, Selection, Stmt, StmtKind, VariableKind};
use crate::types::{ReferenceKind, Types};
use telos_grammar::{Code, Ident, ast};

type Subject = (ast::Expr, Option<ast::Path>);

pub fn check_with(checker: &mut Checker, subjects: &[Subject], body: &ast::Stmt) -> Checked<Stmt> {
    let Some(((subject, alternative), rest)) = subjects.split_first() else {
        return Ok(check_statement(checker, body));
    };
    let span = subject.span;
    let kind = checker.nested(span, |checker| match alternative {
        Some(path) => with_alternative(checker, subject, path, rest, body),
        None => {
            let (record, tags) = with_record(checker, subject)?;
            open_record(checker, record, tags, rest, body)
        }
    })?;
    Ok(Stmt::new(kind, span))
}

/// `With p : T` is a Typecase with one arm.
fn with_alternative(
    checker: &mut Checker,
    subject: &ast::Expr,
    path: &[Ident],
    rest: &[Subject],
    body: &ast::Stmt,
) -> Checked<StmtKind> {
    let span = subject.span;
    checker.only_in_telos(path_span(path), "With statement of this kind")?;
    let subject = check_multi_type(checker, subject)?;
    let target = resolve_alternative(checker, &subject, path)?;
    let held = checker.temporary("With", span, subject.ty);
    let reference = checker.use_variable(held, span)?;
    let (context, pointer) = split_prefix(checker.types(), subject.clone());
    let ty = narrowed_type(checker.types(), &subject, &[target]);
    let arm = checker.with_narrowing(&subject, ty, |checker| {
        let mut narrowed = reference.clone().wrap(ExprKind::Narrowed, ty);
        if let Some(context) = context {
            narrowed = narrowed.wrap(|pointer| ExprKind::InContext(context, pointer), ty);
        }
        match checker.types().reference_kind(ty) {
            Some(ReferenceKind::Process) => open_record(checker, narrowed, vec![], rest, body),
            Some(ReferenceKind::Routine) => {
                check_with(checker, rest, body).map(|statement| statement.kind)
            }
            _ => {
                let object = target_of(checker, narrowed, span)?;
                let origin =
                    target_of(checker, subject.clone().wrap(ExprKind::Narrowed, ty), span)?;
                open_record_as(checker, object, origin, vec![], rest, body)
            }
        }
    })?;
    let typecase = Selection {
        subject: reference,
        arms: vec![(vec![target], Stmt::new(arm, span))],
        otherwise: None,
    };
    let steps = [StmtKind::Initialize(held, pointer), StmtKind::Typecase(Box::new(typecase))];
    Ok(steps_of(steps, span))
}

/// The record of a With statement, and the tag values after it.
fn with_record(checker: &mut Checker, subject: &ast::Expr) -> Checked<(Expr, Vec<(usize, i64)>)> {
    let (record, tags) = match CallSite::split(subject) {
        (callee, site) if site.arguments.is_some() && !checker.is_pascal() => {
            match meaning_of(checker, callee)? {
                Meaning::Value(value) if checker.types().record(value.ty).is_some() => {
                    (value, site.list())
                }
                function => (call_meaning(checker, function, site)?, &[][..]),
            }
        }
        _ => (check_operand(checker, subject)?, &[][..]),
    };
    let record = call_if_function(checker, record)?;
    if checker.types().reference_kind(record.ty) == Some(ReferenceKind::Process) {
        only_target(checker, &record)?;
        return Ok((record, vec![]));
    }
    let Some(fields) = checker.types().record(record.ty) else {
        return checker.expected("a record", &record);
    };
    let selected = check_tag_values(checker, record.ty, tags)?;
    let tags = selected.into_iter().zip(tags).map(|((part, value), written)| {
        match fields.parts[part].tag {
            Some(tag) => Ok((tag, value)),
            None => {
                let message = "this variant part has no tag field to check";
                checker.fail(Code::BadVariant, written.span, message)
            }
        }
    });
    Ok((record, tags.collect::<Checked<_>>()?))
}

fn open_record(
    checker: &mut Checker,
    mut record: Expr,
    tags: Vec<(usize, i64)>,
    rest: &[Subject],
    body: &ast::Stmt,
) -> Checked<StmtKind> {
    let span = record.span;
    let Some(pointer) = object_pointer_in(checker.types(), &mut record) else {
        return open_record_as(checker, record.clone(), record, tags, rest, body);
    };
    let held = checker.temporary("With", span, pointer.ty);
    let pointer = std::mem::replace(pointer, checker.use_variable(held, span)?);
    let steps = [
        StmtKind::Initialize(held, pointer),
        open_record_as(checker, record.clone(), record, tags, rest, body)?,
    ];
    Ok(steps_of(steps, span))
}

/// The DBOP of `p->` or `p->.f`. Only it is fixed by With: a Change may give its object a new
/// value.
fn object_pointer_in<'e>(types: &Types, record: &'e mut Expr) -> Option<&'e mut Expr> {
    match &mut record.kind {
        ExprKind::Field(whole, _) => object_pointer_in(types, whole),
        ExprKind::Deref(pointer)
            if types.reference_kind(pointer.ty) == Some(ReferenceKind::Object) =>
        {
            Some(pointer)
        }
        _ => None,
    }
}

/// Makes names of a record's members. What may be done with them follows from `origin`.
fn open_record_as(
    checker: &mut Checker,
    record: Expr,
    origin: Expr,
    tags: Vec<(usize, i64)>,
    rest: &[Subject],
    body: &ast::Stmt,
) -> Checked<StmtKind> {
    let is_process = checker.types().reference_kind(record.ty) == Some(ReferenceKind::Process);
    let is_object = object_pointer_in(checker.types(), &mut record.clone()).is_some();
    let kind = if is_process { VariableKind::Plain } else { VariableKind::Alias };
    let alias = checker.frame_variable("With", record.span, record.ty, kind);
    if !is_process {
        take_address(checker, &record);
        let follows_changes = !is_object && checker.places().lies_in_object(&origin);
        checker.program.set_aliased(alias, origin, follows_changes);
    }
    let aliased = checker.use_variable(alias, record.span)?;
    let scope = checker.scopes.add_with(if is_object { record.clone() } else { aliased.clone() });
    let body = checker.with_fixed_tags(&aliased, &tags, |checker| {
        checker.within(scope, |checker| check_with(checker, rest, body))
    });
    Ok(StmtKind::With { alias, record: Box::new(record), tags, body: Box::new(body?) })
}
