//! Comparing two values of any type.

use super::place::Place;
use super::{ValueCx, arrays, calls, sets, strings};
use crate::lower::code::{Builder, Nest};
use telos_bytecode::{Class, Instruction as I, Label, Reg, Service, Test};
use telos_typeck::tree::Operator;
use telos_typeck::types::{Kind, Type};

/// A comparison that is ready to branch on.
pub struct Comparison(Test, Reg, Reg);

pub(super) fn test_of(operator: Operator) -> Option<Test> {
    Some(match operator {
        Operator::Equal => Test::Equal,
        Operator::NotEqual => Test::NotEqual,
        Operator::Less => Test::Less,
        Operator::LessEqual => Test::LessEqual,
        Operator::Greater => Test::Greater,
        Operator::GreaterEqual => Test::GreaterEqual,
        _ => return None,
    })
}

pub fn compare(cx: &mut ValueCx, operator: Operator, left: &Place, right: &Place) -> Comparison {
    let test = test_of(operator).expect("the checker allows only comparisons");
    let is_text = |ty| cx.types.is_characters(ty) || matches!(*cx.types.kind(ty), Kind::Literal(_));
    let (test, outcome) = if cx.types.is_capsule(left.ty) {
        let result = calls::call_operator(cx, operator, left, right);
        (Test::NotEqual, cx.load(&result))
    } else if cx.types.set_base(left.ty).is_some() {
        let on_excess = if test == Test::NotEqual { test } else { Test::Equal };
        (on_excess, sets::excess(cx, test, left, right))
    } else if left.ty == Type::STRING {
        let strings = [cx.load(left), cx.load(right)];
        (test, cx.code.serve(Service::CompareStrings, &strings))
    } else if is_text(left.ty) {
        let (a, a_length) = strings::characters(cx, left);
        let (b, b_length) = strings::characters(cx, right);
        (test, cx.code.serve(Service::CompareBytes, &[a, a_length, b, b_length]))
    } else if cx.layouts.is_structured(left.ty) {
        (test.negated(), equal_aggregates(cx, left, right))
    } else {
        return Comparison(test, cx.load(left), cx.load(right));
    };
    Comparison(test, outcome, cx.code.constant(0))
}

/// Jumps if the comparison has the outcome `when`.
pub fn branch_on(
    code: &mut Builder,
    Comparison(test, a, b): Comparison,
    when: bool,
    target: Label,
) {
    match code.class(a) {
        Class::Real => code.emit(I::RealBranch { test, when, a, b, target }),
        _ => code.emit(I::Branch { test: if when { test } else { test.negated() }, a, b, target }),
    }
}

/// Arrays with different bounds are different.
fn equal_aggregates(cx: &mut ValueCx, left: &Place, right: &Place) -> Reg {
    let dimensions = cx.layouts.dimensions(left.ty);
    let pairs =
        arrays::bounds(cx, left, dimensions).into_iter().zip(arrays::bounds(cx, right, dimensions));
    cx.truth(|cx, different| {
        for (a, b) in pairs.flat_map(|(left, right)| [(left.0, right.0), (left.1, right.1)]) {
            cx.code.emit(I::Branch { test: Test::NotEqual, a, b, target: different });
        }
        let (element, count) = arrays::flatten(cx, left);
        let arguments =
            [cx.shape_constant(element), cx.address_of(left), cx.address_of(right), count];
        let equal = cx.code.serve(Service::EqualValues, &arguments);
        cx.code.branch(equal, Test::Equal, 0, different);
    })
}
