//! Causing events, and taking their arguments in handlers.

use super::*;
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
                self.move_value(&variable, &argument);
            }
        }
    }

    /// The value parameters of an escape whose size varies lie on the heap, and become a part of the handler's stack.
    pub fn own_escaped_arrays(&mut self, event: tree::EventId, variables: &[VariableId]) {
        let declared = &self.tree[event];
        for (&id, parameter) in variables.iter().zip(&declared.signature.parameters) {
            if self.tree.features.clones
                && declared.kind == EventKind::Escape
                && self.is_value_array(parameter)
            {
                let array = self.variable(id, false);
                let elements = self.address_of(&array);
                self.enter(Service::OwnArray, &[elements]);
            }
        }
    }

    pub fn return_answer(&mut self, answer: u64) {
        self.leave_to(0, |this| {
            let a = this.constant(answer);
            this.emit(I::Return { a });
        });
    }
}
