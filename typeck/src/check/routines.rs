//! Routines: their headings, and the bodies that answer earlier headings.

use super::bodies::Body;
use super::declarations::Part;
use super::*;
use crate::types::Signature;

#[derive(Default)]
pub struct Notes {
    /// The heading of its body, once that has been seen.
    pub defined: Option<Span>,
    /// The whole of its first heading.
    pub heading: Span,
    /// What a matchroutine's first heading calls its object.
    pub matched_name: Option<Span>,
    pub sets_result: bool,
    /// Whether it is a capsule's routine that the specification does not list.
    pub private: bool,
    /// What it does that the warning about unhandled suspend events must know.
    pub effects: warnings::Effects,
    /// For a team: where its handlers can end without Resume, and the types that they Yield.
    pub open_end: Option<Span>,
    pub yields: Vec<Type>,
}

pub fn plain_signature() -> Signature {
    Signature { kind: RoutineKind::Procedure, parameters: vec![], result: Type::NOTHING }
}

pub fn describe(kind: RoutineKind) -> &'static str {
    match kind {
        RoutineKind::Procedure => "a procedure",
        RoutineKind::Function => "a function",
        RoutineKind::Coroutine => "a coroutine",
        RoutineKind::Overseer => "an overseer",
        RoutineKind::MatchRoutine => "a matchroutine",
        RoutineKind::Team => "a team",
    }
}

impl<'a> Checker<'a> {
    pub fn new_routine(&mut self, name: Ident, signature: Signature, role: Role) -> RoutineId {
        let routine = Routine {
            name: self.excerpt(name.span),
            span: name.span,
            end: name.span,
            role,
            signature,
            form: Type::ERROR,
            parent: self.enclosing_routine(),
            capsule: self.here().capsule,
            arity: self.types().items(self.here().parameters).len(),
            parameters: vec![],
            locals: vec![],
            body: Stmt::default(),
            entry: None,
            exit: None,
            is_host: false,
            is_standard: false,
        };
        self.program.routines.push(routine);
        self.routines.push(Notes::default());
        RoutineId(self.routines.len() as u32 - 1)
    }

    pub fn notes(&mut self, routine: RoutineId) -> &mut Notes {
        &mut self.routines[routine.0 as usize]
    }

    /// The routine whose block this is, unless it is the main program.
    pub fn enclosing_routine(&self) -> Option<RoutineId> {
        self.here().routine.filter(|&routine| !matches!(self.program[routine].role, Role::Main))
    }

    /// A routine and those around it, from the inside out.
    pub fn lineage(&self, innermost: Option<RoutineId>) -> impl Iterator<Item = RoutineId> {
        std::iter::successors(innermost, |&routine| self.program[routine].parent)
    }

    /// The earlier declaration that a body of this name would complete.
    pub fn promised(&self, name: Ident, part: &Part) -> Option<Entity> {
        let listed =
            matches!(part, Part::Routines(names) if names.iter().any(|own| own.name == name.name));
        let from_environment = self
            .here()
            .parent
            .filter(|_| listed)
            .and_then(|parent| self.offered(parent, name.name));
        self.here().entries.get(&name.name).or(from_environment).map(|(entity, _)| entity.clone())
    }

