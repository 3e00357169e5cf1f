//! Matchroutines. One routine of the bytecode has both the statements and the Indexing part.

use super::prologue;
use crate::lower::body::BodyCx;
use crate::lower::code::{Builder, JumpTarget, Nest};
use crate::lower::values::{Place, arrays, copies, initial};
use telos_bytecode::{
    self as bytecode, At, Class, Instruction as I, Out, Reg, Service, Test, event,
};
use telos_typeck::tree::{self, Stmt, VariableId};
use telos_typeck::types::Parameter;

pub fn lower(
    cx: &mut BodyCx,
    routine: &tree::Routine,
    parameters: &[Parameter],
    object: VariableId,
    result: VariableId,
    indexing: Option<&Stmt>,
) -> Reg {
    let matched = cx.ty(routine.signature.result);
    let class =
        if cx.layouts.is_structured(matched) { Class::Address } else { cx.layouts.class(matched) };
    let [record, operand, bounds, is_indexing] =
        [Class::Address, class, Class::Address, Class::Word].map(|class| cx.code.parameter(class));
    cx.code.set_role(bytecode::Role::MatchRoutine { has_indexing: indexing.is_some() });
    cx.keep_link();
    let record = Place::at(cx.types.parameters_of(cx.ty(routine.form)), At::new(record, 0));
    let arguments = copies::record_arguments(cx, &record, parameters);
    for ((&id, parameter), argument) in routine.parameters.iter().zip(parameters).zip(arguments) {
        if cx.layouts.by_reference(parameter) {
            let words = arrays::reference(cx, &argument, argument.bounds.len());
            cx.declare_reference(id, &words);
        } else {
            let variable = cx.declare(id);
            copies::move_value(cx, &variable, &argument);
        }
    }
    receive_object(cx, object, [operand, bounds, is_indexing]);
    prologue::begin(cx, routine);
    let done = cx.code.label();
    cx.when(is_indexing, Test::NotEqual, 0, |cx| {
        if let Some(indexing) = indexing {
            cx.statement(indexing);
        }
        cx.code.jump(done);
    });
    let result = cx.variable(result);
    prologue::signal_event(cx, routine, routine.entry, None);
    run_body(cx, &routine.body, &result);
    cx.code.at(routine.end);
    prologue::signal_event(cx, routine, routine.exit, Some(&result));
    cx.code.mark(done);
    cx.load(&result)
}

/// Runs the statements, and sets the result if they end with Matched.
fn run_body(cx: &mut BodyCx, body: &Stmt, result: &Place) {
    let (succeeded, ended) = (cx.code.label(), cx.code.label());
    cx.set_matched_target(JumpTarget { label: succeeded, depth: cx.code.depth() + 1 });
    cx.catching(
        |cx| cx.statement(body),
        |cx| {
            let event = cx.code.serve(Service::Caught, &[]);
            cx.code.when(event, Test::NotEqual, event::MATCHED as i64, Builder::unwind);
            cx.code.serve(Service::TakeEscape, &[]);
            cx.code.jump(succeeded);
        },
    );
    cx.code.jump(ended);
    cx.code.mark(succeeded);
    let matched = cx.code.constant(1);
    cx.store(result, matched);
    cx.code.mark(ended);
}

/// The Indexing part has no object, though a routine that it calls could look for one.
fn receive_object(cx: &mut BodyCx, object: VariableId, [operand, bounds, is_indexing]: [Reg; 3]) {
    let ty = cx.ty(cx.tree[object].ty);
    if !cx.layouts.is_structured(ty) {
        let place = cx.declare(object);
        cx.store(&place, operand);
        return cx.when(is_indexing, Test::NotEqual, 0, |cx| initial::clear(cx, &place));
    }
    let dimensions = cx.dynamic_dimensions(object);
    let words = arrays::reference(cx, &Place::at(ty, At::new(operand, 0)), dimensions);
    cx.when(bounds, Test::NotEqual, 0, |cx| {
        for (offset, &bound) in (0..).step_by(8).zip(&words[1..]) {
            cx.code.emit(I::Load { to: Out(bound), from: At::new(bounds, offset) });
        }
    });
    if cx.tree[object].captured {
        cx.when(is_indexing, Test::NotEqual, 0, |cx| {
            if dimensions > 0 {
                for bounds in words[1..].chunks(2) {
                    cx.code.set(bounds[0], 1);
                    cx.code.set(bounds[1], 0);
                }
                return;
            }
            let blank = cx.temporary(ty);
            initial::clear(cx, &blank);
            cx.code.emit(I::Address { to: Out(words[0]), of: blank.memory() });
        });
    }
    cx.declare_reference(object, &words);
}
