//! The Entry and Exit events of the standard routines.

use super::limits::instantiate_all;
use super::places::Place;
use super::{Lowerer, places};
use telos_bytecode::{Class, Instruction, Label, Out, Reg, Service, Test};
use telos_typeck::Standard;
use telos_typeck::tree::{self, Demon, EventId, Expr, Instance, Moment, Passing};
use telos_typeck::types::{ReferenceKind, Type, Types};

const MOMENTS: [Moment; 2] = [Moment::Entry, Moment::Exit];

/// Makes the demons that generic capsules declare for their parameters into those of their instances.
pub fn of_instances(tree: &tree::Program) -> Vec<(Demon, Instance<EventId>)> {
    let (types, mut found) = (&tree.types, Vec::new());
    if tree.demon_capsules.is_empty() {
        return found;
    }
    // Instances without end are reported when their routines are lowered.
    instantiate_all(tree);
    let concrete = types.concrete();
    for (&(routine, subject, moment), &event) in &tree.demons {
        let Some((subject, &capsule)) = subject.zip(tree.demon_capsules.get(&event)) else {
            continue;
        };
        let instances = concrete.iter().filter_map(|&ty| types.origin(ty));
        for (_, arguments) in instances.filter(|&(id, _)| Some(id) == types.declaration_id(capsule))
        {
            let ty = types.substitute(subject, arguments);
            // The data base has no objects of a sized array type.
            if types.event_subject(routine, ty) == ty {
                found.push(((routine, Some(ty), moment), (event, arguments)));
            }
        }
    }
    found.sort_by_key(|&(_, (event, _))| event.0);
    found
}

