//! Expressions, and the names, components and targets that they start from.

use super::denoters::{as_path, path_span};
use super::scope::Found;
use super::*;
use crate::types::Signature;
use telos_grammar::ast::ExprKind as Syntax;

/// What a name, or a name after a `.`, turns out to be.
pub enum Meaning {
    Value(Expr),
    Routine(Callable),
    Other(Entity),
}

pub struct Callable {
    pub callee: Callee,
    pub signature: Signature,
    /// The `x` of `x.f (a)`.
    pub receiver: Option<Expr>,
    /// Whether a With statement supplies the receiver.
    pub is_under_with: bool,
}

impl Callable {
    pub fn new(callee: Callee, signature: Signature) -> Callable {
        Callable { callee, signature, receiver: None, is_under_with: false }
    }
}

impl<'a> Checker<'a> {
    /// An expression whose value is used.
    pub fn expr(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        let value = self.operand(expr)?;
        self.warn_if_unset(&value);
        Ok(value)
    }

    /// An expression that may also be given a value.
    pub fn operand(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        let value = self.nested(expr.span, |this| this.any_expr(expr))?;
        match value.ty {
            Type::NOTHING => self.fail(
                Code::NotAValue,
                expr.span,
                format!("{} calls a procedure, which gives no value", self.quote(expr.span)),
            ),
            Type::ERROR => Err(Reported),
            _ if matches!(*self.types().kind(value.ty), Kind::Error) => Err(Reported),
            _ => Ok(value),
        }
    }

    fn any_expr(&mut self, expr: &'a ast::Expr) -> Checked<Expr> {
        let span = expr.span;
        let constant = |constant, ty| Ok(Expr::new(ExprKind::Constant(constant), ty, span));
        match &expr.kind {
            Syntax::Integer(value) => constant(Constant::Ordinal(*value), Type::INTEGER),
            Syntax::Real(value) => constant(Constant::Real(*value), Type::REAL),
            Syntax::Nil => constant(Constant::Nil, Type::NIL),
            Syntax::String(text) => match **text {
                [only] => constant(Constant::Ordinal(only.into()), Type::CHAR),
                [] if self.pascal() => {
                    self.fail(Code::NotPascal, span, "ISO Pascal has no empty string")
                }
                _ => constant(Constant::Text(text[..].into()), self.types().literal(text.len())),
            },
            Syntax::Any => Ok(self.match_any(Type::NOTHING, span)),
            Syntax::Name(_) | Syntax::Qualified(..) | Syntax::Field(..) => {
                let meaning = self.meaning(expr)?;
                self.value_of(meaning, span)
            }
            Syntax::Index(array, indexes) => {
                let array = self.operand(array).and_then(|array| self.called(array))?;
                indexes.iter().try_fold(array, |array, index| self.element(array, index, span))
            }
            Syntax::Deref(pointer) => {
                let pointer = self.operand(pointer).and_then(|pointer| self.called(pointer))?;
                self.target_of(pointer, span)
            }
            Syntax::Call(..) => self.call(expr),
            Syntax::Handled(call, handlers) => self.handled_function(call, handlers, span),
            Syntax::Object(constructor) => self.object_constructor(constructor, span),
            Syntax::Pattern(constructor) => self.pattern_constructor(constructor, span),
            Syntax::Set(members) => self.set_constructor(members, span),
            Syntax::Parenthesized(inner) => {
                // Parentheses make a value of a variable.
                let inner = Expr { span, ..self.expr(inner)? };
                let ty = inner.ty;
                Ok(if self.is_variable(&inner) { inner.wrap(ExprKind::Convert, ty) } else { inner })
            }
            Syntax::Not(inner) => {
                let inner = Box::new(self.expr_as(inner, Type::BOOLEAN)?);
                Ok(Expr::new(ExprKind::Not(inner), Type::BOOLEAN, span))
            }
            Syntax::Signed(sign, inner) => self.signed(*sign, inner, span),
            Syntax::Binary(operator, left, _) if self.negates_an_operand(*operator, left, span) => {
                Err(Reported)
            }
            Syntax::Binary(operator, left, right) => self.binary(*operator, left, right, span),
            Syntax::NewProcess(call) => self.new_process(call, span),
            Syntax::Clone(process) => self.clone_process(process, span),
            Syntax::Type(_) => self.fail(Code::NotAValue, span, "expected a value, found a type"),
            Syntax::Range(..) => {
                self.fail(Code::NotAValue, span, "expected one value, found a range")
            }
            Syntax::Formatted(..) => self.fail(
                Code::NotAValue,
                span,
                "only Write, Writeln and Str take a width after `:`",
            ),
        }
    }

