//! The Entry and Exit events of routines: declaring them, and the parameters that they get.

use crate::data_base::objects::matched_by_fields;
use crate::diagnostics::{Checked, Diagnostics};
use crate::names::lookup::find_ahead;
use crate::names::paths::{path_span, qualify};
use crate::names::resolver::Resolver;
use crate::names::tables::Entity;
use crate::names::triggers::{Trigger, as_trigger, triggered_event};
use crate::names::visibility::capsules_around;
use crate::standard::Standard;
use crate::standard_events::Shown;
use crate::tree::{Event, EventKind, Implicit, Moment, Passing, RoutineId};
use crate::types::{Mode, Parameter, ReferenceKind, RoutineKind, Signature, Type, Types};
use std::cell::RefCell;
use telos_grammar::{Code, Ident, Span, ast};

type Parameters = Vec<(Parameter, Implicit)>;

pub fn check_entry_exit_heading(diagnostics: &Diagnostics, event: &ast::Event) {
    if event.kind != EventKind::Signal || !event.parameters.is_empty() {
        let message = "an Entry or Exit event is a Signal event with no parameter list";
        diagnostics
            .error(Code::BadEntryEvent, path_span(&event.name), message)
            .help("it has the parameters of its routine");
    }
}

pub fn declare_entry_exit_event(resolver: &mut Resolver, path: &[Ident]) -> Checked<()> {
    let span = path_span(path);
    let mut entity = find_ahead(resolver, path[0])?;
    let mut at = 1;
    let trigger = loop {
        if let Some(trigger) = as_trigger(resolver, &entity, &path[at..]) {
            break trigger;
        }
        if let (Entity::Type(ty), [name, _]) = (&entity, &path[at..])
            && !resolver.types().is_capsule(*ty)
            && let Some(routine) = Standard::named(resolver.names.text(name.name))
        {
            let message = format!("the events of {} name no type", routine.name());
            let error = resolver.error(Code::BadEntryEvent, span, message);
            return error.help(format!("write `{}`", resolver.text(path_span(&path[at..])))).fail();
        }
        if at + 1 == path.len() {
            let message =
                "expected `routine$Entry`, `routine$Exit` or the like of `type$Store$Exit`";
            return resolver.fail(Code::BadEntryEvent, span, message);
        }
        entity = qualify(resolver, entity, path[at], path_span(&path[..at]))?;
        at += 1;
    };
    if triggered_event(&resolver.program, trigger).is_some() {
        return Ok(());
    }
    let mut parameters = match trigger {
        Trigger::Routine((id, _), moment) => routine_event_parameters(resolver, id, moment, span)?,
        Trigger::Standard(routine, ty, moment) => {
            demon_parameters(resolver, routine, ty, moment, span)?
        }
    };
    let context = resolver.implicit_parameter("EventContext", Mode::Value, Type::CONTEXT);
    parameters.push((context, Implicit::HIDING));
    let (parameters, implicit) = parameters.into_iter().unzip();
    let signature = Signature::procedure(parameters);
    let name = path.iter().map(|part| resolver.text(part.span)).collect::<Vec<_>>().join("$");
    let event = resolver.program.add_event(Event {
        name,
        span,
        kind: EventKind::Signal,
        signature,
        implicit,
    });
    match trigger {
        Trigger::Routine((id, _), Moment::Entry) => {
            resolver.program.routine_mut(id).entry = Some(event)
        }
        Trigger::Routine((id, _), Moment::Exit) => {
            resolver.program.routine_mut(id).exit = Some(event)
        }
        Trigger::Standard(routine, ty, moment) => {
            let capsule = ty.and_then(|ty| capsule_that_decides(resolver, ty));
            resolver.program.add_demon((routine, ty, moment), event, capsule);
        }
    }
    Ok(())
}

/// The capsule whose arguments decide what a type is, unless the type has those arguments itself.
fn capsule_that_decides(resolver: &Resolver, ty: Type) -> Option<Type> {
    let types = resolver.types();
    let arguments = |ty| types.items(types.arguments(ty));
    let around = capsules_around(types, resolver.scopes.capsule());
    let outermost = around.filter(|&capsule| !types.is_generic(ty, &arguments(capsule))).last();
    outermost.filter(|&capsule| types.is_generic(ty, &[]) && arguments(capsule) != arguments(ty))
}

/// A handler sees the routine's own parameters, not copies.
fn routine_event_parameters(
    resolver: &mut Resolver,
    routine: RoutineId,
    moment: Moment,
    span: Span,
) -> Checked<Parameters> {
    let Signature { kind, parameters, result } = resolver.program[routine].signature.clone();
    let shared = |parameter: Parameter| match parameter.mode {
        Mode::Value => Parameter { mode: Mode::Var, ..parameter },
        _ => parameter,
    };
    let mut parameters: Parameters =
        parameters.into_iter().map(|parameter| (shared(parameter), Implicit::HIDING)).collect();
    let mut add = |resolver: &mut Resolver, name: &str, mode, ty, implicit| {
        parameters.push((resolver.implicit_parameter(name, mode, ty), implicit))
    };
    match kind {
        RoutineKind::Team => {
            return resolver.fail(Code::BadEntryEvent, span, "a team is never entered or left");
        }
        RoutineKind::Function if moment == Moment::Exit => {
            add(resolver, "ExitResult", Mode::Var, result, Implicit::HIDING)
        }
        RoutineKind::MatchRoutine => {
            let name = resolver.program.heading(routine).matched_name;
            let name = name.map_or("Obj", |name| resolver.text(name));
            add(
                resolver,
                name,
                Mode::ReadOnly,
                of_any_size(resolver.types(), result),
                Implicit::PLAIN,
            );
            if moment == Moment::Exit {
                add(resolver, "ExitResult", Mode::Var, Type::BOOLEAN, Implicit::PLAIN);
            }
        }
        RoutineKind::Coroutine => {
            let process = resolver
                .types()
                .reference(ReferenceKind::Process, &[resolver.program[routine].form]);
            add(resolver, "EventProcess", Mode::Value, process, Implicit::HIDING);
        }
        _ => {}
    }
    Ok(parameters)
}

