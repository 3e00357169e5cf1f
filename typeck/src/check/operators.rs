//! Operators and set constructors.

use super::conversions::literal_length;
use super::*;

impl<'a> Checker<'a> {
    /// Refuses `Not i = 1`, where `Not` takes only the number.
    pub fn negates_an_operand(
        &mut self,
        operator: Operator,
        left: &'a ast::Expr,
        whole: Span,
    ) -> bool {
        use Operator::*;
        let ast::ExprKind::Not(inner) = &left.kind else { return false };
        let compares =
            matches!(operator, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | In);
        compares
            && matches!(inner.kind, ast::ExprKind::Name(_))
            && self.expr(inner).map_or(true, |value| {
                let is_slip = self.types().host(value.ty) != Type::BOOLEAN;
                if is_slip {
                    let message = format!(
                        "`Not` takes only {}, which is {}",
                        self.quote(inner.span),
                        self.show(value.ty)
                    );
                    self.error(Code::BadOperands, left.span, message).wrap(
                        "it binds more tightly than a comparison, so add parentheses",
                        "(",
                        inner.span.to(whole.after()),
                        ")",
                    );
                }
                is_slip
            })
    }

    pub fn signed(&mut self, sign: Operator, operand: &'a ast::Expr, span: Span) -> Checked<Expr> {
        let operand = self.expr(operand)?;
        let operand = self.called(self.decided_as(operand, Types::is_number))?;
        let ty = self.types().host(operand.ty);
        if sign == Operator::Add {
            return match self.types().is_number(ty) {
                true => Ok(Expr::new(ExprKind::Convert(Box::new(operand)), ty, span)),
                false => self.expected("a number", &operand),
            };
        }
        self.require_operation(ty, "neg", "negated", span)?;
        Ok(Expr::new(ExprKind::Negate(Box::new(operand)), ty, span))
    }

    pub fn binary(
        &mut self,
        operator: Operator,
        left: &'a ast::Expr,
        right: &'a ast::Expr,
        span: Span,
    ) -> Checked<Expr> {
        let left = self.expr(left);
        let right = match operator {
            Operator::And | Operator::Or => self.sometimes(|this| this.expr(right)),
            _ => self.expr(right),
        };
        let (left, right) = (left?, right?);
        if let Some(comparison) = self.varying_comparison(operator, &left, &right, span)? {
            return Ok(comparison);
        }
        let left = self.decided_beside(left, &right);
        let right = self.decided_beside(right, &left);
        self.operation(operator, left, right, span)
    }

    pub fn operation(
        &mut self,
        operator: Operator,
        mut left: Expr,
        mut right: Expr,
        span: Span,
    ) -> Checked<Expr> {
        let reference = |ty| ty == Type::NIL || self.types().reference_kind(ty).is_some();
        if !(matches!(operator, Operator::Equal | Operator::NotEqual)
            && reference(left.ty)
            && reference(right.ty))
        {
            (left, right) = (self.called(left)?, self.called(right)?);
        }
        if let Some(routine) = self.capsule_operator(operator, &left, &right) {
            let callable = self.callable(routine);
            return self.call_with(callable, vec![left, right], span);
        }
        let Some((left_type, right_type, result)) =
            self.operand_types(operator, &left, &right, span)?
        else {
            let (symbol, a, b) = (operator.text(), self.show(left.ty), self.show(right.ty));
            let error = self.error(
                Code::BadOperands,
                span,
                format!("`{symbol}` cannot combine {a} and {b}"),
            );
            let advice = "binds more tightly than a comparison: write";
            return match operator {
                Operator::And | Operator::Or => {
                    error.help(format!("`{symbol}` {advice} `(a < b) {symbol} (c < d)`"))
                }
                Operator::Div if self.types().is_number(left.ty) => error.help("`/` divides Reals"),
                Operator::Add
                    if self.is_text(left.ty) != self.is_text(right.ty) && !self.pascal() =>
                {
                    let other = if self.is_text(left.ty) { right.span } else { left.span };
                    error.wrap("`Str` makes a String of a value", "Str (", other, ")")
                }
                _ => error,
            }
            .fail();
        };
        let (left, right) = (self.convert(left, left_type)?, self.convert(right, right_type)?);
        Ok(Expr::new(ExprKind::Binary(operator, Box::new(left), Box::new(right)), result, span))
    }

    /// The routine for an operator with a capsule on either side, as in `vector * 2.0`.
    fn capsule_operator(
        &self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
    ) -> Option<Instance<RoutineId>> {
        let name = operator_routine(operator)?;
        let routine = |ty| {
            self.types()
                .is_capsule(ty)
                .then(|| self.program.operation(ty, &name.to_ascii_lowercase()))?
        };
        let is_function = |&(id, _): &Instance<RoutineId>| {
            let signature = &self.program[id].signature;
            signature.kind == RoutineKind::Function && signature.parameters.len() == 2
        };
        routine(left.ty).or_else(|| routine(right.ty)).filter(is_function)
    }

