//! Set constructors and operators, the test for a member, and the update of a set in place.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::values::sets::{self, Set, WORDS};
use crate::lower::values::{Place, ValueCx};
use telos_bytecode::{Bitwise, Class, Instruction as I, Label, Reg, Service, Test};
use telos_typeck::tree::{Constant, Expr, ExprKind, Operator};
use telos_typeck::types::Type;

const OUTSIDE: &str = "the set member {0} is outside {1}..{2}";

/// A member, or a range of them.
type Member = (Expr, Option<Expr>);

pub fn evaluate(cx: &mut BodyCx, expr: &Expr) -> Set {
    match &expr.kind {
        ExprKind::Set(members) => constructed_set(cx, members),
        ExprKind::Binary(operator, left, right) => {
            let (left, right) = (evaluate(cx, left), evaluate(cx, right));
            sets::combine(&mut cx.code, *operator, left, right)
        }
        ExprKind::Convert(inner) => {
            let (set, ty) = (evaluate(cx, inner), cx.ty(expr.ty));
            cx.code.at(expr.span);
            sets::require_members(cx, set, ty)
        }
        _ => cx.scoped(|cx| {
            let place = cx.place(expr, Intent::READ);
            sets::load(cx, &place)
        }),
    }
}

fn constructed_set(cx: &mut BodyCx, members: &[Member]) -> Set {
    let mut set =
        constant_words(members).map(|bits| (bits != 0).then(|| cx.code.constant(bits as i64)));
    for (low, high) in members.iter().filter(|member| constant_range(member).is_none()) {
        let first = cx.scalar(low);
        let added = match high {
            None => singleton(cx, first, low),
            Some(high) => {
                let (last, widest) = (cx.scalar(high), cx.types.set_of(Type::INTEGER));
                let range = sets::spill(cx, [None; WORDS], widest);
                let address = cx.address_of(&range);
                cx.code.at(low.span.to(high.span));
                cx.code.serve(Service::AddMembers, &[address, first, last]);
                sets::load(cx, &range)
            }
        };
        set = sets::combine(&mut cx.code, Operator::Add, set, added);
    }
    set
}

fn singleton(cx: &mut ValueCx, member: Reg, expr: &Expr) -> Set {
    let ty = cx.ty(unconverted(expr).ty);
    let words = cx.layouts.set_words(cx.types.set_of(ty));
    cx.code.at(expr.span);
    cx.check(member, (0, 255), OUTSIDE, ty);
    let (one, word_index) =
        (cx.code.constant(1), cx.code.bits_const(Bitwise::ShiftRight, member, 6));
    // Bit n of this says whether the member lies in word n.
    let word_mask = cx.code.bits(Bitwise::ShiftLeft, one, word_index);
    std::array::from_fn(|word| {
        (word < words).then(|| {
            let shifted = cx.code.bits_const(Bitwise::ShiftRight, word_mask, word as i64);
            let present = cx.code.bits_const(Bitwise::And, shifted, 1);
            cx.code.bits(Bitwise::ShiftLeft, if words == 1 { one } else { present }, member)
        })
    })
}

pub(super) fn jump_if_member(
    cx: &mut BodyCx,
    member: &Expr,
    set: &Expr,
    when: bool,
    target: Label,
) {
    // Up to this many comparisons are quicker than a look at the bits.
    const FEW: usize = 2;
    let (value, past) = (cx.scalar(member), cx.code.label());
    let (inside, outside) = if when { (target, past) } else { (past, target) };
    let place = match &set.kind {
        ExprKind::Set(members)
            if members.len() > FEW
                && members.iter().all(|member| constant_range(member).is_some()) =>
        {
            let bytes: Vec<u8> =
                constant_words(members).into_iter().flat_map(u64::to_ne_bytes).collect();
            Place::at(cx.types.set_of(Type::INTEGER), cx.constant_bytes(&bytes))
        }
        ExprKind::Set(members) => {
            jump_if_listed(cx, value, members, inside);
            cx.code.jump(outside);
            return cx.code.mark(past);
        }
        _ => cx.scoped(|cx| cx.place(set, Intent::READ)),
    };
    let end = 64 * cx.layouts.set_words(place.ty) as i64;
    cx.code.branch(value, Test::Less, 0, outside);
    cx.code.branch(value, Test::GreaterEqual, end, outside);
    let word = sets::word_of(cx, &place, value);
    let bits = cx.code.load_word(Class::Word, word);
    let shifted = cx.code.bits(Bitwise::ShiftRight, bits, value);
    let bit = cx.code.bits_const(Bitwise::And, shifted, 1);
    cx.code.branch(bit, if when { Test::NotEqual } else { Test::Equal }, 0, target);
    cx.code.mark(past);
}

