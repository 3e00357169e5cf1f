//! Object constructors: `T [! ... !]`.

use super::*;
use crate::types::{Field, Parameter, Record};

pub type Values = [(Option<Ident>, ast::Expr)];

impl<'a> Checker<'a> {
    pub fn object_constructor(
        &mut self,
        constructor: &'a ast::Constructor,
        span: Span,
    ) -> Checked<Expr> {
        let ast::Constructor { on_heap, lower_bound, values, .. } = constructor;
        let ty = self.type_name(&constructor.ty)?;
        let object = match (&*self.types().kind(ty), lower_bound) {
            (Kind::Array(_), _) => {
                self.array_constructor(ty, lower_bound.as_ref(), values, span)?
            }
            (_, Some(bound)) => {
                return self.fail(
                    Code::BadConstructor,
                    bound.span,
                    "only an array has a lower bound",
                );
            }
            (Kind::Record(record), _) => self.record_constructor(ty, record, values, span)?,
            _ => match &values[..] {
                [(None, value)] if *on_heap => self.copy_as(value, ty, "copied")?,
                _ => {
                    return self.fail(
                        Code::BadConstructor,
                        constructor.ty.span,
                        format!("{} is neither a record nor an array", self.show(ty)),
                    );
                }
            },
        };
        if *on_heap { self.allocate(Expr { span, ..object }, ty) } else { Ok(object) }
    }

    fn array_constructor(
        &mut self,
        ty: Type,
        lower_bound: Option<&'a ast::Expr>,
        values: &'a Values,
        span: Span,
    ) -> Checked<Expr> {
        let array = self.types().array(ty).ok_or(Reported)?;
        if let Some(label) = values.iter().find_map(|(label, _)| *label) {
            return self.fail(
                Code::BadConstructor,
                label.span,
                "the elements of an array have no names",
            );
        }
        let lower_bound = lower_bound
            .map(|bound| self.expr_as(bound, self.types().host(array.index)))
            .transpose()?;
        let values = self.each(values, |this, (_, value)| {
            let value = match this.types().matched(array.element) {
                Some(matched) => this.pattern_operand(value, matched)?,
                None => this.expr(value)?,
            };
            this.element_of(value, array.element)
        })?;
        let (first, _) = self.types().range(array.index).ok_or(Reported)?;
        let low = match lower_bound.as_ref().map(|bound| &bound.kind) {
            Some(&ExprKind::Constant(Constant::Ordinal(low))) => low,
            _ => first,
        };
        self.require_room(low, values.len(), array.index, span)?;
        let ty = if lower_bound.is_some() { self.types().open(ty) } else { ty };
        self.note_made(ty);
        Ok(Expr::new(ExprKind::Array(lower_bound.map(Box::new), values), ty, span))
    }

    pub fn require_room(&self, low: i64, count: usize, index: Type, span: Span) -> Checked<()> {
        let (first, last) = self.types().range(index).ok_or(Reported)?;
        if low < first || low as i128 + count as i128 - 1 > last as i128 {
            let (values, low) = (plural(count, "value"), self.types().show_ordinal(index, low));
            return self.fail(
                Code::OutOfRange,
                span,
                format!("{values} from index {low} on do not fit in {}", self.show(index)),
            );
        }
        Ok(())
    }

    fn record_constructor(
        &mut self,
        ty: Type,
        record: &Record,
        values: &'a Values,
        span: Span,
    ) -> Checked<Expr> {
        if record.capsule && !self.is_inside(ty) {
            let error = self.error(
                Code::NotExported,
                span,
                format!("only the capsule {} can construct its values", self.show(ty)),
            );
            return error.help("call one of its routines").fail();
        }
        if let (Some(_), Some((Some(label), _))) = (record.form, values.first())
            && record.position(label.name) != Some(0)
        {
            return self.fail(
                Code::BadConstructor,
                label.span,
                "a parameter record's constructor must give `Routine` first",
            );
        }
        let mut fields: Vec<(usize, Expr)> = Vec::new();
        for (label, value) in values {
            let at =
                self.constructor_field(ty, *label, value.span, values[0].0.is_some(), &fields)?;
            fields.push((at, self.field_value(&record.fields[at], value)?));
        }
        Ok(Expr::new(ExprKind::Record(fields), ty, span))
    }

