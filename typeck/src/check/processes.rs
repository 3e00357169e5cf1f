//! Processes: who may make and run them, and what they may refer to.

use super::access::Lifetime;
use super::designators::Meaning;
use super::*;
use crate::Standard;
use crate::types::Parameter;

/// What gives a routine the right to use processes.
enum Authority {
    Overseer(RoutineId, VariableId),
    Capsule(Type),
}

impl<'a> Checker<'a> {
    fn authority(&mut self, what: &str, span: Span) -> Checked<Authority> {
        let capsule = self.here().capsule;
        let overseer = self
            .lineage(self.here().routine)
            .take_while(|&id| self.program[id].capsule == capsule)
            .find_map(|id| {
                let Role::Overseer { identity } = self.program[id].role else { return None };
                Some((id, identity))
            });
        match (overseer, capsule) {
            (Some((overseer, identity)), _) => {
                self.use_variable(identity, span)?;
                self.program[identity].addressed = true;
                Ok(Authority::Overseer(overseer, identity))
            }
            (None, Some(capsule)) => Ok(Authority::Capsule(capsule)),
            (None, None) => {
                let error = self.error(
                    Code::NotAnOverseer,
                    span,
                    format!("only an overseer or a capsule's routine can {what}"),
                );
                let error = self.offer_kind(error, "Overseer", "make it an overseer");
                error.help("any routine can run a coroutine with `ForStep`").fail()
            }
        }
    }

    /// The instance of the capsule in whose header a variable lies.
    fn instance_of(&self, variable: &Expr, capsule: Type) -> Option<Expr> {
        let holder = variable.wholes().skip(1).find(|whole| whole.ty == capsule);
        holder
            .or_else(|| self.holders(variable).skip(1).find(|whole| whole.ty == capsule))
            .filter(|whole| whole.is_quiet(self.types()))
            .cloned()
    }

    pub fn owned(&mut self, process: Expr, what: &str) -> Checked<Box<Owned>> {
        if self.types().reference_kind(process.ty) != Some(ReferenceKind::Process) {
            return self.expected("a process reference", &process);
        }
        let owner = match self.authority(what, process.span)? {
            Authority::Overseer(_, identity) => Owner::Overseer(identity),
            Authority::Capsule(capsule) => {
                self.instance_of(&process, capsule).map_or(Owner::Capsule(capsule), Owner::Instance)
            }
        };
        Ok(Box::new(Owned { process, owner }))
    }

    /// The owner of a process that is being made.
    fn new_owner(
        &mut self,
        authority: &Authority,
        destination: Option<Expr>,
        span: Span,
    ) -> Checked<Owner> {
        match *authority {
            Authority::Overseer(_, identity) => Ok(Owner::Overseer(identity)),
            Authority::Capsule(capsule) => {
                self.program.features.owners.extend(self.program.types.declaration_id(capsule));
                match destination.and_then(|variable| self.instance_of(&variable, capsule)) {
                    Some(instance) => Ok(Owner::Instance(instance)),
                    None => {
                        let message = "in a capsule, a new process must be assigned \
                            to a field of an instance's header";
                        self.fail(Code::CapsuleProcess, span, message)
                    }
                }
            }
        }
    }

    pub fn new_process(&mut self, call: &'a ast::Expr, span: Span) -> Checked<Expr> {
        let destination = self.body.destination.take();
        let authority = self.authority("make a process", span)?;
        let (call, form) = self.coroutine_call(call)?;
        let owner = self.new_owner(&authority, destination, span)?;
        if let Callee::Routine((coroutine, _)) = call.callee {
            let Routine { parent, capsule, .. } = self.program[coroutine];
            match authority {
                Authority::Capsule(own) if capsule != Some(own) => {
                    return self.fail(
                        Code::CapsuleProcess,
                        call.span,
                        "a capsule makes processes only of its own coroutines",
                    );
                }
                Authority::Overseer(overseer, _)
                    if parent.is_some_and(|parent| !self.outlives(parent, overseer)) =>
                {
                    return self.fail(
                        Code::CouldOutlive,
                        call.span,
                        "this process could outlive the routine that its coroutine is declared in",
                    );
                }
                _ => {}
            }
        }
        let Call { callee, arguments, span: call_span } = call;
        let parameters = self.types().signature(form).ok_or(Reported)?.parameters;
        let arguments = self
            .each(arguments.into_iter().zip(&parameters), |this, (value, parameter)| {
                this.process_argument(value, parameter, &authority, &owner)
            })?;
        let ty = self.types().reference(ReferenceKind::Process, &[form]);
        Ok(Expr::new(
            ExprKind::NewProcess(
                Box::new(Call { callee, arguments, span: call_span }),
                Box::new(owner),
            ),
            ty,
            span,
        ))
    }

