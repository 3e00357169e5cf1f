//! Keeps SQLite within the limits of the run that uses it.
//!
//! Its own figures leave out sorters, temporary tables and values under way, so its allocator does the
//! counting. Each run has a thread to itself, which tells the allocator whose memory it is.

use crate::host::{Budget, Call};
use libc::{c_int, c_void};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Row, ffi};
use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::{Once, OnceLock};
use std::time::Duration;

/// The name of the file system that connections must be opened with.
pub const FILE_SYSTEM: &CStr = c"telos";

/// How far SQLite may go beyond the limit, since it needs memory to roll back.
const RESERVE: usize = 1 << 20;

thread_local! {
    /// That of this thread's run, once it has used SQLite.
    static BUDGET: RefCell<Option<Budget>> = const { RefCell::new(None) };
    /// Whether that run has a limit of memory. Without one, nothing is counted.
    static IS_LIMITED: Cell<bool> = const { Cell::new(false) };
    static CONNECTIONS: RefCell<Vec<*mut ffi::sqlite3>> = const { RefCell::new(Vec::new()) };
    static IS_READING_CELL: Cell<bool> = const { Cell::new(false) };
}

/// Takes the budget off the thread when the run ends.
#[derive(Default)]
struct BudgetGuard;

impl Drop for BudgetGuard {
    fn drop(&mut self) {
        BUDGET.set(None);
        IS_LIMITED.set(false);
    }
}

fn with_budget<T>(work: impl FnOnce(&Budget) -> T) -> Option<T> {
    BUDGET.try_with(|budget| budget.borrow().as_ref().map(work)).ok().flatten()
}

fn is_stopping() -> bool {
    with_budget(|budget| budget.poll().is_err()).unwrap_or(false)
}

/// From now on, what SQLite allocates on this thread counts for the run. It must precede any other use of SQLite.
pub fn attach_budget(call: &mut Call) {
    static INSTALLING: Once = Once::new();
    INSTALLING.call_once(|| {
        install_allocator();
        install_file_system();
    });
    call.state::<BudgetGuard>();
    IS_LIMITED.set(call.memory_left() < usize::MAX);
    BUDGET.with_borrow_mut(|budget| _ = budget.get_or_insert_with(|| call.budget()));
}

/// Makes a connection's statements give up when the run is to stop.
pub fn watch(call: &Call, connection: &mut Connection) -> rusqlite::Result<()> {
    const STEPS_BETWEEN_LOOKS: i32 = 100;
    unsafe extern "C" fn forget(handle: *mut c_void) {
        _ = CONNECTIONS.try_with(|all| all.borrow_mut().retain(|&other| other != handle.cast()));
    }
    // SAFETY: SQLite calls `forget` before it frees the handle.
    unsafe {
        let handle = connection.handle();
        CONNECTIONS.with_borrow_mut(|all| all.push(handle));
        ffi::sqlite3_set_clientdata(handle, c"telos".as_ptr(), handle.cast(), Some(forget));
    }
    connection.progress_handler(STEPS_BETWEEN_LOOKS, Some(call.stop_request()))
}

/// A cell of a row. rusqlite would panic if SQLite were refused the memory to hand over a text.
pub fn cell<'r>(row: &'r Row, at: usize) -> rusqlite::Result<ValueRef<'r>> {
    IS_READING_CELL.set(true);
    let value = row.get_ref(at);
    IS_READING_CELL.set(false);
    if is_stopping() {
        return Err(rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_INTERRUPT), None));
    }
    value
}

/// SQLite's usual allocator, which ours calls.
struct Allocator {
    allocate: unsafe extern "C" fn(c_int) -> *mut c_void,
    reallocate: unsafe extern "C" fn(*mut c_void, c_int) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void),
    size: unsafe extern "C" fn(*mut c_void) -> c_int,
}

static USUAL: OnceLock<Allocator> = OnceLock::new();

/// It is not if the application had started SQLite before any program did.
pub fn is_counted() -> bool {
    USUAL.get().is_some()
}

