//! Evaluating arguments as their parameters take them.

use super::operands;
use crate::lower::body::{BodyCx, Intent};
use crate::lower::values::{Place, arrays, copies};
use telos_typeck::tree::{Expr, ExprKind};
use telos_typeck::types::{Mode, Parameter};

/// An argument as its parameter takes it: the variable itself, or a copy for the callee.
pub fn argument(cx: &mut BodyCx, value: &Expr, parameter: &Parameter) -> Place {
    let place = match parameter.mode {
        Mode::Value if !matches!(value.kind, ExprKind::Kept(_)) => {
            operands::private_copy(cx, value)
        }
        Mode::Var => cx.place(value, Intent::HOLD_TO_WRITE),
        _ => cx.place(value, Intent::HOLD),
    };
    cx.code.at(value.span);
    arrays::fitted(cx, place, parameter.ty)
}

pub fn all(cx: &mut BodyCx, values: &[Expr], parameters: &[Parameter]) -> Vec<Place> {
    values.iter().zip(parameters).map(|(value, parameter)| argument(cx, value, parameter)).collect()
}

/// An argument that must outlast the statement. The checker has seen to all but values of any size.
pub fn lasting(cx: &mut BodyCx, value: &Expr, parameter: &Parameter) -> Place {
    if cx.layouts.is_value_array(parameter) {
        let value = cx.place(value, Intent::HOLD);
        let value = arrays::fitted(cx, value, parameter.ty);
        return copies::heap_copy(cx, &value, parameter.ty);
    }
    argument(cx, value, parameter)
}
