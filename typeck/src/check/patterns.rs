//! Patterns: `T [? ... ?]`, matchroutines, and the values that convert to them.

use super::access::Lifetime;
use super::designators::{Callable, Meaning};
use super::*;
use crate::Standard;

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
                Pattern::Elements(Box::new(self.part_pattern(value, array.element)?))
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

    fn part_pattern(&mut self, value: &'a ast::Expr, matched: Type) -> Checked<Expr> {
        if matched == Type::ERROR {
            return Err(Reported);
        }
        let value = self.pattern_operand(value, matched)?;
        self.pattern_of(value, matched)
    }

    pub fn pattern_of(&mut self, value: Expr, matched: Type) -> Checked<Expr> {
        let span = value.span;
        let types = self.types();
        let record = types
            .target(value.ty, ReferenceKind::Pointer)
            .and_then(|target| types.record(target)?.form);
        let described = record
            .and_then(|form| types.signature(form))
            .filter(|form| form.kind == RoutineKind::MatchRoutine);
        let own = types.matched(value.ty).or(described.map(|form| form.result));
        match (value.kind, own) {
            (ExprKind::Pattern(Pattern::Any), _) => Ok(self.match_any(matched, span)),
            (ExprKind::Pattern(Pattern::Value(value)), _) => self.value_pattern(*value, matched),
            (kind, Some(own))
                if self.same_type(own, matched) || self.range_within(matched, own) =>
            {
                Ok(Expr::new(kind, self.types().pattern(matched), span))
            }
            (kind, Some(own)) if self.points_to(matched, own) => {
                let target = Expr::new(kind, self.types().pattern(own), span);
                Ok(self.pattern(Pattern::Target(Box::new(target)), matched, span))
            }
            (_, Some(own)) if !self.same_type(value.ty, matched) => self.fail(
                Code::TypeMismatch,
                span,
                format!(
                    "expected a pattern matching {}, found one matching {}",
                    self.show(matched),
                    self.show(own)
                ),
            ),
            (kind, _) => self.value_pattern(Expr { kind, ..value }, matched),
        }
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
        let mut call = self.bind_call(callable, written, span)?;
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

    pub fn direct_operand(&mut self, expr: &'a ast::Expr, matched: Type) -> Checked<Expr> {
        let outer = std::mem::replace(&mut self.body.direct_pattern, true);
        let value = self.pattern_operand(expr, matched);
        self.body.direct_pattern = outer;
        value
    }

    /// The pattern argument of Find, FindEach, FindContext or Match.
    pub fn direct_pattern(
        &mut self,
        expr: &'a ast::Expr,
        matched: Option<Type>,
    ) -> Checked<(Expr, Type)> {
        let value = self.direct_operand(expr, matched.unwrap_or(Type::ERROR))?;
        let own = self.types().matched(value.ty).filter(|&own| own != Type::NOTHING);
        let record = self
            .types()
            .target(value.ty, ReferenceKind::Pointer)
            .and_then(|target| self.types().record(target)?.form);
        let described =
            record.and_then(|form| self.types().signature(form)).map(|form| form.result);
        let Some(matched) = matched.or(own).or(described) else {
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
