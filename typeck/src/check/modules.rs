//! Modules: programs, environments, libraries and the routine modules that fill them in.

use super::bodies::Body;
use super::*;
use telos_grammar::ast::ModuleKind;

/// A module, with the earlier units that its heading names.
pub struct Unit {
    pub module: ast::Module,
    pub dialect: Dialect,
    pub environment: Option<usize>,
    pub uses: Vec<(Ident, usize)>,
}

impl<'a> Checker<'a> {
    pub fn modules(&mut self, units: &'a [Unit], link: bool) {
        if self
            .require_few(units.iter().map(|own| own.module.span), "modules in this program")
            .is_err()
        {
            return;
        }
        let mut scopes = Vec::new();
        let mut bodies = Vec::new();
        for unit in units {
            self.dialect = unit.dialect;
            let standard = if self.pascal() { ScopeId::PASCAL } else { ScopeId::TELOS };
            let environment = unit.module.environment.zip(unit.environment);
            for &(name, at) in unit.uses.iter().chain(&environment) {
                self.repeat(name.span, &Entity::Library(scopes[at]), Span::NOWHERE);
            }
            self.scope = self.add_scope(Scope {
                parent: Some(unit.environment.map_or(standard, |at| scopes[at])),
                imports: unit
                    .uses
                    .iter()
                    .map(|&(library, at)| (library.name, scopes[at]))
                    .collect(),
                name: unit.module.span,
                environment: matches!(unit.module.kind, ModuleKind::Declarations { .. }),
                ..Scope::default()
            });
            scopes.push(self.scope);
            bodies.push(self.module(&unit.module));
        }
        // Bodies come last, so that each sees every capsule's whole header.
        for (unit, bodies) in units.iter().zip(bodies) {
            self.dialect = unit.dialect;
            bodies.into_iter().for_each(|body| self.routine_body(body));
        }
        self.require_one_line_of_environments(units);
        // A body that is misnamed, or left out of its module's list, has been reported there.
        let misplaced = |own: &Diagnostic| matches!(own.code, Code::MissingBody | Code::StrayBody);
        let link = link && !self.diagnostics.get_mut().iter().any(misplaced);
        for (unit, &scope) in units.iter().zip(&scopes) {
            if link && matches!(unit.module.kind, ModuleKind::Declarations { .. }) {
                self.within(scope, |this| this.require_bodies());
            }
        }
    }

    fn module(&mut self, module: &'a ast::Module) -> Vec<Body<'a>> {
        let declarations = &module.declarations;
        match &module.kind {
            ModuleKind::Declarations { .. } => {
                self.declarations(declarations, &declarations::Part::Environment)
            }
            ModuleKind::Routines { provides } => {
                let bodies =
                    self.declarations(declarations, &declarations::Part::Routines(provides));
                self.require_bodies();
                provides.iter().for_each(|&name| self.require_provided(name, declarations));
                bodies
            }
            ModuleKind::Program { name, files, body } => {
                let main = self.new_routine(*name, routines::plain_signature(), Role::Main);
                if let Some(first) = self.program.main.replace(main) {
                    self.error(Code::ModulesDisagree, name.span, "there can be only one program")
                        .label(self.program[first].span, "this is the other");
                }
                self.program.dialect = self.dialect;
                self.here_mut().routine = Some(main);
                let mut bodies = self.declarations(declarations, &declarations::Part::Program);
                self.require_bodies();
                self.program_parameters(files);
                bodies.push(Body::Main { routine: main, scope: self.scope, statement: body });
                bodies
            }
        }
    }

    fn require_provided(&self, name: Ident, declarations: &[ast::Declaration]) {
        let present = declarations.iter().any(|declaration| match declaration {
            ast::Declaration::Routine(routine) => routine.heading.name.name == name.name,
            ast::Declaration::CapsuleBody(capsule, _) => capsule.name == name.name,
            _ => false,
        });
        let promised = self.here().parent.and_then(|parent| self.offered(parent, name.name));
        if let Some((entity, declared)) = promised {
            self.repeat(name.span, entity, *declared);
        }
        if !present {
            let error = self.error(
                Code::MissingBody,
                name.span,
                format!("this module has no body for {}", self.quote(name.span)),
            );
            if let Some(&(_, heading)) = promised {
                error.label(heading, "declared here");
            }
        }
    }

    fn program_parameters(&mut self, files: &[Ident]) {
        for (at, &file) in files.iter().enumerate() {
            if let Some(first) = files[..at].iter().find(|first| first.name == file.name) {
                self.declared_twice(file.span, first.span);
                continue;
            }
            let standard = ["input", "output"].contains(&self.names.text(file.name));
            match self.find_ahead(file) {
                Ok(Entity::Variable(id)) if self.program.standard_files.contains(&id) => {}
                _ if standard && self.pascal() => {
                    let own = self.here().entries.get(&file.name).map(|&(_, span)| span);
                    self.declared_twice(own.unwrap_or(file.span), file.span);
                }
                Ok(Entity::Variable(id)) => {
                    // ISO leaves the meaning of other parameters open; here they have none.
                    if self.types().file_element(self.program[id].ty).is_some() {
                        self.program.heading_files.push(id);
                    }
                }
                Ok(other) => _ = self.is_not::<()>(file.span, &other, "a variable"),
                Err(Reported) => {}
            }
        }
    }

    /// The main module must stand in the last of the environments that its routine modules use.
    fn require_one_line_of_environments(&self, units: &[Unit]) {
        let line = |from: Option<usize>| std::iter::successors(from, |&at| units[at].environment);
        let is_main = |unit: &&Unit| matches!(unit.module.kind, ModuleKind::Program { .. });
        let Some(main) = units.iter().find(is_main) else { return };
        let libraries = units.iter().flat_map(|unit| &unit.uses).map(|&(_, at)| Some(at));
        let known: Vec<usize> = libraries.chain([main.environment]).flat_map(line).collect();
        for unit in
            units.iter().filter(|unit| matches!(unit.module.kind, ModuleKind::Routines { .. }))
        {
            if let (Some(at), Some(name)) = (unit.environment, unit.module.environment)
                && !known.contains(&at)
            {
                let message =
                    format!("the program's environment does not include {}", self.quote(name.span));
                let help = "a program stands in the last of one line of environments, \
                            each extending the one before";
                self.error(Code::ModulesDisagree, name.span, message)
                    .label(
                        main.module.environment.map_or(main.module.span, |own| own.span),
                        "the program",
                    )
                    .help(help);
            }
        }
    }
}
