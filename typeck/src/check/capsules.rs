//! Capsules: specifications, bodies, instances, and what may be seen from outside.

use super::bodies::Body;
use super::declarations::Part;
use super::*;
use crate::types::Record;
use crate::types::StandardPattern;
use rustc_hash::FxHashSet;

pub struct Capsule {
    /// The capsule as its own routines see it, with its parameters for arguments.
    pub ty: Type,
    pub parameters: Vec<Type>,
    pub specification: ScopeId,
    body: Option<Span>,
    /// The names after Exports.
    exports: Option<Span>,
    /// Whether the specification has been read to its end.
    pub complete: bool,
    /// Instances made before then, whose arguments remain to be checked.
    unchecked: Vec<(Type, Vec<Span>)>,
}

/// What Exports lists allow: the exporting capsule, a record or capsule, and a name in it.
pub type Grants = FxHashSet<(DeclarationId, DeclarationId, Name)>;

impl<'a> Checker<'a> {
    pub fn capsule_specification(&mut self, name: Ident, capsule: &'a ast::Capsule) {
        let id = self.new_declaration(name.span);
        let outer = self.here().parameters;
        let mut all = self.types().items(outer).to_vec();
        let inherited = all.len();
        for (parameter, _) in &capsule.parameters {
            let id = self.program.types.declare(
                self.excerpt(parameter.span),
                parameter.span,
                None,
                false,
            );
            let ty = self.types().instance(id, Default::default());
            self.program.types.define(ty, Kind::Parameter(all.len()));
            all.push(ty);
        }
        let arguments = self.types().list(&all);
        let ty = self.types().instance(id, arguments);
        self.program.types.define(ty, Kind::Record(Record { capsule: true, ..Record::default() }));
        let generic = !capsule.parameters.is_empty();
        self.declare(name, if generic { Entity::Generic(id, outer) } else { Entity::Type(ty) });

        // Inside, the capsule's bare name is the instance at hand.
        let own_name = self.child_scope(|scope| {
            (scope.capsule, scope.parameters) = (Some(ty), arguments);
            scope.entries.insert(name.name, (Entity::Type(ty), name.span));
        });
        let specification = self.within(own_name, |this| this.child_scope(|_| {}));
        let parameters = all.split_off(inherited);
        let notes = Capsule {
            ty,
            parameters: parameters.clone(),
            specification,
            body: None,
            exports: capsule
                .exports
                .first()
                .zip(capsule.exports.last())
                .map(|(first, last)| first.name.span.to(last.end)),
            complete: false,
            unchecked: vec![],
        };
        self.capsules.insert(id, notes);
        // Only now are its parameters known, for an editor to show.
        self.repeat(
            name.span,
            &if generic { Entity::Generic(id, outer) } else { Entity::Type(ty) },
            name.span,
        );
        self.within(specification, |this| {
            for (&(name, _), &ty) in capsule.parameters.iter().zip(&parameters) {
                this.declare(name, Entity::Type(ty));
            }
            for ((_, required), &ty) in capsule.parameters.iter().zip(&parameters) {
                this.declare_requirements(ty, required);
            }
            this.declarations(&capsule.declarations, &Part::CapsuleSpecification);
            this.export_routines(id);
            capsule.exports.iter().for_each(|export| this.export(id, ty, export));
        });
        let notes = self.capsules.get_mut(&id).expect("inserted above");
        notes.complete = true;
        for (instance, spans) in std::mem::take(&mut notes.unchecked) {
            let _ = self.check_arguments(instance, &spans);
        }
    }

    fn export_routines(&mut self, capsule: DeclarationId) {
        let mut operations = FxHashMap::default();
        for (name, (entity, _)) in self.here().entries.clone() {
            if let Entity::Routine((routine, _)) = entity {
                self.grants.insert((capsule, capsule, name));
                operations.insert(self.names.text(name).into(), routine);
            }
        }
        self.program.operations.insert(capsule, operations);
    }

