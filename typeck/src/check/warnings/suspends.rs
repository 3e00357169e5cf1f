//! Suspend events that can be seen coming where nothing handles them.

use super::*;
use rustc_hash::FxHashSet;

#[derive(Clone, Default)]
pub struct Handled {
    events: Vec<EventId>,
    teams: Vec<RoutineId>,
    /// Whether Enable may add more.
    changes: bool,
}

impl From<&Clause> for Handled {
    fn from(clause: &Clause) -> Handled {
        let mut handled = Handled { changes: clause.changes, ..Handled::default() };
        for item in &clause.items {
            match item {
                Item::Inline { event, .. } | Item::Routine { event, .. } => {
                    handled.events.push(event.0)
                }
                Item::Team(Call { callee: Callee::Routine((team, _)), .. }) => {
                    handled.teams.push(*team)
                }
                Item::Team(_) => {}
            }
        }
        handled
    }
}

/// The coroutines that a Continue or a ForStep may run.
pub enum Source {
    Forms(Vec<Type>),
    Generator(RoutineId),
    GeneratorForm(Type),
}

pub struct Continuation {
    source: Source,
    handled: Handled,
    span: Span,
}

impl Checker<'_> {
    pub fn calls_noted(&mut self) -> usize {
        self.effects().map_or(0, |effects| effects.calls.len())
    }

    /// Attaches a clause to the last of the first `noted` calls, if that is the one at `span`.
    pub fn note_handled(&mut self, noted: usize, span: Span, clause: &Clause) {
        if let Some(call) = self
            .effects()
            .and_then(|effects| effects.calls[..noted].last_mut())
            .filter(|call| call.1 == span)
        {
            call.2 = clause.into();
        }
    }

    pub fn note_continuation(&mut self, source: Source, clause: &Clause, span: Span) {
        self.continuations.push(Continuation { source, handled: clause.into(), span });
    }

    fn handles(&self, handled: &Handled, event: EventId) -> bool {
        handled.changes
            || handled.events.contains(&event)
            || handled.teams.iter().any(|&team| self.team_events(team).contains(&event))
    }

    /// For each routine, the suspend events that can come out of it.
    fn suspends(&self) -> Vec<Vec<(EventId, Span)>> {
        let mut callers = vec![Vec::new(); self.routines.len()];
        let mut pending = Vec::new();
        for (routine, notes) in self.routines.iter().enumerate() {
            notes.effects.calls.iter().for_each(|(callee, _, handled)| {
                callers[callee.0 as usize].push((routine, handled))
            });
            let raises = notes.effects.raises.iter().rev();
            let own = raises.filter(|(event, _)| self.program[*event].kind == EventKind::Suspend);
            pending.extend(own.map(|&suspend| (routine, suspend)));
        }
        let mut suspends = vec![Vec::new(); self.routines.len()];
        let mut seen = FxHashSet::default();
        while let Some((routine, (event, span))) = pending.pop() {
            if seen.insert((routine, event)) {
                suspends[routine].push((event, span));
                let exposed =
                    callers[routine].iter().filter(|(_, handled)| !self.handles(handled, event));
                pending.extend(exposed.map(|&(caller, _)| (caller, (event, span))));
            }
        }
        suspends
    }

    pub fn warn_of_unhandled_suspends(&self) {
        let suspends = self.suspends();
        let warn = |span, (event, cause): (EventId, Span), help: &str| {
            if self.private_events.contains(&event)
                && self.sources.file_of(cause) != self.sources.file_of(span)
            {
                // Its module keeps the event to itself, so no handler could be written here.
                return;
            }
            let name = &self.program[event].name;
            self.warning(
                Code::UnhandledSuspend,
                span,
                format!(
                    "nothing here handles the suspend event `{name}`, which would be a RunError"
                ),
            )
            .label(cause, "it is caused here")
            .help(help);
        };
        let mut by_form: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (routine, own) in self.program.routines.iter().zip(&suspends) {
            by_form.entry(self.types().declaration_id(routine.form)).or_default().extend(own);
        }
        let of_form = |&form: &Type| {
            by_form.get(&self.types().declaration_id(form)).cloned().unwrap_or_default()
        };
        for Continuation { source, handled, span } in &self.continuations {
            let (coming, steps) = match source {
                Source::Forms(forms) => (forms.iter().flat_map(of_form).collect(), false),
                Source::Generator(coroutine) => (suspends[coroutine.0 as usize].clone(), true),
                Source::GeneratorForm(form) => (of_form(form), true),
            };
            let unhandled = |&(event, _): &(EventId, Span)| {
                !(self.handles(handled, event) || steps && event == EventId::STEP)
            };
            if let Some(suspend) = coming.into_iter().find(unhandled) {
                warn(
                    *span,
                    suspend,
                    if steps {
                        "a generator suspends only with Step"
                    } else {
                        "add a handler for it after Until"
                    },
                );
            }
        }
        for (callee, span, handled) in
            self.program.main.iter().flat_map(|main| &self.routines[main.0 as usize].effects.calls)
        {
            if let Some(&suspend) =
                suspends[callee.0 as usize].iter().find(|(event, _)| !self.handles(handled, *event))
            {
                warn(
                    *span,
                    suspend,
                    "the main program cannot be suspended: add a handler to the overseer's call",
                );
            }
        }
    }
}
