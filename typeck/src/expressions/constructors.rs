//! Object constructors: `T [! ... !]`.

use super::arguments::check_argument;
use super::conversions::{allocate, convert_to_element};
use super::lifetimes::lasting_argument;
use super::mismatches::note_wanted_by;
use super::values::{check_copy, check_expr_as, check_expr_for};
use crate::checker::Checker;
use crate::diagnostics::{Checked, Reported, check_all, plural};
use crate::names::resolver::Resolver;
use crate::names::tables::Namespace;
use crate::names::type_names::resolve_type_name;
use crate::names::undeclared::no_such_member;
use crate::names::visibility::{hidden_by, is_inside, require_visible};
use crate::tree::{Expr, ExprKind};
use crate::types::{Constant, Field, Kind, Parameter, Record, Type};
use telos_grammar::{Code, Ident, Span, ast};

pub type Values = [(Option<Ident>, ast::Expr)];

pub fn check_object_constructor(
    checker: &mut Checker,
    constructor: &ast::Constructor,
    span: Span,
) -> Checked<Expr> {
    let ast::Constructor { on_heap, lower_bound, values, .. } = constructor;
    let ty = resolve_type_name(checker, &constructor.ty)?;
    let object = match (&*checker.types().kind(ty), lower_bound) {
        (Kind::Array(_), _) => array_constructor(checker, ty, lower_bound.as_ref(), values, span)?,
        (_, Some(bound)) => {
            let message = "only an array has a lower bound";
            return checker.fail(Code::BadConstructor, bound.span, message);
        }
        (Kind::Record(record), _) => record_constructor(checker, ty, record, values, span)?,
        _ => match &values[..] {
            [(None, value)] if *on_heap => check_copy(checker, value, ty, "copied")?,
            _ => {
                let message = format!("{} is neither a record nor an array", checker.show(ty));
                return checker.fail(Code::BadConstructor, constructor.ty.span, message);
            }
        },
    };
    if *on_heap { allocate(checker, Expr { span, ..object }, ty) } else { Ok(object) }
}

fn array_constructor(
    checker: &mut Checker,
    ty: Type,
    lower_bound: Option<&ast::Expr>,
    values: &Values,
    span: Span,
) -> Checked<Expr> {
    let array = checker.types().array(ty).ok_or(Reported)?;
    if let Some(label) = values.iter().find_map(|(label, _)| *label) {
        let message = "the elements of an array have no names";
        return checker.fail(Code::BadConstructor, label.span, message);
    }
    let lower_bound = lower_bound
        .map(|bound| check_expr_as(checker, bound, checker.types().host(array.index)))
        .transpose()?;
    let values = check_all(values, |(_, value)| {
        let value = check_expr_for(checker, value, array.element)?;
        convert_to_element(checker, value, array.element)
    })?;
    let (first, _) = checker.types().range(array.index).ok_or(Reported)?;
    let low = match lower_bound.as_ref().map(|bound| &bound.kind) {
        Some(&ExprKind::Constant(Constant::Ordinal(low))) => low,
        _ => first,
    };
    require_room(checker, low, values.len(), array.index, span)?;
    let ty = if lower_bound.is_some() { checker.types().open(ty) } else { ty };
    checker.program.note_made(ty);
    Ok(Expr::new(ExprKind::Array(lower_bound.map(Box::new), values), ty, span))
}

pub(super) fn require_room(
    resolver: &Resolver,
    low: i64,
    count: usize,
    index: Type,
    span: Span,
) -> Checked<()> {
    let (first, last) = resolver.types().range(index).ok_or(Reported)?;
    if low < first || low as i128 + count as i128 - 1 > last as i128 {
        let (values, low) = (plural(count, "value"), resolver.types().show_ordinal(index, low));
        let message =
            format!("{values} from index {low} on do not fit in {}", resolver.show(index));
        return resolver.fail(Code::OutOfRange, span, message);
    }
    Ok(())
}

