//! Bind, which makes a parameter of a parameter record or a process refer to a variable.

use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::access::{
    require_addressable, require_not_generic_value, require_writable,
};
use crate::expressions::arguments::var_argument;
use crate::expressions::components::only_target;
use crate::expressions::lifetimes::{
    require_bindable, require_not_narrowed, require_outside_variants,
};
use crate::expressions::values::check_operand;
use crate::names::resolver::Resolver;
use crate::tree::{Expr, ExprKind, Owner};
use crate::types::{Mode, Type};
use telos_grammar::{Code, ast};

/// The arguments of Bind, and a third, True, if the two lie in one record.
pub(super) fn check_bind(
    checker: &mut Checker,
    slot: &ast::Expr,
    variable: &ast::Expr,
) -> Checked<Vec<Expr>> {
    let (slot, variable) = (check_operand(checker, slot)?, check_operand(checker, variable)?);
    let slot = unnarrowed(slot);
    let mode = match &slot.kind {
        ExprKind::ProcessParameter(owned, at) => {
            let form = only_target(checker, &owned.process)?;
            checker.types().signature(form).map(|form| form.parameters[*at].mode)
        }
        ExprKind::Field(record, _) => {
            require_writable(checker, record, "bound")?;
            checker.places().binding_mode(&slot)
        }
        _ => None,
    };
    let variable = match mode {
        Some(Mode::Var) => var_argument(checker, variable, slot.ty)?,
        Some(Mode::ReadOnly) if checker.places().is_variable(&variable) => {
            let variable = unnarrowed(variable);
            if !checker.typing().same_type(variable.ty, slot.ty)
                && !checker.types().is_open(slot.ty)
            {
                return checker.expected(&checker.show(slot.ty), &variable);
            }
            require_addressable(checker, &variable).map(|()| variable)?
        }
        Some(Mode::ReadOnly) => {
            return checker.fail(Code::BadArgument, variable.span, "Bind needs a variable");
        }
        _ => {
            let message =
                "Bind sets a Var or ReadOnly parameter of a parameter record or a process";
            return checker.fail(Code::BadArgument, slot.span, message);
        }
    };
    if checker.types().is_open(slot.ty) && !checker.typing().conforms(&variable, slot.ty) {
        return checker.expected(&checker.show(slot.ty), &variable);
    }
    require_not_narrowed(&checker.diagnostics, &variable)?;
    require_not_generic_value(checker, &variable)?;
    let together = lie_together(checker, &slot, &variable);
    if together {
        require_outside_variants(checker, &variable)?;
    } else {
        require_bindable(checker, &variable, "the binding")?;
    }
    let span = slot.span;
    Ok(vec![slot, variable, Expr::ordinal(together.into(), Type::BOOLEAN, span)])
}

fn unnarrowed(variable: Expr) -> Expr {
    if let ExprKind::Narrowed(inner) = variable.kind { *inner } else { variable }
}

/// Whether one record surely holds both, so that neither outlives the other.
fn lie_together(resolver: &Resolver, slot: &Expr, variable: &Expr) -> bool {
    let (types, places) = (resolver.types(), resolver.places());
    match &slot.kind {
        ExprKind::Field(record, _) => {
            let is_record =
                |whole: &&Expr| types.record(whole.ty).is_some() && whole.is_quiet(types);
            places.holders(record).filter(is_record).any(|whole| places.lies_in(variable, whole))
        }
        ExprKind::ProcessParameter(owned, _) => {
            matches!(&owned.owner, Owner::Instance(instance) if places.lies_in(variable, instance))
        }
        _ => false,
    }
}
