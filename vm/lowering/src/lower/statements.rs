//! Statements.

use super::*;
use telos_bytecode::Switch;
use tree::{Selection, StmtKind};

impl Lowerer<'_> {
    pub fn statement(&mut self, statement: &Stmt) {
        let used = self.code.used;
        self.at(statement.span);
        self.scoped(|this| this.statement_in_scope(statement));
        self.code.used = used;
    }

    fn statement_in_scope(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Empty | StmtKind::Label(_) => {}
            StmtKind::Sequence(statements) => self.sequence(statements),
            StmtKind::Goto(label) => self.goto(*label),
            StmtKind::Assign(target, value) => self.assignment(target, value),
            StmtKind::Initialize(variable, value) => self.initialize_variable(*variable, value),
            StmtKind::Evaluate(call) => _ = self.invocation(call),
            StmtKind::If(condition, then, otherwise) => {
                let (other, done) = (self.label(), self.label());
                self.jump_if(condition, false, other);
                self.statement(then);
                self.jump(done);
                self.mark(other);
                self.statement(otherwise);
                self.mark(done);
            }
            StmtKind::Case(selection) => {
                let subject = self.scalar(&selection.subject);
                self.select(
                    subject,
                    selection,
                    |_, &range| range,
                    "this Case has no label for {0}".into(),
                );
            }
            StmtKind::Typecase(selection) => self.typecase(selection),
            StmtKind::While(condition, body) => {
                let (head, done) = (self.loop_head(), self.label());
                self.jump_if(condition, false, done);
                self.statement(body);
                self.jump(head);
                self.mark(done);
            }
            StmtKind::Repeat(body, condition) => {
                let head = self.loop_head();
                self.statement(body);
                self.jump_if(condition, false, head);
            }
            StmtKind::For(heading) => self.for_loop(heading),
            StmtKind::ForStep(generator, clause, body) => {
                self.for_step(generator, clause, body, statement.span)
            }
            StmtKind::With { alias, record, tags, body } => self.with(*alias, record, tags, body),
            StmtKind::Incontext(context, body) => {
                let reference = self.scalar(context);
                self.at(context.span);
                self.enter(Service::EnterContext, &[reference]);
                self.statement(body);
            }
            StmtKind::Guarded(body, clause) => self.guarded(body, clause),
            StmtKind::Finally(body, finally) => self.finally(body, finally),
            StmtKind::Raise(raise) => self.raise(raise, statement.span),
            StmtKind::Continue(owned, clause) => self.continue_statement(owned, clause),
            StmtKind::Terminate(owned) => {
                let arguments = self.owned(owned, self.has_demons(Standard::Terminate, None));
                self.at(statement.span);
                let process = Place::value(self.ty(owned.process.ty), arguments[0]);
                self.watched_statement(Standard::Terminate, &[process], |this| {
                    this.serve(Service::Terminate, &arguments);
                });
            }
            StmtKind::Resume => self.watched_statement(Standard::Resume, &[], Self::resume),
            StmtKind::Yield(value) => self.team_yield(value),
            StmtKind::Enable(team) => self.watched_statement(Standard::Enable, &[], |this| {
                let clause = this.running_clause();
                this.enable(team, clause);
            }),
            StmtKind::Disable(team) => {
                self.watched_statement(Standard::Disable, &[], |this| this.disable(*team))
            }
        }
    }

    fn initialize_variable(&mut self, variable: VariableId, value: &Expr) {
        let (source, place) = (self.operand(value, false), self.variable(variable, false));
        if places::is_variable(value) && self.owns_processes(place.ty) {
            // Its processes stay where they are, so only Assign can give the copy any.
            self.clear(&place);
            self.assign(&place, &source);
        } else {
            self.move_value(&place, &source);
        }
    }

    fn sequence(&mut self, statements: &[Stmt]) {
        let labels = statements.iter().filter_map(|statement| {
            if let StmtKind::Label(id) = statement.kind { Some(id) } else { None }
        });
        let distant: Vec<_> = labels.clone().filter(|&id| self.tree[id].distant).collect();
        let depth = self.code.scopes.len() + usize::from(!distant.is_empty());
        for id in labels {
            let label = self.label();
            self.code.labels.insert(id, (label, depth));
        }
        let body = |this: &mut Self| {
            for (at, statement) in statements.iter().enumerate() {
                if let StmtKind::Label(id) = statement.kind {
                    this.mark(this.code.labels[&id].0);
                    if at + 1 < statements.len() {
                        this.at(statement.span);
                        this.emit(I::Loop { polls: true });
                    }
                }
                this.statement(statement);
            }
        };
        if distant.is_empty() {
            return body(self);
        }
        self.catching(body, |this| {
            for id in distant {
                let destination = this.destination(id);
                let arrived = this.serve(Service::Arrived, &destination);
                this.branch(arrived, Test::NotEqual, 0, this.code.labels[&id].0);
            }
            this.emit(I::Unwind {});
        });
    }

    /// Names a label in one activation of its routine.
    fn destination(&mut self, label: tree::LabelId) -> [Reg; 2] {
        let frame = self.frame_of(Some(self.tree[label].owner));
        [self.address(frame), self.constant(label.0)]
    }

    fn goto(&mut self, id: tree::LabelId) {
        if Some(self.tree[id].owner) == self.code.source {
            let (label, depth) = self.code.labels[&id];
            return self.leave_to(depth, |this| this.jump(label));
        }
        let destination = self.destination(id);
        self.serve(Service::Goto, &destination);
        self.emit(I::Unwind {});
    }

    fn select<L>(
        &mut self,
        subject: Reg,
        selection: &Selection<L>,
        range: impl Fn(&mut Self, &L) -> (i64, i64),
        unmatched: String,
    ) {
        let (otherwise, done) = (self.label(), self.label());
        let arms: Vec<Label> = selection.arms.iter().map(|_| self.label()).collect();
        let labelled = selection
            .arms
            .iter()
            .zip(&arms)
            .flat_map(|((labels, _), &arm)| labels.iter().map(move |label| (label, arm)));
        let mut cases: Vec<_> = labelled
            .map(|(label, arm)| (range(self, label), arm))
            .map(|((low, high), arm)| (low, high, arm))
            .collect();
        // Two type parameters may stand for one type, and then the first arm has it.
        cases.sort_by_key(|case| case.0);
        cases.dedup_by_key(|case| case.0);
        self.at(selection.subject.span);
        self.emit(I::Switch { a: subject, switch: Box::new(Switch { cases, otherwise }) });
        self.mark(otherwise);
        match &selection.otherwise {
            Some(statement) => self.statement(statement),
            None => self.fail(subject, unmatched, self.ty(selection.subject.ty)),
        }
        for ((_, statement), arm) in selection.arms.iter().zip(arms) {
            self.jump(done);
            self.mark(arm);
            self.statement(statement);
        }
        self.mark(done);
    }

    fn typecase(&mut self, selection: &Selection<Type>) {
        let reference = self.scalar(&selection.subject);
        self.at(selection.subject.span);
        let shape = self.referent(reference, self.ty(selection.subject.ty));
        if selection.otherwise.is_none() {
            self.check(shape, (0, i64::MAX), "this is Nil, which has no type", Type::INTEGER);
        }
        let listed: Vec<_> = selection
            .arms
            .iter()
            .flat_map(|(types, _)| types)
            .map(|&ty| format!("`{}`", self.types.show(self.ty(ty))))
            .collect();
        let own = |this: &mut Self, &ty: &Type| {
            let shape = this.referent_number(this.ty(ty));
            (shape, shape)
        };
        self.select(
            shape,
            selection,
            own,
            format!("this does not refer to {}", listed.join(" or ")),
        );
    }

    /// A loop over an empty array runs no times, even if its upper bound is no value of the index type.
    fn limit(&mut self, limit: &Expr) -> Reg {
        match &limit.kind {
            ExprKind::Standard(Standard::HiBound, arguments) => self.scoped(|this| {
                this.bound(Standard::HiBound, &arguments[0], &arguments[1], this.ty(limit.ty))
            }),
            _ => self.scalar(limit),
        }
    }

    fn for_loop(&mut self, tree::For { variable, from, to, downward, body }: &tree::For) {
        let (first, last, done) = (self.limit(from), self.limit(to), self.label());
        let (past, step, (low, high)) = if *downward {
            (Test::Less, -1, (last, first))
        } else {
            (Test::Greater, 1, (first, last))
        };
        self.emit(I::Branch { test: past, a: first, b: last, target: done });
        let place = self.variable(*variable, false);
        for (bound, span) in [(first, from.span), (last, to.span)] {
            self.at(span);
            self.require_in(bound, place.ty);
        }
        // The body cannot change the variable, so its reads of it need not go to memory.
        let counter = match place.location {
            places::Location::Register(reg) => reg,
            places::Location::Memory(_) => self.register(Class::Word),
        };
        self.emit(I::Move { to: Out(counter), a: first });
        let head = self.loop_head();
        self.emit(I::AssumeBetween { a: counter, low, high });
        self.store(&place, counter);
        self.code.counters.push((*variable, counter));
        self.statement(body);
        self.code.counters.pop();
        self.at(from.span);
        self.emit(I::Next { counter: telos_bytecode::Counter(counter), last, step, target: head });
        self.mark(done);
    }

    fn with(&mut self, alias: VariableId, record: &Expr, tags: &[(usize, i64)], body: &Stmt) {
        if self.tree[alias].kind != tree::VariableKind::Alias {
            self.initialize_variable(alias, record);
            let process = self.variable(alias, false);
            let reference = self.load(&process);
            self.enter(Service::Pin, &[reference]);
            return self.statement(body);
        }
        let place = self.reach(record, Intent::HOLD);
        let mut words = self.reference(&place, self.dynamic_dimensions(alias));
        words.extend(place.pointer.filter(|_| self.tree.features.data_base));
        self.declare_reference(alias, &words);
        self.at(record.span);
        for &(tag, wanted) in tags {
            let tag = self.field(&place, tag, false);
            let value = self.load(&tag);
            self.check(value, (wanted, wanted), "this record's tag is {0}, not {1}", tag.ty);
        }
        self.statement(body);
    }
}
