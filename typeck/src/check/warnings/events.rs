//! Escapes that no handler can catch, and handlers that no event can reach.
//!
//! Both follow direct calls. A routine that may run in any other way counts as running anywhere.

use super::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// A handler, and the statement that it is attached to. One in a team may be attached to any.
pub struct Guard {
    pub event: EventId,
    pub handler: Span,
    pub statement: Option<Span>,
}

/// For each routine, its callers and their calls.
type Callers = Vec<Vec<(usize, Span)>>;

impl Checker<'_> {
    pub(super) fn warn_of_escapes_and_handlers(&self) {
        let mut callers: Callers = vec![Vec::new(); self.routines.len()];
        let mut raises = vec![Vec::new(); self.program.events.len()];
        let mut guards = vec![Vec::new(); self.program.events.len()];
        for (routine, notes) in self.routines.iter().enumerate() {
            for &(callee, span, _) in &notes.effects.calls {
                callers[callee.0 as usize].push((routine, span));
            }
            for &(event, span) in &notes.effects.raises {
                raises[event.0 as usize].push((routine, span));
            }
        }
        self.guards.iter().for_each(|guard| guards[guard.event.0 as usize].push(guard));
        let (anywhere, mut seen) = (self.run_anywhere(), vec![false; callers.len()]);
        // Thousands of events at the end of a long chain of calls are not worth quadratic time.
        let mut budget = 50_000 + 4 * callers.iter().map(Vec::len).sum::<usize>();
        for (at, event) in self.program.events.iter().enumerate() {
            if event.span == Span::NOWHERE || event.is_entry_or_exit() {
                continue;
            }
            let sources = leading_to(&raises[at], &callers, &mut seen);
            let Some(left) = budget.checked_sub(sources.len()) else { return };
            budget = left;
            self.warn_of_idle(event, &guards[at], &sources, &anywhere);
            if event.kind == EventKind::Escape {
                self.warn_of_escape(event, &guards[at], &raises[at], &sources, &anywhere);
            }
        }
    }

    /// For each routine, whether something other than a direct call may run it.
    fn run_anywhere(&self) -> Vec<bool> {
        let required: FxHashSet<&str> =
            self.requirements.values().flatten().map(|own| &*own.name).collect();
        let runs = |(routine, notes): (&Routine, &routines::Notes)| {
            use RoutineKind::{Coroutine, MatchRoutine, Team};
            let is_operation = || {
                let name = routine.name.to_ascii_lowercase();
                // The runtime calls these two when it saves and loads.
                ["totext", "fromtext"].contains(&&*name)
                    || required.contains(&*name)
                    || self.usual_signature(&name, Type::ERROR).is_some()
            };
            notes.effects.referred
                || matches!(routine.signature.kind, Coroutine | MatchRoutine | Team)
                || routine.capsule.is_some() && is_operation()
        };
        self.program.routines.iter().zip(&self.routines).map(runs).collect()
    }

    /// A library cannot know which of its events a program will cause or handle.
    fn in_main_file(&self, span: Span) -> bool {
        let main = self.program.main.map(|main| self.program[main].span);
        main.is_some_and(|main| self.sources.file_of(main) == self.sources.file_of(span))
    }

    fn warn_of_idle(&self, event: &Event, guards: &[&Guard], sources: &[Site], anywhere: &[bool]) {
        if sources.iter().any(|site| anywhere[site.routine]) {
            return;
        }
        for guard in guards.iter().filter(|guard| self.in_main_file(guard.handler)) {
            let start = guard.statement.map_or(0, |statement| statement.start);
            let next = sources.get(sources.partition_point(|site| site.span.start < start));
            if next.is_some_and(|site| guard.statement.is_none_or(|own| own.contains(site.span))) {
                continue;
            }
            let message = format!("the event `{}` cannot occur here", event.name);
            let warning = self.warning(Code::IdleHandler, guard.handler, message);
            match sources.iter().find(|site| site.callee.is_none()) {
                Some(site) => warning.label(site.span, "what the handler guards never leads here"),
                None => warning.label(event.span, "nothing causes it"),
            };
        }
    }

    fn warn_of_escape(
        &self,
        event: &Event,
        guards: &[&Guard],
        raises: &[(usize, Span)],
        sources: &[Site],
        anywhere: &[bool],
    ) {
        let Some(mut statements) =
            guards.iter().map(|own| own.statement).collect::<Option<Vec<_>>>()
        else {
            return;
        };
        statements.sort_by_key(|own| (own.start, u32::MAX - own.end));
        statements.dedup_by(|inner, outer| inner.end <= outer.end);
        let is_guarded = |span: Span| {
            let after = statements.partition_point(|own| own.start <= span.start);
            after > 0 && statements[after - 1].contains(span)
        };
        let mut callees: FxHashMap<usize, SmallVec<[usize; 2]>> =
            FxHashMap::with_capacity_and_hasher(sources.len(), Default::default());
        let mut pending = Vec::new();
        for site in sources {
            callees.entry(site.routine).or_default().extend(site.callee);
            pending.extend(site.callee.filter(|_| is_guarded(site.span)));
            pending.extend(Some(site.routine).filter(|&own| anywhere[own] && !guards.is_empty()));
        }
        let mut covered = FxHashSet::default();
        while let Some(routine) = pending.pop() {
            covered.insert(routine);
            pending.extend(callees.remove(&routine).unwrap_or_default());
        }
        let is_loose = |&&(routine, span): &&(usize, Span)| {
            !covered.contains(&routine) && !is_guarded(span) && self.in_main_file(span)
        };
        if let Some(&(_, span)) = raises.iter().find(is_loose) {
            let name = &event.name;
            let message =
                format!("nothing can handle the escape `{name}`, so it would end the run");
            let warning = self.warning(Code::UnhandledEscape, span, message);
            let warning = warning.help(format!("attach a handler to a call: `[* {name} : ... *]`"));
            warning.label(
                guards.first().map_or(Span::NOWHERE, |own| own.handler),
                "this handler is never active there",
            );
        }
    }
}

/// A statement that causes an event, or a call that leads to one.
struct Site {
    routine: usize,
    span: Span,
    callee: Option<usize>,
}

/// The sites of an event, in the order of the source. `seen` is all false before and after.
fn leading_to(raises: &[(usize, Span)], callers: &Callers, seen: &mut [bool]) -> Vec<Site> {
    let mut sites: Vec<Site> =
        raises.iter().map(|&(routine, span)| Site { routine, span, callee: None }).collect();
    let mut next = 0;
    while let Some(&Site { routine: own, .. }) = sites.get(next) {
        if !std::mem::replace(&mut seen[own], true) {
            let site = |&(routine, span): &(usize, Span)| Site { routine, span, callee: Some(own) };
            sites.extend(callers[own].iter().map(site));
        }
        next += 1;
    }
    sites.iter().for_each(|site| seen[site.routine] = false);
    sites.sort_by_key(|site| site.span);
    sites
}