    /// The types that the operands are brought to, and that of the result.
    fn operand_types(
        &self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        span: Span,
    ) -> Checked<Option<(Type, Type, Type)>> {
        use Operator::*;
        let types = self.types();
        let (a, b) = (types.host(left.ty), types.host(right.ty));
        let as_they_are = |result| Some((left.ty, right.ty, result));
        let both = |ty, result| Some((ty, ty, result));
        let integers = a == Type::INTEGER && b == Type::INTEGER;
        let numbers = types.is_number(a) && types.is_number(b);
        let texts = !self.pascal() && self.is_text(a) && self.is_text(b);
        let comparison = !matches!(operator, Add | Subtract | Multiply | Divide);
        Ok(match operator {
            And | Or => {
                as_they_are(Type::BOOLEAN).filter(|_| a == Type::BOOLEAN && b == Type::BOOLEAN)
            }
            Div | Mod => as_they_are(Type::INTEGER).filter(|_| integers),
            In => {
                let holds = |base| base == Type::NOTHING || types.host(base) == a;
                as_they_are(Type::BOOLEAN)
                    .filter(|_| types.is_ordinal(a) && types.set_base(b).is_some_and(holds))
            }
            Add | Subtract | Multiply if integers => as_they_are(Type::INTEGER),
            _ if comparison && a == b && types.is_ordinal(a) => as_they_are(Type::BOOLEAN),
            _ if numbers => both(Type::REAL, if comparison { Type::BOOLEAN } else { Type::REAL }),
            Add | Subtract | Multiply if self.types().sets_agree(a, b) => {
                let base = [a, b]
                    .into_iter()
                    .filter_map(|set| types.set_base(set))
                    .find(|&base| base != Type::NOTHING);
                as_they_are(types.set_of(base.map_or(Type::NOTHING, |base| types.host(base))))
            }
            Equal | NotEqual | LessEqual | GreaterEqual if self.types().sets_agree(a, b) => {
                as_they_are(Type::BOOLEAN)
            }
            Add if texts => both(Type::STRING, Type::STRING),
            _ if comparison
                && types
                    .string_length(a)
                    .is_some_and(|length| length > 1 && types.string_length(b) == Some(length)) =>
            {
                as_they_are(Type::BOOLEAN)
            }
            _ if comparison && texts => {
                let pads = |array: &Expr, literal: &Expr| {
                    literal_length(literal).is_some()
                        && types.is_characters(array.ty)
                        && self.converts(literal, array.ty)
                };
                let padded = [(left, right), (right, left)]
                    .into_iter()
                    .find(|(array, literal)| pads(array, literal));
                both(padded.map_or(Type::STRING, |(array, _)| array.ty), Type::BOOLEAN)
            }
            Equal | NotEqual if self.references_comparable(a, b) => as_they_are(Type::BOOLEAN),
            _ if a == b && !self.pascal()
                || types.array(a).is_some()
                    && !self.pascal()
                    && types.family(a) == types.family(b) =>
            {
                let verb = format!("an operand of `{}`", operator.text());
                let name = operator_routine(operator).unwrap_or_default().to_ascii_lowercase();
                self.require_operation(
                    a,
                    &name,
                    if comparison { "compared" } else { &verb },
                    span,
                )?;
                as_they_are(if comparison { Type::BOOLEAN } else { a })
            }
            _ => None,
        })
    }

    pub fn references_comparable(&self, a: Type, b: Type) -> bool {
        let types = self.types();
        let takes_nil = |kind: &Kind| {
            matches!(
                kind,
                Kind::Reference(..) | Kind::Context | Kind::Handle | Kind::Pattern(_) | Kind::Nil
            )
        };
        match (&*types.kind(a), &*types.kind(b)) {
            (Kind::Nil, other) | (other, Kind::Nil) => takes_nil(other),
            (kind, _) if a == b => takes_nil(kind),
            (&Kind::Pattern(matched), Kind::Reference(ReferenceKind::Pointer, targets))
            | (Kind::Reference(ReferenceKind::Pointer, targets), &Kind::Pattern(matched)) => {
                targets.is_empty()
                    || targets
                        .iter()
                        .any(|&record| types.matched_by_record(record) == Some(matched))
            }
            (Kind::Pattern(a), Kind::Pattern(b)) => a == b,
            _ if self.pascal() => false,
            (
                Kind::Reference(ReferenceKind::Routine, _),
                Kind::Reference(ReferenceKind::Routine, _),
            ) => true,
            (Kind::Reference(k, a), Kind::Reference(l, b)) => {
                k == l
                    && (a.is_empty() || b.is_empty() || a.iter().any(|target| b.contains(target)))
            }
            _ => false,
        }
    }

    pub fn set_constructor(&mut self, members: &'a [ast::Expr], span: Span) -> Checked<Expr> {
        self.require_few(members.iter().map(|own| own.span), "members written in this set")?;
        let mut base = None;
        let mut member = |this: &mut Self, expr: &'a ast::Expr| match base {
            Some(base) => this.expr_as(expr, base),
            None => this.ordinal(expr).inspect(|first| base = Some(this.types().host(first.ty))),
        };
        let members = self.each(members, |this, written| match &written.kind {
            ast::ExprKind::Range(low, high) => Ok((member(this, low)?, Some(member(this, high)?))),
            _ => Ok((member(this, written)?, None)),
        })?;
        Ok(Expr::new(
            ExprKind::Set(members),
            self.types().set_of(base.unwrap_or(Type::NOTHING)),
            span,
        ))
    }
}