    fn outlives(&self, routine: RoutineId, overseer: RoutineId) -> bool {
        self.lineage(Some(overseer)).any(|around| around == routine)
    }

    fn process_argument(
        &mut self,
        value: Expr,
        parameter: &Parameter,
        authority: &Authority,
        owner: &Owner,
    ) -> Checked<Expr> {
        match parameter.mode {
            Mode::Value => return Ok(value),
            Mode::ReadOnly
                if !self.is_variable(&value) || matches!(value.kind, ExprKind::Narrowed(_)) =>
            {
                return self.kept(value);
            }
            _ => self.require_not_narrowed(&value)?,
        }
        let lasts = match (self.lifetime(&value), authority, owner) {
            (Lifetime::Lasting, ..) => true,
            (
                Lifetime::Local(routine) | Lifetime::Borrowed(routine),
                Authority::Overseer(overseer, _),
                _,
            ) => self.outlives(routine, *overseer),
            (_, _, Owner::Instance(instance)) => self.lies_in(&value, instance),
            _ => false,
        };
        if !lasts {
            let error = self.error(
                Code::CouldOutlive,
                value.span,
                format!("the process could outlive {}", self.quote(value.span)),
            );
            return error
                .help("pass a variable of its owner, a global one, or one made by New")
                .fail();
        }
        Ok(value)
    }

    /// Whether a variable surely lies in `whole`.
    pub fn lies_in(&self, part: &Expr, whole: &Expr) -> bool {
        self.holders(part).any(|around| {
            self.holders(whole)
                .take_while(|own| own.ty == whole.ty)
                .any(|own| around.same_variable(own))
        })
    }

    fn coroutine_call(&mut self, call: &'a ast::Expr) -> Checked<(Call, Type)> {
        let (name, arguments) = calls::split_call(call);
        let meaning = self.meaning(name)?;
        self.started(meaning, name.span, arguments, call.span)
    }

    fn started(
        &mut self,
        meaning: Meaning,
        name: Span,
        arguments: Option<&'a ast::Arguments>,
        span: Span,
    ) -> Checked<(Call, Type)> {
        let callable = match meaning {
            Meaning::Value(value)
                if self.types().reference_kind(value.ty) != Some(ReferenceKind::Routine) =>
            {
                return self.expected("a coroutine", &value);
            }
            Meaning::Other(Entity::Standard(routine)) if standard::is_generator(routine) => {
                let written = arguments.map_or(&[][..], |arguments| &arguments.list);
                return self.standard_coroutine(routine, written, span);
            }
            Meaning::Other(entity) => return self.is_not(name, &entity, "a coroutine"),
            meaning => self.callable_of(meaning, name)?,
        };
        if callable.signature.kind != RoutineKind::Coroutine {
            return self.fail(
                Code::NotACoroutine,
                name,
                format!(
                    "{} is {}, not a coroutine",
                    self.quote(name),
                    routines::describe(callable.signature.kind)
                ),
            );
        }
        let form = match &callable.callee {
            Callee::Routine((id, arguments)) => {
                self.types().substitute(self.program[*id].form, *arguments)
            }
            Callee::Value(reference) => self.only_target(reference)?,
            Callee::Required(..) => {
                self.new_type(None, name, Kind::Form(callable.signature.clone()))
            }
        };
        Ok((self.bind_call(callable, arguments, name, span)?, form))
    }

