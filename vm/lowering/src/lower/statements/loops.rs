//! While, Repeat and For.

use crate::lower::body::BodyCx;
use crate::lower::code::Nest;
use crate::lower::expressions::conditions;
use crate::lower::standard::array_routines;
use crate::lower::values::Location;
use telos_bytecode::{Class, Counter, Instruction as I, Reg, Test};
use telos_typeck::Standard;
use telos_typeck::tree::{self, Expr, ExprKind, Stmt};

pub fn while_loop(cx: &mut BodyCx, condition: &Expr, body: &Stmt) {
    let (head, done) = (cx.code.loop_head(), cx.code.label());
    conditions::jump_if(cx, condition, false, done);
    cx.statement(body);
    cx.code.jump(head);
    cx.code.mark(done);
}

pub fn repeat_loop(cx: &mut BodyCx, body: &Stmt, condition: &Expr) {
    let head = cx.code.loop_head();
    cx.statement(body);
    conditions::jump_if(cx, condition, false, head);
}

pub fn for_loop(cx: &mut BodyCx, tree::For { variable, from, to, downward, body }: &tree::For) {
    let (first, last, done) = (limit(cx, from), limit(cx, to), cx.code.label());
    let (past, step, (low, high)) =
        if *downward { (Test::Less, -1, (last, first)) } else { (Test::Greater, 1, (first, last)) };
    cx.code.emit(I::Branch { test: past, a: first, b: last, target: done });
    let place = cx.variable(*variable);
    for (bound, span) in [(first, from.span), (last, to.span)] {
        cx.code.at(span);
        cx.require_in(bound, place.ty);
    }
    // The body cannot change the variable, so its reads of it need not go to memory.
    let counter = match place.location {
        Location::Register(reg) => reg,
        Location::Memory(_) => cx.code.register(Class::Word),
    };
    cx.code.move_to(counter, first);
    let head = cx.code.loop_head();
    cx.code.emit(I::AssumeBetween { a: counter, low, high });
    cx.store(&place, counter);
    cx.with_counter(*variable, counter, |cx| cx.statement(body));
    cx.code.at(from.span);
    cx.code.emit(I::Next { counter: Counter(counter), last, step, target: head });
    cx.code.mark(done);
}

/// A loop over an empty array runs no times, even if its upper bound is no value of the index type.
fn limit(cx: &mut BodyCx, limit: &Expr) -> Reg {
    match &limit.kind {
        ExprKind::Standard(Standard::HiBound, arguments) => {
            let (array, dimension, ty) = (&arguments[0], &arguments[1], cx.ty(limit.ty));
            cx.scoped(|cx| array_routines::bound(cx, Standard::HiBound, array, dimension, ty))
        }
        _ => cx.scalar(limit),
    }
}
