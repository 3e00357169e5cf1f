//! Conflicts: the descendants of a context that keep its change of an object from showing through.

use super::{ContextId, DataBase, ObjectId};
use rustc_hash::FxHashMap;

impl DataBase {
    /// The topmost descendants of a context that have given an object a version, oldest first.
    pub fn conflicts(&self, object: ObjectId, context: ContextId) -> Vec<ContextId> {
        if self.contexts[context].children.is_none() {
            return Vec::new();
        }
        let mut conflicts = self.conflicts_by_descent(object, context).unwrap_or_else(|| {
            let owners = self
                .versions
                .list(self.objects.history(object).versions)
                .map(|version| self.versions[version].context);
            let below: Vec<_> = owners
                .filter(|&owner| owner != context && self.is_within(owner, context))
                .collect();
            self.topmost(below, context)
        });
        conflicts.sort_by_key(|&conflict| self.contexts[conflict].born);
        conflicts
    }

    /// Those of some descendants of `root` that do not descend from another of them.
    fn topmost(&self, mut contexts: Vec<ContextId>, root: ContextId) -> Vec<ContextId> {
        // Whether a context is one of them or lies below one, for those that have been passed.
        let mut covered: FxHashMap<u32, bool> =
            contexts.iter().map(|id| (id.number(), true)).collect();
        covered.insert(root.number(), false);
        contexts.retain(|&context| {
            let mut path = Vec::new();
            let known = self.lineage(context).skip(1).map(ContextId::number).find_map(|ancestor| {
                covered.get(&ancestor).copied().or_else(|| {
                    path.push(ancestor);
                    None
                })
            });
            let is_covered = known == Some(true);
            covered.extend(path.into_iter().map(|ancestor| (ancestor, is_covered)));
            !is_covered
        });
        contexts
    }

    /// Gives up when trying each of the object's versions would be quicker.
    fn conflicts_by_descent(&self, object: ObjectId, context: ContextId) -> Option<Vec<ContextId>> {
        let mut budget = 4 * self.objects.history(object).version_count as usize;
        let (mut conflicts, mut pending) = (Vec::new(), vec![context]);
        while let Some(parent) = pending.pop() {
            for child in self.children(parent) {
                let versions = &self.contexts[child].versions;
                budget = budget.checked_sub(1 + versions.len())?;
                let owns = versions.iter().any(|&version| self.versions[version].object == object);
                if owns { conflicts.push(child) } else { pending.push(child) }
            }
        }
        Some(conflicts)
    }
}