    /// Lets the outside of `capsule` see a name of `owner`: the capsule itself, or a type in it.
    fn export(&mut self, capsule: DeclarationId, owner: Type, export: &ast::Export) {
        let name = export.name;
        // The parts of an array are those of its elements, and those of an enumeration its values.
        let owner = self.types().levels(owner).last().map_or(owner, |array| array.element);
        let is_enumeration = matches!(*self.types().kind(owner), Kind::Enumeration(_));
        if let Some(&(Entity::Constant(_, ty), _)) = self.here().entries.get(&name.name)
            && ty == owner
            && is_enumeration
        {
            return self.export(capsule, self.capsules[&capsule].ty, export);
        }
        if is_enumeration {
            let message = format!("{} is no value of {}", self.quote(name.span), self.show(owner));
            self.error(Code::BadExport, name.span, message);
            return;
        }
        let (Some(id), Some(record)) =
            (self.types().declaration_id(owner), self.types().record(owner))
        else {
            self.error(
                Code::BadExport,
                name.span,
                format!(
                    "{} has no parts to export",
                    if owner == Type::NOTHING {
                        "what is not a type".into()
                    } else {
                        self.show(owner)
                    }
                ),
            );
            return;
        };
        let member = self
            .capsules
            .get(&id)
            .and_then(|inner| self.scope(inner.specification).entries.get(&name.name));
        if let Some((entity, declared)) = member {
            self.refer_to(name, entity, *declared);
        }
        let inner = match (record.position(name.name), member) {
            (Some(field), _) => {
                let ty = record.fields[field].ty;
                self.refer_typed(name.span, record.fields[field].span, ty);
                let is_process =
                    |ty| self.types().reference_kind(ty) == Some(ReferenceKind::Process);
                if record.capsule
                    && is_process(self.types().levels(ty).last().map_or(ty, |array| array.element))
                {
                    self.error(
                        Code::BadExport,
                        name.span,
                        "a process reference cannot be exported",
                    )
                    .help("only the capsule's own routines may use its processes");
                }
                ty
            }
            (None, Some(&(Entity::Type(ty), _))) => ty,
            (None, Some((Entity::Generic(inner, _), _))) => self.capsules[inner].ty,
            (None, Some(_)) => Type::NOTHING,
            (None, None) => {
                let message =
                    format!("{} has no {} to export", self.show(owner), self.quote(name.span));
                let error = self.error(Code::NoSuchMember, name.span, message);
                let known = || [self.fields_of(owner), self.capsule_names(owner)].concat();
                let _ = self.suggest::<()>(error, name, known);
                return;
            }
        };
        self.grants.insert((capsule, id, name.name));
        export.parts.iter().for_each(|part| self.export(capsule, inner, part));
    }

    pub fn header(&mut self, fields: &'a ast::Fields) {
        let capsule = self.here().capsule.expect("a header is allowed only in a capsule");
        if let Some(variants) = &fields.variants {
            self.error(
                Code::BadHeader,
                variants.tag_type[0].span,
                "a capsule's header cannot have variants",
            );
        }
        let mut record = self.types().record(capsule).expect("a capsule is a record").clone();
        let known = record.fields.len();
        self.add_fields(&mut record, fields, None);
        for field in &mut record.fields[known..] {
            let itself =
                |part| self.types().declaration_id(part) == self.types().declaration_id(capsule);
            let direct = |ty| if itself(ty) { vec![] } else { self.types().components(ty) };
            if self.types().search(field.ty, direct, itself).is_some() {
                self.error(Code::BadHeader, field.span, "a capsule cannot hold itself")
                    .help("hold a pointer to it instead");
                field.ty = Type::ERROR;
            }
        }
        self.program.types.define(capsule, Kind::Record(record));
    }

