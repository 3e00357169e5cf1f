//! Events: their declarations, the Entry and Exit events of routines, and raising one.

use super::denoters::path_span;
use super::designators::Meaning;
use super::*;
use crate::Standard;
use crate::types::{Parameter, Signature};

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

/// The standard routines whose events are declared for one type at a time.
const BY_TYPE: [Standard; 10] = {
    use Standard::*;
    [Store, Change, Replace, Delete, Hide, Find, Fetch, New, Dispose, CopyStructure]
};

pub fn keyword(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Escape => "Escape",
        EventKind::Signal => "Signal",
        EventKind::Suspend => "Suspend",
    }
}

impl<'a> Checker<'a> {
    pub fn new_event(&mut self, event: Event) -> EventId {
        self.program.events.push(event);
        EventId(self.program.events.len() as u32 - 1)
    }

    pub fn declare_event(&mut self, event: &'a ast::Event) {
        let [name] = event.name[..] else {
            if event.kind != EventKind::Signal || !event.parameters.is_empty() {
                self.error(
                    Code::BadEntryEvent,
                    path_span(&event.name),
                    "an Entry or Exit event is a Signal event with no parameter list",
                )
                .help("it has the parameters of its routine");
            }
            return self.watchers.push(Watcher { path: &event.name, scope: self.scope });
        };
        let signature = Signature {
            parameters: self.parameters(&event.parameters),
            ..routines::plain_signature()
        };
        let id = self.new_event(Event {
            name: self.excerpt(name.span),
            span: name.span,
            kind: event.kind,
            signature,
        });
        if !self.here().environment && (self.here().capsule.is_none() || self.here().capsule_body) {
            self.private_events.insert(id);
        }
        self.declare(name, Entity::Event((id, self.here().parameters)));
    }

    /// Takes `Entry`, `Exit` or `Store$Exit` as the end of a path that has led to `entity`.
    pub fn watched(&self, entity: &Entity, rest: &[Ident]) -> Option<Watched> {
        let moment = match self.names.text(rest.last()?.name) {
            "entry" => Moment::Entry,
            "exit" => Moment::Exit,
            _ => return None,
        };
        match (entity, rest) {
            (&Entity::Routine(routine), [_]) => Some(Watched::Routine(routine, moment)),
            (&Entity::Standard(routine), [_]) => Some(Watched::Standard(routine, None, moment)),
            (&Entity::Type(ty), [routine, _])
                if self.capsule_member(ty, routine.name).is_none() =>
            {
                let routine = BY_TYPE
                    .into_iter()
                    .find(|own| own.name().eq_ignore_ascii_case(self.names.text(routine.name)))?;
                Some(Watched::Standard(routine, Some(ty), moment))
            }
            _ => None,
        }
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
                let error = self.error(
                    Code::BadEntryEvent,
                    span,
                    format!("the event {} occurs only if it is declared", self.quote(span)),
                );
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
        parameters.push(self.implicit_parameter("EventContext", Mode::Value, Type::CONTEXT));
        let signature = Signature { parameters, ..routines::plain_signature() };
        let event = self.new_event(Event {
            name: self.excerpt(span),
            span,
            kind: EventKind::Signal,
            signature,
        });
        match watched {
            Watched::Routine((id, _), Moment::Entry) => self.program[id].entry = Some(event),
            Watched::Routine((id, _), Moment::Exit) => self.program[id].exit = Some(event),
            Watched::Standard(routine, ty, moment) => {
                self.program.demons.extend([((routine, ty, moment), event)])
            }
        }
        Ok(())
    }

    /// A handler sees the routine's own parameters, not copies.
    fn routine_event_parameters(
        &mut self,
        routine: RoutineId,
        moment: Moment,
        span: Span,
    ) -> Checked<Vec<Parameter>> {
        let Signature { kind, mut parameters, result } = self.program[routine].signature.clone();
        for parameter in parameters.iter_mut().filter(|parameter| parameter.mode == Mode::Value) {
            parameter.mode = Mode::Var;
        }
        match kind {
            RoutineKind::Team => {
                return self.fail(Code::BadEntryEvent, span, "a team is never entered or left");
            }
            RoutineKind::Function if moment == Moment::Exit => {
                parameters.push(self.implicit_parameter("ExitResult", Mode::Var, result))
            }
            RoutineKind::Coroutine => {
                let process =
                    self.types().reference(ReferenceKind::Process, &[self.program[routine].form]);
                parameters.push(self.implicit_parameter("EventProcess", Mode::Value, process));
            }
            _ => {}
        }
        Ok(parameters)
    }

