//! The Entry and Exit events of the standard routines.

use crate::lower::body::BodyCx;
use crate::lower::code::Nest;
use crate::lower::signals;
use crate::lower::values::{Location, Place, ValueCx, arrays, copies, dynamic_types, heap};
use telos_bytecode::{Class, Label, Reg, Service, Test};
use telos_typeck::Standard;
use telos_typeck::tree::{self, Instance, Moment, Passing};
use telos_typeck::types::{ReferenceKind, Type, Types};

/// Runs a standard routine between its Entry and Exit events, if those are declared.
pub fn watch(
    cx: &mut BodyCx,
    routine: Standard,
    subject: Option<Type>,
    given: &[Place],
    run: impl FnOnce(&mut BodyCx) -> Place,
) -> Place {
    if !cx.demons.exist() {
        return run(cx);
    }
    let span = cx.code.span();
    signal(cx, routine, subject, Moment::Entry, given);
    let result = run(cx);
    cx.code.at(span);
    signal(cx, routine, subject, Moment::Exit, &[given, std::slice::from_ref(&result)].concat());
    result
}

/// The same for a routine whose subject is the type of its first argument, and that gives a
/// register.
pub fn watch_scalar(
    cx: &mut BodyCx,
    routine: Standard,
    given: &[Place],
    result: Type,
    run: impl FnOnce(&mut BodyCx) -> Reg,
) -> Reg {
    let subject = given.first().map(|first| first.ty);
    let result = watch(cx, routine, subject, given, |cx| Place::value(result, run(cx)));
    match result.location {
        Location::Register(result) => result,
        Location::Memory(_) => unreachable!("it was made above"),
    }
}

/// The same for a statement. The handlers of its events cause none, or Resume could not be watched.
pub fn watch_statement(
    cx: &mut BodyCx,
    routine: Standard,
    given: &[Place],
    run: impl FnOnce(&mut BodyCx),
) {
    if let tree::Role::Handler(event) = cx.tree[cx.source()].role
        && cx.demons.is_event_of(routine, event)
    {
        return run(cx);
    }
    watch(cx, routine, None, given, |cx| {
        run(cx);
        cx.nothing()
    });
}

/// The same where the first argument is a reference that may be multi-type, whose object's type
/// decides.
pub fn watch_by_referent(
    cx: &mut BodyCx,
    routine: Standard,
    given: &[Place],
    run: impl Fn(&mut BodyCx) -> Place,
) -> Place {
    let (reference, targets) = (&given[0], cx.types.targets_of(given[0].ty));
    if let [only] = targets[..] {
        return watch(cx, routine, Some(only), given, run);
    }
    let watched = watched_targets(cx, routine, &targets);
    let value = cx.load(reference);
    let (result, done) = (cx.code.register(Class::Word), cx.code.label());
    let run_for = |cx: &mut BodyCx, subject| {
        let outcome = watch(cx, routine, subject, given, &run);
        let word = cx.load(&outcome);
        cx.code.move_to(result, word);
        outcome.ty
    };
    for ty in watched {
        // Defined also takes a pointer whose object is gone.
        let shape = match cx.types.reference_kind(reference.ty) {
            Some(ReferenceKind::Object) => cx.code.serve(Service::TypeOfObject, &[value]),
            _ => dynamic_types::referent(cx, value, reference.ty),
        };
        let wanted = cx.tables.shapes.on_heap(ty);
        cx.when(shape, Test::Equal, wanted.0.into(), |cx| {
            run_for(cx, Some(ty));
            cx.code.jump(done);
        });
    }
    let ty = run_for(cx, None);
    cx.code.mark(done);
    Place::value(ty, result)
}

