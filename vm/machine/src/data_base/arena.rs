//! A table whose entries the program can name without ever reaching a later occupant.

use crate::memory::Address;
use std::marker::PhantomData;
use std::num::NonZeroU32;

pub struct Id<T>(NonZeroU32, PhantomData<T>);

impl<T> Id<T> {
    pub const FIRST: Id<T> = Id(NonZeroU32::MIN, PhantomData);

    pub fn from_number(number: u32) -> Option<Id<T>> {
        NonZeroU32::new(number).map(|number| Id(number, PhantomData))
    }

    pub fn number(self) -> u32 {
        self.0.get()
    }

    pub fn after(self, count: usize) -> Id<T> {
        Id(self.0.saturating_add(count as u32), PhantomData)
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

impl<T> Default for Id<T> {
    fn default() -> Self {
        Id::FIRST
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

#[derive(Default)]
pub struct Arena<T> {
    entries: Vec<(u32, T)>,
    free: Vec<Id<T>>,
}

impl<T: Default> Arena<T> {
    #[inline]
    pub fn add(&mut self, entry: T) -> Id<T> {
        if let Some(id) = self.free.pop() {
            self[id] = entry;
            return id;
        }
        self.entries.push((0, entry));
        u32::try_from(self.entries.len())
            .ok()
            .and_then(Id::from_number)
            .expect("memory runs out first")
    }

    pub fn remove(&mut self, id: Id<T>) -> T {
        let (generation, entry) = &mut self.entries[id.index()];
        *generation += 1;
        // An entry whose generations are used up is never given out again.
        if *generation != u32::MAX {
            self.free.push(id);
        }
        std::mem::take(entry)
    }

    /// The entry's generation, then its number. No handle is 0.
    pub fn handle(&self, id: Id<T>) -> u64 {
        u64::from(self.entries[id.index()].0) << 32 | u64::from(id.number())
    }

    pub fn find(&self, handle: u64) -> Option<Id<T>> {
        let (generation, _) = self.entries.get((handle as u32).wrapping_sub(1) as usize)?;
        Id::from_number(handle as u32).filter(|_| *generation == (handle >> 32) as u32)
    }

    #[inline]
    pub fn prefetch(&self, first: Id<T>, count: usize) {
        Address::of(self.entries.as_ptr().wrapping_add(first.index()))
            .prefetch_bytes(count * size_of::<(u32, T)>());
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.entries[..])
    }

    pub fn len(&self) -> usize {
        self.entries.len() - self.free.len()
    }

    /// Free entries too, which are empty.
    pub fn all(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().map(|(_, entry)| entry)
    }
}

impl<T> std::ops::Index<Id<T>> for Arena<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.entries[id.index()].1
    }
}

impl<T> std::ops::IndexMut<Id<T>> for Arena<T> {
    fn index_mut(&mut self, id: Id<T>) -> &mut T {
        &mut self.entries[id.index()].1
    }
}

/// An entry's neighbours in a doubly linked list.
pub struct Links<T> {
    pub previous: Option<Id<T>>,
    pub next: Option<Id<T>>,
}

impl<T> Default for Links<T> {
    fn default() -> Self {
        Links { previous: None, next: None }
    }
}

/// Entries that can stand in one list.
pub trait Linked: Sized {
    fn links(&self) -> &Links<Self>;
    fn links_mut(&mut self) -> &mut Links<Self>;
}

impl<T: Linked> Arena<T> {
    /// Puts an entry before the head of a list, and gives the new head.
    pub fn link(&mut self, head: Option<Id<T>>, id: Id<T>) -> Option<Id<T>> {
        *self[id].links_mut() = Links { previous: None, next: head };
        if let Some(head) = head {
            self[head].links_mut().previous = Some(id);
        }
        Some(id)
    }

    /// Takes an entry out of its list, and gives the new head.
    pub fn unlink(&mut self, head: Option<Id<T>>, id: Id<T>) -> Option<Id<T>> {
        let Links { previous, next } = std::mem::take(self[id].links_mut());
        if let Some(next) = next {
            self[next].links_mut().previous = previous;
        }
        let Some(previous) = previous else { return next };
        self[previous].links_mut().next = next;
        head
    }

    pub fn list(&self, head: Option<Id<T>>) -> impl Iterator<Item = Id<T>> {
        std::iter::successors(head, |&id| self[id].links().next)
    }
}

macro_rules! linked {
    ($entry:ty, $field:ident) => {
        impl super::arena::Linked for $entry {
            fn links(&self) -> &Links<Self> {
                &self.$field
            }

            fn links_mut(&mut self) -> &mut Links<Self> {
                &mut self.$field
            }
        }
    };
}

pub(super) use linked;
