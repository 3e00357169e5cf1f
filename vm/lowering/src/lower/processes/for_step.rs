//! ForStep loops.

use super::running;
use crate::lower::body::BodyCx;
use crate::lower::events::clauses;
use crate::lower::expressions::{arguments, invocations};
use telos_bytecode::{Label, RoutineId, Service, StepLoop, Test, event};
use telos_typeck::tree::{self, Call, Clause, Stmt};

pub fn over_coroutine(cx: &mut BodyCx, call: &Call, clause: &Clause, body: &Stmt) {
    let (arguments, _) = invocations::prepare_start(cx, call, arguments::argument);
    let open = |cx: &mut BodyCx| cx.code.enter(Service::OpenGenerator, &arguments);
    step_loop(cx, clause, body, open, |cx, &token, done| {
        let (known, body) = (known_generator(cx, call), cx.code.label());
        if let Some((generator, block_size)) = known {
            cx.code.add_step_loop(StepLoop { generator, block_size, token, body, done });
        }
        let (event, _) =
            running::run_process(cx, Service::Step, known.map(|_| token).as_slice(), false);
        cx.code.branch(event, Test::Equal, event::STEP as i64, body);
        cx.code.branch(event, Test::Equal, event::EOP as i64, done);
        cx.code.serve(Service::Unhandled, &[event]);
        cx.code.unwind();
        cx.code.mark(body);
    });
}

/// The coroutine and the size of its arguments, if it may be inlined. No event must be watching for
/// its process.
fn known_generator(cx: &BodyCx, call: &Call) -> Option<(RoutineId, u32)> {
    let tree::Callee::Routine(routine) = call.callee else { return None };
    let routine = Some(cx.instance(routine)).filter(|_| !cx.demons.exist_for_coroutines())?;
    let id = cx.instances.id(routine);
    Some((id, cx.layouts.block(&cx.instances.parameters(routine)).size as u32))
}

/// What every ForStep has around its steps. `step` jumps to its label when the generator has no
/// more.
pub fn step_loop<T>(
    cx: &mut BodyCx,
    clause: &Clause,
    body: &Stmt,
    open: impl FnOnce(&mut BodyCx) -> T,
    step: impl FnOnce(&mut BodyCx, &T, Label),
) {
    let span = cx.code.span();
    clauses::with_clause(cx, clause, |cx, active| {
        let in_body = cx.code.constant(0);
        clauses::covered(cx, clause, active, Some(in_body), |cx| {
            let state = open(cx);
            let (head, done) = (cx.code.loop_head(), cx.code.label());
            cx.code.at(span);
            step(cx, &state, done);
            cx.code.set(in_body, 1);
            clauses::mute(&mut cx.code, active.name, true);
            cx.statement(body);
            cx.code.at(span);
            cx.code.set(in_body, 0);
            clauses::mute(&mut cx.code, active.name, false);
            cx.code.jump(head);
            cx.code.mark(done);
        });
    });
}
