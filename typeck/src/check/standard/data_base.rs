//! The standard routines of the data base, and its generators.

use super::*;

impl<'a> Checker<'a> {
    pub(super) fn data_base_routine(
        &mut self,
        routine: Standard,
        arguments: Arguments<'a>,
        span: Span,
    ) -> Checked<(Vec<Expr>, Type)> {
        use Standard::*;
        Ok(match (routine, arguments) {
            (Store, [object]) => {
                let object = self.expr(object).and_then(|object| self.called(object))?;
                let ty = self.stored_type(&object);
                self.require_storable(ty, object.span)?;
                self.program.features.data_base = true;
                (vec![object], self.types().reference(ReferenceKind::Object, &[ty]))
            }
            (Change, [component, value]) => (self.change(component, value)?, Type::NOTHING),
            (Replace, [pointer, object]) => {
                let (pointer, object) = (self.object_argument(pointer)?, self.expr(object)?);
                let ty = self.only_target(&pointer)?;
                let object = if self.stored_type(&object) == ty {
                    object
                } else {
                    self.convert(object, ty)?
                };
                (vec![pointer, object], Type::NOTHING)
            }
            (Delete | Hide, [pointer]) => (vec![self.object_argument(pointer)?], Type::NOTHING),
            (Defined, [pointer, context]) => (
                vec![self.object_argument(pointer)?, self.expr_as(context, Type::CONTEXT)?],
                Type::BOOLEAN,
            ),
            (Fetch, _) => {
                let (subpool, object, []) = self.after_subpool(routine, arguments, span)? else {
                    return self.wrong_count(routine, span);
                };
                if !self.is_stored(&object) {
                    let error = self.error(
                        Code::NotStored,
                        object.span,
                        "Fetch copies a value that is in the data base",
                    );
                    return error
                        .help("follow a data base pointer to it, as in `Fetch (p->)`")
                        .fail();
                }
                let ty = match self.types().targets(object.ty) {
                    Some((ReferenceKind::Component, _)) => self.declared_type(&object),
                    _ => object.ty,
                };
                (
                    vec![
                        subpool.unwrap_or(Expr::ordinal(0, Type::INTEGER, span)),
                        Expr { ty, ..object },
                    ],
                    self.types().pointer_to(ty),
                )
            }
            (Find, [pattern]) => {
                let (pattern, matched) = self.search_pattern(pattern, None, true)?;
                (vec![pattern], self.types().reference(ReferenceKind::Object, &[matched]))
            }
            (Match, [pattern, object]) => {
                let object = self.simple_value(object)?;
                let matched = self.matched_as(&object);
                let pattern = self.search_operand(pattern, matched, true)?;
                let (object, matched) =
                    self.fit_object(object, self.types().matched_through(pattern.ty).as_slice())?;
                (vec![self.pattern_of(pattern, matched)?, object], Type::BOOLEAN)
            }
            (Index, [_, ..]) if self.body.indexing => {
                (self.each(arguments, |this, value| this.simple_value(value))?, Type::NOTHING)
            }
            (Index, [_, ..]) => {
                return self.fail(
                    Code::BadIndexing,
                    span,
                    "Index can stand only in a matchroutine's Indexing part",
                );
            }
            _ => return self.wrong_count(routine, span),
        })
    }

    fn matched_as(&self, object: &Expr) -> Type {
        match *self.types().kind(object.ty) {
            Kind::Open(array) => array,
            _ => self.declared_pointer(object.ty),
        }
    }