    fn demon_parameters(
        &mut self,
        routine: Standard,
        ty: Option<Type>,
        moment: Moment,
        span: Span,
    ) -> Checked<Vec<Parameter>> {
        use Standard::*;
        if BY_TYPE.contains(&routine) && ty.is_none() {
            let error = self.error(
                Code::BadEntryEvent,
                span,
                format!("the events of {} are declared for one type at a time", routine.name()),
            );
            return error.help(format!("write `some_type${}`", self.text(span))).fail();
        }
        let ty = ty.unwrap_or(Type::NOTHING);
        let (object, pointer) =
            (self.types().reference(ReferenceKind::Object, &[ty]), self.types().pointer_to(ty));
        let (given, result): (&[(&str, Type)], _) = match routine {
            Store => (&[("Obj", ty)], Some(object)),
            Fetch => (&[("Obj", ty)], Some(pointer)),
            Change | Replace | Delete | Hide => (&[("Ptr", object)], None),
            Find => (&[("Ptn", self.types().pattern(ty))], Some(object)),
            New => (&[], Some(pointer)),
            Dispose => (&[("Ptr", pointer)], None),
            CopyStructure => (&[("Ptr", pointer)], Some(pointer)),
            CreateContext => (&[("Parent", Type::CONTEXT)], Some(Type::CONTEXT)),
            Release => (&[("Cxt", Type::CONTEXT)], None),
            Finalize => (&[("C1", Type::CONTEXT), ("C2", Type::CONTEXT)], None),
            Resume | Yield | Enable | Disable | Break | Exit | Ref | Terminate | Execute | Eval
            | Subcontexts | FindEach | FindContext | PatternGet | MatchAny | MatchValue
            | MatchObject | CurrentContext => {
                return self.fail(
                    Code::BadEntryEvent,
                    span,
                    format!("{} has no Entry or Exit event", routine.name()),
                );
            }
            _ => (&[], None),
        };
        let result = result.filter(|_| moment == Moment::Exit).map(|ty| ("ExitResult", ty));
        let mode = |name| if name == "Obj" { Mode::ReadOnly } else { Mode::Value };
        Ok(given
            .iter()
            .copied()
            .chain(result)
            .map(|(name, ty)| self.implicit_parameter(name, mode(name), ty))
            .collect())
    }

    pub fn event_signature(&self, (id, arguments): Instance<EventId>) -> Signature {
        self.types().substitute_signature(&self.program[id].signature, arguments)
    }

    pub fn event(&mut self, name: &'a ast::Expr) -> Checked<Instance<EventId>> {
        match self.meaning(name)? {
            Meaning::Other(Entity::Event(event)) => Ok(event),
            Meaning::Other(other) => self.is_not(name.span, &other, "an event"),
            _ => self.fail(
                Code::WrongKindOfName,
                name.span,
                format!("{} is not an event", self.quote(name.span)),
            ),
        }
    }

    pub fn raise(&mut self, kind: EventKind, call: &'a ast::Expr) -> Checked<StmtKind> {
        let (name, written) = calls::split_call(call);
        let word = keyword(kind);
        let event = self.event(name).inspect_err(|_| {
            if let Some(error) = self.last_report(Code::Undeclared, name.span) {
                error.help(format!(
                    "an event is declared as `{word} Event {};`",
                    self.text(name.span)
                ));
            }
        })?;
        let Event { kind: own, span: declared, .. } = self.program[event.0];
        if own != kind {
            let (name_text, own) = (self.text(name.span), keyword(own));
            let error = self.error(
                Code::WrongEventKind,
                name.span,
                format!("`{name_text}` is caused by `{own}`, not by `{word}`"),
            );
            return error
                .label(declared, "declared here")
                .fix(
                    format!("use `{own}`"),
                    self.body.statement.before().to(name.span.before()),
                    format!("{own} "),
                )
                .fail();
        }
        if [EventId::EOP, EventId::CONFLICT].contains(&event.0)
            || self.program[event.0].name.contains('$')
        {
            return self.fail(
                Code::SystemEvent,
                name.span,
                format!("only the system causes {}", self.quote(name.span)),
            );
        }
        let kinds = self
            .lineage(self.here().routine)
            .map(|routine| self.program[routine].signature.kind)
            .collect::<Vec<_>>();
        if event.0 == EventId::MATCHED && !kinds.contains(&RoutineKind::MatchRoutine) {
            return self.fail(
                Code::SystemEvent,
                name.span,
                "only a matchroutine, or a routine inside one, can escape with Matched",
            );
        }
        let suspender = kinds
            .into_iter()
            .find(|kind| matches!(kind, RoutineKind::Coroutine | RoutineKind::Overseer));
        if kind == EventKind::Suspend && suspender.is_none() {
            let message = "only a coroutine, an overseer or a routine inside one can Suspend";
            let error = self.error(Code::MisplacedSuspend, self.body.statement, message);
            let error = error
                .help("move this into a `Coroutine`, and run that with `ForStep` or `Continue`");
            let help = "or make this an overseer, which a coroutine can call to suspend it";
            return self.offer_kind(error, "Overseer", help).fail();
        }
        self.note_raise(event.0, self.body.statement);
        let signature = self.event_signature(event);
        let mut arguments = self.arguments(&signature.parameters, written, call.span, declared)?;
        self.require_none_narrowed(&arguments, &signature.parameters)?;
        if kind == EventKind::Escape {
            let paired = arguments.into_iter().zip(&signature.parameters);
            arguments = self.each(paired, |this, (value, parameter)| {
                this.lasting_argument(value, parameter, "the escape")
            })?;
        }
        Ok(StmtKind::Raise(Raise {
            event,
            arguments,
            in_overseer: suspender == Some(RoutineKind::Overseer),
        }))
    }
}
