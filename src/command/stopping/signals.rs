//! The signals that ask a run to stop, and the one that wakes it.
//!
//! It takes `nix`, since a handler of `signal-hook` always restarts the call that it interrupts.

use libc::c_int;
use nix::sys::pthread::{Pthread, pthread_kill, pthread_self};
use nix::sys::signal::SigHandler::{self, Handler, SigDfl, SigIgn};
use nix::sys::signal::Signal::{self, SIGHUP, SIGINT, SIGTERM, SIGURG, SIGXFSZ};
use nix::sys::signal::{SaFlags, SigAction, SigSet, raise, sigaction};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicU64};
use std::time::Instant;
use telos_machine::{Alarm, Reason};

/// A number, because on some systems a `Pthread` is a pointer, which cannot be sent.
#[derive(Clone, Copy)]
pub struct Thread(usize);

/// A signal that is otherwise ignored, so that it can be ours.
const WAKING: Signal = SIGURG;
/// Whoever sends one of these expects the process to die of it.
const TERMINATING: [Signal; 2] = [SIGTERM, SIGHUP];

/// What the handlers need.
struct Catcher {
    alarm: &'static Alarm,
    process: u32,
    since: Instant,
}

static CATCHER: OnceLock<Catcher> = OnceLock::new();
/// The one of [`TERMINATING`] that has come, or 0.
static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// From here on a signal rings the alarm, and a file that may grow no further is a RunError.
pub fn catch(alarm: &'static Alarm) -> Thread {
    extern "C" fn pass(_: c_int) {}
    CATCHER.get_or_init(|| Catcher { alarm, process: std::process::id(), since: Instant::now() });
    set_handler(SIGXFSZ, SigIgn, SaFlags::empty());
    set_handler(WAKING, Handler(pass), SaFlags::empty());
    // A shell has its background jobs ignore Ctrl-C, and `nohup` the hangup.
    if handler(SIGINT) != libc::SIG_IGN {
        set_handler(SIGINT, Handler(on_interrupt), SaFlags::SA_RESTART);
    }
    for signal in TERMINATING.into_iter().filter(|&signal| handler(signal) == libc::SIG_DFL) {
        set_handler(signal, Handler(on_termination), SaFlags::SA_RESTART);
    }
    Thread(pthread_self() as usize)
}

/// Once the run is over, there is nothing to lose by dying at once.
pub fn stop_catching() {
    let ours = on_termination as extern "C" fn(c_int) as libc::sighandler_t;
    for signal in TERMINATING.into_iter().filter(|&signal| handler(signal) == ours) {
        set_handler(signal, SigDfl, SaFlags::empty());
    }
}

/// A second Ctrl-C kills. `timeout` sends each signal twice in an instant, which counts as once.
extern "C" fn on_interrupt(signal: c_int) {
    const ECHO_MILLISECONDS: u64 = 50;
    static FIRST: AtomicU64 = AtomicU64::new(u64::MAX);
    let Some(catcher) = CATCHER.get() else { return };
    let now = catcher.since.elapsed().as_millis() as u64;
    if now.saturating_sub(FIRST.fetch_min(now, SeqCst)) > ECHO_MILLISECONDS {
        die_of(signal);
    }
    catcher.alarm.ring(Reason::Interrupt);
}

extern "C" fn on_termination(signal: c_int) {
    let Some(catcher) = CATCHER.get() else { return };
    // A child that C has forked has no thread to watch over it.
    if catcher.process != std::process::id() {
        die_of(signal);
    }
    RECEIVED.store(signal, SeqCst);
    catcher.alarm.ring(Reason::Interrupt);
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

/// Cuts short the call of the system that the thread may be waiting in. Its run must not be over.
pub fn wake(thread: Thread) {
    let _ = pthread_kill(thread.0 as Pthread, WAKING);
}

/// Within the signal's handler, it takes effect when that returns.
fn die_of(number: c_int) {
    if let Ok(signal) = Signal::try_from(number) {
        set_handler(signal, SigDfl, SaFlags::empty());
        let _ = raise(signal);
    }
}

/// `nix` tells a handler only in exchange for another.
fn handler(signal: Signal) -> libc::sighandler_t {
    // SAFETY: all zeroes are a valid `sigaction`, and nothing is changed.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal as c_int, std::ptr::null(), &mut action);
        action.sa_sigaction
    }
}

fn set_handler(signal: Signal, handler: SigHandler, flags: SaFlags) {
    // SAFETY: the handlers here neither lock nor allocate, and the old one is not looked at.
    let _ = unsafe { sigaction(signal, &SigAction::new(handler, flags, SigSet::empty())) };
}