/// Compares a value with each member of a constructor, once all have been evaluated.
fn jump_if_listed(cx: &mut BodyCx, value: Reg, members: &[Member], target: Label) {
    let evaluate =
        |(low, high): &Member| (cx.scalar(low), high.as_ref().map(|high| cx.scalar(high)));
    let ranges: Vec<_> = members.iter().map(evaluate).collect();
    for (low, high) in ranges {
        let next = cx.code.label();
        if let Some(high) = high {
            cx.code.emit(I::Branch { test: Test::Less, a: value, b: low, target: next });
            cx.code.emit(I::Branch { test: Test::LessEqual, a: value, b: high, target });
        } else {
            cx.code.emit(I::Branch { test: Test::Equal, a: value, b: low, target });
        }
        cx.code.mark(next);
    }
}

/// Does `s := s + [x]` and `s := s - [x]` in place. Says whether the assignment was one of those.
pub fn update(cx: &mut BodyCx, target: &Expr, value: &Expr) -> bool {
    let sum = unconverted(value);
    let ExprKind::Binary(operator @ (Operator::Add | Operator::Subtract), same, change) = &sum.kind
    else {
        return false;
    };
    let ExprKind::Set(members) = &change.kind else { return false };
    let [(member, None)] = &members[..] else { return false };
    if !(same.same_variable(target) && cx.demons.is_quiet(target) && cx.demons.is_quiet(member)) {
        return false;
    }
    let (set, value) = (cx.place(target, Intent::WRITE), cx.scalar(member));
    let (range, done) = (cx.layouts.set_range(set.ty), cx.code.label());
    let (operation, allowed) = match operator {
        Operator::Add => (Bitwise::Or, range),
        _ => (Bitwise::AndNot, (0, 255)),
    };
    let shown = cx.ty(member.ty);
    cx.code.at(member.span);
    cx.check(value, allowed, OUTSIDE, shown);
    cx.code.branch(value, Test::Greater, range.1, done);
    let (at, one) = (sets::word_of(cx, &set, value), cx.code.constant(1));
    let (bits, bit) =
        (cx.code.load_word(Class::Word, at), cx.code.bits(Bitwise::ShiftLeft, one, value));
    let updated = cx.code.bits(operation, bits, bit);
    cx.code.store_word(at, updated);
    cx.code.mark(done);
    true
}

fn constant_range((low, high): &Member) -> Option<(i64, i64)> {
    let value = |expr: &Expr| match &unconverted(expr).kind {
        ExprKind::Constant(Constant::Ordinal(value @ 0..=255)) => Some(*value),
        _ => None,
    };
    value(low).zip(value(high.as_ref().unwrap_or(low)))
}

fn constant_words(members: &[Member]) -> [u64; WORDS] {
    std::array::from_fn(|word| {
        members
            .iter()
            .filter_map(constant_range)
            .fold(0, |bits, range| bits | sets::mask(range, word))
    })
}

/// An expression without the conversion around it.
fn unconverted(expr: &Expr) -> &Expr {
    if let ExprKind::Convert(inner) = &expr.kind { inner } else { expr }
}
