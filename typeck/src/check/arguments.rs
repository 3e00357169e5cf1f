//! How arguments are passed to parameters.

use super::conversions::literal_length;
use super::designators::{Callable, Meaning};
use super::*;
use crate::types::{Parameter, Signature};

impl<'a> Checker<'a> {
    pub fn arguments(
        &mut self,
        parameters: &[Parameter],
        written: Option<&'a ast::Arguments>,
        name: Span,
        span: Span,
        declared: Span,
    ) -> Checked<Vec<Expr>> {
        let (list, semicolon) =
            written.map_or((&[][..], None), |written| (&written.list[..], written.semicolon));
        let gathers = |last: &Parameter| {
            let open = self.types().array(last.ty).filter(|_| self.types().is_open(last.ty));
            last.mode != Mode::Var
                && open.is_some_and(|array| array.dimensions == 1 && !array.conformant)
        };
        let (gatherer, fixed) = match parameters.split_last() {
            Some((last, fixed)) if gathers(last) => (Some(last), fixed),
            _ => (None, parameters),
        };
        let fits = match (gatherer, semicolon) {
            (Some(_), Some(at)) => at as usize == fixed.len(),
            (Some(_), None) => {
                written.is_some() && (fixed.is_empty() || list.len() == parameters.len())
            }
            (None, _) => semicolon.is_none() && list.len() == parameters.len(),
        };
        if !fits {
            let error = match (gatherer, semicolon) {
                (None, Some(_)) => self.error(
                    Code::ArgumentCount,
                    span,
                    "this routine takes no variable number of arguments: separate them with `,`",
                ),
                _ => {
                    let callee = self.quote(name);
                    let wanted = plural(parameters.len(), "argument");
                    let message = format!("{callee} takes {wanted}, not {}", list.len());
                    let extra = list.get(parameters.len()).zip(list.last());
                    let span = extra.map_or(span, |(first, last)| first.span.to(last.span));
                    self.error(Code::ArgumentCount, span, message)
                }
            };
            let error = error.label(declared, "declared here");
            return match gatherer {
                Some(last) => error.help(format!(
                    "write {}, then `;` and the elements of `{}`",
                    plural(fixed.len(), "argument"),
                    last.spelling
                )),
                None if list.len() < parameters.len() => {
                    let show = |own: &Parameter| {
                        format!("`{} : {}`", own.spelling, self.types().show(own.ty))
                    };
                    let missing: Vec<_> = parameters[list.len()..].iter().map(show).collect();
                    error.help(format!("add a value for {}", listing(&missing)))
                }
                None => error,
            }
            .fail();
        }
        let mut arguments = self.each(list.iter().zip(fixed), |this, (argument, parameter)| {
            this.argument(argument, parameter)
        })?;
        self.require_shared_bounds(fixed, &arguments)?;
        if let Some(parameter) = gatherer {
            arguments.push(self.gather(&list[fixed.len()..], parameter, span)?);
        }
        Ok(arguments)
    }

    pub fn argument(&mut self, written: &'a ast::Expr, parameter: &Parameter) -> Checked<Expr> {
        let value = match &*self.types().kind(parameter.ty) {
            Kind::Closure(signature) => {
                return self.routine_argument(written, signature, parameter.ty);
            }
            _ if parameter.mode == Mode::Var => self.operand(written)?,
            Kind::Pattern(matched) => self.pattern_operand(written, *matched)?,
            _ => self.expr(written)?,
        };
        let passed = self.pass(value, parameter);
        passed.inspect_err(|_| match self.last_report(Code::NotAVariable, written.span) {
            Some(error) => _ = error.label(parameter.span, "this parameter is Var"),
            None => self.note_wanted_by(written.span, parameter.span, parameter.ty),
        })
    }

    pub fn pass(&mut self, value: Expr, parameter: &Parameter) -> Checked<Expr> {
        let open = self.types().is_open(parameter.ty);
        if open && !self.conforms(&value, parameter.ty) {
            return self.expected(&self.show(parameter.ty), &value);
        }
        if parameter.mode == Mode::Var {
            return self.var_argument(value, parameter.ty);
        }
        let value = match literal_length(&value) {
            Some(length) if open => self.literal_array(value, length, parameter.ty),
            _ if open => value,
            _ => self.convert(value, parameter.ty)?,
        };
        if parameter.mode == Mode::Value && !self.types().holds_file(parameter.ty) {
            self.require_operation(parameter.ty, "assign", "passed by value", value.span)?;
        } else if parameter.mode == Mode::ReadOnly && self.is_variable(&value) {
            self.require_addressable(&value)?;
        }
        Ok(value)
    }

