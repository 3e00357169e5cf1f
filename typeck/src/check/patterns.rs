//! Patterns: `T [? ... ?]`, matchroutines, and the values that convert to them.

use super::access::Lifetime;
use super::designators::{Callable, Meaning};
use super::*;
use crate::types::{Array, StandardPattern};

/// Whether a pattern says nothing of an array but what its elements are, so many dimensions down.
fn is_for_elements(pattern: &ExprKind, dimensions: usize) -> bool {
    match pattern {
        _ if dimensions == 0 => true,
        ExprKind::Pattern(Pattern::Elements(part)) => is_for_elements(&part.kind, dimensions - 1),
        _ => false,
    }
}

impl<'a> Checker<'a> {
    fn pattern(&self, pattern: Pattern, matched: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Pattern(pattern), self.types().pattern(matched), span)
    }

    pub fn match_any(&self, matched: Type, span: Span) -> Expr {
        self.pattern(Pattern::Any, matched, span)
    }

    pub fn match_value(&self, value: Expr) -> Expr {
        let (ty, span) = (value.ty, value.span);
        self.pattern(Pattern::Value(Box::new(value)), ty, span)
    }

    /// An expression where a pattern is wanted. Only there does `MatchObject (...)` know its type.
    pub fn pattern_operand(&mut self, expr: &'a ast::Expr, matched: Type) -> Checked<Expr> {
        if let (ast::Expr { kind: ast::ExprKind::Name(name), .. }, arguments) =
            calls::split_call(expr)
            && self.names.text(name.name) == "matchobject"
            && let Ok(Meaning::Other(Entity::Standard(Standard::MatchObject))) =
                self.meaning(calls::split_call(expr).0)
        {
            let values =
                arguments.iter().flat_map(|arguments| &arguments.list).map(|value| (None, value));
            let matched = self.types().target(matched, ReferenceKind::Pointer).unwrap_or(matched);
            return self.object_pattern(matched, &values.collect::<Vec<_>>(), expr.span);
        }
        self.expr(expr)
    }

    pub fn pattern_constructor(
        &mut self,
        constructor: &'a ast::Constructor,
        span: Span,
    ) -> Checked<Expr> {
        let ty = self.type_name(&constructor.ty)?;
        let values: Vec<_> =
            constructor.values.iter().map(|(label, value)| (*label, value)).collect();
        self.object_pattern(ty, &values, span)
    }

    fn object_pattern(
        &mut self,
        ty: Type,
        values: &[(Option<Ident>, &'a ast::Expr)],
        span: Span,
    ) -> Checked<Expr> {
        let pattern = match (&*self.types().kind(ty), values) {
            (Kind::Array(_), []) => Pattern::Any,
            (Kind::Array(array), [(label, value)])
                if label.is_none_or(|label| self.names.text(label.name) == "component") =>
            {
                if array.element == Type::ERROR {
                    return Err(Reported);
                }
                let value = self.pattern_operand(value, array.element)?;
                self.elements_pattern(value, *array)?
            }
            (Kind::Array(_), _) => {
                return self.fail(
                    Code::BadPattern,
                    span,
                    "an array's pattern has one part, which every element must match",
                );
            }
            (Kind::Record(record), _) if !record.parts.is_empty() => {
                let error = self.error(
                    Code::BadPattern,
                    span,
                    "a pattern constructor cannot match a record with variants",
                );
                return error.help("write a MatchRoutine for it").fail();
            }
            (Kind::Record(record), _) => {
                let mut fields: Vec<(usize, Expr)> = Vec::new();
                for &(label, value) in values {
                    let at = self.constructor_field(
                        ty,
                        label,
                        value.span,
                        values[0].0.is_some(),
                        &fields,
                    )?;
                    if record.fields[at].binding.is_some() {
                        return self.fail(
                            Code::BadPattern,
                            value.span,
                            "a pattern cannot match a field that refers to a variable",
                        );
                    }
                    fields.push((at, self.part_pattern(value, record.fields[at].ty)?));
                }
                Pattern::Record(fields)
            }
            _ => {
                return self.fail(
                    Code::BadPattern,
                    span,
                    format!("{} is neither a record nor an array", self.show(ty)),
                );
            }
        };
        Ok(self.pattern(pattern, ty, span))
    }

    /// With several dimensions, what is not for a row is for every element.
    fn elements_pattern(&mut self, value: Expr, array: Array) -> Checked<Pattern> {
        let (row, span) = (array.element, value.span);
        let described = self.types().matched_through(value.ty).unwrap_or(value.ty);
        let is_for_row = described == Type::NOTHING
            || self.types().family(described) == self.types().family(row)
            || self.converts(&value, row);
        let part = match self.types().array(row).filter(|_| array.dimensions > 1 && !is_for_row) {
            Some(inner) => {
                let elements = self.elements_pattern(value, inner)?;
                self.pattern(elements, row, span)
            }
            None => self.pattern_of(value, row)?,
        };
        Ok(Pattern::Elements(Box::new(part)))
    }

    fn part_pattern(&mut self, value: &'a ast::Expr, matched: Type) -> Checked<Expr> {
        if matched == Type::ERROR {
            return Err(Reported);
        }
        let value = self.pattern_operand(value, matched)?;
        self.pattern_of(value, matched)
    }

    pub fn pattern_of(&mut self, value: Expr, matched: Type) -> Checked<Expr> {
        let value = self.applied(value, matched)?;
        // Against a pointer, a stored or multi-type pointer is the value to match.
        let is_value = self.types().reference_kind(matched).is_some()
            && self.types().matched(value.ty).is_none()
            && self.types().target(value.ty, ReferenceKind::Pointer).is_none();
        let (span, of_pattern) =
            (value.span, self.types().matched_through(value.ty).filter(|_| !is_value));
        // What is written in place has no type of its own yet. Anything else keeps the one that it has.
        let as_pattern = |this: &Self, kind, matched| match kind {
            ExprKind::Pattern(_) => Expr::new(kind, this.types().pattern(matched), span),
            _ => Expr::new(kind, value.ty, span)
                .wrap(ExprKind::Convert, this.types().pattern(matched)),
        };
        match (value.kind, of_pattern) {
            (ExprKind::Pattern(Pattern::Any), _) => Ok(self.match_any(matched, span)),
            (ExprKind::Pattern(Pattern::Value(value)), _) => self.value_pattern(*value, matched),
            (kind, Some(of_pattern))
                if self.same_type(of_pattern, matched)
                    || self.range_within(matched, of_pattern) =>
            {
                Ok(as_pattern(self, kind, matched))
            }
            // Every size of an array has the same elements.
            (kind @ ExprKind::Pattern(Pattern::Elements(_)), Some(of_pattern))
                if self.types().family(matched) == of_pattern
                    && (self.types().array(of_pattern))
                        .is_some_and(|array| is_for_elements(&kind, array.dimensions)) =>
            {
                Ok(as_pattern(self, kind, matched))
            }
            // A matchroutine takes an array of any size, with its bounds.
            (kind, Some(of_pattern))
                if self.types().family(matched) == of_pattern
                    && (matches!(kind, ExprKind::Pattern(Pattern::Routine(_)))
                        || self.points_to_matchroutines(value.ty)) =>
            {
                self.make_flexible(of_pattern);
                Ok(as_pattern(self, kind, matched))
            }
            (kind, Some(of_pattern)) if self.points_to(matched, of_pattern) => {
                let target = as_pattern(self, kind, of_pattern);
                Ok(self.pattern(Pattern::Target(Box::new(target)), matched, span))
            }
            (_, Some(of_pattern)) if !self.same_type(value.ty, matched) => self.fail(
                Code::TypeMismatch,
                span,
                format!(
                    "expected a pattern matching {}, found one matching {}",
                    self.show(matched),
                    self.show(of_pattern)
                ),
            ),
            (kind, _) => self.value_pattern(Expr { kind, ..value }, matched),
        }
    }

    /// A reference to a matchroutine without parameters makes a pattern, unless it is the value to match.
    fn applied(&mut self, value: Expr, matched: Type) -> Checked<Expr> {
        let form = self.types().target(value.ty, ReferenceKind::Routine);
        match form.and_then(|form| self.types().signature(form)) {
            Some(form)
                if form.kind == RoutineKind::MatchRoutine
                    && form.parameters.is_empty()
                    && !self.converts(&value, matched) =>
            {
                let span = value.span;
                self.apply(Meaning::Value(value), None, span, span)
            }
            _ => Ok(value),
        }
    }

    /// The parameter record that a call of a matchroutine makes.
    pub fn record_of_pattern(&self, pattern: &Expr) -> Option<Type> {
        let ExprKind::Pattern(Pattern::Routine(call)) = &pattern.kind else { return None };
        let form = match &call.callee {
            Callee::Routine((id, arguments)) => {
                self.types().substitute(self.program[*id].form, *arguments)
            }
            Callee::Value(reference) => {
                self.types().target(reference.ty, ReferenceKind::Routine)?
            }
            Callee::Required(..) => return None,
        };
        Some(self.types().parameters_of(form))
    }

    /// The parameter record that a name stands for, if a pattern for `matched` can point to one.
    pub fn pattern_record(
        &mut self,
        entity: Entity,
        matched: Type,
        span: Span,
    ) -> Checked<Option<Type>> {
        self.program.features.examined_patterns |= matches!(entity, Entity::Standard(_));
        let types = self.types();
        let (pattern, is_possible) = match entity {
            Entity::Standard(Standard::MatchAny) => (StandardPattern::Any, true),
            Entity::Standard(Standard::MatchValue) => {
                (StandardPattern::Value, self.has_operation(matched, "eq"))
            }
            Entity::Standard(Standard::MatchObject) => {
                let is_plain = |record: &crate::types::Record| {
                    record.parts.is_empty()
                        && record.fields.iter().all(|field| field.binding.is_none())
                };
                let is_record = types.record(matched).is_some_and(|record| is_plain(&record));
                (StandardPattern::Object, is_record || types.array(matched).is_some())
            }
            _ => {
                let named = if let Entity::Type(ty) = entity {
                    types.record(ty).and_then(|record| record.form)
                } else {
                    None
                };
                let record =
                    types.parameters_of(named.map_or_else(|| self.as_form(entity, span), Ok)?);
                let is_for = |ty| self.types().matched_by_record(record) == Some(ty);
                let family = types.family(matched);
                let (is_exact, is_for_family) = (is_for(matched), is_for(family));
                if is_for_family && !is_exact {
                    self.make_flexible(family);
                }
                return Ok((is_exact || is_for_family).then_some(record));
            }
        };
        Ok(is_possible.then(|| types.standard_pattern(pattern, matched)))
    }

    fn points_to_matchroutines(&self, pointer: Type) -> bool {
        let targets = self.types().targets_of(pointer);
        let is_declared = |&record: &Type| self.types().as_standard_pattern(record).is_none();
        !targets.is_empty() && targets.iter().all(is_declared)
    }

    fn points_to(&self, pointer: Type, target: Type) -> bool {
        let targets = self.types().targets(pointer);
        matches!(targets, Some((ReferenceKind::Pointer, targets)) if Types::targets_within(&[target], &targets))
    }

    fn value_pattern(&mut self, value: Expr, matched: Type) -> Checked<Expr> {
        let span = value.span;
        if let Some(target) = self.types().target(matched, ReferenceKind::Pointer)
            && !self.converts(&value, matched)
            && self.converts(&value, target)
        {
            let target = self.value_pattern(value, target)?;
            return Ok(self.pattern(Pattern::Target(Box::new(target)), matched, span));
        }
        // A value outside a field's subrange matches nothing, which is no error.
        let stored =
            self.types().targets(matched).filter(|&(kind, _)| kind == ReferenceKind::Pointer);
        let stored =
            stored.map(|(_, targets)| self.types().reference(ReferenceKind::Component, &targets));
        let compared = stored
            .filter(|&ty| self.types().refers_within(value.ty, ty))
            .unwrap_or(self.types().host(matched));
        let value = self.convert(value, compared)?;
        self.require_operation(matched, "eq", "compared", span)?;
        Ok(self.pattern(Pattern::Value(Box::new(value)), matched, span))
    }

    pub fn matchroutine_pattern(
        &mut self,
        callable: Callable,
        written: Option<&'a ast::Arguments>,
        name: Span,
        span: Span,
    ) -> Checked<Expr> {
        let signature = callable.signature.clone();
        let direct = self.body.direct_pattern;
        if let Callee::Routine((id, _)) = callable.callee
            && self.program[id].parent.is_some()
            && !direct
        {
            let error = self.error(
                Code::CouldOutlive,
                span,
                "a pattern of a matchroutine that is declared in a routine could outlive it",
            );
            return error
                .help("write the pattern directly in Find, FindEach, FindContext or Match")
                .fail();
        }
        let mut call = self.bind_call(callable, written, name, span)?;
        let arguments = std::mem::take(&mut call.arguments).into_iter().zip(&signature.parameters);
        call.arguments =
            self.each(arguments, |this, (value, parameter)| match this.lifetime(&value) {
                Lifetime::Local(_) | Lifetime::Borrowed(_)
                    if direct && parameter.mode == Mode::Var =>
                {
                    this.require_not_narrowed(&value).map(|()| value)
                }
                _ => this.lasting_argument(value, parameter, "the pattern"),
            })?;
        Ok(self.pattern(Pattern::Routine(Box::new(call)), signature.result, span))
    }

    /// A pattern that is `direct` ends with its search, and so may be bound to local variables.
    pub fn search_operand(
        &mut self,
        expr: &'a ast::Expr,
        matched: Type,
        direct: bool,
    ) -> Checked<Expr> {
        let outer = std::mem::replace(&mut self.body.direct_pattern, direct);
        let value = self.pattern_operand(expr, matched);
        self.body.direct_pattern = outer;
        value
    }

    /// The pattern argument of Find, FindEach, FindContext or Match.
    pub fn typed_pattern(
        &mut self,
        expr: &'a ast::Expr,
        matched: Option<Type>,
        direct: bool,
    ) -> Checked<(Expr, Type)> {
        let value = self.search_operand(expr, matched.unwrap_or(Type::ERROR), direct)?;
        let value = self.applied(value, Type::NOTHING)?;
        let described = self.types().matched_through(value.ty).filter(|&ty| ty != Type::NOTHING);
        let Some(matched) = matched.or(described) else {
            let error = self.error(
                Code::BadPattern,
                value.span,
                format!("expected a pattern of a known type, found {}", self.show(value.ty)),
            );
            return error.help("a pattern is written `some_type [? ... ?]`").fail();
        };
        Ok((self.pattern_of(value, matched)?, matched))
    }

    pub fn indexing_part(&mut self, routine: RoutineId, statement: &'a ast::Stmt) {
        self.body.indexing = true;
        let checked = self.block_statement(statement);
        self.body.indexing = false;
        self.program.features.indexing_parts = true;
        match &mut self.program[routine].role {
            Role::MatchRoutine { indexing, .. } => *indexing = Some(Box::new(checked)),
            _ => {
                _ = self.error(
                    Code::BadIndexing,
                    statement.span,
                    "only a matchroutine has an Indexing part",
                )
            }
        }
    }
}