    pub fn meaning(&mut self, expr: &'a ast::Expr) -> Checked<Meaning> {
        let entity = match &expr.kind {
            Syntax::Name(name) => match self.find(*name)? {
                Found::Entity(entity) => entity,
                Found::Member(subject) => return self.with_member(subject, *name),
            },
            Syntax::Qualified(outer, _) => match as_path(expr) {
                Some(path) => self.path(&path)?,
                None => {
                    return self.fail(
                        Code::WrongKindOfName,
                        outer.span,
                        "expected the name of a capsule type or a library before `$`",
                    );
                }
            },
            Syntax::Field(subject, name) => {
                if let Syntax::Parenthesized(_) = subject.kind {
                    self.only_in_telos(expr.span, "fields of expressions")?;
                }
                let subject = match self.nested(subject.span, |this| this.meaning(subject))? {
                    Meaning::Other(Entity::Event(event)) => {
                        return self.event_parameter(event, *name, expr.span);
                    }
                    meaning => self.value_of(meaning, subject.span)?,
                };
                let subject = self.called(subject)?;
                return self.member(subject, *name, expr.span);
            }
            _ => return self.operand(expr).map(Meaning::Value),
        };
        self.entity_meaning(entity, expr.span)
    }

    pub fn entity_meaning(&mut self, entity: Entity, span: Span) -> Checked<Meaning> {
        Ok(match entity {
            Entity::Constant(value, ty) => {
                Meaning::Value(Expr::new(ExprKind::Constant(value), ty, span))
            }
            Entity::Variable(id) => {
                if self.body.indexing && self.program[id].kind == VariableKind::Matched {
                    return self.fail(
                        Code::BadIndexing,
                        span,
                        "the Indexing part runs before there is an object to match",
                    );
                }
                let variable = self.use_variable(id, span)?;
                Meaning::Value(self.followed(id, self.narrowed(variable)))
            }
            Entity::Bound(array, dimension, which) => {
                let array = self.use_variable(array, span)?;
                let index = self
                    .types()
                    .levels(array.ty)
                    .nth(dimension)
                    .map_or(Type::ERROR, |level| level.index);
                let dimension = Expr::ordinal(dimension as i64 + 1, Type::INTEGER, span);
                Meaning::Value(Expr::new(
                    ExprKind::Standard(which, vec![array, dimension]),
                    index,
                    span,
                ))
            }
            Entity::Routine(routine) => Meaning::Routine(self.callable(routine)),
            Entity::Required(parameter, name) => {
                let signature = self.operation_signature(parameter, &name).ok_or(Reported)?;
                let callee = Callee::Required(parameter, name, signature.clone().into());
                Meaning::Routine(Callable::new(callee, signature))
            }
            other => Meaning::Other(other),
        })
    }

    pub fn callable(&self, routine: Instance<RoutineId>) -> Callable {
        let signature =
            self.types().substitute_signature(&self.program[routine.0].signature, routine.1);
        Callable::new(Callee::Routine(routine), signature)
    }

