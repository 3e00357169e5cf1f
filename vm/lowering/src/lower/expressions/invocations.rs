//! Calls of the program's routines, in two steps: evaluating the arguments, and the call itself.

use super::{arguments, operands};
use crate::lower::body::{BodyCx, Intent};
use crate::lower::signals::demons;
use crate::lower::values::calls::{self, Target};
use crate::lower::values::{Place, blocks, copies, operators, records};
use telos_bytecode::Reg;
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::{Call, Callee, Expr, ExprKind};
use telos_typeck::types::{Mode, Parameter, ReferenceKind, Signature, Type};

/// A call whose arguments have been evaluated.
pub struct Prepared {
    target: Target,
    signature: Signature,
    arguments: Vec<Place>,
    /// Narrowed variables that were passed as Var through a copy, each with that copy.
    write_backs: Vec<(Place, Place)>,
    /// The parameter record of an Execute or an Eval.
    record: Option<Place>,
    span: Span,
}

/// Evaluates the arguments of a call of one of the program's routines.
pub fn prepare(cx: &mut BodyCx, call: &Expr) -> Option<Prepared> {
    match &call.kind {
        ExprKind::Call(call) => Some(prepare_call(cx, call)),
        ExprKind::Execute(record) => Some(prepare_record(cx, record, call.span)),
        _ => None,
    }
}

pub fn finish(
    cx: &mut BodyCx,
    Prepared { target, signature, arguments, write_backs, record, span }: Prepared,
) -> Place {
    cx.code.at(span);
    let call = |cx: &mut BodyCx| match target {
        Target::BuiltIn(name) => operators::built_in(cx, &name, &arguments),
        _ => calls::call(cx, target, &signature, &arguments),
    };
    let routine =
        if signature.result == Type::NOTHING { Standard::Execute } else { Standard::Eval };
    let result = match record {
        Some(record) => demons::watch(cx, routine, Some(record.ty), &[record], call),
        None => call(cx),
    };
    write_backs.iter().for_each(|(variable, copy)| copies::copy(cx, variable, copy));
    result
}

pub fn callee(cx: &mut BodyCx, callee: &Callee) -> (Target, Signature) {
    let instances = cx.instances;
    let direct = |routine| (Target::Direct(routine), instances.signature(routine));
    match callee {
        Callee::Routine(routine) => direct(cx.instance(*routine)),
        Callee::Required(ty, name, signature) => match cx.tree.operation(cx.ty(*ty), name) {
            Some(routine) => direct(routine),
            None => (
                Target::BuiltIn(name.clone()),
                cx.types.substitute_signature(signature, cx.type_arguments()),
            ),
        },
        Callee::Value(value) => {
            let ty = cx.ty(value.ty);
            let (target, form) = match cx.types.target(ty, ReferenceKind::Routine) {
                Some(form) => {
                    let reference = cx.scalar(value);
                    cx.code.at(value.span);
                    (calls::referred_routine(cx, reference, form), form)
                }
                None => (Target::Closure(cx.place(value, Intent::READ).memory()), ty),
            };
            (target, cx.types.signature(form).expect("the checker allows only routines"))
        }
    }
}

fn prepare_call(cx: &mut BodyCx, call: &Call) -> Prepared {
    let (target, signature) = callee(cx, &call.callee);
    let mut write_backs = Vec::new();
    let mut arguments = Vec::new();
    for (value, parameter) in call.arguments.iter().zip(&signature.parameters) {
        arguments.push(match (&value.kind, parameter.mode) {
            (ExprKind::Narrowed(_), Mode::Var) => {
                // The callee must not see another type arrive in the variable by another name.
                let (variable, narrowed) =
                    (cx.place(value, Intent::HOLD_TO_WRITE), operands::operand(cx, value, false));
                let copy = Place::at(narrowed.ty, cx.in_memory(&narrowed));
                write_backs.push((variable, copy.clone()));
                copy
            }
            _ => arguments::argument(cx, value, parameter),
        });
    }
    Prepared { target, signature, arguments, write_backs, record: None, span: call.span }
}

fn prepare_record(cx: &mut BodyCx, record: &Expr, span: Span) -> Prepared {
    let record = cx.place(record, Intent::HOLD);
    let form = cx.types.record(record.ty).and_then(|record| record.form);
    let form = form.expect("it is a parameter record");
    let signature = cx.types.signature(form).expect("a form has a signature");
    cx.code.at(span);
    let routine = records::field(cx, &record, 0, false);
    let routine = cx.load(&routine);
    let target = calls::referred_routine(cx, routine, form);
    let arguments = copies::record_arguments(cx, &record, &signature.parameters);
    Prepared { target, signature, arguments, write_backs: vec![], record: Some(record), span }
}

/// The routine, the block and the block's size for a coroutine or a team, and each argument with
/// its mode.
pub fn prepare_start(
    cx: &mut BodyCx,
    call: &Call,
    argument: impl Fn(&mut BodyCx, &Expr, &Parameter) -> Place,
) -> ([Reg; 3], Vec<(Place, Mode)>) {
    let (target, signature) = callee(cx, &call.callee);
    let values = call.arguments.iter().zip(&signature.parameters);
    let arguments: Vec<Place> =
        values.map(|(value, parameter)| argument(cx, value, parameter)).collect();
    let link = if let Target::Direct(routine) = target { cx.link_for(routine) } else { None };
    let link = link.unwrap_or_else(|| cx.code.constant(0));
    let [block, size] = blocks::fill(cx, &signature.parameters, &arguments, Some(link));
    cx.code.at(call.span);
    let modes = signature.parameters.iter().map(|parameter| parameter.mode);
    ([calls::routine_number(cx, &target), block, size], arguments.into_iter().zip(modes).collect())
}
