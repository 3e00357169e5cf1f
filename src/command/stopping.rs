//! Ctrl-C and the time limit, also while the program waits for the outside or is inside C.
//!
//! The main thread has nothing else to do, so it watches over the one that compiles and runs.

use super::arguments::Format;
use super::report;
use crate::{Diagnostic, Program, Run};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};
use telos_grammar::Sources;
use telos_vm::{Alarm, Failure, Reason, TraceLine};

/// What a shell gives for a process that Ctrl-C has killed.
pub const INTERRUPTED: u8 = 130;

/// How long a program that is to stop gets to say where it is.
const GRACE: Duration = Duration::from_secs(3);
const TICK: Duration = Duration::from_millis(50);

static ALARM: OnceLock<Arc<Alarm>> = OnceLock::new();
static STAGE: Mutex<Stage> = Mutex::new(Stage::Compiling);

enum Stage {
    Compiling,
    Running { thread: signals::Thread, natives: Vec<TraceLine>, sources: Arc<Sources> },
    Over,
}

fn alarm() -> &'static Arc<Alarm> {
    ALARM.get_or_init(Arc::default)
}

/// Counts the time, which takes in that of compiling, and sees to it that a run stops when it should.
pub fn supervise(limit: Option<Duration>, format: Format, has_ended: &dyn Fn() -> bool) {
    let (started, mut rung) = (Instant::now(), None);
    while !has_ended() {
        let left = limit.map_or(TICK, |limit| limit.saturating_sub(started.elapsed()));
        if left.is_zero() {
            alarm().ring(Reason::Time);
        }
        if let Some(reason @ (Reason::Time | Reason::Interrupt)) = alarm().reason()
            && let Ok(stage) = STAGE.lock()
        {
            let is_overdue = rung.get_or_insert_with(Instant::now).elapsed() > GRACE;
            match &*stage {
                Stage::Over => return,
                _ if is_overdue => give_up(&stage, reason, format),
                Stage::Running { thread, .. } => signals::wake(*thread),
                Stage::Compiling => {}
            }
        }
        std::thread::sleep(if left.is_zero() { TICK } else { left.min(TICK) });
    }
}

fn give_up(stage: &Stage, reason: Reason, format: Format) -> ! {
    let message = format!("{}, in a step that cannot be cut short", reason.message());
    match (stage, alarm().native()) {
        (Stage::Running { natives, sources, .. }, Some(native)) => {
            let failure =
                Failure { message, trace: vec![natives[native].clone()], stopped: Some(reason) };
            report::diagnostics(&[Diagnostic::of_failure(failure, sources)], format);
        }
        _ => _ = report::refuse(&message),
    }
    let status = if reason == Reason::Time { crate::program::RUN_ERROR } else { INTERRUPTED };
    std::process::exit(status.into())
}

/// Runs a program on this thread, so that it can be stopped.
pub fn watch<T>(program: &Program, mut run: Run, go: impl FnOnce(Run) -> T) -> T {
    let enter = |stage| STAGE.lock().map(|mut own| *own = stage).unwrap_or_default();
    let natives = program.bytecode.natives.iter();
    let natives =
        natives.map(|own| TraceLine::Call { routine: own.name.clone(), span: own.span, times: 1 });
    run.alarm = alarm().clone();
    let thread = signals::catch();
    enter(Stage::Running { thread, natives: natives.collect(), sources: program.sources.clone() });
    let result = go(run);
    enter(Stage::Over);
    result
}

#[cfg(unix)]
mod signals {
    use libc::c_int;

    #[derive(Clone, Copy)]
    pub struct Thread(usize);

    /// A signal that is otherwise ignored, so that it can be ours.
    const WAKING: c_int = libc::SIGURG;

    /// A second Ctrl-C kills the process as usual. A file that may grow no further is a RunError.
    pub fn catch() -> Thread {
        extern "C" fn ring(_: c_int) {
            super::ALARM.get().into_iter().for_each(|alarm| alarm.ring(super::Reason::Interrupt));
        }
        extern "C" fn pass(_: c_int) {}
        // SAFETY: the handlers only store to atomics, and all zeroes are a valid `sigaction`.
        unsafe {
            let handle = |signal, handler: extern "C" fn(c_int), flags| {
                let mut action: libc::sigaction = std::mem::zeroed();
                (action.sa_sigaction, action.sa_flags) = (handler as usize, flags);
                libc::sigaction(signal, &action, std::ptr::null_mut());
            };
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            handle(WAKING, pass, 0);
            let mut inherited: libc::sigaction = std::mem::zeroed();
            libc::sigaction(libc::SIGINT, std::ptr::null(), &mut inherited);
            // A shell has its background jobs ignore the signal.
            if inherited.sa_sigaction != libc::SIG_IGN {
                handle(libc::SIGINT, ring, libc::SA_RESETHAND | libc::SA_RESTART);
            }
            Thread(libc::pthread_self() as usize)
        }
    }

    /// Cuts short the call of the system that the thread may be waiting in.
    pub fn wake(thread: Thread) {
        // SAFETY: the thread has not been joined, since its run is not over.
        unsafe { libc::pthread_kill(thread.0 as libc::pthread_t, WAKING) };
    }
}

#[cfg(not(unix))]
mod signals {
    pub type Thread = ();

    pub fn catch() {}

    pub fn wake(_: Thread) {}
}
