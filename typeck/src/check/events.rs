//! Events: declaring and raising them.

use super::designators::Meaning;
use super::*;
use crate::types::Signature;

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
        let [name] = event.name[..] else { return self.announce_watcher(event) };
        let signature = Signature {
            parameters: self.parameters(&event.parameters),
            ..routines::plain_signature()
        };
        let id = self.new_event(Event {
            name: self.excerpt(name.span),
            span: name.span,
            kind: event.kind,
            signature,
            implicit: vec![],
        });
        if let Some(system) = self.repeated_event(id, name) {
            self.redeclared_events.insert(id, system);
        } else if !self.here().environment
            && (self.here().capsule.is_none() || self.here().capsule_body)
        {
            self.private_events.insert(id);
        }
        self.declare(name, Entity::Event((id, self.here().parameters)));
    }

    /// The system's event that a declaration spells out. A capsule's events are always its own.
    fn repeated_event(&self, id: EventId, name: Ident) -> Option<EventId> {
        let &(Entity::Event((system, _)), _) =
            self.scope(ScopeId::TELOS).entries.get(&name.name)?
        else {
            return None;
        };
        let (declared, known) = (&self.program[id], &self.program[system]);
        let is_same = declared.kind == known.kind
            && self.same_signature(&declared.signature, &known.signature);
        (is_same && self.here().capsule.is_none()).then_some(system)
    }

    /// The event that occurs, whichever declaration names it.
    pub fn occurring(&self, event: Instance<EventId>) -> Instance<EventId> {
        self.redeclared_events.get(&event.0).map_or(event, |&system| (system, TypeList::default()))
    }

    pub fn event_signature(&self, (id, arguments): Instance<EventId>) -> Signature {
        self.types().substitute_signature(&self.program[id].signature, arguments)
    }

    pub fn event(&mut self, name: &'a ast::Expr) -> Checked<Instance<EventId>> {
        match self.meaning(name)? {
            Meaning::Other(Entity::Event(event)) => Ok(event),
            Meaning::Other(other) => self.is_not(name.span, &other, "an event"),
            // In a demon of FindEach, the name is also that of a parameter.
            Meaning::Value(Expr { kind: ExprKind::Variable(id), .. })
                if self.program[id].span == Span::NOWHERE
                    && *self.program[id].name == *self.program[EventId::MATCHED].name =>
            {
                Ok((EventId::MATCHED, TypeList::default()))
            }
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
            || self.program[event.0].is_entry_or_exit()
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
        let (signature, event) = (self.event_signature(event), self.occurring(event));
        self.note_raise(event.0, self.body.statement);
        let mut arguments =
            self.arguments(&signature.parameters, written, name.span, call.span, declared)?;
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
