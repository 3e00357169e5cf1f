//! Types as they are written.

use super::*;
use crate::types::Array;
use telos_grammar::ast::TypeKind;

impl<'a> Checker<'a> {
    /// The type that `denoter` stands for. A new one takes `name`.
    pub fn denoter(&mut self, denoter: &'a ast::Type, name: Option<Ident>) -> Checked<Type> {
        let span = denoter.span;
        self.nested(span, |this| {
            let kind = match &denoter.kind {
                TypeKind::Simple(expr) => return this.simple_type(expr, name),
                TypeKind::Named(path) => return this.named_type(path),
                TypeKind::Enumeration(values) => return Ok(this.enumeration(values, name, span)),
                TypeKind::Reference(kind, targets) => {
                    return this.reference(*kind, targets, name, span);
                }
                TypeKind::Pattern(matched) => return this.pattern_type(matched, name, span),
                TypeKind::Parameters(form) => {
                    return this.form(form).map(|form| this.types().parameters_of(form));
                }
                TypeKind::Array { packed, indexes, element } => {
                    let indexes = this.each(indexes, |this, index| this.ordinal_type(index));
                    let element = this.denoter(element, None)?;
                    let model = Array { element, packed: *packed, ..this.array_model() };
                    return Ok(this.array_type(&indexes?, model, name, span));
                }
                TypeKind::Conformant { .. } => {
                    return this.fail(
                        Code::BadType,
                        span,
                        "only a parameter can be a conformant array",
                    );
                }
                TypeKind::Record { packed, fields } => Kind::Record(this.record(fields, *packed)),
                TypeKind::Set { packed, element } => {
                    Kind::Set { base: this.set_base(element)?, packed: Some(*packed) }
                }
                TypeKind::File { element, .. } => Kind::File(this.file_element(element)?),
            };
            Ok(this.new_type(name, span, kind))
        })
    }

    pub fn new_type(&mut self, name: Option<Ident>, span: Span, kind: Kind) -> Type {
        let span = name.map_or(span, |name| name.span);
        let id = self.new_declaration(span);
        let ty = self.types().instance(id, self.here().parameters);
        self.program.types.define(ty, kind);
        ty
    }

    pub fn new_declaration(&mut self, span: Span) -> DeclarationId {
        let (name, home, local) =
            (self.excerpt(span), self.here().capsule, self.enclosing_routine().is_some());
        self.program.types.declare(name, span, home, local)
    }

    pub fn named_type(&mut self, path: &[Ident]) -> Checked<Type> {
        let entity = self.path(path)?;
        self.as_type(entity, path_span(path))
    }

    pub fn as_type(&self, entity: Entity, span: Span) -> Checked<Type> {
        match entity {
            Entity::Type(ty) if self.types().signature(ty).is_some() => {
                let error = self.error(
                    Code::WrongKindOfName,
                    span,
                    format!("{} is a form, not a type", self.quote(span)),
                );
                error
                    .help(format!(
                        "a variable for such routines is a `RoutineRef {}`",
                        self.text(span)
                    ))
                    .fail()
            }
            Entity::Type(ty) => Ok(ty),
            Entity::Generic(..) => {
                let error = self.error(
                    Code::TypeArguments,
                    span,
                    format!("the capsule {} needs type arguments", self.quote(span)),
                );
                error
                    .help(format!("define an instance, such as `{} (Integer)`", self.text(span)))
                    .fail()
            }
            other => self.is_not(span, &other, "a type"),
        }
    }

    pub fn form(&mut self, path: &[Ident]) -> Checked<Type> {
        let entity = self.path(path)?;
        self.as_form(entity, path_span(path))
    }

    /// A routine's name also stands for its form.
    pub fn as_form(&self, entity: Entity, span: Span) -> Checked<Type> {
        match entity {
            Entity::Type(ty) if self.types().signature(ty).is_some() => Ok(ty),
            Entity::Routine((id, arguments))
                if self.program[id].signature.kind != RoutineKind::Team =>
            {
                Ok(self.types().substitute(self.program[id].form, arguments))
            }
            other => self.is_not(span, &other, "a form"),
        }
    }

