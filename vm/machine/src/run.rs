//! One run of a program: putting a machine together, starting it, and what came of it.

use crate::control::{Control, Ending, Failure};
use crate::data_base::{DataBase, Retrieval};
use crate::error::{Error, Outcome};
use crate::host::{Bodies, Body};
use crate::interpreter::interpret;
use crate::io::{Files, StandardStreams};
use crate::machine::{Machine, Resources};
use crate::memory::{Alarm, CALL_DEPTH, Limits, Memory, Reason, stack_pointer};
use crate::services::{contexts, files};
use crate::tiers::{Compiler, Tiers};
use crate::trace::Trace;
use crate::values::objects::initialize;
use crate::values::strings::new_string;
use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;
use telos_bytecode::{RoutineId, Verified};

pub struct Options<'a> {
    pub input: Box<dyn Read + 'a>,
    /// The file, pipe or terminal that `input` reads, if that is known.
    pub input_origin: Option<std::fs::File>,
    pub output: Box<dyn Write + 'a>,
    pub error: Box<dyn Write + 'a>,
    /// ParamStr (0), then the program's arguments.
    pub arguments: Vec<Vec<u8>>,
    /// A body for each of the program's `natives`.
    pub host: &'a [Body],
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
    pub trace: Option<Box<Trace>>,
}

pub fn run<'a>(program: &'a Verified, options: Options<'a>) -> (Ending, Statistics) {
    let Options { input, input_origin, output, error, interactive, .. } = options;
    let limits = Limits::new(options.alarm, options.max_memory, stack_pointer(), options.stack);
    let Some(mut memory) = Memory::new(program, &limits, options.stress) else {
        let message = "there is not enough memory for the program's variables".into();
        let failure = Failure { message, trace: vec![], stopped: None };
        return (Ending::Failed(failure), Statistics::default());
    };
    let host = Bodies(options.host);
    let mut machine = Box::new(Machine {
        program,
        control: Control::new(&memory, options.trace),
        data_base: DataBase::new(&limits),
        retrieval: Retrieval::new(limits.meter()),
        resources: Resources::default(),
        files: Files::new(
            &memory,
            StandardStreams { input, input_origin, output, error, interactive },
        ),
        tiers: Tiers::new(&mut memory, options.compiler, options.eager),
        memory,
        arguments: options.arguments,
        interpreter: interpret,
        host: &host,
    });
    let handle = machine.handle();
    machine.tiers.set_machine(handle);
    // The last thing to grow may have passed the limit.
    let within_limit = |_| match limits.alarm().reason() {
        Some(Reason::Memory) => Err(Error::Stopped),
        _ => Ok(()),
    };
    if let Err(error) = start(&mut machine).and_then(within_limit) {
        machine.control.raise(error);
    }
    let flushed = machine.files.flush_all();
    (machine.control.ending(flushed.err()), statistics(&mut machine))
}

/// Its native frame must lie below the base of the stack that the collector scans.
#[inline(never)]
fn start(machine: &mut Machine) -> Outcome<u64> {
    machine.limits().require_memory(0)?;
    let (program, base) = (machine.program, machine.memory.globals());
    for &(offset, shape) in &program.globals.variables {
        initialize(program, shape, base.offset(offset));
    }
    program.globals.bytes.iter().for_each(|(offset, bytes)| base.offset(*offset).put(bytes));
    for (offset, bytes) in &program.globals.strings {
        base.offset(*offset).write(new_string(machine, bytes)?);
    }
    files::attach_globals(machine)?;
    let relatives = contexts::new_relatives(machine)?;
    machine.data_base.set_root_relatives(relatives);
    machine.call(RoutineId(0), &[], CALL_DEPTH + 1)
}

fn statistics(machine: &mut Machine) -> Statistics {
    Statistics {
        compile_time: machine.tiers.compile_time(),
        compiled: machine.tiers.compiled().into(),
        collections: machine.memory.collections(),
        processes: machine.control.processes().started(),
        clones: machine.control.processes().clones(),
        contexts: machine.data_base.contexts_created(),
        probes: machine.retrieval.probes(),
        scans: machine.retrieval.scans(),
        trace: machine.control.take_trace(),
    }
}
