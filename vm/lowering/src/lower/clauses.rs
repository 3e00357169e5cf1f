//! Handler clauses.
//!
//! Escape handlers are landings in the clause's own routine, and cost nothing until they run.
//! Only a clause with signal handlers, teams, Enable or Disable is made known to the runtime.

use super::*;
use telos_bytecode::abi::{ClauseKind, answer, verdict};
use tree::{Call, Clause, ClausePlace, EventKind, Item, StmtKind};

/// A clause whose handlers are active.
#[derive(Clone, Copy)]
pub struct Active {
    /// What the runtime calls it, if it knows of it.
    pub name: Option<Reg>,
    /// Where control goes after a handler.
    pub done: Label,
}

/// A handler whose code is being emitted in its clause's routine.
pub struct InlineHandler {
    event: u64,
    clause: Option<Reg>,
    /// For a suspend event, where Resume goes and how many scopes are open there.
    again: Option<(Label, usize)>,
}

impl Lowerer<'_> {
    pub fn guarded(&mut self, body: &Stmt, clause: &Clause) {
        // A clause on a call covers the routine, not the evaluation of its arguments.
        let (prepared, result) = match &body.kind {
            StmtKind::Evaluate(call) => (self.prepare(call), None),
            StmtKind::Initialize(result, call) => (self.prepare(call), Some(*result)),
            _ => (None, None),
        };
        self.with_clause(clause, |this, active| {
            this.covered(clause, active, None, |this| match prepared {
                Some(prepared) => {
                    let value = this.finish(prepared);
                    if let Some(result) = result {
                        let variable = this.variable(result, false);
                        this.move_value(&variable, &value);
                    }
                }
                None => this.statement(body),
            });
        });
    }

    pub fn with_clause(&mut self, clause: &Clause, lower: impl FnOnce(&mut Self, Active)) {
        self.scoped(|this| {
            let known = clause.changes
                || clause.items.iter().any(|item| !matches!(item, Item::Inline { .. }));
            let span = this.span();
            let active =
                Active { name: known.then(|| this.open_clause(clause)), done: this.label() };
            this.at(span);
            lower(this, active);
            this.mark(active.done);
        });
    }

    fn open_clause(&mut self, clause: &Clause) -> Reg {
        let kind = if clause.place == ClausePlace::OverseerCall {
            ClauseKind::OverseerCall
        } else {
            ClauseKind::Plain
        };
        let (result, shape) = match clause.place {
            ClausePlace::FunctionCall(result) if self.tree[result].addressed => {
                let result = self.variable(result, false);
                (self.address_of(&result), self.yield_target(result.ty))
            }
            _ => (self.constant(0), self.constant(0)),
        };
        let kind = self.constant(kind as i64);
        let name = self.enter(Service::OpenClause, &[kind, result, shape]);
        // No handler is active until the arguments of all the teams have been evaluated.
        let has_teams = clause.items.iter().any(|item| matches!(item, Item::Team(_)));
        self.mute(Some(name).filter(|_| has_teams), true);
        clause.items.iter().for_each(|item| self.add_item(item, name));
        self.mute(Some(name).filter(|_| has_teams), false);
        name
    }

    pub fn mute(&mut self, clause: Option<Reg>, muted: bool) {
        if let Some(clause) = clause {
            let muted = self.constant(i64::from(muted));
            self.serve(Service::Mute, &[clause, muted]);
        }
    }

    pub fn add_item(&mut self, item: &Item, clause: Reg) {
        let (event, routine) = match item {
            Item::Inline { event, .. } => (*event, None),
            Item::Routine { event, routine } => (*event, Some(*routine)),
            Item::Team(team) => return self.enable(team, clause),
        };
        let event = self.event_id(self.instance(event));
        let routine = routine.map(|routine| self.routine_id((routine, self.code.arguments)));
        for (group, routine) in [Some(event), None]
            .into_iter()
            .filter_map(|event| Some((Group::Handlers(event), routine?)))
        {
            self.join_group(group, routine);
        }
        let frame = self.frame_of(self.code.source);
        let arguments = [
            clause,
            self.constant(event),
            self.constant(routine.unwrap_or_default().0),
            self.address(frame),
        ];
        self.serve(Service::AddHandler, &arguments);
    }

    pub fn enable(&mut self, team: &Call, clause: Reg) {
        // The team outlives this code, so a value of any size must be on the heap.
        let ([routine, block, size], _) = self.start_arguments(team, |this, value, parameter| {
            this.lasting_argument(value, parameter)
        });
        self.serve(Service::EnableTeam, &[clause, routine, block, size]);
    }

    /// Emits code whose escapes the clause handles, unless `exempt` is set when they occur.
    pub fn covered<T>(
        &mut self,
        clause: &Clause,
        active: Active,
        exempt: Option<Reg>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let escapes = |item: &Item| {
            matches!(item, Item::Inline { event, .. }
                if self.tree[event.0].kind == EventKind::Escape)
        };
        if active.name.is_none() && !clause.items.iter().any(escapes) {
            return self.scoped(body);
        }
        let span = self.span();
        self.catching(body, |this| {
            let pass = this.label();
            this.at(span);
            exempt.into_iter().for_each(|exempt| this.branch(exempt, Test::NotEqual, 0, pass));
            let event = match active.name {
                Some(name) => this.serve(Service::Verdict, &[name]),
                None => this.serve(Service::Caught, &[]),
            };
            this.branch(event, Test::Equal, verdict::ENDED as i64, active.done);
            this.dispatch(clause, active, event, None, pass);
            this.mark(pass);
            this.emit(I::Unwind {});
        })
    }

    /// Runs the handler for an escape or, with `suspension`, for a suspend event. If the clause has
    /// none, control goes to `unhandled`.
    pub fn dispatch(
        &mut self,
        clause: &Clause,
        active: Active,
        event: Reg,
        suspension: Option<&Suspension>,
        unhandled: Label,
    ) {
        let arguments = |this: &mut Self| {
            suspension.map_or_else(
                || this.serve_as(Class::Address, Service::TakeEscape, &[]),
                |own| own.block,
            )
        };
        if let Some(name) = active.name {
            let handler = self.serve(Service::EnterClauseHandler, &[name, event]);
            self.branch(handler, Test::Equal, 0, unhandled);
            self.when(handler, Test::NotEqual, verdict::INLINE as i64, |this| {
                let block = arguments(this);
                let answer = this.call_handler(
                    handler,
                    block,
                    None,
                    suspension.map(|own| [own.process, event]),
                );
                suspension.into_iter().for_each(|own| {
                    this.branch(answer, Test::Equal, answer::RESUMED as i64, own.again)
                });
                this.jump(active.done);
            });
        }
        let kind = if suspension.is_some() { EventKind::Suspend } else { EventKind::Escape };
        for item in &clause.items {
            let Item::Inline { event: handled, parameters, body } = item else { continue };
            if self.tree[handled.0].kind != kind {
                continue;
            }
            let (handled, span) = (self.instance(*handled), self.span());
            let id = self.event_id(handled);
            self.when(event, Test::Equal, id as i64, |this| {
                let block = At::new(arguments(this), 0);
                let lends = parameters
                    .iter()
                    .any(|&id| matches!(this.tree[id].kind, tree::VariableKind::Lent(_)));
                let lender = suspension.filter(|_| lends).map(|suspension| {
                    [suspension.process, this.serve(Service::ProcessSteps, &[suspension.process])]
                });
                this.receive(
                    handled,
                    block,
                    parameters,
                    lender.as_ref().map_or(&[], |words| words),
                );
                let again = suspension.map(|suspension| (suspension.again, this.code.scopes.len()));
                this.code.handlers.push(InlineHandler { event: id, clause: active.name, again });
                this.scoped(|this| {
                    this.guard_variables(parameters);
                    this.own_escaped_arrays(handled.0, parameters);
                    if id == event::RUN_ERROR {
                        this.enter(Service::KeepMessage, &[]);
                    }
                    this.statement(body);
                });
                this.code.handlers.pop();
                this.jump(active.done);
            });
            self.at(span);
        }
        self.jump(unhandled);
    }

    pub fn resume(&mut self) {
        match self.code.handlers.last().and_then(|handler| handler.again) {
            Some((again, depth)) => self.leave_to(depth, |this| this.jump(again)),
            None => self.return_answer(answer::RESUMED),
        }
    }

    pub fn running_clause(&mut self) -> Reg {
        let inline = self.code.handlers.last().and_then(|handler| handler.clause);
        inline.unwrap_or_else(|| self.serve(Service::RunningClause, &[]))
    }

    pub fn disable(&mut self, team: Option<Instance<tree::RoutineId>>) {
        let clause = self.running_clause();
        if let Some(team) = team {
            let team = self.routine_id(self.instance(team));
            let team = self.constant(team.0);
            self.serve(Service::DisableTeam, &[clause, team]);
            return;
        }
        let (event, routine) = match (
            self.code.handlers.last(),
            self.code.source.map(|source| &self.tree[source].role),
        ) {
            (Some(inline), _) => (inline.event, RoutineId(0)),
            (None, Some(tree::Role::Handler(event))) => {
                (self.event_id(self.instance(*event)), self.code.id)
            }
            _ => unreachable!("the checker allows Disable only in a handler"),
        };
        let link = self.code.link.unwrap_or_else(|| self.constant(0));
        let arguments = [clause, self.constant(event), self.constant(routine.0), link];
        self.serve(Service::Disable, &arguments);
    }
}

/// A process that has just suspended in a Continue.
pub struct Suspension {
    pub process: Reg,
    pub block: Reg,
    pub again: Label,
}
