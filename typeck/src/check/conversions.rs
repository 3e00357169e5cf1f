//! When a value of one type may stand for another.

use super::*;

impl<'a> Checker<'a> {
    pub fn expr_as(&mut self, expr: &'a ast::Expr, ty: Type) -> Checked<Expr> {
        let value = match self.types().matched(ty) {
            Some(matched) => self.pattern_operand(expr, matched)?,
            None => self.expr(expr)?,
        };
        self.convert(value, ty)
    }

    pub fn ordinal(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        let value = self.expr(expr).and_then(|value| self.called(value))?;
        let value = self.decided_as(value, Types::is_ordinal);
        if !self.types().is_ordinal(value.ty) {
            return self.expected("an ordinal value", &value);
        }
        Ok(value)
    }

    /// A value that is copied, which not every type allows.
    pub fn copy_as(&mut self, expr: &'a ast::Expr, ty: Type, verb: &str) -> Checked<Expr> {
        let value = self.expr_as(expr, ty)?;
        self.require_operation(ty, "assign", verb, expr.span)?;
        Ok(value)
    }

    pub fn convert(&mut self, value: Expr, to: Type) -> Checked<Expr> {
        if to == Type::ERROR || matches!(*self.types().kind(to), Kind::Error) {
            return Err(Reported);
        }
        let value = self.decided_for(value, to);
        if self.same_type(value.ty, to) {
            return Ok(value);
        }
        if let Some(matched) = self.types().matched(to).filter(|_| value.ty != Type::NIL) {
            return self.pattern_of(value, matched);
        }
        if self.converts(&value, to) {
            self.note_made(to);
            return Ok(value.wrap(ExprKind::Convert, to));
        }
        if let Some(family) = self.family_to_fetch(&value, to) {
            self.make_flexible(family);
            return Ok(Expr { ty: self.types().pointer_to(family), ..value });
        }
        if self.types().reference_kind(to) != Some(ReferenceKind::Routine)
            && self.is_parameterless_function(value.ty)
        {
            let called = self.called(value)?;
            return self.convert(called, to);
        }
        self.mismatch(&value, to).fail()
    }

    /// Fetch makes a new object, so for a sized array it can make one of the type that is wanted.
    fn family_to_fetch(&self, value: &Expr, to: Type) -> Option<Type> {
        let (types, ExprKind::Standard(Standard::Fetch, _)) = (self.types(), &value.kind) else {
            return None;
        };
        let family = types.family(types.target(value.ty, ReferenceKind::Pointer)?);
        types.refers_within(types.pointer_to(family), to).then_some(family)
    }

