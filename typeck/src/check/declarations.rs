//! The declaration parts of blocks, capsules and modules.

use super::routines::Body;
use super::*;
use telos_grammar::ast::Declaration;

/// Where declarations stand, which decides the kinds allowed.
pub enum Part<'a> {
    Program,
    Routine,
    Environment,
    /// A routine module, with the names that its heading lists.
    Routines(&'a [Ident]),
    CapsuleSpecification,
    CapsuleBody,
}

impl<'a> Checker<'a> {
    /// Declares everything in the current scope, and gives the bodies that are left to check.
    pub fn declarations(&mut self, declarations: &'a [Declaration], part: &Part) -> Vec<Body<'a>> {
        if self.pascal() {
            self.require_iso_order(declarations);
        }
        let upcoming = declarations.iter().flat_map(|declaration| match declaration {
            Declaration::Types(_, types) => types.iter().map(|(ident, _)| ident.name).collect(),
            Declaration::Routine(routine) if !self.pascal() => vec![routine.heading.name.name],
            _ => vec![],
        });
        self.here_mut().upcoming = upcoming.collect();
        let mut bodies = Vec::new();
        for declaration in declarations {
            if self.require_allowed(declaration, part).is_ok() {
                self.declaration(declaration, part, &mut bodies);
                self.resolve_forward_targets();
            }
        }
        self.here_mut().upcoming.clear();
        self.resolve_forward_targets();
        if !matches!(part, Part::CapsuleSpecification | Part::CapsuleBody) {
            self.resolve_watchers();
        }
        bodies
    }

    fn declaration(
        &mut self,
        declaration: &'a Declaration,
        part: &Part,
        bodies: &mut Vec<Body<'a>>,
    ) {
        match declaration {
            Declaration::Labels(_, labels) => {
                labels.iter().for_each(|&label| self.declare_label(label))
            }
            Declaration::Constants(_, constants) => {
                for (name, value) in constants {
                    let constant = self.constant(value);
                    self.declare(
                        *name,
                        constant.map_or(Entity::Error, |(value, ty)| Entity::Constant(value, ty)),
                    );
                }
            }
            Declaration::Types(_, types) => {
                types.iter().for_each(|(name, definition)| self.definition(*name, definition));
            }
            Declaration::Variables(_, groups) => self.variable_groups(groups, VariableKind::Plain),
            Declaration::Relative(groups) => self.variable_groups(groups, VariableKind::Relative),
            Declaration::Event(event) => self.declare_event(event),
            Declaration::Routine(routine) => bodies.extend(self.declare_routine(routine, part)),
            Declaration::Header(_, fields) => self.header(fields),
            Declaration::CapsuleBody(name, declarations) => {
                let body =
                    self.nested(name.span, |this| this.capsule_body(*name, declarations, part));
                bodies.extend(body.unwrap_or_default());
            }
        }
    }

    fn definition(&mut self, name: Ident, definition: &'a ast::Definition) {
        let ty = match definition {
            ast::Definition::Type(ty) => self.denoter(ty, Some(name)),
            ast::Definition::Form(signature) => {
                let form = self.new_type(Some(name), name.span, Kind::Error);
                let signature = self.signature(signature, name.span);
                self.program.types.define(form, Kind::Form(signature));
                Ok(form)
            }
            ast::Definition::Capsule(capsule) => {
                let _ = self.nested(name.span, |this| {
                    this.capsule_specification(name, capsule);
                    Ok(())
                });
                return;
            }
        };
        self.declare(name, ty.map_or(Entity::Error, Entity::Type));
    }

    fn variable_groups(&mut self, groups: &'a [ast::Variables], kind: VariableKind) {
        for group in groups {
            let mut ty = self.denoter(&group.ty, None);
            if let (VariableKind::Relative, Ok(relative)) = (kind, ty) {
                ty = self.require_relative(relative, group.ty.span).map(|()| relative);
            }
            for &name in &group.names {
                let owner = self.here().routine.filter(|_| kind == VariableKind::Plain);
                let variable = ty
                    .map(|ty| self.new_variable(self.text(name.span), name.span, ty, kind, owner));
                self.declare(name, variable.map_or(Entity::Error, Entity::Variable));
            }
        }
    }

    fn require_relative(&self, ty: Type, span: Span) -> Checked<()> {
        if self.types().reference_kind(ty) == Some(ReferenceKind::Object) {
            let error =
                self.error(span, "a data base object pointer cannot be a relative variable");
            return error
                .help("its object already has a value for each context: declare it with `Var`")
                .fail();
        }
        if self.types().holds_file(ty) {
            return self
                .fail(span, "a file cannot be a relative variable, since contexts copy them");
        }
        Ok(())
    }

    pub fn new_variable(
        &mut self,
        name: &str,
        span: Span,
        ty: Type,
        kind: VariableKind,
        owner: Option<RoutineId>,
    ) -> VariableId {
        let id = VariableId(self.program.variables.len() as u32);
        let variable = Variable {
            name: name.into(),
            span,
            ty,
            owner,
            kind,
            captured: false,
            addressed: false,
            weight: 0,
        };
        self.program.variables.push(variable);
        self.variables.push(access::Notes::default());
        match (owner, kind) {
            (None, _) => self.program.globals.push(id),
            (Some(owner), VariableKind::Plain) => self.program[owner].locals.push(id),
            _ => {}
        }
        id
    }

    fn require_allowed(&self, declaration: &Declaration, part: &Part) -> Checked<()> {
        let capsule = matches!(part, Part::CapsuleSpecification | Part::CapsuleBody);
        match declaration {
            Declaration::Labels(span, _) if !matches!(part, Part::Program | Part::Routine) => {
                self.fail(*span, "labels belong to a routine or to the program")
            }
            Declaration::Variables(span, _) if capsule => {
                let error = self.error(*span, "a capsule has no variables of its own");
                error.help("put them in its `Header`, which each instance has").fail()
            }
            Declaration::Relative(groups) if !matches!(part, Part::Program | Part::Environment) => {
                let place = "relative variables belong to the program or to a declarations module";
                self.fail(groups[0].names[0].span, place)
            }
            Declaration::Header(span, _) if !capsule => {
                self.fail(*span, "only a capsule has a Header")
            }
            Declaration::CapsuleBody(name, _)
                if matches!(part, Part::Environment | Part::CapsuleSpecification) =>
            {
                self.fail(name.span, "a capsule's body cannot stand among headings")
            }
            _ => Ok(()),
        }
    }

    fn require_iso_order(&self, declarations: &[Declaration]) {
        const ROUTINES: u8 = 5;
        let mut reached = 0;
        for declaration in declarations {
            let (rank, span) = match declaration {
                Declaration::Labels(span, _) => (1, *span),
                Declaration::Constants(span, _) => (2, *span),
                Declaration::Types(span, _) => (3, *span),
                Declaration::Variables(span, _) => (4, *span),
                _ => (ROUTINES, Span::NOWHERE),
            };
            if rank <= reached && rank != ROUTINES {
                self.error(span, format!("this {} part is out of order", self.quote(span))).help(
                    "ISO Pascal has at most one each of Label, Const, Type and Var, in that order, and then the routines",
                );
            }
            reached = reached.max(rank);
        }
    }
}
