//! The tree of scopes, and the place in it that is being checked.

use super::entity::{Entity, ScopeId};
use crate::tree::{Expr, LabelId, RoutineId};
use crate::types::{Type, TypeList};
use rustc_hash::FxHashMap;
use std::ops;
use telos_grammar::{Dialect, Ident, Name, Span};

/// No scope is ever dropped, so a later pass can look from wherever the checker has.
pub struct Scopes {
    scopes: Vec<Scope>,
    current: ScopeId,
    /// How many names have been bound, in all scopes together.
    bound: u32,
}

#[derive(Default)]
pub struct Scope {
    pub kind: ScopeKind,
    /// The name of the module that it is the scope of.
    pub name: Span,
    /// The libraries that a module uses.
    pub imports: Vec<(Name, ScopeId)>,
    /// The subject of a With statement, whose members are names here.
    pub with: Option<Box<Expr>>,
    pub parent: Option<ScopeId>,
    pub capsule: Option<Type>,
    routine: Option<RoutineId>,
    type_parameters: TypeList,
    is_pascal: bool,
    bindings: FxHashMap<Name, Binding>,
    numbered_labels: FxHashMap<i64, LabelId>,
    upcoming: FxHashMap<Name, Span>,
    outer_uses: FxHashMap<Name, Span>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ScopeKind {
    #[default]
    Block,
    /// That of a declarations module.
    Environment,
    CapsuleBody,
}

#[derive(Clone)]
pub struct Binding {
    pub entity: Entity,
    /// Nowhere, if the checker itself has bound the name.
    pub span: Span,
    order: u32,
}

/// A scope at one moment of the check.
#[derive(Clone, Copy)]
pub struct Viewpoint {
    scope: ScopeId,
    bound: u32,
}

impl Scope {
    pub fn get(&self, name: Name) -> Option<&Binding> {
        self.bindings.get(&name)
    }

    pub fn entity(&self, name: Name) -> Option<&Entity> {
        self.get(name).map(|binding| &binding.entity)
    }

    pub fn binds(&self, name: Name) -> bool {
        self.bindings.contains_key(&name)
    }

    pub fn numbered_label(&self, number: i64) -> Option<LabelId> {
        self.numbered_labels.get(&number).copied()
    }

    /// Its labels, named and numbered.
    pub fn labels(&self) -> impl Iterator<Item = LabelId> {
        let named = self.bindings.values().filter_map(|binding| match binding.entity {
            Entity::Label(label) => Some(label),
            _ => None,
        });
        named.chain(self.numbered_labels.values().copied())
    }

    /// Where it is going to declare a constant, a type or a routine.
    pub fn upcoming(&self, name: Name) -> Option<Span> {
        self.upcoming.get(&name).copied()
    }

    /// Where it has used an outer name, which Pascal forbids it to declare afterwards.
    pub fn outer_use(&self, name: Name) -> Option<Span> {
        self.outer_uses.get(&name).copied()
    }
}

impl ops::Index<ScopeId> for Scopes {
    type Output = Scope;

    fn index(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0 as usize]
    }
}

// Looking around.
impl Scopes {
    pub fn current(&self) -> ScopeId {
        self.current
    }

    pub fn here(&self) -> &Scope {
        &self[self.current]
    }

    /// The routine whose block this is or stands in.
    pub fn routine(&self) -> Option<RoutineId> {
        self.here().routine
    }

    /// The innermost capsule around.
    pub fn capsule(&self) -> Option<Type> {
        self.here().capsule
    }

    /// Those of all the capsules around.
    pub fn type_parameters(&self) -> TypeList {
        self.here().type_parameters
    }

    pub fn dialect(&self) -> Dialect {
        if self.here().is_pascal { Dialect::Pascal } else { Dialect::Telos }
    }

    pub fn outward(&self) -> impl Iterator<Item = &Scope> {
        self.outward_from(self.current)
    }

    pub fn outward_from(&self, innermost: ScopeId) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(&self[innermost]), |scope| Some(&self[scope.parent?]))
    }

    /// A declarations module and those that it extends.
    pub fn environments(&self, module: ScopeId) -> impl Iterator<Item = &Scope> {
        self.outward_from(module).take_while(|scope| scope.kind == ScopeKind::Environment)
    }

    /// What a declarations module gives its users under this name.
    pub fn offered(&self, module: ScopeId, name: Name) -> Option<&Binding> {
        self.environments(module).find_map(|scope| scope.get(name))
    }

    pub fn library(&self, name: Name) -> Option<ScopeId> {
        let mut imports = self.outward().flat_map(|scope| &scope.imports);
        imports.find(|(library, _)| *library == name).map(|&(_, scope)| scope)
    }

    /// The names that a scope has bound by now, in no order.
    pub fn bindings<'s>(
        &self,
        scope: &'s Scope,
    ) -> impl Iterator<Item = (Name, &'s Binding)> + use<'s> {
        let bound = self.bound;
        let all = scope.bindings.iter().map(|(&name, binding)| (name, binding));
        all.filter(move |(_, binding)| binding.order < bound)
    }

    pub fn viewpoint(&self) -> Viewpoint {
        Viewpoint { scope: self.current, bound: self.bound }
    }
}

