//! Expressions whose values fit a register.

use super::*;
use telos_bytecode::Signs;
use telos_bytecode::abi::header;

pub const OUTSIDE: &str = "the value {0} is outside {1}..{2}";

impl Lowerer<'_> {
    /// Gives a register that nothing else writes.
    pub fn scalar(&mut self, expr: &Expr) -> Reg {
        self.scoped(|this| this.scalar_in_scope(expr))
    }

    fn scalar_in_scope(&mut self, expr: &Expr) -> Reg {
        let ty = self.ty(expr.ty);
        match &expr.kind {
            ExprKind::Constant(Constant::Ordinal(value)) => self.constant(*value),
            ExprKind::Constant(Constant::Real(value)) => {
                self.compute(Class::Real, |to| I::Const { to, value: value.to_bits() as i64 })
            }
            ExprKind::Constant(Constant::Text(text)) => self.string_constant(text),
            ExprKind::Constant(Constant::Nil) => self.constant(0),
            ExprKind::Variable(id)
                if let Some(&(_, counter)) =
                    self.code.counters.iter().find(|(own, _)| own == id) =>
            {
                self.copied(counter)
            }
            ExprKind::Index(string, index) if string.ty == Type::STRING => {
                self.character(string, index)
            }
            ExprKind::Narrowed(inner) => self.narrowed(inner, ty, expr.span),
            ExprKind::Convert(inner) => self.converted(inner, ty, expr.span),
            ExprKind::Binary(operator, left, right) if ty != Type::BOOLEAN => {
                let (left, right) = self.operands(left, right);
                self.at(expr.span);
                let result = self.arithmetic(*operator, &left, &right, ty);
                self.load(&result)
            }
            ExprKind::Not(_) | ExprKind::Binary(..) => {
                self.truth(|this, otherwise| this.jump_if(expr, false, otherwise))
            }
            ExprKind::Negate(inner) => {
                let inner = self.place(inner, Intent::READ);
                self.at(expr.span);
                let negated = self.negation(&inner, ty);
                self.load(&negated)
            }
            ExprKind::Routine(routine) => {
                let reference = self.routine_reference(self.instance(*routine));
                self.watched_reference(reference, expr)
            }
            ExprKind::RequiredRoutine(parameter, name) => {
                let reference = self.required_reference(self.ty(*parameter), name, ty);
                self.watched_reference(reference, expr)
            }
            ExprKind::Text(item) => self.written_text(item),
            ExprKind::Allocate(value) => self.allocated(value, ty),
            ExprKind::Pattern(pattern) => self.pattern_object(pattern, ty, expr.span),
            ExprKind::NewProcess(call, owner) => self.new_process(call, owner),
            ExprKind::Clone(original, owner) => self.clone_process(original, owner, expr.span),
            ExprKind::Call(_)
            | ExprKind::Execute(_)
            | ExprKind::Standard(..)
            | ExprKind::Block(..)
            | ExprKind::New(_) => {
                let result = self.invocation(expr);
                self.load(&result)
            }
            _ => {
                let place = self.place(expr, Intent::READ);
                self.load(&place)
            }
        }
    }

    /// The two sides of an operator. The left one is safe from whatever evaluating the right does.
    pub fn operands(&mut self, left: &Expr, right: &Expr) -> (Place, Place) {
        (self.operand(left, !self.is_quiet(right)), self.operand(right, false))
    }

    /// The value of an expression. A `snapshot` does not change with the variable that it came from.
    pub fn operand(&mut self, expr: &Expr, snapshot: bool) -> Place {
        let ty = self.ty(expr.ty);
        if self.repr(ty) != Repr::Memory {
            return Place::value(ty, self.scalar(expr));
        }
        // A capsule's routines take their operands by reference, and may run while those are in use.
        let has_routines = self.types.find_part(ty, |part| self.types.is_capsule(part)).is_some();
        let place = self.place(expr, Intent { write: false, held: has_routines });
        if !snapshot || has_routines || matches!(expr.kind, ExprKind::Constant(_)) {
            return place;
        }
        self.snapshot(&place)
    }

    /// A copy, for which no capsule's Assign is called unless its size varies.
    pub fn snapshot(&mut self, place: &Place) -> Place {
        if !place.bounds.is_empty() {
            return self.heap_copy(place, place.ty);
        }
        let copy = self.temporary(place.ty);
        self.copy(&copy, place);
        copy
    }

    pub fn arithmetic(
        &mut self,
        operator: Operator,
        left: &Place,
        right: &Place,
        ty: Type,
    ) -> Place {
        if self.types.is_capsule(left.ty) {
            return self.call_operator(operator, left, right);
        }
        if self.types.set_base(ty).is_some() {
            let (left, right) = (self.load_set(left), self.load_set(right));
            let result = self.combine_sets(operator, left, right);
            return self.spill_set(result, ty);
        }
        let (a, b, class) = (self.load(left), self.load(right), self.class_of(ty));
        let (checked, signs, host) = (true, Signs::Unknown, self.types.host(ty));
        let result = self.compute(class, |to| match (operator, host) {
            (_, Type::STRING) => {
                I::Serve { service: Service::Concatenate, to, arguments: [a, b].into() }
            }
            (Operator::Add, Type::REAL) => I::RealAdd { to, a, b },
            (Operator::Subtract, Type::REAL) => I::RealSubtract { to, a, b },
            (Operator::Multiply, Type::REAL) => I::RealMultiply { to, a, b },
            (Operator::Divide, _) => I::RealDivide { to, a, b },
            (Operator::Add, _) => I::Add { checked, to, a, b },
            (Operator::Subtract, _) => I::Subtract { checked, to, a, b },
            (Operator::Multiply, _) => I::Multiply { checked, to, a, b },
            (Operator::Div, _) => I::Div { signs, to, a, b },
            _ => I::Mod { signs, to, a, b },
        });
        // A type parameter may stand for a subrange.
        self.require_in(result, ty);
        Place::value(ty, result)
    }

    pub fn negation(&mut self, operand: &Place, ty: Type) -> Place {
        if self.types.is_capsule(operand.ty) {
            return self.call_operation(operand.ty, "neg", std::slice::from_ref(operand));
        }
        let b = self.load(operand);
        if self.types.is_real(operand.ty) {
            return Place::value(
                Type::REAL,
                self.compute(Class::Real, |to| I::RealNegate { to, a: b }),
            );
        }
        let a = self.constant(0);
        let negated = self.compute(Class::Word, |to| I::Subtract { checked: true, to, a, b });
        self.require_in(negated, ty);
        Place::value(ty, negated)
    }

    pub fn require_in(&mut self, value: Reg, ty: Type) {
        if let Some(range) = self.types.range(ty) {
            self.check(value, range, OUTSIDE, ty);
        }
    }

    fn converted(&mut self, inner: &Expr, to: Type, span: Span) -> Reg {
        match &inner.kind {
            ExprKind::Constant(Constant::Text(text)) => self.string_constant(text),
            ExprKind::Constant(Constant::Ordinal(character)) if to == Type::STRING => {
                self.string_constant(&[*character as u8])
            }
            ExprKind::InContext(context, pointer)
                if self.types.reference_kind(pointer.ty) == Some(ReferenceKind::Object)
                    && self.types.reference_kind(to) == Some(ReferenceKind::Component) =>
            {
                let (context, pointer) = (self.scalar(context), self.scalar(pointer));
                self.at(span);
                self.serve(Service::Component, &[pointer, context])
            }
            _ => {
                let value = self.operand(inner, false);
                self.at(span);
                self.convert_scalar(&value, to)
            }
        }
    }

    pub fn convert_scalar(&mut self, value: &Place, to: Type) -> Reg {
        if self.repr(value.ty) == Repr::Memory {
            let (address, length) = self.characters(value);
            return self.serve(Service::NewString, &[address, length]);
        }
        let a = self.load(value);
        let kinds = (self.types.reference_kind(value.ty), self.types.reference_kind(to));
        match to {
            _ if value.ty == to || self.types.is_real(value.ty) => a,
            Type::REAL | Type::FLOAT32 => self.compute(Class::Real, |to| I::Float { to, a }),
            Type::STRING => self.serve(Service::CharString, &[a]),
            _ if kinds == (Some(ReferenceKind::Object), Some(ReferenceKind::Component)) => {
                let context = self.serve(Service::CurrentContext, &[]);
                self.serve(Service::Component, &[a, context])
            }
            _ => {
                self.require_in(a, to);
                a
            }
        }
    }

    /// The address and the length of a literal or an array of characters.
    pub fn characters(&mut self, text: &Place) -> (Reg, Reg) {
        let bounds = self.bounds(text, 1)[0];
        (self.address(text.memory()), self.length(bounds))
    }

    pub fn string_constant(&mut self, text: &[u8]) -> Reg {
        let at = self.constant_data(text, true);
        self.load_word(Class::Word, at)
    }

    /// Where a String's length is, with its bytes after it, unless it is empty.
    fn string_body(&mut self, string: Reg) -> At {
        let slot = self.compute(Class::Address, |to| I::BitsConst {
            operation: Bitwise::ShiftRight,
            to,
            a: string,
            k: header::ADDRESS_SHIFT.into(),
        });
        At::new(slot, header::SIZE as i32)
    }

    pub fn string_length(&mut self, string: Reg) -> Reg {
        let length = self.constant(0);
        self.when(string, Test::NotEqual, 0, |this| {
            let from = this.string_body(string);
            this.emit(I::Load { to: Out(length), from });
        });
        self.emit(I::Assume { a: length, low: 0, high: 1 << 48 });
        length
    }

    fn character(&mut self, string: &Expr, index: &Expr) -> Reg {
        let (string, position) = (self.scalar(string), self.scalar(index));
        let bounds = [(self.constant(1), self.string_length(string))];
        let fault = self.fault("index {0} is outside {1}..{2}", Type::INTEGER);
        self.at(index.span);
        self.emit(I::CheckBetween { a: position, low: bounds[0].0, high: bounds[0].1, fault });
        let bytes = Place::at(Type::STRING, self.string_body(string).plus(8));
        let character = self.element_at(&bytes, position, 1, Type::CHAR);
        self.load(&character)
    }

    /// A routine reference has the shape of the routine's form in its upper half.
    pub fn routine_reference(&mut self, routine: Instance<tree::RoutineId>) -> Reg {
        let reference = self.reference_to(routine);
        self.constant(reference)
    }

    fn required_reference(&mut self, capsule: Type, name: &str, ty: Type) -> Reg {
        let routine = self.tree.operation(capsule, name).expect("the checker has found it");
        let declared = &self.tree[routine.0];
        let actual = self.types.substitute(declared.form, routine.1);
        let form = self.types.target(ty, ReferenceKind::Routine).unwrap_or(actual);
        let obstacle = match declared.role {
            _ if declared.parent.is_some() => "whose capsule is declared in a routine",
            tree::Role::Coroutine if form != actual => "whose processes would have another form",
            _ => {
                let reference = self.reference_as(routine, form);
                return self.constant(reference);
            }
        };
        let nothing = self.constant(0);
        self.fail(
            nothing,
            format!("Ref cannot take `{}`, {obstacle}", declared.name),
            Type::INTEGER,
        );
        nothing
    }

    fn watched_reference(&mut self, reference: Reg, expr: &Expr) -> Reg {
        let ty = self.ty(expr.ty);
        self.at(expr.span);
        self.watched(Standard::Ref, &[Place::value(ty, reference)], ty, |_| reference)
    }

    pub fn reference_to(&mut self, routine: Instance<tree::RoutineId>) -> u64 {
        self.reference_as(routine, self.types.substitute(self.tree[routine.0].form, routine.1))
    }

    fn reference_as(&mut self, routine: Instance<tree::RoutineId>, form: Type) -> u64 {
        let id = self.routine_id(routine);
        let reference = u64::from(self.shape(form).0) << 32 | u64::from(id.0);
        if self.out.references.insert(reference) {
            self.join_group(Group::Form(form), id);
        }
        reference
    }

    /// What `referent` gives for a reference to this type.
    pub fn referent_number(&mut self, target: Type) -> i64 {
        match self.types.as_standard_pattern(target) {
            Some((pattern, _)) => standard_pattern(pattern).number(),
            None => self.heap_shape(target).0.into(),
        }
    }

    /// The shape of what a reference refers to. For Nil it is one that no alternative has.
    pub fn referent(&mut self, reference: Reg, ty: Type) -> Reg {
        let is_standard = |&target: &Type| self.types.as_standard_pattern(target).is_some();
        let is_pattern =
            self.types.matched(ty).is_some() || self.types.targets_of(ty).iter().any(is_standard);
        let shape = self.constant(-1);
        self.when(reference, Test::NotEqual, 0, |this| {
            let a = match this.types.reference_kind(ty) {
                Some(ReferenceKind::Routine) => this.bits_const(Bitwise::ShiftRight, reference, 32),
                Some(ReferenceKind::Process) => this.serve(Service::ProcessForm, &[reference]),
                Some(ReferenceKind::Object) => this.serve(Service::TypeOfObject, &[reference]),
                _ if is_pattern => this.serve(Service::TypeOfPattern, &[reference]),
                _ => {
                    let body =
                        this.compute(Class::Address, |to| I::Deref { to, pointer: reference });
                    let (operation, k) = (Bitwise::And, !(telos_bytecode::abi::CHUNK as i64 - 1));
                    let chunk = this.compute(Class::Address, |to| I::BitsConst {
                        operation,
                        to,
                        a: body,
                        k,
                    });
                    this.load_word(Class::Word, At::new(chunk, 0))
                }
            };
            this.check(
                a,
                (0, i64::MAX),
                "what this refers to has been terminated, or removed from the data base",
                Type::INTEGER,
            );
            this.emit(I::Move { to: Out(shape), a });
        });
        shape
    }

    /// Reads a variable that a Typecase has narrowed, which a callee may have changed since.
    fn narrowed(&mut self, inner: &Expr, ty: Type, span: Span) -> Reg {
        let reference = self.scalar(inner);
        let private = |id: VariableId| {
            let variable = &self.tree[id];
            let own = matches!(
                variable.kind,
                tree::VariableKind::Plain | tree::VariableKind::Parameter(Mode::Value)
            );
            own && !variable.captured
                && !variable.addressed
                && variable.owner.is_some_and(|owner| {
                    // A handler of its Entry event, or a coroutine's overseer, can assign to a parameter.
                    self.tree[owner].entry.is_none()
                        && !matches!(self.tree[owner].role, tree::Role::Coroutine)
                })
        };
        if !matches!(inner.kind, ExprKind::Variable(id) if private(id)) {
            self.at(span);
            let (shape, sound) = (self.referent(reference, ty), self.label());
            self.branch(reference, Test::Equal, 0, sound);
            for target in self.types.targets_of(ty) {
                let wanted = self.referent_number(target);
                self.branch(shape, Test::Equal, wanted, sound);
            }
            let text = match (&inner.kind, self.types.target(ty, ReferenceKind::Pointer)) {
                // Only the varying parameters of events have no declaration.
                (&ExprKind::Variable(id), Some(target)) if self.tree[id].span == Span::NOWHERE => {
                    format!(
                        "`{}` is not of type `{}` this time",
                        self.tree[id].name,
                        self.types.show(target)
                    )
                }
                _ => format!(
                    "this variable has been changed, and is no longer a `{}`",
                    self.types.show(ty)
                ),
            };
            self.fail(shape, text, Type::INTEGER);
            self.mark(sound);
        }
        reference
    }
}

fn standard_pattern(
    pattern: telos_typeck::types::StandardPattern,
) -> telos_bytecode::abi::StandardPattern {
    use telos_bytecode::abi::StandardPattern as Lowered;
    use telos_typeck::types::StandardPattern;
    match pattern {
        StandardPattern::Any => Lowered::Any,
        StandardPattern::Value => Lowered::Value,
        StandardPattern::Object => Lowered::Object,
    }
}
