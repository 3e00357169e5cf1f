//! Small blocks, cut from chunks that are never given back.
//!
//! Each thread takes and gives blocks in a cache without a lock. Only whole batches pass between
//! the caches and the shared depot, so what one thread frees comes back to the others. A thread that
//! ends takes with it at most two batches of each class.

use super::huge_pages::{HUGE_PAGE, LARGE, PAGE, advised};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The largest block of the pool.
pub const SMALL: usize = 512;
const GRAIN: usize = size_of::<Free>();
const CLASSES: usize = SMALL / GRAIN + 1;

/// The size of a small block, in grains.
#[derive(Clone, Copy, PartialEq)]
pub struct Class(usize);

impl Class {
    pub fn of(layout: Layout) -> Option<Class> {
        let is_small = layout.size() <= SMALL && layout.align() <= GRAIN;
        is_small.then(|| Class(layout.size().div_ceil(GRAIN)))
    }

    fn size(self) -> usize {
        self.0 * GRAIN
    }

    /// How many blocks make a batch.
    fn batch(self) -> usize {
        PAGE / self.size()
    }
}

/// What a block holds while it is free.
struct Free {
    next: *mut Free,
    /// In the first block of a batch in the depot.
    next_batch: *mut Free,
}

/// One thread's free blocks of one class.
struct Cache {
    first: Cell<*mut Free>,
    /// How many more blocks would make that list a batch. Without a list, it is 0.
    room: Cell<usize>,
    /// A whole batch or none, so that taking and giving by turns never goes to the depot.
    spare: Cell<*mut Free>,
}

thread_local! {
    static CACHES: [Cache; CLASSES] = const { [const { Cache::new() }; CLASSES] };
}

/// A block, or null if the system has no more memory.
#[inline]
pub fn take(class: Class) -> *mut u8 {
    CACHES.with(|caches| caches[class.0].take(class).cast())
}

/// # Safety
/// The block came from [`take`] with this class, on any thread, and is used no more.
#[inline]
pub unsafe fn give(block: *mut u8, class: Class) {
    // SAFETY: the caller's promise is passed on.
    CACHES.with(|caches| unsafe { caches[class.0].give(block.cast(), class) })
}

impl Cache {
    const fn new() -> Cache {
        Cache { first: Cell::new(null_mut()), room: Cell::new(0), spare: Cell::new(null_mut()) }
    }

    fn take(&self, class: Class) -> *mut Free {
        if self.first.get().is_null() && !self.refill(class) {
            return null_mut();
        }
        let block = self.first.get();
        // SAFETY: nothing else uses a free block.
        self.first.set(unsafe { (*block).next });
        self.room.update(|room| room + 1);
        block
    }

    /// # Safety
    /// As for [`give`].
    unsafe fn give(&self, block: *mut Free, class: Class) {
        if self.room.get() == 0 {
            self.set_aside(class);
        }
        // SAFETY: a block is aligned, and at least one grain long.
        unsafe { (*block).next = self.first.replace(block) };
        self.room.update(|room| room - 1);
    }

    #[cold]
    fn refill(&self, class: Class) -> bool {
        let spare = self.spare.replace(null_mut());
        self.first.set(if spare.is_null() { depot().take(class) } else { spare });
        self.room.set(0);
        !self.first.get().is_null()
    }

    #[cold]
    fn set_aside(&self, class: Class) {
        let surplus = self.spare.replace(self.first.replace(null_mut()));
        self.room.set(class.batch());
        if !surplus.is_null() {
            // SAFETY: it is a whole batch, which this cache has let go.
            unsafe { depot().give(surplus, class) };
        }
    }
}

/// What all threads share.
struct Depot {
    /// For each class, the batches that threads have given back.
    batches: [*mut Free; CLASSES],
    /// What is left of the newest chunk.
    next: *mut u8,
    room: usize,
    /// The size of all chunks together.
    held: usize,
}

// SAFETY: the depot owns the memory that it points to.
unsafe impl Send for Depot {}

fn depot() -> MutexGuard<'static, Depot> {
    static DEPOT: Mutex<Depot> =
        Mutex::new(Depot { batches: [null_mut(); CLASSES], next: null_mut(), room: 0, held: 0 });
    DEPOT.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Depot {
    fn take(&mut self, class: Class) -> *mut Free {
        let batch = self.batches[class.0];
        if batch.is_null() {
            return self.cut(class);
        }
        // SAFETY: `give` wrote the link, and nothing else uses a free block.
        self.batches[class.0] = unsafe { (*batch).next_batch };
        batch
    }

    /// # Safety
    /// It is a whole batch of this class, and no cache has it.
    unsafe fn give(&mut self, batch: *mut Free, class: Class) {
        // SAFETY: its first block is free.
        unsafe { (*batch).next_batch = self.batches[class.0] };
        self.batches[class.0] = batch;
    }

    /// A new batch, in the order of its addresses.
    fn cut(&mut self, class: Class) -> *mut Free {
        let size = class.batch() * class.size();
        if self.room < size && !self.grow() {
            return null_mut();
        }
        let mut first = null_mut();
        for offset in (0..size).step_by(class.size()).rev() {
            let block = self.next.wrapping_add(offset).cast::<Free>();
            // SAFETY: it lies in the unused part of the chunk, at a whole number of grains.
            unsafe { (*block).next = first };
            first = block;
        }
        (self.next, self.room) = (self.next.wrapping_add(size), self.room - size);
        first
    }

    /// A small program gets small chunks, since clearing a huge page would delay its start.
    fn grow(&mut self) -> bool {
        let (size, align) = if self.held < LARGE { (64 << 10, GRAIN) } else { (LARGE, HUGE_PAGE) };
        let layout = Layout::from_size_align(size, align).expect("the alignment is a power of two");
        // SAFETY: the size is not zero.
        let chunk = advised(unsafe { System.alloc(layout) }, size);
        if !chunk.is_null() {
            (self.next, self.room, self.held) = (chunk, size, self.held + size);
        }
        !chunk.is_null()
    }
}
