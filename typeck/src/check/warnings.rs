//! Warnings: programs that run, but hardly as their writers meant.

use super::*;
use rustc_hash::FxHashSet;

/// How suspend events come out of a routine.
#[derive(Default)]
pub struct Effects {
    suspends: Vec<(EventId, Span)>,
    calls: Vec<(RoutineId, Span, Handled)>,
}

#[derive(Clone, Default)]
struct Handled {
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
    fn effects(&mut self) -> Option<&mut Effects> {
        let routine = self.here().routine?;
        Some(&mut self.notes(routine).effects)
    }

    pub fn note_suspend(&mut self, event: EventId, span: Span) {
        if let Some(effects) = self.effects() {
            effects.suspends.push((event, span));
        }
    }

    pub fn note_call(&mut self, callee: RoutineId, span: Span) {
        // A routine of the block may set any of its variables.
        if self.program[callee].parent == self.enclosing_routine() {
            self.body.disordered = true;
        }
        if let Some(effects) = self.effects() {
            effects.calls.push((callee, span, Handled::default()));
        }
    }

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
            pending.extend(notes.effects.suspends.iter().rev().map(|&suspend| (routine, suspend)));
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

    pub fn warn_if_unset(&mut self, value: &Expr) {
        let ExprKind::Variable(id) = value.kind else { return };
        let Variable { owner, kind, ty, span, .. } = self.program[id];
        let in_order = !self.body.disordered && self.body.breaks.is_empty();
        let scalar = self.types().is_ordinal(ty) || ty == Type::REAL;
        if in_order
            && scalar
            && kind == VariableKind::Plain
            && owner == self.body.activation
            && !self.variable_notes(id).written
        {
            self.variable_notes(id).written = true;
            self.warning(
                value.span,
                format!("{} is read before it is given a value", self.quote(value.span)),
            )
            .label(span, "declared here");
        }
    }

    /// Warns when a search must try every object although a field is given.
    pub fn warn_if_unindexed(&self, pattern: &Expr, matched: Type) {
        let (ExprKind::Pattern(Pattern::Record(parts)), Some(record)) =
            (&pattern.kind, self.types().record(matched))
        else {
            return;
        };
        let is_value = |part: &Expr| matches!(part.kind, ExprKind::Pattern(Pattern::Value(_)));
        let may_narrow = |(at, part): &(usize, Expr)| {
            let field = &record.fields[*at];
            let has_inner_index = self
                .types()
                .record(field.ty)
                .is_some_and(|inner| inner.fields.iter().any(|field| field.attributes.indexed));
            (field.attributes.indexed || has_inner_index)
                && !matches!(part.kind, ExprKind::Pattern(Pattern::Any))
        };
        let given = parts
            .iter()
            .find(|(at, part)| is_value(part) && !record.fields[*at].attributes.unstored);
        if let Some((at, _)) = given.filter(|_| !parts.iter().any(may_narrow)) {
            let field = &record.fields[*at];
            self.warning(
                pattern.span,
                format!("this search can use no index, so it tries every {}", self.show(matched)),
            )
            .label(
                field.span,
                format!(
                    "mark this field: `{} : {} Index`",
                    field.spelling,
                    self.types().show(field.ty)
                ),
            );
        }
    }
}
