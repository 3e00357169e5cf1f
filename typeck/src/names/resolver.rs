//! All that has been declared, seen from the current scope.

use super::tables::{
    Capsules, Entity, Lookup, Namespace, Referent, Requirements, Resolution, Resolutions, Scopes,
    UnknownNames,
};
use crate::builder::{Builder, Heading};
use crate::diagnostics::{Checked, Diagnostics, Report, show_type};
use crate::tree::{Expr, Role, Routine, RoutineId, Stmt};
use crate::types::{DeclarationId, Kind, Mode, Parameter, Signature, Type, Types};
use crate::typing::{Places, Typing};
use telos_grammar::{Code, Diagnostic, Dialect, Ident, Names, Sources, Span};

/// The owners that every rule about names and types draws on. It cannot check syntax.
pub struct Resolver<'a> {
    pub diagnostics: Diagnostics<'a>,
    pub names: &'a mut Names,
    pub program: Builder,
    pub scopes: Scopes,
    pub capsules: Capsules,
    pub requirements: Requirements,
    pub(super) unknown_names: UnknownNames,
    resolutions: Resolutions,
}

impl<'a> Resolver<'a> {
    pub fn new(sources: &'a Sources, names: &'a mut Names) -> Resolver<'a> {
        Resolver {
            diagnostics: Diagnostics::new(sources),
            program: Builder::new(Types::new(names)),
            names,
            scopes: Scopes::new(),
            capsules: Capsules::default(),
            requirements: Requirements::default(),
            unknown_names: UnknownNames::default(),
            resolutions: Resolutions::with_capacity(expected_names(sources)),
        }
    }

    pub fn types(&self) -> &Types {
        &self.program.types
    }

    pub fn typing(&self) -> Typing<'_> {
        Typing::new(&self.program, self.scopes.dialect())
    }

    pub fn places(&self) -> Places<'_> {
        Places::new(&self.program)
    }

    pub fn is_pascal(&self) -> bool {
        self.scopes.dialect() == Dialect::Pascal
    }

    /// The routine whose block this is, unless it is the main program.
    pub fn enclosing_routine(&self) -> Option<RoutineId> {
        self.scopes.routine().filter(|&routine| !matches!(self.program[routine].role, Role::Main))
    }

    /// The routine whose block this is and those around it, from the inside out.
    pub fn routines_around(&self) -> impl Iterator<Item = RoutineId> {
        self.program.lineage(self.scopes.routine())
    }
}

// Making items that belong to the current scope.
impl Resolver<'_> {
    /// Without a `name`, it is called what is written at `span`.
    pub fn new_type(&mut self, name: Option<Ident>, span: Span, kind: Kind) -> Type {
        let span = name.map_or(span, |name| name.span);
        let id = self.new_declaration(span);
        let ty = self.types().instance(id, self.scopes.type_parameters());
        self.program.types_mut().define(ty, kind);
        ty
    }

    pub fn new_declaration(&mut self, span: Span) -> DeclarationId {
        let (name, local) = (self.diagnostics.excerpt(span), self.enclosing_routine().is_some());
        self.program.types_mut().declare(name, span, self.scopes.capsule(), local)
    }

    pub fn new_routine(
        &mut self,
        name: Ident,
        signature: Signature,
        role: Role,
        heading: Heading,
    ) -> RoutineId {
        let routine = Routine {
            name: self.diagnostics.excerpt(name.span),
            span: name.span,
            end: name.span,
            role,
            signature,
            form: Type::ERROR,
            parent: self.enclosing_routine(),
            capsule: self.scopes.capsule(),
            arity: self.types().items(self.scopes.type_parameters()).len(),
            parameters: vec![],
            locals: vec![],
            body: Stmt::default(),
            entry: None,
            exit: None,
            is_host: false,
            is_standard: false,
        };
        self.program.add_routine(routine, heading)
    }

    pub fn implicit_parameter(&mut self, spelling: &str, mode: Mode, ty: Type) -> Parameter {
        let name = self.names.intern(spelling);
        Parameter { name, spelling: spelling.into(), span: Span::NOWHERE, mode, ty, grouped: false }
    }
}

