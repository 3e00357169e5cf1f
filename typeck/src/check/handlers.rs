//! Handler clauses, and the routines that only handlers may call.

use super::access::Lifetime;
use super::designators::Meaning;
use super::statements::followed_by;
use super::*;
use crate::Standard;
use crate::small_map::SmallMap;

/// A handler whose statement is being checked.
pub struct Running {
    event: Instance<EventId>,
    parameters: Vec<(Name, VariableId)>,
    place: Place,
    /// Whether it uses Enable or Disable.
    changes: bool,
}

#[derive(Clone, Copy)]
pub enum Place {
    /// In a clause; that of a function call has a label after the call, for Yield.
    Clause(ClausePlace, Option<LabelId>),
    Team(RoutineId),
}

impl<'a> Checker<'a> {
    pub fn handled_procedure(
        &mut self,
        call: &'a ast::Expr,
        handlers: &'a [ast::Handler],
    ) -> Checked<StmtKind> {
        let span = call.span;
        let statement = self.call_statement(call);
        let called = match &statement {
            Ok(StmtKind::Evaluate(call)) => self.called_kind(call),
            Ok(_) => None,
            Err(Reported) => Some(RoutineKind::Overseer),
        };
        let place = if called == Some(RoutineKind::Overseer) {
            ClausePlace::OverseerCall
        } else {
            ClausePlace::Statement
        };
        let noted = self.calls_noted();
        let clause = self.clause(handlers, place);
        self.note_handled(noted, span, &clause);
        Ok(StmtKind::Guarded(Box::new(Stmt::new(statement?, span)), clause))
    }

    fn called_kind(&self, call: &Expr) -> Option<RoutineKind> {
        let types = self.types();
        let form = match &call.kind {
            ExprKind::Call(call) => match &call.callee {
                Callee::Routine((id, _)) => return Some(self.program[*id].signature.kind),
                Callee::Required(_, _, signature) => return Some(signature.kind),
                Callee::Value(reference) => types.target(reference.ty, ReferenceKind::Routine)?,
            },
            ExprKind::Execute(record) => types.record(record.ty)?.form?,
            _ => return None,
        };
        Some(types.signature(form)?.kind)
    }

    pub fn handled_function(
        &mut self,
        call: &'a ast::Expr,
        handlers: &'a [ast::Handler],
        span: Span,
    ) -> Checked<Expr> {
        let activation = self.body.activation;
        // A handler is a statement, and a declaration has no routine for those.
        if activation.is_none() {
            return self.fail(Code::NotConstant, span, "a call with handlers is not a constant");
        }
        let value = self.call(call)?;
        let ty = value.ty;
        if ty == Type::NOTHING {
            return Ok(value);
        }
        let result = self.new_variable("Yield", span, ty, VariableKind::Plain, activation);
        let done = self.new_label(activation);
        let clause = self.clause_at(handlers, ClausePlace::FunctionCall(result), Some(done));
        self.program[result].addressed |=
            clause.changes || clause.items.iter().any(|item| matches!(item, Item::Team(_)));
        let call = Box::new(Stmt::new(StmtKind::Initialize(result, value), span));
        let guarded = followed_by(Stmt::new(StmtKind::Guarded(call, clause), span), done);
        Ok(Expr::new(ExprKind::Block(Box::new(guarded), result), ty, span))
    }

    pub fn clause(&mut self, handlers: &'a [ast::Handler], place: ClausePlace) -> Clause {
        self.clause_at(handlers, place, None)
    }

    fn clause_at(
        &mut self,
        handlers: &'a [ast::Handler],
        place: ClausePlace,
        done: Option<LabelId>,
    ) -> Clause {
        let mut clause = Clause { place, ..Clause::default() };
        let mut handled = SmallMap::default();
        let direct_pattern = std::mem::take(&mut self.body.direct_pattern);
        for handler in handlers {
            let item = match &handler.body {
                Some(body) => self.handler(
                    &handler.subject,
                    body,
                    Place::Clause(place, done),
                    &mut handled,
                    &mut clause.changes,
                ),
                None => self.team_call(&handler.subject, place).map(Item::Team),
            };
            clause.items.extend(item);
        }
        self.body.direct_pattern = direct_pattern;
        clause
    }

