//! Runs work on a stack that is deep enough for any nesting and recursion that the language allows.
//!
//! The stack is that of a plain thread, which takes 0.15 ms to start and join. `corosensei` changes
//! stacks in 0.04 ms, but a host is promised a thread for each run, and the command's main thread
//! must stay free to stop one. `stacker` and `psm` would also need a C compiler.

use std::cell::Cell;
use std::sync::Mutex;

/// The stacks to try, largest first. Only what is used takes memory, and the deepest recursion
/// needs a few gigabytes at worst.
const SIZES: [usize; 4] = [8 << 30, 2 << 30, 256 << 20, 32 << 20];

thread_local! {
    /// The size of this thread's stack, if it is a deep one on which no program is running.
    static SIZE: Cell<Option<usize>> = const { Cell::new(None) };
}

/// `work` is told the size of its stack.
pub fn run<T: Send>(work: impl FnOnce(usize) -> T + Send) -> T {
    if let Some(size) = SIZE.take() {
        let result = work(size);
        SIZE.set(Some(size));
        return result;
    }
    spawn(None, || run(work), |_| {})
}

/// Does work that uses little stack itself on a thread that spares its calls of [`run`] their own.
/// A run with a limit of memory has no use for much more stack than that.
/// `meanwhile` runs on the calling thread, and can ask whether the work has ended.
pub fn spawn<T: Send>(
    max_memory: Option<usize>,
    work: impl FnOnce() -> T + Send,
    meanwhile: impl FnOnce(&dyn Fn() -> bool),
) -> T {
    let work = &Mutex::new(Some(work));
    std::thread::scope(|scope| {
        let start = |&size: &usize| {
            let body = move || {
                SIZE.set(Some(size));
                let work = work.lock().ok().and_then(|mut work| work.take());
                work.expect("only one thread starts")()
            };
            std::thread::Builder::new().stack_size(size).spawn_scoped(scope, body).ok()
        };
        let enough = max_memory.map_or(usize::MAX, |limit| limit.saturating_mul(2).max(SIZES[2]));
        let thread = SIZES
            .map(|size| size.min(enough))
            .iter()
            .find_map(start)
            .expect("there is memory for a thread");
        meanwhile(&|| thread.is_finished());
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
