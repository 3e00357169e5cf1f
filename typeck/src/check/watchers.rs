//! The Entry and Exit events of routines: declaring them, and the parameters that they get.

use super::denoters::path_span;
use super::routines::plain_signature;
use super::scope::{Entity, ScopeId};
use super::{Checked, Checker};
use crate::tree::{Event, EventId, EventKind, Implicit, Instance, Moment, Passing, RoutineId};
use crate::types::{Mode, Parameter, ReferenceKind, RoutineKind, Signature, Type};
use crate::{Shown, Standard};
use telos_grammar::{Code, Ident, Span, ast};

/// The declaration of an Entry or Exit event, which may come before its routine's.
pub struct Watcher<'a> {
    path: &'a [Ident],
    scope: ScopeId,
}

#[derive(Clone, Copy)]
pub enum Watched {
    Routine(Instance<RoutineId>, Moment),
    Standard(Standard, Option<Type>, Moment),
}

type Parameters = Vec<(Parameter, Implicit)>;

impl<'a> Checker<'a> {
    pub fn announce_watcher(&mut self, event: &'a ast::Event) {
        if event.kind != EventKind::Signal || !event.parameters.is_empty() {
            self.error(
                Code::BadEntryEvent,
                path_span(&event.name),
                "an Entry or Exit event is a Signal event with no parameter list",
            )
            .help("it has the parameters of its routine");
        }
        self.watchers.push(Watcher { path: &event.name, scope: self.scope });
    }

    /// Takes `Entry`, `Exit` or `Store$Exit` as the end of a path that has led to `entity`.
    pub fn watched(&self, entity: &Entity, rest: &[Ident]) -> Option<Watched> {
        let moment = match self.names.text(rest.last()?.name) {
            "entry" => Moment::Entry,
            "exit" => Moment::Exit,
            _ => return None,
        };
        let (subject, name) = match (entity, rest) {
            (&Entity::Routine(routine), [_]) => return Some(Watched::Routine(routine, moment)),
            (&Entity::Standard(routine), [_]) => {
                return Some(Watched::Standard(routine, None, moment));
            }
            (&Entity::Type(ty), [name, _]) if self.capsule_member(ty, name.name).is_none() => {
                (ty, name)
            }
            (&Entity::Routine((id, arguments)), [name, _]) => {
                (self.types().substitute(self.program[id].form, arguments), name)
            }
            _ => return None,
        };
        let routine = Standard::named(self.names.text(name.name))
            .filter(|routine| routine.takes_subject())?;
        let subject = match self.types().signature(subject) {
            Some(_) => self.types().parameters_of(subject),
            None => self.types().event_subject(routine, subject),
        };
        Some(Watched::Standard(routine, Some(subject), moment))
    }

    fn watcher_event(&self, watched: Watched) -> Option<Instance<EventId>> {
        match watched {
            Watched::Routine((id, arguments), Moment::Entry) => {
                Some((self.program[id].entry?, arguments))
            }
            Watched::Routine((id, arguments), Moment::Exit) => {
                Some((self.program[id].exit?, arguments))
            }
            Watched::Standard(routine, ty, moment) => self.program.demon(routine, ty, moment),
        }
    }

    pub fn declared_watcher(&self, watched: Watched, span: Span) -> Checked<Entity> {
        match self.watcher_event(watched) {
            Some(event) => Ok(Entity::Event(event)),
            None => {
                let message =
                    format!("the event {} occurs only if it is declared", self.quote(span));
                let error = self.error(Code::BadEntryEvent, span, message);
                error.help(format!("add `Signal Event {};`", self.text(span))).fail()
            }
        }
    }

    pub fn resolve_watchers(&mut self) {
        for Watcher { path, scope } in std::mem::take(&mut self.watchers) {
            let _ = self.within(scope, |this| this.declare_watcher(path));
        }
    }

