//! Scopes, and what names mean in them.

use super::*;
use crate::Standard;
use crate::types::TypeList;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ScopeId(usize);

impl ScopeId {
    pub const PASCAL: ScopeId = ScopeId(0);
    pub const TELOS: ScopeId = ScopeId(1);
}

#[derive(Clone)]
pub enum Entity {
    /// Something whose declaration was refused.
    Error,
    Constant(Constant, Type),
    Type(Type),
    /// A generic capsule that awaits its own arguments, with those of the capsules around it.
    Generic(DeclarationId, TypeList),
    Variable(VariableId),
    /// A bound of a conformant array: the parameter, the dimension, and which bound.
    Bound(VariableId, usize, Standard),
    Routine(Instance<RoutineId>),
    Required(Type, Rc<str>),
    Event(Instance<EventId>),
    Standard(Standard),
    Label(LabelId),
    Library(ScopeId),
}

#[derive(Default)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    pub entries: FxHashMap<Name, (Entity, Span)>,
    pub numbered_labels: FxHashMap<i64, LabelId>,
    /// The libraries that a module uses.
    pub imports: Vec<(Name, ScopeId)>,
    /// The types and routines that this scope has yet to declare.
    pub upcoming: FxHashMap<Name, Span>,
    /// Outer names that have been used here, which Pascal forbids declaring afterwards.
    pub borrowed: FxHashMap<Name, Span>,
    /// The subject of a With statement, whose members are names here.
    pub with: Option<Box<Expr>>,
    /// The routine whose block this is or stands in.
    pub routine: Option<RoutineId>,
    pub capsule: Option<Type>,
    /// The type parameters of the capsules around.
    pub parameters: TypeList,
    /// Whether it belongs to a declarations module.
    pub environment: bool,
    pub capsule_body: bool,
    /// The name of the module that it is the scope of.
    pub name: Span,
}

/// What a name was found to be.
pub enum Found {
    Entity(Entity),
    /// A member of the subject of a With statement.
    Member(Expr),
}