    pub fn clone_process(&mut self, process: &'a ast::Expr, span: Span) -> Checked<Expr> {
        let destination = self.body.destination.take();
        let authority = self.authority("clone a process", span)?;
        let process = self.expr(process)?;
        let original = self.owned(process, "clone a process")?;
        self.only_target(&original.process)?;
        let (owner, ty) = (self.new_owner(&authority, destination, span)?, original.process.ty);
        self.program.features.clones = true;
        Ok(Expr::new(ExprKind::Clone(original, Box::new(owner)), ty, span))
    }

    pub fn process_parameter(&mut self, process: Expr, name: Ident, span: Span) -> Checked<Expr> {
        let owned = self.owned(process, "use a process's parameters")?;
        let form = self.only_target(&owned.process)?;
        let signature = self.types().signature(form).ok_or(Reported)?;
        let Some(at) = signature.parameters.iter().position(|own| own.name == name.name) else {
            let message = format!("{} has no parameter {}", self.show(form), self.quote(name.span));
            let error = self.error(Code::NoSuchMember, name.span, message);
            return self.suggest(error, name, || self.parameter_candidates(&signature));
        };
        let Parameter { ty, span: declared, .. } = signature.parameters[at];
        self.refer_typed(name.span, declared, ty);
        Ok(self.narrowed(Expr::new(ExprKind::ProcessParameter(owned, at), ty, span)))
    }

    pub fn continue_statement(
        &mut self,
        process: &'a ast::Expr,
        handlers: &'a [ast::Handler],
        span: Span,
    ) -> Checked<StmtKind> {
        let owned =
            self.expr(process).and_then(|process| self.owned(process, "continue a process"));
        let clause = self.clause(handlers, ClausePlace::Continue);
        let owned = owned?;
        let forms = self.types().targets_of(owned.process.ty);
        self.note_continuation(
            warnings::Source::Forms(forms),
            &clause,
            Span::new(span.start, process.span.end),
        );
        Ok(StmtKind::Continue(owned, clause))
    }

    pub fn for_step(&mut self, heading: &'a ast::Expr, body: &'a ast::Stmt) -> Checked<StmtKind> {
        let (call, handlers) = match &heading.kind {
            ast::ExprKind::Handled(call, handlers) => (&**call, &handlers[..]),
            _ => (heading, &[][..]),
        };
        let generator = self.generator(call);
        let clause = self.clause(handlers, ClausePlace::Statement);
        let body = Box::new(self.statement(body));
        Ok(StmtKind::ForStep(Box::new(generator?), clause, body))
    }

    fn generator(&mut self, call: &'a ast::Expr) -> Checked<Generator> {
        let (name, arguments) = calls::split_call(call);
        match self.meaning(name)? {
            Meaning::Other(Entity::Standard(routine)) if standard::is_generator(routine) => {
                let list = arguments.map_or(&[][..], |arguments| &arguments.list);
                Ok(Generator::Standard(
                    routine,
                    self.standard_generator(routine, list, true, call.span)?,
                ))
            }
            meaning => {
                let (call, form) = self.started(meaning, name.span, arguments, call.span)?;
                let parameters = self.types().signature(form).ok_or(Reported)?.parameters;
                self.require_none_narrowed(&call.arguments, &parameters)?;
                let source = match call.callee {
                    Callee::Routine((coroutine, _)) => warnings::Source::Generator(coroutine),
                    _ => warnings::Source::GeneratorForm(form),
                };
                self.note_continuation(source, &Clause::default(), call.span);
                Ok(Generator::Coroutine(call))
            }
        }
    }

    pub fn terminate(&mut self, arguments: &'a [ast::Expr], span: Span) -> Checked<StmtKind> {
        let [process] = arguments else { return self.wrong_count(Standard::Terminate, span) };
        let process = self.expr(process)?;
        self.owned(process, "terminate a process").map(StmtKind::Terminate)
    }
}
