//! Patterns. One that is written in place becomes comparisons; any other, objects on the heap.

use super::calls::Target;
use super::places::Bounds;
use super::shapes::ShapeKey;
use super::*;
use telos_bytecode::Pattern as System;
use telos_bytecode::abi::BINDING_SIZE;
use tree::{Call, Pattern};

/// A pattern whose values have been evaluated.
pub enum Plan {
    Any,
    Value(Place),
    Record(Vec<(usize, Plan)>),
    Target(Type, Box<Plan>),
    /// A matchroutine, with the address of its parameter record and the type that it matches.
    Routine(Target, Reg, Type),
    /// A pointer to a pattern on the heap.
    Built(Reg),
}

impl<'a> Lowerer<'a> {
    fn matched_type(&self, pattern: Type) -> Type {
        self.types.matched(self.ty(pattern)).unwrap_or(Type::INTEGER)
    }

    pub fn pattern_object(&mut self, pattern: &Pattern, ty: Type, span: Span) -> Reg {
        let (system, parts) = match pattern {
            Pattern::Any => (System::Any, vec![]),
            Pattern::Value(value) => {
                let value = self.operand(value, false);
                let own = if self.types.is_ordinal(value.ty) {
                    self.types.host(value.ty)
                } else {
                    self.types.matched(ty).unwrap_or(value.ty)
                };
                self.at(span);
                let (value, shape) = (self.fitted(value, own), self.shape(own));
                let shape = self.shape_for(ShapeKey::Pattern(System::Value(shape)));
                let (pointer, object) = self.allocate(shape, own, Bounds::new());
                self.assign(
                    &object,
                    &Place { ty: if self.types.is_ordinal(own) { value.ty } else { own }, ..value },
                );
                return pointer;
            }
            Pattern::Record(fields) => {
                let parts = fields.iter().map(|(at, part)| (*at, self.scalar(part))).collect();
                (System::Record(self.shape(self.matched_type(ty))), parts)
            }
            Pattern::Elements(part) => (System::Elements, vec![(0, self.scalar(part))]),
            Pattern::Target(part) => (
                System::Target(self.heap_shape(self.matched_type(part.ty))),
                vec![(0, self.scalar(part))],
            ),
            Pattern::Routine(call) => {
                let (target, record) = self.matchroutine_record(call);
                let shape = self.shape(record);
                let (pointer, object) = self.allocate(shape, record, Bounds::new());
                self.fill_parameters(&object, &target, call, false);
                return pointer;
            }
        };
        let shape = self.shape_for(ShapeKey::Pattern(system));
        self.at(span);
        let (pointer, object) = self.allocate(shape, Type::INTEGER, Bounds::new());
        for (at, a) in parts {
            self.when(a, Test::Equal, 0, |this| this.fail(a, "this pattern is Nil", Type::INTEGER));
            self.emit(I::Store { at: object.memory().plus(8 * at), a });
        }
        pointer
    }

    /// A parameter of MatchObject. One that was left out is Nil until it is examined, and then MatchAny.
    pub fn part_pattern(&mut self, slot: At, whole: Option<Reg>) -> At {
        let (address, part) = (self.address(slot), self.load_word(Class::Word, slot));
        self.when(part, Test::Equal, 0, |this| {
            if let Some(pointer) = whole {
                let stored = this.bits_const(
                    Bitwise::And,
                    pointer,
                    telos_bytecode::abi::header::STORED as i64,
                );
                let of = this.reserve(8);
                this.when(stored, Test::NotEqual, 0, |this| {
                    this.emit(I::Address { to: Out(address), of })
                });
            }
            let a = this.pattern_object(&Pattern::Any, Type::NOTHING, this.span());
            this.emit(I::Store { at: At::new(address, 0), a });
        });
        At::new(address, 0)
    }

    /// The matchroutine of a pattern, and the type of its parameter record.
    fn matchroutine_record(&mut self, call: &Call) -> (Target, Type) {
        let (target, _) = self.callee(&call.callee);
        let form = match target {
            Target::Direct((routine, arguments)) => {
                self.types.substitute(self.tree[routine].form, arguments)
            }
            Target::Reference(_, form) => form,
            _ => unreachable!("only a capsule can supply a matchroutine"),
        };
        self.at(call.span);
        (target, self.types.parameters_of(form))
    }

