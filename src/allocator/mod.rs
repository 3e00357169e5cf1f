//! The command's allocator on Linux: a pool for small blocks, and the system's with huge pages for
//! the rest. A block's layout alone decides which of them has it. It knows nothing of TELOS.
//!
//! It is ours because the others measure worse. With the system's alone, checking 100,000 lines
//! takes 37% longer. mimalloc 2 and 3 are about as fast on long runs, but a short one takes at least
//! 14% longer with the best of their options, and a search takes 1.7 to 2.8 times the memory.

mod huge_pages;
mod pool;

use huge_pages::advised;
use pool::Class;
use std::alloc::{GlobalAlloc, Layout, System};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

#[cfg(target_env = "gnu")]
pub fn tune() {
    let large = huge_pages::LARGE as i32;
    // SAFETY: these only set limits of the system's allocator.
    unsafe {
        // A program that keeps making long Strings should not have the kernel clear pages for each.
        libc::mallopt(libc::M_MMAP_THRESHOLD, large);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * large);
    }
}

// SAFETY: each block goes back to the allocator that gave it, and both keep the contract.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match Class::of(layout) {
            Some(class) => pool::take(class),
            // SAFETY: the caller's promises are passed on.
            None => advised(unsafe { System.alloc(layout) }, layout.size()),
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let Some(class) = Class::of(layout) else {
            // SAFETY: as above.
            return advised(unsafe { System.alloc_zeroed(layout) }, layout.size());
        };
        let block = pool::take(class);
        if !block.is_null() {
            // SAFETY: the block is that long.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a layout.
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        match (Class::of(layout), Class::of(wanted)) {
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
            match Class::of(layout) {
                Some(class) => pool::give(start, class),
                None => System.dealloc(start, layout),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::mpsc;

    #[test]
    fn blocks_keep_their_contents_through_every_change_of_size() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut blocks: Vec<Vec<u8>> = vec![Vec::new(); 200];
        for _ in 0..100_000 {
            let (mark, size) = (random.u8(..200), random.usize(..3 * super::pool::SMALL));
            let block = &mut blocks[usize::from(mark)];
            assert!(block.iter().all(|&byte| byte == mark));
            block.resize(size, mark);
            block.shrink_to_fit();
            assert!(vec![0_u8; size].iter().all(|&byte| byte == 0));
        }
    }

    #[test]
    fn blocks_that_another_thread_frees_are_used_again() {
        const BLOCKS: usize = 100_000;
        let (sender, receiver) = mpsc::sync_channel(100);
        std::thread::spawn(move || (0..BLOCKS).try_for_each(|n| sender.send(Box::new([n; 6]))));
        let mut addresses = HashSet::new();
        for (number, block) in receiver.iter().enumerate() {
            assert_eq!(*block, [number; 6]);
            addresses.insert(block.as_ptr());
        }
        assert!(addresses.len() < BLOCKS / 10, "{}", addresses.len());
    }
}
