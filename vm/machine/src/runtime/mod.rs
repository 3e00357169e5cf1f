//! The runtime: the machine's state, and everything that bytecode asks of it.

pub mod bindings;
mod collector;
mod contexts;
pub mod data_base;
mod events;
pub mod files;
pub mod frames;
pub mod heap;
mod leases;
pub mod limits;
mod listing;
mod lookahead;
pub mod memory;
pub mod meter;
mod numbers;
mod patterns;
mod processes;
mod retrieval;
mod scopes;
pub mod services;
mod showing;
mod storage;
pub mod stored;
pub mod strings;
pub mod structures;
pub mod trace;
mod unwinding;
pub mod values;
mod yields;

use crate::interp::Tiers;
use crate::native::Compiler;
use frames::{Frame, Frames};
use heap::Heap;
use limits::Alarm;
use memory::{Address, Region};
pub use numbers::truncated;
use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;
pub use telos_bytecode::keys;
use telos_bytecode::{Program, RoutineId, Verified};
pub use unwinding::{Failure, Outcome, TraceLine, Unwind};

/// How many calls may be under way at once.
pub const CALL_DEPTH: u64 = 4_000_000;

/// What the runtime and the JIT may use of the native stack after the last check.
const STACK_MARGIN: usize = 16 << 20;

pub struct Options<'a> {
    pub input: Box<dyn Read + 'a>,
    /// The file, pipe or terminal that `input` reads, if that is known.
    pub input_origin: Option<std::fs::File>,
    pub output: Box<dyn Write + 'a>,
    pub error: Box<dyn Write + 'a>,
    /// ParamStr (0), then the program's arguments.
    pub arguments: Vec<Vec<u8>>,
    /// A body for each of the program's `natives`.
    pub host: &'a [crate::host::Body],
    pub compiler: Option<Box<dyn Compiler + 'a>>,
    /// Compile each routine when it is first run, not when it is hot.
    pub eager: bool,
    /// Someone is watching the output, so each line is shown at once.
    pub interactive: bool,
    /// Collect at every allocation.
    pub stress: bool,
    /// Record the contexts and the processes.
    pub trace: bool,
    /// In bytes.
    pub max_memory: Option<usize>,
    pub alarm: Arc<Alarm>,
    /// How much stack the calling thread has left.
    pub stack: usize,
}

pub enum Ending {
    /// With 0, or the status that Halt gave.
    Finished(u8),
    Failed(Failure),
    /// Whoever read the output has gone.
    OutputClosed,
}

#[derive(Default)]
pub struct Statistics {
    pub compile_time: Duration,
    /// What was compiled, in order.
    pub compiled: Vec<String>,
    pub collections: u64,
    pub processes: u64,
    pub clones: u64,
    pub contexts: u64,
    pub probes: u64,
    pub scans: u64,
    pub trace: Option<Box<trace::Trace>>,
}

pub struct Machine<'a> {
    pub program: &'a Program,
    pub globals: Region,
    pub frames: Frames,
    /// The running process's newest frame.
    pub top: Frame,
    /// How many more calls may be made, as of the running service.
    pub depth: u64,
    pub tiers: Tiers<'a>,
    pub heap: Heap,
    pub alarm: Arc<Alarm>,
    max_memory: Option<usize>,
    pub stress: bool,
    pub statistics: Statistics,
    trace: Option<Box<trace::Trace>>,
    interactive: bool,
    stack_base: Address,
    next_collection: usize,
    /// How many bytes of disposed objects are worth a look at the stacks.
    reuse_threshold: usize,
    subpools: storage::Subpools,
    /// Pointers that a service needs across a call of the program.
    pub held: Vec<u64>,
    unwinding: Option<Box<unwinding::Unwinding>>,
    /// The arguments of the escape that was caught last.
    caught: Vec<u64>,
    error_message: String,
    processes: processes::Processes,
    pub data_base: data_base::DataBase,
    pub host: crate::host::Host<'a>,
    retrieval: retrieval::Retrieval,
    pub meter: meter::Meter,
    /// How many more scopes may open before the limit of memory is looked at.
    unchecked_scopes: u32,
    files: files::Files<'a>,
    arguments: Vec<Vec<u8>>,
}

pub fn run<'a>(program: &'a Verified, options: Options<'a>) -> (Ending, Statistics) {
    let Some(globals) = Region::new(program.globals.size, 16, true) else {
        let failure = Failure {
            message: "there is not enough memory for the program's variables".into(),
            trace: vec![],
            stopped: None,
        };
        return (Ending::Failed(failure), Statistics::default());
    };
    let stack_base = memory::stack_pointer();
    let stack = options.stack.saturating_sub(STACK_MARGIN.min(options.stack / 2));
    let stack = stack.min(options.max_memory.unwrap_or(usize::MAX));
    let files = files::Files::new(
        options.input,
        options.input_origin,
        options.output,
        options.error,
        &options.alarm,
    );
    let mut machine = Box::new(Machine {
        program,
        globals,
        frames: Frames::new(program),
        top: Frame::NONE,
        depth: CALL_DEPTH,
        tiers: Tiers::new(program, options.compiler, options.eager),
        heap: Heap::new(program),
        alarm: options.alarm.arm(stack_base.0 - stack as u64),
        max_memory: options.max_memory,
        stress: options.stress,
        statistics: Statistics::default(),
        trace: options.trace.then(|| Box::new(trace::Trace::started())),
        interactive: options.interactive,
        stack_base,
        next_collection: if options.stress { 0 } else { collector::LEAST_GROWTH },
        reuse_threshold: 0,
        subpools: storage::Subpools::default(),
        held: Vec::new(),
        unwinding: None,
        caught: Vec::new(),
        error_message: String::new(),
        processes: processes::Processes::new(data_base::ContextRef::ROOT),
        data_base: data_base::DataBase::default(),
        host: crate::host::Host::new(options.host),
        retrieval: retrieval::Retrieval::default(),
        meter: meter::Meter::default(),
        unchecked_scopes: 0,
        files,
        arguments: options.arguments,
    });
    let _ = machine.start();
    let ending = machine.ending();
    (ending, Statistics { trace: machine.trace.take(), ..std::mem::take(&mut machine.statistics) })
}

impl Machine<'_> {
    #[inline(never)]
    fn start(&mut self) -> Outcome<u64> {
        self.require_memory(0)?;
        let (globals, base) = (&self.program.globals, self.globals.start);
        globals
            .variables
            .iter()
            .for_each(|&(offset, shape)| self.initialize(shape, base.offset(offset)));
        globals.bytes.iter().for_each(|(offset, bytes)| base.offset(*offset).put(bytes));
        for (offset, bytes) in &globals.strings {
            base.offset(*offset).write(self.new_string(bytes)?);
        }
        self.bind_files()?;
        self.make_root_relatives()?;
        self.call(RoutineId(0), &[], CALL_DEPTH + 1)
    }
}
