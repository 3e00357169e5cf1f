//! The declaration parts of blocks, capsules and modules.

use super::bodies::Body;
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
        let (pascal, upcoming) = (self.pascal(), &mut self.here_mut().upcoming);
        let mut expect = |ident: &Ident| _ = upcoming.insert(ident.name, ident.span);
        for declaration in declarations {
            match declaration {
                Declaration::Types(_, all) => all.iter().for_each(|own| expect(&own.0)),
                Declaration::Constants(_, all) => all.iter().for_each(|own| expect(&own.0)),
                Declaration::Routine(routine) if !pascal => expect(&routine.heading.name),
                _ => {}
            }
        }
        let mut bodies = Vec::new();
        for declaration in declarations {
            if self.require_allowed(declaration, part).is_ok() {
                self.declaration(declaration, part, &mut bodies);
                self.expect_uses(declaration, part);
                self.resolve_forward_targets();
            }
        }
        self.here_mut().upcoming = FxHashMap::default();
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

    fn expect_uses(&mut self, declaration: &Declaration, part: &Part) {
        let (names, noun): (Vec<Ident>, _) = match declaration {
            Declaration::Constants(_, all) => (all.iter().map(|own| own.0).collect(), "constant"),
            Declaration::Types(_, all) => (all.iter().map(|own| own.0).collect(), "type"),
            Declaration::Variables(_, groups) | Declaration::Relative(groups) => {
                (groups.iter().flat_map(|group| group.names.clone()).collect(), "variable")
            }
            Declaration::Event(event) if event.name.len() == 1 => (event.name.clone(), "event"),
            _ => return,
        };
        for name in names {
            // An enumeration serves through its values, too.
            let is_enumeration = matches!(self.here().entries.get(&name.name),
                Some(&(Entity::Type(ty), _)) if matches!(*self.types().kind(ty), Kind::Enumeration(_)));
            if !is_enumeration {
                self.expect_use(name.span, noun, part);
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
        if let (Ok(ty), None, Some(_)) = (ty, self.here().capsule, self.here().routine) {
            let text = self.text(name.span);
            self.program.types.note_alias(ty, text);
        }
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
            let error = self.error(
                Code::BadRelative,
                span,
                "a data base object pointer cannot be a relative variable",
            );
            return error
                .help("its object already has a value for each context: declare it with `Var`")
                .fail();
        }
        if self.types().holds_file(ty) {
            return self.fail(
                Code::BadRelative,
                span,
                "a file cannot be a relative variable, since contexts copy them",
            );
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
            follows_changes: false,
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
            Declaration::Labels(span, _) if !matches!(part, Part::Program | Part::Routine) => self
                .fail(
                    Code::MisplacedDeclaration,
                    *span,
                    "labels belong to a routine or to the program",
                ),
            Declaration::Variables(span, _) if capsule => {
                let error = self.error(
                    Code::MisplacedDeclaration,
                    *span,
                    "a capsule has no variables of its own",
                );
                error.help("put them in its `Header`, which each instance has").fail()
            }
            Declaration::Relative(groups) if !matches!(part, Part::Program | Part::Environment) => {
                let place = "relative variables belong to the program or to a declarations module";
                self.fail(Code::MisplacedDeclaration, groups[0].names[0].span, place)
            }
            Declaration::Header(span, _) if !capsule => {
                self.fail(Code::MisplacedDeclaration, *span, "only a capsule has a Header")
            }
            Declaration::CapsuleBody(name, _)
                if matches!(part, Part::Environment | Part::CapsuleSpecification) =>
            {
                self.fail(
                    Code::MisplacedDeclaration,
                    name.span,
                    "a capsule's body cannot stand among headings",
                )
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
                self.error(Code::MisplacedDeclaration, span, format!("this {} part is out of order", self.quote(span))).help(
                    "ISO Pascal has at most one each of Label, Const, Type and Var, in that order, and then the routines",
                );
            }
            reached = reached.max(rank);
        }
    }
}
