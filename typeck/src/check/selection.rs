//! Case, Typecase and With.

use super::denoters::{as_path, path_span};
use super::*;
use std::collections::BTreeMap;

/// The ranges that the labels of one Case or variant part have taken, by their first values.
#[derive(Default)]
pub struct CaseLabels(BTreeMap<i64, (i64, Span)>);

impl CaseLabels {
    pub fn covers(&self, value: i64) -> bool {
        self.0.range(..=value).next_back().is_some_and(|(_, &(last, _))| value <= last)
    }

    pub fn first_gap(&self, (low, high): (i64, i64)) -> Option<i64> {
        let mut next = low;
        while let Some(&(last, _)) = self.0.get(&next) {
            next = last.checked_add(1)?;
        }
        (next <= high).then_some(next)
    }
}

type Subject = (ast::Expr, Option<ast::Path>);

impl<'a> Checker<'a> {
    pub fn case(&mut self, selection: &'a ast::Selection) -> StmtKind {
        let subject = self.ordinal(&selection.subject);
        let mut seen = CaseLabels::default();
        let mut arms = Vec::with_capacity(selection.arms.len());
        for (labels, statement) in &selection.arms {
            let ty = subject.as_ref().map(|subject| subject.ty).map_err(|_| Reported);
            let ranges = ty.and_then(|ty| {
                self.each(labels, |this, label| this.case_label(label, ty, &mut seen))
            });
            arms.push((ranges.unwrap_or_default(), self.branch(statement)));
        }
        if let (Ok(subject), true) = (&subject, arms.iter().all(|(own, _)| !own.is_empty())) {
            self.warn_of_missing_values(subject, &seen, selection);
        }
        let otherwise =
            selection.otherwise.as_ref().map(|own| Box::new(self.sometimes(|this| this.part(own))));
        StmtKind::Case(Box::new(Selection { subject: or_error(subject), arms, otherwise }))
    }

    pub fn case_label(
        &mut self,
        label: &'a ast::Expr,
        ty: Type,
        seen: &mut CaseLabels,
    ) -> Checked<(i64, i64)> {
        let (low, high) = match &label.kind {
            ast::ExprKind::Range(low, high) => {
                self.only_in_telos(label.span, "ranges of case labels")?;
                (self.ordinal_constant(low, ty)?, self.ordinal_constant(high, ty)?)
            }
            _ => self.ordinal_constant(label, ty).map(|value| (value, value))?,
        };
        if low > high {
            return self.fail(Code::OutOfRange, label.span, "this range is empty");
        }
        if let Some((&first, &(_, other))) =
            seen.0.range(..=high).next_back().filter(|(_, (last, _))| *last >= low)
        {
            let value = self.types().show_ordinal(ty, first.max(low));
            return self
                .error(Code::ListedTwice, label.span, format!("the value {value} is listed twice"))
                .label(other, "first here")
                .fail();
        }
        seen.0.insert(low, (high, label.span));
        Ok((low, high))
    }

    pub fn typecase(&mut self, selection: &'a ast::Selection) -> Checked<StmtKind> {
        let subject = self.multi_type(&selection.subject)?;
        let mut seen: FxHashMap<Type, Span> = FxHashMap::default();
        let mut arms = Vec::with_capacity(selection.arms.len());
        for (labels, statement) in &selection.arms {
            let targets = self.each(labels, |this, label| {
                let Some(path) = as_path(label) else {
                    return this.fail(
                        Code::WrongKindOfName,
                        label.span,
                        "expected the name of a type or a form",
                    );
                };
                let target = this.alternative(&subject, &path)?;
                if let Some(&first) = seen.get(&target) {
                    return this
                        .error(
                            Code::ListedTwice,
                            label.span,
                            format!("{} is listed twice", this.quote(label.span)),
                        )
                        .label(first, "first here")
                        .fail();
                }
                seen.insert(target, label.span);
                Ok(target)
            });
            // Without its type, the arm would only give errors that follow from this one.
            if let Ok(targets) = targets {
                let checked = self.narrowing(&subject, &targets, |this| this.branch(statement));
                arms.push((targets, checked));
            }
        }
        if arms.len() == selection.arms.len() {
            self.warn_of_missing_types(&subject, &seen, selection);
        }
        let otherwise =
            selection.otherwise.as_ref().map(|own| Box::new(self.sometimes(|this| this.part(own))));
        Ok(StmtKind::Typecase(Box::new(Selection { subject, arms, otherwise })))
    }

    fn multi_type(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        let subject = self.operand(expr)?;
        let subject =
            self.varying_pointer(&subject).filter(|_| subject.whole().is_none()).unwrap_or(subject);
        if self.types().reference_kind(subject.ty).is_none()
            && self.types().matched(subject.ty).is_none()
        {
            return self.expected("a pointer or a reference", &subject);
        }
        Ok(subject)
    }