    fn mismatch(&self, value: &Expr, to: Type) -> Report<'_> {
        let (types, span) = (self.types(), value.span);
        if let (ExprKind::Routine((id, _)), Some(form)) =
            (&value.kind, types.target(to, ReferenceKind::Routine))
        {
            return self.wrong_form(*id, form, span);
        }
        let message = format!("expected {}, found {}", self.show(to), self.show(value.ty));
        let error = self.error(Code::TypeMismatch, span, message);
        let pointee = types.targets(value.ty).map(|(_, targets)| targets);
        if types.refers_within(to, value.ty) && !self.pascal() {
            let name = self.excerpt(span);
            error.help(format!("establish its type first, with `Typecase {name} Of ...`"))
        } else if types.host(to) == Type::INTEGER && types.is_real(value.ty) {
            error.wrap("`Round` and `Trunc` make an Integer of a Real", "Round (", span, ")")
        } else if to == Type::STRING && (types.is_ordinal(value.ty) || types.is_real(value.ty)) {
            error.wrap("`Str` makes a String of it", "Str (", span, ")")
        } else if to == Type::BOOLEAN && types.is_number(value.ty) {
            error.fix("compare it", span.after(), " <> 0")
        } else if pointee.as_deref() == Some(&[to]) && self.is_variable(value) {
            error.fix("follow the pointer", span.after(), if self.pascal() { "^" } else { "->" })
        } else if to == Type::BOOLEAN && pointee.is_some() {
            error.fix("compare it", span.after(), " <> Nil")
        } else if types.target(to, ReferenceKind::Object) == Some(value.ty) {
            error.wrap(
                "`Store` puts it in the data base, and gives its pointer",
                "Store (",
                span,
                ")",
            )
        } else if self.show(to) == self.show(value.ty) {
            let place = |ty| types.declaration(ty).map_or(Span::NOWHERE, |own| own.span);
            error
                .label(place(to), "one type is written here")
                .label(place(value.ty), "and the other here")
                .help("types written in different places are different: give the type a name")
        } else {
            error
        }
    }

    fn wrong_form(&self, id: RoutineId, form: Type, span: Span) -> Report<'_> {
        let (types, routine) = (self.types(), &self.program[id]);
        let message = format!("`{}` does not have the form {}", routine.name, self.show(form));
        let error = self.error(Code::WrongForm, span, message).label(routine.span, "declared here");
        let has_none = types.declaration(routine.form).is_some_and(|own| own.span == routine.span);
        let clause = format!(" Form {}", types.show(form));
        match types.signature(form) {
            Some(wanted) if has_none && self.same_signature(&wanted, &routine.signature) => {
                let heading = self.routines[id.0 as usize].heading;
                error.fix(
                    "forms match by name, so its heading must name it",
                    heading.after(),
                    clause,
                )
            }
            Some(wanted) => {
                let heading = types.show_heading(&routine.name, &wanted);
                error.help(format!("its heading must read `{heading}{clause}`"))
            }
            None => error,
        }
    }

    /// Whether the two are one type. In TELOS, references are the same if their targets are.
    pub fn same_type(&self, a: Type, b: Type) -> bool {
        let types = self.types();
        a == b
            || a == Type::ERROR
            || b == Type::ERROR
            || !self.pascal() && types.refers_within(a, b) && types.refers_within(b, a)
            || types.matched(a).is_some_and(|matched| types.matched(b) == Some(matched))
    }

    pub fn converts(&self, value: &Expr, to: Type) -> bool {
        let (types, from, telos) = (self.types(), value.ty, !self.pascal());
        match (&*types.kind(from), &*types.kind(to)) {
            _ if self.same_type(from, to) => true,
            _ if types.is_ordinal(to) => types.host(from) == types.host(to),
            (_, Kind::Real) => types.is_number(from),
            (_, Kind::String) => self.is_text(from),
            (Kind::Set { .. }, Kind::Set { .. }) => self.types().sets_agree(from, to),
            (Kind::Nil, Kind::Reference(..) | Kind::Context | Kind::Handle | Kind::Pattern(_)) => {
                true
            }
            (Kind::Pattern(_), Kind::Reference(ReferenceKind::Pointer, targets)) => {
                targets.is_empty()
                    || self.record_of_pattern(value).is_some_and(|record| targets.contains(&record))
            }
            (
                Kind::Reference(ReferenceKind::Object, narrow),
                Kind::Reference(ReferenceKind::Component, wide),
            ) => Types::targets_within(narrow, wide),
            (Kind::Reference(..), _) => telos && types.refers_within(from, to),
            _ if types
                .string_length(from)
                .is_some_and(|length| types.string_length(to) == Some(length)) =>
            {
                true
            }
            (_, Kind::Array(array))
                if telos
                    && types.is_characters(to)
                    && let Some(length) = literal_length(value) =>
            {
                types
                    .range(array.index)
                    .is_some_and(|(low, high)| length as i128 <= high as i128 - low as i128 + 1)
            }
            (Kind::Array(_) | Kind::Open(_), Kind::Array(_) | Kind::Open(_)) => {
                telos
                    && types.family(from) == types.family(to)
                    && (self.bounds_may_agree(value, to) || types.is_open(to))
            }
            _ => false,
        }
    }

    fn bounds_may_agree(&self, array: &Expr, to: Type) -> bool {
        let types = self.types();
        let ranges =
            |ty| types.levels(ty).map(|level| types.range(level.index)).collect::<Vec<_>>();
        self.has_run_time_bounds(array) || ranges(array.ty) == ranges(to)
    }

    pub fn has_run_time_bounds(&self, array: &Expr) -> bool {
        let on_heap = || {
            self.holders(array)
                .take_while(|part| !matches!(part.kind, ExprKind::Field(..)))
                .any(|part| matches!(part.kind, ExprKind::Deref(_)))
        };
        self.types().is_open(array.ty)
            || self.types().array(array.ty).is_some() && !self.pascal() && on_heap()
    }

    /// Whether it converts to String.
    pub fn is_text(&self, ty: Type) -> bool {
        let types = self.types();
        matches!(*types.kind(types.host(ty)), Kind::String | Kind::Char | Kind::Literal(_))
            || types.is_characters(ty)
    }

    pub fn is_parameterless_function(&self, ty: Type) -> bool {
        let form = self
            .types()
            .target(ty, ReferenceKind::Routine)
            .and_then(|form| self.types().signature(form));
        form.is_some_and(|form| form.kind == RoutineKind::Function && form.parameters.is_empty())
    }

    /// A reference to a function without parameters is called where no reference could be meant.
    pub fn called(&mut self, value: Expr) -> Checked<Expr> {
        let span = value.span;
        match self.is_parameterless_function(value.ty) {
            true => self.apply(designators::Meaning::Value(value), None, span, span),
            false => Ok(value),
        }
    }

    /// An element of a constructed array: for an array of pointers, a value is put on the heap.
    pub fn element_of(&mut self, value: Expr, element: Type) -> Checked<Expr> {
        let value = match self.types().targets(element) {
            Some((ReferenceKind::Pointer, targets)) if !self.converts(&value, element) => {
                let own = match *self.types().kind(value.ty) {
                    Kind::Literal(_) => Type::STRING,
                    Kind::Open(array) => array,
                    _ => self.types().host(value.ty),
                };
                let exact = targets.iter().find(|&&target| target == value.ty || target == own);
                let family = self.types().family(value.ty);
                let fitting = exact
                    .or_else(|| targets.iter().find(|&&target| self.converts(&value, target)))
                    .or_else(|| targets.iter().find(|&&target| target == family));
                match fitting.copied().or(targets.is_empty().then_some(own)) {
                    Some(target) => self.allocate(value, target)?,
                    None => value,
                }
            }
            _ => value,
        };
        let value = self.convert(value, element)?;
        self.require_operation(element, "assign", "copied", value.span)?;
        Ok(value)
    }

    /// A pointer to a copy of the value.
    pub fn allocate(&mut self, value: Expr, target: Type) -> Checked<Expr> {
        let value = if self.types().is_open(value.ty)
            && self.types().family(value.ty) == self.types().family(target)
        {
            self.make_flexible(target);
            value
        } else if self.types().family(value.ty) == target && !self.converts(&value, target) {
            self.make_flexible(target);
            value.wrap(ExprKind::Convert, self.types().open(target))
        } else {
            self.convert(value, target)?
        };
        Ok(value.wrap(ExprKind::Allocate, self.types().pointer_to(target)))
    }

    pub fn note_made(&mut self, ty: Type) {
        if matches!(*self.types().kind(ty), Kind::Array(_)) {
            self.program.features.made_arrays.extend(self.program.types.declaration_id(ty));
        }
    }

    pub fn make_flexible(&mut self, array: Type) {
        self.program.features.flexible_arrays.extend(self.program.types.declaration_id(array));
    }
}

pub fn literal_length(value: &Expr) -> Option<usize> {
    match &value.kind {
        ExprKind::Constant(Constant::Text(text)) => Some(text.len()),
        ExprKind::Constant(Constant::Ordinal(_)) if value.ty == Type::CHAR => Some(1),
        _ => None,
    }
}
