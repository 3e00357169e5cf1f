//! Tells the machine of every file that SQLite opens and closes.
//!
//! Only SQLite knows them all: attached data bases and side files come and go as statements run.

use libc::{c_char, c_int};
use rusqlite::ffi;
use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::mem::{ManuallyDrop, transmute};
use std::os::fd::FromRawFd;
use std::os::unix::ffi::OsStrExt;
use std::sync::Once;
use telos_machine::host::claims;

type Open = unsafe extern "C" fn(*const c_char, c_int, c_int) -> c_int;
type Close = unsafe extern "C" fn(c_int) -> c_int;
type SystemCall = unsafe extern "C" fn();

/// Puts our `open` and `close` in SQLite's table of system calls.
pub fn track() {
    static TRACKING: Once = Once::new();
    // SAFETY: a VFS lives as long as the process, and SQLite calls each entry with the type that it has here.
    TRACKING.call_once(|| unsafe {
        let vfs = ffi::sqlite3_vfs_find(c"unix".as_ptr());
        if let Some(set) = vfs.as_ref().and_then(|vfs| vfs.xSetSystemCall) {
            // In this order, no claim is made that would never be released.
            set(vfs, c"close".as_ptr(), Some(transmute::<Close, SystemCall>(close)));
            set(vfs, c"open".as_ptr(), Some(transmute::<Open, SystemCall>(open)));
        }
    });
}

unsafe extern "C" fn open(name: *const c_char, flags: c_int, mode: c_int) -> c_int {
    // SAFETY: SQLite passes a C string. The descriptor is open, and is only borrowed.
    unsafe {
        let descriptor = libc::open(name, flags, mode);
        if descriptor >= 0 {
            let file = ManuallyDrop::new(File::from_raw_fd(descriptor));
            let path = OsStr::from_bytes(CStr::from_ptr(name).to_bytes());
            claims::claim(descriptor, path.as_ref(), file.metadata());
        }
        descriptor
    }
}

unsafe extern "C" fn close(descriptor: c_int) -> c_int {
    claims::release(descriptor);
    // SAFETY: the descriptor is SQLite's to close.
    unsafe { libc::close(descriptor) }
}
