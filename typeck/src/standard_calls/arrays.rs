//! The standard routines for arrays.

use crate::capsules::operations::require_operation;
use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::access::require_writable;
use crate::expressions::values::{check_expr_as, check_operand};
use crate::standard::Standard;
use crate::tree::{Expr, ExprKind};
use crate::types::{Array, Constant, Type};
use telos_grammar::{Code, ast};

pub(super) fn check_bound(
    checker: &mut Checker,
    array: &ast::Expr,
    dimension: &ast::Expr,
) -> Checked<(Vec<Expr>, Type)> {
    let ((array, first), dimension) =
        (check_array(checker, array)?, check_expr_as(checker, dimension, Type::INTEGER)?);
    let hosts: Vec<Type> =
        checker.types().levels(array.ty).map(|level| checker.types().host(level.index)).collect();
    let ty = match dimension.kind {
        // A dimension that the array lacks is a RunError, even when it is a constant.
        ExprKind::Constant(Constant::Ordinal(number)) => {
            *hosts.get((number as usize).wrapping_sub(1)).unwrap_or(&hosts[0])
        }
        _ if hosts[..first.dimensions].iter().all(|&host| host == hosts[0]) => hosts[0],
        _ => {
            let message =
                "the index types of this array differ, so the dimension must be a constant";
            return checker.fail(Code::BadDimensions, dimension.span, message);
        }
    };
    Ok((vec![array, dimension], ty))
}

/// The arguments of Pack or Unpack: the unpacked array, the index in it, the packed array.
pub(super) fn check_transfer(
    checker: &mut Checker,
    unpacked: &ast::Expr,
    start: &ast::Expr,
    packed: &ast::Expr,
    routine: Standard,
) -> Checked<Vec<Expr>> {
    let ((unpacked, loose), (packed, tight)) =
        (check_array(checker, unpacked)?, check_array(checker, packed)?);
    if loose.packed {
        return checker.expected("an array that is not packed", &unpacked);
    }
    if !tight.packed {
        return checker.expected("a packed array", &packed);
    }
    if !checker.typing().same_type(loose.element, tight.element) {
        let message = "the two arrays must have elements of one type";
        return checker.fail(Code::BadArgument, packed.span, message);
    }
    require_operation(checker, tight.element, "assign", "copied", packed.span)?;
    require_writable(
        checker,
        if routine == Standard::Pack { &packed } else { &unpacked },
        "assigned",
    )?;
    Ok(vec![unpacked, check_expr_as(checker, start, checker.types().host(loose.index))?, packed])
}

fn check_array(checker: &mut Checker, array: &ast::Expr) -> Checked<(Expr, Array)> {
    let array = check_operand(checker, array)?;
    match checker.types().array(array.ty) {
        Some(level) => Ok((array, level)),
        None => checker.expected("an array", &array),
    }
}