    /// Brings an object to one of the types that patterns are at hand for, if it can be. Gives that type too.
    fn fit_object(&mut self, mut object: Expr, wanted: &[Type]) -> Checked<(Expr, Type)> {
        let mut matched = self.matched_as(&object);
        let types = self.types();
        let is_simple =
            |ty| types.is_ordinal(ty) || [Type::REAL, Type::FLOAT32, Type::STRING].contains(&ty);
        let family = types.family(matched);
        let unwanted = !wanted.contains(&matched);
        if unwanted && wanted.contains(&family) {
            self.make_flexible(family);
            matched = family;
        } else if let Some(&simple) =
            wanted.iter().find(|&&ty| unwanted && is_simple(ty) && self.converts(&object, ty))
        {
            (object, matched) = (self.convert(object, simple)?, simple);
        } else if let ExprKind::Convert(literal) = &object.kind
            && unwanted
            && let Some(&array) =
                wanted.iter().find(|&&ty| types.is_characters(ty) && self.converts(literal, ty))
        {
            (object, matched) = (self.convert((**literal).clone(), array)?, array);
        }
        if self.types().is_open(object.ty) {
            self.make_flexible(matched);
        }
        self.take_address(&object);
        Ok((object, matched))
    }

    /// What the patterns match that some objects hold or point to. An error stands for any type.
    pub fn matched_by_fields(&self, objects: &[Type]) -> Vec<Type> {
        let (types, found) = (self.types(), RefCell::new(Vec::new()));
        let note = |part| {
            let mut found = found.borrow_mut();
            found.extend(types.matched(part).or(types.matched_by_record(part)));
            if let Some((ReferenceKind::Pointer, targets)) = types.targets(part) {
                found.extend(targets.iter().filter_map(|&target| types.matched_by_record(target)));
                found.extend(targets.is_empty().then_some(Type::ERROR));
            }
            false
        };
        for part in objects.iter().flat_map(|&object| types.components(object)) {
            types.find_part(part, note);
        }
        found.into_inner()
    }

    /// A pattern sees a stored pointer as the working-space pointer that it was.
    fn declared_pointer(&self, ty: Type) -> Type {
        match self.types().targets(ty) {
            Some((ReferenceKind::Component, targets)) => {
                self.types().reference(ReferenceKind::Pointer, &targets)
            }
            _ => ty,
        }
    }

    /// The type of a stored component as its record or array declares it.
    fn declared_type(&self, component: &Expr) -> Type {
        let types = self.types();
        let declared = match &component.kind {
            ExprKind::Field(whole, at) => {
                types.record(whole.ty).map(|record| record.fields[*at].ty)
            }
            ExprKind::Index(whole, _) => types.array(whole.ty).map(|array| array.element),
            ExprKind::Narrowed(inner) => Some(self.declared_type(inner)),
            _ => None,
        };
        declared.unwrap_or(self.declared_pointer(component.ty))
    }

    /// Arrays of every size are stored as their family.
    fn stored_type(&mut self, object: &Expr) -> Type {
        let family = self.types().family(object.ty);
        if family != object.ty {
            self.make_flexible(family);
        }
        family
    }

    fn require_storable(&self, ty: Type, span: Span) -> Checked<()> {
        let types = self.types();
        if types.record(ty).is_none() && types.array(ty).is_none()
            || types.as_standard_pattern(ty).is_some()
        {
            return self.fail(
                Code::NotStorable,
                span,
                format!("the data base holds records, arrays and capsules, not {}", self.show(ty)),
            );
        }
        let reached = |ty| match &*types.kind(ty) {
            Kind::Record(record) => record
                .fields
                .iter()
                .filter(|field| !field.attributes.unstored)
                .map(|field| field.ty)
                .collect(),
            Kind::Reference(ReferenceKind::Pointer, targets) if targets.len() == 1 => {
                targets.clone()
            }
            _ => types.components(ty),
        };
        let is_local = |part| {
            types.reference_kind(part).is_none()
                && types.declaration(part).is_some_and(|declared| declared.local)
        };
        let is_live = |part| {
            types.file_element(part).is_some()
                || types.reference_kind(part) == Some(ReferenceKind::Process)
        };
        let Some(part) = types.search(ty, reached, |part| is_local(part) || is_live(part)) else {
            return Ok(());
        };
        let error = self.error(
            Code::NotStorable,
            span,
            format!("a value of type {} cannot be stored", self.show(ty)),
        );
        match types.declaration(part).filter(|_| is_local(part)) {
            Some(declared) => {
                error.label(declared.span, "only types declared outside all routines can be")
            }
            None => error.help(format!("it holds a {}: mark that field Unstored", self.show(part))),
        }
        .fail()
    }

