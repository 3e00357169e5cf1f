//! ForStep over the standard coroutines, which needs no process.

use super::cursors;
use super::plans::{self, Plan};
use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::{Builder, Nest};
use crate::lower::expressions::operands;
use crate::lower::processes::for_step;
use crate::lower::signals::demons;
use crate::lower::values::{Location, Place, ValueCx, arrays, heap};
use telos_bytecode::{Label, Reg, Service, Test};
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::{Clause, Expr, Moment, Stmt};
use telos_typeck::types::{ReferenceKind, Type};

/// A standard coroutine as its demons see it: with its first argument.
struct Watched {
    routine: Standard,
    subject: Option<Type>,
    first: Place,
}

pub fn for_step(
    cx: &mut BodyCx,
    routine: Standard,
    arguments: &[Expr],
    clause: &Clause,
    body: &Stmt,
    span: Span,
) {
    let (first, receivers) = arguments.split_first().expect("each has arguments");
    let span = Span::new(span.start, arguments[arguments.len() - 1].span.end);
    let receivers = |cx: &mut BodyCx| {
        let places: Vec<Place> =
            receivers.iter().map(|receiver| cx.place(receiver, Intent::HOLD_TO_WRITE)).collect();
        cx.code.at(span);
        places
    };
    match (routine, cx.types.matched(cx.ty(first.ty))) {
        (Standard::PatternGet, _) => {
            let (object, receivers) = (cx.place(first, Intent::HOLD), receivers(cx));
            pattern_get(cx, &object, &receivers, clause, body);
        }
        (_, None) => {
            let (parent, child) = (operands::operand(cx, first, false), receivers(cx));
            let open = |cx: &mut BodyCx| {
                let parent = cx.load(&parent);
                open_contexts(&mut cx.code, parent, false)
            };
            let next = |cx: &mut BodyCx, done| next_context(&mut cx.code, done);
            let watched = Watched { routine, subject: None, first: parent.clone() };
            generator_loop(cx, watched, &child[0], clause, body, open, next);
        }
        (_, Some(ty)) => {
            let ((mut plan, first), found) = (plans::watched(cx, routine, first), receivers(cx));
            if cx.tree.features.examined_patterns {
                plans::freeze(&mut cx.code, &mut plan);
            }
            let watched = Watched { routine, subject: Some(ty), first };
            if routine == Standard::FindEach {
                let open = |cx: &mut BodyCx| cursors::open(cx, &plan, ty);
                let next = |cx: &mut BodyCx, done| cursors::next_match(cx, &plan, ty, done);
                return generator_loop(cx, watched, &found[0], clause, body, open, next);
            }
            let current = cx.code.serve(Service::CurrentContext, &[]);
            let open = |cx: &mut BodyCx| open_contexts(&mut cx.code, current, true);
            let next = |cx: &mut BodyCx, done| next_context_with(cx, &plan, ty, done);
            generator_loop(cx, watched, &found[0], clause, body, open, next);
        }
    }
}

/// Begins to list the children of a context, or its whole subtree.
fn open_contexts(code: &mut Builder, root: Reg, subtree: bool) {
    let subtree = code.constant(i64::from(subtree));
    code.enter(Service::OpenContexts, &[root, subtree]);
}

fn next_context(code: &mut Builder, done: Label) -> Reg {
    let context = code.serve(Service::NextContext, &[]);
    code.branch(context, Test::Equal, 0, done);
    context
}

/// The next context in which some object matches.
fn next_context_with(cx: &mut ValueCx, plan: &Plan, ty: Type, done: Label) -> Reg {
    let (retry, context) = (cx.code.loop_head(), next_context(&mut cx.code, done));
    let object = cx.scoped(|cx| {
        cx.code.enter(Service::EnterContext, &[context]);
        cursors::first_match(cx, plan, ty)
    });
    cx.code.branch(object, Test::Equal, 0, retry);
    context
}