    /// A record in the frame ends with the search, so it may refer to any variable directly.
    fn fill_parameters(&mut self, record: &Place, target: &Target, call: &Call, in_frame: bool) {
        let a = match *target {
            Target::Direct(routine) => self.routine_reference(routine),
            _ => self.routine_number(target),
        };
        self.emit(I::Store { at: record.memory(), a });
        let declared = self.types.record(record.ty).expect("it is a parameter record");
        for ((at, field), value) in declared.fields.iter().enumerate().skip(1).zip(&call.arguments)
        {
            let slot = self.slot(record, at);
            match field.binding {
                Some(mode) if in_frame => {
                    let value = match &value.kind {
                        ExprKind::Kept(inner) if mode == Mode::ReadOnly => inner,
                        _ => value,
                    };
                    let variable =
                        self.place(value, Intent { write: mode == Mode::Var, held: true });
                    let variable = self.fitted(variable, field.ty);
                    let a = self.address_of(&variable);
                    self.emit(I::Store { at: slot.plus(8), a });
                    self.store_binding_bounds(slot, &variable);
                }
                Some(mode) => self.bind_argument(slot, field.ty, mode, value),
                None => self.assign_from(&Place::at(field.ty, slot), value),
            }
        }
    }

    /// Evaluates the pattern argument of a search. Unless it must be `built`, it allocates nothing.
    pub fn direct_pattern(&mut self, pattern: &Expr, built: bool) -> Plan {
        let built = built || self.out.pattern_events.is_some();
        let lease = binds_variables(pattern, built).then(|| self.enter(Service::Lease, &[]));
        let outer = std::mem::replace(&mut self.code.lease, lease);
        let plan = if built { Plan::Built(self.scalar(pattern)) } else { self.plan(pattern) };
        self.code.lease = outer;
        plan
    }

    fn plan(&mut self, pattern: &Expr) -> Plan {
        match &pattern.kind {
            ExprKind::Pattern(Pattern::Any) => Plan::Any,
            ExprKind::Pattern(Pattern::Value(value)) => Plan::Value(self.operand(value, true)),
            ExprKind::Pattern(Pattern::Record(fields)) => {
                Plan::Record(fields.iter().map(|(at, part)| (*at, self.plan(part))).collect())
            }
            ExprKind::Pattern(Pattern::Target(part)) => {
                Plan::Target(self.matched_type(part.ty), Box::new(self.plan(part)))
            }
            ExprKind::Pattern(Pattern::Routine(call)) => {
                let (target, ty) = self.matchroutine_record(call);
                let (layout, declared) = (
                    self.layout(ty).clone(),
                    self.types.record(ty).expect("it is a parameter record"),
                );
                let bindings = declared
                    .fields
                    .iter()
                    .zip(&layout.offsets)
                    .filter(|(field, _)| field.binding.is_some());
                let record = Place::at(
                    ty,
                    self.reserve_for_good(
                        layout.size.max(BINDING_SIZE),
                        bindings.map(|(_, offset)| offset + 8),
                    ),
                );
                self.clear(&record);
                self.guard_instances(&record);
                self.fill_parameters(&record, &target, call, true);
                let matched = self.types.matched_by_record(ty).expect("it is a matchroutine's");
                Plan::Routine(target, self.address_of(&record), matched)
            }
            _ => Plan::Built(self.scalar(pattern)),
        }
    }

    /// Whether matching may run the program, and so must lock the data base.
    fn runs_code(&mut self, plan: &Plan) -> bool {
        match plan {
            Plan::Any => false,
            Plan::Value(value) => {
                self.types.find_part(value.ty, |part| self.types.is_capsule(part)).is_some()
            }
            Plan::Record(fields) => fields.iter().any(|(_, part)| self.runs_code(part)),
            Plan::Target(_, part) => self.runs_code(part),
            Plan::Routine(..) | Plan::Built(_) => true,
        }
    }