// Refusing.
impl<'a> Resolver<'a> {
    pub fn error(&self, code: Code, span: Span, message: impl Into<String>) -> Report<'_> {
        self.diagnostics.error(code, span, message)
    }

    pub fn fail<T>(&self, code: Code, span: Span, message: impl Into<String>) -> Checked<T> {
        self.diagnostics.fail(code, span, message)
    }

    /// Refuses an expression whose type is not the `wanted` sort.
    pub fn expected<T>(&self, wanted: &str, found: &Expr) -> Checked<T> {
        let message = format!("expected {wanted}, found {}", self.show(found.ty));
        self.error(Code::TypeMismatch, found.span, message)
            .label(self.program.declaration_of(found), "declared here")
            .fail()
    }

    pub fn only_in_telos(&self, span: Span, what: &str) -> Checked<()> {
        if self.is_pascal() {
            let error = self.error(Code::NotPascal, span, format!("ISO Pascal has no {what}"));
            return error.help("TELOS has: name the file `.tel`").fail();
        }
        Ok(())
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.diagnostics.text(span)
    }

    pub fn quote(&self, span: Span) -> String {
        self.diagnostics.quote(span)
    }

    pub fn show(&self, ty: Type) -> String {
        show_type(self.types(), ty)
    }

    /// Removes the errors, with one left for each unknown name.
    pub fn take_errors(&mut self) -> Vec<Diagnostic> {
        let errors = self.diagnostics.take();
        self.unknown_names.merge(errors, &self.resolutions.all(), self.diagnostics.sources())
    }
}

// Recording what names resolve to.
impl Resolver<'_> {
    pub fn resolutions(&self) -> &Resolutions {
        &self.resolutions
    }

    pub fn record_lookup(&self, name: Ident, namespace: Namespace) {
        let viewpoint = self.scopes.viewpoint();
        self.resolutions.add_lookup(Lookup { span: name.span, namespace, viewpoint });
    }

    /// `bound` is the span of the entity's binding.
    pub fn record_use(&self, name: Ident, entity: &Entity, bound: Span) {
        self.record_name(name.span, self.declared(entity, bound), Referent::Entity(entity.clone()));
    }

    /// Records a field or a parameter, used or declared.
    pub fn record_typed(&self, span: Span, declared: Span, ty: Type) {
        self.record_name(span, declared, Referent::Typed(ty));
    }

    /// Records a declaration, or a name that only repeats one.
    pub fn record_mention(&self, span: Span, entity: &Entity, bound: Span) {
        let (declared, scope) = (self.declared(entity, bound), self.scopes.current());
        let referent = Referent::Entity(entity.clone());
        self.resolutions.add(Resolution { span, declared, is_use: false, scope, referent });
    }

    fn record_name(&self, span: Span, declared: Span, referent: Referent) {
        let is_named = |routine: RoutineId| self.program[routine].span == declared;
        let is_use = span != declared && !self.routines_around().take(16).any(is_named);
        let scope = self.scopes.current();
        self.resolutions.add(Resolution { span, declared, is_use, scope, referent });
    }

    /// Where an entity is declared. Its binding may not say, if the checker itself put it there.
    pub fn declared(&self, entity: &Entity, bound: Span) -> Span {
        match *entity {
            Entity::Variable(id) => self.program[id].span,
            Entity::Routine((id, _)) => self.program[id].span,
            Entity::Event((id, _)) => self.program[id].span,
            Entity::Library(scope) => self.scopes[scope].name,
            Entity::Type(ty) if bound == Span::NOWHERE => {
                self.types().declaration(ty).map_or(bound, |declaration| declaration.span)
            }
            _ => bound,
        }
    }
}

/// About how many names the sources hold. The logs start so long, since growing them would cost a
/// twentieth of the check.
pub fn expected_names(sources: &Sources) -> usize {
    const BYTES_PER_NAME: usize = 8;
    sources.files().last().map_or(0, |last| last.end() as usize) / BYTES_PER_NAME
}
