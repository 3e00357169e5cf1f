//! Typecase, and the types that a multi-type variable may have.

use super::case::check_otherwise;
use super::sequences::check_branch;
use crate::capsules::operations::has_operation;
use crate::checker::{Alternatives, Checker, Fact, OpenSelection};
use crate::diagnostics::{Checked, Reported, check_all};
use crate::expressions::values::check_operand;
use crate::expressions::varying::varying_pointer;
use crate::names::entities::as_form;
use crate::names::paths::{as_path, path_span, resolve_path};
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::names::type_names::reference_target;
use crate::standard::Standard;
use crate::tree::{Expr, Selection, StmtKind};
use crate::types::{Record, ReferenceKind, StandardPattern, Type, Types};
use rustc_hash::FxHashMap;
use telos_grammar::{Code, Ident, Span, ast};

pub fn check_typecase(checker: &mut Checker, selection: &ast::Selection) -> Checked<StmtKind> {
    let subject = check_multi_type(checker, &selection.subject)?;
    let mut listed: FxHashMap<Type, Span> = FxHashMap::default();
    let mut arms = Vec::with_capacity(selection.arms.len());
    for (labels, statement) in &selection.arms {
        let targets = check_all(labels, |label| {
            let Some(path) = as_path(label) else {
                let message = "expected the name of a type or a form";
                return checker.fail(Code::WrongKindOfName, label.span, message);
            };
            let target = resolve_alternative(checker, &subject, &path)?;
            if let Some(&first) = listed.get(&target) {
                return checker.diagnostics.listed_twice(label.span, first);
            }
            listed.insert(target, label.span);
            Ok(target)
        });
        // Without its type, the arm would only give errors that follow from this one.
        if let Ok(targets) = targets {
            let ty = narrowed_type(checker.types(), &subject, &targets);
            let checked =
                checker.with_narrowing(&subject, ty, |checker| check_branch(checker, statement));
            arms.push((targets, checked));
        }
    }
    let alternatives = Alternatives::Types(listed.into_keys().collect());
    if arms.len() == selection.arms.len()
        && let Some(open) = OpenSelection::new(selection, subject.ty, alternatives)
    {
        checker.record(Fact::Selection(Box::new(open)));
    }
    let otherwise = check_otherwise(checker, selection);
    Ok(StmtKind::Typecase(Box::new(Selection { subject, arms, otherwise })))
}

pub(super) fn check_multi_type(checker: &mut Checker, expr: &ast::Expr) -> Checked<Expr> {
    let subject = check_operand(checker, expr)?;
    let subject =
        varying_pointer(checker, &subject).filter(|_| subject.whole().is_none()).unwrap_or(subject);
    if checker.types().reference_kind(subject.ty).is_none()
        && checker.types().matched(subject.ty).is_none()
    {
        return checker.expected("a pointer or a reference", &subject);
    }
    Ok(subject)
}

/// One of the types or forms that a multi-type variable may refer to.
pub fn resolve_alternative(
    resolver: &mut Resolver,
    subject: &Expr,
    path: &[Ident],
) -> Checked<Type> {
    let (entity, span) = (resolve_path(resolver, path)?, path_span(path));
    let target = match (resolver.types().targets(subject.ty), resolver.types().matched(subject.ty))
    {
        (Some((kind, targets)), _) => {
            let target = reference_target(resolver, kind, entity, span)?;
            let is_varying = varying_pointer(resolver, subject).is_some();
            let target = if is_varying { resolver.types().plain(target) } else { target };
            Types::targets_within(&[target], &targets).then_some(target)
        }
        (None, matched) => pattern_record(resolver, entity, matched.ok_or(Reported)?, span)?,
    };
    let Some(target) = target else {
        let message =
            format!("a {} never refers to {}", resolver.show(subject.ty), resolver.quote(span));
        return resolver.fail(Code::ImpossibleAlternative, span, message);
    };
    Ok(target)
}

/// The parameter record that a name stands for, if a pattern for `matched` can point to one.
fn pattern_record(
    resolver: &mut Resolver,
    entity: Entity,
    matched: Type,
    span: Span,
) -> Checked<Option<Type>> {
    resolver.program.features_mut().examined_patterns |= matches!(entity, Entity::Standard(_));
    let types = resolver.types();
    let (pattern, is_possible) = match entity {
        Entity::Standard(Standard::MatchAny) => (StandardPattern::Any, true),
        Entity::Standard(Standard::MatchValue) => {
            (StandardPattern::Value, has_operation(resolver, matched, "eq"))
        }
        Entity::Standard(Standard::MatchObject) => {
            let is_plain = |record: &Record| {
                record.parts.is_empty() && record.fields.iter().all(|field| field.binding.is_none())
            };
            let is_record = types.record(matched).is_some_and(|record| is_plain(&record));
            (StandardPattern::Object, is_record || types.array(matched).is_some())
        }
        _ => {
            let named = if let Entity::Type(ty) = entity {
                types.record(ty).and_then(|record| record.form)
            } else {
                None
            };
            let record =
                types.parameters_of(named.map_or_else(|| as_form(resolver, entity, span), Ok)?);
            let is_for = |ty| resolver.types().matched_by_record(record) == Some(ty);
            let family = types.family(matched);
            let (is_exact, is_for_family) = (is_for(matched), is_for(family));
            if is_for_family && !is_exact {
                resolver.program.make_flexible(family);
            }
            return Ok((is_exact || is_for_family).then_some(record));
        }
    };
    Ok(is_possible.then(|| types.standard_pattern(pattern, matched)))
}

/// The type of a multi-type variable that is known to refer to one of these targets.
pub(super) fn narrowed_type(types: &Types, subject: &Expr, targets: &[Type]) -> Type {
    types.reference(types.reference_kind(subject.ty).unwrap_or(ReferenceKind::Pointer), targets)
}
