//! Scopes, and what names mean in them.

use super::*;
use crate::Standard;
use crate::types::TypeList;
use rustc_hash::FxHashSet;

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
    pub upcoming: FxHashSet<Name>,
    /// Outer names that have been used here, which Pascal forbids declaring afterwards.
    pub borrowed: FxHashMap<Name, Span>,
    /// The subject of a With statement, whose members are names here.
    pub with: Option<Expr>,
    /// The routine whose block this is or stands in.
    pub routine: Option<RoutineId>,
    pub capsule: Option<Type>,
    /// The type parameters of the capsules around.
    pub parameters: TypeList,
    /// Whether it belongs to a declarations module.
    pub environment: bool,
    pub capsule_body: bool,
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
        self.error(second, format!("{} is declared twice", self.quote(second)))
            .label(first, "first declared here");
    }

    fn used_before_declaration(&self, used: Span, declared: Span) -> Report<'_> {
        self.error(used, format!("{} is used before its declaration", self.quote(used)))
            .label(declared, "declared here")
    }

    pub fn find(&mut self, ident: Ident) -> Checked<Found> {
        let mut later = None;
        let mut next = Some(self.scope);
        while let Some(id) = next {
            let scope = self.scope(id);
            next = scope.parent;
            if let Some(subject) = &scope.with {
                if self.has_member(subject, ident.name) {
                    return Ok(Found::Member(Expr { span: ident.span, ..subject.clone() }));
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
                Some((entity, _)) => return Ok(Found::Entity(entity.clone())),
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
            return Ok(Found::Entity(Entity::Library(library)));
        }
        self.undeclared(ident)
    }

    /// Looks a name up that may be declared after its use.
    pub fn find_ahead(&mut self, ident: Ident) -> Checked<Entity> {
        let declared = self.outward(self.scope).find_map(|scope| scope.entries.get(&ident.name));
        match declared {
            Some(&(ref entity, span)) if self.comes_after(span, ident.span) => Ok(entity.clone()),
            _ => self.lookup(ident),
        }
    }

    /// Looks a name up where no variable could be meant.
    pub fn lookup(&mut self, ident: Ident) -> Checked<Entity> {
        match self.find(ident)? {
            Found::Entity(entity) => Ok(entity),
            Found::Member(_) => {
                self.fail(ident.span, format!("{} is a field here", self.quote(ident.span)))
            }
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
                .error(ident.span, format!("two libraries declare `{name}`"))
                .label(*first, "one here")
                .label(*second, "and one here")
                .help(format!("say which, as in `{library}${name}`"))
                .fail();
        }
        Ok(Some(entity.clone()))
    }

    fn undeclared<T>(&mut self, ident: Ident) -> Checked<T> {
        let name = self.quote(ident.span);
        if self.outward(self.scope).any(|scope| scope.upcoming.contains(&ident.name)) {
            return self.fail(ident.span, format!("{name} is used before its declaration"));
        }
        let error = self.error(ident.span, format!("{name} is not declared"));
        if self.pascal() && self.scope(ScopeId::TELOS).entries.contains_key(&ident.name) {
            return error.help("it belongs to TELOS, not ISO Pascal: name the file `.tel`").fail();
        }
        if !self.pascal() {
            self.diagnostics.borrow_mut()[error.at].undeclared = Some(ident.name);
        }
        if let ("result" | "return", Some(routine)) =
            (self.names.text(ident.name), self.enclosing_routine())
        {
            return error
                .help(format!(
                    "a function gives its result by assigning to its name: `{} := ...`",
                    self.program[routine].name
                ))
                .fail();
        }
        let known = self.outward(self.scope).flat_map(|scope| &scope.entries);
        self.suggest(error, ident, known.map(|(&name, &(_, span))| (name, span))).fail()
    }

    /// Adds the known name that is closest to a misspelt one.
    pub fn suggest<'r>(
        &self,
        error: Report<'r>,
        misspelt: Ident,
        known: impl Iterator<Item = (Name, Span)>,
    ) -> Report<'r> {
        // Enough to search any scope that people write, while errors stay quick in a huge one.
        const CANDIDATES: usize = 2_000;
        let written = self.names.text(misspelt.name);
        let distance = |name| strsim::osa_distance(written, self.names.text(name));
        let closest = known
            .take(CANDIDATES)
            .map(|(name, span)| (distance(name), span.start, name, span))
            .min_by_key(|&(distance, start, name, _)| (distance, start, self.names.text(name)));
        match closest {
            Some((distance, _, name, span)) if distance > 0 && distance * 3 <= written.len() => {
                let spelling =
                    if span == Span::NOWHERE { self.names.text(name) } else { self.text(span) };
                error.help(format!("did you mean `{spelling}`?"))
            }
            _ => error,
        }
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
        self.fail(span, format!("{} is {}, not {wanted}", self.quote(span), self.describe(entity)))
    }
}
