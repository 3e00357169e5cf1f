//! Types as they are written.

use super::Declarer;
use crate::capsules::instances::{as_generic, instantiate};
use crate::checker::{Checker, Nesting};
use crate::diagnostics::{Checked, check_all, plural};
use crate::expressions::array_types::{new_array_type, require_dimensions, require_within};
use crate::expressions::constants::{check_constant, check_ordinal_constant};
use crate::names::lookup::declare;
use crate::names::paths::{as_path, resolve_path};
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::names::type_names::{resolve_form, resolve_type, resolve_type_name};
use crate::types::{Array, Constant, Kind, Type};
use telos_grammar::ast::TypeKind;
use telos_grammar::{Code, Ident, Span, ast};

impl<'a> Declarer<'_, 'a> {
    /// The type that `denoter` stands for. A new one takes `name`.
    pub(super) fn denoter(&mut self, denoter: &'a ast::Type, name: Option<Ident>) -> Checked<Type> {
        let span = denoter.span;
        self.nested(span, |declarer| {
            let kind = match &denoter.kind {
                TypeKind::Simple(expr) => return simple_type(declarer.checker, expr, name),
                TypeKind::Named(path) => return resolve_type(declarer.checker, path),
                TypeKind::Enumeration(values) => {
                    return Ok(enumeration_type(declarer.checker, values, name, span));
                }
                TypeKind::Reference(kind, targets) => {
                    return declarer.reference_type(*kind, targets, name, span);
                }
                TypeKind::Pattern(matched) => return declarer.pattern_type(matched, name, span),
                TypeKind::Parameters(form) => {
                    return resolve_form(declarer.checker, form)
                        .map(|form| declarer.checker.types().parameters_of(form));
                }
                TypeKind::Array { packed, indexes, element } => {
                    let indexes = check_all(indexes, |index| declarer.ordinal_type(index));
                    let element = declarer.denoter(element, None)?;
                    let indexes = indexes?;
                    let model = Array::new(indexes[0], element, *packed);
                    return Ok(new_array_type(declarer.checker, &indexes, model, name, span));
                }
                TypeKind::Conformant { .. } => {
                    let message = "only a parameter can be a conformant array";
                    return declarer.checker.fail(Code::BadType, span, message);
                }
                TypeKind::Record { packed, fields } => {
                    Kind::Record(declarer.record_type(fields, *packed))
                }
                TypeKind::Set { packed, element } => {
                    Kind::Set { base: declarer.set_base(element)?, packed: Some(*packed) }
                }
                TypeKind::File { element, .. } => Kind::File(declarer.file_element(element)?),
            };
            Ok(declarer.checker.new_type(name, span, kind))
        })
    }

    fn ordinal_type(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let ty = self.denoter(denoter, None)?;
        require_ordinal_type(self.checker, ty, denoter.span)
    }

    fn set_base(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let base = self.ordinal_type(denoter)?;
        match self.checker.types().range(base) {
            Some((0.., ..=255)) => Ok(base),
            _ => {
                let message = "the members of a set must lie in 0..255";
                self.checker.fail(Code::BadType, denoter.span, message)
            }
        }
    }

    fn file_element(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let element = self.denoter(denoter, None)?;
        if self.checker.types().holds_file(element) {
            return self.checker.fail(Code::BadType, denoter.span, "a file cannot hold files");
        }
        self.checker.program.note_filed(element);
        Ok(element)
    }
}

fn simple_type(checker: &mut Checker, expr: &ast::Expr, name: Option<Ident>) -> Checked<Type> {
    match &expr.kind {
        ast::ExprKind::Range(low, high) => subrange_type(checker, low, high, name),
        ast::ExprKind::Parenthesized(inner) if let ast::ExprKind::Name(only) = inner.kind => {
            Ok(enumeration_type(checker, &[only], name, expr.span))
        }
        ast::ExprKind::Call(capsule, arguments) if !checker.is_pascal() => {
            capsule_instance(checker, capsule, &arguments.list, expr.span)
        }
        ast::ExprKind::Index(array, indexes) if !checker.is_pascal() => {
            sized_array(checker, array, indexes, name, expr.span)
        }
        _ => resolve_type_name(checker, expr),
    }
}

fn subrange_type(
    checker: &mut Checker,
    low: &ast::Expr,
    high: &ast::Expr,
    name: Option<Ident>,
) -> Checked<Type> {
    let span = low.span.to(high.span);
    let (first, ty) = check_constant(checker, low)?;
    let host = checker.types().host(ty);
    let Constant::Ordinal(first) = first else {
        let message = format!("a subrange needs ordinal bounds, not {}", checker.show(ty));
        return checker.fail(Code::BadType, low.span, message);
    };
    let last = check_ordinal_constant(checker, high, host)?;
    if first > last {
        let message = "the lower bound of this subrange is above its upper bound";
        return checker.fail(Code::OutOfRange, span, message);
    }
    Ok(checker.new_type(name, span, Kind::Subrange { host, low: first, high: last }))
}

fn enumeration_type(
    resolver: &mut Resolver,
    values: &[Ident],
    name: Option<Ident>,
    span: Span,
) -> Type {
    let spellings = values.iter().map(|value| resolver.text(value.span).to_string()).collect();
    let ty = resolver.new_type(name, span, Kind::Enumeration(spellings));
    for (ordinal, &value) in (0..).zip(values) {
        declare(resolver, value, Entity::Constant(Constant::Ordinal(ordinal), ty));
    }
    ty
}

pub(super) fn require_ordinal_type(resolver: &Resolver, ty: Type, span: Span) -> Checked<Type> {
    if !resolver.types().is_ordinal(ty) {
        let message = format!("expected an ordinal type, found {}", resolver.show(ty));
        return resolver.fail(Code::BadType, span, message);
    }
    Ok(ty)
}

fn sized_array(
    checker: &mut Checker,
    array: &ast::Expr,
    indexes: &[ast::Expr],
    name: Option<Ident>,
    span: Span,
) -> Checked<Type> {
    let named = resolve_type_name(checker, array)?;
    let levels = require_dimensions(checker, named, indexes.len(), span)?;
    let indexes = check_all(indexes.iter().zip(&levels), |(written, level)| {
        let index = simple_type(checker, written, None)?;
        require_within(checker, index, level.index, written.span).map(|_| index)
    })?;
    let model = Array { family: Some(checker.types().family(named)), ..levels[levels.len() - 1] };
    Ok(new_array_type(checker, &indexes, model, name, span))
}

fn capsule_instance(
    checker: &mut Checker,
    capsule: &ast::Expr,
    written: &[ast::Expr],
    span: Span,
) -> Checked<Type> {
    let Some(path) = as_path(capsule) else { return resolve_type_name(checker, capsule) };
    let entity = resolve_path(checker, &path)?;
    let (id, mut arguments) = as_generic(checker, entity, capsule.span)?;
    let wanted = checker.capsules[id].parameters.len();
    if written.len() != wanted {
        let (name, wanted) = (checker.quote(capsule.span), plural(wanted, "type argument"));
        let message = format!("{name} takes {wanted}, not {}", written.len());
        return checker.fail(Code::TypeArguments, span, message);
    }
    arguments.extend(check_all(written, |argument| match &argument.kind {
        ast::ExprKind::Call(inner, arguments) => checker.nested(argument.span, |checker| {
            capsule_instance(checker, inner, &arguments.list, argument.span)
        }),
        _ => resolve_type_name(checker, argument),
    })?);
    instantiate(checker, id, &arguments, written.iter().map(|argument| argument.span).collect())
}
