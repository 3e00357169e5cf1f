//! Pointer and reference types, whose targets may be declared after them.

use super::Declarer;
use crate::checker::Nesting;
use crate::diagnostics::{Checked, check_all};
use crate::names::lookup::find_ahead;
use crate::names::paths::{follow_path, path_span};
use crate::names::resolver::Resolver;
use crate::names::tables::{ScopeId, Scopes};
use crate::names::type_names::{reference_target, require_few_targets, resolve_type};
use crate::small_map::SmallMap;
use crate::types::{Kind, ReferenceKind, Type};
use telos_grammar::{Code, Ident, Span, ast};

/// A reference type that waits for its targets to be declared.
pub struct ForwardReference<'a> {
    ty: Type,
    /// A pattern type has none.
    kind: Option<ReferenceKind>,
    targets: &'a [ast::Path],
    scope: ScopeId,
}

impl<'a> Declarer<'_, 'a> {
    pub(super) fn reference_type(
        &mut self,
        kind: ReferenceKind,
        targets: &'a [ast::Path],
        name: Option<Ident>,
        span: Span,
    ) -> Checked<Type> {
        require_few_targets(&self.checker.diagnostics, targets)?;
        if targets.len() > 1 {
            self.checker.only_in_telos(span, "pointers to several types")?;
        }
        let ty = self.checker.new_type(name, span, Kind::Reference(kind, vec![Type::ERROR]));
        let scope = self.checker.scopes.current();
        let forward = ForwardReference { ty, kind: Some(kind), targets, scope };
        if awaits_targets(&self.checker.scopes, targets, scope) {
            self.forward_references.push(forward);
            return Ok(ty);
        }
        define_reference(self.checker, &forward).map(|()| ty)
    }

    /// A pattern is a pointer too, so what it matches may be declared later.
    pub(super) fn pattern_type(
        &mut self,
        matched: &'a ast::Path,
        name: Option<Ident>,
        span: Span,
    ) -> Checked<Type> {
        let (targets, scope) = (std::slice::from_ref(matched), self.checker.scopes.current());
        let is_known = self.checker.scopes.outward().any(|scope| scope.binds(matched[0].name));
        if is_known || !awaits_targets(&self.checker.scopes, targets, scope) {
            return resolve_type(self.checker, matched)
                .map(|matched| self.checker.types().pattern(matched));
        }
        let ty = self.checker.new_type(name, span, Kind::Pattern(Type::ERROR));
        self.forward_references.push(ForwardReference { ty, kind: None, targets, scope });
        Ok(ty)
    }

    pub(super) fn resolve_forward_references(&mut self) {
        for forward in std::mem::take(&mut self.forward_references) {
            if awaits_targets(&self.checker.scopes, forward.targets, forward.scope) {
                self.forward_references.push(forward);
            } else if self
                .within(forward.scope, |declarer| define_reference(declarer.checker, &forward))
                .is_err()
            {
                self.checker.program.types_mut().define(forward.ty, Kind::Error);
            }
        }
    }
}

fn awaits_targets(scopes: &Scopes, targets: &[ast::Path], scope: ScopeId) -> bool {
    targets.iter().any(|path| {
        let name = path[0].name;
        let mut around = scopes.outward_from(scope);
        let nearest = around.find(|scope| scope.binds(name) || scope.upcoming(name).is_some());
        nearest.is_some_and(|scope| !scope.binds(name))
    })
}

fn define_reference(resolver: &mut Resolver, forward: &ForwardReference) -> Checked<()> {
    let targets = check_all(forward.targets, |path| {
        let first = find_ahead(resolver, path[0])?;
        let entity = follow_path(resolver, first, path)?;
        let kind = forward.kind.unwrap_or(ReferenceKind::Pointer);
        reference_target(resolver, kind, entity, path_span(path))
    })?;
    let mut listed = SmallMap::default();
    if let Some(at) = targets.iter().position(|&target| listed.insert_new(target, ()).is_some()) {
        let span = path_span(&forward.targets[at]);
        let message = format!("{} is listed twice", resolver.quote(span));
        return resolver.fail(Code::ListedTwice, span, message);
    }
    let kind = match forward.kind {
        Some(kind) => Kind::Reference(kind, targets),
        None => {
            let mut matched =
                std::iter::successors(Some(targets[0]), |&ty| resolver.types().matched(ty));
            if matched.any(|ty| {
                resolver.types().declaration_id(ty) == resolver.types().declaration_id(forward.ty)
            }) {
                let span = path_span(&forward.targets[0]);
                return resolver.fail(Code::BadType, span, "a pattern cannot match its own type");
            }
            Kind::Pattern(targets[0])
        }
    };
    resolver.program.types_mut().define(forward.ty, kind);
    Ok(())
}
