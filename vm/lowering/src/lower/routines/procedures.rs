//! Procedures, functions and overseers.

use super::prologue;
use crate::lower::body::BodyCx;
use crate::lower::values::{Place, copies};
use telos_bytecode::{At, Reg};
use telos_typeck::tree::{self, Role};
use telos_typeck::types::{Parameter, Type};

pub fn lower(cx: &mut BodyCx, routine: &tree::Routine, parameters: &[Parameter]) -> Reg {
    let result_type = cx.ty(routine.signature.result);
    let (words, result_address) = prologue::take_parameters(cx, parameters, result_type);
    cx.keep_link();
    for ((&id, parameter), words) in routine.parameters.iter().zip(parameters).zip(words) {
        if cx.layouts.by_address(parameter) {
            cx.declare_reference(id, &words);
        } else {
            let place = cx.declare(id);
            cx.store(&place, words[0]);
        }
    }
    prologue::begin(cx, routine);
    prologue::signal_event(cx, routine, routine.entry, None);
    cx.statement(&routine.body);
    cx.code.at(routine.end);
    let Role::Function { result, is_set } = routine.role else {
        prologue::signal_event(cx, routine, routine.exit, None);
        return cx.code.constant(0);
    };
    let is_set = cx.load_variable(is_set);
    let text = format!("the function `{}` ends without having set its result", routine.name);
    cx.check(is_set, (1, 1), text, Type::BOOLEAN);
    let result = cx.variable(result);
    prologue::signal_event(cx, routine, routine.exit, Some(&result));
    let Some(address) = result_address else { return cx.load(&result) };
    copies::move_value(cx, &Place::at(result_type, At::new(address, 0)), &result);
    cx.code.constant(0)
}