    fn declare_watcher(&mut self, path: &[Ident]) -> Checked<()> {
        let span = path_span(path);
        let mut entity = self.find_ahead(path[0])?;
        let mut at = 1;
        let watched = loop {
            if let Some(watched) = self.watched(&entity, &path[at..]) {
                break watched;
            }
            if let (Entity::Type(ty), [name, _]) = (&entity, &path[at..])
                && !self.types().is_capsule(*ty)
                && let Some(routine) = Standard::named(self.names.text(name.name))
            {
                let message = format!("the events of {} name no type", routine.name());
                let error = self.error(Code::BadEntryEvent, span, message);
                return error.help(format!("write `{}`", self.text(path_span(&path[at..])))).fail();
            }
            if at + 1 == path.len() {
                return self.fail(
                    Code::BadEntryEvent,
                    span,
                    "expected `routine$Entry`, `routine$Exit` or the like of `type$Store$Exit`",
                );
            }
            entity = self.qualify(entity, path[at], path_span(&path[..at]))?;
            at += 1;
        };
        if self.watcher_event(watched).is_some() {
            return Ok(());
        }
        let mut parameters = match watched {
            Watched::Routine((id, _), moment) => self.routine_event_parameters(id, moment, span)?,
            Watched::Standard(routine, ty, moment) => {
                self.demon_parameters(routine, ty, moment, span)?
            }
        };
        let context = self.implicit_parameter("EventContext", Mode::Value, Type::CONTEXT);
        parameters.push((context, Implicit::HIDING));
        let (parameters, implicit) = parameters.into_iter().unzip();
        let signature = Signature { parameters, ..plain_signature() };
        let name = path.iter().map(|part| self.text(part.span)).collect::<Vec<_>>().join("$");
        let event =
            self.new_event(Event { name, span, kind: EventKind::Signal, signature, implicit });
        match watched {
            Watched::Routine((id, _), Moment::Entry) => self.program[id].entry = Some(event),
            Watched::Routine((id, _), Moment::Exit) => self.program[id].exit = Some(event),
            Watched::Standard(routine, ty, moment) => {
                self.program.demons.insert((routine, ty, moment), event);
                if let Some(capsule) = ty.and_then(|ty| self.capsule_that_decides(ty)) {
                    self.program.demon_capsules.insert(event, capsule);
                }
            }
        }
        Ok(())
    }

    /// The capsule whose arguments decide what a type is, unless the type has those arguments itself.
    fn capsule_that_decides(&self, ty: Type) -> Option<Type> {
        let types = self.types();
        let arguments = |ty| types.items(types.arguments(ty));
        let around = self.capsules_around(self.here().capsule);
        let outermost = around.filter(|&capsule| !types.is_generic(ty, &arguments(capsule))).last();
        outermost
            .filter(|&capsule| types.is_generic(ty, &[]) && arguments(capsule) != arguments(ty))
    }

    /// A handler sees the routine's own parameters, not copies.
    fn routine_event_parameters(
        &mut self,
        routine: RoutineId,
        moment: Moment,
        span: Span,
    ) -> Checked<Parameters> {
        let Signature { kind, parameters, result } = self.program[routine].signature.clone();
        let shared = |parameter: Parameter| match parameter.mode {
            Mode::Value => Parameter { mode: Mode::Var, ..parameter },
            _ => parameter,
        };
        let mut parameters: Parameters =
            parameters.into_iter().map(|parameter| (shared(parameter), Implicit::HIDING)).collect();
        let mut add = |this: &mut Self, name: &str, mode, ty, implicit| {
            parameters.push((this.implicit_parameter(name, mode, ty), implicit))
        };
        match kind {
            RoutineKind::Team => {
                return self.fail(Code::BadEntryEvent, span, "a team is never entered or left");
            }
            RoutineKind::Function if moment == Moment::Exit => {
                add(self, "ExitResult", Mode::Var, result, Implicit::HIDING)
            }
            RoutineKind::MatchRoutine => {
                let name = self.notes(routine).matched_name;
                let name = name.map_or("Obj", |name| self.text(name));
                add(self, name, Mode::ReadOnly, self.of_any_size(result), Implicit::PLAIN);
                if moment == Moment::Exit {
                    add(self, "ExitResult", Mode::Var, Type::BOOLEAN, Implicit::PLAIN);
                }
            }
            RoutineKind::Coroutine => {
                let process =
                    self.types().reference(ReferenceKind::Process, &[self.program[routine].form]);
                add(self, "EventProcess", Mode::Value, process, Implicit::HIDING);
            }
            _ => {}
        }
        Ok(parameters)
    }

