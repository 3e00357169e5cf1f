//! The objects that a search has given, so that it gives none twice.
//!
//! It has one entry for each place in the table of objects, and a later occupant takes that over.
//! So it never outgrows the data base, however many steps there are. Clones share its nodes.

use crate::memory::{Charge, Meter};
use std::rc::Rc;

/// Most searches never ask, so this many handles may wait in a plain list.
const MOST_WAITING: usize = 4096;
/// Looking through this many is quicker than filing them.
const FEW: usize = 8;
const LEAF_BITS: u32 = 5;
const BRANCH_BITS: u32 = 4;

#[derive(Clone, Default)]
pub struct Visited {
    waiting: Vec<u64>,
    root: Option<Rc<Node>>,
    /// How many levels of branches lie above the leaves.
    height: u32,
}

#[derive(Clone)]
struct Node {
    entries: Entries,
    _charge: Charge,
}

#[derive(Clone)]
enum Entries {
    /// The generation of each place's object, counted from 1.
    Leaf([u32; 1 << LEAF_BITS]),
    Branch([Option<Rc<Node>>; 1 << BRANCH_BITS]),
}

impl Node {
    fn new(level: u32, meter: &Meter) -> Rc<Node> {
        let entries = match level {
            0 => Entries::Leaf(Default::default()),
            _ => Entries::Branch(Default::default()),
        };
        Rc::new(Node { entries, _charge: meter.charge(16 + size_of::<Node>()) })
    }
}

/// A handle's place, and what a leaf holds for it.
fn split(handle: u64) -> (u64, u32) {
    (handle & u64::from(u32::MAX), (handle >> 32) as u32 + 1)
}

/// How many bits of a place the nodes up to a level tell apart.
fn reach(level: u32) -> u32 {
    LEAF_BITS + level * BRANCH_BITS
}

impl Visited {
    /// Adds a handle, unless that would take more memory.
    #[inline(always)]
    pub fn add_in_place(&mut self, handle: u64) -> bool {
        let has_room = self.waiting.len() < self.waiting.capacity();
        if has_room {
            self.waiting.push(handle);
        }
        has_room
    }

    #[inline]
    pub fn add(&mut self, handle: u64, meter: &Meter) {
        if self.waiting.len() >= MOST_WAITING {
            self.file_waiting(meter);
        }
        self.waiting.push(handle);
    }

    /// Takes back the handle that has just been added.
    #[inline(always)]
    pub fn take_back(&mut self) {
        self.waiting.pop();
    }

    #[inline]
    pub fn clear(&mut self) {
        self.waiting.clear();
        (self.root, self.height) = (None, 0);
    }

    /// Makes a copy of it cost next to nothing.
    pub fn make_shareable(&mut self, meter: &Meter) {
        self.file_waiting(meter);
        self.waiting.shrink_to(FEW);
    }

    /// The bytes that its nodes do not count themselves.
    pub fn memory(&self) -> usize {
        self.waiting.capacity() * size_of::<u64>()
    }

    pub fn contains(&mut self, handle: u64, meter: &Meter) -> bool {
        self.file_waiting(meter);
        self.waiting.contains(&handle) || self.is_filed(handle)
    }

    fn is_filed(&self, handle: u64) -> bool {
        let (place, generation) = split(handle);
        let mut level = self.height;
        let mut next = self.root.as_ref().filter(|_| place >> reach(level) == 0);
        while let Some(node) = next {
            match &node.entries {
                Entries::Leaf(leaf) => return leaf[place as usize % leaf.len()] == generation,
                Entries::Branch(children) => {
                    level -= 1;
                    next = children[(place >> reach(level)) as usize % children.len()].as_ref();
                }
            }
        }
        false
    }

    fn file_waiting(&mut self, meter: &Meter) {
        if self.waiting.len() <= FEW {
            return;
        }
        let mut waiting = std::mem::take(&mut self.waiting);
        for neighbours in waiting.chunk_by(|a, b| (a ^ b) as u32 >> LEAF_BITS == 0) {
            let leaf = self.leaf(split(neighbours[0]).0, meter);
            for (place, generation) in neighbours.iter().copied().map(split) {
                leaf[place as usize % leaf.len()] = generation;
            }
        }
        waiting.clear();
        self.waiting = waiting;
    }

    /// The leaf for a place, with the path to it made or unshared.
    fn leaf(&mut self, place: u64, meter: &Meter) -> &mut [u32] {
        while place >> reach(self.height) != 0 {
            self.height += 1;
            let lower = self.root.take();
            let root = self.root.insert(Node::new(self.height, meter));
            if let Entries::Branch(children) = &mut Rc::make_mut(root).entries {
                children[0] = lower;
            }
        }
        let (mut link, mut level) = (&mut self.root, self.height);
        loop {
            match &mut Rc::make_mut(link.get_or_insert_with(|| Node::new(level, meter))).entries {
                Entries::Leaf(leaf) => return leaf,
                Entries::Branch(children) => {
                    level -= 1;
                    link = &mut children[(place >> reach(level)) as usize % (1 << BRANCH_BITS)];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_shares_what_was_given_and_nothing_later() {
        let (meter, mut original) = (Meter::default(), Visited::default());
        let handles = || (1..20_000).map(|n: u64| n * n % 1_000_003);
        handles().for_each(|handle| original.add(handle, &meter));
        original.make_shareable(&meter);
        let (before, mut copy) = (meter.used(), original.clone());
        assert_eq!(meter.used(), before);

        let successor = 1 << 32 | 4;
        (0..=FEW).for_each(|_| copy.add(successor, &meter));
        copy.make_shareable(&meter);
        assert!(handles().all(|handle| original.contains(handle, &meter)));
        assert!(copy.contains(successor, &meter) && !original.contains(successor, &meter));
        assert!(!copy.contains(u32::MAX.into(), &meter));
        drop((original, copy));
        assert_eq!(meter.used(), 0);
    }
}
