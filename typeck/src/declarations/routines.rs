//! Routines: their headings, and the bodies that answer earlier headings.

use super::Declarer;
use super::bodies::PendingBody;
use super::externals::{check_native_heading, directive_role};
use super::parts::{Part, earlier_declaration};
use crate::builder::Heading;
use crate::capsules::bodies::lacks_body;
use crate::diagnostics::{Checked, Reported};
use crate::names::lookup::declare;
use crate::names::resolver::Resolver;
use crate::names::tables::{Binding, Entity, ScopeKind};
use crate::names::type_names::resolve_form;
use crate::tree::{Role, RoutineId};
use crate::types::{Kind, RoutineKind, Signature, Type};
use telos_grammar::{Code, Ident, Span, ast, misspelling};

impl<'a> Declarer<'_, 'a> {
    pub(super) fn declare_routine(
        &mut self,
        routine: &'a ast::Routine,
        part: &Part,
    ) -> Option<PendingBody<'a>> {
        let ast::Routine { heading, body, .. } = routine;
        let directive = match body {
            ast::Body::Directive(word, strings) => {
                directive_role(self.checker, *word, strings, heading.name)
            }
            _ => None,
        };
        let has_block =
            directive.is_some() || matches!(body, ast::Body::Block { .. } | ast::Body::Team { .. });
        let (id, signature) = match earlier_declaration(&self.checker.scopes, heading.name, part) {
            Some(Entity::Routine((id, _))) if has_block => {
                self.checker.scopes.remove_upcoming(heading.name.name);
                let entity = Entity::Routine((id, self.checker.scopes.type_parameters()));
                self.checker.record_mention(heading.name.span, &entity, Span::NOWHERE);
                (id, self.second_heading(id, heading).ok()?)
            }
            earlier => {
                if let Part::Routines(listed) = part
                    && earlier.is_none()
                    && let Some(name) = listed.iter().find(|name| name.name == heading.name.name)
                {
                    let message = format!(
                        "the environment has no heading for {}",
                        self.checker.quote(name.span)
                    );
                    self.checker.error(Code::StrayBody, name.span, message);
                }
                let id = self.first_heading(heading, part, !has_block);
                (id, self.checker.program[id].signature.clone())
            }
        };
        if !has_block {
            self.first_headings.insert(id, heading);
            return None;
        }
        self.body_names.insert(id, heading.name.span);
        if let Some(role) = directive {
            self.checker.program.routine_mut(id).role = role;
            check_native_heading(self.checker, id);
            return None;
        }
        // A heading that is only a name takes its parameters from the first.
        let brief = heading.signature.parameters.is_empty()
            && heading.signature.matching.is_none()
            && signature.parameters.len() == self.checker.program[id].signature.parameters.len();
        let heading = self.first_headings.get(&id).copied().filter(|_| brief).unwrap_or(heading);
        let scope = self.checker.scopes.current();
        Some(PendingBody::Routine { routine: id, scope, heading, body, signature })
    }

    fn first_heading(
        &mut self,
        heading: &'a ast::Heading,
        part: &Part,
        is_forward: bool,
    ) -> RoutineId {
        let name = heading.name;
        let signature = self.signature(&heading.signature, name.span);
        let form = match &heading.form {
            Some(path) => {
                declared_form(self.checker, path, &signature, name.span).unwrap_or(Type::ERROR)
            }
            None => self.checker.new_type(Some(name), name.span, Kind::Form(signature.clone())),
        };
        let in_capsule_routine = self.checker.enclosing_routine().is_some_and(|outer| {
            self.checker.scopes.capsule().is_some()
                && self.checker.program[outer].capsule == self.checker.scopes.capsule()
        });
        if signature.kind == RoutineKind::Coroutine && in_capsule_routine {
            let message = "in a capsule, a coroutine cannot be declared inside another routine";
            self.checker
                .error(Code::CapsuleProcess, name.span, message)
                .help("its processes may outlive that routine: move it out");
        }
        if let (RoutineKind::MatchRoutine, Some(outer)) =
            (signature.kind, self.checker.enclosing_routine())
        {
            self.checker.program.routine_mut(outer).is_host = true;
        }
        let matching = heading.signature.matching.as_ref();
        let first = Heading {
            span: heading.span,
            matched_name: matching.and_then(|(name, _)| Some((*name)?.span)),
            is_private: matches!(part, Part::CapsuleBody),
            is_forward,
        };
        let id = self.checker.new_routine(name, signature, Role::Procedure, first);
        self.checker.program.routine_mut(id).form = form;
        let entity = Entity::Routine((id, self.checker.scopes.type_parameters()));
        declare(self.checker, name, entity);
        id
    }

    /// Checks the heading of a body against the earlier one, and gives the parameters as it names
    /// them.
    fn second_heading(&mut self, id: RoutineId, heading: &'a ast::Heading) -> Checked<Signature> {
        let (name, written) = (heading.name, &heading.signature);
        let (first, first_span) =
            (self.checker.program[id].signature.clone(), self.checker.program[id].span);
        if let Some(&other) = self.body_names.get(&id) {
            if other == first_span {
                self.checker.diagnostics.declared_twice(name.span, other);
                return Err(Reported);
            }
            let message = format!("{} has two bodies", self.checker.quote(name.span));
            let error = self.checker.error(Code::StrayBody, name.span, message);
            return error.label(other, "this is the other").fail();
        }
        let brief =
            written.parameters.is_empty() && written.result.is_none() && written.matching.is_none();
        let forward =
            self.checker.scopes.capsule().is_none() && self.checker.scopes.here().binds(name.name);
        if brief
            && written.kind == first.kind
            && (forward || self.checker.program.heading(id).is_private)
        {
            return Ok(first);
        }
        let signature = self.signature(written, name.span);
        let form = heading.form.as_ref().map(|path| resolve_form(self.checker, path));
        let other_form = matches!(form, Some(Ok(form)) if form != self.checker.program[id].form);
        if other_form || !self.checker.typing().same_signature(&signature, &first) {
            let message = format!(
                "this heading of {} differs from the earlier one",
                self.checker.quote(name.span)
            );
            self.checker
                .error(Code::HeadingsDiffer, name.span, message)
                .label(first_span, "the earlier heading")
                .help(format!(
                    "it must read `{}`",
                    self.checker.types().show_heading(self.checker.text(name.span), &first)
                ));
        } else if self.checker.is_pascal() {
            let message = "after Forward, ISO Pascal repeats only the routine's name";
            self.checker
                .error(Code::HeadingsDiffer, name.span, message)
                .label(first_span, "the parameters and the result type stand here");
        }
        Ok(signature)
    }

    /// Reports the headings of this scope that got no body, where `capsule_body` should have had
    /// it.
    pub(super) fn require_bodies(&self, capsule_body: Option<Span>) {
        let bindings =
            || self.checker.scopes.bindings(self.checker.scopes.here()).map(|(_, binding)| binding);
        for binding in bindings() {
            let missing = match &binding.entity {
                Entity::Routine((id, _)) => !self.body_names.contains_key(id),
                _ => lacks_body(self.checker, binding),
            };
            if !missing {
                continue;
            }
            let (span, name) = (binding.span, self.checker.text(binding.span));
            let is_misnamed = |other: &&Binding| {
                let Entity::Routine((id, _)) = other.entity else { return false };
                self.body_names.get(&id) == Some(&other.span)
                    && misspelling(self.checker.text(other.span), name).is_some()
            };
            if let Some(body) =
                bindings().take(1_000).filter(is_misnamed).map(|other| other.span).min()
            {
                let message = format!("`{name}` has no body, and this one has no earlier heading");
                self.checker
                    .error(Code::MissingBody, body, message)
                    .label(span, "its heading")
                    .fix(format!("did you mean `{name}`?"), body, name);
                continue;
            }
            let message = format!("`{name}` has no body");
            let error = self.checker.error(Code::MissingBody, span, message);
            if let Some(body) = capsule_body {
                error.label(body, "it belongs in here");
            } else if self.checker.scopes.here().kind == ScopeKind::Environment {
                error.help(
                    "give it one in a routine module, and name that module on the command line",
                );
            }
        }
    }
}

fn declared_form(
    resolver: &mut Resolver,
    path: &[Ident],
    signature: &Signature,
    span: Span,
) -> Checked<Type> {
    let form = resolve_form(resolver, path)?;
    let types = resolver.types();
    let wanted = types.signature(form);
    if wanted.as_ref().is_some_and(|wanted| resolver.typing().same_signature(signature, wanted)) {
        return Ok(form);
    }
    let message = format!("this heading does not have the form {}", resolver.show(form));
    let error = resolver.error(Code::WrongForm, span, message);
    let heading = types.show_heading(resolver.text(span), &wanted.ok_or(Reported)?);
    let declared = types.declaration(form).map_or(Span::NOWHERE, |declaration| declaration.span);
    error
        .label(declared, "the form is defined here")
        .help(format!("it must read `{heading}`"))
        .fail()
}
