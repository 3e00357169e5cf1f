//! How arguments are passed to parameters.

use super::access::{require_addressable, require_not_generic_value, require_writable};
use super::array_types::new_array_type;
use super::constructors::require_room;
use super::conversions::{convert, convert_to_element};
use super::meanings::{Meaning, meaning_of};
use super::mismatches::note_wanted_by;
use super::values::{check_expr_for, check_operand};
use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::{Checked, Report, Reported, check_all, listing, plural};
use crate::names::call_site::CallSite;
use crate::names::callable::Callable;
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::tree::{Callee, Expr, ExprKind};
use crate::types::{Array, Kind, Mode, Parameter, Signature, Type};
use crate::typing::literal_length;
use telos_grammar::{Code, Span, ast};

/// `declared` is the place of the routine or the event that has the parameters.
pub fn check_arguments(
    checker: &mut Checker,
    parameters: &[Parameter],
    site: CallSite,
    declared: Span,
) -> Checked<Vec<Expr>> {
    let CallSite { arguments: written, span, .. } = site;
    let (list, semicolon) = (site.list(), site.semicolon());
    let gathers = |last: &Parameter| {
        let open = checker.types().array(last.ty).filter(|_| checker.types().is_open(last.ty));
        last.mode != Mode::Var
            && open.is_some_and(|array| array.dimensions == 1 && !array.conformant)
    };
    let (gatherer, fixed) = match parameters.split_last() {
        Some((last, fixed)) if gathers(last) => (Some(last), fixed),
        _ => (None, parameters),
    };
    let fits = match (gatherer, semicolon) {
        (Some(_), Some(at)) => at as usize == fixed.len(),
        (Some(_), None) => {
            written.is_some() && (fixed.is_empty() || list.len() == parameters.len())
        }
        (None, _) => semicolon.is_none() && list.len() == parameters.len(),
    };
    if !fits {
        return argument_count_error(checker, parameters, gatherer, site)
            .label(declared, "declared here")
            .fail();
    }
    let mut arguments = check_all(list.iter().zip(fixed), |(argument, parameter)| {
        check_argument(checker, argument, parameter)
    })?;
    require_shared_bounds(checker, fixed, &arguments)?;
    if let Some(parameter) = gatherer {
        arguments.push(gather_arguments(checker, &list[fixed.len()..], parameter, span)?);
    }
    Ok(arguments)
}

/// `gatherer` is the last parameter, if that takes a variable number of arguments.
fn argument_count_error<'r>(
    resolver: &'r Resolver,
    parameters: &[Parameter],
    gatherer: Option<&Parameter>,
    site: CallSite,
) -> Report<'r> {
    let list = site.list();
    let error = if gatherer.is_none() && site.semicolon().is_some() {
        let message = "this routine takes no variable number of arguments: separate them with `,`";
        resolver.error(Code::ArgumentCount, site.span, message)
    } else {
        let (callee, wanted) = (resolver.quote(site.name), plural(parameters.len(), "argument"));
        let message = format!("{callee} takes {wanted}, not {}", list.len());
        let extra = list.get(parameters.len()).zip(list.last());
        let span = extra.map_or(site.span, |(first, last)| first.span.to(last.span));
        resolver.error(Code::ArgumentCount, span, message)
    };
    match gatherer {
        Some(last) => {
            let fixed = plural(parameters.len() - 1, "argument");
            error.help(format!("write {fixed}, then `;` and the elements of `{}`", last.spelling))
        }
        None if list.len() < parameters.len() => {
            let show = |parameter: &Parameter| {
                format!("`{} : {}`", parameter.spelling, resolver.types().show(parameter.ty))
            };
            let missing: Vec<_> = parameters[list.len()..].iter().map(show).collect();
            error.help(format!("add a value for {}", listing(&missing)))
        }
        None => error,
    }
}

pub(super) fn check_argument(
    checker: &mut Checker,
    written: &ast::Expr,
    parameter: &Parameter,
) -> Checked<Expr> {
    let value = match &*checker.types().kind(parameter.ty) {
        Kind::Closure(signature) => {
            return routine_argument(checker, written, signature, parameter.ty);
        }
        _ if parameter.mode == Mode::Var => check_operand(checker, written)?,
        _ => check_expr_for(checker, written, parameter.ty)?,
    };
    let passed = pass_argument(checker, value, parameter);
    passed.inspect_err(|_| match checker.diagnostics.last(Code::NotAVariable, written.span) {
        Some(error) => _ = error.label(parameter.span, "this parameter is Var"),
        None => note_wanted_by(checker, written.span, parameter.span, parameter.ty),
    })
}

