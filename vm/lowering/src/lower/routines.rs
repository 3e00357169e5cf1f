//! Whole routines: how each kind takes its parameters, begins and ends.

use super::homes::Home;
use super::*;
use telos_bytecode::abi::answer;
use tree::Role;

impl<'a> Lowerer<'a> {
    pub fn run_job(&mut self, id: RoutineId, job: Job) {
        let (Job::Routine((source, arguments)) | Job::Announcer((source, arguments), _)) = job;
        let routine: &'a tree::Routine = &self.tree[source];
        self.code = Builder::default();
        (self.code.id, self.code.source, self.code.arguments) = (id, Some(source), arguments);
        self.code.routine.registers = vec![Class::Address; Reg::FIRST.index()];
        self.code.routine.name = match routine.capsule {
            Some(capsule) if routine.parent.is_none() => {
                format!("{}${}", self.types.show(self.ty(capsule)), routine.name)
            }
            _ => routine.name.clone(),
        };
        // Label 0 exists so that a routine with labels is told from one that has been assembled.
        self.label();
        self.at(routine.span);
        let a = self.scoped(|this| match job {
            Job::Routine(_) => this.routine(routine, source),
            Job::Announcer(coroutine, moment) => this.announcer(coroutine, moment),
        });
        self.emit(I::Return { a });
        self.out[id] = std::mem::take(&mut self.code.routine);
    }

    /// Parameters are the first registers, so all are taken before any code is emitted.
    pub fn parameter(&mut self, class: Class) -> Reg {
        self.code.routine.parameters += 1;
        self.register(class)
    }

    pub fn parameters_of(&self, (routine, arguments): Instance<tree::RoutineId>) -> Vec<Parameter> {
        self.types.substitute_signature(&self.tree[routine].signature, arguments).parameters
    }

    fn routine(&mut self, routine: &'a tree::Routine, source: tree::RoutineId) -> Reg {
        let parameters = self.parameters_of((source, self.code.arguments));
        for parameter in &parameters {
            if self.by_reference(parameter) {
                self.note_encloser(parameter.ty);
            }
        }
        let has_block = matches!(routine.role, Role::Coroutine | Role::Team(_));
        if matches!(routine.role, Role::Handler(_)) || routine.parent.is_some() && !has_block {
            self.code.link = Some(self.parameter(Class::Address));
        }
        if !has_block && !matches!(routine.role, Role::Handler(_)) {
            self.code.routine.host = routine
                .parent
                .map(|parent| self.routine_id(self.enclosing(parent, self.code.arguments)));
        }
        match &routine.role {
            Role::Main => {
                self.declare_globals();
                self.declare_locals(routine);
                self.declare_files();
                self.statement(&routine.body);
                self.constant(0)
            }
            Role::Procedure | Role::Function { .. } | Role::Overseer { .. } => {
                self.called_routine(routine, &parameters)
            }
            Role::Native(external) => self.native(routine, &parameters, external.clone()),
            Role::Coroutine => {
                let instance = (source, self.code.arguments);
                let announcer = |(event, moment): (Option<_>, _)| {
                    event.map(|_| self.job_id(Job::Announcer(instance, moment)))
                };
                let announcers =
                    [(routine.entry, Moment::Entry), (routine.exit, Moment::Exit)].map(announcer);
                self.code.routine.role = bytecode::Role::Coroutine {
                    form: self.shape(self.ty(routine.form)),
                    announcers,
                    references: self.block(&parameters).addresses,
                };
                self.adopt_block(routine, &parameters);
                self.begin(routine);
                self.statement(&routine.body);
                self.constant(0)
            }
            Role::Team(members) => {
                let clause = self.parameter(Class::Word);
                let offsets = self.block(&parameters).offsets.into_iter().zip(&parameters);
                let arrays = offsets.filter(|(_, parameter)| self.is_value_array(parameter));
                let arrays = arrays.map(|(offset, _)| offset as i32).collect();
                self.code.routine.role = bytecode::Role::Team { arrays };
                self.adopt_block(routine, &parameters);
                self.declare_locals(routine);
                // Its inner teams refer to temporaries of this frame for as long as it lives.
                members.iter().for_each(|member| self.add_item(member, clause));
                self.constant(0)
            }
            Role::Handler(event) => {
                let block = At::new(self.parameter(Class::Address), 0);
                self.code.routine.role = bytecode::Role::Handler;
                self.keep_link(source);
                self.receive(self.instance(*event), block, &routine.parameters, &[]);
                self.own_escaped_arrays(event.0, &routine.parameters);
                self.begin(routine);
                self.statement(&routine.body);
                self.constant(answer::ENDED)
            }
            Role::MatchRoutine { object, result, indexing } => {
                self.matchroutine(routine, source, *object, *result, indexing.as_deref())
            }
        }
    }

    /// The first word of a frame's memory leads on to the frame around it.
    pub fn keep_link(&mut self, source: tree::RoutineId) {
        if self.parents.contains(&source) {
            let at = self.reserve_for_good(8, [0]);
            self.code.link.into_iter().for_each(|a| self.emit(I::Store { at, a }));
        }
    }