    /// An array that is stored or matched may have other bounds than its type.
    fn of_any_size(&self, ty: Type) -> Type {
        if self.types().array(ty).is_some() { self.types().open(ty) } else { ty }
    }

    fn demon_parameters(
        &mut self,
        routine: Standard,
        subject: Option<Type>,
        moment: Moment,
        span: Span,
    ) -> Checked<Parameters> {
        let Some((given, result)) = routine.event_heading() else {
            let message = format!("{} has no Entry or Exit event", routine.name());
            return self.fail(Code::BadEntryEvent, span, message);
        };
        if routine.needs_subject() && subject.is_none() {
            let message =
                format!("the events of {} are declared for one type at a time", routine.name());
            let error = self.error(Code::BadEntryEvent, span, message);
            return error.help(format!("write `some_type${}`", self.text(span))).fail();
        }
        if subject.is_some_and(|ty| self.types().is_parameter(ty)) && !routine.needs_subject() {
            let error =
                self.error(Code::BadEntryEvent, span, "a type parameter has no events of its own");
            return error.help("declare the event without a type").fail();
        }
        let result = result.filter(|_| moment == Moment::Exit).map(|shown| ("ExitResult", shown));
        let parameter = |(name, shown): (&str, Shown)| {
            let (mode, ty, passing) = self.shown_as(shown, routine, subject)?;
            let implicit = Implicit { hides: routine.hides_with(name), passing, is_used: false };
            // Assigning to it would have no effect. Those that hide names have always allowed that.
            let mode = if matches!(shown, Shown::Fixed(_)) && !implicit.hides {
                Mode::ReadOnly
            } else {
                mode
            };
            Some((self.implicit_parameter(name, mode, ty), implicit))
        };
        Ok(given.iter().copied().chain(result).filter_map(parameter).collect())
    }

    /// Without a subject there is no type for a pattern, and so no such parameter.
    fn shown_as(
        &self,
        shown: Shown,
        routine: Standard,
        subject: Option<Type>,
    ) -> Option<(Mode, Type, Passing)> {
        let types = self.types();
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
            (Shown::Subject, Some(ty)) => (Mode::ReadOnly, self.of_any_size(ty), Passing::Direct),
            (Shown::Varying, Some(ty)) => copy(self.varying_types(routine, ty)),
            (Shown::Subject | Shown::Varying, None) => copy(vec![]),
        })
    }

    /// The types that a varying parameter is likely to have, for this subject.
    fn varying_types(&self, routine: Standard, subject: Type) -> Vec<Type> {
        let types = self.types();
        let mut found: Vec<Type> = match routine {
            Standard::Change => self.simple_components(subject),
            Standard::HiBound | Standard::LoBound => {
                types.levels(subject).map(|level| level.index).collect()
            }
            Standard::Eval => {
                let form = types.record(subject).and_then(|record| types.signature(record.form?));
                form.map(|form| form.result).into_iter().collect()
            }
            _ => match self.matched_by_fields(&[subject]) {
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
    fn simple_components(&self, object: Type) -> Vec<Type> {
        let (types, found) = (self.types(), std::cell::RefCell::new(Vec::new()));
        let parts = |ty| match types.record(ty) {
            Some(record) => {
                let stored = record.fields.iter().filter(|field| !field.attributes.unstored);
                stored.map(|field| field.ty).collect()
            }
            None if types.reference_kind(ty) == Some(ReferenceKind::Pointer) => {
                types.targets_of(ty)
            }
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
}
