//! What follows a `.`: fields, a capsule's routines, a process's parameters, a context's variables.

use super::designators::{Callable, Meaning};
use super::*;
use crate::index::{Candidate, Sort};

/// The Transparent fields that lead to a member, and the type that has it.
struct Route {
    through: Vec<usize>,
    owner: Type,
}

impl Checker<'_> {
    pub fn member(&mut self, subject: Expr, name: Ident, span: Span) -> Checked<Meaning> {
        self.offer(name, || self.members(&subject));
        if subject.ty == Type::CONTEXT {
            return self.in_context(subject, name, span).map(Meaning::Value);
        }
        if self.types().reference_kind(subject.ty) == Some(ReferenceKind::Process) {
            return self.process_parameter(subject, name, span).map(Meaning::Value);
        }
        let owner = self.owner_of_members(subject.ty);
        match &self.routes(owner, name.name)[..] {
            [] => self.no_member(&subject, owner, name),
            [route] => {
                let reached = route
                    .through
                    .iter()
                    .try_fold(subject, |whole, &field| self.field(whole, field, span))?;
                self.own_member(reached, route.owner, name, span)
            }
            [first, second, ..] => {
                let (first, second) = (self.show(first.owner), self.show(second.owner));
                let error = self.error(
                    Code::AmbiguousName,
                    name.span,
                    format!("two Transparent fields have {}", self.quote(name.span)),
                );
                error
                    .help(format!("name the field that leads to it: the {first} or the {second}"))
                    .fail()
            }
        }
    }

    /// A capsule's members are also reached through a pointer to it.
    fn owner_of_members(&self, ty: Type) -> Type {
        let is_opaque =
            |&own: &Type| self.types().is_capsule(own) || self.types().is_parameter(own);
        self.pointee(ty).filter(is_opaque).unwrap_or(ty)
    }

    /// The names that may follow a value and a `.`.
    pub fn members(&self, subject: &Expr) -> Vec<Candidate> {
        if subject.ty == Type::CONTEXT {
            let is_relative = |own: &&Variable| {
                own.kind == VariableKind::Relative
                    || self.types().reference_kind(own.ty) == Some(ReferenceKind::Object)
            };
            let variables = self.program.variables.iter().filter(is_relative);
            let spans: Vec<Span> = variables.map(|own| own.span).collect();
            return self
                .visible_names()
                .into_iter()
                .filter(|own| spans.contains(&own.declared))
                .collect();
        }
        let form = self.types().target(subject.ty, ReferenceKind::Process);
        if let Some(signature) = form.and_then(|form| self.types().signature(form)) {
            return self.parameter_candidates(&signature);
        }
        let (mut owners, mut found) = (vec![self.owner_of_members(subject.ty)], Vec::new());
        for at in 0.. {
            let Some(&owner) = owners.get(at).filter(|_| at < 100) else { break };
            let takes_it = |own: &Candidate| {
                self.names
                    .find(&own.spelling)
                    .is_some_and(|name| self.method(owner, name).is_some())
            };
            found.extend(self.fields_of(owner));
            found.extend(self.capsule_names(owner).into_iter().filter(takes_it));
            let fields =
                self.types().record(owner).map(|own| own.fields.clone()).unwrap_or_default();
            let transparent = fields.iter().filter(|field| field.attributes.transparent);
            owners.extend(transparent.map(|field| self.pointee(field.ty).unwrap_or(field.ty)));
        }
        found
    }

    /// The fields of a record or a capsule that can be seen from here.
    pub fn fields_of(&self, owner: Type) -> Vec<Candidate> {
        let Some(record) = self.types().record(owner) else { return vec![] };
        let visible = record.fields.iter().filter(|own| self.hidden_by(owner, own.name).is_none());
        visible
            .map(|own| Candidate {
                spelling: own.spelling.to_string(),
                declared: own.span,
                sort: Sort::Field,
            })
            .collect()
    }

    /// A name that a With statement supplies.
    pub fn with_member(&mut self, subject: Expr, name: Ident) -> Checked<Meaning> {
        let holder = match &subject.root().kind {
            ExprKind::Deref(pointer) => pointer.root(),
            _ => subject.root(),
        };
        if let ExprKind::Variable(id) = holder.kind {
            self.use_variable(id, name.span)?;
        }
        Ok(match self.member(subject, name, name.span)? {
            Meaning::Routine(callable) => {
                Meaning::Routine(Callable { is_under_with: true, ..callable })
            }
            other => other,
        })
    }

    pub fn has_member(&self, subject: &Expr, name: Name) -> bool {
        match self
            .types()
            .target(subject.ty, ReferenceKind::Process)
            .and_then(|form| self.types().signature(form))
        {
            Some(form) => form.parameters.iter().any(|parameter| parameter.name == name),
            None => !self.routes(subject.ty, name).is_empty(),
        }
    }

    fn pointee(&self, ty: Type) -> Option<Type> {
        let kinds = [ReferenceKind::Pointer, ReferenceKind::Object, ReferenceKind::Component];
        kinds.into_iter().find_map(|kind| self.types().target(ty, kind))
    }

    /// The shortest ways to a member that can be seen from here.
    fn routes(&self, start: Type, name: Name) -> Vec<Route> {
        let mut level = vec![Route { through: vec![], owner: start }];
        // Two ways to one record make a tie already, and more would multiply at each level.
        let is_news =
            |known: &[Route], owner| known.iter().filter(|own| own.owner == owner).count() < 2;
        let mut seen = vec![];
        while !level.is_empty() {
            if level.iter().any(|route| self.owns(route.owner, name)) {
                level.retain(|route| self.owns(route.owner, name));
                break;
            }
            seen.extend(level.iter().map(|route| route.owner));
            let mut next = Vec::new();
            for route in &level {
                let Some(record) = self.types().record(route.owner) else { continue };
                for (at, field) in record
                    .fields
                    .iter()
                    .enumerate()
                    .filter(|(_, field)| field.attributes.transparent)
                {
                    let owner = self.pointee(field.ty).unwrap_or(field.ty);
                    if self.hidden_by(route.owner, field.name).is_none()
                        && !seen.contains(&owner)
                        && is_news(&next, owner)
                    {
                        next.push(Route { through: [&route.through[..], &[at]].concat(), owner });
                    }
                }
            }
            level = next;
        }
        level
    }

    fn owns(&self, owner: Type, name: Name) -> bool {
        self.visible_field(owner, name).is_some() || self.method(owner, name).is_some()
    }

    fn visible_field(&self, owner: Type, name: Name) -> Option<usize> {
        self.types().record(owner)?.position(name).filter(|_| self.hidden_by(owner, name).is_none())
    }

    /// A routine of a capsule or a type parameter that takes such a value, or a pointer to one, first.
    fn method(&self, owner: Type, name: Name) -> Option<Callable> {
        let callable = match self.requirement(owner, self.names.text(name)) {
            Some(required) => {
                let callee = Callee::Required(
                    owner,
                    required.name.clone(),
                    required.signature.clone().into(),
                );
                Callable::new(callee, required.signature.clone())
            }
            None => match self.capsule_member(owner, name)? {
                Entity::Routine(routine) if self.hidden_by(owner, name).is_none() => {
                    self.callable(routine)
                }
                _ => return None,
            },
        };
        let first = callable.signature.parameters.first()?.ty;
        (first == owner || self.pointee(first) == Some(owner)).then_some(callable)
    }

    /// A name declared in a capsule, as one instance has it.
    pub fn capsule_member(&self, capsule: Type, name: Name) -> Option<Entity> {
        let types = self.types();
        let (id, arguments) = types.origin(capsule)?;
        let notes = self.capsules.get(&id)?;
        let is_body = |scope: &&Scope| scope.capsule == Some(notes.ty) && scope.capsule_body;
        let scope =
            self.outward(self.scope).find(is_body).unwrap_or(self.scope(notes.specification));
        let list = |own| types.substitute_list(own, arguments);
        Some(match scope.entries.get(&name)?.0.clone() {
            Entity::Constant(value, ty) => Entity::Constant(value, types.substitute(ty, arguments)),
            Entity::Type(ty) => Entity::Type(types.substitute(ty, arguments)),
            Entity::Generic(id, outer) => Entity::Generic(id, list(outer)),
            Entity::Routine((id, own)) => Entity::Routine((id, list(own))),
            Entity::Event((id, own)) => Entity::Event((id, list(own))),
            other => other,
        })
    }

    fn own_member(
        &mut self,
        subject: Expr,
        owner: Type,
        name: Ident,
        span: Span,
    ) -> Checked<Meaning> {
        if let Some(field) = self.visible_field(owner, name.name) {
            let declared = &self.types().record(owner).ok_or(Reported)?.fields[field];
            self.refer_typed(name.span, declared.span, declared.ty);
            return self.field(subject, field, span).map(Meaning::Value);
        }
        let method = self.method(owner, name.name).ok_or(Reported)?;
        let declared = match method.callee {
            Callee::Routine((id, _)) => self.program[id].span,
            _ => self.requirement(owner, self.names.text(name.name)).ok_or(Reported)?.span,
        };
        let heading = || self.types().show_heading(self.text(name.span), &method.signature);
        self.refer(name.span, declared, heading);
        let wants_pointer = method.signature.parameters[0].ty != owner;
        let receiver = match (wants_pointer, subject.ty == owner) {
            (false, false) => {
                let span = subject.span;
                self.target_of(subject, span)?
            }
            (true, true) if let ExprKind::Deref(pointer) = &subject.kind => (**pointer).clone(),
            _ => subject,
        };
        Ok(Meaning::Routine(Callable { receiver: Some(receiver), ..method }))
    }

    /// A field of a record, or of the record that a pointer leads to.
    fn field(&mut self, whole: Expr, at: usize, span: Span) -> Checked<Expr> {
        let whole =
            if self.pointee(whole.ty).is_some() { self.target_of(whole, span)? } else { whole };
        let record = self.types().record(whole.ty).ok_or(Reported)?;
        let field = &record.fields[at];
        if field.attributes.unstored && self.is_stored(&whole) {
            let error = self.error(
                Code::NotStored,
                span,
                format!("the data base does not keep the field `{}`", field.spelling),
            );
            return error.label(field.span, "it is Unstored").fail();
        }
        if field.ty == Type::ERROR {
            return Err(Reported);
        }
        Ok(self.component(Expr::new(ExprKind::Field(Box::new(whole), at), field.ty, span)))
    }

    fn no_member<T>(&self, subject: &Expr, owner: Type, name: Ident) -> Checked<T> {
        let Some(record) = self.types().record(owner) else {
            if self.types().reference_kind(owner).is_some() {
                self.only_target(subject)?;
            }
            let error = self.error(
                Code::NoSuchMember,
                name.span,
                format!("a value of type {} has no {}", self.show(owner), self.quote(name.span)),
            );
            if self.pointee(owner).is_some() {
                let arrow = if self.pascal() { "^" } else { "->" };
                return error.fix("follow the pointer first", subject.span.after(), arrow).fail();
            }
            return error.fail();
        };
        if record.position(name.name).is_some() || self.capsule_member(owner, name.name).is_some() {
            self.require_visible(owner, name)?;
        }
        let error = self.error(
            Code::NoSuchMember,
            name.span,
            format!(
                "{} has no {} {}",
                self.show(owner),
                if record.capsule { "field or routine" } else { "field" },
                self.quote(name.span)
            ),
        );
        self.suggest(error, name, || self.members(subject))
    }

    fn in_context(&mut self, context: Expr, name: Ident, span: Span) -> Checked<Expr> {
        let reference = match self.find(name)? {
            scope::Found::Entity(entity) => self.entity_meaning(entity, name.span)?,
            scope::Found::Member(subject) => self.with_member(subject, name)?,
        };
        if let Meaning::Value(variable) = reference {
            let relative = self.is_relative(variable.root());
            if relative || self.types().reference_kind(variable.ty) == Some(ReferenceKind::Object) {
                let variable = match variable.kind {
                    ExprKind::Narrowed(inner) if relative => *inner,
                    _ => variable,
                };
                let ty = variable.ty;
                return Ok(self.narrowed(Expr::new(
                    ExprKind::InContext(Box::new(context), Box::new(variable)),
                    ty,
                    span,
                )));
            }
        }
        let message = format!(
            "{} is neither a relative variable nor a data base object pointer",
            self.quote(name.span)
        );
        self.error(Code::BadContextPrefix, name.span, message)
            .help("only those have a value for each context")
            .fail()
    }
}