    pub fn declare_routine(&mut self, routine: &'a ast::Routine, part: &Part) -> Option<Body<'a>> {
        let ast::Routine { heading, body, .. } = routine;
        let directive = match body {
            ast::Body::Directive(word, strings) => self.directive(*word, strings, heading.name),
            _ => None,
        };
        let has_block =
            directive.is_some() || matches!(body, ast::Body::Block { .. } | ast::Body::Team { .. });
        let (id, names) = match self.promised(heading.name, part) {
            Some(Entity::Routine((id, _))) if has_block => {
                self.here_mut().upcoming.remove(&heading.name.name);
                let entity = Entity::Routine((id, self.here().parameters));
                self.repeat(heading.name.span, &entity, Span::NOWHERE);
                (id, self.complete(id, heading).ok()?)
            }
            earlier => {
                if let Part::Routines(listed) = part
                    && earlier.is_none()
                    && let Some(name) = listed.iter().find(|name| name.name == heading.name.name)
                {
                    self.error(
                        Code::StrayBody,
                        name.span,
                        format!("the environment has no heading for {}", self.quote(name.span)),
                    );
                }
                let id = self.introduce(heading, part);
                (id, self.program[id].signature.clone())
            }
        };
        if !has_block {
            self.first_headings.insert(id, heading);
            return None;
        }
        self.notes(id).defined = Some(heading.name.span);
        if let Some(role) = directive {
            self.program[id].role = role;
            self.check_outside_heading(id);
            return None;
        }
        // A heading that is only a name takes its parameters from the first.
        let brief = heading.signature.parameters.is_empty()
            && heading.signature.matching.is_none()
            && names.parameters.len() == self.program[id].signature.parameters.len();
        let heading = self.first_headings.get(&id).copied().filter(|_| brief).unwrap_or(heading);
        Some(Body::Routine { routine: id, scope: self.scope, heading, body, names })
    }

    fn introduce(&mut self, heading: &'a ast::Heading, part: &Part) -> RoutineId {
        let name = heading.name;
        let signature = self.signature(&heading.signature, name.span);
        let form = match &heading.form {
            Some(path) => self.declared_form(path, &signature, name.span).unwrap_or(Type::ERROR),
            None => self.new_type(Some(name), name.span, Kind::Form(signature.clone())),
        };
        let in_capsule_routine = self.enclosing_routine().is_some_and(|outer| {
            self.here().capsule.is_some() && self.program[outer].capsule == self.here().capsule
        });
        if signature.kind == RoutineKind::Coroutine && in_capsule_routine {
            self.error(
                Code::CapsuleProcess,
                name.span,
                "in a capsule, a coroutine cannot be declared inside another routine",
            )
            .help("its processes may outlive that routine: move it out");
        }
        if let (RoutineKind::MatchRoutine, Some(outer)) = (signature.kind, self.enclosing_routine())
        {
            self.program[outer].is_host = true;
        }
        let id = self.new_routine(name, signature, Role::Procedure);
        self.program[id].form = form;
        self.notes(id).heading = heading.span;
        let matching = heading.signature.matching.as_ref();
        self.notes(id).matched_name = matching.and_then(|(name, _)| Some((*name)?.span));
        self.expect_use(name.span, "routine", part);
        self.notes(id).private = matches!(part, Part::CapsuleBody);
        self.declare(name, Entity::Routine((id, self.here().parameters)));
        id
    }

    fn declared_form(
        &mut self,
        path: &[Ident],
        signature: &Signature,
        span: Span,
    ) -> Checked<Type> {
        let form = self.form(path)?;
        if !self
            .types()
            .signature(form)
            .is_some_and(|wanted| self.same_signature(signature, &wanted))
        {
            let declared =
                self.types().declaration(form).map_or(Span::NOWHERE, |declared| declared.span);
            let error = self.error(
                Code::WrongForm,
                span,
                format!("this heading does not have the form {}", self.show(form)),
            );
            let wanted = self.types().signature(form).ok_or(Reported)?;
            let heading = self.types().show_heading(self.text(span), &wanted);
            let error = error.label(declared, "the form is defined here");
            return error.help(format!("it must read `{heading}`")).fail();
        }
        Ok(form)
    }

    /// Checks the heading of a body against the earlier one, and gives the parameters as it names them.
    fn complete(&mut self, id: RoutineId, heading: &'a ast::Heading) -> Checked<Signature> {
        let (name, written) = (heading.name, &heading.signature);
        let (first, first_span) = (self.program[id].signature.clone(), self.program[id].span);
        if let Some(other) = self.notes(id).defined {
            if other == first_span {
                self.declared_twice(name.span, other);
                return Err(Reported);
            }
            let error = self.error(
                Code::StrayBody,
                name.span,
                format!("{} has two bodies", self.quote(name.span)),
            );
            return error.label(other, "this is the other").fail();
        }
        let brief =
            written.parameters.is_empty() && written.result.is_none() && written.matching.is_none();
        let forward = self.here().capsule.is_none() && self.here().entries.contains_key(&name.name);
        if brief && written.kind == first.kind && (forward || self.notes(id).private) {
            return Ok(first);
        }
        let signature = self.signature(written, name.span);
        let form = heading.form.as_ref().map(|path| self.form(path));
        let other_form = matches!(form, Some(Ok(form)) if form != self.program[id].form);
        if other_form || !self.same_signature(&signature, &first) {
            self.error(
                Code::HeadingsDiffer,
                name.span,
                format!("this heading of {} differs from the earlier one", self.quote(name.span)),
            )
            .label(first_span, "the earlier heading")
            .help(format!(
                "it must read `{}`",
                self.types().show_heading(self.text(name.span), &first)
            ));
        } else if self.pascal() {
            self.error(
                Code::HeadingsDiffer,
                name.span,
                "after Forward, ISO Pascal repeats only the routine's name",
            )
            .label(first_span, "the parameters and the result type stand here");
        }
        Ok(signature)
    }

    pub fn require_bodies(&self) {
        self.require_bodies_in(None);
    }

    /// Reports the headings of this scope that got no body, where `capsule_body` should have had it.
    pub fn require_bodies_in(&self, capsule_body: Option<Span>) {
        for (entity, span) in self.here().entries.values() {
            let missing = match entity {
                Entity::Routine((id, _)) => self.routines[id.0 as usize].defined.is_none(),
                _ => self.lacks_body(entity, *span),
            };
            if !missing {
                continue;
            }
            let name = self.text(*span);
            let is_misnamed = |(other, own): &&(Entity, Span)| {
                matches!(other, Entity::Routine((id, _)) if self.routines[id.0 as usize].defined == Some(*own))
                    && telos_grammar::misspelling(self.text(*own), name).is_some()
            };
            let entries = self.here().entries.values().take(1_000);
            if let Some(&(_, body)) = entries.filter(is_misnamed).min_by_key(|own| own.1) {
                let message = format!("`{name}` has no body, and this one has no earlier heading");
                self.error(Code::MissingBody, body, message).label(*span, "its heading").fix(
                    format!("did you mean `{name}`?"),
                    body,
                    name,
                );
                continue;
            }
            let error = self.error(Code::MissingBody, *span, format!("`{name}` has no body"));
            if let Some(body) = capsule_body {
                error.label(body, "it belongs in here");
            } else if self.here().environment {
                error.help(
                    "give it one in a routine module, and name that module on the command line",
                );
            }
        }
    }
}
