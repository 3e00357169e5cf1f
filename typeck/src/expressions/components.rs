//! The parts of variables: elements, fields, and the targets of pointers.

use super::conversions::convert;
use super::values::{check_called_operand, check_expr_as};
use crate::checker::{Body, Checker};
use crate::diagnostics::{Checked, Reported};
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind};
use crate::types::{ReferenceKind, Type, Types};
use telos_grammar::{Code, Span, ast};

pub fn check_index(
    checker: &mut Checker,
    array: &ast::Expr,
    indexes: &[ast::Expr],
    span: Span,
) -> Checked<Expr> {
    let array = check_called_operand(checker, array)?;
    indexes.iter().try_fold(array, |array, index| select_element(checker, array, index, span))
}

pub fn check_deref(checker: &mut Checker, pointer: &ast::Expr, span: Span) -> Checked<Expr> {
    let pointer = check_called_operand(checker, pointer)?;
    target_of(checker, pointer, span)
}

fn select_element(
    checker: &mut Checker,
    array: Expr,
    index: &ast::Expr,
    span: Span,
) -> Checked<Expr> {
    let (array, index, element) = match checker.types().array(array.ty) {
        Some(level) => (
            array,
            check_expr_as(checker, index, checker.types().host(level.index))?,
            level.element,
        ),
        None if !checker.is_pascal()
            && checker.types().is_text(array.ty)
            && array.ty != Type::CHAR =>
        {
            (
                convert(checker, array, Type::STRING)?,
                check_expr_as(checker, index, Type::INTEGER)?,
                Type::CHAR,
            )
        }
        None => return checker.expected("an array", &array),
    };
    // A row has whatever bounds its array has.
    let is_row = checker.types().array(array.ty).is_some_and(|level| level.dimensions > 1);
    let element = if is_row && checker.types().is_open(array.ty) {
        checker.types().open(element)
    } else {
        element
    };
    Ok(finish_component(
        checker,
        Expr::new(ExprKind::Index(Box::new(array), Box::new(index)), element, span),
    ))
}

/// A field of a record, or of the record that a pointer leads to.
pub(super) fn select_field(checker: &Checker, whole: Expr, at: usize, span: Span) -> Checked<Expr> {
    let whole = if checker.types().pointee(whole.ty).is_some() {
        target_of(checker, whole, span)?
    } else {
        whole
    };
    let record = checker.types().record(whole.ty).ok_or(Reported)?;
    let field = &record.fields[at];
    if field.attributes.unstored && checker.places().is_stored(&whole) {
        let message = format!("the data base does not keep the field `{}`", field.spelling);
        let error = checker.error(Code::NotStored, span, message);
        return error.label(field.span, "it is Unstored").fail();
    }
    if field.ty == Type::ERROR {
        return Err(Reported);
    }
    Ok(finish_component(checker, Expr::new(ExprKind::Field(Box::new(whole), at), field.ty, span)))
}

pub fn target_of(checker: &Checker, pointer: Expr, span: Span) -> Checked<Expr> {
    let types = checker.types();
    let target = match types.reference_kind(pointer.ty) {
        Some(ReferenceKind::Pointer | ReferenceKind::Object | ReferenceKind::Component) => {
            only_target(checker, &pointer)?
        }
        _ if types.matched(pointer.ty).is_some() => only_target(checker, &pointer)?,
        _ => match types.file_element(pointer.ty) {
            Some(element) => element,
            None => return checker.expected("a pointer or a file", &pointer),
        },
    };
    let kind = match split_prefix(types, pointer) {
        (Some(context), pointer) => {
            let object = Expr::new(ExprKind::Deref(Box::new(pointer)), target, span);
            ExprKind::InContext(context, Box::new(object))
        }
        (None, pointer) => ExprKind::Deref(Box::new(pointer)),
    };
    Ok(finish_component(checker, Expr::new(kind, target, span)))
}

/// Takes the context from before a data base pointer, which a Typecase may have narrowed.
pub fn split_prefix(types: &Types, pointer: Expr) -> (Option<Box<Expr>>, Expr) {
    let is_object = types.reference_kind(pointer.ty) == Some(ReferenceKind::Object);
    match pointer.kind {
        ExprKind::InContext(context, inner) if is_object => (Some(context), *inner),
        ExprKind::Narrowed(inner) if is_object => {
            let (context, inner) = split_prefix(types, *inner);
            (context, Expr { kind: ExprKind::Narrowed(Box::new(inner)), ..pointer })
        }
        _ => (None, pointer),
    }
}

/// The target of a reference that must not be multi-type here.
pub fn only_target(resolver: &Resolver, reference: &Expr) -> Checked<Type> {
    let targets = resolver.types().targets_of(reference.ty);
    match targets[..] {
        [Type::ERROR] => Err(Reported),
        [only] => Ok(only),
        _ => {
            let name = resolver.diagnostics.excerpt(reference.span);
            let mut arms: Vec<String> =
                targets.iter().map(|&ty| resolver.types().show(ty)).collect();
            arms.extend(targets.is_empty().then(|| "some_type".into()));
            let arms = arms.join(" : ...;\n  ");
            let message = format!("`{name}` may refer to more than one type");
            resolver
                .error(Code::MultiType, reference.span, message)
                .label(
                    resolver.program.declaration_of(reference),
                    format!("this is a {}", resolver.show(reference.ty)),
                )
                .help(format!("find out which first:\nTypecase {name} Of\n  {arms} : ...\nEnd"))
                .fail()
        }
    }
}

/// Finishes a part of a variable: stored pointers lead on into the data base.
fn finish_component(checker: &Checker, mut part: Expr) -> Expr {
    let types = checker.types();
    if types.reference_kind(part.ty) == Some(ReferenceKind::Pointer)
        && checker.places().is_stored(&part)
    {
        let targets = types.targets_of(part.ty);
        part.ty = types.reference(ReferenceKind::Component, &targets);
    }
    narrow(&checker.body, part)
}

/// A variable in the type that a Typecase or a With has established for it, if any has.
pub fn narrow(body: &Body, variable: Expr) -> Expr {
    match body.narrowing(&variable) {
        Some(ty) => variable.wrap(ExprKind::Narrowed, ty),
        None => variable,
    }
}
