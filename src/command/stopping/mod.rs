//! Signals and the time limit, also while the program waits for the outside or is inside C.
//!
//! The main thread has nothing else to do, so it watches over the one that compiles and runs. Once
//! the alarm has rung, the process ends within seconds, whether the program heeds it or not.
//! Nothing here knows how the machine stops.

#[cfg_attr(not(unix), path = "no_signals.rs")]
mod signals;

use super::report::{self, Format};
use crate::diagnostic::Diagnostic;
use crate::program::{Outcome, Program, RUN_ERROR, Run};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};
use telos_grammar::Sources;
use telos_machine::{Alarm, Failure, Reason, Statistics, TraceLine};

/// What a shell gives for a process that Ctrl-C has killed.
pub const INTERRUPTED: u8 = 130;

/// How long a program that is to stop gets to say where it is.
const GRACE: Duration = Duration::from_secs(3);
/// How long a process that must end gets to write its last output.
const FLUSH_TIME: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(50);

static ALARM: LazyLock<Arc<Alarm>> = LazyLock::new(Arc::default);
static STAGE: Mutex<Stage> = Mutex::new(Stage::Compiling);

enum Stage {
    Compiling,
    Running { thread: signals::Thread, natives: Vec<TraceLine>, sources: Arc<Sources> },
    Over,
}

/// Counts the time, which takes in that of compiling, and sees to it that a run stops when it should.
pub fn supervise(limit: Option<Duration>, format: Format, has_ended: &dyn Fn() -> bool) {
    let (started, mut rung) = (Instant::now(), None);
    while !has_ended() {
        let left = limit.map_or(TICK, |limit| limit.saturating_sub(started.elapsed()));
        if left.is_zero() {
            ALARM.ring(Reason::Time);
        }
        if let Some(reason @ (Reason::Time | Reason::Interrupt)) = ALARM.reason()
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
    let status = if reason == Reason::Time { RUN_ERROR } else { INTERRUPTED };
    end_soon(status);
    let message = format!("{}, in a step that cannot be cut short", reason.message());
    match (stage, ALARM.native()) {
        (Stage::Running { natives, sources, .. }, Some(native)) => {
            let failure =
                Failure { message, trace: vec![natives[native].clone()], stopped: Some(reason) };
            report::diagnostics(&[Diagnostic::of_failure(failure, sources)], format);
        }
        _ => _ = report::refuse(&message),
    }
    exit(status)
}

/// Ends the process. After a signal that asks for that, it dies of the signal, as its sender expects.
pub fn exit(status: u8) -> ! {
    if signals::is_terminating() {
        end_soon(status);
        // SAFETY: NULL stands for all of C's streams.
        unsafe { libc::fflush(std::ptr::null_mut()) };
        signals::end_at_once(status)
    }
    std::process::exit(status.into())
}

/// The last output may wait for ever, for a full pipe or for a stream that C has locked.
fn end_soon(status: u8) {
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(FLUSH_TIME);
        signals::end_at_once(status)
    });
}

/// Runs a program on this thread, so that it can be stopped.
pub fn run(program: &Program, run: Run) -> (Outcome, Statistics) {
    let enter = |stage| STAGE.lock().map(|mut current| *current = stage).unwrap_or_default();
    let natives = program.bytecode().natives.iter().map(|native| TraceLine::Call {
        routine: native.name.clone(),
        span: native.span,
        times: 1,
    });
    let thread = signals::catch(&ALARM);
    enter(Stage::Running {
        thread,
        natives: natives.collect(),
        sources: program.sources().clone(),
    });
    let result = program.run_counting(run.alarm(ALARM.clone()));
    enter(Stage::Over);
    signals::stop_catching();
    result
}
