//! What a run holds for the routines of its host.

use crate::memory::{Memory, Pointer};
use rustc_hash::FxHashMap;
use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

#[derive(Default)]
pub struct Resources {
    /// Each lasts as long as an empty object on the heap.
    kept: FxHashMap<Pointer, Box<dyn Any>>,
    /// At most one of each type, until the run ends.
    states: Vec<Box<dyn Any>>,
    ceiling: Ceiling,
    /// How much more the last routine left outside the heap than it found.
    growth: usize,
}

/// The most that the run's meter may show. It is out of reach except while a routine of the host runs.
#[derive(Clone)]
pub struct Ceiling(Rc<Cell<usize>>);

impl Default for Ceiling {
    fn default() -> Ceiling {
        Ceiling(Rc::new(Cell::new(usize::MAX)))
    }
}

impl Ceiling {
    pub fn get(&self) -> usize {
        self.0.get()
    }

    /// Sets it by what the program uses now, and gives the earlier one.
    pub fn measure(&self, memory: &Memory) -> usize {
        let limits = memory.limits();
        self.0.replace(limits.meter().used().saturating_add(limits.memory_left()))
    }

    pub fn restore(&self, earlier: usize) {
        self.0.set(earlier);
    }
}

impl Resources {
    pub fn ceiling(&self) -> &Ceiling {
        &self.ceiling
    }

    pub fn keep(&mut self, owner: Pointer, resource: Box<dyn Any>) {
        self.kept.insert(owner, resource);
    }

    pub fn kept<T: Any>(&mut self, owner: Pointer) -> Option<&mut T> {
        self.kept.get_mut(&owner)?.downcast_mut()
    }

    pub fn discard(&mut self, owner: Pointer) {
        self.kept.remove(&owner);
    }

    pub(super) fn discard_unmarked(&mut self) {
        self.kept.retain(|owner, _| owner.is_marked());
    }

    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        let at = self.states.iter().position(|state| state.is::<T>()).unwrap_or_else(|| {
            self.states.push(Box::<T>::default());
            self.states.len() - 1
        });
        self.states[at].downcast_mut().expect("it was chosen by its type")
    }

    /// Notes the growth of a routine that has returned, and gives that of the one before.
    pub fn replace_growth(&mut self, growth: usize) -> usize {
        std::mem::replace(&mut self.growth, growth)
    }
}
