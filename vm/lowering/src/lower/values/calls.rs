//! Calls whose arguments have been evaluated.
//!
//! A routine takes its static link if it is nested, then its arguments, then the address for a
//! structured result. The caller makes the copies of structured value parameters.

use super::place::{Location, Place};
use super::{ValueCx, arrays, copies};
use crate::lower::code::Nest;
use crate::lower::tables::Group;
use std::rc::Rc;
use telos_bytecode::{self as bytecode, At, Class, Instruction as I, Out, Reg, Test};
use telos_typeck::tree::{self, Instance, Operator};
use telos_typeck::types::{Mode, Parameter, Signature, Type};

/// What a call goes to.
#[derive(Clone)]
pub enum Target {
    Direct(Instance<tree::RoutineId>),
    Reference(Reg, Type),
    Closure(At),
    /// An operation of a type that is not a capsule, which a type parameter has required.
    BuiltIn(Rc<str>),
}

pub fn referred_routine(cx: &mut ValueCx, reference: Reg, form: Type) -> Target {
    cx.check(reference, (1, i64::MAX), "this routine reference is Nil", Type::INTEGER);
    Target::Reference(reference, form)
}

pub fn routine_reference(cx: &mut ValueCx, routine: Instance<tree::RoutineId>) -> Reg {
    let reference = cx.tables.reference_to(routine);
    cx.code.constant(reference)
}

/// The number of the routine that a call, or a process, is for.
pub fn routine_number(cx: &mut ValueCx, target: &Target) -> Reg {
    match *target {
        Target::Direct(routine) => cx.routine_constant(routine),
        Target::Reference(reference, _) => reference,
        Target::Closure(_) | Target::BuiltIn(_) => {
            unreachable!("neither is a coroutine, a team or a matchroutine")
        }
    }
}

pub fn call(cx: &mut ValueCx, target: Target, signature: &Signature, arguments: &[Place]) -> Place {
    let mut words = Vec::new();
    for (argument, parameter) in arguments.iter().zip(&signature.parameters) {
        if cx.layouts.by_address(parameter) {
            words.extend(arrays::reference(cx, argument, cx.layouts.open_dimensions(parameter.ty)));
        } else {
            words.push(cx.load(argument));
        }
    }
    let result = cx.temporary(signature.result);
    let to = match result.location {
        Location::Register(to) => to,
        Location::Memory(at) => {
            words.push(cx.code.address(at));
            cx.code.register(Class::Word)
        }
    };
    emit_call(cx, target, to, words);
    cx.assume(to, signature.result);
    result
}

pub fn emit_call(cx: &mut ValueCx, target: Target, to: Reg, mut words: Vec<Reg>) {
    match target {
        Target::Direct(routine) => {
            words.splice(..0, cx.link_for(routine));
            let routine = cx.instances.id(routine);
            cx.code.emit(I::Call { pauses: false, to: Out(to), routine, arguments: words.into() });
        }
        Target::Reference(reference, form) => {
            call_via(cx, reference, Group::Form(form), to, &words)
        }
        Target::Closure(closure) => {
            let routine = cx.code.load_word(Class::Word, closure);
            let link = cx.code.load_word(Class::Address, closure.plus(8));
            let done = cx.code.label();
            cx.when(link, Test::Equal, 0, |cx| {
                call_closure(cx, routine, to, &words);
                cx.code.jump(done);
            });
            words.insert(0, link);
            call_closure(cx, routine, to, &words);
            cx.code.mark(done);
        }
        Target::BuiltIn(_) => unreachable!("it is lowered in place"),
    }
}

fn call_closure(cx: &mut ValueCx, routine: Reg, to: Reg, arguments: &[Reg]) {
    let parameters = arguments.iter().map(|&reg| cx.code.class(reg)).collect();
    let interface = bytecode::Interface { parameters, result: Some(cx.code.class(to)) };
    call_via(cx, routine, Group::Closures(interface), to, arguments);
}

pub fn call_via(cx: &mut ValueCx, routine: Reg, group: Group, to: Reg, arguments: &[Reg]) {
    let (group, arguments) = (cx.tables.groups.id(group), arguments.into());
    cx.code.emit(I::CallVia { pauses: false, to: Out(to), routine, group, arguments });
}

pub(super) fn call_operator(
    cx: &mut ValueCx,
    operator: Operator,
    left: &Place,
    right: &Place,
) -> Place {
    let name = tree::operator_routine(operator).expect("the checker allows only these");
    call_operation(cx, left.ty, &name.to_ascii_lowercase(), &[left.clone(), right.clone()])
}

/// Calls one of the routines through which a capsule takes part in the language's operations.
pub(super) fn call_operation(
    cx: &mut ValueCx,
    capsule: Type,
    name: &str,
    operands: &[Place],
) -> Place {
    let routine = cx.tree.operation(capsule, name).expect("the checker has found it");
    let signature = cx.instances.signature(routine);
    let passed = |(operand, parameter): (&Place, &Parameter)| match parameter.mode {
        Mode::Value => {
            let copy = cx.temporary(capsule);
            copies::copy(cx, &copy, operand);
            copy
        }
        _ => operand.clone(),
    };
    let arguments: Vec<Place> = operands.iter().zip(&signature.parameters).map(passed).collect();
    call(cx, Target::Direct(routine), &signature, &arguments)
}
