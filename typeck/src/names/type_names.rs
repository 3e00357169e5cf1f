//! The types and forms that names stand for.

use super::entities::{as_form, as_type};
use super::paths::{as_path, path_span, resolve_path};
use super::resolver::Resolver;
use super::standard_forms::named_standard_form;
use super::tables::Entity;
use crate::diagnostics::{Checked, Diagnostics, check_all};
use crate::types::{ReferenceKind, RoutineKind, Type};
use telos_grammar::ast::TypeKind;
use telos_grammar::{Code, Ident, Span, ast};

/// A type where the grammar has read an expression.
pub fn resolve_type_name(resolver: &mut Resolver, expr: &ast::Expr) -> Checked<Type> {
    if let ast::ExprKind::Type(kind) = &expr.kind {
        return match &**kind {
            TypeKind::Reference(kind, targets) => {
                require_few_targets(&resolver.diagnostics, targets)?;
                let targets = check_all(targets, |path| {
                    let entity = resolve_path(resolver, path)?;
                    reference_target(resolver, *kind, entity, path_span(path))
                })?;
                Ok(resolver.types().reference(*kind, &targets))
            }
            TypeKind::Pattern(path) => {
                resolve_type(resolver, path).map(|matched| resolver.types().pattern(matched))
            }
            _ => unreachable!("the grammar allows no other type as an argument"),
        };
    }
    match as_path(expr) {
        Some(path) => resolve_type(resolver, &path),
        None => {
            let is_type = matches!(
                expr.kind,
                ast::ExprKind::Range(..) | ast::ExprKind::Call(..) | ast::ExprKind::Index(..)
            );
            let wanted =
                if is_type && !resolver.is_pascal() { "the name of a type" } else { "a type" };
            let message = format!("expected {wanted}, found {}", resolver.quote(expr.span));
            let error = resolver.error(Code::BadType, expr.span, message);
            let text = resolver.diagnostics.excerpt(expr.span);
            match expr.kind {
                ast::ExprKind::Integer(1..) => {
                    error.fix("give both bounds", expr.span.before(), "1..")
                }
                _ if is_type => error.help(format!("give it a name first: `Type name = {text};`")),
                _ => error,
            }
            .fail()
        }
    }
}

pub fn resolve_type(resolver: &mut Resolver, path: &[Ident]) -> Checked<Type> {
    let entity = resolve_path(resolver, path)?;
    as_type(resolver, entity, path_span(path))
}

pub fn resolve_form(resolver: &mut Resolver, path: &[Ident]) -> Checked<Type> {
    let entity = resolve_path(resolver, path)?;
    as_form(resolver, entity, path_span(path))
}

pub fn require_few_targets(diagnostics: &Diagnostics, targets: &[ast::Path]) -> Checked<()> {
    diagnostics.require_few(targets.iter().map(|path| path_span(path)), "targets of this type")
}

/// What a reference of this kind refers to, if it names this entity.
pub fn reference_target(
    resolver: &mut Resolver,
    kind: ReferenceKind,
    entity: Entity,
    span: Span,
) -> Checked<Type> {
    match kind {
        ReferenceKind::Routine => as_form(resolver, entity, span),
        ReferenceKind::Process
            if let Entity::Standard(routine) = entity
                && routine.is_generator() =>
        {
            named_standard_form(resolver, routine, span)
        }
        ReferenceKind::Process => {
            let form = as_form(resolver, entity, span)?;
            match resolver.types().signature(form) {
                Some(signature) if signature.kind == RoutineKind::Coroutine => Ok(form),
                _ => {
                    let message =
                        format!("{} is not the form of a coroutine", resolver.quote(span));
                    resolver.fail(Code::NotACoroutine, span, message)
                }
            }
        }
        _ => as_type(resolver, entity, span),
    }
}
