//! Places: where the value of an expression is, and the way there.

use super::*;
use smallvec::SmallVec;
use telos_bytecode::abi::BINDING_SIZE;
use telos_bytecode::abi::header;
use telos_typeck::types::StandardPattern;

pub type Bounds = SmallVec<[(Reg, Reg); 1]>;

#[derive(Clone)]
pub struct Place {
    pub ty: Type,
    pub location: Location,
    /// Those of its leading dimensions that are known only at run time.
    pub bounds: Bounds,
    /// The pointer that it was reached through, which may lead into the data base.
    pub pointer: Option<Reg>,
    /// Whether it is a copy on the heap that nothing else refers to.
    pub is_copy: bool,
}

#[derive(Clone, Copy)]
pub enum Location {
    Register(Reg),
    Memory(At),
}

#[derive(Clone, Copy, Default)]
pub struct Intent {
    pub write: bool,
    /// Whether the program may run while the place is in use.
    pub held: bool,
}

impl Intent {
    pub const READ: Intent = Intent { write: false, held: false };
    pub const WRITE: Intent = Intent { write: true, held: false };
    pub const HOLD: Intent = Intent { write: false, held: true };
    pub const HOLD_TO_WRITE: Intent = Intent { write: true, held: true };
}

impl Place {
    pub fn new(ty: Type, location: Location) -> Place {
        Place { ty, location, bounds: Bounds::new(), pointer: None, is_copy: false }
    }

    pub fn at(ty: Type, at: At) -> Place {
        Place::new(ty, Location::Memory(at))
    }

    pub fn value(ty: Type, reg: Reg) -> Place {
        Place::new(ty, Location::Register(reg))
    }

    /// From an address and the bounds after it.
    pub fn referred(ty: Type, words: &[Reg]) -> Place {
        Place {
            bounds: words[1..].chunks(2).map(|pair| (pair[0], pair[1])).collect(),
            ..Place::at(ty, At::new(words[0], 0))
        }
    }

    pub fn memory(&self) -> At {
        match self.location {
            Location::Memory(at) => at,
            Location::Register(_) => {
                unreachable!("structured and addressed variables are in memory")
            }
        }
    }

    fn part(&self, ty: Type, at: At) -> Place {
        Place { pointer: self.pointer, ..Place::at(ty, at) }
    }
}

pub fn is_variable(expr: &Expr) -> bool {
    use ExprKind::*;
    match &expr.kind {
        Field(whole, _) | Index(whole, _) => is_variable(whole),
        kind => {
            matches!(kind, Variable(_) | Deref(_) | ProcessParameter(..) | InContext(..) | Kept(_))
        }
    }
}