    pub fn var_argument(&mut self, mut value: Expr, ty: Type) -> Checked<Expr> {
        self.require_writable(&value, "passed as Var")?;
        if let ExprKind::Narrowed(inner) = &value.kind
            && !self.same_type(value.ty, ty)
        {
            value = (**inner).clone();
        }
        let types = self.types();
        let sized_alike = types.array(ty).is_some()
            && types.family(value.ty) == types.family(ty)
            && self.converts(&value, ty);
        if !(self.same_type(value.ty, ty) || types.is_open(ty) || sized_alike) {
            let (wanted, found) = (self.show(ty), self.show(value.ty));
            return self.fail(
                Code::VarArgument,
                value.span,
                format!(
                    "a Var parameter needs a variable of exactly its type {wanted}, not {found}"
                ),
            );
        }
        if let ExprKind::Field(whole, field) = &value.kind
            && types.record(whole.ty).is_some_and(|record| record.is_tag(*field))
        {
            return self.fail(Code::VarArgument, value.span, "a tag field cannot be passed as Var");
        }
        self.require_not_generic_value(&value)?;
        self.require_addressable(&value)?;
        Ok(value)
    }

    /// Whether an array may be passed for a `*` or conformant parameter.
    pub fn conforms(&self, value: &Expr, open: Type) -> bool {
        let types = self.types();
        let Some(formal) = types.array(open) else { return false };
        if let Some(length) = literal_length(value) {
            let holds = |(low, high)| low <= 1 && length as i64 <= high;
            return types.is_characters(open)
                && types.range(formal.index).is_some_and(holds)
                && (length > 1 || !self.pascal());
        }
        if !formal.conformant {
            return types.array(value.ty).is_some() && types.family(value.ty) == types.family(open);
        }
        let (mut actual, mut element) = (value.ty, open);
        for level in types.levels(open).take(formal.dimensions) {
            let Some(own) = types.array(actual) else { return false };
            let fits = if own.conformant {
                types.host(own.index) == types.host(level.index)
            } else {
                self.range_within(own.index, level.index)
            };
            if !fits || own.packed != level.packed {
                return false;
            }
            (actual, element) = (own.element, level.element);
        }
        self.same_type(actual, element)
    }

    fn literal_array(&mut self, literal: Expr, length: usize, open: Type) -> Expr {
        let span = literal.span;
        let index = self.new_type(
            None,
            span,
            Kind::Subrange { host: Type::INTEGER, low: 1, high: length as i64 },
        );
        let model = crate::types::Array {
            element: Type::CHAR,
            packed: true,
            family: Some(self.types().family(open)),
            ..self.array_model()
        };
        let array = self.array_type(&[index], model, None, span);
        literal.wrap(ExprKind::Convert, array)
    }

    /// Conformant parameters of one section have one pair of bounds.
    fn require_shared_bounds(&self, parameters: &[Parameter], arguments: &[Expr]) -> Checked<()> {
        for (at, parameter) in
            parameters.iter().enumerate().skip(1).filter(|(_, parameter)| parameter.grouped)
        {
            let conformant = self.types().array(parameter.ty).is_some_and(|array| array.conformant);
            let (before, own) = (arguments[at - 1].ty, arguments[at].ty);
            let same_strings = self
                .types()
                .string_length(own)
                .is_some_and(|n| self.types().string_length(before) == Some(n));
            if conformant && before != own && !same_strings {
                return self.fail(
                    Code::BadArgument,
                    arguments[at].span,
                    "arrays passed for one conformant section must have one type",
                );
            }
        }
        Ok(())
    }

    /// Makes one array of a variable number of arguments.
    fn gather(
        &mut self,
        written: &'a [ast::Expr],
        parameter: &Parameter,
        span: Span,
    ) -> Checked<Expr> {
        let array = self.types().array(parameter.ty).ok_or(Reported)?;
        let mut values =
            self.each(written, |this, value| match this.types().matched(array.element) {
                Some(matched) => this.pattern_operand(value, matched),
                None => this.expr(value),
            })?;
        if let [only] = &values[..]
            && self.conforms(only, parameter.ty)
        {
            return self.pass(values.remove(0), parameter);
        }
        let values = self.each(values, |this, value| this.element_of(value, array.element))?;
        let (low, _) = self.types().range(array.index).ok_or(Reported)?;
        self.require_room(low, values.len(), array.index, span)?;
        let lower_bound = Box::new(Expr::ordinal(low, array.index, span));
        Ok(Expr::new(ExprKind::Array(Some(lower_bound), values), parameter.ty, span))
    }

    fn routine_argument(
        &mut self,
        written: &'a ast::Expr,
        wanted: &Signature,
        ty: Type,
    ) -> Checked<Expr> {
        let span = written.span;
        let (value, signature) = match self.meaning(written)? {
            Meaning::Routine(Callable { callee: Callee::Routine(routine), signature, .. }) => {
                (Expr::new(ExprKind::Routine(routine), ty, span), signature)
            }
            Meaning::Value(value) if let Some(signature) = self.types().signature(value.ty) => {
                (value, signature)
            }
            Meaning::Other(Entity::Standard(_)) => {
                return self.fail(
                    Code::BadArgument,
                    span,
                    "a standard routine cannot be passed as a parameter",
                );
            }
            _ => return self.fail(Code::BadArgument, span, "expected the name of a routine"),
        };
        if !self.same_signature(&signature, wanted) {
            return self.fail(
                Code::WrongForm,
                span,
                format!(
                    "the heading of {} is not that of the parameter {}",
                    self.quote(span),
                    self.show(ty)
                ),
            );
        }
        Ok(value)
    }
}