pub(super) fn pass_argument(
    checker: &mut Checker,
    value: Expr,
    parameter: &Parameter,
) -> Checked<Expr> {
    let open = checker.types().is_open(parameter.ty);
    if open && !checker.typing().conforms(&value, parameter.ty) {
        return checker.expected(&checker.show(parameter.ty), &value);
    }
    if parameter.mode == Mode::Var {
        return var_argument(checker, value, parameter.ty);
    }
    let value = match literal_length(&value) {
        Some(length) if open => literal_array(checker, value, length, parameter.ty),
        _ if open => value,
        _ => convert(checker, value, parameter.ty)?,
    };
    if parameter.mode == Mode::Value && !checker.types().holds_file(parameter.ty) {
        require_operation(checker, parameter.ty, "assign", "passed by value", value.span)?;
    } else if parameter.mode == Mode::ReadOnly && checker.places().is_variable(&value) {
        require_addressable(checker, &value)?;
    }
    Ok(value)
}

pub fn var_argument(checker: &mut Checker, mut value: Expr, ty: Type) -> Checked<Expr> {
    require_writable(checker, &value, "passed as Var")?;
    if let ExprKind::Narrowed(inner) = &value.kind
        && !checker.typing().same_type(value.ty, ty)
    {
        value = (**inner).clone();
    }
    let types = checker.types();
    let sized_alike = types.array(ty).is_some()
        && types.family(value.ty) == types.family(ty)
        && checker.typing().converts(&value, ty);
    if !(checker.typing().same_type(value.ty, ty) || types.is_open(ty) || sized_alike) {
        let (wanted, found) = (checker.show(ty), checker.show(value.ty));
        let message =
            format!("a Var parameter needs a variable of exactly its type {wanted}, not {found}");
        return checker.fail(Code::VarArgument, value.span, message);
    }
    if let ExprKind::Field(whole, field) = &value.kind
        && types.record(whole.ty).is_some_and(|record| record.is_tag(*field))
    {
        return checker.fail(Code::VarArgument, value.span, "a tag field cannot be passed as Var");
    }
    require_not_generic_value(checker, &value)?;
    require_addressable(checker, &value)?;
    Ok(value)
}

fn literal_array(resolver: &mut Resolver, literal: Expr, length: usize, open: Type) -> Expr {
    let span = literal.span;
    let range = Kind::Subrange { host: Type::INTEGER, low: 1, high: length as i64 };
    let index = resolver.new_type(None, span, range);
    let model = Array {
        family: Some(resolver.types().family(open)),
        ..Array::new(index, Type::CHAR, true)
    };
    let array = new_array_type(resolver, &[index], model, None, span);
    literal.wrap(ExprKind::Convert, array)
}

/// Conformant parameters of one section have one pair of bounds.
fn require_shared_bounds(
    resolver: &Resolver,
    parameters: &[Parameter],
    arguments: &[Expr],
) -> Checked<()> {
    let types = resolver.types();
    for (at, parameter) in
        parameters.iter().enumerate().skip(1).filter(|(_, parameter)| parameter.grouped)
    {
        let conformant = types.array(parameter.ty).is_some_and(|array| array.conformant);
        let (before, ty) = (arguments[at - 1].ty, arguments[at].ty);
        let same_strings = types
            .string_length(ty)
            .is_some_and(|length| types.string_length(before) == Some(length));
        if conformant && before != ty && !same_strings {
            let message = "arrays passed for one conformant section must have one type";
            return resolver.fail(Code::BadArgument, arguments[at].span, message);
        }
    }
    Ok(())
}

/// Makes one array of a variable number of arguments.
fn gather_arguments(
    checker: &mut Checker,
    written: &[ast::Expr],
    parameter: &Parameter,
    span: Span,
) -> Checked<Expr> {
    let array = checker.types().array(parameter.ty).ok_or(Reported)?;
    let mut values = check_all(written, |value| check_expr_for(checker, value, array.element))?;
    if let [only] = &values[..]
        && checker.typing().conforms(only, parameter.ty)
    {
        return pass_argument(checker, values.remove(0), parameter);
    }
    let values = check_all(values, |value| convert_to_element(checker, value, array.element))?;
    let (low, _) = checker.types().range(array.index).ok_or(Reported)?;
    require_room(checker, low, values.len(), array.index, span)?;
    let lower_bound = Box::new(Expr::ordinal(low, array.index, span));
    Ok(Expr::new(ExprKind::Array(Some(lower_bound), values), parameter.ty, span))
}

fn routine_argument(
    checker: &mut Checker,
    written: &ast::Expr,
    wanted: &Signature,
    ty: Type,
) -> Checked<Expr> {
    let span = written.span;
    let (value, signature) = match meaning_of(checker, written)? {
        Meaning::Routine(Callable { callee: Callee::Routine(routine), signature, .. }) => {
            (Expr::new(ExprKind::Routine(routine), ty, span), signature)
        }
        Meaning::Value(value) if let Some(signature) = checker.types().signature(value.ty) => {
            (value, signature)
        }
        Meaning::Other(Entity::Standard(_)) => {
            let message = "a standard routine cannot be passed as a parameter";
            return checker.fail(Code::BadArgument, span, message);
        }
        _ => return checker.fail(Code::BadArgument, span, "expected the name of a routine"),
    };
    if !checker.typing().same_signature(&signature, wanted) {
        let message = format!(
            "the heading of {} is not that of the parameter {}",
            checker.quote(span),
            checker.show(ty)
        );
        return checker.fail(Code::WrongForm, span, message);
    }
    Ok(value)
}