    fn value_of(&mut self, meaning: Meaning, span: Span) -> Checked<Expr> {
        match meaning {
            Meaning::Value(value) if !matches!(*self.types().kind(value.ty), Kind::Closure(_)) => {
                Ok(value)
            }
            Meaning::Other(entity) if !matches!(entity, Entity::Standard(_)) => {
                self.is_not(span, &entity, "a value")
            }
            Meaning::Routine(Callable {
                callee: Callee::Routine(_),
                ref signature,
                receiver: None,
                ..
            }) if !self.pascal()
                && (signature.result == Type::NOTHING || !signature.parameters.is_empty())
                && signature.kind != RoutineKind::MatchRoutine =>
            {
                let error = self.error(
                    Code::NotAValue,
                    span,
                    format!(
                        "{} is {}, not a value",
                        self.quote(span),
                        routines::describe(signature.kind)
                    ),
                );
                let call = if signature.kind == RoutineKind::Function {
                    "call it with its arguments, or "
                } else {
                    ""
                };
                error.wrap(format!("{call}refer to it with `Ref`"), "Ref (", span, ")").fail()
            }
            callable => self.apply(callable, None, span, span),
        }
    }

    /// Resolves `a$b$c`.
    pub fn path(&mut self, path: &[Ident]) -> Checked<Entity> {
        let is_type = |entity: &Entity| matches!(entity, Entity::Type(_));
        let first = match self.library(path[0].name).filter(|_| path.len() > 1) {
            // A library often has a type of its own name, and then offers the members of both.
            Some(library) if self.offered(library, path[1].name).is_some() => {
                self.refer_to(path[0], &Entity::Library(library), Span::NOWHERE);
                Entity::Library(library)
            }
            Some(library) => {
                self.lookup(path[0]).ok().filter(is_type).unwrap_or(Entity::Library(library))
            }
            None => self.lookup(path[0])?,
        };
        self.follow_path(first, path)
    }

    pub fn follow_path(&mut self, first: Entity, path: &[Ident]) -> Checked<Entity> {
        let mut entity = first;
        for (at, &name) in path.iter().enumerate().skip(1) {
            if let Some(watched) = self.watched(&entity, &path[at..]) {
                return self.declared_watcher(watched, path_span(path));
            }
            entity = match self.typed_standard_form(&entity, name) {
                Some(form) => form,
                None => self.qualify(entity, name, path_span(&path[..at]))?,
            };
        }
        Ok(entity)
    }

    pub fn qualify(&self, outer: Entity, name: Ident, span: Span) -> Checked<Entity> {
        let text: Rc<str> = self.names.text(name.name).into();
        let known = || match outer {
            Entity::Library(library) => self.library_names(library),
            Entity::Type(ty) => [self.capsule_names(ty), self.required_names(ty)].concat(),
            _ => vec![],
        };
        self.offer(name, known);
        let member = match outer {
            Entity::Library(library) => self.offered(library, name.name).cloned(),
            Entity::Type(ty) if self.types().is_parameter(ty) => {
                let declared = self.requirement(ty, &text).map(|own| own.span);
                declared.map(|declared| (Entity::Required(ty, text), declared))
            }
            Entity::Type(ty) if self.types().is_capsule(ty) => {
                let member = self.capsule_member(ty, name.name);
                if member.is_some() {
                    self.require_visible(ty, name)?;
                }
                member.map(|member| (member, self.member_span(ty, name.name)))
            }
            Entity::Generic(..) => return self.as_type(outer, span).map(Entity::Type),
            _ => return self.is_not(span, &outer, "a capsule type or a library"),
        };
        match member {
            Some((Entity::Error, _)) => Err(Reported),
            Some((member, declared)) => {
                self.refer_to(name, &member, declared);
                Ok(member)
            }
            None => {
                let message = format!("{} offers no {}", self.quote(span), self.quote(name.span));
                self.suggest(self.error(Code::NoSuchMember, name.span, message), name, known)
            }
        }
    }

