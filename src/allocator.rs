//! Tunes the allocator on Linux, above all by asking for huge pages under large allocations.
//!
//! A big heap or data base is read at random,
//! and with small pages much of its time goes to translating addresses.

use std::alloc::{GlobalAlloc, Layout, System};

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

struct HugePages;

const LARGE: usize = 4 << 20;
const PAGE: usize = 4096;

/// Only one thread allocates at a time, and an arena of its own would grow by system calls.
#[cfg(target_env = "gnu")]
pub fn share_one_arena() {
    // SAFETY: this only sets a limit of the system's allocator.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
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

// SAFETY: every request goes to the system's allocator as it is.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.realloc(start, layout, size) }, size)
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(start, layout) }
    }
}