    pub fn capsule_body(
        &mut self,
        name: Ident,
        declarations: &'a [ast::Declaration],
        part: &Part,
    ) -> Checked<Vec<Body<'a>>> {
        let specified = self.promised(name, part).and_then(|entity| match entity {
            Entity::Generic(id, _) => Some(id),
            Entity::Type(ty) => self.types().declaration_id(ty),
            _ => None,
        });
        let named = |id: &DeclarationId| {
            let declared =
                self.capsules.get(id).and_then(|capsule| self.types().declaration(capsule.ty));
            declared.is_some_and(|declared| {
                self.text(declared.span).eq_ignore_ascii_case(self.text(name.span))
            })
        };
        let Some(id) = specified.filter(named) else {
            let error = self.error(
                Code::StrayBody,
                name.span,
                format!("no capsule {} is specified here", self.quote(name.span)),
            );
            return error.help("its specification belongs in a Type part of the same block").fail();
        };
        self.repeat(name.span, &Entity::Type(self.capsules[&id].ty), Span::NOWHERE);
        if let Some(first) =
            self.capsules.get_mut(&id).and_then(|capsule| capsule.body.replace(name.span))
        {
            let error = self.error(
                Code::StrayBody,
                name.span,
                format!("the capsule {} has two bodies", self.quote(name.span)),
            );
            return error.label(first, "this is the other").fail();
        }
        if let Some(routine) = self.enclosing_routine() {
            self.program[routine].is_host = true;
        }
        // The body sees the names around itself, which may be more than the specification saw.
        let Capsule { ty, specification, .. } = self.capsules[&id];
        let Scope { parameters, ref entries, .. } = *self.scope(specification);
        let entries = entries.clone();
        let own_name = self.child_scope(|scope| {
            (scope.capsule, scope.parameters) = (Some(ty), parameters);
            scope.entries.insert(name.name, (Entity::Type(ty), Span::NOWHERE));
        });
        let scope = self.within(own_name, |this| {
            this.child_scope(|scope| (scope.entries, scope.capsule_body) = (entries, true))
        });
        Ok(self.within(scope, |this| {
            let bodies = this.declarations(declarations, &Part::CapsuleBody);
            this.require_bodies_in(Some(name.span));
            bodies
        }))
    }

    /// Whether a capsule that was declared at `span` needs a body and has none.
    pub fn lacks_body(&self, entity: &Entity, span: Span) -> bool {
        let id = match *entity {
            Entity::Generic(id, _) => Some(id),
            Entity::Type(ty) => self.types().declaration_id(ty),
            _ => None,
        };
        id.and_then(|id| self.capsules.get(&id)).is_some_and(|capsule| {
            let mut members = self.scope(capsule.specification).entries.values();
            capsule.body.is_none()
                && self
                    .types()
                    .declaration(capsule.ty)
                    .is_some_and(|declared| declared.span == span)
                && members.any(|(member, span)| {
                    matches!(member, Entity::Routine(_)) || self.lacks_body(member, *span)
                })
        })
    }

    pub fn capsule_instance(
        &mut self,
        capsule: &ast::Expr,
        written: &[ast::Expr],
        span: Span,
    ) -> Checked<Type> {
        let Some(path) = denoters::as_path(capsule) else { return self.type_name(capsule) };
        let (id, outer) = match self.path(&path)? {
            Entity::Generic(id, outer) => (id, self.types().items(outer).to_vec()),
            Entity::Type(ty) if let Some((id, arguments)) = self.own_generic(ty) => (id, arguments),
            other => return self.is_not(capsule.span, &other, "a generic capsule"),
        };
        let wanted = self.capsules[&id].parameters.len();
        if written.len() != wanted {
            let (name, wanted) = (self.quote(capsule.span), plural(wanted, "type argument"));
            return self.fail(
                Code::TypeArguments,
                span,
                format!("{name} takes {wanted}, not {}", written.len()),
            );
        }
        let own = self.each(written, |this, argument| match &argument.kind {
            ast::ExprKind::Call(inner, arguments) => this.nested(argument.span, |this| {
                this.capsule_instance(inner, &arguments.list, argument.span)
            }),
            _ => this.type_name(argument),
        })?;
        let instance = self.types().instance(id, self.types().list(&[outer, own].concat()));
        let spans: Vec<Span> = written.iter().map(|argument| argument.span).collect();
        let unfinished = self
            .types()
            .origin(instance)
            .iter()
            .flat_map(|(_, list)| self.types().items(*list).to_vec())
            .chain([instance])
            .find_map(|ty| {
                self.types()
                    .declaration_id(ty)
                    .filter(|id| self.capsules.get(id).is_some_and(|c| !c.complete))
            });
        match unfinished.and_then(|id| self.capsules.get_mut(&id)) {
            Some(capsule) => capsule.unchecked.push((instance, spans)),
            None => self.check_arguments(instance, &spans)?,
        }
        Ok(instance)
    }

    /// For a generic capsule named inside itself, the arguments of the capsules around it.
    fn own_generic(&self, ty: Type) -> Option<(DeclarationId, Vec<Type>)> {
        let (id, arguments) = self.types().origin(ty)?;
        let capsule = self
            .capsules
            .get(&id)
            .filter(|capsule| capsule.ty == ty && !capsule.parameters.is_empty())?;
        let arguments = self.types().items(arguments);
        Some((id, arguments[..arguments.len() - capsule.parameters.len()].to_vec()))
    }

    pub fn is_inside(&self, capsule: Type) -> bool {
        let id = self.types().declaration_id(capsule);
        self.capsules_around(self.here().capsule)
            .any(|around| self.types().declaration_id(around) == id)
    }

    pub fn capsules_around(&self, innermost: Option<Type>) -> impl Iterator<Item = Type> {
        std::iter::successors(innermost, |&capsule| self.types().declaration(capsule)?.home)
    }

    /// The capsule that keeps a field or member of `owner` from this place, if one does.
    pub fn hidden_by(&self, owner: Type, name: Name) -> Option<Type> {
        // MatchObject has a parameter for each field, and shows no more of them than the record does.
        let owner = match self.types().as_standard_pattern(owner) {
            Some((StandardPattern::Object, matched)) if self.types().record(matched).is_some() => {
                matched
            }
            _ => owner,
        };
        let id = self.types().declaration_id(owner)?;
        let first = if self.types().is_capsule(owner) {
            Some(owner)
        } else {
            self.types().declaration(owner)?.home
        };
        let mut outside =
            self.capsules_around(first).take_while(|&capsule| !self.is_inside(capsule));
        outside.find(|&capsule| {
            self.types()
                .declaration_id(capsule)
                .is_some_and(|capsule| !self.grants.contains(&(capsule, id, name)))
        })
    }

    pub fn require_visible(&self, owner: Type, name: Ident) -> Checked<()> {
        let Some(capsule) = self.hidden_by(owner, name.name) else { return Ok(()) };
        let declared = self.types().declaration(capsule).expect("a capsule is declared");
        let message =
            format!("the capsule `{}` does not export {}", declared.name, self.quote(name.span));
        let error = self.error(Code::NotExported, name.span, message);
        let notes = self.types().declaration_id(capsule).and_then(|id| self.capsules.get(&id));
        let field = self
            .types()
            .record(owner)
            .and_then(|own| Some(own.fields[own.position(name.name)?].span));
        let in_body =
            field.zip(notes.and_then(|own| own.body)).is_some_and(|(field, body)| field > body);
        let item = match self.types().declaration(owner) {
            Some(inner) if owner != capsule => format!("{} ({})", inner.name, self.text(name.span)),
            _ => self.text(name.span).into(),
        };
        match notes.and_then(|own| own.exports) {
            _ if in_body => error
                .label(field.unwrap_or_default(), "Exports cannot list what the body declares")
                .help("give the capsule a function that reads it"),
            Some(list) => error
                .label(list, "only what Exports lists can be used outside the capsule")
                .fix("add it to the list", list.after(), format!(", {item}")),
            None => error
                .label(declared.span, "this capsule has no Exports list")
                .help(format!("begin its specification with `Exports {item};`")),
        }
        .fail()
    }

    /// The names that a capsule's specification lets this place use.
    pub fn capsule_names(&self, capsule: Type) -> Vec<crate::index::Candidate> {
        let notes = self.types().declaration_id(capsule).and_then(|id| self.capsules.get(&id));
        let entries = notes.into_iter().flat_map(|own| &self.scope(own.specification).entries);
        let visible = entries.filter(|&(&name, _)| self.hidden_by(capsule, name).is_none());
        visible.map(|(&name, entry)| self.candidate(name, entry)).collect()
    }

    /// Where a capsule declares a name.
    pub fn member_span(&self, capsule: Type, name: Name) -> Span {
        let notes = self.types().declaration_id(capsule).and_then(|id| self.capsules.get(&id));
        let entry = notes.and_then(|own| self.scope(own.specification).entries.get(&name));
        entry.map_or(Span::NOWHERE, |&(_, span)| span)
    }
}
