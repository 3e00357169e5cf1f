//! A compiled program, and one run of it.

use crate::deep_stack;
use crate::diagnostic::Diagnostic;
use std::io::{Read, Write};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use telos_grammar::Sources;
use telos_machine::host::Body;
use telos_machine::{Alarm, Ending, Options, Reason, Statistics};

/// A program that can be run any number of times, also from several threads at once.
pub struct Program {
    bytecode: telos_bytecode::Verified,
    bodies: Vec<Body>,
    sources: Arc<Sources>,
    warnings: Vec<Diagnostic>,
}

/// When to compile to native code. It changes only the speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "command", derive(clap::ValueEnum))]
pub enum Jit {
    /// Only interpret
    Off,
    /// Compile routines and loops once they are hot
    #[default]
    Auto,
    /// Compile every routine before it first runs
    Always,
}

/// The surroundings of one run. By default its input is empty and its output is captured.
#[derive(Default)]
pub struct Run<'a> {
    input: Option<Box<dyn Read + Send + 'a>>,
    input_origin: Option<std::fs::File>,
    output: Option<Box<dyn Write + Send + 'a>>,
    error_output: Option<Box<dyn Write + Send + 'a>>,
    arguments: Vec<Vec<u8>>,
    jit: Jit,
    max_memory: Option<usize>,
    time_limit: Option<Duration>,
    alarm: Arc<Alarm>,
    interactive: bool,
    stress: bool,
    trace: bool,
}

/// How a run ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// 0, 3 after a failure, or what Halt gave.
    pub status: u8,
    /// The run-time error, the escape or the limit that ended the run.
    pub failure: Option<Diagnostic>,
    /// Set if the run was stopped from outside the program.
    pub stopped: Option<Stopped>,
    /// What the program wrote to Output, unless that was sent elsewhere.
    pub output: Vec<u8>,
    /// What it wrote to StdErr, likewise.
    pub error_output: Vec<u8>,
}

/// Why a run was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopped {
    TimeLimit,
    MemoryLimit,
    Interrupted,
}

/// Stops one run, from any thread.
#[derive(Clone)]
pub struct Interrupter(Arc<Alarm>);

impl Interrupter {
    pub fn interrupt(&self) {
        self.0.ring(Reason::Interrupt);
    }
}

/// Output that is kept in memory, and so counts towards the limit.
struct Capture<'a> {
    bytes: &'a mut Vec<u8>,
    most: Option<usize>,
    alarm: &'a Alarm,
}

impl Write for Capture<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.most.is_some_and(|most| self.bytes.len() + bytes.len() > most) {
            self.alarm.ring(Reason::Memory);
            return Err(std::io::ErrorKind::OutOfMemory.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub(crate) const RUN_ERROR: u8 = 3;

impl<'a> Run<'a> {
    pub fn new() -> Run<'a> {
        Run::default()
    }

    pub fn input(self, input: impl Read + Send + 'a) -> Self {
        Run { input: Some(Box::new(input)), input_origin: None, ..self }
    }

    /// Takes Input from the standard input of this process. Unlike any other reader, that can be
    /// asked whether it is a file, a terminal or a silent pipe, which matters to lines that end in CR.
    pub fn standard_input(self) -> Self {
        // The machine reads in blocks, which go past the buffer of `stdin`.
        let stdin = std::io::stdin();
        #[cfg(unix)]
        let origin = std::os::fd::AsFd::as_fd(&stdin).try_clone_to_owned().ok().map(Into::into);
        #[cfg(not(unix))]
        let origin = None;
        Run { input_origin: origin, ..self.input(stdin) }
    }

    /// Sends Output here, instead of capturing it.
    pub fn output(self, output: impl Write + Send + 'a) -> Self {
        Run { output: Some(Box::new(output)), ..self }
    }

    /// Sends StdErr here, instead of capturing it.
    pub fn error_output(self, output: impl Write + Send + 'a) -> Self {
        Run { error_output: Some(Box::new(output)), ..self }
    }

    /// Adds an argument, for ParamStr and the files of the program's heading.
    pub fn argument(mut self, argument: impl Into<Vec<u8>>) -> Self {
        self.arguments.push(argument.into());
        self
    }

    pub fn jit(self, jit: Jit) -> Self {
        Run { jit, ..self }
    }

    /// Stops the run when its variables, heap, calls, processes and data base would take more bytes than this.
    /// Captured output may take as much again.
    pub fn max_memory(self, bytes: usize) -> Self {
        Run { max_memory: Some(bytes), ..self }
    }

    /// Stops the run after this much real time. A read or a routine of the host that blocks is not cut short.
    pub fn time_limit(self, limit: Duration) -> Self {
        Run { time_limit: Some(limit), ..self }
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.alarm.clone())
    }