    fn simple_type(&mut self, expr: &'a ast::Expr, name: Option<Ident>) -> Checked<Type> {
        match &expr.kind {
            ast::ExprKind::Range(low, high) => self.subrange(low, high, name),
            ast::ExprKind::Parenthesized(inner) if let ast::ExprKind::Name(only) = inner.kind => {
                Ok(self.enumeration(&[only], name, expr.span))
            }
            ast::ExprKind::Call(capsule, arguments) if !self.pascal() => {
                self.capsule_instance(capsule, &arguments.list, expr.span)
            }
            ast::ExprKind::Index(array, indexes) if !self.pascal() => {
                self.sized_array(array, indexes, name, expr.span)
            }
            _ => self.type_name(expr),
        }
    }

    pub fn type_name(&mut self, expr: &ast::Expr) -> Checked<Type> {
        if let ast::ExprKind::Type(kind) = &expr.kind {
            return match &**kind {
                TypeKind::Reference(kind, targets) => {
                    self.require_few(
                        targets.iter().map(|own| path_span(own)),
                        "targets of this type",
                    )?;
                    let targets = self.each(targets, |this, path| {
                        let entity = this.path(path)?;
                        this.reference_target(*kind, entity, path_span(path))
                    })?;
                    Ok(self.types().reference(*kind, &targets))
                }
                TypeKind::Pattern(path) => {
                    self.named_type(path).map(|own| self.types().pattern(own))
                }
                _ => unreachable!("the grammar allows no other type as an argument"),
            };
        }
        match as_path(expr) {
            Some(path) => self.named_type(&path),
            None => {
                let is_type = matches!(
                    expr.kind,
                    ast::ExprKind::Range(..) | ast::ExprKind::Call(..) | ast::ExprKind::Index(..)
                );
                let wanted =
                    if is_type && !self.pascal() { "the name of a type" } else { "a type" };
                let error = self.error(
                    Code::BadType,
                    expr.span,
                    format!("expected {wanted}, found {}", self.quote(expr.span)),
                );
                let text = self.excerpt(expr.span);
                match expr.kind {
                    ast::ExprKind::Integer(1..) => {
                        error.fix("give both bounds", expr.span.before(), "1..")
                    }
                    _ if is_type => {
                        error.help(format!("give it a name first: `Type name = {text};`"))
                    }
                    _ => error,
                }
                .fail()
            }
        }
    }

    fn subrange(
        &mut self,
        low: &'a ast::Expr,
        high: &'a ast::Expr,
        name: Option<Ident>,
    ) -> Checked<Type> {
        let span = low.span.to(high.span);
        let (first, ty) = self.constant(low)?;
        let host = self.types().host(ty);
        let Constant::Ordinal(first) = first else {
            return self.fail(
                Code::BadType,
                low.span,
                format!("a subrange needs ordinal bounds, not {}", self.show(ty)),
            );
        };
        let last = self.ordinal_constant(high, host)?;
        if first > last {
            return self.fail(
                Code::OutOfRange,
                span,
                "the lower bound of this subrange is above its upper bound",
            );
        }
        Ok(self.new_type(name, span, Kind::Subrange { host, low: first, high: last }))
    }

    fn enumeration(&mut self, values: &[Ident], name: Option<Ident>, span: Span) -> Type {
        let spellings = values.iter().map(|value| self.text(value.span).to_string()).collect();
        let ty = self.new_type(name, span, Kind::Enumeration(spellings));
        for (ordinal, &value) in (0..).zip(values) {
            self.declare(value, Entity::Constant(Constant::Ordinal(ordinal), ty));
        }
        ty
    }

    fn ordinal_type(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let ty = self.denoter(denoter, None)?;
        self.require_ordinal_type(ty, denoter.span)
    }

    pub fn require_ordinal_type(&self, ty: Type, span: Span) -> Checked<Type> {
        if !self.types().is_ordinal(ty) {
            return self.fail(
                Code::BadType,
                span,
                format!("expected an ordinal type, found {}", self.show(ty)),
            );
        }
        Ok(ty)
    }

    fn set_base(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let base = self.ordinal_type(denoter)?;
        match self.types().range(base) {
            Some((0.., ..=255)) => Ok(base),
            _ => self.fail(Code::BadType, denoter.span, "the members of a set must lie in 0..255"),
        }
    }

