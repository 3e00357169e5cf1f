//! The CPU time and peak memory of a whole process, as the kernel accounts for them.

use std::io::{self, Read};
use std::mem;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};

/// The CPU time after which a program is taken to be stuck, and killed.
const LIMIT_SECONDS: libc::rlim_t = 120;

/// The unit of `ru_maxrss`, in bytes.
const RSS_UNIT: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };

#[derive(Clone, Copy)]
pub struct Cost {
    /// User and system time, over all threads.
    pub seconds: f64,
    /// The peak of resident memory.
    pub bytes: f64,
}

impl Cost {
    /// The lower of each figure: noise only ever adds.
    pub fn best(self, other: Cost) -> Cost {
        Cost { seconds: self.seconds.min(other.seconds), bytes: self.bytes.min(other.bytes) }
    }
}

/// A command that can be run and measured any number of times.
pub struct Meter(Command);

impl Meter {
    pub fn new(mut command: Command) -> Meter {
        command.stdin(Stdio::null()).stdout(Stdio::piped());
        // The hook also makes the child a true fork. A child of `posix_spawn` shares our memory
        // until it execs, and would report our peak as its own.
        // SAFETY: the hook makes one system call, and neither allocates nor locks.
        unsafe { command.pre_exec(limit_cpu_time) };
        Meter(command)
    }

    /// Runs the command, and gives its cost and its standard output.
    pub fn run(&mut self) -> io::Result<(Cost, String)> {
        let mut child = self.0.spawn()?;
        let mut output = Vec::new();
        if let Some(mut pipe) = child.stdout.take() {
            pipe.read_to_end(&mut output)?;
        }
        let (status, cost) = reap(child)?;
        if !status.success() {
            let seconds = cost.seconds;
            return Err(io::Error::other(format!("{status}, after {seconds:.1} s")));
        }
        Ok((cost, String::from_utf8_lossy(&output).into_owned()))
    }
}

fn limit_cpu_time() -> io::Result<()> {
    let limit = libc::rlimit { rlim_cur: LIMIT_SECONDS, rlim_max: LIMIT_SECONDS };
    // SAFETY: `limit` outlives the call. The call fails only if a stricter limit is in force.
    unsafe { libc::setrlimit(libc::RLIMIT_CPU, &limit) };
    Ok(())
}

fn reap(child: Child) -> io::Result<(ExitStatus, Cost)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let cost = Cost {
        seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        bytes: usage.ru_maxrss as f64 * RSS_UNIT,
    };
    Ok((ExitStatus::from_raw(status), cost))
}

fn seconds(time: libc::timeval) -> f64 {
    time.tv_sec as f64 + time.tv_usec as f64 / 1e6
}
