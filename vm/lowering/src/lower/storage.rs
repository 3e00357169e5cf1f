//! New, Dispose, objects on the heap, and bindings.

use super::places::Bounds;
use super::shapes::ShapeKey;
use super::*;
use telos_bytecode::abi::BINDING_SIZE;

impl Lowerer<'_> {
    /// Bounds in memory, as the runtime takes them.
    pub fn bounds_address(&mut self, bounds: &Bounds) -> Reg {
        let words: Vec<Reg> = bounds.iter().flat_map(|&(low, high)| [low, high]).collect();
        let at = self.reserve(8 * words.len());
        self.store_words(at, &words);
        self.address(at)
    }

    /// A pointer to a new object, and the object. It is flexible if it has bounds.
    pub fn allocate(&mut self, shape: ShapeId, ty: Type, bounds: Bounds) -> (Reg, Place) {
        let pointer = if bounds.is_empty() {
            self.compute(Class::Word, |to| I::Allocate { to, shape })
        } else {
            let arguments = [self.constant(shape.0), self.bounds_address(&bounds)];
            self.serve(Service::NewArray, &arguments)
        };
        let k = telos_bytecode::abi::header::ADDRESS_SHIFT.into();
        let slot = self.compute(Class::Address, |to| I::BitsConst {
            operation: Bitwise::ShiftRight,
            to,
            a: pointer,
            k,
        });
        let object = Place::at(
            ty,
            At::new(slot, (telos_bytecode::abi::header::SIZE + 16 * bounds.len()) as i32),
        );
        if bounds.is_empty() {
            self.initialize(&object);
        }
        (pointer, Place { bounds, ..object })
    }

    /// The bounds that a heap object of this type needs for a value.
    pub fn heap_bounds(&mut self, value: &Place, flexible: bool) -> Bounds {
        let dimensions =
            self.types.array(value.ty).filter(|_| flexible).map_or(0, |array| array.dimensions);
        self.bounds(value, dimensions)
    }

    pub fn heap_copy(&mut self, value: &Place, ty: Type) -> Place {
        let flexible = !value.bounds.is_empty() || self.types.is_open(ty);
        let own = if let Kind::Open(array) = *self.types.kind(ty) { array } else { ty };
        let (shape, bounds) =
            (self.shape_for(ShapeKey::Private(own, flexible)), self.heap_bounds(value, flexible));
        let (_, copy) = self.allocate(shape, ty, bounds);
        self.assign(&copy, value);
        Place { is_copy: true, ..copy }
    }

    pub fn allocated(&mut self, value: &Expr, pointer: Type) -> Reg {
        let ty = self.types.target(pointer, ReferenceKind::Pointer).expect("it has the one target");
        let shape = self.heap_shape(ty);
        self.at(value.span);
        if let ExprKind::Record(fields) = &value.kind {
            let (pointer, object) = self.allocate(shape, ty, Bounds::new());
            self.fill_record(&object, fields);
            return pointer;
        }
        let source = self.operand(value, false);
        let bounds = self.heap_bounds(&source, self.is_flexible(ty));
        self.at(value.span);
        let (pointer, object) = self.allocate(shape, ty, bounds);
        if matches!(value.kind, ExprKind::Array(..)) {
            self.move_value(&object, &source)
        } else {
            self.assign(&object, &source)
        }
        pointer
    }

    pub fn new_statement(&mut self, new: &tree::New, span: Span) -> Place {
        let ty = self.ty(new.object);
        let subpool = new.subpool.as_ref().map(|subpool| self.scalar(subpool));
        let target = self.place(&new.pointer, Intent::HOLD_TO_WRITE);
        let mut bounds: Bounds = new
            .bounds
            .iter()
            .zip(self.types.levels(ty))
            .map(|(range, level)| self.bound_setting(range, level.index))
            .collect();
        if bounds.is_empty() {
            bounds = self.heap_bounds(&Place::value(ty, Reg::GLOBALS), self.is_flexible(ty));
        }
        self.at(span);
        self.with_demons(Standard::New, Some(ty), &[], |this| {
            let shape = this.heap_shape(ty);
            let (pointer, object) = this.allocate(shape, ty, bounds);
            this.note_variants(&object, &new.tags);
            for &(part, value) in &new.tags {
                if let Some(tag) = this.types.record(ty).and_then(|record| record.parts[part].tag) {
                    let (tag, value) = (this.field(&object, tag, true), this.constant(value));
                    this.store(&tag, value);
                }
            }
            subpool
                .into_iter()
                .for_each(|subpool| _ = this.serve(Service::JoinSubpool, &[subpool, pointer]));
            this.store(&target, pointer);
            Place::value(target.ty, pointer)
        });
        self.nothing()
    }

    /// An array may be empty, with its upper bound just below its lower one.
    fn bound_setting(&mut self, (low, high): &(Expr, Expr), index: Type) -> (Reg, Reg) {
        let (first, last) = (self.scalar(low), self.scalar(high));
        let (range, text) = (
            self.types.range(index).expect("an index is ordinal"),
            "the bound {0} is outside {1}..{2}",
        );
        self.at(low.span.to(high.span));
        self.check(first, range, text, index);
        let (before, greatest) = (
            self.compute(Class::Word, |to| I::AddConst {
                checked: true,
                swapped: false,
                to,
                a: first,
                k: -1,
            }),
            self.constant(range.1),
        );
        let fault = self.fault(text, index);
        self.emit(I::CheckBetween { a: last, low: before, high: greatest, fault });
        (first, last)
    }

    /// The tags come in pairs of constants: a variant part, and a value for it.
    pub fn dispose(&mut self, operand: &Expr, tags: &[Expr]) -> Place {
        let span = self.span();
        let pointer = self.operand(operand, false);
        let value = self.load(&pointer);
        self.at(span);
        if self.types.is_ordinal(pointer.ty) {
            return Place::value(Type::NOTHING, self.serve(Service::DisposeSubpool, &[value]));
        }
        if let Some(ty) = self
            .types
            .target(pointer.ty, ReferenceKind::Pointer)
            .filter(|&ty| self.notes_variants(ty))
        {
            let number = |tag: &Expr| {
                if let ExprKind::Constant(Constant::Ordinal(number)) = tag.kind {
                    number
                } else {
                    0
                }
            };
            let tags: Vec<_> =
                tags.chunks(2).map(|pair| (number(&pair[0]) as usize, number(&pair[1]))).collect();
            let object = self.object(value, ty);
            self.require_variants(
                &object,
                self.variants_word(ty, &tags),
                "Dispose must name the same variants as New did",
            );
        }
        self.with_demons_of(Standard::Dispose, &[pointer], |this| {
            Place::value(Type::NOTHING, this.serve(Service::Dispose, &[value]))
        })
    }

    /// Sets a binding that a constructor or a pattern gives.
    pub fn bind_argument(&mut self, slot: At, ty: Type, mode: Mode, value: &Expr) {
        self.scoped(|this| {
            let variable = this.place(value, Intent { write: mode == Mode::Var, held: true });
            this.at(value.span);
            let variable = this.fitted(variable, ty);
            let arguments = [this.address(slot), this.address_of(&variable)];
            match this.code.lease {
                _ if variable.is_copy => this.serve(Service::BindCopy, &arguments),
                Some(lease) if this.outlasts_statement(value.root()) => {
                    this.serve(Service::BindLeased, &[arguments[0], arguments[1], lease])
                }
                _ => this.serve(Service::Bind, &arguments),
            };
            this.store_binding_bounds(slot, &variable);
        });
    }

    /// Whether a whole variable is one of this stack. What lies in another process is not pinned for long enough.
    fn outlasts_statement(&self, variable: &Expr) -> bool {
        match variable.kind {
            ExprKind::Variable(id) => !matches!(self.tree[id].kind, tree::VariableKind::Lent(_)),
            _ => false,
        }
    }

    pub fn store_binding_bounds(&mut self, slot: At, variable: &Place) {
        let words: Vec<Reg> = variable.bounds.iter().flat_map(|&(low, high)| [low, high]).collect();
        self.store_words(slot.plus(BINDING_SIZE), &words);
    }

    pub fn bind(&mut self, slot: &Expr, variable: &Expr, together: bool) {
        let (span, ty) = (self.span(), self.ty(slot.ty));
        let bound = |this: &mut Self, mode| {
            let place = this.place(variable, Intent { write: mode == Mode::Var, held: true });
            this.at(span);
            this.fitted(place, ty)
        };
        match &slot.kind {
            ExprKind::ProcessParameter(owned, at) => {
                let (process, block, parameters) = self.process_block(owned, true);
                let variable = bound(self, parameters[*at].mode);
                let words = self.reference(&variable, variable.bounds.len());
                let slot = block.plus(self.block(&parameters).offsets[*at]);
                self.with_demons(Standard::Bind, Some(ty), &[variable], |this| {
                    this.serve(Service::BindProcess, &[process, words[0]]);
                    this.store_words(slot, &words);
                    this.nothing()
                });
            }
            ExprKind::Field(record, at) => {
                let whole = self.place(record, Intent::HOLD_TO_WRITE);
                let mode = self
                    .types
                    .record(whole.ty)
                    .and_then(|record| record.fields[*at].binding)
                    .unwrap_or(Mode::Var);
                let (slot, place) = (self.slot(&whole, *at), bound(self, mode));
                let given = std::slice::from_ref(&place);
                self.signal_demons(Standard::Bind, Some(ty), Moment::Entry, given);
                let arguments = [self.address(slot), self.address_of(&place)];
                // A variable that may hold the binding itself would seem to be copied with it.
                let together = together && !self.traits(place.ty).bindings;
                let is_record = |whole: &&Expr| {
                    self.types.record(self.ty(whole.ty)).is_some() && self.is_quiet(whole)
                };
                let shared = record
                    .wholes()
                    .filter(is_record)
                    .find(|whole| variable.wholes().any(|own| own.same_variable(whole)));
                match shared.or(record.wholes().filter(is_record).last()).filter(|_| together) {
                    Some(shared) => {
                        let shared = self.place(shared, Intent::READ);
                        let size = self.size(shared.ty);
                        let extent = [self.address_of(&shared), self.constant(size)];
                        self.serve(Service::BindInner, &[arguments, extent].concat())
                    }
                    None => self.serve(Service::Bind, &arguments),
                };
                self.store_binding_bounds(slot, &place);
                self.signal_demons(Standard::Bind, Some(ty), Moment::Exit, given);
            }
            _ => unreachable!("the checker allows only these"),
        }
    }
}