    /// Collects garbage at every allocation, which is slow and serves to test the collector.
    pub fn stress_collector(self) -> Self {
        Run { stress: true, ..self }
    }
}

/// What only the command sets.
#[cfg(feature = "command")]
impl Run<'_> {
    /// Says whether Output is a terminal.
    pub(crate) fn interactive(self, interactive: bool) -> Self {
        Run { interactive, ..self }
    }

    /// Says whether to record the contexts and processes.
    pub(crate) fn trace(self, trace: bool) -> Self {
        Run { trace, ..self }
    }

    pub(crate) fn alarm(self, alarm: Arc<Alarm>) -> Self {
        Run { alarm, ..self }
    }
}

impl Program {
    /// There is one of the `bodies` for each native routine of the bytecode.
    pub(crate) fn new(
        bytecode: telos_bytecode::Verified,
        bodies: Vec<Body>,
        sources: Arc<Sources>,
        warnings: Vec<Diagnostic>,
    ) -> Program {
        Program { bytecode, bodies, sources, warnings }
    }

    #[cfg(feature = "command")]
    pub(crate) fn bytecode(&self) -> &telos_bytecode::Verified {
        &self.bytecode
    }

    #[cfg(feature = "command")]
    pub(crate) fn sources(&self) -> &Arc<Sources> {
        &self.sources
    }

    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub fn run(&self, run: Run) -> Outcome {
        self.run_counting(run).0
    }

    pub(crate) fn run_counting(&self, run: Run) -> (Outcome, Statistics) {
        let (mut output, mut error_output) = (Vec::new(), Vec::new());
        let name = self.sources.files()[0].path.as_os_str().as_encoded_bytes().to_vec();
        let alarm = &run.alarm;
        let _timer = run.time_limit.map(|limit| start_timer(limit, alarm.clone()));
        let capture = |bytes| Capture { bytes, most: run.max_memory, alarm };
        let captures = (capture(&mut output), capture(&mut error_output));
        let (ending, statistics) = deep_stack::run(|stack| {
            let compiler = (run.jit != Jit::Off).then(telos_jit::Jit::new).flatten();
            let options = Options {
                input: run.input.unwrap_or(Box::new(std::io::empty())),
                input_origin: run.input_origin,
                output: run.output.unwrap_or(Box::new(captures.0)),
                error: run.error_output.unwrap_or(Box::new(captures.1)),
                arguments: [name].into_iter().chain(run.arguments).collect(),
                compiler: compiler.map(|jit| Box::new(jit) as _),
                eager: run.jit == Jit::Always,
                interactive: run.interactive,
                stress: run.stress,
                trace: run.trace,
                host: &self.bodies,
                max_memory: run.max_memory,
                alarm: alarm.clone(),
                stack,
            };
            telos_machine::run(&self.bytecode, options)
        });
        let stopped = if let Ending::Failed(failure) = &ending { failure.stopped } else { None };
        let stopped = stopped.map(|reason| match reason {
            Reason::Time => Stopped::TimeLimit,
            Reason::Memory => Stopped::MemoryLimit,
            Reason::Interrupt => Stopped::Interrupted,
        });
        let (status, failure) = match ending {
            Ending::Finished(status) => (status, None),
            Ending::OutputClosed => (0, None),
            Ending::Failed(failure) => {
                (RUN_ERROR, Some(Diagnostic::of_failure(failure, &self.sources)))
            }
        };
        (Outcome { status, failure, stopped, output, error_output }, statistics)
    }
}

/// Rings the alarm at the limit, unless the result has been dropped by then.
///
/// The run never waits, so the timer of any crate needs a thread too. This one starts and is
/// cancelled in 0.02 ms, that of `timer` in 0.05 and that of `tokio` in 0.13.
fn start_timer(limit: Duration, alarm: Arc<Alarm>) -> mpsc::Sender<()> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        if receiver.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Timeout) {
            alarm.ring(Reason::Time);
        }
    });
    sender
}

impl std::fmt::Debug for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_tuple("Program").field(&self.sources.files()[0].path).finish()
    }
}
