//! The statements that set something up for their body: With, Incontext and Finally.

use super::assignments;
use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::values::{arrays, records};
use telos_bytecode::Service;
use telos_typeck::tree::{Expr, Stmt, VariableId, VariableKind};

pub fn with(cx: &mut BodyCx, alias: VariableId, record: &Expr, tags: &[(usize, i64)], body: &Stmt) {
    if cx.tree[alias].kind != VariableKind::Alias {
        assignments::initialize(cx, alias, record);
        let process = cx.load_variable(alias);
        cx.code.enter(Service::Pin, &[process]);
        return cx.statement(body);
    }
    let (place, dimensions) = (cx.container(record, Intent::HOLD), cx.dynamic_dimensions(alias));
    let mut words = arrays::reference(cx, &place, dimensions);
    words.extend(place.pointer.filter(|_| cx.tree.features.data_base));
    cx.declare_reference(alias, &words);
    cx.code.at(record.span);
    for &(tag, wanted) in tags {
        let tag = records::field(cx, &place, tag, false);
        let value = cx.load(&tag);
        cx.check(value, (wanted, wanted), "this record's tag is {0}, not {1}", tag.ty);
    }
    cx.statement(body);
}

pub fn in_context(cx: &mut BodyCx, context: &Expr, body: &Stmt) {
    let reference = cx.scalar(context);
    cx.code.at(context.span);
    cx.code.enter(Service::EnterContext, &[reference]);
    cx.statement(body);
}

pub fn finally(cx: &mut BodyCx, body: &Stmt, finally: &Stmt) {
    cx.tables.note_finally_part();
    cx.with_finally(|cx| cx.statement(body), |cx| cx.statement(finally));
}
