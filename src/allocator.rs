//! The command's allocator on Linux: a pool for small blocks, and huge pages under large ones.
//!
//! The trees of a program are millions of small blocks, which the system's allocator is slow to
//! carve. A big heap or data base is read at random, and with small pages much of its time goes to
//! translating addresses.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(Mutex::new(Pool::EMPTY));

struct Allocator(Mutex<Pool>);

const GRAIN: usize = 16;
const SMALL: usize = 512;
const LARGE: usize = 4 << 20;
const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;

#[cfg(target_env = "gnu")]
pub fn tune() {
    // SAFETY: these only set limits of the system's allocator.
    unsafe {
        // Only one thread allocates at a time, and an arena of its own would grow by system calls.
        libc::mallopt(libc::M_ARENA_MAX, 1);
        // A program that keeps making long Strings should not have the kernel clear pages for each.
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGE as i32);
    }
}

/// Small blocks, cut from chunks that are never given back.
struct Pool {
    /// For each number of grains, the freed blocks. Each holds the address of the next.
    free: [*mut u8; SMALL / GRAIN + 1],
    /// What is left of the newest chunk.
    next: *mut u8,
    room: usize,
    /// The size of all chunks together.
    held: usize,
}

// SAFETY: the pool owns the memory that it points to.
unsafe impl Send for Pool {}

impl Pool {
    const EMPTY: Pool = Pool {
        free: [ptr::null_mut(); SMALL / GRAIN + 1],
        next: ptr::null_mut(),
        room: 0,
        held: 0,
    };

    /// How many grains a block takes, if it is for the pool.
    fn grains(layout: Layout) -> Option<usize> {
        (layout.size() <= SMALL && layout.align() <= GRAIN).then(|| layout.size().div_ceil(GRAIN))
    }

    fn take(&mut self, grains: usize) -> *mut u8 {
        let (freed, size) = (self.free[grains], grains * GRAIN);
        if !freed.is_null() {
            // SAFETY: `give` wrote the link, and nothing else uses a freed block.
            self.free[grains] = unsafe { freed.cast::<*mut u8>().read() };
            return freed;
        }
        if self.room < size && !self.grow() {
            return ptr::null_mut();
        }
        let block = self.next;
        (self.next, self.room) = (block.wrapping_add(size), self.room - size);
        block
    }

    /// # Safety
    /// The block came from `take` with as many grains, and is used no more.
    unsafe fn give(&mut self, block: *mut u8, grains: usize) {
        // SAFETY: a block is aligned, and at least one grain long.
        unsafe { block.cast::<*mut u8>().write(self.free[grains]) };
        self.free[grains] = block;
    }

    /// A small program gets small chunks, since clearing a huge page would delay its start.
    #[cold]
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

fn advised(start: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !start.is_null() {
        // Whole pages, so that the mapping is not split and can still grow in place.
        let before = start.addr() % PAGE;
        // SAFETY: this advice changes no contents, and it is no matter if it is refused.
        unsafe {
            libc::madvise(start.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE)
        };
    }
    start
}

impl Allocator {
    fn pool(&self) -> MutexGuard<'_, Pool> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

// SAFETY: a block's layout alone decides whether the pool or the system has it.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match Pool::grains(layout) {
            Some(grains) => self.pool().take(grains),
            // SAFETY: the caller's promises are passed on.
            None => advised(unsafe { System.alloc(layout) }, layout.size()),
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let Some(grains) = Pool::grains(layout) else {
            // SAFETY: as above.
            return advised(unsafe { System.alloc_zeroed(layout) }, layout.size());
        };
        let block = self.pool().take(grains);
        if !block.is_null() {
            // SAFETY: the block is that long.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a layout.
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        match (Pool::grains(layout), Pool::grains(wanted)) {
            // SAFETY: the caller's promises are passed on.
            (None, None) => advised(unsafe { System.realloc(start, layout, size) }, size),
            (old, new) if old == new => start,
            // SAFETY: the blocks are distinct, and each is at least as long as what is copied.
            _ => unsafe {
                let moved = self.alloc(wanted);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(start, size.min(layout.size()));
                    self.dealloc(start, layout);
                }
                moved
            },
        }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: the block goes back to where its layout says that it came from.
        unsafe {
            match Pool::grains(layout) {
                Some(grains) => self.pool().give(start, grains),
                None => System.dealloc(start, layout),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn blocks_keep_their_contents_through_every_change_of_size() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut blocks: Vec<Vec<u8>> = vec![Vec::new(); 200];
        for _ in 0..100_000 {
            let (mark, size) = (random.u8(..200), random.usize(..3 * super::SMALL));
            let block = &mut blocks[usize::from(mark)];
            assert!(block.iter().all(|&byte| byte == mark));
            block.resize(size, mark);
            block.shrink_to_fit();
            assert!(vec![0_u8; size].iter().all(|&byte| byte == 0));
        }
    }
}