    /// One of the types or forms that a multi-type variable may refer to.
    pub fn alternative(&mut self, subject: &Expr, path: &[Ident]) -> Checked<Type> {
        let (entity, span) = (self.path(path)?, path_span(path));
        let target = match (self.types().targets(subject.ty), self.types().matched(subject.ty)) {
            (Some((kind, targets)), _) => {
                let target = self.reference_target(kind, entity, span)?;
                let is_varying = self.varying_pointer(subject).is_some();
                let target = if is_varying { self.types().plain(target) } else { target };
                Types::targets_within(&[target], &targets).then_some(target)
            }
            (None, matched) => self.pattern_record(entity, matched.ok_or(Reported)?, span)?,
        };
        let Some(target) = target else {
            let message =
                format!("a {} never refers to {}", self.show(subject.ty), self.quote(span));
            return self.fail(Code::ImpossibleAlternative, span, message);
        };
        Ok(target)
    }

    fn narrowing<T>(
        &mut self,
        subject: &Expr,
        targets: &[Type],
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let kind = self.types().reference_kind(subject.ty).unwrap_or(ReferenceKind::Pointer);
        self.body.narrowings.push((subject.clone(), self.types().reference(kind, targets)));
        let result = check(self);
        self.body.narrowings.pop();
        result
    }

    pub fn with(&mut self, subjects: &'a [Subject], body: &'a ast::Stmt) -> Checked<Stmt> {
        let Some(((subject, alternative), rest)) = subjects.split_first() else {
            return Ok(self.statement(body));
        };
        let span = subject.span;
        let kind = self.nested(span, |this| match alternative {
            Some(path) => this.with_alternative(subject, path, rest, body),
            None => {
                let (record, tags) = this.with_record(subject)?;
                this.open(record, tags, rest, body)
            }
        })?;
        Ok(Stmt::new(kind, span))
    }

    /// `With p : T` is a Typecase with one arm.
    fn with_alternative(
        &mut self,
        subject: &'a ast::Expr,
        path: &[Ident],
        rest: &'a [Subject],
        body: &'a ast::Stmt,
    ) -> Checked<StmtKind> {
        let span = subject.span;
        self.only_in_telos(path_span(path), "With statement of this kind")?;
        let subject = self.multi_type(subject)?;
        let target = self.alternative(&subject, path)?;
        let held =
            self.new_variable("With", span, subject.ty, VariableKind::Plain, self.body.activation);
        let reference = self.use_variable(held, span)?;
        let (context, pointer) = self.split_prefix(subject.clone());
        let arm = self.narrowing(&subject, &[target], |this| {
            let ty = this.body.narrowings.last().map_or(Type::ERROR, |&(_, ty)| ty);
            let mut narrowed = reference.clone().wrap(ExprKind::Narrowed, ty);
            if let Some(context) = context {
                narrowed = narrowed.wrap(|pointer| ExprKind::InContext(context, pointer), ty);
            }
            match this.types().reference_kind(ty) {
                Some(ReferenceKind::Process) => this.open(narrowed, vec![], rest, body),
                Some(ReferenceKind::Routine) => {
                    this.with(rest, body).map(|statement| statement.kind)
                }
                _ => {
                    let object = this.target_of(narrowed, span)?;
                    let origin =
                        this.target_of(subject.clone().wrap(ExprKind::Narrowed, ty), span)?;
                    this.open_as(object, origin, vec![], rest, body)
                }
            }
        })?;
        let typecase = Selection {
            subject: reference,
            arms: vec![(vec![target], Stmt::new(arm, span))],
            otherwise: None,
        };
        let steps = [StmtKind::Initialize(held, pointer), StmtKind::Typecase(Box::new(typecase))];
        Ok(StmtKind::Sequence(steps.map(|kind| Stmt::new(kind, span)).into()))
    }

    /// The record of a With statement, and the tag values after it.
    fn with_record(&mut self, subject: &'a ast::Expr) -> Checked<(Expr, Vec<(usize, i64)>)> {
        let (record, tags) = match calls::split_call(subject) {
            (callee, Some(arguments)) if !self.pascal() => match self.meaning(callee)? {
                designators::Meaning::Value(value) if self.types().record(value.ty).is_some() => {
                    (value, &arguments.list[..])
                }
                function => {
                    (self.apply(function, Some(arguments), callee.span, subject.span)?, &[][..])
                }
            },
            _ => (self.operand(subject)?, &[][..]),
        };
        let record = self.called(record)?;
        if self.types().reference_kind(record.ty) == Some(ReferenceKind::Process) {
            self.only_target(&record)?;
            return Ok((record, vec![]));
        }
        let Some(fields) = self.types().record(record.ty) else {
            return self.expected("a record", &record);
        };
        let selected = self.tag_values(record.ty, tags)?;
        let tags = selected.into_iter().zip(tags).map(|((part, value), written)| {
            match fields.parts[part].tag {
                Some(tag) => Ok((tag, value)),
                None => self.fail(
                    Code::BadVariant,
                    written.span,
                    "this variant part has no tag field to check",
                ),
            }
        });
        Ok((record, tags.collect::<Checked<_>>()?))
    }

