//! Hash, VarHash, and the routines that take and give only what fits in registers.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::expressions::operands;
use crate::lower::signals::demons;
use crate::lower::values::{Place, ValueCx, dynamic_types, operators, strings};
use telos_bytecode::{Bitwise, Class, Instruction as I, Out, Reg, Service, Test};
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::Expr;
use telos_typeck::types::Type;

pub fn hash(cx: &mut BodyCx, value: &Expr, ty: Type, span: Span) -> Reg {
    // A demon may end the process that a variable lies in.
    let value = if cx.demons.exist() {
        cx.place(value, Intent::HOLD)
    } else {
        operands::operand(cx, value, false)
    };
    cx.code.at(span);
    let given = std::slice::from_ref(&value);
    demons::watch_scalar(cx, Standard::Hash, given, ty, |cx| operators::hash(cx, &value))
}

pub fn var_hash(cx: &mut BodyCx, variable: &Expr, ty: Type, span: Span) -> Reg {
    let variable = cx.place(variable, Intent { write: false, held: cx.demons.exist() });
    let address = cx.address_of(&variable);
    cx.code.at(span);
    demons::watch_scalar(cx, Standard::VarHash, &[variable], ty, |cx| {
        cx.code.serve(Service::VarHash, &[address])
    })
}

pub fn on_scalars(
    cx: &mut BodyCx,
    routine: Standard,
    arguments: &[Expr],
    ty: Type,
    span: Span,
) -> Reg {
    let given: Vec<Place> =
        arguments.iter().map(|argument| operands::operand(cx, argument, false)).collect();
    cx.code.at(span);
    let run = |cx: &mut BodyCx| {
        let values: Vec<Reg> = given.iter().map(|place| cx.load(place)).collect();
        let class = cx.layouts.class(ty);
        match service_of(routine) {
            Some(service) => cx.code.serve_as(class, service, &values),
            None if routine == Standard::SameType => {
                dynamic_types::same_type(cx, &given[0], &given[1])
            }
            None => computed(cx, routine, values[0], ty),
        }
    };
    if !matches!(routine, Standard::DisposeStructure | Standard::Defined) {
        return demons::watch_scalar(cx, routine, &given, ty, run);
    }
    let result = demons::watch_by_referent(cx, routine, &given, |cx| Place::value(ty, run(cx)));
    cx.load(&result)
}

/// The service for a routine that takes and gives only what fits in registers.
fn service_of(routine: Standard) -> Option<Service> {
    Some(match routine {
        Standard::Sin => Service::Sin,
        Standard::Cos => Service::Cos,
        Standard::Exp => Service::Exp,
        Standard::Ln => Service::Ln,
        Standard::Arctan => Service::Arctan,
        Standard::Round => Service::Round,
        Standard::Halt => Service::Halt,
        Standard::Copy => Service::Substring,
        Standard::Pos => Service::Position,
        Standard::ParamCount => Service::ParamCount,
        Standard::ParamStr => Service::ParamStr,
        Standard::ErrorMessage => Service::ErrorMessage,
        Standard::DisposeStructure => Service::DisposeStructure,
        Standard::CurrentContext => Service::CurrentContext,
        Standard::CreateContext => Service::CreateContext,
        Standard::Release => Service::Release,
        Standard::Finalize => Service::Finalize,
        Standard::Defined => Service::Defined,
        _ => return None,
    })
}

/// A function that takes only a few instructions.
fn computed(cx: &mut ValueCx, routine: Standard, a: Reg, ty: Type) -> Reg {
    let checked = true;
    let result = match (routine, ty) {
        (Standard::Abs, Type::REAL) => cx.code.compute(Class::Real, |to| I::RealAbs { to, a }),
        (Standard::Abs, _) => {
            let zero = cx.code.constant(0);
            cx.when(a, Test::Less, 0, |cx| {
                cx.code.emit(I::Subtract { checked, to: Out(a), a: zero, b: a })
            });
            a
        }
        (Standard::Sqr, Type::REAL) => {
            cx.code.compute(Class::Real, |to| I::RealMultiply { to, a, b: a })
        }
        (Standard::Sqr, _) => {
            cx.code.compute(Class::Word, |to| I::Multiply { checked, to, a, b: a })
        }
        (Standard::Sqrt, _) => cx.code.compute(Class::Real, |to| I::Sqrt { to, a }),
        (Standard::Trunc, _) => cx.code.compute(Class::Word, |to| I::Trunc { to, a }),
        (Standard::Odd, _) => cx.code.bits_const(Bitwise::And, a, 1),
        (Standard::Length, _) => strings::length(&mut cx.code, a),
        (Standard::Succ | Standard::Pred, _) => {
            let (low, high) = cx.types.range(ty).expect("it is ordinal");
            let (k, range, text) = match routine {
                Standard::Succ => (1, (low, high - 1), "{0} has no successor"),
                _ => (-1, (low + 1, high), "{0} has no predecessor"),
            };
            cx.check(a, range, text, ty);
            let (checked, swapped) = (false, false);
            cx.code.compute(Class::Word, |to| I::AddConst { checked, swapped, to, a, k })
        }
        (Standard::Chr, _) => {
            cx.check(a, (0, 255), "no character has the code {0}", Type::INTEGER);
            a
        }
        (Standard::Assert, _) => {
            cx.check(a, (1, 1), "this assertion does not hold", Type::BOOLEAN);
            a
        }
        _ => a,
    };
    cx.assume(result, ty);
    result
}