    /// The field that the next value of a constructor is for.
    pub fn constructor_field(
        &self,
        ty: Type,
        label: Option<Ident>,
        span: Span,
        labelled: bool,
        given: &[(usize, Expr)],
    ) -> Checked<usize> {
        let record = self.types().record(ty).ok_or(Reported)?;
        if labelled != label.is_some() {
            return self.fail(
                Code::BadConstructor,
                span,
                "a constructor names all of its fields, or none",
            );
        }
        label.inspect(|&label| self.offer(label, || self.fields_of(ty)));
        let at = match label {
            Some(label) => match record.position(label.name) {
                Some(at) => at,
                None => {
                    let error = self.error(
                        Code::NoSuchMember,
                        label.span,
                        format!("{} has no field {}", self.show(ty), self.quote(label.span)),
                    );
                    return self.suggest(error, label, || self.fields_of(ty));
                }
            },
            None => {
                let next = given.last().map_or(0, |&(last, _)| last + 1);
                let selected = |&at: &usize| is_selected(&record, at, given) != Some(false);
                match (next..record.fields.len()).find(selected) {
                    Some(at) => at,
                    None => {
                        return self.fail(
                            Code::BadConstructor,
                            span,
                            format!("{} has no field left for this value", self.show(ty)),
                        );
                    }
                }
            }
        };
        let field = &record.fields[at];
        let span = label.map_or(span, |label| label.span);
        if let Some(label) = label {
            self.refer_typed(label.span, field.span, field.ty);
            self.require_visible(ty, label)?;
        } else if self.hidden_by(ty, field.name).is_some() {
            let message =
                format!("the field `{}` of {} is not exported", field.spelling, self.show(ty));
            return self
                .error(Code::NotExported, span, message)
                .label(field.span, "this one")
                .fail();
        }
        if let Some((_, first)) = given.iter().find(|&&(earlier, _)| earlier == at) {
            return self
                .error(
                    Code::ListedTwice,
                    span,
                    format!("the field `{}` is given twice", field.spelling),
                )
                .label(first.span, "first here")
                .fail();
        }
        if is_selected(&record, at, given) == Some(false) {
            return self.fail(
                Code::BadVariant,
                span,
                format!(
                    "the field `{}` is not in the variant that the tag selects",
                    field.spelling
                ),
            );
        }
        Ok(at)
    }

    fn field_value(&mut self, field: &Field, value: &'a ast::Expr) -> Checked<Expr> {
        let Some(mode) = field.binding else {
            let copied = self.copy_as(value, field.ty, "copied");
            return copied.inspect_err(|_| self.note_wanted_by(value.span, field.span, field.ty));
        };
        let Field { name, span, ty, .. } = *field;
        let parameter =
            Parameter { name, spelling: field.spelling.clone(), span, mode, ty, grouped: false };
        let value = self.argument(value, &parameter)?;
        self.lasting_argument(value, &parameter, "the parameter record")
    }

    /// An argument that a parameter record, a pattern or an escape keeps a reference to.
    pub fn lasting_argument(
        &mut self,
        value: Expr,
        parameter: &Parameter,
        holder: &str,
    ) -> Checked<Expr> {
        match parameter.mode {
            Mode::Var => {
                self.require_not_narrowed(&value)?;
                self.require_bindable(&value, holder).map(|()| value)
            }
            Mode::Value if !self.types().is_open(parameter.ty) => Ok(value),
            Mode::ReadOnly
                if self.lifetime(&value) == access::Lifetime::Lasting
                    && !matches!(value.kind, ExprKind::Narrowed(_)) =>
            {
                Ok(value)
            }
            _ => self.kept(value),
        }
    }

    pub fn kept(&self, value: Expr) -> Checked<Expr> {
        if self.is_variable(&value) {
            self.require_operation(value.ty, "assign", "copied", value.span)?;
        }
        let ty = value.ty;
        Ok(value.wrap(ExprKind::Kept, ty))
    }

    pub fn require_none_narrowed(
        &self,
        arguments: &[Expr],
        parameters: &[Parameter],
    ) -> Checked<()> {
        let mut by_var =
            arguments.iter().zip(parameters).filter(|(_, parameter)| parameter.mode == Mode::Var);
        by_var.try_for_each(|(value, _)| self.require_not_narrowed(value))
    }

    pub fn require_not_narrowed(&self, value: &Expr) -> Checked<()> {
        if let ExprKind::Narrowed(_) = value.kind {
            return self
                .error(
                    Code::MultiType,
                    value.span,
                    "this multi-type variable could change its type while the reference is in use",
                )
                .help("pass a variable of the single type, and assign that back afterwards")
                .fail();
        }
        Ok(())
    }
}

/// Whether the tags given so far select the variants around a field, if they are constants.
fn is_selected(record: &Record, field: usize, given: &[(usize, Expr)]) -> Option<bool> {
    for variant in record.variants_around(record.fields[field].within) {
        let part = &record.parts[variant.part];
        let Some((_, tag)) = given.iter().find(|&&(at, _)| Some(at) == part.tag) else { continue };
        let tag = if let ExprKind::Convert(inner) = &tag.kind { inner } else { tag };
        let ExprKind::Constant(Constant::Ordinal(value)) = tag.kind else { return None };
        if part.arm_for(value) != Some(variant.arm) {
            return Some(false);
        }
    }
    Some(true)
}
