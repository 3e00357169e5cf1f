//! The standard routines for the heap and for references. A subpool always comes first.

use super::*;

impl<'a> Checker<'a> {
    /// Takes an optional subpool and the operand after it from the front of the arguments.
    pub(super) fn after_subpool(
        &mut self,
        routine: Standard,
        arguments: Arguments<'a>,
        span: Span,
    ) -> Checked<(Option<Expr>, Expr, Arguments<'a>)> {
        let Some((first, rest)) = arguments.split_first() else {
            return self.wrong_count(routine, span);
        };
        let first = self.operand(first)?;
        match rest.split_first() {
            Some((second, rest))
                if self.types().host(first.ty) == Type::INTEGER && !self.pascal() =>
            {
                Ok((Some(first), self.operand(second)?, rest))
            }
            _ => Ok((None, first, rest)),
        }
    }

    fn require_pointer(&self, pointer: &Expr) -> Checked<()> {
        if self.types().reference_kind(pointer.ty) != Some(ReferenceKind::Pointer)
            && self.types().matched(pointer.ty).is_none()
        {
            return self.expected("a working-space pointer", pointer);
        }
        Ok(())
    }

    pub(super) fn new_statement(&mut self, arguments: Arguments<'a>, span: Span) -> Checked<Expr> {
        let (subpool, pointer, mut rest) = self.after_subpool(Standard::New, arguments, span)?;
        self.require_writable(&pointer, "assigned")?;
        if self.types().matched(pointer.ty).is_some() {
            let path = if let [record] = rest { denoters::as_path(record) } else { None };
            let Some(path) = path else {
                let error = self.error(
                    Code::MultiType,
                    span,
                    "a pattern may point to the record of any matchroutine",
                );
                return error
                    .help(format!(
                        "say which to make: `New ({}, some_record)`",
                        self.excerpt(pointer.span)
                    ))
                    .fail();
            };
            let object = self.alternative(&pointer, &path)?;
            let new = New { pointer, object, subpool, tags: vec![], bounds: vec![] };
            return Ok(Expr::new(ExprKind::New(Box::new(new)), Type::NOTHING, span));
        }
        let Some((ReferenceKind::Pointer, targets)) = self.types().targets(pointer.ty) else {
            return self.expected("a working-space pointer", &pointer);
        };
        let named = match rest.first().and_then(denoters::as_path) {
            Some(path) if !self.pascal() => match self.path(&path)? {
                Entity::Type(ty) if targets.len() != 1 || targets[0] == ty => Some(ty),
                _ => None,
            },
            _ => None,
        };
        let object = match (named, &targets[..]) {
            (Some(ty), _) if Types::targets_within(&[ty], &targets) => ty,
            (Some(ty), _) => {
                return self.fail(
                    Code::ImpossibleAlternative,
                    rest[0].span,
                    format!("a {} never points to {}", self.show(pointer.ty), self.show(ty)),
                );
            }
            (None, &[only]) => only,
            (None, _) => {
                let error = self.error(
                    Code::MultiType,
                    span,
                    format!("{} may point to more than one type", self.quote(pointer.span)),
                );
                return error
                    .help(format!(
                        "say which to make: `New ({}, some_type)`",
                        self.excerpt(pointer.span)
                    ))
                    .fail();
            }
        };
        rest = &rest[usize::from(named.is_some())..];
        let mut new = New { pointer, object, subpool, tags: vec![], bounds: vec![] };
        if self.types().array(object).is_some() && !rest.is_empty() && !self.pascal() {
            let levels = self.dimensions(object, rest.len(), span)?;
            new.bounds = self.each(rest.iter().zip(levels), |this, (bounds, level)| {
                this.bound_setting(bounds, level.index)
            })?;
            self.make_flexible(object);
        } else {
            new.tags = self.selected_variants(object, rest)?;
        }
        Ok(Expr::new(ExprKind::New(Box::new(new)), Type::NOTHING, span))
    }

    fn selected_variants(
        &mut self,
        record: Type,
        tags: Arguments<'a>,
    ) -> Checked<Vec<(usize, i64)>> {
        if self.pascal() && !tags.is_empty() {
            self.program.features.tagged_records.extend(self.program.types.declaration_id(record));
        }
        self.tag_values(record, tags)
    }

    fn bound_setting(&mut self, setting: &'a ast::Expr, index: Type) -> Checked<(Expr, Expr)> {
        let host = self.types().host(index);
        if let ast::ExprKind::Range(low, high) = &setting.kind {
            return Ok((self.expr_as(low, host)?, self.expr_as(high, host)?));
        }
        let ty = self.type_name(setting)?;
        match self.types().range(ty) {
            Some((low, high)) if self.range_within(ty, index) => Ok((
                Expr::ordinal(low, host, setting.span),
                Expr::ordinal(high, host, setting.span),
            )),
            _ => self.fail(
                Code::OutOfRange,
                setting.span,
                format!("{} does not lie within {}", self.show(ty), self.show(index)),
            ),
        }
    }

