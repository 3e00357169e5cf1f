//! The declaration parts of blocks, capsules and modules.

use super::Declarer;
use super::bodies::PendingBody;
use super::parts::{Part, require_allowed, require_iso_order};
use crate::checker::Nesting;
use crate::diagnostics::Checked;
use crate::events::declarations::declare_event;
use crate::events::entry_exit::{check_entry_exit_heading, declare_entry_exit_event};
use crate::expressions::constants::check_constant;
use crate::names::lookup::declare;
use crate::names::resolver::Resolver;
use crate::names::tables::{Entity, Scopes};
use crate::statements::labels::declare_label;
use crate::tree::VariableKind;
use crate::types::{Kind, ReferenceKind, Type};
use telos_grammar::ast::Declaration;
use telos_grammar::{Code, Dialect, Ident, Span, ast};

impl<'a> Declarer<'_, 'a> {
    /// Declares everything in the current scope, and gives the bodies that are left to check.
    pub(super) fn declarations(
        &mut self,
        declarations: &'a [Declaration],
        part: &Part,
    ) -> Vec<PendingBody<'a>> {
        if self.checker.is_pascal() {
            require_iso_order(&self.checker.diagnostics, declarations);
        }
        signal_moment(&mut self.checker.scopes, declarations);
        let mut bodies = Vec::new();
        for declaration in declarations {
            if require_allowed(&self.checker.diagnostics, declaration, part).is_ok() {
                self.declaration(declaration, part, &mut bodies);
                self.resolve_forward_references();
            }
        }
        self.checker.scopes.clear_upcoming();
        self.resolve_forward_references();
        if !matches!(part, Part::CapsuleSpecification | Part::CapsuleBody) {
            for (path, scope) in std::mem::take(&mut self.entry_exit_events) {
                let _ =
                    self.within(scope, |declarer| declare_entry_exit_event(declarer.checker, path));
            }
        }
        bodies
    }

    fn declaration(
        &mut self,
        declaration: &'a Declaration,
        part: &Part,
        bodies: &mut Vec<PendingBody<'a>>,
    ) {
        match declaration {
            Declaration::Labels(_, labels) => {
                labels.iter().for_each(|&label| declare_label(self.checker, label))
            }
            Declaration::Constants(_, constants) => {
                for (name, value) in constants {
                    let constant = check_constant(self.checker, value)
                        .map(|(value, ty)| Entity::Constant(value, ty));
                    declare(self.checker, *name, constant.unwrap_or(Entity::Error));
                }
            }
            Declaration::Types(_, types) => {
                types.iter().for_each(|(name, definition)| self.definition(*name, definition));
            }
            Declaration::Variables(_, groups) => self.variable_groups(groups, VariableKind::Plain),
            Declaration::Relative(groups) => self.variable_groups(groups, VariableKind::Relative),
            Declaration::Event(event) if let [name] = event.name[..] => {
                let parameters = self.parameters(&event.parameters);
                declare_event(self.checker, name, event.kind, parameters);
            }
            Declaration::Event(event) => {
                check_entry_exit_heading(&self.checker.diagnostics, event);
                self.entry_exit_events.push((&event.name, self.checker.scopes.current()));
            }
            Declaration::Routine(routine) => bodies.extend(self.declare_routine(routine, part)),
            Declaration::Header(_, fields) => self.header(fields),
            Declaration::CapsuleBody(name, declarations) => {
                let body = self
                    .nested(name.span, |declarer| declarer.capsule_body(*name, declarations, part));
                bodies.extend(body.unwrap_or_default());
            }
        }
    }

    fn definition(&mut self, name: Ident, definition: &'a ast::Definition) {
        let ty = match definition {
            ast::Definition::Type(ty) => self.denoter(ty, Some(name)),
            ast::Definition::Form(signature) => {
                let form = self.checker.new_type(Some(name), name.span, Kind::Error);
                let signature = self.signature(signature, name.span);
                self.checker.program.types_mut().define(form, Kind::Form(signature));
                Ok(form)
            }
            ast::Definition::Capsule(capsule) => {
                let _ = self.nested(name.span, |declarer| {
                    declarer.capsule_specification(name, capsule);
                    Ok(())
                });
                return;
            }
        };
        declare(self.checker, name, ty.map_or(Entity::Error, Entity::Type));
        if let (Ok(ty), None, Some(_)) =
            (ty, self.checker.scopes.capsule(), self.checker.scopes.routine())
        {
            let text = self.checker.text(name.span);
            self.checker.program.types_mut().note_alias(ty, text);
        }
    }

    fn variable_groups(&mut self, groups: &'a [ast::Variables], kind: VariableKind) {
        for group in groups {
            let mut ty = self.denoter(&group.ty, None);
            if let (VariableKind::Relative, Ok(relative)) = (kind, ty) {
                ty = require_relative(self.checker, relative, group.ty.span).map(|()| relative);
            }
            for &name in &group.names {
                let owner = self.checker.scopes.routine().filter(|_| kind == VariableKind::Plain);
                let spelling = self.checker.text(name.span);
                let variable = ty.map(|ty| {
                    self.checker.program.add_variable(spelling, name.span, ty, kind, owner)
                });
                declare(self.checker, name, variable.map_or(Entity::Error, Entity::Variable));
            }
        }
    }
}

/// Tells the current scope which constants, types and routines it is going to declare.
fn signal_moment(scopes: &mut Scopes, declarations: &[Declaration]) {
    for declaration in declarations {
        match declaration {
            Declaration::Types(_, types) => {
                types.iter().for_each(|&(name, _)| scopes.add_upcoming(name))
            }
            Declaration::Constants(_, constants) => {
                constants.iter().for_each(|&(name, _)| scopes.add_upcoming(name))
            }
            Declaration::Routine(routine) if scopes.dialect() == Dialect::Telos => {
                scopes.add_upcoming(routine.heading.name)
            }
            _ => {}
        }
    }
}

fn require_relative(resolver: &Resolver, ty: Type, span: Span) -> Checked<()> {
    if resolver.types().reference_kind(ty) == Some(ReferenceKind::Object) {
        let message = "a data base object pointer cannot be a relative variable";
        let error = resolver.error(Code::BadRelative, span, message);
        return error
            .help("its object already has a value for each context: declare it with `Var`")
            .fail();
    }
    if resolver.types().holds_file(ty) {
        let message = "a file cannot be a relative variable, since contexts copy them";
        return resolver.fail(Code::BadRelative, span, message);
    }
    Ok(())
}
