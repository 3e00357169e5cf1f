//! A big heap or data base is read at random, and with small pages much of its time goes to
//! translating addresses: the benchmarks of large data bases take 16% longer.

/// The least block that gets huge pages.
pub const LARGE: usize = 4 << 20;
pub const PAGE: usize = 4096;
pub const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages under a new block, if it is large.
pub fn advised(start: *mut u8, size: usize) -> *mut u8 {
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