impl Checker<'_> {
    pub fn here(&self) -> &Scope {
        &self.scopes[self.scope.0]
    }

    pub fn here_mut(&mut self) -> &mut Scope {
        &mut self.scopes[self.scope.0]
    }

    pub fn scope(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0]
    }

    pub fn add_scope(&mut self, scope: Scope) -> ScopeId {
        self.scopes.push(scope);
        ScopeId(self.scopes.len() - 1)
    }

    pub fn child_scope(&mut self, adjust: impl FnOnce(&mut Scope)) -> ScopeId {
        let Scope { routine, capsule, parameters, .. } = *self.here();
        let mut scope =
            Scope { parent: Some(self.scope), routine, capsule, parameters, ..Scope::default() };
        adjust(&mut scope);
        self.add_scope(scope)
    }

    pub fn within<T>(&mut self, scope: ScopeId, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = check(self);
        self.scope = outer;
        result
    }

    /// Checks something in a scope of its own, which ends there unless anything still refers to it.
    pub fn in_child_scope<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.child_scope(|_| {});
        let result = self.within(scope, check);
        if self.scopes.len() == scope.0 + 1 && self.forward.is_empty() && self.watchers.is_empty() {
            self.scopes.pop();
        }
        result
    }

    pub fn outward(&self, from: ScopeId) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(self.scope(from)), |scope| Some(self.scope(scope.parent?)))
    }

    /// The names that a declarations module gives its users: its own, and those it extends.
    pub fn offered(&self, module: ScopeId, name: Name) -> Option<&(Entity, Span)> {
        let mut modules = self.outward(module).take_while(|scope| scope.environment);
        modules.find_map(|scope| scope.entries.get(&name))
    }

    pub fn declare(&mut self, ident: Ident, entity: Entity) {
        self.here_mut().upcoming.remove(&ident.name);
        self.repeat(ident.span, &entity, ident.span);
        let earlier = self.here().entries.get(&ident.name);
        if let Some(&(_, first)) = earlier.or_else(|| self.offered(self.scope, ident.name)) {
            self.declared_twice(ident.span, first);
            return;
        }
        if let Some(&used) = self.here().borrowed.get(&ident.name) {
            self.used_before_declaration(used, ident.span);
        }
        self.here_mut().entries.insert(ident.name, (entity, ident.span));
    }

    pub fn declared_twice(&self, second: Span, first: Span) {
        self.error(
            Code::DeclaredTwice,
            second,
            format!("{} is declared twice", self.quote(second)),
        )
        .label(first, "first declared here");
    }

    pub fn used_before_declaration(&self, used: Span, declared: Span) -> Report<'_> {
        self.error(
            Code::UsedBeforeDeclaration,
            used,
            format!("{} is used before its declaration", self.quote(used)),
        )
        .label(declared, "declared here")
        .help("move the declaration up; routines that call each other need a `Forward` heading")
    }

    pub fn find(&mut self, ident: Ident) -> Checked<Found> {
        self.offer(ident, || self.visible_names());
        let mut later = None;
        let mut next = Some(self.scope);
        while let Some(id) = next {
            let scope = self.scope(id);
            next = scope.parent;
            if let Some(subject) = &scope.with {
                if self.has_member(subject, ident.name) {
                    return Ok(Found::Member(Expr { span: ident.span, ..Expr::clone(subject) }));
                }
                continue;
            }
            match scope.entries.get(&ident.name) {
                Some(&(_, declared)) if self.comes_after(declared, ident.span) => {
                    later = later.or(Some(declared));
                    if self.pascal() {
                        break;
                    }
                }
                Some((Entity::Error, _)) => return Err(Reported),
                Some((entity, declared)) => {
                    self.refer_to(ident, entity, *declared);
                    return Ok(Found::Entity(entity.clone()));
                }
                None => {}
            }
            if let Some(entity) = self.imported(scope, ident)? {
                return Ok(Found::Entity(entity));
            }
            if self.pascal() {
                self.scopes[id.0].borrowed.entry(ident.name).or_insert(ident.span);
            }
        }
        if let Some(declared) = later {
            return self.used_before_declaration(ident.span, declared).fail();
        }
        if let Some(library) = self.library(ident.name) {
            self.refer_to(ident, &Entity::Library(library), Span::NOWHERE);
            return Ok(Found::Entity(Entity::Library(library)));
        }
        self.undeclared(ident)
    }

    /// Whether a name means something here. The event `Matched` does not count, since FindEach has such a parameter.
    pub fn is_taken(&self, name: Name) -> bool {
        self.library(name).is_some()
            || self.outward(self.scope).any(|scope| match (&scope.with, scope.entries.get(&name)) {
                (Some(subject), _) => self.has_member(subject, name),
                (_, Some((entity, _))) => !matches!(entity, Entity::Event((EventId::MATCHED, _))),
                _ => scope.imports.iter().any(|&(_, module)| self.offered(module, name).is_some()),
            })
    }

    /// Looks a name up that may be declared after its use.
    pub fn find_ahead(&mut self, ident: Ident) -> Checked<Entity> {
        let declared = self.outward(self.scope).find_map(|scope| scope.entries.get(&ident.name));
        match declared {
            Some(&(ref entity, span)) if self.comes_after(span, ident.span) => {
                self.refer_to(ident, entity, span);
                Ok(entity.clone())
            }
            _ => self.lookup(ident),
        }
    }

    /// Looks a name up where no variable could be meant.
    pub fn lookup(&mut self, ident: Ident) -> Checked<Entity> {
        match self.find(ident)? {
            Found::Entity(entity) => Ok(entity),
            Found::Member(_) => self.fail(
                Code::WrongKindOfName,
                ident.span,
                format!("{} is a field here", self.quote(ident.span)),
            ),
        }
    }

    pub fn library(&self, name: Name) -> Option<ScopeId> {
        let mut imports = self.outward(self.scope).flat_map(|scope| &scope.imports);
        imports.find(|(library, _)| *library == name).map(|&(_, scope)| scope)
    }

    fn comes_after(&self, declared: Span, used: Span) -> bool {
        declared.start > used.start && self.sources.file_of(declared) == self.sources.file_of(used)
    }

    fn imported(&self, scope: &Scope, ident: Ident) -> Checked<Option<Entity>> {
        let mut offers = (scope.imports.iter())
            .filter_map(|&(library, module)| Some((library, self.offered(module, ident.name)?)));
        let Some((library, (entity, first))) = offers.next() else { return Ok(None) };
        if let Some((_, (_, second))) = offers.find(|(_, (_, span))| span != first) {
            let (name, library) = (self.text(ident.span), self.names.text(library));
            return self
                .error(Code::AmbiguousName, ident.span, format!("two libraries declare `{name}`"))
                .label(*first, "one here")
                .label(*second, "and one here")
                .fix("say which", ident.span.before(), format!("{library}$"))
                .fail();
        }
        self.refer_to(ident, entity, *first);
        Ok(Some(entity.clone()))
    }

    pub fn describe(&self, entity: &Entity) -> &'static str {
        match entity {
            Entity::Error | Entity::Constant(..) | Entity::Bound(..) => "a constant",
            Entity::Type(ty) if self.types().signature(*ty).is_some() => "a form",
            Entity::Type(_) => "a type",
            Entity::Generic(..) => "a generic capsule",
            Entity::Variable(_) => "a variable",
            Entity::Routine((id, _)) => routines::describe(self.program[*id].signature.kind),
            Entity::Required(..) | Entity::Standard(_) => "a routine",
            Entity::Event(_) => "an event",
            Entity::Label(_) => "a label",
            Entity::Library(_) => "a library",
        }
    }

    pub fn is_not<T>(&self, span: Span, entity: &Entity, wanted: &str) -> Checked<T> {
        if matches!(entity, Entity::Error) {
            return Err(Reported);
        }
        let message = format!("{} is {}, not {wanted}", self.quote(span), self.describe(entity));
        let references = &self.index.borrow().references;
        let own = references.iter().rev().take(16).find(|own| own.span.end == span.end);
        let declared = own.map_or(Span::NOWHERE, |own| own.declared);
        self.error(Code::WrongKindOfName, span, message).label(declared, "declared here").fail()
    }
}