    /// Jumps to `mismatch` unless the object matches.
    pub fn require_match(&mut self, plan: &Plan, object: &Place, mismatch: Label) {
        if !self.runs_code(plan) {
            return self.test(plan, object, mismatch);
        }
        let matched = self.scoped(|this| {
            this.enter(Service::Lock, &[]);
            this.truth(|this, mismatch| this.test(plan, object, mismatch))
        });
        self.branch(matched, Test::Equal, 0, mismatch);
    }

    fn test(&mut self, plan: &Plan, object: &Place, mismatch: Label) {
        let matched = match plan {
            Plan::Any => return,
            Plan::Value(value) => {
                let comparison = self.compare(Operator::Equal, object, value);
                return self.branch_on(comparison, false, mismatch);
            }
            Plan::Record(fields) => {
                for (at, part) in fields {
                    let field = self.field(object, *at, false);
                    self.test(part, &field, mismatch);
                }
                return;
            }
            Plan::Target(ty, part) => {
                let pointer = self.load(object);
                let (shape, wanted) = (self.referent(pointer, object.ty), self.heap_shape(*ty));
                self.branch(shape, Test::NotEqual, wanted.0.into(), mismatch);
                let target = self.object(pointer, *ty);
                return self.test(part, &target, mismatch);
            }
            Plan::Routine(target, record, matched) => {
                let [_, address, bounds] = self.source(object, *matched);
                let operand =
                    if self.repr(object.ty) == Repr::Memory { address } else { self.load(object) };
                self.call_matchroutine(target, [*record, operand, bounds], false)
            }
            Plan::Built(pattern) => {
                let [shape, value, bounds] = self.source(object, object.ty);
                self.serve(Service::Match, &[*pattern, shape, value, bounds])
            }
        };
        self.branch(matched, Test::Equal, 0, mismatch);
    }

    pub fn call_matchroutine(
        &mut self,
        target: &Target,
        [record, operand, bounds]: [Reg; 3],
        indexing: bool,
    ) -> Reg {
        let (indexing, matched) = (self.constant(i64::from(indexing)), self.register(Class::Word));
        self.emit_call(target.clone(), matched, vec![record, operand, bounds, indexing]);
        matched
    }

    /// An array as one of the type that a pattern is for, with its own bounds if that type allows others.
    pub fn as_matched(&mut self, object: Place, matched: Type) -> Place {
        if self.types.array(matched).is_none() {
            return object;
        }
        let ty = if self.is_flexible(matched) { self.types.open(matched) } else { matched };
        Place { ty: matched, ..self.resized(object, ty) }
    }

    pub fn match_routine(&mut self, pattern: &Expr, object: &Expr, span: Span) -> Reg {
        let matched = self.matched_type(pattern.ty);
        let (plan, shown) = self.watched_pattern(Standard::Match, pattern);
        let object = self.place(object, Intent::HOLD);
        self.at(span);
        let object = self.as_matched(object, matched);
        let result =
            self.with_demons(Standard::Match, Some(matched), &[shown, object.clone()], |this| {
                let matched =
                    this.truth(|this, mismatch| this.require_match(&plan, &object, mismatch));
                Place::value(Type::BOOLEAN, matched)
            });
        self.load(&result)
    }

    /// The pattern argument of a routine, and what its demons are shown. For those it must be built.
    pub fn watched_pattern(&mut self, routine: Standard, pattern: &Expr) -> (Plan, Place) {
        let is_watched = self.has_demons(routine, Some(self.matched_type(pattern.ty)));
        let plan = self.direct_pattern(pattern, is_watched);
        let pointer = if let Plan::Built(pointer) = plan { pointer } else { self.constant(0) };
        (plan, Place::value(self.ty(pattern.ty), pointer))
    }