    pub(super) fn storage_routine(
        &mut self,
        routine: Standard,
        arguments: Arguments<'a>,
        span: Span,
    ) -> Checked<(Vec<Expr>, Type)> {
        match (routine, arguments) {
            (Standard::Dispose, [first, tags @ ..])
            | (Standard::DisposeStructure, [first, tags @ ..]) => {
                let pointer = self.expr(first)?;
                if routine == Standard::Dispose
                    && tags.is_empty()
                    && !self.pascal()
                    && self.types().host(pointer.ty) == Type::INTEGER
                {
                    return Ok((vec![pointer], Type::NOTHING));
                }
                self.require_pointer(&pointer)?;
                self.require_not_read_only(&pointer, "disposed")?;
                if routine == Standard::DisposeStructure && !tags.is_empty() {
                    return self.wrong_count(routine, span);
                }
                let record =
                    if tags.is_empty() { Type::NOTHING } else { self.only_target(&pointer)? };
                let tags = self
                    .selected_variants(record, tags)?
                    .into_iter()
                    .flat_map(|(part, value)| [part as i64, value])
                    .map(|number| Expr::ordinal(number, Type::INTEGER, span));
                Ok((std::iter::once(pointer).chain(tags).collect(), Type::NOTHING))
            }
            (Standard::CopyStructure, _) => {
                let (subpool, pointer, []) = self.after_subpool(routine, arguments, span)? else {
                    return self.wrong_count(routine, span);
                };
                self.require_pointer(&pointer)?;
                let ty = pointer.ty;
                Ok((vec![subpool.unwrap_or(Expr::ordinal(0, Type::INTEGER, span)), pointer], ty))
            }
            (Standard::SameType, [a, b]) => {
                let (a, b) = (self.expr(a)?, self.expr(b)?);
                let kind = |value: &Expr| {
                    self.types()
                        .reference_kind(value.ty)
                        .or(self.types().matched(value.ty).map(|_| ReferenceKind::Pointer))
                };
                if kind(&a).is_none() || kind(&a) != kind(&b) {
                    return self.fail(
                        Code::BadArgument,
                        span,
                        "SameType compares two pointers, or two references, of one kind",
                    );
                }
                Ok((vec![a, b], Type::BOOLEAN))
            }
            (Standard::VarHash, [variable]) => {
                let variable = self.operand(variable)?;
                let whole = if let ExprKind::InContext(_, inner) = &variable.kind {
                    inner
                } else {
                    &variable
                };
                let is_object = self.object_pointer(whole).is_some();
                if !self.is_variable(&variable) || self.is_stored(&variable) && !is_object {
                    let message = "VarHash takes a variable of the working space, \
                            or a whole data base object";
                    return self.fail(Code::BadArgument, variable.span, message);
                }
                self.take_address(&variable);
                Ok((vec![variable], Type::INTEGER))
            }
            (Standard::Bind, [slot, variable]) => Ok((self.bind(slot, variable)?, Type::NOTHING)),
            _ => self.wrong_count(routine, span),
        }
    }

    /// The arguments of Bind, and a third, True, if the two lie in one record.
    fn bind(&mut self, slot: &'a ast::Expr, variable: &'a ast::Expr) -> Checked<Vec<Expr>> {
        let (slot, variable) = (self.operand(slot)?, self.operand(variable)?);
        let slot = if let ExprKind::Narrowed(inner) = slot.kind { *inner } else { slot };
        let mode = match &slot.kind {
            ExprKind::ProcessParameter(owned, at) => {
                let form = self.only_target(&owned.process)?;
                self.types().signature(form).map(|form| form.parameters[*at].mode)
            }
            ExprKind::Field(record, _) => {
                self.require_writable(record, "bound")?;
                self.binding_mode(&slot)
            }
            _ => None,
        };
        let variable = match mode {
            Some(Mode::Var) => self.var_argument(variable, slot.ty)?,
            Some(Mode::ReadOnly) if self.is_variable(&variable) => {
                let variable =
                    if let ExprKind::Narrowed(inner) = variable.kind { *inner } else { variable };
                if !self.same_type(variable.ty, slot.ty) && !self.types().is_open(slot.ty) {
                    return self.expected(&self.show(slot.ty), &variable);
                }
                self.require_addressable(&variable).map(|()| variable)?
            }
            Some(Mode::ReadOnly) => {
                return self.fail(Code::BadArgument, variable.span, "Bind needs a variable");
            }
            _ => {
                return self.fail(
                    Code::BadArgument,
                    slot.span,
                    "Bind sets a Var or ReadOnly parameter of a parameter record or a process",
                );
            }
        };
        if self.types().is_open(slot.ty) && !self.conforms(&variable, slot.ty) {
            return self.expected(&self.show(slot.ty), &variable);
        }
        self.require_not_narrowed(&variable)?;
        self.require_not_generic_value(&variable)?;
        let together = match &slot.kind {
            ExprKind::Field(record, _) => {
                let is_record = |whole: &&Expr| {
                    self.types().record(whole.ty).is_some() && whole.is_quiet(self.types())
                };
                self.holders(record).filter(is_record).any(|whole| self.lies_in(&variable, whole))
            }
            ExprKind::ProcessParameter(owned, _) => {
                matches!(&owned.owner, Owner::Instance(instance) if self.lies_in(&variable, instance))
            }
            _ => false,
        };
        if together {
            self.require_outside_variants(&variable)?;
        } else {
            self.require_bindable(&variable, "the binding")?;
        }
        let span = slot.span;
        Ok(vec![slot, variable, Expr::ordinal(together.into(), Type::BOOLEAN, span)])
    }
}