// Adding scopes, and moving between them.
impl Scopes {
    /// Starts in [`ScopeId::PASCAL`], with [`ScopeId::TELOS`] inside it.
    pub fn new() -> Scopes {
        let telos = Scope { parent: Some(ScopeId::PASCAL), ..Scope::default() };
        Scopes { scopes: vec![Scope::default(), telos], current: ScopeId::PASCAL, bound: 0 }
    }

    /// Gives the scope that it leaves.
    pub fn enter(&mut self, scope: ScopeId) -> ScopeId {
        std::mem::replace(&mut self.current, scope)
    }

    /// Goes back to an earlier moment, once the check is over.
    pub fn revisit(&mut self, viewpoint: Viewpoint) {
        (self.current, self.bound) = (viewpoint.scope, viewpoint.bound);
    }

    pub fn add_module(
        &mut self,
        name: Span,
        kind: ScopeKind,
        dialect: Dialect,
        environment: Option<ScopeId>,
        imports: Vec<(Name, ScopeId)>,
    ) -> ScopeId {
        let is_pascal = dialect == Dialect::Pascal;
        let standard = if is_pascal { ScopeId::PASCAL } else { ScopeId::TELOS };
        let parent = environment.or(Some(standard));
        self.add(Scope { kind, name, imports, parent, is_pascal, ..Scope::default() })
    }

    /// A scope inside the current one.
    pub fn add_inner(&mut self) -> ScopeId {
        self.add(self.inside(self.current))
    }

    pub fn add_with(&mut self, subject: Expr) -> ScopeId {
        self.add(Scope { with: Some(Box::new(subject)), ..self.inside(self.current) })
    }

    /// The scope of a capsule's specification. Around it, the capsule's bare name is the instance
    /// at hand.
    pub fn add_capsule(&mut self, name: Ident, ty: Type, type_parameters: TypeList) -> ScopeId {
        let around =
            self.add(Scope { capsule: Some(ty), type_parameters, ..self.inside(self.current) });
        self.bind_in(around, name.name, Entity::Type(ty), name.span);
        self.add(self.inside(around))
    }

    /// A body sees the names around itself, which may be more than its specification saw.
    pub fn add_capsule_body(&mut self, name: Name, ty: Type, specification: ScopeId) -> ScopeId {
        let name = Ident { name, span: Span::NOWHERE };
        let body = self.add_capsule(name, ty, self[specification].type_parameters);
        let bindings = self[specification].bindings.clone();
        let scope = self.scope_mut(body);
        (scope.kind, scope.bindings) = (ScopeKind::CapsuleBody, bindings);
        body
    }

    fn inside(&self, parent: ScopeId) -> Scope {
        let Scope { routine, capsule, type_parameters, is_pascal, .. } = self[parent];
        let parent = Some(parent);
        Scope { parent, routine, capsule, type_parameters, is_pascal, ..Scope::default() }
    }

    fn add(&mut self, scope: Scope) -> ScopeId {
        self.scopes.push(scope);
        ScopeId(self.scopes.len() as u32 - 1)
    }
}

// Changing the current scope.
impl Scopes {
    /// Makes it the block of a routine.
    pub fn set_routine(&mut self, routine: RoutineId) {
        self.scope_mut(self.current).routine = Some(routine);
    }

    pub fn bind(&mut self, name: Name, entity: Entity, span: Span) {
        self.bind_in(self.current, name, entity, span);
    }

    /// Gives the earlier label with this number, if there was one.
    pub fn bind_label(&mut self, number: i64, label: LabelId) -> Option<LabelId> {
        self.scope_mut(self.current).numbered_labels.insert(number, label)
    }

    pub fn add_upcoming(&mut self, name: Ident) {
        self.scope_mut(self.current).upcoming.insert(name.name, name.span);
    }

    pub fn remove_upcoming(&mut self, name: Name) {
        self.scope_mut(self.current).upcoming.remove(&name);
    }

    pub fn clear_upcoming(&mut self) {
        self.scope_mut(self.current).upcoming = FxHashMap::default();
    }

    /// Notes that the search for a name has passed through a scope.
    pub fn add_outer_use(&mut self, scope: ScopeId, name: Ident) {
        self.scope_mut(scope).outer_uses.entry(name.name).or_insert(name.span);
    }

    fn bind_in(&mut self, scope: ScopeId, name: Name, entity: Entity, span: Span) {
        let binding = Binding { entity, span, order: self.bound };
        self.bound += 1;
        self.scope_mut(scope).bindings.insert(name, binding);
    }

    fn scope_mut(&mut self, id: ScopeId) -> &mut Scope {
        &mut self.scopes[id.0 as usize]
    }
}
