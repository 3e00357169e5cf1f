//! Escapes that no handler can catch, and handlers that no event can reach.
//!
//! Both follow direct calls. A routine that may run in any other way counts as running anywhere.

use super::call_graph::{CallGraph, Site};
use crate::capsules::operations::usual_signature;
use crate::diagnostics::Diagnostics;
use crate::names::resolver::Resolver;
use crate::names::tables::Requirements;
use crate::tree::{Event, EventId, EventKind, Program, Routine, RoutineId};
use crate::types::{RoutineKind, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use telos_grammar::{Code, Span};

pub(super) fn warn_of_escapes_and_handlers(
    warnings: &Diagnostics,
    resolver: &Resolver,
    graph: &CallGraph,
) {
    let program: &Program = &resolver.program;
    let lint = EventLint {
        warnings,
        graph,
        main: program.main.map(|main| program[main].span),
        runs_anywhere: run_anywhere(program, &resolver.requirements, graph),
    };
    let mut visited = vec![false; program.routines.len()];
    // Thousands of events at the end of a long chain of calls are not worth quadratic time.
    let mut budget = 50_000 + 4 * graph.call_count();
    for (id, event) in (0..).map(EventId).zip(&program.events) {
        if event.span == Span::NOWHERE || event.is_entry_or_exit() {
            continue;
        }
        let sites = sites_leading_to(id, graph, &mut visited);
        let Some(left) = budget.checked_sub(sites.len()) else { return };
        budget = left;
        lint.warn_of_idle_handlers(id, event, &sites);
        if event.kind == EventKind::Escape {
            lint.warn_of_unhandled_escape(id, event, &sites);
        }
    }
}

/// For each routine, whether something other than a direct call may run it.
fn run_anywhere(program: &Program, requirements: &Requirements, graph: &CallGraph) -> Vec<bool> {
    let required: FxHashSet<&str> =
        requirements.all().map(|requirement| &*requirement.name).collect();
    let runs = |(id, routine): (RoutineId, &Routine)| {
        use RoutineKind::{Coroutine, MatchRoutine, Team};
        let is_operation = || {
            let name = routine.name.to_ascii_lowercase();
            // The machine calls these two when it saves and loads.
            ["totext", "fromtext"].contains(&&*name)
                || required.contains(&*name)
                || usual_signature(&program.types, &name, Type::ERROR).is_some()
        };
        graph.is_referred(id)
            || matches!(routine.signature.kind, Coroutine | MatchRoutine | Team)
            || routine.capsule.is_some() && is_operation()
    };
    (0..).map(RoutineId).zip(&program.routines).map(runs).collect()
}

/// The statements that cause an event and the calls that lead to those, in the order of the source.
/// `visited` is all false before and after.
fn sites_leading_to(event: EventId, graph: &CallGraph, visited: &mut [bool]) -> Vec<Site> {
    let mut sites = graph.raises(event).to_vec();
    let mut next = 0;
    while let Some(&Site { routine, .. }) = sites.get(next) {
        if !std::mem::replace(&mut visited[routine.0 as usize], true) {
            sites.extend(graph.calls_of(routine));
        }
        next += 1;
    }
    sites.iter().for_each(|site| visited[site.routine.0 as usize] = false);
    sites.sort_by_key(|site| site.span);
    sites
}

struct EventLint<'l> {
    warnings: &'l Diagnostics<'l>,
    graph: &'l CallGraph<'l>,
    /// The name of the main program.
    main: Option<Span>,
    runs_anywhere: Vec<bool>,
}

impl EventLint<'_> {
    fn runs_anywhere(&self, site: &Site) -> bool {
        self.runs_anywhere[site.routine.0 as usize]
    }

    /// A library cannot know which of its events a program will cause or handle.
    fn in_main_file(&self, span: Span) -> bool {
        self.main.is_some_and(|main| self.warnings.in_one_file(main, span))
    }

    fn warn_of_idle_handlers(&self, id: EventId, event: &Event, sites: &[Site]) {
        if sites.iter().any(|site| self.runs_anywhere(site)) {
            return;
        }
        for guard in self.graph.guards(id).iter().filter(|guard| self.in_main_file(guard.handler)) {
            let start = guard.statement.map_or(0, |statement| statement.start);
            let next = sites.get(sites.partition_point(|site| site.span.start < start));
            let is_guarded =
                |site: &Site| guard.statement.is_none_or(|statement| statement.contains(site.span));
            if next.is_some_and(is_guarded) {
                continue;
            }
            let message = format!("the event `{}` cannot occur here", event.name);
            let warning = self.warnings.warning(Code::IdleHandler, guard.handler, message);
            match sites.iter().find(|site| site.callee.is_none()) {
                Some(site) => warning.label(site.span, "what the handler guards never leads here"),
                None => warning.label(event.span, "nothing causes it"),
            };
        }
    }

    fn warn_of_unhandled_escape(&self, id: EventId, event: &Event, sites: &[Site]) {
        let guards = self.graph.guards(id);
        let statements: Option<Vec<Span>> = guards.iter().map(|guard| guard.statement).collect();
        let Some(mut statements) = statements else { return };
        statements.sort_by_key(|statement| (statement.start, u32::MAX - statement.end));
        statements.dedup_by(|inner, outer| inner.end <= outer.end);
        let is_guarded = |span: Span| {
            let after = statements.partition_point(|statement| statement.start <= span.start);
            after > 0 && statements[after - 1].contains(span)
        };
        let mut callees: FxHashMap<RoutineId, SmallVec<[RoutineId; 2]>> =
            FxHashMap::with_capacity_and_hasher(sites.len(), Default::default());
        let mut pending = Vec::new();
        for site in sites {
            callees.entry(site.routine).or_default().extend(site.callee);
            pending.extend(site.callee.filter(|_| is_guarded(site.span)));
            pending
                .extend((self.runs_anywhere(site) && !guards.is_empty()).then_some(site.routine));
        }
        let mut covered = FxHashSet::default();
        while let Some(routine) = pending.pop() {
            covered.insert(routine);
            pending.extend(callees.remove(&routine).unwrap_or_default());
        }
        let is_unhandled = |raise: &&Site| {
            !covered.contains(&raise.routine)
                && !is_guarded(raise.span)
                && self.in_main_file(raise.span)
        };
        let Some(raise) = self.graph.raises(id).iter().find(is_unhandled) else { return };
        let name = &event.name;
        let message = format!("nothing can handle the escape `{name}`, so it would end the run");
        let handler = guards.first().map_or(Span::NOWHERE, |guard| guard.handler);
        self.warnings
            .warning(Code::UnhandledEscape, raise.span, message)
            .help(format!("attach a handler to a call: `[* {name} : ... *]`"))
            .label(handler, "this handler is never active there");
    }
}