    pub fn handler(
        &mut self,
        subject: &'a ast::Expr,
        body: &'a ast::Stmt,
        place: Place,
        handled: &mut SmallMap<Instance<EventId>, Span>,
        changes: &mut bool,
    ) -> Checked<Item> {
        let span = subject.span;
        let declared = self.event(subject)?;
        let event = self.occurring(declared);
        if let Some(first) = handled.insert_new(event, span) {
            self.error(
                Code::BadHandler,
                span,
                format!("{} has two handlers here", self.quote(span)),
            )
            .label(first, "the other one");
        }

        let statement = matches!(place, Place::Clause(..)).then_some(self.body.statement);
        self.guards.push(warnings::Guard { event: event.0, handler: span, statement });
        let kind = self.program[event.0].kind;
        let inline = match (kind, place) {
            (_, Place::Team(_))
            | (EventKind::Signal, _)
            | (EventKind::Suspend, Place::Clause(ClausePlace::OverseerCall, _)) => false,
            (EventKind::Escape, _)
            | (EventKind::Suspend, Place::Clause(ClausePlace::Continue, _)) => true,
            (EventKind::Suspend, _) => return self.misplaced_suspend_handler(span),
        };
        let outer = (self.body.activation, self.body.disordered);
        let routine = (!inline).then(|| self.handler_routine(event, span));
        (self.body.activation, self.body.disordered) = (routine.or(outer.0), true);
        let (running, body) = self.in_child_scope(|this| {
            let parameters =
                this.handler_parameters(declared, inline && kind == EventKind::Suspend);
            this.body.handlers.push(Running { event: declared, parameters, place, changes: false });
            let body = this.statement(body);
            (this.body.handlers.pop().expect("pushed above"), body)
        });
        (self.body.activation, self.body.disordered) = outer;
        *changes |= running.changes;
        match place {
            _ if !self.can_complete(&body) => {}
            Place::Team(team) => self.notes(team).open_end = Some(span),
            Place::Clause(ClausePlace::FunctionCall(_), _) => self.open_end(span, body.span, kind),
            Place::Clause(..) => {}
        }
        let parameters = running.parameters.into_iter().map(|(_, variable)| variable).collect();
        let Some(routine) = routine else { return Ok(Item::Inline { event, parameters, body }) };
        (self.program[routine].parameters, self.program[routine].body) = (parameters, body);
        Ok(Item::Routine { event, routine })
    }

    fn handler_routine(&mut self, event: Instance<EventId>, span: Span) -> RoutineId {
        let name = Ident { name: self.types().routine_field(), span };
        let routine = self.new_routine(name, routines::plain_signature(), Role::Handler(event));
        self.program[routine].parent =
            self.body.activation.filter(|&outer| Some(outer) != self.program.main);
        self.program[routine].name = format!("the handler of {}", self.excerpt(span));
        self.program.features.handler_routines = true;
        routine
    }

    fn handler_parameters(
        &mut self,
        event: Instance<EventId>,
        lent: bool,
    ) -> Vec<(Name, VariableId)> {
        let declare = |this: &mut Self, (at, parameter): (usize, crate::types::Parameter)| {
            let by_reference = parameter.mode != Mode::Value || this.types().is_open(parameter.ty);
            let kind = if lent && by_reference {
                VariableKind::Lent(parameter.mode)
            } else {
                VariableKind::Parameter(parameter.mode)
            };
            let variable = this.new_variable(
                &parameter.spelling,
                parameter.span,
                parameter.ty,
                kind,
                this.body.activation,
            );
            let notes = this.variable_notes(variable);
            (notes.event_parameter, notes.event_arguments) = (Some((event.0, at)), event.1);
            let hides =
                this.program[event.0].implicit.get(at).is_none_or(|implicit| implicit.hides);
            if hides || !this.is_taken(parameter.name) {
                let entry = (Entity::Variable(variable), Span::NOWHERE);
                this.here_mut().entries.insert(parameter.name, entry);
            }
            (parameter.name, variable)
        };
        self.event_signature(event)
            .parameters
            .into_iter()
            .enumerate()
            .map(|parameter| declare(self, parameter))
            .collect()
    }