/// A ForStep over a standard coroutine that gives one word at each step.
fn generator_loop(
    cx: &mut BodyCx,
    Watched { routine, subject, first }: Watched,
    receiver: &Place,
    clause: &Clause,
    body: &Stmt,
    open: impl FnOnce(&mut BodyCx),
    next: impl FnOnce(&mut BodyCx, Label) -> Reg,
) {
    let last = Place::value(receiver.ty, cx.code.constant(0));
    let given = [first, last.clone(), event_process(cx)];
    let signal = |cx: &mut BodyCx, moment| demons::signal(cx, routine, subject, moment, &given);
    for_step::step_loop(cx, clause, body, open, |cx, (), done| {
        watched_step(cx, signal, done, |cx, done| {
            let value = next(cx, done);
            cx.store(&last, value);
            cx.store(receiver, value);
        })
    });
}

fn pattern_get(cx: &mut BodyCx, object: &Place, receivers: &[Place], clause: &Clause, body: &Stmt) {
    let matched = cx.layouts.closed(object.ty);
    let object = arrays::as_matched(cx, object.clone(), matched);
    let object = Place { location: Location::Memory(cx.in_memory(&object)), ..object };
    let targets = cx.types.targets_of(receivers[1].ty);
    let shapes: Vec<u8> = targets
        .iter()
        .flat_map(|&target| u64::from(cx.tables.shapes.on_heap(target).0).to_ne_bytes())
        .collect();
    let ([shape, value, bounds], shapes) =
        (heap::describe(cx, &object, matched), cx.constant_bytes(&shapes));
    let open = |cx: &mut BodyCx| {
        let arguments =
            [shape, value, bounds, cx.code.address(shapes), cx.code.constant(targets.len())];
        cx.code.enter(Service::OpenPatternGet, &arguments);
    };
    let [last_copy, last, nil] =
        [(); 3].map(|()| Place::value(receivers[0].ty, cx.code.constant(0)));
    let process = event_process(cx);
    // Its events go by the type of the value and by those of the objects. Only a sole type is sure
    // to fit the pointers.
    let mut subjects: Vec<_> = [None, Some(matched)].into();
    subjects
        .extend(targets.iter().filter(|&&target| target != matched).map(|&target| Some(target)));
    let signal = |cx: &mut BodyCx, moment| {
        for &subject in &subjects {
            let fits = subject.is_none_or(|ty| targets == [ty]);
            let [copy, original] = if fits { [&last_copy, &last] } else { [&nil; 2] };
            let given = [&object, copy, original, &process].map(Place::clone);
            demons::signal_exactly(cx, Standard::PatternGet, subject, moment, &given);
        }
    };
    for_step::step_loop(cx, clause, body, open, |cx, (), done| {
        watched_step(cx, signal, done, |cx, done| {
            let matched = cx.shape_constant(matched);
            let copy = cx.code.serve(Service::NextPatternGet, &[shape, value, bounds, matched]);
            cx.code.branch(copy, Test::Equal, 0, done);
            let original = cx.code.serve(Service::PatternGetObject, &[]);
            [&receivers[0], &last_copy].into_iter().for_each(|place| cx.store(place, copy));
            [&receivers[1], &last].into_iter().for_each(|place| cx.store(place, original));
        })
    });
}

/// A coroutine is entered at each step, and left also when it has no more to give.
fn watched_step(
    cx: &mut BodyCx,
    signal: impl Fn(&mut BodyCx, Moment),
    done: Label,
    step: impl FnOnce(&mut BodyCx, Label),
) {
    if !cx.demons.exist() {
        return step(cx, done);
    }
    let (ended, stepped) = (cx.code.label(), cx.code.label());
    signal(cx, Moment::Entry);
    step(cx, ended);
    signal(cx, Moment::Exit);
    cx.code.jump(stepped);
    cx.code.mark(ended);
    signal(cx, Moment::Exit);
    cx.code.jump(done);
    cx.code.mark(stepped);
}

/// In a ForStep, a standard coroutine has no process.
fn event_process(cx: &mut ValueCx) -> Place {
    let is_process = cx.tree[cx.source()].is_standard;
    let process =
        if is_process { cx.code.serve(Service::RunningProcess, &[]) } else { cx.code.constant(0) };
    Place::value(cx.types.reference(ReferenceKind::Process, &[]), process)
}
