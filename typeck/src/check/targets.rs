//! Pointer and reference types, whose targets may be declared after them.

use super::denoters::path_span;
use super::*;
use crate::small_map::SmallMap;

/// A reference type that waits for its targets to be declared.
pub struct Forward<'a> {
    ty: Type,
    /// A pattern type has none.
    kind: Option<ReferenceKind>,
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
        let forward = Forward { ty, kind: Some(kind), targets, scope: self.scope };
        if self.awaits_targets(targets, self.scope) {
            self.forward.push(forward);
            return Ok(ty);
        }
        self.define_reference(&forward).map(|()| ty)
    }

    /// A pattern is a pointer too, so what it matches may be declared later.
    pub fn pattern_type(
        &mut self,
        matched: &'a ast::Path,
        name: Option<Ident>,
        span: Span,
    ) -> Checked<Type> {
        let targets = std::slice::from_ref(matched);
        let is_known =
            self.outward(self.scope).any(|scope| scope.entries.contains_key(&matched[0].name));
        if is_known || !self.awaits_targets(targets, self.scope) {
            return self.named_type(matched).map(|matched| self.types().pattern(matched));
        }
        let ty = self.new_type(name, span, Kind::Pattern(Type::ERROR));
        self.forward.push(Forward { ty, kind: None, targets, scope: self.scope });
        Ok(ty)
    }

    fn awaits_targets(&self, targets: &[ast::Path], scope: ScopeId) -> bool {
        targets.iter().any(|path| {
            let name = path[0].name;
            let mut scopes = self.outward(scope);
            let nearest = scopes.find(|scope| {
                scope.entries.contains_key(&name) || scope.upcoming.contains_key(&name)
            });
            nearest.is_some_and(|scope| !scope.entries.contains_key(&name))
        })
    }

    pub fn resolve_forward_targets(&mut self) {
        for forward in std::mem::take(&mut self.forward) {
            if self.awaits_targets(forward.targets, forward.scope) {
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
            this.reference_target(
                forward.kind.unwrap_or(ReferenceKind::Pointer),
                entity,
                path_span(path),
            )
        })?;
        let mut seen = SmallMap::default();
        if let Some(at) = targets.iter().position(|&own| seen.insert_new(own, ()).is_some()) {
            let span = path_span(&forward.targets[at]);
            return self.fail(
                Code::ListedTwice,
                span,
                format!("{} is listed twice", self.quote(span)),
            );
        }
        let kind = match forward.kind {
            Some(kind) => Kind::Reference(kind, targets),
            None => {
                let mut matched =
                    std::iter::successors(Some(targets[0]), |&ty| self.types().matched(ty));
                if matched.any(|ty| {
                    self.types().declaration_id(ty) == self.types().declaration_id(forward.ty)
                }) {
                    let span = path_span(&forward.targets[0]);
                    return self.fail(Code::BadType, span, "a pattern cannot match its own type");
                }
                Kind::Pattern(targets[0])
            }
        };
        self.program.types.define(forward.ty, kind);
        Ok(())
    }

    pub fn reference_target(
        &mut self,
        kind: ReferenceKind,
        entity: Entity,
        span: Span,
    ) -> Checked<Type> {
        match kind {
            ReferenceKind::Routine => self.as_form(entity, span),
            ReferenceKind::Process
                if let Entity::Standard(routine) = entity
                    && standard::is_generator(routine) =>
            {
                self.named_standard_form(routine, span)
            }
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