    /// Whether this variable is the `Change` of a handler of DBOConflict.
    pub fn is_changed_context(&self, variable: VariableId) -> bool {
        let parameter = self.variables[variable.0 as usize].event_parameter;
        parameter.is_some_and(|(event, _)| {
            self.occurring((event, TypeList::default())).0 == EventId::CONFLICT
        }) && self.program[variable].name.eq_ignore_ascii_case(Standard::Change.name())
    }

    pub fn misplaced_suspend_handler<T>(&self, span: Span) -> Checked<T> {
        self.fail(
            Code::MisplacedSuspendHandler,
            span,
            "a suspend event can be handled only in a Continue statement or on an overseer call",
        )
    }

    fn open_end(&self, span: Span, body: Span, kind: EventKind) {
        let message = "this handler can end without a value for the function call";
        let error = self.error(Code::OpenEndedHandler, span, message);
        let error = match kind {
            EventKind::Escape => error,
            _ => {
                error.wrap("let the function go on, with `Resume`", "Begin ", body, "; Resume End")
            }
        };
        error.help(
            "end every path with `Yield (value)`, to give the call's value, or with an Escape",
        );
    }

    /// `event.name` in a handler of that event.
    pub fn event_parameter(
        &mut self,
        event: Instance<EventId>,
        name: Ident,
        span: Span,
    ) -> Checked<Meaning> {
        let Some(running) = self.body.handlers.iter().rev().find(|running| running.event == event)
        else {
            return self.fail(
                Code::OutsideHandler,
                span,
                "an event's parameters exist only in its handler",
            );
        };
        let known = || self.parameter_candidates(&self.event_signature(event));
        self.offer(name, known);
        let Some(&(_, variable)) = running.parameters.iter().find(|(own, _)| *own == name.name)
        else {
            let message = format!("this event has no parameter {}", self.quote(name.span));
            return self.suggest(self.error(Code::NoSuchMember, name.span, message), name, known);
        };
        self.refer_to(name, &Entity::Variable(variable), Span::NOWHERE);
        self.entity_meaning(Entity::Variable(variable), span)
    }

    /// Resume, Yield, Enable and Disable.
    pub fn handler_statement(
        &mut self,
        routine: Standard,
        arguments: &'a [ast::Expr],
        span: Span,
    ) -> Checked<StmtKind> {
        let Some(running) = self.body.handlers.last_mut() else {
            let error = self.error(
                Code::OutsideHandler,
                span,
                format!("{} can stand only in a handler", routine.name()),
            );
            return match routine {
                Standard::Yield => {
                    error.help("a generator sets a Var parameter, and then does `Suspend Step`")
                }
                _ => error,
            }
            .fail();
        };
        running.changes |= matches!(routine, Standard::Enable | Standard::Disable);
        let (event, place) = (running.event.0, running.place);
        match (routine, arguments) {
            (Standard::Resume, []) if self.program[event].kind == EventKind::Escape => self
                .error(Code::CannotResume, span, "the handler of an escape event cannot Resume")
                .help("an escape ends what caused it; a Signal can be resumed")
                .fail(),
            (Standard::Resume, []) => Ok(StmtKind::Resume),
            (Standard::Yield, [value]) => self.yield_statement(value, span),
            (Standard::Disable, []) => Ok(StmtKind::Disable(None)),
            (Standard::Disable, [team]) => Ok(StmtKind::Disable(Some(self.team(team)?))),
            (Standard::Enable, [team]) => {
                let place =
                    if let Place::Clause(place, _) = place { place } else { ClausePlace::Continue };
                let attached = self.attached_teams.len();
                let call = self.team_call(team, place)?;
                if matches!(self.body.handlers.last(), Some(Running { place: Place::Team(_), .. }))
                {
                    // Where a team is attached is known only at run time.
                    self.attached_teams.truncate(attached);
                }
                self.outlasting_handler(call).map(|call| StmtKind::Enable(Box::new(call)))
            }
            _ => self.wrong_count(routine, span),
        }
    }

