//! The direct calls of a program, and where its events are caused and handled.

use crate::checker::{Fact, Facts, Handled};
use crate::tree::{EventId, Program, RoutineId};
use rustc_hash::{FxHashMap, FxHashSet};
use telos_grammar::Span;

/// Its lists follow the order of the routines, and within a routine that of the check.
pub struct CallGraph<'f> {
    /// For each routine, the calls of it.
    callers: Vec<Vec<Site>>,
    /// For each event, the statements that cause it.
    raises: Vec<Vec<Site>>,
    /// For each event, its handlers.
    guards: Vec<Vec<Guard>>,
    clauses: FxHashMap<Span, &'f Handled>,
    referred: FxHashSet<RoutineId>,
}

/// A call, or a statement that causes an event.
#[derive(Clone, Copy)]
pub struct Site {
    /// The routine that it stands in.
    pub routine: RoutineId,
    pub span: Span,
    pub callee: Option<RoutineId>,
}

/// A handler, and the statement that it is attached to. One in a team may be attached to any.
#[derive(Clone, Copy)]
pub struct Guard {
    pub handler: Span,
    pub statement: Option<Span>,
}

impl<'f> CallGraph<'f> {
    pub fn new(program: &Program, facts: &'f Facts) -> CallGraph<'f> {
        let mut graph = CallGraph {
            callers: vec![vec![]; program.routines.len()],
            raises: vec![vec![]; program.events.len()],
            guards: vec![vec![]; program.events.len()],
            clauses: FxHashMap::default(),
            referred: FxHashSet::default(),
        };
        for (fact, _) in facts.iter() {
            match *fact {
                Fact::Call { caller, callee, span } => {
                    graph.callers[callee.0 as usize].push(Site {
                        routine: caller,
                        span,
                        callee: Some(callee),
                    });
                }
                Fact::Raise { routine, event, span } => {
                    graph.raises[event.0 as usize].push(Site { routine, span, callee: None });
                }
                Fact::Handler { event, span, statement } => {
                    graph.guards[event.0 as usize].push(Guard { handler: span, statement });
                }
                Fact::HandledCall(span, ref handled) => _ = graph.clauses.insert(span, handled),
                Fact::Reference(routine) => _ = graph.referred.insert(routine),
                _ => {}
            }
        }
        let lists = graph.callers.iter_mut().chain(&mut graph.raises);
        lists.for_each(|sites| sites.sort_by_key(|site| site.routine));
        graph
    }

    pub fn call_count(&self) -> usize {
        self.callers.iter().map(Vec::len).sum()
    }

    pub fn calls_of(&self, routine: RoutineId) -> &[Site] {
        &self.callers[routine.0 as usize]
    }

    /// What the clause on a call handles, if it has one.
    pub fn clause_at(&self, call: Span) -> Option<&'f Handled> {
        self.clauses.get(&call).copied()
    }

    /// Whether a reference to a routine is made, so that any call may be one of it.
    pub fn is_referred(&self, routine: RoutineId) -> bool {
        self.referred.contains(&routine)
    }

    pub fn raises(&self, event: EventId) -> &[Site] {
        &self.raises[event.0 as usize]
    }

    pub fn guards(&self, event: EventId) -> &[Guard] {
        &self.guards[event.0 as usize]
    }
}
