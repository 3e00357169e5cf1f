//! Calls, and the passing of arguments.
//!
//! A routine takes its static link if it is nested, then its arguments, then the address for a
//! structured result. The caller makes the copies of structured value parameters.

use super::conditions::test_of;
use super::*;
use telos_typeck::types::Signature;
use tree::{Call, Callee};

/// A call whose arguments have been evaluated.
pub struct Prepared {
    target: Target,
    signature: Signature,
    arguments: Vec<Place>,
    /// Narrowed variables that were passed as Var through a copy, each with that copy.
    write_backs: Vec<(Place, Place)>,
    /// The parameter record of an Execute or an Eval.
    record: Option<Place>,
    span: Span,
}

#[derive(Clone)]
pub enum Target {
    Direct(Instance<tree::RoutineId>),
    Reference(Reg, Type),
    Closure(At),
    /// An operation of a type that is not a capsule, which a type parameter has required.
    BuiltIn(Rc<str>),
}

impl Lowerer<'_> {
    /// Anything that is called. A procedure gives a place of type nothing.
    pub fn invocation(&mut self, expr: &Expr) -> Place {
        self.at(expr.span);
        self.scoped(|this| match &expr.kind {
            ExprKind::Standard(routine, arguments) => {
                this.standard(*routine, arguments, this.ty(expr.ty), expr.span)
            }
            ExprKind::New(new) => this.new_statement(new, expr.span),
            ExprKind::Block(statement, result) => {
                this.statement(statement);
                this.variable(*result, false)
            }
            _ => {
                let prepared =
                    this.prepare(expr).expect("the checker makes nothing else a statement");
                this.finish(prepared)
            }
        })
    }

    pub fn nothing(&mut self) -> Place {
        Place::value(Type::NOTHING, self.constant(0))
    }

    /// Evaluates the arguments of a call of one of the program's routines.
    pub fn prepare(&mut self, call: &Expr) -> Option<Prepared> {
        match &call.kind {
            ExprKind::Call(call) => Some(self.prepare_call(call)),
            ExprKind::Execute(record) => Some(self.prepare_record(record, call.span)),
            _ => None,
        }
    }

    pub fn callee(&mut self, callee: &Callee) -> (Target, Signature) {
        let direct = |this: &Self, routine: Instance<tree::RoutineId>| {
            (
                Target::Direct(routine),
                this.types.substitute_signature(&this.tree[routine.0].signature, routine.1),
            )
        };
        match callee {
            Callee::Routine(routine) => direct(self, self.instance(*routine)),
            Callee::Required(ty, name, signature) => {
                match self.tree.operation(self.ty(*ty), name) {
                    Some(routine) => direct(self, routine),
                    None => (
                        Target::BuiltIn(name.clone()),
                        self.types.substitute_signature(signature, self.code.arguments),
                    ),
                }
            }
            Callee::Value(value) => {
                let ty = self.ty(value.ty);
                let (target, form) = match self.types.target(ty, ReferenceKind::Routine) {
                    Some(form) => {
                        let reference = self.scalar(value);
                        self.at(value.span);
                        (self.referred_routine(reference, form), form)
                    }
                    None => (Target::Closure(self.place(value, Intent::READ).memory()), ty),
                };
                (target, self.types.signature(form).expect("the checker allows only routines"))
            }
        }
    }

    fn referred_routine(&mut self, reference: Reg, form: Type) -> Target {
        self.check(reference, (1, i64::MAX), "this routine reference is Nil", Type::INTEGER);
        Target::Reference(reference, form)
    }

    /// The number of the routine that a call, or a process, is for.
    pub fn routine_number(&mut self, target: &Target) -> Reg {
        match *target {
            Target::Direct(routine) => {
                let id = self.routine_id(routine);
                self.constant(id.0)
            }
            Target::Reference(reference, _) => reference,
            Target::Closure(_) | Target::BuiltIn(_) => {
                unreachable!("neither is a coroutine, a team or a matchroutine")
            }
        }
    }

    fn prepare_call(&mut self, call: &Call) -> Prepared {
        let (target, signature) = self.callee(&call.callee);
        let mut write_backs = Vec::new();
        let mut arguments = Vec::new();
        for (value, parameter) in call.arguments.iter().zip(&signature.parameters) {
            arguments.push(match (&value.kind, parameter.mode) {
                (ExprKind::Narrowed(_), Mode::Var) => {
                    // The callee must not see another type arrive in the variable by another name.
                    let (variable, narrowed) =
                        (self.place(value, Intent::HOLD_TO_WRITE), self.operand(value, false));
                    let copy = Place::at(narrowed.ty, self.in_memory(&narrowed));
                    write_backs.push((variable, copy.clone()));
                    copy
                }
                _ => self.argument(value, parameter),
            });
        }
        Prepared { target, signature, arguments, write_backs, record: None, span: call.span }
    }

    /// An argument as its parameter takes it: the variable itself, or a value of the callee's own.
    pub fn argument(&mut self, value: &Expr, parameter: &Parameter) -> Place {
        let place = match parameter.mode {
            Mode::Value if !matches!(value.kind, ExprKind::Kept(_)) => self.own_copy(value),
            Mode::Var => self.place(value, Intent::HOLD_TO_WRITE),
            _ => self.place(value, Intent::HOLD),
        };
        self.at(value.span);
        self.fitted(place, parameter.ty)
    }

    pub fn fitted(&mut self, place: Place, ty: Type) -> Place {
        if self.types.array(ty).is_none() {
            return place;
        }
        let was_open = self.types.is_open(place.ty);
        let fitted = self.resized(place, ty);
        // The parameter may allow fewer bounds than the argument's own type does.
        for (&(low, high), level) in fitted
            .bounds
            .iter()
            .zip(self.types.levels(ty))
            .filter(|(_, level)| was_open && level.conformant || level.family.is_some())
        {
            let (first, last) = self.types.range(level.index).expect("an index is ordinal");
            let text = format!("the bound {{0}} is outside `{}`", self.types.show(level.index));
            self.check(low, (first, i64::MAX), text.as_str(), level.index);
            self.check(high, (i64::MIN, last), text, level.index);
        }
        fitted
    }

    fn prepare_record(&mut self, record: &Expr, span: Span) -> Prepared {
        let record = self.place(record, Intent::HOLD);
        let form = self
            .types
            .record(record.ty)
            .and_then(|record| record.form)
            .expect("it is a parameter record");
        let signature = self.types.signature(form).expect("a form has a signature");
        self.at(span);
        let routine = self.field(&record, 0, false);
        let routine = self.load(&routine);
        let target = self.referred_routine(routine, form);
        let arguments = self.record_arguments(&record, &signature.parameters);
        Prepared { target, signature, arguments, write_backs: vec![], record: Some(record), span }
    }

    pub fn record_arguments(&mut self, record: &Place, parameters: &[Parameter]) -> Vec<Place> {
        let argument = |(at, parameter): (usize, &Parameter)| {
            let field = self.field(record, at + 1, false);
            if parameter.mode == Mode::Value { self.copy_for_callee(&field) } else { field }
        };
        parameters.iter().enumerate().map(argument).collect()
    }

    pub fn finish(
        &mut self,
        Prepared { target, signature, arguments, write_backs, record, span }: Prepared,
    ) -> Place {
        self.at(span);
        let call = |this: &mut Self| this.call(target, &signature, &arguments);
        let routine =
            if signature.result == Type::NOTHING { Standard::Execute } else { Standard::Eval };
        let result = match record {
            Some(record) => self.with_demons(routine, Some(record.ty), &[record], call),
            None => call(self),
        };
        write_backs.iter().for_each(|(variable, copy)| self.copy(variable, copy));
        result
    }

    fn call(&mut self, target: Target, signature: &Signature, arguments: &[Place]) -> Place {
        if let Target::BuiltIn(name) = &target {
            return self.built_in(name, arguments);
        }
        let mut words = Vec::new();
        for (argument, parameter) in arguments.iter().zip(&signature.parameters) {
            if self.by_reference(parameter) || self.repr(parameter.ty) == Repr::Memory {
                words.extend(self.reference(argument, self.open_dimensions(parameter.ty)));
            } else {
                words.push(self.load(argument));
            }
        }
        let result = self.temporary(signature.result);
        let to = match result.location {
            places::Location::Register(to) => to,
            places::Location::Memory(at) => {
                words.push(self.address(at));
                self.register(Class::Word)
            }
        };
        self.emit_call(target, to, words);
        self.assume(to, signature.result);
        result
    }

    pub fn emit_call(&mut self, target: Target, to: Reg, mut words: Vec<Reg>) {
        match target {
            Target::Direct(routine) => {
                words.splice(..0, self.link_for(routine));
                let routine = self.routine_id(routine);
                self.emit(I::Call { pauses: false, to: Out(to), routine, arguments: words.into() });
            }
            Target::Reference(reference, form) => {
                self.call_via(reference, Group::Form(form), to, &words)
            }
            Target::Closure(closure) => {
                let (routine, link) = (
                    self.load_word(Class::Word, closure),
                    self.load_word(Class::Address, closure.plus(8)),
                );
                let done = self.label();
                self.when(link, Test::Equal, 0, |this| {
                    this.call_closure(routine, to, &words);
                    this.jump(done);
                });
                words.insert(0, link);
                self.call_closure(routine, to, &words);
                self.mark(done);
            }
            Target::BuiltIn(_) => unreachable!("it is lowered in place"),
        }
    }

    fn call_closure(&mut self, routine: Reg, to: Reg, arguments: &[Reg]) {
        let parameters = arguments.iter().map(|&reg| self.class(reg)).collect();
        let interface = bytecode::Interface { parameters, result: Some(self.class(to)) };
        self.call_via(routine, Group::Closures(interface), to, arguments);
    }

    pub fn call_via(&mut self, routine: Reg, group: Group, to: Reg, arguments: &[Reg]) {
        let group = self.group(group);
        self.emit(I::CallVia {
            pauses: false,
            to: Out(to),
            routine,
            group,
            arguments: arguments.into(),
        });
    }

    pub fn call_operator(&mut self, operator: Operator, left: &Place, right: &Place) -> Place {
        let name = tree::operator_routine(operator)
            .expect("the checker allows only these")
            .to_ascii_lowercase();
        self.call_operation(left.ty, &name, &[left.clone(), right.clone()])
    }

    /// Calls one of the routines through which a capsule takes part in the language's operations.
    pub fn call_operation(&mut self, capsule: Type, name: &str, operands: &[Place]) -> Place {
        let routine = self.tree.operation(capsule, name).expect("the checker has found it");
        let signature = self.types.substitute_signature(&self.tree[routine.0].signature, routine.1);
        let passed = |(operand, parameter): (&Place, &Parameter)| match parameter.mode {
            Mode::Value => {
                let copy = self.temporary(capsule);
                self.copy(&copy, operand);
                copy
            }
            _ => operand.clone(),
        };
        let arguments: Vec<Place> =
            operands.iter().zip(&signature.parameters).map(passed).collect();
        self.call(Target::Direct(routine), &signature, &arguments)
    }

    fn built_in(&mut self, name: &str, arguments: &[Place]) -> Place {
        match (name, tree::operator_named(name), arguments) {
            ("assign", _, [to, from]) => {
                self.assign(to, from);
                self.nothing()
            }
            ("neg", _, [operand]) => self.negation(operand, operand.ty),
            (_, Some(operator), [left, right]) if test_of(operator).is_some() => {
                let comparison = self.compare(operator, left, right);
                Place::value(
                    Type::BOOLEAN,
                    self.truth(|this, otherwise| this.branch_on(comparison, false, otherwise)),
                )
            }
            (_, Some(operator), [left, right]) => self.arithmetic(operator, left, right, left.ty),
            _ => Place::value(Type::INTEGER, self.hash(&arguments[0])),
        }
    }

    /// Puts arguments into a block in the frame. Gives its address and its size.
    pub fn fill_block(
        &mut self,
        parameters: &[Parameter],
        arguments: &[Place],
        link: Option<Reg>,
    ) -> [Reg; 2] {
        let block = self.block(parameters);
        let at = match block.addresses.len() {
            1 => self.reserve(block.size),
            _ => self.reserve_for_good(block.size, block.addresses[1..].iter().copied()),
        };
        link.into_iter().for_each(|a| self.emit(I::Store { at, a }));
        for ((parameter, argument), offset) in parameters.iter().zip(arguments).zip(block.offsets) {
            if self.by_reference(parameter) {
                let words = self.reference(argument, self.open_dimensions(parameter.ty));
                self.store_words(at.plus(offset), &words);
            } else {
                let slot = Place::at(parameter.ty, at.plus(offset));
                self.guard_instances(&slot);
                self.move_value(&slot, argument);
            }
        }
        [self.address(at), self.constant(block.size)]
    }

    /// The place of one parameter in a block.
    pub fn block_parameter(&mut self, block: At, parameters: &[Parameter], at: usize) -> Place {
        let (slot, parameter) = (block.plus(self.block(parameters).offsets[at]), &parameters[at]);
        if !self.by_reference(parameter) {
            return Place::at(parameter.ty, slot);
        }
        Place::referred(
            parameter.ty,
            &self.load_reference(slot, 1 + 2 * self.open_dimensions(parameter.ty)),
        )
    }

    pub fn arguments(&mut self, values: &[Expr], parameters: &[Parameter]) -> Vec<Place> {
        values
            .iter()
            .zip(parameters)
            .map(|(value, parameter)| self.argument(value, parameter))
            .collect()
    }

    /// The routine, the block and the block's size for a coroutine or a team, and each argument with its mode.
    pub fn start_arguments(
        &mut self,
        call: &Call,
        argument: impl Fn(&mut Self, &Expr, &Parameter) -> Place,
    ) -> ([Reg; 3], Vec<(Place, Mode)>) {
        let (target, signature) = self.callee(&call.callee);
        let arguments: Vec<Place> = call
            .arguments
            .iter()
            .zip(&signature.parameters)
            .map(|(value, parameter)| argument(self, value, parameter))
            .collect();
        let link = if let Target::Direct(routine) = target { self.link_for(routine) } else { None };
        let link = link.unwrap_or_else(|| self.constant(0));
        let [block, size] = self.fill_block(&signature.parameters, &arguments, Some(link));
        self.at(call.span);
        let modes = signature.parameters.iter().map(|parameter| parameter.mode);
        ([self.routine_number(&target), block, size], arguments.into_iter().zip(modes).collect())
    }
}