    /// An enabled team outlives the handler that enables it, and so that handler's event.
    fn outlasting_handler(&mut self, mut call: Call) -> Checked<Call> {
        let Callee::Routine((team, _)) = call.callee else { return Ok(call) };
        let parameters = self.program[team].signature.parameters.clone();
        let arguments = std::mem::take(&mut call.arguments).into_iter().zip(&parameters);
        call.arguments = self.each(arguments, |this, (value, parameter)| {
            let own = this.body.handlers.last().map_or(&[][..], |running| &running.parameters);
            let of_event = |part: &Expr| match part.kind {
                ExprKind::Variable(id) => own.iter().any(|&(_, own)| own == id),
                _ => false,
            };
            let passing = matches!(this.lifetime(&value), Lifetime::Passing | Lifetime::Bound)
                || matches!(value.kind, ExprKind::Narrowed(_))
                || this.holders(&value).any(of_event);
            match parameter.mode {
                Mode::Var if passing => {
                    let message = format!("the team would outlive {}", this.quote(value.span));
                    this.fail(Code::CouldOutlive, value.span, message)
                }
                Mode::ReadOnly if passing => this.kept(value),
                _ => Ok(value),
            }
        })?;
        Ok(call)
    }

    fn yield_statement(&mut self, value: &'a ast::Expr, span: Span) -> Checked<StmtKind> {
        let mut places = self.body.handlers.iter().rev().map(|running| running.place);
        match places.find(|place| matches!(place, Place::Team(_) | Place::Clause(_, Some(_)))) {
            Some(Place::Clause(ClausePlace::FunctionCall(result), Some(done))) => {
                let value = self.copy_as(value, self.program[result].ty, "yielded")?;
                self.use_variable(result, span)?;
                // As a call, Yield only causes its Entry event.
                let call =
                    Expr::new(ExprKind::Standard(Standard::Yield, vec![]), Type::NOTHING, span);
                let steps = [
                    StmtKind::Initialize(result, value),
                    StmtKind::Evaluate(call),
                    self.jump(done, span),
                ];
                Ok(StmtKind::Sequence(steps.map(|kind| Stmt::new(kind, span)).into()))
            }
            Some(Place::Team(team))
                if self.body.activation.and_then(|handler| self.program[handler].parent)
                    == Some(team) =>
            {
                let value = self.expr(value)?;
                let plain = if self.is_text(value.ty) && value.ty != Type::CHAR {
                    Type::STRING
                } else {
                    self.types().host(value.ty)
                };
                // A value takes the type of the team's first Yield, if it can. That of a set may be too narrow.
                let first = self.notes(team).yields.first().copied();
                let is_taken = |&ty: &Type| {
                    self.converts(&value, ty) && self.types().set_base(ty).is_none()
                        || self.types().matched(ty).is_some()
                        || self.is_parameterless_function(value.ty)
                };
                let ty = first.filter(is_taken).unwrap_or(plain);
                if !self.notes(team).yields.contains(&ty) {
                    self.notes(team).yields.push(ty);
                }
                self.convert(value, ty).map(StmtKind::Yield)
            }
            _ => self.fail(
                Code::BadYield,
                span,
                "Yield can stand only in a handler on a function call",
            ),
        }
    }
}
