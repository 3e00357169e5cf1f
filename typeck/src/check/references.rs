//! Keeps the index: which declaration each name refers to, and what is known at the cursor.

use super::*;
use crate::index::{Candidate, Reference, Sort};
use crate::types::Signature;

impl Checker<'_> {
    /// Notes a use of what is declared at `declared`.
    pub fn refer(&self, span: Span, declared: Span, describe: impl FnOnce() -> String) {
        let is_own = |routine: RoutineId| self.program[routine].span == declared;
        let is_use = span != declared && !self.lineage(self.here().routine).take(16).any(is_own);
        self.note_reference(Reference { span, declared, is_use }, describe);
    }

    /// Notes a name that only repeats a declaration.
    pub fn repeat(&self, span: Span, entity: &Entity, declared: Span) {
        let reference =
            Reference { span, declared: self.declared(entity, declared), is_use: false };
        self.note_reference(reference, || self.description(self.text(span), entity));
    }

    pub fn refer_to(&self, name: Ident, entity: &Entity, declared: Span) {
        let describe = || self.description(self.text(name.span), entity);
        self.refer(name.span, self.declared(entity, declared), describe);
    }

    /// Notes a use of a field or a parameter.
    pub fn refer_typed(&self, span: Span, declared: Span, ty: Type) {
        self.refer(span, declared, || format!("{} : {}", self.text(span), self.types().show(ty)));
    }

    fn note_reference(&self, reference: Reference, describe: impl FnOnce() -> String) {
        if self.has_cursor(reference.span) {
            self.index.borrow_mut().description = Some(describe());
        }
        self.index.borrow_mut().references.push(reference);
    }

    fn has_cursor(&self, span: Span) -> bool {
        self.cursor.is_some_and(|cursor| span.contains(Span::at(cursor)))
    }

    /// Says what could stand in place of a name, if the cursor is on it.
    pub fn offer(&self, name: Ident, candidates: impl FnOnce() -> Vec<Candidate>) {
        if self.has_cursor(name.span) && self.index.borrow().candidates.is_empty() {
            self.index.borrow_mut().candidates = candidates();
        }
    }

    /// Where an entity is declared. Its scope may not say, if the checker itself put it there.
    pub fn declared(&self, entity: &Entity, in_scope: Span) -> Span {
        match *entity {
            Entity::Variable(id) => self.program[id].span,
            Entity::Routine((id, _)) => self.program[id].span,
            Entity::Event((id, _)) => self.program[id].span,
            Entity::Library(scope) => self.scope(scope).name,
            Entity::Type(ty) if in_scope == Span::NOWHERE => {
                self.types().declaration(ty).map_or(in_scope, |own| own.span)
            }
            _ => in_scope,
        }
    }

    pub fn candidate(&self, name: Name, (entity, span): &(Entity, Span)) -> Candidate {
        let declared = self.declared(entity, *span);
        let spelling = match *entity {
            Entity::Standard(routine) => routine.name().into(),
            Entity::Variable(id) if declared == Span::NOWHERE => self.program[id].name.to_string(),
            Entity::Event((id, _)) => self.program[id].name.clone(),
            Entity::Type(ty) if declared == Span::NOWHERE => self.types().show(ty),
            _ if self.text(*span).is_empty() => capitalised(self.names.text(name)),
            _ => self.text(*span).into(),
        };
        let sort = match entity {
            Entity::Error | Entity::Constant(..) | Entity::Bound(..) => Sort::Constant,
            Entity::Type(_) | Entity::Generic(..) => Sort::Type,
            Entity::Variable(_) => Sort::Variable,
            Entity::Routine(_) | Entity::Required(..) | Entity::Standard(_) => Sort::Routine,
            Entity::Event(_) => Sort::Event,
            Entity::Label(_) => Sort::Label,
            Entity::Library(_) => Sort::Library,
        };
        Candidate { spelling, declared, sort }
    }

    pub fn parameter_candidates(&self, signature: &Signature) -> Vec<Candidate> {
        let candidate = |own: &crate::types::Parameter| Candidate {
            spelling: own.spelling.to_string(),
            declared: own.span,
            sort: Sort::Variable,
        };
        signature.parameters.iter().map(candidate).collect()
    }

    /// An entity as its declaration would read, with the types of this instance.
    pub fn description(&self, name: &str, entity: &Entity) -> String {
        let types = self.types();
        match *entity {
            Entity::Constant(ref value, ty) => match value {
                Constant::Ordinal(own)
                    if types.show_ordinal(ty, *own).eq_ignore_ascii_case(name) =>
                {
                    format!("Const {name} : {}", types.show(ty))
                }
                Constant::Ordinal(own) => {
                    format!("Const {name} = {}", types.show_ordinal(ty, *own))
                }
                Constant::Real(own) => format!("Const {name} = {own:?}"),
                Constant::Text(own) => format!("Const {name} = '{}'", String::from_utf8_lossy(own)),
                Constant::Nil => format!("Const {name} = Nil"),
            },
            Entity::Type(ty) => match types.show_structure(ty) {
                Some(structure) => format!("Type {name} = {structure}"),
                None => format!("Type {name}"),
            },
            Entity::Generic(id, _) => {
                let parameters = self.capsules.get(&id).map_or(&[][..], |own| &own.parameters);
                let parameters: Vec<_> = parameters.iter().map(|&own| types.show(own)).collect();
                format!("Type {name} = Capsule ({})", parameters.join("; "))
            }
            Entity::Variable(id) => {
                let word = match self.program[id].kind {
                    VariableKind::Relative => "Relative ",
                    VariableKind::Plain | VariableKind::Parameter(Mode::Var) => "Var ",
                    VariableKind::Parameter(Mode::ReadOnly) | VariableKind::Matched => "ReadOnly ",
                    _ => "",
                };
                format!("{word}{name} : {}", types.show(self.program[id].ty))
            }
            Entity::Routine(routine) => types.show_heading(name, &self.callable(routine).signature),
            Entity::Required(ty, ref operation) => (self.operation_signature(ty, operation))
                .map_or(name.into(), |signature| types.show_heading(name, &signature)),
            Entity::Event(event) => {
                let parameters = types.show_parameters(&self.event_signature(event));
                format!("{} Event {name}{parameters}", events::keyword(self.program[event.0].kind))
            }
            Entity::Standard(routine) => routine.usage().into(),
            Entity::Label(_) => format!("Label {name}"),
            Entity::Library(_) => format!("Uses {name}"),
            Entity::Error | Entity::Bound(..) => name.into(),
        }
    }
}

pub fn capitalised(name: &str) -> String {
    name.get(..1).map_or_else(String::new, |first| first.to_uppercase() + &name[1..])
}
