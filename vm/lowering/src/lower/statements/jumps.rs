//! Sequences with their labels, and Goto.

use crate::lower::body::BodyCx;
use crate::lower::code::{JumpTarget, Nest};
use crate::lower::values::ValueCx;
use telos_bytecode::{Instruction as I, Reg, Service, Test};
use telos_typeck::tree::{self, Stmt, StmtKind};

pub fn sequence(cx: &mut BodyCx, statements: &[Stmt]) {
    let labels = statements.iter().filter_map(|statement| {
        if let StmtKind::Label(id) = statement.kind { Some(id) } else { None }
    });
    let non_local: Vec<_> = labels.clone().filter(|&id| cx.tree[id].non_local).collect();
    let depth = cx.code.depth() + usize::from(!non_local.is_empty());
    for id in labels {
        let label = cx.code.label();
        cx.define_label(id, JumpTarget { label, depth });
    }
    let body = |cx: &mut BodyCx| {
        for (index, statement) in statements.iter().enumerate() {
            if let StmtKind::Label(id) = statement.kind {
                let target = cx.target_of(id);
                cx.code.mark(target.label);
                if index + 1 < statements.len() {
                    cx.code.at(statement.span);
                    cx.code.emit(I::Loop { polls: true });
                }
            }
            cx.statement(statement);
        }
    };
    if non_local.is_empty() {
        return body(cx);
    }
    cx.catching(body, |cx| {
        for id in non_local {
            let destination = destination(cx, id);
            let arrived = cx.code.serve(Service::IsGotoTarget, &destination);
            let target = cx.target_of(id);
            cx.code.branch(arrived, Test::NotEqual, 0, target.label);
        }
        cx.code.unwind();
    });
}

pub fn goto(cx: &mut BodyCx, id: tree::LabelId) {
    if cx.tree[id].owner == cx.source() {
        let target = cx.target_of(id);
        return cx.code.jump_out(target);
    }
    let destination = destination(cx, id);
    cx.code.serve(Service::Goto, &destination);
    cx.code.unwind();
}

/// Names a label in one activation of its routine.
fn destination(cx: &mut ValueCx, label: tree::LabelId) -> [Reg; 2] {
    let frame = cx.frame_of(Some(cx.tree[label].owner));
    [cx.code.address(frame), cx.code.constant(label.0)]
}
