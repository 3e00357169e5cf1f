//! Statements.

use super::designators::Meaning;
use super::*;
use crate::Standard;
use telos_grammar::ast::StmtKind as Syntax;

/// What stands around the statement being checked.
#[derive(Default)]
pub struct Surroundings {
    /// The routine, or the handler, whose frame the statement runs in.
    pub activation: Option<RoutineId>,
    pub exit: Option<LabelId>,
    pub breaks: Vec<LabelId>,
    pub controls: Vec<(VariableId, Span)>,
    /// Multi-type variables, with the types that have been established for them.
    pub narrowings: Vec<(Expr, Type)>,
    /// Records of With statements, with the tag fields that may not change.
    pub fixed_tags: Vec<(Expr, usize)>,
    pub handlers: Vec<handlers::Running>,
    /// The variable that the expression being checked is assigned to.
    pub destination: Option<Expr>,
    pub indexing: bool,
    pub direct_pattern: bool,
    /// Whether statements may run in another order than they are written.
    pub disordered: bool,
    /// Whether it is part of a loop.
    pub repeats: bool,
    /// The innermost statement.
    pub statement: Span,
}

impl<'a> Checker<'a> {
    pub fn activation(&mut self, routine: RoutineId, check: impl FnOnce(&mut Self)) {
        let has_labels =
            self.here().entries.values().any(|(entity, _)| matches!(entity, Entity::Label(_)));
        let disordered = has_labels || !self.here().numbered_labels.is_empty();
        let surroundings =
            Surroundings { activation: Some(routine), disordered, ..Surroundings::default() };
        let outer = std::mem::replace(&mut self.body, surroundings);
        check(self);
        self.body = outer;
        self.check_gotos();
    }

    pub fn block_statement(&mut self, statement: &'a ast::Stmt) -> Stmt {
        let exit = self.new_label(self.body.activation);
        self.body.exit = Some(exit);
        if let Some(routine) = self.body.activation {
            // A repair may have supplied the End, which then has no text.
            let text = self.text(statement.span);
            let word = text.bytes().rev().take(3).take_while(u8::is_ascii_alphabetic).count();
            self.program[routine].end =
                Span::new(statement.span.end - word as u32, statement.span.end);
        }
        self.outermost_statement = statement.span;
        let checked = self.statement(statement);
        followed_by(checked, exit)
    }

    pub fn statement(&mut self, statement: &'a ast::Stmt) -> Stmt {
        let outer = std::mem::replace(&mut self.body.statement, statement.span);
        let reported = self.diagnostics.get_mut().len();
        let check = |this: &mut Self| this.statement_kind(statement);
        let kind = match statement.kind {
            Syntax::While(..)
            | Syntax::Repeat(..)
            | Syntax::For { .. }
            | Syntax::ForStep(..)
            | Syntax::With(..)
            | Syntax::Incontext(..)
            | Syntax::BeginX(_)
            | Syntax::Continue(..) => self.enclosed(statement.span, check),
            _ => self.nested(statement.span, check),
        };
        if self.cursor.is_some() && (kind.is_err() || self.diagnostics.get_mut().len() > reported) {
            self.probe(statement);
        }
        self.body.statement = outer;
        // A refused statement counts as leaving, so that no error about its paths follows.
        Stmt::new(kind.unwrap_or(StmtKind::Evaluate(or_error(Err(Reported)))), statement.span)
    }

    /// A statement that runs only if some condition holds.
    pub fn branch(&mut self, statement: &'a ast::Stmt) -> Stmt {
        self.sometimes(|this| this.statement(statement))
    }

    fn boxed(&mut self, statement: &'a ast::Stmt) -> Box<Stmt> {
        Box::new(self.branch(statement))
    }