fn install_allocator() {
    // SAFETY: all zeroes are a table without entries. SQLite copies the table, and refuses once it has started.
    unsafe {
        let mut methods: ffi::sqlite3_mem_methods = std::mem::zeroed();
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_GETMALLOC, &raw mut methods);
        if let (Some(allocate), Some(reallocate), Some(free), Some(size)) = (
            methods.xMalloc.replace(counted_allocate),
            methods.xRealloc.replace(counted_reallocate),
            methods.xFree.replace(counted_free),
            methods.xSize,
        ) {
            USUAL.get_or_init(|| Allocator { allocate, reallocate, free, size });
            ffi::sqlite3_config(ffi::SQLITE_CONFIG_MALLOC, &raw const methods);
        }
    }
}

fn usual() -> &'static Allocator {
    USUAL.get().expect("it was noted before ours took its place")
}

fn needs_accounting(size: c_int) -> bool {
    IS_LIMITED.get() || size as usize > RESERVE
}

/// Has a block of `old` bytes made into one of `new` bytes, unless the run may not have that.
fn resize(old: usize, new: usize, make: impl FnOnce() -> *mut c_void) -> *mut c_void {
    let may_grow = |budget: &Budget| {
        let (held, growth) = (budget.held(), new.saturating_sub(old));
        let is_running = budget.spend(growth).is_ok();
        let is_too_much = budget.excess() > RESERVE;
        budget.release(growth);
        if IS_READING_CELL.get() {
            // No copy of a text is larger, in any encoding.
            return !is_too_much || growth <= 2 * held;
        }
        // Work on a large value is one step, however long it takes.
        is_running || growth == 0 || !is_too_much && growth <= RESERVE
    };
    let block = if with_budget(may_grow) == Some(false) { null_mut() } else { make() };
    if !block.is_null() && IS_LIMITED.get() {
        // SAFETY: the usual allocator has just made it.
        let size = unsafe { (usual().size)(block) } as usize;
        with_budget(|budget| budget.hold(budget.held().saturating_sub(old) + size));
    }
    block
}

unsafe extern "C" fn counted_allocate(size: c_int) -> *mut c_void {
    // SAFETY: SQLite's request is passed on.
    let make = || unsafe { (usual().allocate)(size) };
    if needs_accounting(size) { resize(0, size as usize, make) } else { make() }
}

unsafe extern "C" fn counted_reallocate(block: *mut c_void, size: c_int) -> *mut c_void {
    // SAFETY: the block is one of the usual allocator's.
    let (old, make) = unsafe { (|| (usual().size)(block), || (usual().reallocate)(block, size)) };
    if needs_accounting(size) { resize(old() as usize, size as usize, make) } else { make() }
}

unsafe extern "C" fn counted_free(block: *mut c_void) {
    // SAFETY: the block is one of the usual allocator's.
    unsafe {
        if IS_LIMITED.get() {
            with_budget(|budget| budget.release((usual().size)(block) as usize));
        }
        (usual().free)(block);
    }
}

/// Registers a copy of the usual file system that has our way to sleep.
fn install_file_system() {
    // SAFETY: the copy lives as long as the process, as the original does.
    unsafe {
        if let Some(&usual) = ffi::sqlite3_vfs_find(std::ptr::null()).as_ref() {
            let ours =
                ffi::sqlite3_vfs { zName: FILE_SYSTEM.as_ptr(), xSleep: Some(sleep), ..usual };
            ffi::sqlite3_vfs_register(Box::leak(Box::new(ours)), 0);
        }
    }
}

/// The pause between two tries for a lock. `PRAGMA busy_timeout` would displace a busy handler, but not this.
unsafe extern "C" fn sleep(_: *mut ffi::sqlite3_vfs, microseconds: c_int) -> c_int {
    if is_stopping() {
        for handle in CONNECTIONS.with_borrow(Vec::clone) {
            // SAFETY: it is open, and only this thread uses it.
            unsafe { ffi::sqlite3_busy_timeout(handle, 0) };
        }
    } else {
        std::thread::sleep(Duration::from_micros(microseconds as u64));
    }
    microseconds
}
