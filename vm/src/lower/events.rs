//! Causing events, and taking their arguments in handlers.

use super::*;
use crate::runtime::answer;
use tree::EventKind;

impl Lowerer<'_> {
    fn event_parameters(&self, (event, arguments): Instance<tree::EventId>) -> Vec<Parameter> {
        self.types.substitute_signature(&self.tree[event].signature, arguments).parameters
    }

    pub fn raise(&mut self, raise: &tree::Raise, span: Span) {
        if raise.event.0 == tree::EventId::MATCHED
            && let Some((succeeded, depth)) =
                self.code.matched.filter(|&(_, depth)| depth == self.code.scopes.len())
        {
            // Nothing stands between, so this need not be an escape at all.
            return self.leave_to(depth, |this| this.jump(succeeded));
        }
        let instance = self.instance(raise.event);
        let (parameters, id) = (self.event_parameters(instance), self.event_id(instance));
        let arguments = self.arguments(&raise.arguments, &parameters);
        self.at(span);
        let [block, size] = if parameters.is_empty() {
            [self.constant(0); 2]
        } else {
            self.fill_block(&parameters, &arguments, None)
        };
        let event = self.constant(id);
        match self.tree[instance.0].kind {
            EventKind::Escape => {
                for (argument, _) in arguments
                    .iter()
                    .zip(&parameters)
                    .filter(|(_, parameter)| parameter.mode == Mode::Var)
                {
                    let address = self.address_of(argument);
                    self.serve(Service::RequireLasting, &[address]);
                }
                self.describe_arguments(id, &parameters);
                self.serve(Service::Escape, &[event, block, size]);
                self.emit(I::Unwind {});
            }
            EventKind::Signal => self.signal(id, block),
            EventKind::Suspend => {
                let done = self.label();
                if raise.in_overseer && self.tree.features.handler_routines {
                    let handler = self.serve(Service::EnterSuspendHandler, &[event]);
                    self.when(handler, Test::NotEqual, 0, |this| {
                        this.call_handler(handler, block, Some(id), None);
                        this.jump(done);
                    });
                }
                self.emit(I::Suspend { event: id as u32, a: block });
                self.mark(done);
            }
        }
    }

    /// Lets the report of an unhandled escape show its arguments.
    fn describe_arguments(&mut self, event: u64, parameters: &[Parameter]) {
        if parameters.iter().all(|own| self.by_reference(own))
            || self.out.escape_arguments.contains_key(&event)
        {
            return;
        }
        let (block, mut fields) = (self.block(parameters), Vec::new());
        for (parameter, offset) in parameters.iter().zip(block.offsets) {
            if !self.by_reference(parameter) {
                fields.push(bytecode::Field {
                    name: parameter.spelling[..].into(),
                    offset,
                    shape: self.shape(parameter.ty),
                    ..Default::default()
                });
            }
        }
        let record = self.record_shape(String::new(), block.size, fields);
        let record = self.add_shape(record);
        self.out.escape_arguments.insert(event, record);
    }

    fn signal(&mut self, id: u64, block: Reg) {
        let event = self.constant(id);
        let handler = self.serve(Service::EnterHandler, &[event]);
        self.when(handler, Test::NotEqual, 0, |this| {
            _ = this.call_handler(handler, block, Some(id), None)
        });
    }

    /// Signals an Entry or Exit event. That of a standard routine is `sealed`.
    pub fn signal_with(
        &mut self,
        event: Instance<tree::EventId>,
        arguments: &[Place],
        sealed: bool,
    ) {
        let (parameters, id) = (self.event_parameters(event), self.event_id(event));
        let arguments: Vec<Place> = arguments
            .iter()
            .zip(&parameters)
            .map(|(argument, parameter)| self.fitted(argument.clone(), parameter.ty))
            .collect();
        let [block, _] = self.fill_block(&parameters, &arguments, None);
        if sealed {
            let event = self.constant(id);
            self.serve(Service::SignalSealed, &[event, block]);
        } else {
            self.signal(id, block);
        }
    }

    /// Calls a handler that the runtime has begun, and gives its answer. With the event that it
    /// runs on top of, an answer other than Resume ends what its clause is attached to.
    /// A `lender` is a process with its event, which must stay put while the handler refers into it.
    pub fn call_handler(
        &mut self,
        handler: Reg,
        block: Reg,
        on_top_of: Option<u64>,
        lender: Option<[Reg; 2]>,
    ) -> Reg {
        let (link, answer) =
            (self.serve_as(Class::Address, Service::HandlerLink, &[]), self.register(Class::Word));
        self.catching(
            |this| {
                lender.into_iter().for_each(|lender| _ = this.enter(Service::PinLender, &lender));
                this.call_via(handler, Group::Handlers(on_top_of), answer, &[link, block]);
            },
            |this| {
                this.serve(Service::AbandonHandler, &[]);
                this.emit(I::Unwind {});
            },
        );
        let on_top = self.constant(i64::from(on_top_of.is_some()));
        self.serve(Service::LeaveHandler, &[answer, on_top]);
        answer
    }

    /// Makes variables of an event's arguments. References get the words in `lender` added.
    pub fn receive(
        &mut self,
        event: Instance<tree::EventId>,
        block: At,
        variables: &[VariableId],
        lender: &[Reg],
    ) {
        let parameters = self.event_parameters(event);
        for (at, (&id, parameter)) in variables.iter().zip(&parameters).enumerate() {
            let argument = self.block_parameter(block, &parameters, at);
            if self.by_reference(parameter) {
                let mut words = self.reference(&argument, argument.bounds.len());
                words.extend_from_slice(lender);
                self.declare_reference(id, &words);
            } else {
                let span = self.span();
                let variable = self.declare(id);
                self.at(span);
                self.copy(&variable, &argument);
            }
        }
    }

    pub fn return_answer(&mut self, answer: u64) {
        self.leave_to(0, |this| {
            let a = this.constant(answer);
            this.emit(I::Return { a });
        });
    }

    pub fn team_yield(&mut self, value: &Expr) {
        let value = self.operand(value, false);
        let arguments = [self.yield_shape(value.ty), self.address_of(&value)];
        self.serve(Service::Yield, &arguments);
        self.return_answer(answer::YIELDED);
    }

    /// References with the same targets are one type, however they are written.
    pub fn yield_shape(&mut self, ty: Type) -> Reg {
        let canonical = self.types.targets(ty).map_or(ty, |(kind, mut targets)| {
            targets.sort();
            self.types.reference(kind, &targets)
        });
        self.shape_constant(canonical)
    }

    /// Runs a standard routine between its Entry and Exit events, if those are declared.
    pub fn with_demons(
        &mut self,
        routine: Standard,
        ty: Option<Type>,
        given: &[Place],
        run: impl FnOnce(&mut Self) -> Place,
    ) -> Place {
        let span = self.span();
        let signal = |this: &mut Self, moment, result: Option<&Place>| {
            let Some(event) = this.tree.demon(routine, ty, moment) else { return };
            this.at(span);
            let context = Place::value(Type::CONTEXT, this.serve(Service::CurrentContext, &[]));
            let own = this.tree[event.0].signature.parameters.len() - 1;
            let arguments: Vec<Place> =
                given.iter().chain(result).take(own).cloned().chain([context]).collect();
            this.signal_with(event, &arguments, true);
        };
        signal(self, Moment::Entry, None);
        let result = run(self);
        signal(self, Moment::Exit, Some(&result));
        result
    }

    pub fn has_demons(&self, routine: Standard, ty: Type) -> bool {
        [Moment::Entry, Moment::Exit]
            .into_iter()
            .any(|moment| self.tree.demon(routine, Some(ty), moment).is_some())
    }

    /// The same for a reference that may be multi-type, whose object's type decides.
    pub fn with_demons_of(
        &mut self,
        routine: Standard,
        reference: &Place,
        run: impl Fn(&mut Self) -> Place,
    ) -> Place {
        let targets = self.types.targets_of(reference.ty);
        if let [only] = targets[..] {
            return self.with_demons(routine, Some(only), std::slice::from_ref(reference), run);
        }
        let mut watched: Vec<Type> = self
            .tree
            .demons
            .keys()
            .filter(|key| key.0 == routine)
            .filter_map(|key| key.1)
            .collect();
        watched.iter_mut().for_each(|ty| *ty = self.ty(*ty));
        watched.extend(targets.iter().filter(|&&ty| self.has_demons(routine, ty)));
        watched.retain(|&ty| Types::targets_within(&[ty], &targets));
        watched.sort();
        watched.dedup();
        let (value, result, done) =
            (self.load(reference), self.register(Class::Word), self.label());
        let keep = |this: &mut Self, outcome: Place| {
            let a = this.load(&outcome);
            this.emit(I::Move { to: Out(result), a });
        };
        for ty in watched {
            let (shape, wanted) = (self.referent(value, reference.ty), self.heap_shape(ty));
            self.when(shape, Test::Equal, wanted.0.into(), |this| {
                let outcome =
                    this.with_demons(routine, Some(ty), std::slice::from_ref(reference), &run);
                keep(this, outcome);
                this.jump(done);
            });
        }
        let outcome = run(self);
        let ty = outcome.ty;
        keep(self, outcome);
        self.mark(done);
        Place::value(ty, result)
    }
}