    /// A list of statements. A Goto may reach their labels from anywhere within `span`.
    pub fn sequence(&mut self, statements: &'a [ast::Stmt], span: Span) -> Stmt {
        let mut checked = Vec::with_capacity(statements.len());
        for mut statement in statements {
            if let Syntax::Labelled(label, inner) = &statement.kind {
                checked.extend(
                    self.place_label(*label, span)
                        .map(|id| Stmt::new(StmtKind::Label(id), label.span())),
                );
                statement = inner;
            }
            checked.push(self.statement(statement));
        }
        Stmt::new(StmtKind::Sequence(checked), span)
    }

    /// A list of statements that is only a part of its statement.
    pub fn part(&mut self, statements: &'a [ast::Stmt]) -> Stmt {
        let span = statements[0].span.to(statements[statements.len() - 1].span);
        self.sequence(statements, span)
    }

    fn statement_kind(&mut self, statement: &'a ast::Stmt) -> Checked<StmtKind> {
        let span = statement.span;
        Ok(match &statement.kind {
            Syntax::Empty => StmtKind::Empty,
            Syntax::Labelled(..) => self.sequence(std::slice::from_ref(statement), span).kind,
            Syntax::Compound(statements) => self.sequence(statements, span).kind,
            Syntax::Assign(target, value) => self.assignment(target, value)?,
            Syntax::Call(call) => self.call_statement(call)?,
            Syntax::Goto(label) => self.goto(*label)?,
            Syntax::Raise(kind, call) => self.raise(*kind, call)?,
            Syntax::Continue(process, handlers) => {
                self.continue_statement(process, handlers, span)?
            }
            Syntax::BeginX(guarded) => {
                let ast::Guarded { body, handlers, finally } = &**guarded;
                let mut block = self.sometimes(|this| this.part(body));
                if !handlers.is_empty() {
                    block = Stmt::new(
                        StmtKind::Guarded(
                            Box::new(block),
                            self.clause(handlers, ClausePlace::Statement),
                        ),
                        span,
                    );
                }
                match finally {
                    Some(finally) => {
                        StmtKind::Finally(Box::new(block), Box::new(self.part(finally)))
                    }
                    None => block.kind,
                }
            }
            Syntax::If(condition, then, otherwise) => {
                let (condition, then) = (self.condition(condition), self.boxed(then));
                StmtKind::If(
                    Box::new(condition),
                    then,
                    otherwise.as_ref().map(|stmt| self.boxed(stmt)).unwrap_or_default(),
                )
            }
            Syntax::Case(selection) => self.case(selection),
            Syntax::Typecase(selection) => self.typecase(selection)?,
            Syntax::While(condition, body) => self.in_loop(span, |this| {
                Ok(StmtKind::While(this.condition(condition), Box::new(this.statement(body))))
            })?,
            Syntax::Repeat(body, condition) => self.in_loop(span, |this| {
                Ok(StmtKind::Repeat(Box::new(this.part(body)), this.condition(condition)))
            })?,
            Syntax::For { variable, from, downward, to, body } => {
                self.in_loop(span, |this| this.for_statement(*variable, from, to, *downward, body))?
            }
            Syntax::ForStep(generator, body) => {
                self.in_loop(span, |this| this.for_step(generator, body))?
            }
            Syntax::With(subjects, body) => self.with(subjects, body)?.kind,
            Syntax::Incontext(context, body) => StmtKind::Incontext(
                or_error(self.expr_as(context, Type::CONTEXT)),
                self.boxed(body),
            ),
        })
    }

    fn condition(&mut self, condition: &'a ast::Expr) -> Expr {
        or_error(self.expr_as(condition, Type::BOOLEAN))
    }

    fn in_loop(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<StmtKind>,
    ) -> Checked<StmtKind> {
        let end = self.new_label(self.body.activation);
        self.body.breaks.push(end);
        let kind = self.sometimes(|this| {
            let outer = std::mem::replace(&mut this.body.repeats, true);
            let kind = check(this);
            this.body.repeats = outer;
            kind
        });
        self.body.breaks.pop();
        Ok(followed_by(Stmt::new(kind?, span), end).kind)
    }

