//! The standard routines, but for those of files and of the data base.

use super::*;

impl Lowerer<'_> {
    pub fn standard(
        &mut self,
        routine: Standard,
        arguments: &[Expr],
        ty: Type,
        span: Span,
    ) -> Place {
        use Standard::*;
        match (routine, arguments) {
            (Store | Change | Replace | Delete | Hide | Fetch, _) => {
                self.data_base_routine(routine, arguments, ty, span)
            }
            (Find, [pattern]) => self.find(pattern, ty, span),
            (Dispose, [operand, tags @ ..]) => self.dispose(operand, tags),
            (CopyStructure, [subpool, pointer]) => {
                let (subpool, pointer) = (self.scalar(subpool), self.operand(pointer, false));
                let value = self.load(&pointer);
                self.at(span);
                self.with_demons_of(routine, &[pointer], |this| {
                    Place::value(ty, this.serve(Service::CopyStructure, &[subpool, value]))
                })
            }
            (
                Eof | Eoln | Read | Readln | Write | Writeln | Page | Get | Put | Reset | Rewrite
                | Close,
                _,
            )
            | (Str | Pack | Unpack | Index, _) => self.with_demons(routine, None, &[], |this| {
                Place::value(ty, this.varying_standard(routine, arguments, span))
            }),
            (Yield, []) => {
                self.watched_statement(routine, &[], |_| {});
                self.nothing()
            }
            _ => Place::value(ty, self.simple_standard(routine, arguments, ty, span)),
        }
    }

    pub fn written_text(&mut self, item: &Expr) -> Reg {
        let scratch = self.constant(0);
        self.write_item(scratch, item);
        self.serve(Service::TakeWritten, &[])
    }

    /// The routines that take their arguments one at a time, and so show none to their demons.
    fn varying_standard(&mut self, routine: Standard, arguments: &[Expr], span: Span) -> Reg {
        use Standard::*;
        match (routine, arguments) {
            (Str, [item]) => self.written_text(item),
            (Pack | Unpack, [unpacked, start, packed]) => {
                self.pack(unpacked, start, packed, routine == Pack)
            }
            (Index, _) => {
                for value in arguments {
                    let value = self.operand(value, false);
                    let offered = [self.shape_constant(value.ty), self.address_of(&value)];
                    self.serve(Service::Offer, &offered);
                }
                self.constant(0)
            }
            _ => self.file_routine(routine, &arguments[0], &arguments[1..], span),
        }
    }

    fn simple_standard(
        &mut self,
        routine: Standard,
        arguments: &[Expr],
        ty: Type,
        span: Span,
    ) -> Reg {
        use Standard::*;
        // A demon may end the process that a variable lies in.
        let held = Intent { write: false, held: !self.tree.demons.is_empty() };
        match (routine, arguments) {
            (Hash, [value]) => {
                let value =
                    if held.held { self.place(value, held) } else { self.operand(value, false) };
                self.at(span);
                self.watched(routine, std::slice::from_ref(&value), ty, |this| this.hash(&value))
            }
            (LoBound | HiBound, [array, dimension]) => {
                let bound = self.bound(routine, array, dimension, ty);
                // The upper bound of an empty array may lie just outside its index type.
                self.require_in(bound, ty);
                bound
            }
            (VarHash, [variable]) => {
                let variable = self.place(variable, held);
                let address = self.address_of(&variable);
                self.at(span);
                self.watched(routine, &[variable], ty, |this| {
                    this.serve(Service::VarHash, &[address])
                })
            }
            (Bind, [slot, variable, together]) => {
                self.bind(
                    slot,
                    variable,
                    matches!(together.kind, ExprKind::Constant(Constant::Ordinal(1))),
                );
                self.constant(0)
            }
            (Match, [pattern, object]) => self.match_routine(pattern, object, span),
            _ => {
                let given: Vec<Place> =
                    arguments.iter().map(|argument| self.operand(argument, false)).collect();
                self.at(span);
                let run = |this: &mut Self| {
                    let (values, class): (Vec<Reg>, _) =
                        (given.iter().map(|place| this.load(place)).collect(), this.class_of(ty));
                    match service_of(routine) {
                        Some(service) => this.serve_as(class, service, &values),
                        None if routine == SameType => this.same_type(&given[0], &given[1]),
                        None => this.computed(routine, values[0], ty),
                    }
                };
                if !matches!(routine, DisposeStructure | Defined) {
                    return self.watched(routine, &given, ty, run);
                }
                let result =
                    self.with_demons_of(routine, &given, |this| Place::value(ty, run(this)));
                self.load(&result)
            }
        }
    }

    fn computed(&mut self, routine: Standard, a: Reg, ty: Type) -> Reg {
        let checked = true;
        let result = match (routine, ty) {
            (Standard::Abs, Type::REAL) => self.compute(Class::Real, |to| I::RealAbs { to, a }),
            (Standard::Abs, _) => {
                let zero = self.constant(0);
                self.when(a, Test::Less, 0, |this| {
                    this.emit(I::Subtract { checked, to: Out(a), a: zero, b: a })
                });
                a
            }
            (Standard::Sqr, Type::REAL) => {
                self.compute(Class::Real, |to| I::RealMultiply { to, a, b: a })
            }
            (Standard::Sqr, _) => {
                self.compute(Class::Word, |to| I::Multiply { checked, to, a, b: a })
            }
            (Standard::Sqrt, _) => self.compute(Class::Real, |to| I::Sqrt { to, a }),
            (Standard::Trunc, _) => self.compute(Class::Word, |to| I::Trunc { to, a }),
            (Standard::Odd, _) => self.bits_const(Bitwise::And, a, 1),
            (Standard::Length, _) => self.string_length(a),
            (Standard::Succ | Standard::Pred, _) => {
                let (low, high) = self.types.range(ty).expect("it is ordinal");
                let (k, range, text) = match routine {
                    Standard::Succ => (1, (low, high - 1), "{0} has no successor"),
                    _ => (-1, (low + 1, high), "{0} has no predecessor"),
                };
                self.check(a, range, text, ty);
                self.compute(Class::Word, |to| I::AddConst {
                    checked: false,
                    swapped: false,
                    to,
                    a,
                    k,
                })
            }
            (Standard::Chr, _) => {
                self.check(a, (0, 255), "no character has the code {0}", Type::INTEGER);
                a
            }
            (Standard::Assert, _) => {
                self.check(a, (1, 1), "this assertion does not hold", Type::BOOLEAN);
                a
            }
            _ => a,
        };
        self.assume(result, ty);
        result
    }

    pub fn hash(&mut self, value: &Place) -> Reg {
        if value.ty == Type::STRING {
            let string = self.load(value);
            return self.serve(Service::HashString, &[string]);
        }
        if matches!(self.repr(value.ty), Repr::Byte | Repr::Word) {
            // Fibonacci hashing, whose high bits are the good ones.
            let word = self.load(value);
            let spread = self.bits_const(Bitwise::Multiply, word, 0x9E37_79B9_7F4A_7C15_u64 as i64);
            let high = self.bits_const(Bitwise::ShiftRight, spread, 32);
            let mixed = self.bits(Bitwise::Xor, spread, high);
            return self.bits_const(Bitwise::And, mixed, i64::MAX);
        }
        let shape = self.shape(value.ty);
        if self.out[shape].hash.is_some() {
            let hash = self.call_operation(value.ty, "hash", std::slice::from_ref(value));
            return self.load(&hash);
        }
        let (element, count) = self.run(value);
        let arguments = [self.shape_constant(element), self.address_of(value), count];
        self.serve(Service::HashValues, &arguments)
    }

    /// LoBound or HiBound, not yet checked to be a value of the index type.
    pub fn bound(&mut self, routine: Standard, array: &Expr, dimension: &Expr, ty: Type) -> Reg {
        let held = !self.tree.demons.is_empty();
        let (array, number) =
            (self.place(array, Intent { write: false, held }), self.scalar(dimension));
        self.at(dimension.span);
        let given = [array.clone(), Place::value(Type::INTEGER, number)];
        self.watched(routine, &given, self.types.host(ty), |this| {
            let bound = this.dimension_bound(&array, number, routine == Standard::HiBound, ty);
            if this.has_demons(routine, None) || this.has_demons(routine, Some(array.ty)) {
                this.require_in(bound, this.types.host(ty));
            }
            bound
        })
    }

    fn dimension_bound(&mut self, array: &Place, number: Reg, upper: bool, ty: Type) -> Reg {
        // Arrays of arrays count as dimensions too, while their index type is the result's.
        let levels: Vec<_> = self.types.levels(array.ty).collect();
        let (bounds, result, done) =
            (self.bounds(array, levels.len()), self.register(Class::Word), self.label());
        for ((at, (low, high)), level) in (1..).zip(bounds).zip(levels) {
            if self.types.host(level.index) == self.types.host(ty) {
                self.when(number, Test::Equal, at, |this| {
                    this.emit(I::Move { to: Out(result), a: if upper { high } else { low } });
                    this.jump(done);
                });
            }
        }
        self.fail(number, "this array has no dimension {0}", Type::INTEGER);
        self.mark(done);
        result
    }

    fn pack(&mut self, unpacked: &Expr, start: &Expr, packed: &Expr, packing: bool) -> Reg {
        let span = self.span();
        let (loose, first) =
            (self.place(unpacked, Intent { write: !packing, held: true }), self.scalar(start));
        let tight = self.place(packed, Intent { write: packing, held: true });
        self.at(span);
        let own = self.bounds(&tight, 1)[0];
        let count = self.length(own);
        let distance = self.bits_const(Bitwise::Add, count, -1);
        let last =
            self.compute(Class::Word, |to| I::Add { checked: true, to, a: first, b: distance });
        let part = self.element(&loose, first);
        self.when(count, Test::Greater, 0, |this| _ = this.element(&loose, last));
        let (element, inner) = self.run(&part);
        let (to, from) = if packing { (&tight, &part) } else { (&part, &tight) };
        let arguments = [
            self.shape_constant(element),
            self.address_of(to),
            self.address_of(from),
            self.bits(Bitwise::Multiply, count, inner),
        ];
        self.serve(Service::AssignValues, &arguments)
    }

    fn same_type(&mut self, a: &Place, b: &Place) -> Reg {
        let [a, b] = [a, b].map(|reference| {
            let value = self.load(reference);
            match self.types.reference_kind(reference.ty) {
                Some(ReferenceKind::Routine) => self.referent(value, reference.ty),
                Some(ReferenceKind::Process) => self.serve(Service::ProcessForm, &[value]),
                Some(ReferenceKind::Object) => self.serve(Service::TypeOfObject, &[value]),
                _ => self.serve(Service::TypeOfPointer, &[value]),
            }
        });
        self.truth(|this, otherwise| {
            this.branch(a, Test::Less, 0, otherwise);
            this.emit(I::Branch { test: Test::NotEqual, a, b, target: otherwise });
        })
    }
}

/// The service for a routine that takes and gives only what fits in registers.
fn service_of(routine: Standard) -> Option<Service> {
    Some(match routine {
        Standard::Sin => Service::Sin,
        Standard::Cos => Service::Cos,
        Standard::Exp => Service::Exp,
        Standard::Ln => Service::Ln,
        Standard::Arctan => Service::Arctan,
        Standard::Round => Service::Round,
        Standard::Halt => Service::Halt,
        Standard::Copy => Service::Substring,
        Standard::Pos => Service::Position,
        Standard::ParamCount => Service::ParamCount,
        Standard::ParamStr => Service::ParamStr,
        Standard::ErrorMessage => Service::ErrorMessage,
        Standard::DisposeStructure => Service::DisposeStructure,
        Standard::CurrentContext => Service::CurrentContext,
        Standard::CreateContext => Service::CreateContext,
        Standard::Release => Service::Release,
        Standard::Finalize => Service::Finalize,
        Standard::Defined => Service::Defined,
        _ => return None,
    })
}
