//! The declarations inside capsules.

use super::Declarer;
use super::bodies::PendingBody;
use super::parts::{Part, earlier_declaration};
use crate::capsules::bodies::open_capsule_body;
use crate::capsules::instances::check_deferred_instances;
use crate::capsules::operations::usual_signature;
use crate::capsules::specifications::{declare_capsule, define_header, finish_specification};
use crate::checker::Nesting;
use crate::diagnostics::Checked;
use crate::names::lookup::declare;
use crate::names::tables::{Capsule, Entity, Requirement};
use crate::names::type_names::resolve_form;
use crate::tree::operator_routine;
use crate::types::Type;
use std::rc::Rc;
use telos_grammar::{Code, Ident, Span, ast};

impl<'a> Declarer<'_, 'a> {
    pub(super) fn capsule_specification(&mut self, name: Ident, capsule: &'a ast::Capsule) {
        let id = declare_capsule(self.checker, name, capsule);
        let Capsule { specification, ref parameters, .. } = self.checker.capsules[id];
        let parameters: Vec<_> =
            capsule.parameters.iter().zip(parameters.iter().copied()).collect();
        self.within(specification, |declarer| {
            for &(&(name, _), ty) in &parameters {
                declare(declarer.checker, name, Entity::Type(ty));
            }
            for &((_, required), ty) in &parameters {
                declarer.declare_requirements(ty, required);
            }
            declarer.declarations(&capsule.declarations, &Part::CapsuleSpecification);
            finish_specification(declarer.checker, id, &capsule.exports);
        });
        check_deferred_instances(self.checker, id);
    }

    pub(super) fn header(&mut self, fields: &'a ast::Fields) {
        let capsule = self.checker.scopes.capsule().expect("a header is allowed only in a capsule");
        if let Some(variants) = &fields.variants {
            let message = "a capsule's header cannot have variants";
            self.checker.error(Code::BadHeader, variants.tag_type[0].span, message);
        }
        let mut header =
            self.checker.types().record(capsule).expect("a capsule is a record").clone();
        let known = header.fields.len();
        self.add_fields(&mut header, fields, None);
        define_header(self.checker, capsule, header, known);
    }

    pub(super) fn capsule_body(
        &mut self,
        name: Ident,
        declarations: &'a [ast::Declaration],
        part: &Part,
    ) -> Checked<Vec<PendingBody<'a>>> {
        let promised = earlier_declaration(&self.checker.scopes, name, part);
        let scope = open_capsule_body(self.checker, name, promised)?;
        Ok(self.within(scope, |declarer| {
            let bodies = declarer.declarations(declarations, &Part::CapsuleBody);
            declarer.require_bodies(Some(name.span));
            bodies
        }))
    }
}

impl<'a> Declarer<'_, 'a> {
    fn declare_requirements(&mut self, parameter: Type, written: &'a [ast::Requirement]) {
        let span = self
            .checker
            .types()
            .declaration(parameter)
            .map_or(Span::NOWHERE, |declared| declared.span);
        let mut requirements = Vec::new();
        for requirement in written {
            let mut named_form = None;
            let (name, signature, span) = match requirement {
                ast::Requirement::Assignment => ("assign", None, span),
                ast::Requirement::Operator(operator, span) => match operator_routine(*operator) {
                    Some(name) => (name, None, *span),
                    None => {
                        let message = format!("`{}` cannot be required of a type", operator.text());
                        self.checker.error(Code::BadOperands, *span, message);
                        continue;
                    }
                },
                ast::Requirement::Routine(name, form) => {
                    (self.checker.text(name.span), Some(self.signature(form, name.span)), name.span)
                }
                ast::Requirement::NamedForm(name, path) => {
                    let Ok(form) = resolve_form(self.checker, path) else { continue };
                    named_form = Some(form);
                    (self.checker.text(name.span), self.checker.types().signature(form), name.span)
                }
            };
            let name: Rc<str> = name.to_ascii_lowercase().into();
            let usual = usual_signature(self.checker.types(), &name, parameter);
            if let Some(signature) = signature.or(usual) {
                requirements.push(Requirement { name, signature, form: named_form, span });
            }
        }
        self.checker.requirements.set(parameter, requirements);
    }
}