    /// The DBOP that a whole object is reached through.
    pub fn object_pointer<'e>(&'e self, object: &'e Expr) -> Option<&'e Expr> {
        let ExprKind::Deref(pointer) = &object.kind else { return None };
        (self.types().reference_kind(pointer.ty) == Some(ReferenceKind::Object)).then_some(pointer)
    }

    /// A data base object, written as its pointer or as `p->`.
    fn object_argument(&mut self, written: &'a ast::Expr) -> Checked<Expr> {
        let is_object =
            |this: &Self, ty| this.types().reference_kind(ty) == Some(ReferenceKind::Object);
        let value = match &written.kind {
            ast::ExprKind::Deref(pointer) => match self.expr(pointer)? {
                pointer if is_object(self, pointer.ty) => pointer,
                other => self.target_of(other, written.span)?,
            },
            _ => self.expr(written)?,
        };
        if !is_object(self, value.ty) {
            return self.expected("a data base object pointer", &value);
        }
        self.require_current_context(&value)?;
        Ok(value)
    }

    /// A variable, and the stored pointers and patterns that lead to it within one value.
    fn stored_wholes<'e>(&'e self, variable: &'e Expr) -> impl Iterator<Item = &'e Expr> {
        let types = self.types();
        std::iter::successors(Some(variable), move |&part| {
            let ExprKind::Deref(pointer) = &self.holders(part).last()?.kind else { return None };
            let is_pattern =
                pointer.wholes().take(2).any(|whole| types.matched(whole.ty).is_some());
            (is_pattern || types.reference_kind(pointer.ty) == Some(ReferenceKind::Component))
                .then_some(&**pointer)
        })
    }

    fn has_context_prefix(&self, stored: &Expr) -> bool {
        let is_prefix = |part: &Expr| matches!(&part.kind, ExprKind::InContext(_, inner) if !self.is_relative(inner));
        self.stored_wholes(stored).flat_map(|whole| self.holders(whole)).any(is_prefix)
    }

    /// Whether it is named from a DBOP, as a part of that object's value in the current context.
    pub fn lies_in_object(&self, variable: &Expr) -> bool {
        let mut holders = self.stored_wholes(variable).flat_map(|whole| self.holders(whole));
        holders.any(|part| self.object_pointer(part).is_some())
            && !self.has_context_prefix(variable)
    }

    fn require_current_context(&self, stored: &Expr) -> Checked<()> {
        if self.has_context_prefix(stored) {
            let error = self.error(
                Code::BadContextPrefix,
                stored.span,
                "a context before a data base pointer is only for reading",
            );
            return error.help("work in that context: `Incontext c Do ...`").fail();
        }
        Ok(())
    }

    fn change(&mut self, component: &'a ast::Expr, value: &'a ast::Expr) -> Checked<Vec<Expr>> {
        let component = self.operand(component)?;
        let is_stored = self.stored_wholes(&component).any(|whole| self.is_stored(whole));
        if !is_stored || !self.is_variable(&component) {
            let error = self.error(
                Code::NotStored,
                component.span,
                format!("{} is not a component of a data base object", self.quote(component.span)),
            );
            return error.help("a variable of the working space changes with `:=`").fail();
        }
        self.require_current_context(&component)?;
        let (types, ty) = (self.types(), self.declared_type(&component));
        if types.holds_structure(ty) {
            let error = self.error(
                Code::ChangeOfStructure,
                component.span,
                "Change cannot alter a pointer, or anything that holds one",
            );
            return error
                .help("Fetch the object, alter the copy, and `Replace` the object with it")
                .fail();
        }
        if self.is_in_foreign_header(&component) {
            return self.fail(
                Code::ReadOnlyHeader,
                component.span,
                "a header is read-only outside its capsule",
            );
        }
        let wanted = if self.has_run_time_bounds(&component) && !types.is_characters(ty) {
            types.open(types.family(ty))
        } else {
            component.ty
        };
        let value = self.expr_as(value, wanted)?;
        if self.types().is_capsule(ty) || self.types().is_parameter(ty) {
            self.require_operation(ty, "assign", "assigned", value.span)?;
        }
        Ok(vec![component, value])
    }

