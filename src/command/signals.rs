//! The signals that ask a run to stop, and the one that wakes it.

pub use system::{Thread, catch, end_at_once, is_terminating, stop_catching, wake};

#[cfg(unix)]
mod system {
    use crate::command::stopping::alarm;
    use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGTERM, c_int, sighandler_t};
    use std::sync::OnceLock;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicI32, AtomicU64};
    use std::time::Instant;
    use telos_machine::Reason;

    #[derive(Clone, Copy)]
    pub struct Thread(usize);

    /// A signal that is otherwise ignored, so that it can be ours.
    const WAKING: c_int = libc::SIGURG;
    /// Whoever sends one of these expects the process to die of it.
    const TERMINATING: [c_int; 2] = [SIGTERM, SIGHUP];

    /// The process that catches signals, and since when.
    static CATCHER: OnceLock<(u32, Instant)> = OnceLock::new();
    /// The one of [`TERMINATING`] that has come, or 0.
    static RECEIVED: AtomicI32 = AtomicI32::new(0);

    /// From here on a signal rings the alarm, and a file that may grow no further is a RunError.
    pub fn catch() -> Thread {
        extern "C" fn pass(_: c_int) {}
        CATCHER.get_or_init(|| (std::process::id(), Instant::now()));
        set_action(libc::SIGXFSZ, SIG_IGN, 0);
        set_action(WAKING, address(pass), 0);
        // A shell has its background jobs ignore Ctrl-C, and `nohup` the hangup.
        if action(SIGINT) != SIG_IGN {
            set_action(SIGINT, address(on_interrupt), libc::SA_RESTART);
        }
        for signal in TERMINATING.into_iter().filter(|&signal| action(signal) == SIG_DFL) {
            set_action(signal, address(on_termination), libc::SA_RESTART);
        }
        // SAFETY: it has no conditions.
        Thread(unsafe { libc::pthread_self() } as usize)
    }

    /// Once the run is over, there is nothing to lose by dying at once.
    pub fn stop_catching() {
        for signal in TERMINATING {
            if action(signal) == address(on_termination) {
                set_action(signal, SIG_DFL, 0);
            }
        }
    }

    /// A second Ctrl-C kills. `timeout` sends each signal twice in an instant, which counts as once.
    extern "C" fn on_interrupt(signal: c_int) {
        const ECHO_MILLISECONDS: u64 = 50;
        static FIRST: AtomicU64 = AtomicU64::new(u64::MAX);
        let now = CATCHER.get().map_or(0, |(_, since)| since.elapsed().as_millis() as u64);
        if now.saturating_sub(FIRST.fetch_min(now, SeqCst)) > ECHO_MILLISECONDS {
            die_of(signal);
        }
        alarm().ring(Reason::Interrupt);
    }

    extern "C" fn on_termination(signal: c_int) {
        // A child that C has forked has no thread to watch over it.
        if CATCHER.get().is_some_and(|&(process, _)| process != std::process::id()) {
            die_of(signal);
        }
        RECEIVED.store(signal, SeqCst);
        alarm().ring(Reason::Interrupt);
    }

    pub fn is_terminating() -> bool {
        RECEIVED.load(SeqCst) != 0
    }

    /// Ends the process without C's exit handlers, by the signal that asked for that if one has.
    pub fn end_at_once(status: u8) -> ! {
        if is_terminating() {
            die_of(RECEIVED.load(SeqCst));
        }
        // SAFETY: it has no conditions.
        unsafe { libc::_exit(status.into()) }
    }

    /// Cuts short the call of the system that the thread may be waiting in.
    pub fn wake(thread: Thread) {
        // SAFETY: the thread has not been joined, since its run is not over.
        unsafe { libc::pthread_kill(thread.0 as libc::pthread_t, WAKING) };
    }

    /// Within the signal's handler, it takes effect when that returns.
    fn die_of(signal: c_int) {
        set_action(signal, SIG_DFL, 0);
        // SAFETY: it has no conditions.
        unsafe { libc::raise(signal) };
    }

    fn address(handler: extern "C" fn(c_int)) -> sighandler_t {
        handler as sighandler_t
    }

    fn action(signal: c_int) -> sighandler_t {
        // SAFETY: all zeroes are a valid `sigaction`, and nothing is changed.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction
        }
    }

    fn set_action(signal: c_int, handler: sighandler_t, flags: c_int) {
        // SAFETY: all zeroes are a valid `sigaction`, and the handlers here neither lock nor allocate.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            (action.sa_sigaction, action.sa_flags) = (handler, flags);
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub type Thread = ();

    pub fn catch() {}

    pub fn stop_catching() {}

    pub fn is_terminating() -> bool {
        false
    }

    pub fn end_at_once(status: u8) -> ! {
        std::process::exit(status.into())
    }

    pub fn wake(_: Thread) {}
}
