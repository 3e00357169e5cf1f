//! If, Case and Typecase.

use crate::lower::body::BodyCx;
use crate::lower::expressions::conditions;
use crate::lower::values::dynamic_types;
use telos_bytecode::{Instruction as I, Label, Reg, Switch};
use telos_typeck::tree::{Expr, Selection, Stmt};
use telos_typeck::types::Type;

pub fn if_statement(cx: &mut BodyCx, condition: &Expr, then: &Stmt, otherwise: &Stmt) {
    let (other, done) = (cx.code.label(), cx.code.label());
    conditions::jump_if(cx, condition, false, other);
    cx.statement(then);
    cx.code.jump(done);
    cx.code.mark(other);
    cx.statement(otherwise);
    cx.code.mark(done);
}

pub fn case(cx: &mut BodyCx, selection: &Selection<(i64, i64)>) {
    let subject = cx.scalar(&selection.subject);
    select(cx, subject, selection, |_, &range| range, "this Case has no label for {0}".into());
}

pub fn typecase(cx: &mut BodyCx, selection: &Selection<Type>) {
    let (reference, ty) = (cx.scalar(&selection.subject), cx.ty(selection.subject.ty));
    cx.code.at(selection.subject.span);
    let shape = dynamic_types::referent(cx, reference, ty);
    if selection.otherwise.is_none() {
        cx.check(shape, (0, i64::MAX), "this is Nil, which has no type", Type::INTEGER);
    }
    let listed = selection.arms.iter().flat_map(|(types, _)| types);
    let listed: Vec<_> = listed.map(|&ty| format!("`{}`", cx.types.show(cx.ty(ty)))).collect();
    let range = |cx: &mut BodyCx, &ty: &Type| {
        let ty = cx.ty(ty);
        let shape = dynamic_types::referent_number(cx, ty);
        (shape, shape)
    };
    select(cx, shape, selection, range, format!("this does not refer to {}", listed.join(" or ")));
}

fn select<L>(
    cx: &mut BodyCx,
    subject: Reg,
    selection: &Selection<L>,
    range: impl Fn(&mut BodyCx, &L) -> (i64, i64),
    unmatched: String,
) {
    let (otherwise, done) = (cx.code.label(), cx.code.label());
    let arms: Vec<Label> = selection.arms.iter().map(|_| cx.code.label()).collect();
    let mut cases = Vec::new();
    for ((labels, _), &arm) in selection.arms.iter().zip(&arms) {
        cases.extend(
            labels.iter().map(|label| range(cx, label)).map(|(low, high)| (low, high, arm)),
        );
    }
    // Two type parameters may stand for one type, and then the first arm has it.
    cases.sort_by_key(|case| case.0);
    cases.dedup_by_key(|case| case.0);
    cx.code.at(selection.subject.span);
    cx.code.emit(I::Switch { a: subject, switch: Box::new(Switch { cases, otherwise }) });
    cx.code.mark(otherwise);
    match &selection.otherwise {
        Some(statement) => cx.statement(statement),
        None => {
            let shown = cx.ty(selection.subject.ty);
            cx.fail(subject, unmatched, shown);
        }
    }
    for ((_, statement), arm) in selection.arms.iter().zip(arms) {
        cx.code.jump(done);
        cx.code.mark(arm);
        cx.statement(statement);
    }
    cx.code.mark(done);
}