    fn search_pattern(
        &mut self,
        pattern: &'a ast::Expr,
        matched: Option<Type>,
        direct: bool,
    ) -> Checked<(Expr, Type)> {
        let (pattern, matched) = self.typed_pattern(pattern, matched, direct)?;
        self.require_storable(matched, pattern.span)?;
        let family = self.types().family(matched);
        if family != matched {
            let error = self.error(
                Code::BadPattern,
                pattern.span,
                format!("arrays of every size are stored as {}", self.show(family)),
            );
            return error.help("write the pattern for that type").fail();
        }
        self.warn_if_unindexed(&pattern, matched);
        Ok((pattern, matched))
    }

    /// A variable that a generator sets at each step.
    fn receiver(&mut self, variable: &'a ast::Expr, kind: Option<ReferenceKind>) -> Checked<Expr> {
        let variable = self.operand(variable)?;
        self.require_writable(&variable, "passed as Var")?;
        match kind {
            None if variable.ty != Type::CONTEXT => self.expected("`ContextRef`", &variable),
            Some(ReferenceKind::Pointer) if self.types().reference_kind(variable.ty) != kind => {
                self.expected("a working-space pointer", &variable)
            }
            Some(_) if self.types().reference_kind(variable.ty) != kind => {
                self.expected("a data base object pointer", &variable)
            }
            _ => Ok(variable),
        }
    }

    /// In a ForStep, the pattern is `direct`.
    pub fn standard_generator(
        &mut self,
        routine: Standard,
        arguments: Arguments<'a>,
        direct: bool,
        span: Span,
    ) -> Checked<Vec<Expr>> {
        match (routine, arguments) {
            (Standard::Subcontexts, [parent, child]) => {
                Ok(vec![self.expr_as(parent, Type::CONTEXT)?, self.receiver(child, None)?])
            }
            (Standard::FindContext, [pattern, context]) => Ok(vec![
                self.search_pattern(pattern, None, direct)?.0,
                self.receiver(context, None)?,
            ]),
            (Standard::FindEach, [pattern, found]) => {
                let found = self.receiver(found, Some(ReferenceKind::Object))?;
                let (pattern, matched) = self.search_pattern(
                    pattern,
                    self.types().target(found.ty, ReferenceKind::Object),
                    direct,
                )?;
                if !self.types().refers_within(
                    self.types().reference(ReferenceKind::Object, &[matched]),
                    found.ty,
                ) {
                    return self.expected(&format!("a pointer for {}", self.show(matched)), &found);
                }
                Ok(vec![pattern, found])
            }
            (Standard::PatternGet, [object, copy, original]) => {
                let object = self.simple_value(object)?;
                let (copy, original) = (
                    self.receiver(copy, Some(ReferenceKind::Pointer))?,
                    self.receiver(original, Some(ReferenceKind::Object))?,
                );
                let targets = self.types().targets_of(original.ty);
                let pointer = self.types().reference(ReferenceKind::Pointer, &targets);
                if !self.same_type(self.declared_pointer(copy.ty), pointer) {
                    return self.fail(
                        Code::BadArgument,
                        copy.span.to(original.span),
                        "these two pointers must be for the same types",
                    );
                }
                let wanted = self.matched_by_fields(&targets);
                let (object, matched) = self.fit_object(object, &wanted)?;
                if !targets.is_empty()
                    && !wanted.contains(&matched)
                    && !wanted.contains(&Type::ERROR)
                {
                    return self.fail(
                        Code::BadPattern,
                        object.span,
                        format!(
                            "a {} leads to no pattern that matches {}",
                            self.show(original.ty),
                            self.show(matched)
                        ),
                    );
                }
                // An array is matched with its own bounds, as the type that the patterns are for.
                let object = if self.types().array(matched).is_some() && object.ty != matched {
                    object.wrap(ExprKind::Convert, self.types().open(matched))
                } else {
                    object
                };
                Ok(vec![object, copy, original])
            }
            _ => self.wrong_count(routine, span),
        }
    }
}