impl Lowerer<'_> {
    /// Whether an event of the routine is declared for exactly this subject, or for none.
    pub fn has_demons(&self, routine: Standard, subject: Option<Type>) -> bool {
        !self.tree.demons.is_empty()
            && MOMENTS.into_iter().any(|moment| !self.demons(routine, subject, moment).is_empty())
    }

    fn demons(
        &self,
        routine: Standard,
        subject: Option<Type>,
        moment: Moment,
    ) -> Vec<Instance<EventId>> {
        let subject = subject.map(|ty| self.types.event_subject(routine, ty));
        let of_instances =
            self.instance_demons.iter().filter(|(demon, _)| *demon == (routine, subject, moment));
        let declared = self.tree.demon(routine, subject, moment);
        declared.into_iter().chain(of_instances.map(|&(_, event)| event)).collect()
    }

    /// Whether evaluating it surely runs none of the program's statements, not even a demon's.
    pub fn is_quiet(&self, expr: &Expr) -> bool {
        let is_quiet = |routine| !matches!(routine, Standard::Ord | Standard::Chr | Standard::Ref);
        self.tree.demons.keys().all(|&(routine, ..)| is_quiet(routine)) && expr.is_quiet(self.types)
    }

    /// Signals the events that are declared for a subject, or for none.
    /// The arguments are those of `Standard::event_heading`, and then the result.
    pub fn signal_demon(
        &mut self,
        routine: Standard,
        subject: Option<Type>,
        moment: Moment,
        given: &[Place],
    ) {
        for event in self.demons(routine, subject, moment) {
            self.signal_event_of(routine, event, given);
        }
    }

    fn signal_event_of(&mut self, routine: Standard, event: Instance<EventId>, given: &[Place]) {
        let done = self.label();
        let (declared, names) =
            (&self.tree[event.0], routine.event_heading().unwrap_or_default().0);
        let parameters = &declared.signature.parameters;
        self.scoped(|this| {
            let mut arguments = Vec::new();
            for (parameter, implicit) in
                parameters.iter().zip(&declared.implicit).take(parameters.len() - 1)
            {
                let at = names.iter().position(|(name, _)| *name == &*parameter.spelling);
                let argument = &given[at.unwrap_or(names.len())];
                if this.types.is_parameter(parameter.ty) {
                    let wanted = this.types.substitute(parameter.ty, event.1);
                    this.jump_if_resized(argument, wanted, done);
                }
                arguments.push(match implicit.passing {
                    Passing::Copy(_) if implicit.is_used => {
                        Place::value(parameter.ty, this.boxed(argument))
                    }
                    Passing::Copy(_) => Place::value(parameter.ty, this.constant(0)),
                    // A subrange may take less room than the host that the handler reads.
                    _ if this.types.is_ordinal(argument.ty) => Place::value(
                        this.types.substitute(parameter.ty, event.1),
                        this.load(argument),
                    ),
                    _ => argument.clone(),
                });
            }
            arguments.push(Place::value(Type::CONTEXT, this.serve(Service::CurrentContext, &[])));
            this.signal_with(event, &arguments, true);
        });
        self.mark(done);
    }

    /// An array with other bounds is no value of a type parameter.
    fn jump_if_resized(&mut self, array: &Place, wanted: Type, target: Label) {
        let dimensions = self.types.array(wanted).map_or(0, |array| array.dimensions);
        let ranges = self.types.index_ranges(wanted);
        for ((low, high), range) in self.bounds(array, dimensions).into_iter().zip(ranges) {
            self.branch(low, Test::NotEqual, range.0, target);
            self.branch(high, Test::NotEqual, range.1, target);
        }
    }

    /// A pointer to a copy that knows its type. A row of an array with run-time bounds has none, and gives Nil.
    fn boxed(&mut self, value: &Place) -> Reg {
        let ty = self.types.plain(value.ty);
        let is_flexible = self.is_flexible(ty);
        if !value.bounds.is_empty() && !is_flexible {
            return self.constant(0);
        }
        let (shape, bounds) = (self.heap_shape(ty), self.heap_bounds(value, is_flexible));
        let (pointer, copy) = self.allocate(shape, ty, bounds);
        self.copy(&copy, value);
        pointer
    }

    /// Signals the events for this subject and for none. That for none is the outer one.
    pub fn signal_demons(
        &mut self,
        routine: Standard,
        subject: Option<Type>,
        moment: Moment,
        given: &[Place],
    ) {
        let mut subjects: Vec<_> = [None].into_iter().chain(subject.map(Some)).collect();
        if moment == Moment::Exit {
            subjects.reverse();
        }
        subjects.into_iter().for_each(|subject| self.signal_demon(routine, subject, moment, given));
    }

    /// Runs a standard routine between its Entry and Exit events, if those are declared.
    pub fn with_demons(
        &mut self,
        routine: Standard,
        subject: Option<Type>,
        given: &[Place],
        run: impl FnOnce(&mut Self) -> Place,
    ) -> Place {
        if self.tree.demons.is_empty() {
            return run(self);
        }
        let span = self.span();
        self.signal_demons(routine, subject, Moment::Entry, given);
        let result = run(self);
        self.at(span);
        self.signal_demons(
            routine,
            subject,
            Moment::Exit,
            &[given, std::slice::from_ref(&result)].concat(),
        );
        result
    }

    /// The same for a routine whose subject is the type of its first argument, and that gives a register.
    pub fn watched(
        &mut self,
        routine: Standard,
        given: &[Place],
        result: Type,
        run: impl FnOnce(&mut Self) -> Reg,
    ) -> Reg {
        let subject = given.first().map(|first| first.ty);
        let result =
            self.with_demons(routine, subject, given, |this| Place::value(result, run(this)));
        match result.location {
            places::Location::Register(result) => result,
            places::Location::Memory(_) => unreachable!("it was made above"),
        }
    }

    /// The same for a statement. The handlers of its own events cause none, or Resume could not be watched.
    pub fn watched_statement(
        &mut self,
        routine: Standard,
        given: &[Place],
        run: impl FnOnce(&mut Self),
    ) {
        let role = self.code.source.map(|source| &self.tree[source].role);
        let handled = if let Some(tree::Role::Handler(event)) = role { Some(*event) } else { None };
        if handled.is_some()
            && MOMENTS.into_iter().any(|moment| self.tree.demon(routine, None, moment) == handled)
        {
            return run(self);
        }
        self.with_demons(routine, None, given, |this| {
            run(this);
            this.nothing()
        });
    }

    /// The same where the first argument is a reference that may be multi-type, whose object's type decides.
    pub fn with_demons_of(
        &mut self,
        routine: Standard,
        given: &[Place],
        run: impl Fn(&mut Self) -> Place,
    ) -> Place {
        let (reference, targets) = (&given[0], self.types.targets_of(given[0].ty));
        if let [only] = targets[..] {
            return self.with_demons(routine, Some(only), given, run);
        }
        let of_instances = self.instance_demons.iter().map(|(demon, _)| demon);
        let declared = self.tree.demons.keys().chain(of_instances).filter(|key| key.0 == routine);
        let mut watched: Vec<Type> = declared.filter_map(|key| Some(self.ty(key.1?))).collect();
        watched.retain(|&ty| !self.types.is_generic(ty, &[]));
        watched.extend(targets.iter().filter(|&&ty| self.has_demons(routine, Some(ty))));
        watched.retain(|&ty| Types::targets_within(&[ty], &targets));
        watched.sort();
        watched.dedup();
        let (value, result, done) =
            (self.load(reference), self.register(Class::Word), self.label());
        let run_for = |this: &mut Self, subject| {
            let outcome = this.with_demons(routine, subject, given, &run);
            let a = this.load(&outcome);
            this.emit(Instruction::Move { to: Out(result), a });
            outcome.ty
        };
        for ty in watched {
            // Defined also takes a pointer whose object is gone.
            let shape = match self.types.reference_kind(reference.ty) {
                Some(ReferenceKind::Object) => self.serve(Service::TypeOfObject, &[value]),
                _ => self.referent(value, reference.ty),
            };
            let wanted = self.heap_shape(ty);
            self.when(shape, Test::Equal, wanted.0.into(), |this| {
                run_for(this, Some(ty));
                this.jump(done);
            });
        }
        let ty = run_for(self, None);
        self.mark(done);
        Place::value(ty, result)
    }

    /// The events of MatchAny, MatchValue and MatchObject occur in the runtime, which is told their numbers.
    pub fn declare_pattern_events(&mut self) {
        let routines = [Standard::MatchAny, Standard::MatchValue, Standard::MatchObject];
        let events = routines.map(|routine| {
            MOMENTS.map(|moment| Some(self.event_id(self.tree.demon(routine, None, moment)?)))
        });
        self.out.pattern_events = events.iter().flatten().any(Option::is_some).then_some(events);
    }
}
