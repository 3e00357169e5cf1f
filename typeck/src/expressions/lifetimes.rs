//! What a reference may refer to if it outlives its statement.

use crate::capsules::operations::require_operation;
use crate::diagnostics::{Checked, Diagnostics};
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind};
use crate::types::{Mode, Parameter};
use crate::typing::Lifetime;
use telos_grammar::Code;

/// An argument that a parameter record, a pattern or an escape keeps a reference to.
pub fn lasting_argument(
    resolver: &Resolver,
    value: Expr,
    parameter: &Parameter,
    holder: &str,
) -> Checked<Expr> {
    match parameter.mode {
        Mode::Var => {
            require_not_narrowed(&resolver.diagnostics, &value)?;
            require_bindable(resolver, &value, holder).map(|()| value)
        }
        Mode::Value if !resolver.types().is_open(parameter.ty) => Ok(value),
        Mode::ReadOnly
            if resolver.places().lifetime(&value) == Lifetime::Lasting
                && !matches!(value.kind, ExprKind::Narrowed(_)) =>
        {
            Ok(value)
        }
        _ => keep_copy(resolver, value),
    }
}

pub fn keep_copy(resolver: &Resolver, value: Expr) -> Checked<Expr> {
    if resolver.places().is_variable(&value) {
        require_operation(resolver, value.ty, "assign", "copied", value.span)?;
    }
    let ty = value.ty;
    Ok(value.wrap(ExprKind::Kept, ty))
}

/// Bind's rule: what a lasting reference may refer to. A reference parameter is checked at run
/// time.
pub fn require_bindable(resolver: &Resolver, expr: &Expr, holder: &str) -> Checked<()> {
    if matches!(resolver.places().lifetime(expr), Lifetime::Local(_) | Lifetime::Passing) {
        let message = format!("{holder} could outlive {}", resolver.quote(expr.span));
        let error = resolver.error(Code::CouldOutlive, expr.span, message);
        return error.help("use a global variable, or one made by New").fail();
    }
    require_outside_variants(resolver, expr)
}

pub fn require_outside_variants(resolver: &Resolver, expr: &Expr) -> Checked<()> {
    let in_variant = |part: &Expr| match &part.kind {
        ExprKind::Field(whole, field) => resolver
            .types()
            .record(whole.ty)
            .is_some_and(|record| record.fields[*field].within.is_some()),
        _ => false,
    };
    if resolver.places().holders(expr).any(in_variant) {
        let message = "a lasting reference cannot point into a variant";
        return resolver.fail(Code::CouldOutlive, expr.span, message);
    }
    Ok(())
}

pub fn require_none_narrowed(
    diagnostics: &Diagnostics,
    arguments: &[Expr],
    parameters: &[Parameter],
) -> Checked<()> {
    let mut by_var =
        arguments.iter().zip(parameters).filter(|(_, parameter)| parameter.mode == Mode::Var);
    by_var.try_for_each(|(value, _)| require_not_narrowed(diagnostics, value))
}

pub fn require_not_narrowed(diagnostics: &Diagnostics, value: &Expr) -> Checked<()> {
    if let ExprKind::Narrowed(_) = value.kind {
        let message =
            "this multi-type variable could change its type while the reference is in use";
        return diagnostics
            .error(Code::MultiType, value.span, message)
            .help("pass a variable of the single type, and assign that back afterwards")
            .fail();
    }
    Ok(())
}
