//! Every kind of statement.

use super::expr;
use crate::lower::body::BodyCx;
use crate::lower::data_base::generators;
use crate::lower::events::{clauses, handlers, raising, teams};
use crate::lower::processes::{for_step, lifecycle, running};
use crate::lower::statements::{assignments, jumps, loops, scoped, selections};
use telos_typeck::tree::{Generator, Stmt, StmtKind};

pub fn statement(cx: &mut BodyCx, statement: &Stmt) {
    let span = statement.span;
    match &statement.kind {
        StmtKind::Empty | StmtKind::Label(_) => {}
        StmtKind::Sequence(statements) => jumps::sequence(cx, statements),
        StmtKind::Goto(label) => jumps::goto(cx, *label),
        StmtKind::Assign(target, value) => assignments::assign(cx, target, value),
        StmtKind::Initialize(variable, value) => assignments::initialize(cx, *variable, value),
        StmtKind::Evaluate(call) => _ = expr::invocation(cx, call),
        StmtKind::If(condition, then, otherwise) => {
            selections::if_statement(cx, condition, then, otherwise)
        }
        StmtKind::Case(selection) => selections::case(cx, selection),
        StmtKind::Typecase(selection) => selections::typecase(cx, selection),
        StmtKind::While(condition, body) => loops::while_loop(cx, condition, body),
        StmtKind::Repeat(body, condition) => loops::repeat_loop(cx, body, condition),
        StmtKind::For(heading) => loops::for_loop(cx, heading),
        StmtKind::With { alias, record, tags, body } => {
            scoped::with(cx, *alias, record, tags, body)
        }
        StmtKind::Incontext(context, body) => scoped::in_context(cx, context, body),
        StmtKind::Finally(body, finally) => scoped::finally(cx, body, finally),

        StmtKind::Guarded(body, clause) => clauses::guarded(cx, body, clause),
        StmtKind::Raise(raise) => raising::raise(cx, raise, span),
        StmtKind::Resume => handlers::resume(cx),
        StmtKind::Enable(team) => handlers::enable(cx, team),
        StmtKind::Disable(team) => handlers::disable(cx, *team),
        StmtKind::Yield(value) => teams::yield_value(cx, value),

        StmtKind::Continue(owned, clause) => running::continue_statement(cx, owned, clause),
        StmtKind::Terminate(owned) => lifecycle::terminate(cx, owned, span),
        StmtKind::ForStep(generator, clause, body) => match &**generator {
            Generator::Coroutine(call) => for_step::over_coroutine(cx, call, clause, body),
            Generator::Standard(routine, arguments) => {
                generators::for_step(cx, *routine, arguments, clause, body, span)
            }
        },
    }
}
