//! Patterns as they are written: `T [? ... ?]`, MatchObject, and calls of matchroutines.

use super::pattern_conversions::{pattern_expr, pattern_of};
use crate::checker::Checker;
use crate::diagnostics::{Checked, Reported, check_all};
use crate::expressions::calls::bind_call;
use crate::expressions::constructors::constructor_field;
use crate::expressions::lifetimes::{lasting_argument, require_not_narrowed};
use crate::expressions::meanings::{Meaning, meaning_of};
use crate::expressions::values::check_expr;
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::names::tables::Entity;
use crate::names::type_names::resolve_type_name;
use crate::standard::Standard;
use crate::tree::{Callee, Expr, Pattern};
use crate::types::{Array, Kind, Mode, ReferenceKind, Type};
use crate::typing::Lifetime;
use telos_grammar::{Code, Ident, Span, ast};

/// An expression where a pattern is wanted. Only there does `MatchObject (...)` know its type.
pub fn check_pattern_operand(
    checker: &mut Checker,
    expr: &ast::Expr,
    matched: Type,
) -> Checked<Expr> {
    let (callee, site) = CallSite::split(expr);
    if let ast::ExprKind::Name(name) = callee.kind
        && checker.names.text(name.name) == "matchobject"
        && let Ok(Meaning::Other(Entity::Standard(Standard::MatchObject))) =
            meaning_of(checker, callee)
    {
        let values = site.list().iter().map(|value| (None, value));
        let matched = checker.types().target(matched, ReferenceKind::Pointer).unwrap_or(matched);
        return object_pattern(checker, matched, &values.collect::<Vec<_>>(), expr.span);
    }
    check_expr(checker, expr)
}

pub fn check_pattern_constructor(
    checker: &mut Checker,
    constructor: &ast::Constructor,
    span: Span,
) -> Checked<Expr> {
    let ty = resolve_type_name(checker, &constructor.ty)?;
    let values: Vec<_> = constructor.values.iter().map(|(label, value)| (*label, value)).collect();
    object_pattern(checker, ty, &values, span)
}

fn object_pattern(
    checker: &mut Checker,
    ty: Type,
    values: &[(Option<Ident>, &ast::Expr)],
    span: Span,
) -> Checked<Expr> {
    let pattern = match (&*checker.types().kind(ty), values) {
        (Kind::Array(_), []) => Pattern::Any,
        (Kind::Array(array), [(label, value)])
            if label.is_none_or(|label| checker.names.text(label.name) == "component") =>
        {
            if array.element == Type::ERROR {
                return Err(Reported);
            }
            let value = check_pattern_operand(checker, value, array.element)?;
            elements_pattern(checker, value, *array)?
        }
        (Kind::Array(_), _) => {
            let message = "an array's pattern has one part, which every element must match";
            return checker.fail(Code::BadPattern, span, message);
        }
        (Kind::Record(record), _) if !record.parts.is_empty() => {
            let message = "a pattern constructor cannot match a record with variants";
            let error = checker.error(Code::BadPattern, span, message);
            return error.help("write a MatchRoutine for it").fail();
        }
        (Kind::Record(record), _) => {
            let mut fields: Vec<(usize, Expr)> = Vec::new();
            for &(label, value) in values {
                let at = constructor_field(
                    checker,
                    ty,
                    label,
                    value.span,
                    values[0].0.is_some(),
                    &fields,
                )?;
                if record.fields[at].binding.is_some() {
                    let message = "a pattern cannot match a field that refers to a variable";
                    return checker.fail(Code::BadPattern, value.span, message);
                }
                fields.push((at, part_pattern(checker, value, record.fields[at].ty)?));
            }
            Pattern::Record(fields)
        }
        _ => {
            let message = format!("{} is neither a record nor an array", checker.show(ty));
            return checker.fail(Code::BadPattern, span, message);
        }
    };
    Ok(pattern_expr(checker.types(), pattern, ty, span))
}

/// With several dimensions, what is not for a row is for every element.
fn elements_pattern(checker: &mut Checker, value: Expr, array: Array) -> Checked<Pattern> {
    let (row, span) = (array.element, value.span);
    let described = checker.types().matched_through(value.ty).unwrap_or(value.ty);
    let is_for_row = described == Type::NOTHING
        || checker.types().family(described) == checker.types().family(row)
        || checker.typing().converts(&value, row);
    let part = match checker.types().array(row).filter(|_| array.dimensions > 1 && !is_for_row) {
        Some(inner) => {
            let elements = elements_pattern(checker, value, inner)?;
            pattern_expr(checker.types(), elements, row, span)
        }
        None => pattern_of(checker, value, row)?,
    };
    Ok(Pattern::Elements(Box::new(part)))
}

fn part_pattern(checker: &mut Checker, value: &ast::Expr, matched: Type) -> Checked<Expr> {
    if matched == Type::ERROR {
        return Err(Reported);
    }
    let value = check_pattern_operand(checker, value, matched)?;
    pattern_of(checker, value, matched)
}

pub fn check_matchroutine_call(
    checker: &mut Checker,
    callable: Callable,
    site: CallSite,
) -> Checked<Expr> {
    let (signature, span) = (callable.signature.clone(), site.span);
    let direct = checker.body.is_direct_pattern();
    if let Callee::Routine((id, _)) = callable.callee
        && checker.program[id].parent.is_some()
        && !direct
    {
        let message = "a pattern of a matchroutine that is declared in a routine could outlive it";
        let error = checker.error(Code::CouldOutlive, span, message);
        return error
            .help("write the pattern directly in Find, FindEach, FindContext or Match")
            .fail();
    }
    let mut call = bind_call(checker, callable, site)?;
    let arguments = std::mem::take(&mut call.arguments).into_iter().zip(&signature.parameters);
    call.arguments =
        check_all(arguments, |(value, parameter)| match checker.places().lifetime(&value) {
            Lifetime::Local(_) | Lifetime::Borrowed(_) if direct && parameter.mode == Mode::Var => {
                require_not_narrowed(&checker.diagnostics, &value).map(|()| value)
            }
            _ => lasting_argument(checker, value, parameter, "the pattern"),
        })?;
    Ok(pattern_expr(checker.types(), Pattern::Routine(Box::new(call)), signature.result, span))
}