    pub fn matchroutine(
        &mut self,
        routine: &'a tree::Routine,
        source: tree::RoutineId,
        object: VariableId,
        result: VariableId,
        indexing: Option<&Stmt>,
    ) -> Reg {
        let matched = self.ty(routine.signature.result);
        let class = if self.repr(matched) == Repr::Memory {
            Class::Address
        } else {
            self.class_of(matched)
        };
        let [record, operand, bounds, is_indexing] =
            [Class::Address, class, Class::Address, Class::Word].map(|class| self.parameter(class));
        self.code.routine.role = bytecode::Role::MatchRoutine { has_indexing: indexing.is_some() };
        self.keep_link(source);
        let parameters = self.parameters_of((source, self.code.arguments));
        let record = Place::at(self.types.parameters_of(self.ty(routine.form)), At::new(record, 0));
        for ((&id, parameter), argument) in routine
            .parameters
            .iter()
            .zip(&parameters)
            .zip(self.record_arguments(&record, &parameters))
        {
            if self.by_reference(parameter) {
                let words = self.reference(&argument, argument.bounds.len());
                self.declare_reference(id, &words);
            } else {
                let variable = self.declare(id);
                self.move_value(&variable, &argument);
            }
        }
        self.receive_object(object, [operand, bounds, is_indexing]);
        self.begin(routine);
        let done = self.label();
        self.when(is_indexing, Test::NotEqual, 0, |this| {
            indexing.into_iter().for_each(|statement| this.statement(statement));
            this.jump(done);
        });
        let result = self.variable(result, false);
        self.signal_routine_event(routine, routine.entry, None);
        let (succeeded, ended) = (self.label(), self.label());
        self.code.matched = Some((succeeded, self.code.scopes.len() + 1));
        self.catching(
            |this| this.statement(&routine.body),
            |this| {
                let event = this.serve(Service::Caught, &[]);
                this.when(event, Test::NotEqual, event::MATCHED as i64, |this| {
                    this.emit(I::Unwind {})
                });
                this.serve(Service::TakeEscape, &[]);
                this.jump(succeeded);
            },
        );
        self.jump(ended);
        self.mark(succeeded);
        let yes = self.constant(1);
        self.store(&result, yes);
        self.mark(ended);
        self.at(routine.end);
        self.signal_routine_event(routine, routine.exit, Some(&result));
        self.mark(done);
        self.load(&result)
    }

    /// The Indexing part has no object, though a routine that it calls could look for one.
    fn receive_object(&mut self, object: VariableId, [operand, bounds, is_indexing]: [Reg; 3]) {
        let ty = self.ty(self.tree[object].ty);
        if self.repr(ty) != Repr::Memory {
            let place = self.declare(object);
            self.store(&place, operand);
            return self.when(is_indexing, Test::NotEqual, 0, |this| this.clear(&place));
        }
        let dimensions = self.dynamic_dimensions(object);
        let words = self.reference(&Place::at(ty, At::new(operand, 0)), dimensions);
        self.when(bounds, Test::NotEqual, 0, |this| {
            (0..2 * dimensions).for_each(|at| {
                this.emit(I::Load { to: Out(words[1 + at]), from: At::new(bounds, 8 * at as i32) })
            });
        });
        if self.tree[object].captured {
            self.when(is_indexing, Test::NotEqual, 0, |this| {
                if dimensions > 0 {
                    return words[1..]
                        .iter()
                        .zip([1, 0].into_iter().cycle())
                        .for_each(|(&bound, empty)| this.set(bound, empty));
                }
                let blank = this.temporary(ty);
                this.clear(&blank);
                this.emit(I::Address { to: Out(words[0]), of: blank.memory() });
            });
        }
        self.declare_reference(object, &words);
    }
}

/// Whether a pattern puts a binding to a variable on the heap, which then needs a lease.
fn binds_variables(pattern: &Expr, on_heap: bool) -> bool {
    match &pattern.kind {
        ExprKind::Pattern(Pattern::Record(fields)) => {
            fields.iter().any(|(_, part)| binds_variables(part, on_heap))
        }
        ExprKind::Pattern(Pattern::Target(part)) => binds_variables(part, on_heap),
        ExprKind::Pattern(Pattern::Elements(part))
        | ExprKind::Kept(part)
        | ExprKind::Convert(part) => binds_variables(part, true),
        ExprKind::Array(_, parts) => parts.iter().any(|part| binds_variables(part, true)),
        ExprKind::Call(call) => {
            call.arguments.iter().any(|argument| binds_variables(argument, true))
        }
        ExprKind::Pattern(Pattern::Routine(call)) => call.arguments.iter().any(|argument| {
            on_heap && places::is_variable(argument) || binds_variables(argument, true)
        }),
        _ => false,
    }
}