    fn called_routine(&mut self, routine: &'a tree::Routine, parameters: &[Parameter]) -> Reg {
        let words: Vec<Vec<Reg>> =
            parameters.iter().map(|parameter| self.parameter_words(parameter)).collect();
        let result_type = self.ty(routine.signature.result);
        let result_address =
            (self.repr(result_type) == Repr::Memory).then(|| self.parameter(Class::Address));
        self.keep_link(self.code.source.expect("a routine is being lowered"));
        for ((&id, parameter), words) in routine.parameters.iter().zip(parameters).zip(words) {
            if self.by_reference(parameter) || self.repr(parameter.ty) == Repr::Memory {
                self.declare_reference(id, &words);
            } else {
                let place = self.declare(id);
                self.store(&place, words[0]);
            }
        }
        self.begin(routine);
        self.signal_routine_event(routine, routine.entry, None);
        self.statement(&routine.body);
        self.at(routine.end);
        let Role::Function { result, is_set } = routine.role else {
            self.signal_routine_event(routine, routine.exit, None);
            return self.constant(0);
        };
        let is_set = self.variable(is_set, false);
        let is_set = self.load(&is_set);
        self.check(
            is_set,
            (1, 1),
            format!("the function `{}` ends without having set its result", routine.name),
            Type::BOOLEAN,
        );
        let result = self.variable(result, false);
        self.signal_routine_event(routine, routine.exit, Some(&result));
        let Some(address) = result_address else { return self.load(&result) };
        self.move_value(&Place::at(result_type, At::new(address, 0)), &result);
        self.constant(0)
    }

    pub fn parameter_words(&mut self, parameter: &Parameter) -> Vec<Reg> {
        let by_address = self.by_reference(parameter) || self.repr(parameter.ty) == Repr::Memory;
        let first = if by_address { Class::Address } else { self.class_of(parameter.ty) };
        let bounds = std::iter::repeat_n(Class::Word, 2 * self.open_dimensions(parameter.ty));
        std::iter::once(first).chain(bounds).map(|class| self.parameter(class)).collect()
    }

    /// The parameters of a coroutine or a team stay in their block, at the start of its frame.
    fn adopt_block(&mut self, routine: &tree::Routine, parameters: &[Parameter]) {
        let block = self.block(parameters);
        self.reserve_for_good(block.size, block.addresses);
        for ((&id, parameter), offset) in
            routine.parameters.iter().zip(parameters).zip(block.offsets)
        {
            let words = 1 + 2 * self.open_dimensions(parameter.ty);
            let offset = offset as i32;
            self.settle(
                id,
                if self.by_reference(parameter) {
                    Home::StoredReference(offset, words)
                } else {
                    Home::Memory(offset)
                },
            );
        }
    }

    fn declare_locals(&mut self, routine: &tree::Routine) {
        // The optimizer's time grows with the live registers times the code, and no processor has more.
        const REGISTER_VARIABLES: usize = 40;
        let candidates = routine
            .locals
            .iter()
            .map(|&id| &self.tree[id])
            .filter(|own| !own.captured && !own.addressed);
        let mut weights: Vec<u64> = candidates.map(|own| own.weight).collect();
        weights.sort_unstable_by(|a, b| b.cmp(a));
        self.code.idle_weight = weights.get(REGISTER_VARIABLES).copied();
        for &id in &routine.locals {
            let place = self.declare(id);
            if !matches!(place.location, places::Location::Memory(At { base: Reg::GLOBALS, .. })) {
                self.clear(&place);
            }
        }
        self.at(routine.span);
    }

    pub fn guard_variables<'v>(&mut self, variables: impl IntoIterator<Item = &'v VariableId>) {
        for &id in variables {
            let is_own = matches!(
                self.tree[id].kind,
                tree::VariableKind::Plain | tree::VariableKind::Parameter(Mode::Value)
            );
            if is_own && self.owns_processes(self.ty(self.tree[id].ty)) {
                let place = self.variable(id, false);
                self.guard_instances(&place);
            }
        }
    }

    /// Declares the locals, and opens the scopes that last as long as the routine.
    pub fn begin(&mut self, routine: &tree::Routine) {
        self.declare_locals(routine);
        if routine.is_host {
            let arguments = [self.constant(self.code.id.0), self.address(At::new(Reg::FRAME, 0))];
            self.enter(Service::EnterHost, &arguments);
        }
        self.guard_variables(routine.parameters.iter().chain(&routine.locals));
        if let Role::Overseer { identity } = routine.role
            && self.tree[identity].addressed
        {
            let identity = self.variable(identity, false);
            let head = self.address_of(&identity);
            self.enter(Service::EnterOverseer, &[head]);
        }
    }

    pub fn signal_routine_event(
        &mut self,
        routine: &tree::Routine,
        event: Option<tree::EventId>,
        result: Option<&Place>,
    ) {
        let Some(event) = event else { return };
        let mut arguments: Vec<Place> =
            routine.parameters.iter().map(|&id| self.variable(id, false)).collect();
        if let Role::MatchRoutine { object, .. } = routine.role {
            arguments.push(self.variable(object, false));
        }
        arguments.extend(result.cloned());
        arguments.push(Place::value(Type::CONTEXT, self.serve(Service::CurrentContext, &[])));
        self.signal_with((event, self.code.arguments), &arguments, false);
    }
}
