//! The tree of contexts, and moving the active path through it.

use super::arena::{Links, linked};
use super::{ContextRef, DataBase, Id, Pointer, VersionId};
use crate::error::{Outcome, fail};
use smallvec::SmallVec;

pub type ContextId = Id<Context>;

#[derive(Default)]
pub struct Context {
    pub parent: Option<ContextId>,
    /// An ancestor, spaced so that any other is a logarithmic number of steps away.
    jump: Option<ContextId>,
    pub depth: u32,
    pub is_active: bool,
    pub born: u64,
    /// The youngest.
    pub children: Option<ContextId>,
    siblings: Links<Context>,
    pub versions: SmallVec<[VersionId; 4]>,
    pub relatives: Pointer,
}

linked!(Context, siblings);

impl Context {
    pub fn root() -> Context {
        Context { is_active: true, ..Context::default() }
    }
}

/// A move of the active path that costs no more than this is always worth making.
const NEAR: usize = 64;

impl DataBase {
    pub fn context(&self, reference: ContextRef) -> Option<ContextId> {
        self.contexts.find(reference.0)
    }

    #[inline]
    pub fn require_context(&self, reference: ContextRef) -> Outcome<ContextId> {
        match self.context(reference) {
            Some(context) => Ok(context),
            None if reference.0 == 0 => fail("this context reference is Nil"),
            None => fail("this context has been released"),
        }
    }

    pub fn context_ref(&self, context: ContextId) -> ContextRef {
        ContextRef(self.contexts.handle(context))
    }

    /// The object of a context's relative variables, or Nil if the program has none.
    pub fn relatives(&self, context: ContextId) -> Pointer {
        self.contexts[context].relatives
    }

    pub fn create(&mut self, parent: ContextId, relatives: Pointer) -> ContextId {
        let jump_of = |id: ContextId| self.contexts[id].jump.unwrap_or(ContextId::FIRST);
        let (once, twice) = (jump_of(parent), jump_of(jump_of(parent)));
        let [depth, once_depth, twice_depth] =
            [parent, once, twice].map(|id| self.contexts[id].depth);
        let jump =
            Some(if depth - once_depth == once_depth - twice_depth { twice } else { parent });
        self.contexts_created += 1;
        let born = self.tick();
        let child = self.contexts.add(Context {
            parent: Some(parent),
            jump,
            depth: depth + 1,
            born,
            relatives,
            ..Context::default()
        });
        self.contexts[parent].children = self.contexts.link(self.contexts[parent].children, child);
        child
    }

    pub fn children(&self, parent: ContextId) -> impl Iterator<Item = ContextId> {
        self.contexts.list(self.contexts[parent].children)
    }

    /// A context and its descendants, each before its children, and those from oldest to youngest.
    pub fn subtree(&self, root: ContextId) -> impl Iterator<Item = ContextId> {
        let mut pending = SmallVec::<[_; 4]>::from_elem(root, 1);
        std::iter::from_fn(move || {
            pending.pop().inspect(|&context| pending.extend(self.children(context)))
        })
    }

    pub(super) fn lineage(&self, context: ContextId) -> impl Iterator<Item = ContextId> {
        std::iter::successors(Some(context), |&id| self.contexts[id].parent)
    }

    /// Whether `inner` is `outer` or descends from it.
    pub fn is_within(&self, mut inner: ContextId, outer: ContextId) -> bool {
        let depth = self.contexts[outer].depth;
        while let Context { parent: Some(parent), jump: Some(jump), depth: inner_depth, .. } =
            self.contexts[inner]
            && inner_depth > depth
        {
            inner = if self.contexts[jump].depth >= depth { jump } else { parent };
        }
        inner == outer
    }

    #[inline]
    pub(super) fn activate(&mut self, target: ContextId) {
        if target != self.active {
            self.move_to(target);
        }
    }

    fn move_to(&mut self, target: ContextId) {
        let entered: SmallVec<[_; 8]> =
            self.lineage(target).take_while(|&id| !self.contexts[id].is_active).collect();
        let fork = entered.last().map_or(Some(target), |&last| self.contexts[last].parent);
        let mut work = 0;
        while Some(self.active) != fork {
            let left = self.active;
            work += 1 + self.contexts[left].versions.len();
            (0..self.contexts[left].versions.len())
                .for_each(|at| self.take_off(self.contexts[left].versions[at]));
            self.contexts[left].is_active = false;
            self.active = self.contexts[left].parent.expect("the root is never left");
        }
        for &context in entered.iter().rev() {
            (self.contexts[context].is_active, self.active) = (true, context);
            work += 1 + self.contexts[context].versions.len();
            (0..self.contexts[context].versions.len())
                .for_each(|at| self.put_on(self.contexts[context].versions[at]));
        }
        (self.active_ref, self.off_path_work) = (self.context_ref(target), 0);
        // Short moves are no reason for a second index.
        self.moving_work += work.saturating_sub(NEAR);
    }

    /// Makes a context active if it is near, or if working off the path has cost as much as moving would.
    #[inline]
    pub(super) fn approach(&mut self, target: ContextId) {
        if target != self.active {
            self.approach_after(target, 1);
        }
    }

    /// The distance is measured each time the work has doubled, so measuring costs no more than it.
    pub(super) fn approach_after(&mut self, target: ContextId, work: usize) {
        let before = self.off_path_work;
        self.off_path_work += work;
        let doubled = self.off_path_work.leading_zeros() != before.leading_zeros();
        if doubled && self.is_nearer_than(target, NEAR.max(self.off_path_work)) {
            self.move_to(target);
        }
    }

    fn is_nearer_than(&self, target: ContextId, mut budget: usize) -> bool {
        let mut spend = |id: ContextId| {
            budget
                .checked_sub(1 + self.contexts[id].versions.len())
                .map(|left| budget = left)
                .is_some()
        };
        let fork = self.lineage(target).find(|&id| self.contexts[id].is_active || !spend(id));
        fork.filter(|&fork| self.contexts[fork].is_active)
            .is_some_and(|fork| self.lineage(self.active).take_while(|&id| id != fork).all(spend))
    }

    /// Removes a context, which is not the root, with its descendants.
    pub fn release(&mut self, root: ContextId) {
        let parent =
            self.contexts[root].parent.expect("the root is always around the current context");
        self.tick();
        if self.contexts[root].is_active {
            self.move_to(parent);
        }
        self.contexts[parent].children = self.contexts.unlink(self.contexts[parent].children, root);
        for id in self.subtree(root).collect::<SmallVec<[_; 4]>>() {
            while let Some(&version) = self.contexts[id].versions.last() {
                self.remove(version);
            }
            let relatives = self.contexts.remove(id).relatives;
            self.released.extend((relatives != Pointer::NIL).then_some(relatives));
        }
    }

    /// Gives `outer` the values that its descendant `inner` sees, and removes all its descendants.
    pub fn finalize(&mut self, outer: ContextId, inner: ContextId) {
        self.activate(outer);
        let path: Vec<_> = self.lineage(inner).take_while(|&id| id != outer).collect();
        for &context in path.iter().rev() {
            while let Some(&version) = self.contexts[context].versions.last() {
                self.promote(version, outer);
            }
        }
        while let Some(child) = self.contexts[outer].children {
            self.release(child);
        }
    }
}
