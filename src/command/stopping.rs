//! Ctrl-C and the time limit, also while the program waits for input or is inside C.

use crate::Run;
use std::io::{self, Read};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use telos_vm::{Alarm, Reason};

/// What a shell gives for a process that Ctrl-C has killed.
pub const INTERRUPTED: u8 = 130;

/// How long a program that is past its time limit gets to say where it is.
const GRACE: Duration = Duration::from_secs(3);

static ALARM: OnceLock<Arc<Alarm>> = OnceLock::new();

fn alarm() -> &'static Arc<Alarm> {
    ALARM.get_or_init(Arc::default)
}

/// Begins to count the time, which takes in that of compiling.
pub fn start_timer(limit: Duration) {
    std::thread::spawn(move || {
        std::thread::sleep(limit);
        alarm().ring(Reason::Time);
        std::thread::sleep(GRACE);
        super::report::refuse(
            "the program has reached its time limit, in a step that cannot be cut short",
        );
        std::process::exit(crate::program::RUN_ERROR.into())
    });
}

/// Gives the run the standard input, and sees to it that it can be stopped.
pub fn watch(mut run: Run) -> Run {
    run.alarm = alarm().clone();
    #[cfg(unix)]
    catch_signals();
    run.input(StandardInput(alarm()))
}

/// A second Ctrl-C kills the process as usual. A file that may grow no further is a RunError.
#[cfg(unix)]
fn catch_signals() {
    extern "C" fn ring(_: libc::c_int) {
        ALARM.get().into_iter().for_each(|alarm| alarm.ring(Reason::Interrupt));
    }
    // SAFETY: the handler only stores to atomics, and all zeroes are a valid `sigaction`.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGINT, std::ptr::null(), &mut action);
        // A shell has its background jobs ignore the signal.
        if action.sa_sigaction != libc::SIG_IGN {
            (action.sa_sigaction, action.sa_flags) =
                (ring as *const () as usize, libc::SA_RESETHAND | libc::SA_RESTART);
            libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
        }
    }
}

struct StandardInput(&'static Alarm);

impl Read for StandardInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !is_ready() {
            if self.0.is_ringing() {
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        // The runtime reads in blocks, which go past the buffer of `stdin`.
        io::stdin().read(buffer)
    }
}

/// Waits a little while for input.
#[cfg(unix)]
fn is_ready() -> bool {
    const MILLISECONDS: i32 = 50;
    let mut input = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: it is given one entry, and told so.
    unsafe { libc::poll(&mut input, 1, MILLISECONDS) > 0 }
}

#[cfg(not(unix))]
fn is_ready() -> bool {
    true
}
