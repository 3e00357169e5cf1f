//! The objects that have changed behind a search's place, which it must offer before it goes on.
//!
//! They form a leftist heap, so that clones share it and each pays only for what it takes out.

use super::Rank;
use crate::memory::{Charge, Meter};
use std::rc::Rc;

/// An object's rank, birth and handle. Searches give the greatest first.
pub type Entry = (Rank, u64, u64);

#[derive(Clone, Default)]
pub struct Backlog {
    root: Link,
    count: usize,
    /// How many entries the last pruning left.
    pruned: usize,
}

type Link = Option<Rc<Node>>;

#[derive(Clone)]
struct Node {
    entry: Entry,
    /// The length of the path down its right side, which is never the longer one.
    spine: u8,
    left: Link,
    right: Link,
    _charge: Charge,
}

fn spine(link: &Link) -> u8 {
    link.as_ref().map_or(0, |node| node.spine)
}

fn merge(a: Link, b: Link) -> Link {
    let (mut greater, lesser) = match (a, b) {
        (Some(a), Some(b)) if a.entry >= b.entry => (a, b),
        (Some(a), Some(b)) => (b, a),
        (a, b) => return a.or(b),
    };
    let node = Rc::make_mut(&mut greater);
    node.right = merge(node.right.take(), Some(lesser));
    if spine(&node.left) < spine(&node.right) {
        std::mem::swap(&mut node.left, &mut node.right);
    }
    node.spine = spine(&node.right) + 1;
    Some(greater)
}

impl Backlog {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    pub fn push(&mut self, entry: Entry, meter: &Meter) {
        let _charge = meter.charge(16 + size_of::<Node>() + entry.0.memory());
        let node = Node { entry, spine: 1, left: None, right: None, _charge };
        self.root = merge(self.root.take(), Some(Rc::new(node)));
        self.count += 1;
    }

    /// Takes out the greatest entry, however often it was put in.
    pub fn pop(&mut self) -> Option<Entry> {
        loop {
            let Node { entry, left, right, .. } = Rc::unwrap_or_clone(self.root.take()?);
            (self.root, self.count) = (merge(left, right), self.count - 1);
            if self.root.as_ref().is_none_or(|next| next.entry != entry) {
                return Some(entry);
            }
        }
    }

    /// Drops the entries that are out of date, each time that there are twice as many as were kept.
    pub fn prune(&mut self, is_current: impl Fn(&Entry) -> bool, meter: &Meter) {
        if self.count > 2 * self.pruned + 64 {
            let kept: Vec<Entry> = std::iter::from_fn(|| self.pop()).filter(is_current).collect();
            self.pruned = kept.len();
            kept.into_iter().rev().for_each(|entry| self.push(entry, meter));
        }
    }
}

impl Drop for Backlog {
    /// Its left side may be too long for recursion.
    fn drop(&mut self) {
        let (mut next, mut pending) = (self.root.take(), Vec::new());
        while let Some(link) = next.take().or_else(|| pending.pop()) {
            if let Some(node) = Rc::into_inner(link) {
                pending.extend(node.right);
                next = node.left;
            }
        }
    }
}
