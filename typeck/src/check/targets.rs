//! Pointer and reference types, whose targets may be declared after them.

use super::denoters::path_span;
use super::*;
use crate::seen::Seen;

/// A reference type that waits for its targets to be declared.
pub struct Forward<'a> {
    ty: Type,
    kind: ReferenceKind,
    targets: &'a [ast::Path],
    scope: ScopeId,
}

impl<'a> Checker<'a> {
    pub fn reference(
        &mut self,
        kind: ReferenceKind,
        targets: &'a [ast::Path],
        name: Option<Ident>,
        span: Span,
    ) -> Checked<Type> {
        self.require_few(targets.iter().map(|own| path_span(own)), "targets of this type")?;
        if targets.len() > 1 {
            self.only_in_telos(span, "pointers to several types")?;
        }
        let ty = self.new_type(name, span, Kind::Reference(kind, vec![Type::ERROR]));
        let forward = Forward { ty, kind, targets, scope: self.scope };
        if self.awaits_targets(&forward) {
            self.forward.push(forward);
            return Ok(ty);
        }
        self.define_reference(&forward).map(|()| ty)
    }

    fn awaits_targets(&self, forward: &Forward) -> bool {
        forward.targets.iter().any(|path| {
            let name = path[0].name;
            let mut scopes = self.outward(forward.scope);
            let nearest = scopes.find(|scope| {
                scope.entries.contains_key(&name) || scope.upcoming.contains_key(&name)
            });
            nearest.is_some_and(|scope| !scope.entries.contains_key(&name))
        })
    }

    pub fn resolve_forward_targets(&mut self) {
        for forward in std::mem::take(&mut self.forward) {
            if self.awaits_targets(&forward) {
                self.forward.push(forward);
            } else if self.within(forward.scope, |this| this.define_reference(&forward)).is_err() {
                self.program.types.define(forward.ty, Kind::Error);
            }
        }
    }

    fn define_reference(&mut self, forward: &Forward) -> Checked<()> {
        let targets = self.each(forward.targets, |this, path| {
            let first = this.find_ahead(path[0])?;
            let entity = this.follow_path(first, path)?;
            this.reference_target(forward.kind, entity, path_span(path))
        })?;
        let mut seen = Seen::default();
        if let Some(at) = targets.iter().position(|&own| seen.note(own, ()).is_some()) {
            let span = path_span(&forward.targets[at]);
            return self.fail(
                Code::ListedTwice,
                span,
                format!("{} is listed twice", self.quote(span)),
            );
        }
        self.program.types.define(forward.ty, Kind::Reference(forward.kind, targets));
        Ok(())
    }

    pub fn reference_target(
        &self,
        kind: ReferenceKind,
        entity: Entity,
        span: Span,
    ) -> Checked<Type> {
        match kind {
            ReferenceKind::Routine => self.as_form(entity, span),
            ReferenceKind::Process => {
                let form = self.as_form(entity, span)?;
                match self.types().signature(form) {
                    Some(signature) if signature.kind == RoutineKind::Coroutine => Ok(form),
                    _ => self.fail(
                        Code::NotACoroutine,
                        span,
                        format!("{} is not the form of a coroutine", self.quote(span)),
                    ),
                }
            }
            _ => self.as_type(entity, span),
        }
    }
}
