//! What may be done with a variable, and how long it lives.

use super::*;

#[derive(Default)]
pub struct Notes {
    /// For the record of a With statement, what it stands for.
    pub origin: Option<Box<Expr>>,
    /// Where a routine inside its block changes it, which rules it out for a For loop.
    pub threatened: Option<Span>,
    /// Whether the statements checked so far may have given it a value.
    pub written: bool,
    /// Where it was first read without one.
    pub read: Option<Span>,
    /// For a handler's parameter: its event and its position there, and the event's type arguments.
    pub event_parameter: Option<(EventId, usize)>,
    pub event_arguments: TypeList,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    /// As long as the program, or as long as anything refers to it.
    Lasting,
    Local(RoutineId),
    /// A reference parameter of this routine: at least as long as the call.
    Borrowed(RoutineId),
    /// What a parameter record is bound to, which only the run can tell.
    Bound,
    /// A value, or a part of a process.
    Passing,
}

impl Checker<'_> {
    pub fn variable_notes(&mut self, variable: VariableId) -> &mut Notes {
        &mut self.variables[variable.0 as usize]
    }

    pub fn use_variable(&mut self, id: VariableId, span: Span) -> Checked<Expr> {
        let activation = self.body.activation;
        let variable = &mut self.program[id];
        variable.weight += 1 << (3 * self.body.breaks.len().min(6));
        variable.captured |= variable.owner != activation;
        match variable.ty {
            Type::ERROR => Err(Reported),
            ty => Ok(Expr::new(ExprKind::Variable(id), ty, span)),
        }
    }

    fn origin(&self, expr: &Expr) -> Option<&Expr> {
        let ExprKind::Variable(id) = expr.kind else { return None };
        self.variables[id.0 as usize].origin.as_deref()
    }

    /// A variable and those that hold it, seen through With statements and context prefixes.
    pub fn holders<'e>(&'e self, expr: &'e Expr) -> impl Iterator<Item = &'e Expr> {
        std::iter::successors(Some(expr), |&part| match &part.kind {
            ExprKind::InContext(_, inner) => Some(inner),
            ExprKind::Deref(file) if self.types().file_element(file.ty).is_some() => Some(file),
            _ if self.binding_mode(part).is_some() => None,
            _ => part.whole().or_else(|| self.origin(part)),
        })
    }

    fn outermost<'e>(&'e self, expr: &'e Expr) -> &'e Expr {
        self.holders(expr).last().unwrap_or(expr)
    }

    /// The mode of a parameter record's field that refers to a variable.
    pub fn binding_mode(&self, expr: &Expr) -> Option<Mode> {
        let ExprKind::Field(record, field) = &expr.kind else { return None };
        self.types().record(record.ty)?.fields[*field].binding
    }

    /// The String that this is a character of.
    fn string_around<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        let ExprKind::Index(whole, _) = &expr.kind else { return None };
        (whole.ty == Type::STRING).then_some(whole)
    }

    pub fn is_variable(&self, expr: &Expr) -> bool {
        let in_string = self.string_around(expr).is_some();
        let root = &self.outermost(expr).kind;
        !in_string
            && matches!(
                root,
                ExprKind::Variable(_)
                    | ExprKind::Deref(_)
                    | ExprKind::Field(..)
                    | ExprKind::ProcessParameter(..)
            )
    }

    /// Whether it lies in the data base.
    pub fn is_stored(&self, expr: &Expr) -> bool {
        let ExprKind::Deref(pointer) = &self.outermost(expr).kind else { return false };
        matches!(
            self.types().reference_kind(pointer.ty),
            Some(ReferenceKind::Object | ReferenceKind::Component)
        )
    }

    pub fn lifetime(&self, expr: &Expr) -> Lifetime {
        match self.outermost(expr).kind {
            _ if !self.is_variable(expr) => Lifetime::Passing,
            ExprKind::Variable(id) => {
                let Variable { owner, kind, .. } = self.program[id];
                match (owner, kind) {
                    (_, VariableKind::Lent(_)) => Lifetime::Passing,
                    (
                        Some(owner),
                        VariableKind::Parameter(Mode::Var | Mode::ReadOnly) | VariableKind::Matched,
                    ) => Lifetime::Borrowed(owner),
                    (Some(owner), _) if Some(owner) != self.program.main => Lifetime::Local(owner),
                    _ => Lifetime::Lasting,
                }
            }
            ExprKind::ProcessParameter(..) => Lifetime::Passing,
            ExprKind::Field(..) => Lifetime::Bound,
            _ => Lifetime::Lasting,
        }
    }

    /// Notes that a reference to the variable is made.
    pub fn take_address(&mut self, expr: &Expr) {
        if let ExprKind::Variable(id) = self.outermost(expr).kind {
            self.program[id].addressed = true;
        }
    }

    /// Checks that the variable may be changed. `verb` is as in "cannot be assigned".
    pub fn require_writable(&mut self, expr: &Expr, verb: &str) -> Checked<()> {
        self.require_not_read_only(expr, verb)?;
        let refusal = || format!("{} cannot be {verb}", self.quote(expr.span));
        if let Some(string) = self.string_around(expr) {
            let error = self.error(
                Code::NotAVariable,
                expr.span,
                format!("{}: a String never changes", refusal()),
            );
            return error
                .help(format!(
                    "build a new one for {} with `Copy` and `+`",
                    self.quote(string.span)
                ))
                .fail();
        }
        if !self.is_variable(expr) {
            return self.fail(
                Code::NotAVariable,
                expr.span,
                format!("{}: it is not a variable", refusal()),
            );
        }
        if self.is_in_foreign_header(expr) {
            let error = self.error(
                Code::ReadOnlyHeader,
                expr.span,
                format!("{}: a header is read-only outside its capsule", refusal()),
            );
            return error.help("give the capsule a routine that makes the change").fail();
        }
        if let Some(with) = self.fixed_tag(expr) {
            let error = self.error(
                Code::ReadOnly,
                expr.span,
                format!("{}: that would change a tag that a With statement has fixed", refusal()),
            );
            return error.label(with, "fixed here").fail();
        }
        if let ExprKind::Variable(id) = self.outermost(expr).kind {
            self.note_write(id, expr.span, format_args!("be {verb}"))?;
        }
        Ok(())
    }

    /// Whether it lies in the header of a capsule that this place is outside of.
    pub fn is_in_foreign_header(&self, expr: &Expr) -> bool {
        self.holders(expr).any(|part| {
            let ExprKind::Field(whole, _) = &part.kind else { return false };
            self.types().is_capsule(whole.ty) && !self.is_inside(whole.ty)
        })
    }

    pub fn is_relative(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Variable(id) if self.program[id].kind == VariableKind::Relative)
    }

    fn fixed_tag(&self, expr: &Expr) -> Option<Span> {
        let same = |a: &Expr, b: &Expr| {
            a.same_variable(b) || self.origin(b).is_some_and(|b| a.same_variable(b))
        };
        let fixes = |(record, tag): &&(Expr, usize)| match &expr.kind {
            ExprKind::Field(whole, field) if field == tag && same(whole, record) => true,
            _ => self.holders(record).any(|whole| expr.same_variable(whole)),
        };
        self.body.fixed_tags.iter().find(fixes).map(|(record, _)| record.span)
    }

    /// `action` is as in "cannot be assigned", with the "be".
    pub fn note_write(
        &mut self,
        id: VariableId,
        span: Span,
        action: impl std::fmt::Display,
    ) -> Checked<()> {
        if let Some(&(_, control)) = self.body.controls.iter().find(|&&(control, _)| control == id)
        {
            return self
                .error(
                    Code::ControlVariable,
                    span,
                    format!("{} cannot {action} inside its For loop", self.quote(span)),
                )
                .label(control, "the loop")
                .fail();
        }
        let inner = self.program[id].owner != self.here().routine;
        let notes = self.variable_notes(id);
        notes.written = true;
        notes.threatened = notes.threatened.or(inner.then_some(span));
        Ok(())
    }

    /// Refuses what lies in the data base or is reached through something ReadOnly.
    pub fn require_not_read_only(&self, expr: &Expr, verb: &str) -> Checked<()> {
        let (mut part, span) = (expr, expr.span);
        let refusal = || format!("{} cannot be {verb}", self.quote(span));
        loop {
            if self.is_stored(part) {
                let error = self.error(
                    Code::StoredValue,
                    span,
                    format!("{}: it is in the data base", refusal()),
                );
                return error
                    .help(format!(
                        "stored values change with `Change ({}, ...)` or `Replace`",
                        self.excerpt(span)
                    ))
                    .fail();
            }
            let root = self.outermost(part);
            let declared = match &root.kind {
                ExprKind::Variable(id) => {
                    use VariableKind::{Lent, Matched, Parameter};
                    let read_only = matches!(
                        self.program[*id].kind,
                        Parameter(Mode::ReadOnly) | Lent(Mode::ReadOnly) | Matched
                    );
                    read_only.then(|| self.program[*id].span)
                }
                ExprKind::ProcessParameter(owned, at) => {
                    let form = self.types().target(owned.process.ty, ReferenceKind::Process);
                    let parameter = form
                        .and_then(|form| self.types().signature(form))
                        .map(|form| form.parameters[*at].clone());
                    parameter
                        .filter(|parameter| parameter.mode == Mode::ReadOnly)
                        .map(|parameter| parameter.span)
                }
                _ => (self.binding_mode(root) == Some(Mode::ReadOnly)).then_some(Span::NOWHERE),
            };
            if let Some(declared) = declared {
                let error = self.error(
                    Code::ReadOnly,
                    span,
                    format!("{}: {} is ReadOnly", refusal(), self.quote(root.span)),
                );
                return error.label(declared, "nothing reached through this may change").fail();
            }
            match &root.kind {
                ExprKind::Deref(inner) | ExprKind::Field(inner, _) => part = inner,
                _ => return Ok(()),
            }
        }
    }

    /// Checks that a reference to the variable may be passed on.
    pub fn require_addressable(&mut self, expr: &Expr) -> Checked<()> {
        let packed = |whole: &Expr| match &*self.types().kind(whole.ty) {
            Kind::Record(record) => record.packed,
            _ => self.types().array(whole.ty).is_some_and(|array| array.packed),
        };
        if self.holders(expr).filter_map(Expr::whole).any(packed) {
            return self.fail(
                Code::VarArgument,
                expr.span,
                "a component of a packed variable cannot be passed by reference",
            );
        }
        self.take_address(expr);
        Ok(())
    }

    /// The Value of a type parameter's pattern is checked whenever it is read, which a reference would bypass.
    pub fn require_not_generic_value(&self, expr: &Expr) -> Checked<()> {
        if expr.whole().is_some_and(|whole| self.types().is_generic_value(whole.ty)) {
            let message =
                "the Value of a pattern for a type parameter cannot be bound or passed as Var";
            let error = self.error(Code::VarArgument, expr.span, message);
            return error.help("work on a copy, and assign that to it").fail();
        }
        Ok(())
    }

    /// Bind's rule: what a lasting reference may refer to. A reference parameter is checked at run time.
    pub fn require_bindable(&self, expr: &Expr, holder: &str) -> Checked<()> {
        if matches!(self.lifetime(expr), Lifetime::Local(_) | Lifetime::Passing) {
            let error = self.error(
                Code::CouldOutlive,
                expr.span,
                format!("{holder} could outlive {}", self.quote(expr.span)),
            );
            return error.help("use a global variable, or one made by New").fail();
        }
        self.require_outside_variants(expr)
    }

    pub fn require_outside_variants(&self, expr: &Expr) -> Checked<()> {
        let in_variant = |part: &Expr| match &part.kind {
            ExprKind::Field(whole, field) => self
                .types()
                .record(whole.ty)
                .is_some_and(|record| record.fields[*field].within.is_some()),
            _ => false,
        };
        if self.holders(expr).any(in_variant) {
            return self.fail(
                Code::CouldOutlive,
                expr.span,
                "a lasting reference cannot point into a variant",
            );
        }
        Ok(())
    }
}