    fn file_element(&mut self, denoter: &'a ast::Type) -> Checked<Type> {
        let element = self.denoter(denoter, None)?;
        if self.types().holds_file(element) {
            return self.fail(Code::BadType, denoter.span, "a file cannot hold files");
        }
        self.note_filed(element);
        Ok(element)
    }

    fn note_filed(&mut self, element: Type) {
        let (types, parts) = (&self.program.types, RefCell::new(Vec::new()));
        let is_unknown = |part| {
            parts.borrow_mut().extend(types.declaration_id(part));
            types.is_parameter(part) || types.is_capsule(part)
        };
        let filed = &mut self.program.features.filed_records;
        match types.find_part(element, is_unknown) {
            Some(_) => *filed = None,
            None => filed.iter_mut().for_each(|filed| filed.extend(parts.take())),
        }
    }

    pub fn array_model(&self) -> Array {
        let (index, element) = (Type::ERROR, Type::ERROR);
        Array { index, element, packed: false, dimensions: 1, family: None, conformant: false }
    }

    /// An array of several dimensions is an array of arrays that knows how many go together.
    pub fn array_type(
        &mut self,
        indexes: &[Type],
        model: Array,
        name: Option<Ident>,
        span: Span,
    ) -> Type {
        let (&index, inner) = indexes.split_first().expect("the grammar asks for an index");
        let element = match inner {
            [] => model.element,
            _ => {
                let family =
                    model.family.and_then(|family| Some(self.types().array(family)?.element));
                self.array_type(inner, Array { family, ..model }, None, span)
            }
        };
        self.new_type(
            name,
            span,
            Kind::Array(Array { index, element, dimensions: indexes.len(), ..model }),
        )
    }

    fn sized_array(
        &mut self,
        array: &ast::Expr,
        indexes: &'a [ast::Expr],
        name: Option<Ident>,
        span: Span,
    ) -> Checked<Type> {
        let named = self.type_name(array)?;
        let levels = self.dimensions(named, indexes.len(), span)?;
        let indexes = self.each(indexes.iter().zip(&levels), |this, (written, level)| {
            let index = this.simple_type(written, None)?;
            if !this.range_within(index, level.index) {
                let (index, allowed) = (this.show(index), this.show(level.index));
                return this.fail(
                    Code::OutOfRange,
                    written.span,
                    format!("{index} does not lie within {allowed}"),
                );
            }
            Ok(index)
        })?;
        let model = Array { family: Some(self.types().family(named)), ..levels[levels.len() - 1] };
        Ok(self.array_type(&indexes, model, name, span))
    }

    /// The dimensions of an array type for which `count` ranges were written.
    pub fn dimensions(&self, ty: Type, count: usize, span: Span) -> Checked<Vec<Array>> {
        match self.types().array(ty) {
            None => self.fail(
                Code::BadDimensions,
                span,
                format!("{} is not an array type", self.show(ty)),
            ),
            Some(array) if array.dimensions != count => {
                let dimensions = plural(array.dimensions, "dimension");
                self.fail(
                    Code::BadDimensions,
                    span,
                    format!("{} has {dimensions}, not {count}", self.show(ty)),
                )
            }
            Some(_) => Ok(self.types().levels(ty).take(count).collect()),
        }
    }

    pub fn range_within(&self, inner: Type, outer: Type) -> bool {
        let types = self.types();
        let within = |(a, b): ((i64, i64), (i64, i64))| b.0 <= a.0 && a.1 <= b.1;
        types.host(inner) == types.host(outer)
            && types.range(inner).zip(types.range(outer)).is_some_and(within)
    }
}

pub fn path_span(path: &[Ident]) -> Span {
    path[0].span.to(path[path.len() - 1].span)
}

/// An expression that is only names joined by `$`.
pub fn as_path(expr: &ast::Expr) -> Option<ast::Path> {
    match &expr.kind {
        ast::ExprKind::Name(name) => Some(vec![*name]),
        ast::ExprKind::Qualified(outer, name) => {
            let mut path = as_path(outer)?;
            path.push(*name);
            Some(path)
        }
        _ => None,
    }
}