impl Lowerer<'_> {
    /// Any expression: a variable gives itself, and the rest a temporary.
    pub fn place(&mut self, expr: &Expr, intent: Intent) -> Place {
        let place = self.reach(expr, intent);
        self.require_whole(expr, &place);
        if let Some(pointer) =
            place.pointer.filter(|_| intent.write && self.tree.features.data_base)
        {
            let stored = self.bits_const(Bitwise::And, pointer, header::STORED as i64);
            self.at(expr.span);
            self.check(
                stored,
                (0, 0),
                "this pointer leads into the data base, where only Change and Replace alter values",
                Type::INTEGER,
            );
        }
        place
    }

    /// The same for a record that is wanted only for its fields.
    pub fn reach(&mut self, expr: &Expr, intent: Intent) -> Place {
        let ty = self.ty(expr.ty);
        let mut place = match &expr.kind {
            ExprKind::Variable(id) => {
                self.at(expr.span);
                self.variable(*id, intent.held)
            }
            ExprKind::Field(..) if self.is_widened(expr) => {
                let held = self.widened(expr, intent);
                if intent.write {
                    return held;
                }
                let value = Place::value(ty, self.convert_scalar(&held, ty));
                // A reference to it may outlast the statement, as one to the pattern's field could.
                if intent.held { self.heap_copy(&value, ty) } else { value }
            }
            ExprKind::Field(whole, at) => {
                let whole = self.reach(whole, intent);
                self.at(expr.span);
                self.require_variant(&whole, *at);
                self.field(&whole, *at, intent.write)
            }
            ExprKind::Index(whole, index) if whole.ty != Type::STRING => {
                let whole = self
                    .reach(whole, Intent { held: intent.held || !self.is_quiet(index), ..intent });
                let value = self.scalar(index);
                self.at(index.span);
                self.element(&whole, value)
            }
            ExprKind::Deref(pointer) => self.target(pointer, None, expr.span, intent),
            ExprKind::InContext(context, inner) => {
                let context = self.scalar(context);
                self.at(expr.span);
                match &inner.kind {
                    ExprKind::Deref(pointer) => {
                        self.target(pointer, Some(context), expr.span, intent)
                    }
                    &ExprKind::Variable(id)
                        if self.tree[id].kind == tree::VariableKind::Relative =>
                    {
                        self.relative(id, context)
                    }
                    _ => self.reach(inner, intent),
                }
            }
            ExprKind::ProcessParameter(owned, at) => {
                self.process_parameter(owned, *at, intent.held)
            }
            ExprKind::Narrowed(inner) if intent.write => self.reach(inner, intent),
            ExprKind::Kept(inner) => {
                let value = self.place(inner, Intent::HOLD);
                self.heap_copy(&value, ty)
            }
            _ if self.repr(ty) == Repr::Memory => self.aggregate(expr),
            _ => Place::value(ty, self.scalar(expr)),
        };
        place.ty = ty;
        if matches!(place.location, Location::Memory(at) if !at.base.is_fixed()) {
            self.note_encloser(ty);
        }
        place
    }

    /// Whether it is the Value of a generic pattern, whose type in this instance is a subrange.
    pub fn is_widened(&self, expr: &Expr) -> bool {
        let ty = self.ty(expr.ty);
        expr.whole().is_some_and(|whole| self.types.is_generic_value(whole.ty))
            && self.types.is_ordinal(ty)
            && self.types.host(ty) != ty
    }

    /// Such a Value as it is held, in the host type.
    pub fn widened(&mut self, expr: &Expr, intent: Intent) -> Place {
        let record = self.reach(expr.whole().expect("it is a field"), intent);
        self.at(expr.span);
        self.field(&record, 0, intent.write)
    }

    pub fn require_variant(&mut self, whole: &Place, field: usize) {
        let record = self.types.record(whole.ty).expect("only a record has fields");
        let variants: SmallVec<[_; 2]> =
            record.variants_around(record.fields[field].within).collect();
        for variant in variants.into_iter().rev() {
            let part = &record.parts[variant.part];
            let Some(tag) = part.tag else { continue };
            let place = self.field(whole, tag, false);
            let value = self.load(&place);
            let (name, tag_name) = (&record.fields[field].spelling, &record.fields[tag].spelling);
            let text =
                format!("the field `{name}` is not in the active variant: `{tag_name}` is {{0}}");
            let (&last, others) =
                part.arms[variant.arm].split_last().expect("a variant has a label");
            let active = self.label();
            others.iter().for_each(|&range| self.branch_if_within(value, range, active));
            self.check(value, last, text, part.tag_type);
            self.mark(active);
        }
    }

    pub fn branch_if_within(&mut self, value: Reg, (low, high): (i64, i64), target: Label) {
        if low == high {
            return self.branch(value, Test::Equal, low, target);
        }
        self.when(value, Test::GreaterEqual, low, |this| {
            this.branch(value, Test::LessEqual, high, target)
        });
    }

    /// The field itself, even if it is a binding.
    pub fn slot(&mut self, whole: &Place, field: usize) -> At {
        whole.memory().plus(self.layout(whole.ty).offsets[field])
    }

    pub fn field(&mut self, whole: &Place, field: usize, writing: bool) -> Place {
        let record = self.types.record(whole.ty).expect("only a record has fields");
        let (slot, ty) = (self.slot(whole, field), record.fields[field].ty);
        if let Some((StandardPattern::Object, _)) = self.types.as_standard_pattern(whole.ty) {
            return whole.part(ty, self.part_pattern(slot, whole.pointer));
        }
        let Some(mode) = record.fields[field].binding else { return whole.part(ty, slot) };
        let arguments =
            [self.address(slot), self.constant(i64::from(writing || mode == Mode::Var))];
        let variable = self.serve_address(Service::Bound, &arguments);
        Place {
            bounds: self.load_bounds(slot.plus(BINDING_SIZE), self.open_dimensions(ty)),
            ..Place::at(ty, variable)
        }
    }

    pub fn load_bounds(&mut self, at: At, dimensions: usize) -> Bounds {
        let mut word = |index: usize| self.load_word(Class::Word, at.plus(8 * index));
        (0..dimensions).map(|dimension| (word(2 * dimension), word(2 * dimension + 1))).collect()
    }

    pub fn element(&mut self, array: &Place, index: Reg) -> Place {
        const OUTSIDE: &str = "index {0} is outside {1}..{2}";
        let level = self.types.array(array.ty).expect("only an array has elements");
        let Some((&(low, high), inner)) = array.bounds.split_first() else {
            let range = self.types.range(level.index).expect("an index is ordinal");
            self.check(index, range, OUTSIDE, level.index);
            return self.element_at(array, index, range.0, level.element);
        };
        let fault = self.fault(OUTSIDE, level.index);
        self.emit(I::CheckBetween { a: index, low, high, fault });
        let position = self.bits(Bitwise::Subtract, index, low);
        let row = Place { bounds: inner.into(), ..array.part(level.element, array.memory()) };
        let (element, count) = self.run(&row);
        let position =
            if inner.is_empty() { position } else { self.bits(Bitwise::Multiply, position, count) };
        Place { location: self.element_at(array, position, 0, element).location, ..row }
    }

    /// An element by an index that is known to be right.
    pub fn element_at(&mut self, array: &Place, index: Reg, low: i64, element: Type) -> Place {
        let (of, stride) = (array.memory(), self.size(element) as u32);
        let address = self.compute(Class::Address, |to| I::Element { to, of, index, stride, low });
        array.part(element, At::new(address, 0))
    }

    pub fn length(&mut self, (low, high): (Reg, Reg)) -> Reg {
        let distance = self.bits(Bitwise::Subtract, high, low);
        self.bits_const(Bitwise::Add, distance, 1)
    }

    /// A value as a run of values of a type whose size is known: that type, and how many.
    pub fn run(&mut self, place: &Place) -> (Type, Reg) {
        let (mut ty, mut count) = (place.ty, self.constant(1));
        for &bounds in &place.bounds {
            let length = self.length(bounds);
            (ty, count) = (
                self.types.array(ty).expect("it has bounds").element,
                self.bits(Bitwise::Multiply, count, length),
            );
        }
        (ty, count)
    }

    /// The bounds of so many leading dimensions, whenever they are known.
    pub fn bounds(&mut self, array: &Place, dimensions: usize) -> Bounds {
        let ranges: Vec<_> = match *self.types.kind(array.ty) {
            Kind::Literal(length) => vec![(1, length as i64)],
            _ => self.types.index_ranges(array.ty).take(dimensions).collect(),
        };
        let known = |(at, (low, high))| {
            array
                .bounds
                .get(at)
                .copied()
                .unwrap_or_else(|| (self.constant(low), self.constant(high)))
        };
        ranges.into_iter().take(dimensions).enumerate().map(known).collect()
    }

    /// The address of a place, and then the bounds of so many dimensions.
    pub fn reference(&mut self, place: &Place, dimensions: usize) -> SmallVec<[Reg; 2]> {
        self.note_encloser(place.ty);
        let at = self.in_memory(place);
        let bounds = self.bounds(place, dimensions);
        std::iter::once(self.address(at))
            .chain(bounds.into_iter().flat_map(<[Reg; 2]>::from))
            .collect()
    }

    pub fn in_memory(&mut self, place: &Place) -> At {
        let Location::Register(value) = place.location else { return place.memory() };
        let spilled = self.reserve(8);
        self.store(&Place::at(place.ty, spilled), value);
        spilled
    }

    pub fn address_of(&mut self, place: &Place) -> Reg {
        self.note_encloser(place.ty);
        let at = self.in_memory(place);
        self.address(at)
    }

    fn target(
        &mut self,
        pointer: &Expr,
        context: Option<Reg>,
        span: Span,
        intent: Intent,
    ) -> Place {
        let ty = self.ty(pointer.ty);
        if let Some(element) = self.types.file_element(ty) {
            let file = self.place(pointer, intent);
            let arguments = [
                self.address_of(&file),
                self.file_shape(ty),
                self.constant(i64::from(intent.write || intent.held)),
            ];
            self.at(span);
            return Place::at(element, self.serve_address(Service::Buffer, &arguments));
        }
        let (kind, targets) = self.types.targets(ty).expect("only a pointer has a target");
        let mut value = self.scalar(pointer);
        self.at(span);
        if kind == ReferenceKind::Object {
            value = match context {
                Some(context) => self.serve(Service::ValueIn, &[value, context]),
                None => self.serve(Service::Value, &[value]),
            };
        }
        self.object(value, targets[0])
    }

    /// The object of a pointer.
    pub fn object(&mut self, pointer: Reg, ty: Type) -> Place {
        let body = self.compute(Class::Address, |to| I::Deref { to, pointer });
        Place { pointer: Some(pointer), ..self.object_at(body, ty, self.is_flexible(ty)) }
    }

    pub fn object_at(&mut self, body: Reg, ty: Type, flexible: bool) -> Place {
        let dimensions =
            self.types.array(ty).filter(|_| flexible).map_or(0, |array| array.dimensions);
        Place {
            bounds: self.load_bounds(At::new(body, 0), dimensions),
            ..Place::at(ty, At::new(body, 16 * dimensions as i32))
        }
    }

    pub fn load(&mut self, place: &Place) -> Reg {
        let value = match (place.location, self.repr(place.ty)) {
            (Location::Register(reg), _) => self.copied(reg),
            (Location::Memory(from), Repr::Byte) => {
                self.compute(Class::Word, |to| I::LoadByte { to, from })
            }
            (Location::Memory(from), repr) => {
                self.load_word(if repr == Repr::Real { Class::Real } else { Class::Word }, from)
            }
        };
        self.assume(value, place.ty);
        value
    }

    /// No program can make a value that is outside its type.
    pub fn assume(&mut self, a: Reg, ty: Type) {
        if let Some((low, high)) = self.types.range(ty).filter(|_| ty != Type::INTEGER) {
            self.emit(I::Assume { a, low, high });
        }
    }

    pub fn store(&mut self, place: &Place, a: Reg) {
        match (place.location, self.repr(place.ty)) {
            (Location::Register(to), _) => self.emit(I::Move { to: Out(to), a }),
            (Location::Memory(at), Repr::Byte) => self.emit(I::StoreByte { at, a }),
            (Location::Memory(at), _) => self.emit(I::Store { at, a }),
        }
    }
}