    fn assignment(&mut self, target: &'a ast::Expr, value: &'a ast::Expr) -> Checked<StmtKind> {
        if let Some((routine, result, is_set)) = self.result_assigned(target) {
            self.notes(routine).sets_result = true;

            let name = root_name(target).expect("a result is assigned by name");
            let variable = self.in_child_scope(|this| {
                this.here_mut()
                    .entries
                    .insert(name.name, (Entity::Variable(result), Span::NOWHERE));
                this.operand(target)
            })?;
            let refused_at_heading =
                variable.ty == self.program[result].ty && !self.types().is_parameter(variable.ty);
            let assignment = Stmt::new(
                self.assign(variable, value, refused_at_heading)?,
                target.span.to(value.span),
            );
            self.use_variable(is_set, target.span)?;
            let done = StmtKind::Initialize(is_set, Expr::ordinal(1, Type::BOOLEAN, target.span));
            return Ok(StmtKind::Sequence(vec![assignment, Stmt::new(done, target.span)]));
        }
        if let ast::ExprKind::Name(name) = target.kind
            && let scope::Found::Entity(entity @ Entity::Routine(_)) = self.find(name)?
        {
            return self.is_not(name.span, &entity, "a variable");
        }
        match self.operand(target) {
            Ok(variable) => self.assign(variable, value, false),
            // The value may hold a mistake of its own.
            Err(Reported) => self.operand(value).and(Err(Reported)),
        }
    }

    /// The function whose result, or a part of it, is the target.
    fn result_assigned(&self, target: &ast::Expr) -> Option<(RoutineId, VariableId, VariableId)> {
        let name = root_name(target)
            .filter(|_| !self.pascal() || matches!(target.kind, ast::ExprKind::Name(_)))?
            .name;
        let is_field = |scope: &Scope| {
            let record = scope.with.as_ref().and_then(|subject| self.types().record(subject.ty));
            record.is_some_and(|record| record.position(name).is_some())
        };
        let scope = self
            .outward(self.scope)
            .find(|scope| is_field(scope) || scope.entries.contains_key(&name))?;
        let &(Entity::Routine((id, _)), _) = scope.entries.get(&name)? else { return None };
        match self.program[id].role {
            Role::Function { result, is_set }
                if self.lineage(self.here().routine).any(|around| around == id) =>
            {
                Some((id, result, is_set))
            }
            _ => None,
        }
    }

    fn assign(&mut self, target: Expr, value: &'a ast::Expr, copyable: bool) -> Checked<StmtKind> {
        let creates = matches!(value.kind, ast::ExprKind::NewProcess(_) | ast::ExprKind::Clone(_));
        self.body.destination = creates.then(|| target.clone());
        let ty = if self.has_run_time_bounds(&target) {
            self.types().open(self.types().family(target.ty))
        } else {
            target.ty
        };
        let span = value.span;
        let value = match self.types().matched(ty) {
            Some(matched) => self.pattern_operand(value, matched),
            None => self.expr(value),
        };
        self.require_writable(&target, "assigned")
            .inspect_err(|_| self.offer_change(&target, span))?;
        let value = value?;
        let fits_as_it_is = self.converts(&value, target.ty)
            && self.types().family(value.ty) != self.types().family(ty);
        let value = self
            .convert(value, if fits_as_it_is || self.pascal() { target.ty } else { ty })
            .inspect_err(|_| self.note_wanted_by(span, self.declaration_of(&target), target.ty))?;
        if !copyable {
            self.require_operation(target.ty, "assign", "assigned", target.span.to(value.span))?;
        }
        Ok(StmtKind::Assign(Box::new(target), value))
    }

    /// Shows the call that does what an assignment into the data base meant to.
    fn offer_change(&self, target: &Expr, value: Span) {
        let Some(error) = self.last_report(Code::StoredValue, target.span) else { return };
        let (help, call) = match self.object_pointer(target) {
            Some(pointer) => (
                "`Replace` gives an object a new value",
                format!("Replace ({}, ", self.text(pointer.span)),
            ),
            None if self.types().holds_structure(target.ty) || !self.is_stored(target) => return,
            None => (
                "`Change` alters a stored value in the current context",
                format!("Change ({}, ", self.text(target.span)),
            ),
        };
        let edits = vec![(target.span.to(value.before()), call), (value.after(), ")".into())];
        error.with(|own| Diagnostic { helps: vec![], ..own }).fix_all(help, edits);
    }