    fn element(&mut self, array: Expr, index: &'a ast::Expr, span: Span) -> Checked<Expr> {
        let (array, index, element) = match self.types().array(array.ty) {
            Some(level) => {
                (array, self.expr_as(index, self.types().host(level.index))?, level.element)
            }
            None if !self.pascal() && self.is_text(array.ty) && array.ty != Type::CHAR => (
                self.convert(array, Type::STRING)?,
                self.expr_as(index, Type::INTEGER)?,
                Type::CHAR,
            ),
            None => return self.expected("an array", &array),
        };
        // A row has whatever bounds its array has.
        let is_row = self.types().array(array.ty).is_some_and(|level| level.dimensions > 1);
        let element = if is_row && self.types().is_open(array.ty) {
            self.types().open(element)
        } else {
            element
        };
        Ok(self.component(Expr::new(
            ExprKind::Index(Box::new(array), Box::new(index)),
            element,
            span,
        )))
    }

    pub fn target_of(&mut self, pointer: Expr, span: Span) -> Checked<Expr> {
        let target = match self.types().reference_kind(pointer.ty) {
            Some(ReferenceKind::Pointer | ReferenceKind::Object | ReferenceKind::Component) => {
                self.only_target(&pointer)?
            }
            _ if self.types().matched(pointer.ty).is_some() => self.only_target(&pointer)?,
            _ => match self.types().file_element(pointer.ty) {
                Some(element) => element,
                None => return self.expected("a pointer or a file", &pointer),
            },
        };
        let kind = match self.split_prefix(pointer) {
            (Some(context), pointer) => {
                let object = Expr::new(ExprKind::Deref(Box::new(pointer)), target, span);
                ExprKind::InContext(context, Box::new(object))
            }
            (None, pointer) => ExprKind::Deref(Box::new(pointer)),
        };
        Ok(self.component(Expr::new(kind, target, span)))
    }

    /// Takes the context from before a data base pointer, which a Typecase may have narrowed.
    pub fn split_prefix(&self, pointer: Expr) -> (Option<Box<Expr>>, Expr) {
        let is_object = self.types().reference_kind(pointer.ty) == Some(ReferenceKind::Object);
        match pointer.kind {
            ExprKind::InContext(context, inner) if is_object => (Some(context), *inner),
            ExprKind::Narrowed(inner) if is_object => {
                let (context, inner) = self.split_prefix(*inner);
                (context, Expr { kind: ExprKind::Narrowed(Box::new(inner)), ..pointer })
            }
            _ => (None, pointer),
        }
    }

    /// The target of a reference that must not be multi-type here.
    pub fn only_target(&self, reference: &Expr) -> Checked<Type> {
        let targets = self.types().targets_of(reference.ty);
        match targets[..] {
            [Type::ERROR] => Err(Reported),
            [only] => Ok(only),
            _ => {
                let name = self.excerpt(reference.span);
                let mut arms: Vec<String> =
                    targets.iter().map(|&ty| self.types().show(ty)).collect();
                arms.extend(targets.is_empty().then(|| "some_type".into()));
                let arms = arms.join(" : ...;\n  ");
                let message = format!("`{name}` may refer to more than one type");
                self.error(Code::MultiType, reference.span, message)
                    .label(
                        self.declaration_of(reference),
                        format!("this is a {}", self.show(reference.ty)),
                    )
                    .help(format!("find out which first:\nTypecase {name} Of\n  {arms} : ...\nEnd"))
                    .fail()
            }
        }
    }

    /// Finishes a part of a variable: stored pointers lead on into the data base.
    pub fn component(&self, mut part: Expr) -> Expr {
        if self.types().reference_kind(part.ty) == Some(ReferenceKind::Pointer)
            && self.is_stored(&part)
        {
            let targets = self.types().targets_of(part.ty);
            part.ty = self.types().reference(ReferenceKind::Component, &targets);
        }
        self.narrowed(part)
    }

    pub fn narrowed(&self, variable: Expr) -> Expr {
        match self
            .body
            .narrowings
            .iter()
            .rev()
            .find(|(subject, _)| subject.same_variable(&variable))
        {
            Some(&(_, ty)) => variable.wrap(ExprKind::Narrowed, ty),
            None => variable,
        }
    }
}
