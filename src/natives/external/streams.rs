//! C's standard streams.

/// Writes out what C has buffered for `stdout` and `stderr`.
///
/// `fflush (NULL)` would lock every stream, and so wait for any thread of C's that is reading one.
#[cfg(unix)]
pub fn flush() {
    unsafe extern "C" {
        #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stdoutp")]
        static mut stdout: *mut libc::FILE;
        #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stderrp")]
        static mut stderr: *mut libc::FILE;
    }
    // SAFETY: the C library keeps these two for as long as the process lives.
    unsafe {
        libc::fflush(stdout);
        libc::fflush(stderr);
    }
}

#[cfg(not(unix))]
pub fn flush() {
    // SAFETY: NULL stands for all streams.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}