fn record_constructor(
    checker: &mut Checker,
    ty: Type,
    record: &Record,
    values: &Values,
    span: Span,
) -> Checked<Expr> {
    if record.capsule && !is_inside(checker, ty) {
        let message = format!("only the capsule {} can construct its values", checker.show(ty));
        let error = checker.error(Code::NotExported, span, message);
        return error.help("call one of its routines").fail();
    }
    if let (Some(_), Some((Some(label), _))) = (record.form, values.first())
        && record.position(label.name) != Some(0)
    {
        let message = "a parameter record's constructor must give `Routine` first";
        return checker.fail(Code::BadConstructor, label.span, message);
    }
    let mut fields: Vec<(usize, Expr)> = Vec::new();
    for (label, value) in values {
        let at =
            constructor_field(checker, ty, *label, value.span, values[0].0.is_some(), &fields)?;
        fields.push((at, field_value(checker, &record.fields[at], value)?));
    }
    Ok(Expr::new(ExprKind::Record(fields), ty, span))
}

/// The field that the next value of a constructor is for.
pub fn constructor_field(
    resolver: &Resolver,
    ty: Type,
    label: Option<Ident>,
    span: Span,
    labelled: bool,
    given: &[(usize, Expr)],
) -> Checked<usize> {
    let record = resolver.types().record(ty).ok_or(Reported)?;
    if labelled != label.is_some() {
        let message = "a constructor names all of its fields, or none";
        return resolver.fail(Code::BadConstructor, span, message);
    }
    label.inspect(|&label| resolver.record_lookup(label, Namespace::Fields(ty)));
    let at = match label {
        Some(label) => match record.position(label.name) {
            Some(at) => at,
            None => {
                let message =
                    format!("{} has no field {}", resolver.show(ty), resolver.quote(label.span));
                return no_such_member(resolver, label, Namespace::Fields(ty), message);
            }
        },
        None => {
            let next = given.last().map_or(0, |&(last, _)| last + 1);
            let selected = |&at: &usize| is_selected(&record, at, given) != Some(false);
            match (next..record.fields.len()).find(selected) {
                Some(at) => at,
                None => {
                    let message = format!("{} has no field left for this value", resolver.show(ty));
                    return resolver.fail(Code::BadConstructor, span, message);
                }
            }
        }
    };
    let field = &record.fields[at];
    let span = label.map_or(span, |label| label.span);
    if let Some(label) = label {
        resolver.record_typed(label.span, field.span, field.ty);
        require_visible(resolver, ty, label)?;
    } else if hidden_by(resolver, ty, field.name).is_some() {
        let message =
            format!("the field `{}` of {} is not exported", field.spelling, resolver.show(ty));
        return resolver
            .error(Code::NotExported, span, message)
            .label(field.span, "this one")
            .fail();
    }
    if let Some((_, first)) = given.iter().find(|&&(earlier, _)| earlier == at) {
        let message = format!("the field `{}` is given twice", field.spelling);
        return resolver
            .error(Code::ListedTwice, span, message)
            .label(first.span, "first here")
            .fail();
    }
    if is_selected(&record, at, given) == Some(false) {
        let message =
            format!("the field `{}` is not in the variant that the tag selects", field.spelling);
        return resolver.fail(Code::BadVariant, span, message);
    }
    Ok(at)
}

fn field_value(checker: &mut Checker, field: &Field, value: &ast::Expr) -> Checked<Expr> {
    let Some(mode) = field.binding else {
        let copied = check_copy(checker, value, field.ty, "copied");
        return copied.inspect_err(|_| note_wanted_by(checker, value.span, field.span, field.ty));
    };
    let Field { name, span, ty, .. } = *field;
    let parameter =
        Parameter { name, spelling: field.spelling.clone(), span, mode, ty, grouped: false };
    let value = check_argument(checker, value, &parameter)?;
    lasting_argument(checker, value, &parameter, "the parameter record")
}

/// Whether the tags given so far select the variants around a field, if they are constants.
fn is_selected(record: &Record, field: usize, given: &[(usize, Expr)]) -> Option<bool> {
    for variant in record.variants_around(record.fields[field].within) {
        let part = &record.parts[variant.part];
        let Some((_, tag)) = given.iter().find(|&&(at, _)| Some(at) == part.tag) else { continue };
        let tag = if let ExprKind::Convert(inner) = &tag.kind { inner } else { tag };
        let ExprKind::Constant(Constant::Ordinal(value)) = tag.kind else { return None };
        if part.arm_for(value) != Some(variant.arm) {
            return Some(false);
        }
    }
    Some(true)
}