    /// Constants that select variants, from the outermost part inwards: each with its part.
    pub fn tag_values(
        &mut self,
        record: Type,
        written: &'a [ast::Expr],
    ) -> Checked<Vec<(usize, i64)>> {
        let parts =
            self.types().record(record).map(|record| record.parts.clone()).unwrap_or_default();
        let mut next = parts.iter().position(|part| part.within.is_none());
        let mut values = Vec::new();
        for constant in written {
            let Some(part) = next else {
                return self.fail(
                    Code::BadVariant,
                    constant.span,
                    format!("{} has no variant part for this tag", self.show(record)),
                );
            };
            let value = self.ordinal_constant(constant, parts[part].tag_type)?;
            if self
                .types()
                .range(parts[part].tag_type)
                .is_some_and(|(low, high)| !(low..=high).contains(&value))
            {
                return self.fail(
                    Code::OutOfRange,
                    constant.span,
                    "this is not a value of the tag's type",
                );
            }
            let chosen = parts[part].arm_for(value).map(|arm| crate::types::Variant { part, arm });
            next = parts.iter().position(|inner| chosen.is_some() && inner.within == chosen);
            values.push((part, value));
        }
        Ok(values)
    }

    fn open(
        &mut self,
        record: Expr,
        tags: Vec<(usize, i64)>,
        rest: &'a [Subject],
        body: &'a ast::Stmt,
    ) -> Checked<StmtKind> {
        let span = record.span;
        let mut record = record;
        let Some(pointer) = self.object_pointer_in(&mut record) else {
            return self.open_as(record.clone(), record, tags, rest, body);
        };
        let held =
            self.new_variable("With", span, pointer.ty, VariableKind::Plain, self.body.activation);
        let pointer = std::mem::replace(pointer, self.use_variable(held, span)?);
        let steps = [
            StmtKind::Initialize(held, pointer),
            self.open_as(record.clone(), record, tags, rest, body)?,
        ];
        Ok(StmtKind::Sequence(steps.map(|kind| Stmt::new(kind, span)).into()))
    }

    /// The DBOP of `p->` or `p->.f`. Only it is fixed by With: a Change may give its object a new value.
    pub fn object_pointer_in<'e>(&self, record: &'e mut Expr) -> Option<&'e mut Expr> {
        match &mut record.kind {
            ExprKind::Field(whole, _) => self.object_pointer_in(whole),
            ExprKind::Deref(pointer)
                if self.types().reference_kind(pointer.ty) == Some(ReferenceKind::Object) =>
            {
                Some(pointer)
            }
            _ => None,
        }
    }

    /// Makes names of a record's members. What may be done with them follows from `origin`.
    fn open_as(
        &mut self,
        record: Expr,
        origin: Expr,
        tags: Vec<(usize, i64)>,
        rest: &'a [Subject],
        body: &'a ast::Stmt,
    ) -> Checked<StmtKind> {
        let is_process = self.types().reference_kind(record.ty) == Some(ReferenceKind::Process);
        let is_object = self.object_pointer_in(&mut record.clone()).is_some();
        let kind = if is_process { VariableKind::Plain } else { VariableKind::Alias };
        let alias = self.new_variable("With", record.span, record.ty, kind, self.body.activation);
        if !is_process {
            self.take_address(&record);
            self.program[alias].follows_changes = !is_object && self.lies_in_object(&origin);
            self.variable_notes(alias).origin = Some(Box::new(origin));
        }
        let subject = self.use_variable(alias, record.span)?;
        let fixed = self.body.fixed_tags.len();
        self.body.fixed_tags.extend(tags.iter().map(|&(tag, _)| (subject.clone(), tag)));
        let subject = if is_object { record.clone() } else { subject };
        let body = self.in_child_scope(|this| {
            this.here_mut().with = Some(Box::new(subject));
            this.with(rest, body)
        });
        self.body.fixed_tags.truncate(fixed);
        Ok(StmtKind::With { alias, record: Box::new(record), tags, body: Box::new(body?) })
    }
}
