//! Modules: programs, environments, libraries and the routine modules that fill them in.

use super::Declarer;
use super::bodies::PendingBody;
use super::parts::Part;
use crate::builder::Heading;
use crate::checker::Nesting;
use crate::diagnostics::{Diagnostics, Reported};
use crate::names::entities::wrong_kind;
use crate::names::lookup::find_ahead;
use crate::names::resolver::Resolver;
use crate::names::tables::{Binding, Entity, ScopeId, ScopeKind};
use crate::tree::{Role, RoutineId};
use crate::types::Signature;
use crate::unit::Unit;
use telos_grammar::ast::ModuleKind;
use telos_grammar::{Code, Ident, Span, ast};

impl<'a> Declarer<'_, 'a> {
    pub(super) fn modules(&mut self, units: &'a [Unit], link: bool) {
        let spans = units.iter().map(|unit| unit.module.span);
        if self.checker.diagnostics.require_few(spans, "modules in this program").is_err() {
            return;
        }
        let mut scopes = Vec::new();
        let mut bodies = Vec::new();
        for unit in units {
            let scope = module_scope(self.checker, unit, &scopes);
            self.checker.scopes.enter(scope);
            scopes.push(scope);
            bodies.extend(self.module(&unit.module));
        }
        // Bodies come last, so that each sees every capsule's whole header.
        bodies.into_iter().for_each(|body| self.routine_body(body));
        require_one_line_of_environments(&self.checker.diagnostics, units);
        // A body that is misnamed, or left out of its module's list, has been reported there.
        let is_reported = |code| self.checker.diagnostics.any_since(0, code);
        let link = link && !is_reported(Code::MissingBody) && !is_reported(Code::StrayBody);
        for (unit, &scope) in units.iter().zip(&scopes) {
            if link && matches!(unit.module.kind, ModuleKind::Declarations { .. }) {
                self.within(scope, |declarer| declarer.require_bodies(None));
            }
        }
    }

    fn module(&mut self, module: &'a ast::Module) -> Vec<PendingBody<'a>> {
        let declarations = &module.declarations;
        match &module.kind {
            ModuleKind::Declarations { .. } => self.declarations(declarations, &Part::Environment),
            ModuleKind::Routines { provides } => {
                let bodies = self.declarations(declarations, &Part::Routines(provides));
                self.require_bodies(None);
                provides
                    .iter()
                    .for_each(|&name| require_provided(self.checker, name, declarations));
                bodies
            }
            ModuleKind::Program { name, files, body } => {
                let routine = declare_main(self.checker, *name);
                let mut bodies = self.declarations(declarations, &Part::Program);
                self.require_bodies(None);
                program_parameters(self.checker, files);
                let scope = self.checker.scopes.current();
                bodies.push(PendingBody::Main { routine, scope, statement: body });
                bodies
            }
        }
    }
}

/// `scopes` are those of the units before this one.
fn module_scope(resolver: &mut Resolver, unit: &Unit, scopes: &[ScopeId]) -> ScopeId {
    let environment = unit.module.environment.zip(unit.environment);
    for &(name, at) in unit.uses.iter().chain(&environment) {
        resolver.record_mention(name.span, &Entity::Library(scopes[at]), Span::NOWHERE);
    }
    let kind = match unit.module.kind {
        ModuleKind::Declarations { .. } => ScopeKind::Environment,
        _ => ScopeKind::Block,
    };
    let parent = unit.environment.map(|at| scopes[at]);
    let imports = unit.uses.iter().map(|&(library, at)| (library.name, scopes[at])).collect();
    resolver.scopes.add_module(unit.module.span, kind, unit.dialect, parent, imports)
}

/// Makes the main program, whose block is the current scope.
fn declare_main(resolver: &mut Resolver, name: Ident) -> RoutineId {
    let signature = Signature::procedure(vec![]);
    let main = resolver.new_routine(name, signature, Role::Main, Heading::default());
    if let Some(first) = resolver.program.set_main(main, resolver.scopes.dialect()) {
        resolver
            .error(Code::ModulesDisagree, name.span, "there can be only one program")
            .label(resolver.program[first].span, "this is the other");
    }
    resolver.scopes.set_routine(main);
    main
}

fn require_provided(resolver: &Resolver, name: Ident, declarations: &[ast::Declaration]) {
    let present = declarations.iter().any(|declaration| match declaration {
        ast::Declaration::Routine(routine) => routine.heading.name.name == name.name,
        ast::Declaration::CapsuleBody(capsule, _) => capsule.name == name.name,
        _ => false,
    });
    let promised =
        resolver.scopes.here().parent.and_then(|parent| resolver.scopes.offered(parent, name.name));
    if let Some(Binding { entity, span, .. }) = promised {
        resolver.record_mention(name.span, entity, *span);
    }
    if !present {
        let message = format!("this module has no body for {}", resolver.quote(name.span));
        let error = resolver.error(Code::MissingBody, name.span, message);
        if let Some(heading) = promised {
            error.label(heading.span, "declared here");
        }
    }
}

fn program_parameters(resolver: &mut Resolver, files: &[Ident]) {
    for (at, &file) in files.iter().enumerate() {
        if let Some(first) = files[..at].iter().find(|first| first.name == file.name) {
            resolver.diagnostics.declared_twice(file.span, first.span);
            continue;
        }
        let standard = ["input", "output"].contains(&resolver.names.text(file.name));
        match find_ahead(resolver, file) {
            Ok(Entity::Variable(id)) if resolver.program.standard_files.contains(&id) => {}
            _ if standard && resolver.is_pascal() => {
                let declared = resolver.scopes.here().get(file.name).map(|binding| binding.span);
                resolver.diagnostics.declared_twice(declared.unwrap_or(file.span), file.span);
            }
            Ok(Entity::Variable(id)) => {
                // ISO leaves the meaning of other parameters open; here they have none.
                if resolver.types().file_element(resolver.program[id].ty).is_some() {
                    resolver.program.add_heading_file(id);
                }
            }
            Ok(other) => _ = wrong_kind::<()>(resolver, file.span, &other, "a variable"),
            Err(Reported) => {}
        }
    }
}

/// The main module must stand in the last of the environments that its routine modules use.
fn require_one_line_of_environments(diagnostics: &Diagnostics, units: &[Unit]) {
    let line = |from: Option<usize>| std::iter::successors(from, |&at| units[at].environment);
    let is_main = |unit: &&Unit| matches!(unit.module.kind, ModuleKind::Program { .. });
    let Some(main) = units.iter().find(is_main) else { return };
    let libraries = units.iter().flat_map(|unit| &unit.uses).map(|&(_, at)| Some(at));
    let known: Vec<usize> = libraries.chain([main.environment]).flat_map(line).collect();
    for unit in units.iter().filter(|unit| matches!(unit.module.kind, ModuleKind::Routines { .. }))
    {
        if let (Some(at), Some(name)) = (unit.environment, unit.module.environment)
            && !known.contains(&at)
        {
            let message = format!(
                "the program's environment does not include {}",
                diagnostics.quote(name.span)
            );
            let help = "a program stands in the last of one line of environments, \
                            each extending the one before";
            diagnostics
                .error(Code::ModulesDisagree, name.span, message)
                .label(
                    main.module.environment.map_or(main.module.span, |name| name.span),
                    "the program",
                )
                .help(help);
        }
    }
}