    pub fn call_statement(&mut self, expr: &'a ast::Expr) -> Checked<StmtKind> {
        if let ast::ExprKind::Handled(call, handlers) = &expr.kind {
            return self.handled_procedure(call, handlers);
        }
        let (callee, arguments) = calls::split_call(expr);
        let meaning = self.callee(callee, arguments.is_some())?;
        if let Meaning::Other(Entity::Standard(routine)) = meaning
            && let Some(statement) = self.standard_statement(routine, arguments, expr.span)
        {
            return statement;
        }
        let call = self.apply(meaning, arguments, callee.span, expr.span)?;
        if call.ty != Type::NOTHING && !matches!(call.kind, ExprKind::Standard(Standard::Store, _))
        {
            let error = self.error(
                Code::UnusedResult,
                expr.span,
                format!("the value of {} is not used", self.quote(callee.span)),
            );
            return error.help("a function is called in an expression: assign its result").fail();
        }
        Ok(StmtKind::Evaluate(call))
    }

    fn for_statement(
        &mut self,
        name: Ident,
        from: &'a ast::Expr,
        to: &'a ast::Expr,
        downward: bool,
        body: &'a ast::Stmt,
    ) -> Checked<StmtKind> {
        let variable = self.control_variable(name);
        let ty = variable.map_or(Type::ERROR, |id| self.types().host(self.program[id].ty));
        let (from, to) = (self.expr_as(from, ty), self.expr_as(to, ty));
        let controls = self.body.controls.len();
        self.body.controls.extend(variable.map(|id| (id, name.span)));
        let body = self.statement(body);
        self.body.controls.truncate(controls);
        Ok(StmtKind::For(Box::new(For {
            variable: variable?,
            from: from?,
            to: to?,
            downward,
            body,
        })))
    }

    fn control_variable(&mut self, name: Ident) -> Checked<VariableId> {
        let entity = self.lookup(name)?;
        let Entity::Variable(id) = entity else {
            return self.is_not(name.span, &entity, "a variable");
        };
        let variable = self.use_variable(id, name.span)?;
        let Variable { owner, kind, span, .. } = self.program[id];
        let threatened = self.variable_notes(id).threatened;
        let refusal = || format!("{} cannot control a For loop", self.quote(name.span));
        if !self.types().is_ordinal(variable.ty) {
            return self.fail(
                Code::ControlVariable,
                name.span,
                format!("{}: {} is not an ordinal type", refusal(), self.show(variable.ty)),
            );
        }
        if owner != self.here().routine || kind != VariableKind::Plain {
            let error = self
                .error(Code::ControlVariable, name.span, refusal())
                .label(span, "declared here");
            return error.help("declare it in the Var part of this block").fail();
        }
        if let Some(threat) = threatened {
            return self
                .error(Code::ControlVariable, name.span, refusal())
                .label(threat, "a routine of this block changes it")
                .fail();
        }
        self.note_write(id, name.span, "control another loop")?;
        Ok(id)
    }
}

pub fn followed_by(statement: Stmt, label: LabelId) -> Stmt {
    let span = statement.span;
    Stmt::new(StmtKind::Sequence(vec![statement, Stmt::new(StmtKind::Label(label), span)]), span)
}

/// The name that a variable starts with, if no pointer is followed on the way.
fn root_name(variable: &ast::Expr) -> Option<Ident> {
    match &variable.kind {
        ast::ExprKind::Name(name) => Some(*name),
        ast::ExprKind::Field(whole, _) | ast::ExprKind::Index(whole, _) => root_name(whole),
        _ => None,
    }
}