/// An array that is stored or matched may have other bounds than its type.
fn of_any_size(types: &Types, ty: Type) -> Type {
    if types.array(ty).is_some() { types.open(ty) } else { ty }
}

fn demon_parameters(
    resolver: &mut Resolver,
    routine: Standard,
    subject: Option<Type>,
    moment: Moment,
    span: Span,
) -> Checked<Parameters> {
    let Some((given, result)) = routine.event_heading() else {
        let message = format!("{} has no Entry or Exit event", routine.name());
        return resolver.fail(Code::BadEntryEvent, span, message);
    };
    if routine.needs_subject() && subject.is_none() {
        let message =
            format!("the events of {} are declared for one type at a time", routine.name());
        let error = resolver.error(Code::BadEntryEvent, span, message);
        return error.help(format!("write `some_type${}`", resolver.text(span))).fail();
    }
    if subject.is_some_and(|ty| resolver.types().is_parameter(ty)) && !routine.needs_subject() {
        let message = "a type parameter has no events of its own";
        let error = resolver.error(Code::BadEntryEvent, span, message);
        return error.help("declare the event without a type").fail();
    }
    let result = result.filter(|_| moment == Moment::Exit).map(|shown| ("ExitResult", shown));
    let parameter = |(name, shown): (&str, Shown)| {
        let (mode, ty, passing) = shown_as(resolver.types(), shown, routine, subject)?;
        let implicit = Implicit { hides: routine.hides_with(name), passing, is_used: false };
        // Assigning to it would have no effect. Those that hide names have always allowed that.
        let mode =
            if matches!(shown, Shown::Fixed(_)) && !implicit.hides { Mode::ReadOnly } else { mode };
        Some((resolver.implicit_parameter(name, mode, ty), implicit))
    };
    Ok(given.iter().copied().chain(result).filter_map(parameter).collect())
}

/// Without a subject there is no type for a pattern, and so no such parameter.
fn shown_as(
    types: &Types,
    shown: Shown,
    routine: Standard,
    subject: Option<Type>,
) -> Option<(Mode, Type, Passing)> {
    let value = |ty| (Mode::Value, ty, Passing::Direct);
    let copy = |possible| {
        (Mode::ReadOnly, types.reference(ReferenceKind::Pointer, &[]), Passing::Copy(possible))
    };
    Some(match (shown, subject) {
        (Shown::Fixed(ty), _) => value(ty),
        (Shown::Reference(kind), _) => value(types.reference(kind, subject.as_slice())),
        (Shown::AnyReference(kind), _) => value(types.reference(kind, &[])),
        (Shown::Pattern, _) => value(types.pattern(subject?)),
        (Shown::Stored, _) => {
            (Mode::Value, types.reference(ReferenceKind::Object, &[subject?]), Passing::Pointer)
        }
        (Shown::Subject, Some(ty)) => (Mode::ReadOnly, of_any_size(types, ty), Passing::Direct),
        (Shown::Varying, Some(ty)) => copy(varying_types(types, routine, ty)),
        (Shown::Subject | Shown::Varying, None) => copy(vec![]),
    })
}

/// The types that a varying parameter is likely to have, for this subject.
fn varying_types(types: &Types, routine: Standard, subject: Type) -> Vec<Type> {
    let mut found: Vec<Type> = match routine {
        Standard::Change => simple_components(types, subject),
        Standard::HiBound | Standard::LoBound => {
            types.levels(subject).map(|level| level.index).collect()
        }
        Standard::Eval => {
            types.record_signature(subject).map(|form| form.result).into_iter().collect()
        }
        _ => match matched_by_fields(types, &[subject]) {
            matched if matched.is_empty() => vec![subject],
            matched => matched,
        },
    };
    found.iter_mut().for_each(|ty| *ty = types.plain(*ty));
    found.sort();
    found.dedup();
    found
}

/// The types of the smallest components of a stored object that Change can alter.
fn simple_components(types: &Types, object: Type) -> Vec<Type> {
    let found = RefCell::new(Vec::new());
    let parts = |ty| match types.record(ty) {
        Some(_) => types.stored_components(ty),
        None if types.reference_kind(ty) == Some(ReferenceKind::Pointer) => types.targets_of(ty),
        None if let Some(matched) = types.matched(ty) => vec![matched],
        None if types.array(ty).is_some() && !types.is_characters(ty) => types.components(ty),
        None => {
            found.borrow_mut().extend(Some(ty).filter(|&ty| !types.holds_structure(ty)));
            vec![]
        }
    };
    types.search(object, parts, |_| false);
    found.into_inner()
}