/// The types that a routine has events for, among those that a reference with these targets may
/// refer to.
fn watched_targets(cx: &BodyCx, routine: Standard, targets: &[Type]) -> Vec<Type> {
    let mut watched: Vec<Type> = cx.demons.subjects(routine).map(|ty| cx.ty(ty)).collect();
    watched.retain(|&ty| !cx.types.is_generic(ty, &[]));
    watched.extend(targets.iter().filter(|&&ty| cx.demons.exist_for(routine, Some(ty))));
    watched.retain(|&ty| Types::targets_within(&[ty], targets));
    watched.sort();
    watched.dedup();
    watched
}

/// Signals the events for this subject and for none. That for none is the outer one.
pub fn signal(
    cx: &mut BodyCx,
    routine: Standard,
    subject: Option<Type>,
    moment: Moment,
    given: &[Place],
) {
    let mut subjects: Vec<_> = [None].into_iter().chain(subject.map(Some)).collect();
    if moment == Moment::Exit {
        subjects.reverse();
    }
    subjects.into_iter().for_each(|subject| signal_exactly(cx, routine, subject, moment, given));
}

/// Signals the events that are declared for a subject, or for none.
/// The arguments are those of `Standard::event_heading`, and then the result.
pub fn signal_exactly(
    cx: &mut BodyCx,
    routine: Standard,
    subject: Option<Type>,
    moment: Moment,
    given: &[Place],
) {
    for event in cx.demons.events(routine, subject, moment) {
        signal_event(cx, routine, event, given);
    }
}

fn signal_event(
    cx: &mut ValueCx,
    routine: Standard,
    event: Instance<tree::EventId>,
    given: &[Place],
) {
    let done = cx.code.label();
    let (declared, names) = (&cx.tree[event.0], routine.event_heading().unwrap_or_default().0);
    let parameters = &declared.signature.parameters;
    cx.scoped(|cx| {
        let mut arguments = Vec::new();
        for (parameter, implicit) in
            parameters.iter().zip(&declared.implicit).take(parameters.len() - 1)
        {
            let position = names.iter().position(|(name, _)| *name == &*parameter.spelling);
            let argument = &given[position.unwrap_or(names.len())];
            if cx.types.is_parameter(parameter.ty) {
                let wanted = cx.types.substitute(parameter.ty, event.1);
                jump_if_resized(cx, argument, wanted, done);
            }
            arguments.push(match implicit.passing {
                Passing::Copy(_) if implicit.is_used => {
                    Place::value(parameter.ty, boxed(cx, argument))
                }
                Passing::Copy(_) => Place::value(parameter.ty, cx.code.constant(0)),
                // A subrange may take less room than the host that the handler reads.
                _ if cx.types.is_ordinal(argument.ty) => {
                    Place::value(cx.types.substitute(parameter.ty, event.1), cx.load(argument))
                }
                _ => argument.clone(),
            });
        }
        arguments.push(signals::current_context(&mut cx.code));
        signals::signal_with(cx, event, &arguments, true);
    });
    cx.code.mark(done);
}

/// An array with other bounds is no value of a type parameter.
fn jump_if_resized(cx: &mut ValueCx, array: &Place, wanted: Type, target: Label) {
    let dimensions = cx.layouts.dimensions(wanted);
    let ranges = cx.types.index_ranges(wanted);
    for ((low, high), range) in arrays::bounds(cx, array, dimensions).into_iter().zip(ranges) {
        cx.code.branch(low, Test::NotEqual, range.0, target);
        cx.code.branch(high, Test::NotEqual, range.1, target);
    }
}

/// A pointer to a copy that knows its type. A row of an array with run-time bounds has none, and
/// gives Nil.
fn boxed(cx: &mut ValueCx, value: &Place) -> Reg {
    let ty = cx.types.plain(value.ty);
    let is_flexible = cx.layouts.is_flexible(ty);
    if !value.bounds.is_empty() && !is_flexible {
        return cx.code.constant(0);
    }
    let (shape, bounds) = (cx.tables.shapes.on_heap(ty), heap::bounds_for(cx, value, is_flexible));
    let (pointer, copy) = heap::allocate(cx, shape, ty, bounds);
    copies::copy(cx, &copy, value);
    pointer
}
