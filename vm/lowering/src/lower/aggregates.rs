//! Structured values: making, converting, copying and assigning them.

use super::places::{Bounds, is_variable};
use super::*;

impl Lowerer<'_> {
    pub fn temporary(&mut self, ty: Type) -> Place {
        if self.repr(ty) != Repr::Memory {
            let class = self.class_of(ty);
            return Place::value(ty, self.register(class));
        }
        let size = self.size(ty);
        Place::at(ty, self.reserve(size))
    }

    /// Gives a place the value that storage starts with.
    pub fn clear(&mut self, place: &Place) {
        if self.repr(place.ty) != Repr::Memory {
            let first = self
                .types
                .range(place.ty)
                .filter(|range| !(range.0..=range.1).contains(&0))
                .map_or(0, |range| range.0);
            let class = self.class_of(place.ty);
            let value = self.compute(class, |to| I::Const { to, value: first });
            return self.store(place, value);
        }
        let size = self.size_of_work(place.ty);
        self.emit(I::Zero { at: place.memory(), size });
        self.initialize(place);
    }

    /// The size of a value that is about to be copied or cleared. If that is long work, the alarm is looked at first.
    fn size_of_work(&mut self, ty: Type) -> u32 {
        let size = self.size(ty);
        if size > telos_bytecode::abi::LONG_WORK {
            let bytes = self.constant(size);
            self.serve(Service::BeforeWork, &[bytes]);
        }
        size as u32
    }

    /// The same for a place that holds zeroes.
    pub fn initialize(&mut self, place: &Place) {
        const INLINE: usize = 8;
        if !self.traits(place.ty).initial {
            return;
        }
        match self.types.record(place.ty) {
            None if self.repr(place.ty) != Repr::Memory => self.clear(place),
            Some(record) if record.fields.len() <= INLINE => {
                for (at, field) in
                    record.fields.iter().enumerate().filter(|(_, field)| field.binding.is_none())
                {
                    let field = Place::at(field.ty, self.slot(place, at));
                    self.initialize(&field);
                }
            }
            _ => {
                let arguments = [self.shape_constant(place.ty), self.address_of(place)];
                self.serve(Service::Initialize, &arguments);
            }
        }
    }

    /// A structured expression that is not a variable.
    pub fn aggregate(&mut self, expr: &Expr) -> Place {
        let ty = self.ty(expr.ty);
        self.at(expr.span);
        match &expr.kind {
            ExprKind::Constant(Constant::Text(text)) => {
                Place::at(ty, self.constant_data(text, false))
            }
            ExprKind::Set(_) | ExprKind::Binary(..) | ExprKind::Convert(_)
                if self.types.set_base(ty).is_some() =>
            {
                let set = self.set_value(expr);
                self.spill_set(set, ty)
            }
            ExprKind::Convert(inner) => self.converted_aggregate(inner, ty, expr.span),
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = self.operands(left, right);
                self.at(expr.span);
                let result = self.arithmetic(*operator, &left, &right, ty);
                self.returned(result)
            }
            ExprKind::Negate(inner) => {
                let inner = self.operand(inner, false);
                self.at(expr.span);
                let result = self.negation(&inner, ty);
                self.returned(result)
            }
            ExprKind::Record(fields) => {
                let record = self.temporary(ty);
                self.clear(&record);
                self.guard_instances(&record);
                self.fill_record(&record, fields);
                record
            }
            ExprKind::Array(lower_bound, values) => {
                self.constructed_array(ty, lower_bound.as_deref(), values, expr.span)
            }
            ExprKind::Routine(routine) => {
                let (closure, id) = (self.temporary(ty), self.routine_id(*routine));
                self.closures.push(id);
                let words = [
                    self.constant(id.0),
                    self.link_for(*routine).unwrap_or_else(|| self.constant(0)),
                ];
                self.store_words(closure.memory(), &words);
                closure
            }
            _ => {
                let result = self.invocation(expr);
                self.returned(result)
            }
        }
    }

    /// A function's result comes with its processes, which end with the statement.
    fn returned(&mut self, result: Place) -> Place {
        self.guard_instances(&result);
        result
    }

    fn converted_aggregate(&mut self, inner: &Expr, to: Type, span: Span) -> Place {
        let mut text = match &inner.kind {
            ExprKind::Constant(Constant::Text(text)) => text.to_vec(),
            ExprKind::Constant(Constant::Ordinal(character)) => vec![*character as u8],
            _ => {
                // Parentheses make a value, which later changes to the variable do not reach.
                let value = self.operand(inner, self.ty(inner.ty) == to);
                self.at(span);
                return self.resized(value, to);
            }
        };
        let size = self.size(to);
        if size > LARGEST {
            self.too_large(span);
        } else {
            text.resize(size, b' ');
        }
        Place::at(to, self.constant_data(&text, false))
    }

    /// The same array as one of another type of its family, whose bounds it must have.
    pub fn resized(&mut self, array: Place, to: Type) -> Place {
        let dimensions = self.types.array(to).map_or(0, |array| array.dimensions);
        if self.types.is_open(to) {
            return Place { ty: to, bounds: self.bounds(&array, dimensions), ..array };
        }
        let mut fixed = Place { ty: to, bounds: Bounds::new(), ..array.clone() };
        if !array.bounds.is_empty()
            || array.ty != to && self.types.family(array.ty) == self.types.family(to)
        {
            self.require_same_bounds(&fixed, &array);
            if array.memory().base.is_fixed() {
                // Only that check keeps accesses inside the frame, so they are computed ones.
                fixed.location = places::Location::Memory(At::new(self.address(array.memory()), 0));
            }
        }
        fixed
    }

    pub fn require_same_bounds(&mut self, wanted: &Place, found: &Place) {
        let dimensions = self
            .types
            .array(wanted.ty)
            .map_or(0, |array| array.dimensions)
            .max(wanted.bounds.len());
        let (own, other) = (self.bounds(wanted, dimensions), self.bounds(found, dimensions));
        for ((own, other), level) in own.into_iter().zip(other).zip(self.types.levels(wanted.ty)) {
            for (which, bound, a) in [("lower", own.0, other.0), ("upper", own.1, other.1)] {
                let fault = self.fault(
                    format!("this array has the {which} bound {{0}}, where {{1}} is needed"),
                    level.index,
                );
                self.emit(I::CheckBetween { a, low: bound, high: bound, fault });
            }
        }
    }

    pub fn fill_record(&mut self, record: &Place, fields: &[(usize, Expr)]) {
        let declared = self.types.record(record.ty).expect("only a record has fields");
        for (at, value) in fields {
            let slot = self.slot(record, *at);
            match declared.fields[*at].binding {
                Some(mode) => self.bind_argument(slot, declared.fields[*at].ty, mode, value),
                None => self.assign_from(&Place::at(declared.fields[*at].ty, slot), value),
            }
        }
        let is_constant = |value: &Expr| matches!(value.kind, ExprKind::Constant(_));
        if fields.iter().any(|(at, value)| declared.is_tag(*at) && !is_constant(value)) {
            for (at, value) in fields {
                self.at(value.span);
                self.require_variant(record, *at);
            }
        }
    }

    fn constructed_array(
        &mut self,
        ty: Type,
        lower_bound: Option<&Expr>,
        values: &[Expr],
        span: Span,
    ) -> Place {
        let level = self.types.array(ty).expect("only an array has elements");
        let (size, range) =
            (self.size(level.element), self.types.range(level.index).expect("an index is ordinal"));
        let array = match lower_bound {
            None => self.temporary(ty),
            Some(lower_bound) => {
                let low = self.scalar(lower_bound);
                self.at(span);
                let high = self.compute(Class::Word, |to| I::AddConst {
                    checked: true,
                    swapped: false,
                    to,
                    a: low,
                    k: values.len() as i64 - 1,
                });
                let text = "the bound {0} is outside {1}..{2}";
                self.check(low, range, text, level.index);
                if !values.is_empty() {
                    self.check(high, range, text, level.index);
                }
                let elements = self.reserve(size.saturating_mul(values.len()));
                Place { bounds: Bounds::from_buf([(low, high)]), ..Place::at(ty, elements) }
            }
        };
        if lower_bound.is_none() {
            self.clear(&array);
        }
        self.guard_instances(&array);
        for (index, value) in values.iter().enumerate() {
            let element = Place::at(level.element, array.memory().plus(index.wrapping_mul(size)));
            self.clear_for_assign(&element);
            self.assign_from(&element, value);
        }
        array
    }

    /// A capsule's Assign looks at its target, so that must have a value.
    pub fn clear_for_assign(&mut self, place: &Place) {
        if self.traits(place.ty).assigns {
            self.clear(place);
        }
    }

    /// Copies a value as it is.
    pub fn copy(&mut self, to: &Place, from: &Place) {
        self.transfer(to, from, false);
    }

    /// Copies a value, and the capsules in it through their Assign, but for the one whose code this is.
    pub fn assign(&mut self, to: &Place, from: &Place) {
        self.transfer(to, from, true);
    }

    fn transfer(&mut self, to: &Place, from: &Place, assigning: bool) {
        if self.repr(to.ty) != Repr::Memory {
            let value = self.load(from);
            return self.store(to, value);
        }
        if !to.bounds.is_empty() || !from.bounds.is_empty() {
            self.require_same_bounds(to, from);
        }
        let traits = self.traits(to.ty);
        let assigning = assigning && traits.assigns && !self.is_inside(to.ty);
        let shape = self.shape(to.ty);
        if assigning && self.out[shape].assign.is_some() {
            self.call_operation(to.ty, "assign", &[to.clone(), from.clone()]);
        } else if let Some(count) = self.separate_fields(to.ty).filter(|_| assigning) {
            for at in 0..count {
                let (to, from) = (self.field(to, at, false), self.field(from, at, false));
                self.assign(&to, &from);
            }
        } else if assigning || !to.bounds.is_empty() || traits.bindings {
            let (element, count) = self.run(to);
            let arguments =
                [self.shape_constant(element), self.address_of(to), self.address_of(from), count];
            self.serve(
                if assigning { Service::AssignValues } else { Service::CopyValues },
                &arguments,
            );
        } else {
            let size = self.size_of_work(to.ty);
            self.emit(I::Copy { at: to.memory(), from: from.memory(), size });
        }
    }

    /// The number of fields of a small record that can be assigned one by one, so that each Assign can be inlined.
    fn separate_fields(&mut self, ty: Type) -> Option<usize> {
        const SMALL: usize = 256;
        let record = self.types.record(ty).filter(|own| own.parts.is_empty() && !own.capsule)?;
        (self.size(ty) <= SMALL && !self.traits(ty).bindings).then_some(record.fields.len())
    }

    /// Whether this code belongs to a capsule that is, or is held by, the type.
    fn is_inside(&self, ty: Type) -> bool {
        let innermost = self.code.source.and_then(|routine| self.tree[routine].capsule);
        let mut around =
            std::iter::successors(innermost, |&capsule| self.types.declaration(capsule)?.home);
        let open =
            |part| if self.types.is_capsule(part) { vec![] } else { self.types.components(part) };
        around.any(|capsule| self.types.search(ty, open, |part| part == self.ty(capsule)).is_some())
    }

    pub fn assign_from(&mut self, target: &Place, value: &Expr) {
        if self.types.set_base(target.ty).is_some() {
            let set = self.set_value(value);
            return self.store_set(target, set);
        }
        self.scoped(|this| {
            let source = this.operand(value, false);
            this.at(value.span);
            this.assign(target, &source);
        });
    }

    pub fn assignment(&mut self, target: &Expr, value: &Expr) {
        let ty = self.ty(target.ty);
        if self.types.set_base(ty).is_some() && self.update_set(target, value)
            || self.assign_chosen_tag(target, value)
        {
            return;
        }
        if let ExprKind::Field(record, at) = &target.kind
            && self
                .types
                .record(self.ty(record.ty))
                .is_some_and(|record| record.fields[*at].binding == Some(Mode::Value))
        {
            // A value parameter of any size takes a new copy, with whatever bounds that has.
            let record = self.place(record, Intent::HOLD_TO_WRITE);
            let slot = self.slot(&record, *at);
            return self.bind_argument(
                slot,
                ty,
                Mode::Value,
                &value.clone().wrap(ExprKind::Kept, target.ty),
            );
        }
        let quiet = self.is_quiet(value) && !self.traits(ty).assigns;
        if !quiet && self.repr(ty) != Repr::Memory && self.lies_in_process(target) {
            // The value comes first, since computing it may run the very process.
            let value = self.scalar(value);
            let place = self.place(target, Intent::WRITE);
            return self.store(&place, value);
        }
        let place = self.place(target, Intent { write: true, held: !quiet });
        self.assign_from(&place, value);
    }

    fn lies_in_process(&self, variable: &Expr) -> bool {
        match variable.root().kind {
            ExprKind::Variable(id) => matches!(self.tree[id].kind, tree::VariableKind::Lent(_)),
            ref root => matches!(root, ExprKind::ProcessParameter(..)),
        }
    }

    /// A copy of a value that a callee may change.
    pub fn own_copy(&mut self, value: &Expr) -> Place {
        let source = self.operand(value, false);
        let is_fresh = matches!(
            value.kind,
            ExprKind::Record(_) | ExprKind::Array(..) | ExprKind::Call(_) | ExprKind::Routine(_)
        ) && !is_variable(value);
        self.at(value.span);
        if is_fresh { source } else { self.copy_for_callee(&source) }
    }

    pub fn copy_for_callee(&mut self, source: &Place) -> Place {
        if self.repr(source.ty) != Repr::Memory {
            return Place::value(source.ty, self.load(source));
        }
        if source.bounds.is_empty() {
            let copy = self.temporary(source.ty);
            self.clear_for_assign(&copy);
            self.guard_instances(&copy);
            self.assign(&copy, source);
            return copy;
        }
        let copy = self.heap_copy(source, source.ty);
        if self.tree.features.clones {
            let address = self.address_of(&copy);
            self.enter(Service::OwnArray, &[address]);
        }
        copy
    }
}
