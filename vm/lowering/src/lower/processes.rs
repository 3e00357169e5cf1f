//! Processes: making, continuing and stepping them.

use super::clauses::Suspension;
use super::*;
use tree::{Call, Clause, Generator, Owned, Owner};

impl Lowerer<'_> {
    pub fn owns_processes(&mut self, ty: Type) -> bool {
        !self.tree.features.owners.is_empty() && self.traits(ty).owns
    }

    /// The address and the size of a value.
    fn extent(&mut self, place: &Place) -> [Reg; 2] {
        let (element, count) = self.run(place);
        let size = self.size(element) as i64;
        [self.address_of(place), self.bits_const(Bitwise::Multiply, count, size)]
    }

    /// Sees to it that the processes of capsule instances in the frame end with the open scopes.
    pub fn guard_instances(&mut self, place: &Place) {
        if self.owns_processes(place.ty) {
            let arguments = self.extent(place);
            self.enter(Service::EnterInstances, &arguments);
        }
    }

    /// Copies a value that is not used again, so that the copy takes over its processes.
    pub fn move_value(&mut self, to: &Place, from: &Place) {
        self.copy(to, from);
        if self.owns_processes(to.ty) {
            let (to, [from, size]) = (self.address_of(to), self.extent(from));
            self.serve(Service::MoveProcesses, &[to, from, size]);
        }
    }

    /// Notes the instances that have the same address as a larger variable that this routine refers to.
    pub fn note_encloser(&mut self, whole: Type) {
        if !self.owns_processes(whole) {
            return;
        }
        let first_part = |this: &mut Self, ty| match (this.types.array(ty), this.types.record(ty)) {
            (Some(array), _) => Some(array.element),
            (_, Some(record)) => {
                let offsets = this.layout(ty).offsets.clone();
                let mut first =
                    record.fields.iter().zip(offsets).filter(|&(_, offset)| offset == 0);
                first
                    .find(|(field, _)| field.binding.is_none() && this.owns_processes(field.ty))
                    .map(|(field, _)| field.ty)
            }
            _ => None,
        };
        let mut ty = whole;
        while let Some(part) = first_part(self, ty) {
            if self.types.is_capsule(part) {
                let shape = self.shape(part);
                self.out.enclosers.insert((self.code.id, shape));
            }
            ty = part;
        }
    }

    /// An owner as the runtime takes it: an address, and the shape of the instance there.
    /// While it is `held`, a process that the instance lies in cannot end.
    fn owner(&mut self, owner: &Owner, held: bool) -> [Reg; 2] {
        let place = match owner {
            Owner::Overseer(identity) => self.variable(*identity, false),
            Owner::Instance(instance) => self.place(instance, Intent { write: false, held }),
            Owner::Capsule(capsule) => {
                return [self.constant(0), self.shape_constant(self.ty(*capsule))];
            }
        };
        [self.address_of(&place), self.shape_constant(place.ty)]
    }

    pub fn owned(&mut self, owned: &Owned, held: bool) -> [Reg; 3] {
        let (process, [address, shape]) =
            (self.scalar(&owned.process), self.owner(&owned.owner, held));
        self.at(owned.process.span);
        [process, address, shape]
    }

    pub fn is_value_array(&self, parameter: &Parameter) -> bool {
        parameter.mode == Mode::Value && self.types.is_open(parameter.ty)
    }

    /// An argument that must outlast the statement. The checker has seen to all but values of any size.
    pub fn lasting_argument(&mut self, value: &Expr, parameter: &Parameter) -> Place {
        if self.is_value_array(parameter) {
            let value = self.place(value, Intent::HOLD);
            let value = self.fitted(value, parameter.ty);
            return self.heap_copy(&value, parameter.ty);
        }
        self.argument(value, parameter)
    }

    pub fn new_process(&mut self, call: &Call, owner: &Owner) -> Reg {
        let ([routine, block, size], arguments) =
            self.start_arguments(call, Self::lasting_argument);
        let [address, shape] = self.owner(owner, false);
        self.at(call.span);
        // One argument may have changed what another, or the owner, stands for since the checker saw them together.
        for (argument, _) in arguments
            .iter()
            .filter(|(_, mode)| *mode != Mode::Value && matches!(owner, Owner::Instance(_)))
        {
            let variable = self.address_of(argument);
            self.serve(Service::RequireWithin, &[variable, address, shape]);
        }
        let process = self.serve(Service::NewProcess, &[routine, block, size, address, shape]);
        for (array, _) in arguments.iter().filter(|(array, _)| array.is_copy) {
            let elements = self.address_of(array);
            self.serve(Service::GiveArray, &[process, elements]);
        }
        process
    }

    pub fn clone_process(&mut self, original: &Owned, owner: &Owner, span: Span) -> Reg {
        let ([process, user, _], [address, shape]) =
            (self.owned(original, false), self.owner(owner, false));
        self.at(span);
        self.serve(Service::Clone, &[process, user, address, shape])
    }

    /// The block of a process's parameters, and their declarations.
    pub fn process_block(&mut self, owned: &Owned, held: bool) -> (Reg, At, Vec<Parameter>) {
        let form = self
            .types
            .target(self.ty(owned.process.ty), ReferenceKind::Process)
            .and_then(|form| self.types.signature(form));
        let arguments = self.owned(owned, held);
        let block = self.serve_address(Service::ProcessParameters, &arguments);
        if held {
            self.enter(Service::Pin, &arguments[..1]);
        }
        (arguments[0], block, form.expect("the checker has established the form").parameters)
    }

    pub fn process_parameter(&mut self, owned: &Owned, at: usize, held: bool) -> Place {
        let (_, block, parameters) = self.process_block(owned, held);
        self.block_parameter(block, &parameters, at)
    }

    /// Runs a process until it suspends. Gives the event, and the address of its arguments.
    fn run_process(
        &mut self,
        service: Service,
        arguments: &[Reg],
        wants_arguments: bool,
    ) -> (Reg, Reg) {
        let watched = self.watched_coroutines.then(|| {
            let process = arguments
                .first()
                .copied()
                .unwrap_or_else(|| self.serve(Service::TopGenerator, &[]));
            self.announce(process, Moment::Entry);
            (process, self.serve(Service::ProcessSteps, &[process]))
        });
        let event = self.serve(service, arguments);
        if self.tree.features.handler_routines {
            // A handler of ours, running on top of that process, may suspend this one.
            let (again, done) = (self.label(), self.label());
            self.mark(again);
            self.branch(event, Test::NotEqual, event::PASSING as i64, done);
            self.emit(I::Suspend { event: event::PASSING as u32, a: event });
            self.emit(I::Serve { service: Service::Reenter, to: Out(event), arguments: [].into() });
            self.jump(again);
            self.mark(done);
        }
        let block = if wants_arguments {
            self.serve_as(Class::Address, Service::EventArguments, &[])
        } else {
            event
        };
        if let Some((process, before)) = watched {
            let (after, idle) = (self.serve(Service::ProcessSteps, &[process]), self.label());
            self.emit(I::Branch { test: Test::Equal, a: before, b: after, target: idle });
            self.announce(process, Moment::Exit);
            self.mark(idle);
        }
        (event, block)
    }

    fn announce(&mut self, process: Reg, moment: Moment) {
        let moment = self.constant(moment as i64);
        let (announcer, to) =
            (self.serve(Service::Announcer, &[process, moment]), self.register(Class::Word));
        self.when(announcer, Test::NotEqual, 0, |this| {
            this.call_via(announcer, Group::Announcers, to, &[process])
        });
    }

    pub fn announcer(&mut self, coroutine: Instance<tree::RoutineId>, moment: Moment) -> Reg {
        let (process, source, parameters) =
            (self.parameter(Class::Word), &self.tree[coroutine.0], self.parameters_of(coroutine));
        self.join_group(Group::Announcers, self.code.id);
        let nobody = self.constant(0);
        let block = self.serve_address(Service::ProcessParameters, &[process, nobody, nobody]);
        self.enter(Service::Pin, &[process]);
        let mut arguments: Vec<Place> =
            (0..parameters.len()).map(|at| self.block_parameter(block, &parameters, at)).collect();
        arguments.push(Place::value(Type::CONTEXT, process));
        arguments
            .push(Place::value(Type::CONTEXT, self.serve(Service::ProcessContext, &[process])));
        let event = if moment == Moment::Entry { source.entry } else { source.exit };
        self.signal_with(
            (event.expect("there is an announcer only for an event"), coroutine.1),
            &arguments,
            false,
        );
        nobody
    }

    pub fn continue_statement(&mut self, owned: &Owned, clause: &Clause) {
        let span = self.span();
        let arguments = self.owned(owned, true);
        self.at(span);
        let takes_arguments = |item: &tree::Item| {
            !matches!(item, tree::Item::Inline { parameters, .. }
                if parameters.is_empty())
        };
        let wants_arguments = clause.changes || clause.items.iter().any(takes_arguments);
        self.with_clause(clause, |this, active| {
            let (again, unhandled) = (this.loop_head(), this.label());
            this.mute(active.name, false);
            let (event, block) = this.covered(clause, active, None, |this| {
                let (event, block) =
                    this.run_process(Service::Continue, &arguments, wants_arguments);
                // An event without a handler is a RunError of the Continue, which its clause may handle.
                let suspended = this.label();
                this.jump(suspended);
                this.mark(unhandled);
                this.serve(Service::Unhandled, &[event]);
                this.emit(I::Unwind {});
                this.mark(suspended);
                (event, block)
            });
            this.at(span);
            this.dispatch(
                clause,
                active,
                event,
                Some(&Suspension { process: arguments[0], block, again }),
                unhandled,
            );
        });
    }

    pub fn for_step(&mut self, generator: &Generator, clause: &Clause, body: &Stmt, span: Span) {
        match generator {
            Generator::Standard(routine, arguments) => {
                self.standard_generator(*routine, arguments, clause, body, span)
            }
            Generator::Coroutine(call) => {
                let (arguments, _) = self.start_arguments(call, Self::argument);
                let step = |this: &mut Self, &token: &Reg, done: Label| {
                    let (known, body) = (this.known_generator(call), this.label());
                    if let Some((generator, block_size)) = known {
                        let step_loop =
                            bytecode::StepLoop { generator, block_size, token, body, done };
                        this.code.routine.step_loops.push(step_loop);
                    }
                    let (event, _) =
                        this.run_process(Service::Step, known.map(|_| token).as_slice(), false);
                    this.branch(event, Test::Equal, event::STEP as i64, body);
                    this.branch(event, Test::Equal, event::EOP as i64, done);
                    this.serve(Service::Unhandled, &[event]);
                    this.emit(I::Unwind {});
                    this.mark(body);
                };
                self.step_loop(
                    clause,
                    body,
                    |this| this.enter(Service::OpenGenerator, &arguments),
                    step,
                );
            }
        }
    }

    /// The coroutine and the size of its arguments, if it may be inlined. No event must be watching for its process.
    fn known_generator(&mut self, call: &Call) -> Option<(RoutineId, u32)> {
        let tree::Callee::Routine(routine) = call.callee else { return None };
        let routine = Some(self.instance(routine)).filter(|_| !self.watched_coroutines)?;
        Some((self.routine_id(routine), self.block(&self.parameters_of(routine)).size as u32))
    }

    /// The frame of every ForStep. `step` jumps to its label when the generator has no more.
    pub fn step_loop<T>(
        &mut self,
        clause: &Clause,
        body: &Stmt,
        open: impl FnOnce(&mut Self) -> T,
        step: impl FnOnce(&mut Self, &T, Label),
    ) {
        let span = self.span();
        self.with_clause(clause, |this, active| {
            let in_body = this.constant(0);
            this.covered(clause, active, Some(in_body), |this| {
                let state = open(this);
                let (head, done) = (this.loop_head(), this.label());
                this.at(span);
                step(this, &state, done);
                this.set(in_body, 1);
                this.mute(active.name, true);
                this.statement(body);
                this.at(span);
                this.set(in_body, 0);
                this.mute(active.name, false);
                this.jump(head);
                this.mark(done);
            });
        });
    }
}
