//! Arithmetic, conversion and hashing, of built-in types and of capsules.

use super::place::Place;
use super::{ValueCx, arrays, calls, comparisons, copies, sets, strings};
use crate::lower::code::Nest;
use crate::lower::layout::Repr;
use telos_bytecode::{Bitwise, Class, Instruction as I, Reg, Service, Signs};
use telos_typeck::tree::{self, Operator};
use telos_typeck::types::{ReferenceKind, Type};

pub fn arithmetic(
    cx: &mut ValueCx,
    operator: Operator,
    left: &Place,
    right: &Place,
    ty: Type,
) -> Place {
    if cx.types.is_capsule(left.ty) {
        return calls::call_operator(cx, operator, left, right);
    }
    if cx.types.set_base(ty).is_some() {
        let (left, right) = (sets::load(cx, left), sets::load(cx, right));
        let result = sets::combine(&mut cx.code, operator, left, right);
        return sets::spill(cx, result, ty);
    }
    let (a, b, class) = (cx.load(left), cx.load(right), cx.layouts.class(ty));
    let (checked, signs, host) = (true, Signs::Unknown, cx.types.host(ty));
    let result = cx.code.compute(class, |to| match (operator, host) {
        (_, Type::STRING) => {
            I::Serve { service: Service::Concatenate, to, arguments: [a, b].into() }
        }
        (Operator::Add, Type::REAL) => I::RealAdd { to, a, b },
        (Operator::Subtract, Type::REAL) => I::RealSubtract { to, a, b },
        (Operator::Multiply, Type::REAL) => I::RealMultiply { to, a, b },
        (Operator::Divide, _) => I::RealDivide { to, a, b },
        (Operator::Add, _) => I::Add { checked, to, a, b },
        (Operator::Subtract, _) => I::Subtract { checked, to, a, b },
        (Operator::Multiply, _) => I::Multiply { checked, to, a, b },
        (Operator::Div, _) => I::Div { signs, to, a, b },
        _ => I::Mod { signs, to, a, b },
    });
    // A type parameter may stand for a subrange.
    cx.require_in(result, ty);
    Place::value(ty, result)
}

pub fn negation(cx: &mut ValueCx, operand: &Place, ty: Type) -> Place {
    if cx.types.is_capsule(operand.ty) {
        return calls::call_operation(cx, operand.ty, "neg", std::slice::from_ref(operand));
    }
    let b = cx.load(operand);
    if cx.types.is_real(operand.ty) {
        let negated = cx.code.compute(Class::Real, |to| I::RealNegate { to, a: b });
        return Place::value(Type::REAL, negated);
    }
    let a = cx.code.constant(0);
    let negated = cx.code.compute(Class::Word, |to| I::Subtract { checked: true, to, a, b });
    cx.require_in(negated, ty);
    Place::value(ty, negated)
}

pub fn convert_scalar(cx: &mut ValueCx, value: &Place, to: Type) -> Reg {
    if cx.layouts.is_structured(value.ty) {
        let (address, length) = strings::characters(cx, value);
        return cx.code.serve(Service::NewString, &[address, length]);
    }
    let a = cx.load(value);
    let kinds = (cx.types.reference_kind(value.ty), cx.types.reference_kind(to));
    match to {
        _ if value.ty == to || cx.types.is_real(value.ty) => a,
        Type::REAL | Type::FLOAT32 => cx.code.compute(Class::Real, |to| I::Float { to, a }),
        Type::STRING => cx.code.serve(Service::CharString, &[a]),
        _ if kinds == (Some(ReferenceKind::Object), Some(ReferenceKind::Component)) => {
            let context = cx.code.serve(Service::CurrentContext, &[]);
            cx.code.serve(Service::Component, &[a, context])
        }
        _ => {
            cx.require_in(a, to);
            a
        }
    }
}

pub fn hash(cx: &mut ValueCx, value: &Place) -> Reg {
    if value.ty == Type::STRING {
        let string = cx.load(value);
        return cx.code.serve(Service::HashString, &[string]);
    }
    if matches!(cx.layouts.repr(value.ty), Repr::Byte | Repr::Word) {
        // Fibonacci hashing, whose high bits are the good ones.
        let word = cx.load(value);
        let spread = cx.code.bits_const(Bitwise::Multiply, word, 0x9E37_79B9_7F4A_7C15_u64 as i64);
        let high = cx.code.bits_const(Bitwise::ShiftRight, spread, 32);
        let mixed = cx.code.bits(Bitwise::Xor, spread, high);
        return cx.code.bits_const(Bitwise::And, mixed, i64::MAX);
    }
    let shape = cx.tables.shapes.of(value.ty);
    if cx.tables.shapes[shape].hash.is_some() {
        let hash = calls::call_operation(cx, value.ty, "hash", std::slice::from_ref(value));
        return cx.load(&hash);
    }
    let (element, count) = arrays::flatten(cx, value);
    let arguments = [cx.shape_constant(element), cx.address_of(value), count];
    cx.code.serve(Service::HashValues, &arguments)
}

/// An operation that a type parameter requires, of a type that is not a capsule.
pub fn built_in(cx: &mut ValueCx, name: &str, arguments: &[Place]) -> Place {
    match (name, tree::operator_named(name), arguments) {
        ("assign", _, [to, from]) => {
            copies::assign(cx, to, from);
            cx.nothing()
        }
        ("neg", _, [operand]) => negation(cx, operand, operand.ty),
        (_, Some(operator), [left, right]) if comparisons::test_of(operator).is_some() => {
            let comparison = comparisons::compare(cx, operator, left, right);
            let result = cx.code.truth(|code, otherwise| {
                comparisons::branch_on(code, comparison, false, otherwise)
            });
            Place::value(Type::BOOLEAN, result)
        }
        (_, Some(operator), [left, right]) => arithmetic(cx, operator, left, right, left.ty),
        _ => Place::value(Type::INTEGER, hash(cx, &arguments[0])),
    }
}
