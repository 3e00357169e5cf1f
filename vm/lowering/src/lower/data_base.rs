//! Store, Change, Replace, Delete, Hide and Fetch.

use super::*;

impl Lowerer<'_> {
    /// A value as the runtime copies or matches it: its shape as a `ty`, its address, and that of its bounds.
    pub fn source(&mut self, value: &Place, ty: Type) -> [Reg; 3] {
        let shape = self.heap_shape(ty);
        let bounds = match self.types.array(ty) {
            Some(array) if self.is_flexible(ty) => {
                let bounds = self.bounds(value, array.dimensions);
                self.bounds_address(&bounds)
            }
            Some(_) => {
                self.resized(value.clone(), ty);
                self.constant(0)
            }
            None => self.constant(0),
        };
        [self.constant(shape.0), self.address_of(value), bounds]
    }

    pub fn data_base_routine(
        &mut self,
        routine: Standard,
        arguments: &[Expr],
        ty: Type,
        span: Span,
    ) -> Place {
        let target = self.types.targets(ty).and_then(|(_, targets)| targets.first().copied());
        match (routine, arguments, target) {
            (Standard::Store, [object], Some(stored)) => {
                let object = self.place(object, Intent::HOLD);
                self.at(span);
                self.with_demons(routine, Some(stored), std::slice::from_ref(&object), |this| {
                    let source = this.source(&object, stored);
                    Place::value(ty, this.serve(Service::Store, &source))
                })
            }
            (Standard::Fetch, [subpool, object], Some(fetched)) => {
                let (subpool, object) = (self.scalar(subpool), self.place(object, Intent::READ));
                self.at(span);
                self.with_demons(routine, Some(fetched), std::slice::from_ref(&object), |this| {
                    let [shape, value, bounds] = this.source(&object, fetched);
                    Place::value(ty, this.serve(Service::Fetch, &[subpool, shape, value, bounds]))
                })
            }
            (Standard::Change, [component, value], _) => self.change(component, value, span),
            (_, [pointer, rest @ ..], _) => {
                let pointer = self.operand(pointer, false);
                let (handle, object) = (
                    self.load(&pointer),
                    rest.first().map(|object| self.place(object, Intent::HOLD)),
                );
                self.at(span);
                let given = [pointer.clone(), object.clone().unwrap_or(pointer.clone())];
                self.with_demons_of(routine, &given, |this| {
                    let done = match (&object, this.types.target(pointer.ty, ReferenceKind::Object))
                    {
                        (Some(object), Some(stored)) => {
                            let [shape, value, bounds] = this.source(object, stored);
                            this.serve(Service::Replace, &[handle, shape, value, bounds])
                        }
                        _ => this.serve(
                            if routine == Standard::Delete {
                                Service::Delete
                            } else {
                                Service::Hide
                            },
                            &[handle],
                        ),
                    };
                    Place::value(Type::NOTHING, done)
                })
            }
            _ => unreachable!("the checker has counted the arguments"),
        }
    }

    fn change(&mut self, component: &Expr, value: &Expr, span: Span) -> Place {
        let reach = if self.is_widened(component) { Self::widened } else { Self::place };
        let (target, value) = (reach(self, component, Intent::READ), self.operand(value, true));
        self.at(span);
        if self.types.holds_structure(target.ty) {
            // The checker has seen only a type parameter here.
            let nothing = self.constant(0);
            self.fail(
                nothing,
                "Change cannot alter a pointer, or anything that holds one",
                Type::INTEGER,
            );
        }
        if !target.bounds.is_empty() || !value.bounds.is_empty() {
            self.require_same_bounds(&target, &value);
        }
        let (element, count) = self.run(&target);
        let value = Place { ty: target.ty, ..value };
        let arguments = [
            self.address_of(&target),
            self.shape_constant(element),
            self.address_of(&value),
            count,
        ];
        let run =
            |this: &mut Self| Place::value(Type::NOTHING, this.serve(Service::Change, &arguments));
        if !self.tree.demons.keys().any(|&(routine, ..)| routine == Standard::Change) {
            return run(self);
        }
        let known = if let ExprKind::Deref(pointer) = &component.root().kind {
            Some(self.ty(pointer.ty))
        } else {
            None
        };
        let known =
            known.filter(|&ty| self.types.reference_kind(ty) == Some(ReferenceKind::Object));
        let object = self.serve(Service::ObjectAround, &arguments[..1]);
        let object =
            Place::value(known.unwrap_or(self.types.reference(ReferenceKind::Object, &[])), object);

        let name = component.wholes().find_map(|part| match &part.kind {
            ExprKind::Field(whole, at) => {
                Some(self.types.record(self.ty(whole.ty))?.fields[*at].spelling.clone())
            }
            _ => None,
        });
        let name =
            Place::value(Type::STRING, self.string_constant(name.unwrap_or_default().as_bytes()));
        let old = self.snapshot(&target);
        self.with_demons_of(Standard::Change, &[object, old, value, name], run)
    }
}
