//! The standard routines for files. In the typed tree, each has its file first.

use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::{Checked, check_all};
use crate::expressions::access::require_writable;
use crate::expressions::conversions::call_if_function;
use crate::expressions::standard_arguments::wrong_count;
use crate::expressions::values::{check_copy, check_expr, check_expr_as, check_operand};
use crate::expressions::varying::{is_varying, varying_text};
use crate::standard::Standard;
use crate::tree::{Expr, ExprKind};
use crate::types::Type;
use telos_grammar::{Code, Span, ast};

pub(super) fn check_file_routine(
    checker: &mut Checker,
    routine: Standard,
    arguments: &[ast::Expr],
    span: Span,
) -> Checked<(Vec<Expr>, Type)> {
    use Standard::*;
    let writes = matches!(routine, Write | Writeln | Page);
    let has_items = matches!(routine, Read | Readln | Write | Writeln);
    // The first argument is the file only if it is one.
    let first =
        match arguments.first().filter(|first| !matches!(first.kind, ast::ExprKind::Formatted(..)))
        {
            Some(first) if writes => Some(check_expr(checker, first)?),
            Some(first) => Some(check_operand(checker, first)?),
            None => None,
        };
    let (file, mut first_item, rest) = match first {
        Some(file) if checker.types().file_element(file.ty).is_some() => {
            (file, None, &arguments[1..])
        }
        Some(other) if !has_items => return checker.expected("a file", &other),
        None if matches!(routine, Get | Put | Reset | Rewrite | Close) => {
            return wrong_count(&checker.diagnostics, routine, span);
        }
        first => (
            checker.use_variable(checker.program.standard_files[usize::from(writes)], span)?,
            first,
            arguments,
        ),
    };
    if !matches!(routine, Eof | Eoln) {
        require_writable(checker, &file, "changed")?;
    }
    if file.ty != Type::TEXT && matches!(routine, Eoln | Readln | Writeln | Page) {
        return checker.expected("a text file", &file);
    }
    let ty = file.ty;
    let mut values = vec![file];
    match (routine, rest) {
        (Read | Write, []) => {
            let message =
                format!("{} needs something to {}", routine.name(), routine.name().to_lowercase());
            return checker.fail(Code::ArgumentCount, span, message);
        }
        (Read | Readln, _) => values.extend(check_all(rest, |item| {
            let variable = first_item.take().map_or_else(|| check_operand(checker, item), Ok)?;
            read_item(checker, variable, ty)
        })?),
        (Write | Writeln, _) => values.extend(check_all(rest, |item| {
            match (first_item.take(), checker.types().file_element(ty)) {
                (Some(value), _) => unformatted_item(checker, value),
                (None, Some(element)) if ty != Type::TEXT => {
                    check_copy(checker, item, element, "written")
                }
                (None, _) => check_written_item(checker, item),
            }
        })?),
        (Reset | Rewrite, [name]) => {
            checker.only_in_telos(name.span, "file names")?;
            values.push(check_expr_as(checker, name, Type::STRING)?);
        }
        (_, []) => {}
        _ => return wrong_count(&checker.diagnostics, routine, span),
    }
    Ok((values, if matches!(routine, Eof | Eoln) { Type::BOOLEAN } else { Type::NOTHING }))
}

fn read_item(checker: &mut Checker, variable: Expr, file: Type) -> Checked<Expr> {
    require_writable(checker, &variable, "read into")?;
    let element = checker.types().file_element(file).unwrap_or(Type::ERROR);
    let readable = match file {
        Type::TEXT => [Type::INTEGER, Type::REAL, Type::CHAR, Type::STRING]
            .contains(&checker.types().host(variable.ty)),
        _ => checker
            .typing()
            .converts(&Expr::new(ExprKind::Error, element, variable.span), variable.ty),
    };
    if readable && file != Type::TEXT {
        require_operation(checker, element, "assign", "read", variable.span)?;
    }
    if !readable {
        let message = format!(
            "{} cannot be read from a file of {}",
            checker.show(variable.ty),
            checker.show(element)
        );
        return checker.fail(Code::NotText, variable.span, message);
    }
    Ok(variable)
}

pub(super) fn check_written_item(checker: &mut Checker, item: &ast::Expr) -> Checked<Expr> {
    let ast::ExprKind::Formatted(value, width, digits) = &item.kind else {
        return check_expr(checker, item).and_then(|value| unformatted_item(checker, value));
    };
    let value = check_expr(checker, value).and_then(|value| writable_value(checker, value))?;
    let width = Box::new(check_expr_as(checker, width, Type::INTEGER)?);
    let digits = match digits {
        Some(digits) if !checker.types().is_real(value.ty) && !is_varying(checker, &value) => {
            return checker.fail(Code::NotText, digits.span, "only a Real has fraction digits");
        }
        Some(digits) => Some(Box::new(check_expr_as(checker, digits, Type::INTEGER)?)),
        None => None,
    };
    if is_varying(checker, &value) {
        return varying_text(checker, &value, Some(width), digits);
    }
    let ty = value.ty;
    Ok(Expr::new(ExprKind::Formatted(Box::new(value), width, digits), ty, item.span))
}

fn unformatted_item(checker: &mut Checker, value: Expr) -> Checked<Expr> {
    let value = writable_value(checker, value)?;
    if is_varying(checker, &value) { varying_text(checker, &value, None, None) } else { Ok(value) }
}

fn writable_value(checker: &mut Checker, value: Expr) -> Checked<Expr> {
    let value = call_if_function(checker, value)?;
    if !checker.typing().is_writable(value.ty) && !is_varying(checker, &value) {
        let message =
            format!("a value of type {} cannot be written as text", checker.show(value.ty));
        return checker.fail(Code::NotText, value.span, message);
    }
    Ok(value)
}
