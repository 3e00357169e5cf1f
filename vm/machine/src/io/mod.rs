//! Files. A file variable points to an object that holds the file's number and its buffer variable.
//!
//! Reading is lazy: the buffer is filled only when something looks at it, so a prompt shows before
//! the read that follows it. A file without a name lives in memory. Nothing here allocates on the
//! heap or collects, and it knows neither processes nor the data base.

pub mod claims;
mod decoding;
mod interruptible;
mod line_ends;
mod opening;
mod reading;
pub mod reals;
mod stream;
mod writing;

use crate::error::{Error, Outcome, fail};
use crate::memory::{Address, Charge, Limits, Memory, Pointer};
pub use interruptible::Interruptible;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use stream::{Reader, Writer};
use telos_bytecode::{Program, ShapeId};
pub use writing::{Written, require_narrow};

const INPUT: usize = 0;
const OUTPUT: usize = 1;
const ERROR: usize = 2;
/// Str writes here, as the file at address 0.
const SCRATCH: usize = 3;

#[derive(Default)]
struct File<'a> {
    object: Pointer,
    /// What messages call it.
    name: String,
    path: Option<PathBuf>,
    /// For itself and its path.
    _charge: Option<Charge>,
    /// The shape of its elements, unless it is a text file.
    element: Option<ShapeId>,
    mode: Mode<'a>,
    /// Whether the buffer variable has a value: the next element, or the one to Put.
    loaded: bool,
}

#[derive(Default)]
enum Mode<'a> {
    #[default]
    Closed,
    Reading(Reader<'a>),
    Writing(Writer<'a>),
}

/// What Input, Output and StdErr are connected to.
pub struct StandardStreams<'a> {
    pub input: Box<dyn Read + 'a>,
    pub input_origin: Option<std::fs::File>,
    pub output: Box<dyn Write + 'a>,
    pub error: Box<dyn Write + 'a>,
    /// Someone is watching the output, so each line is shown at once.
    pub interactive: bool,
}

pub struct Files<'a> {
    program: &'a Program,
    limits: Limits,
    table: Vec<File<'a>>,
    free: Vec<usize>,
    /// A failure to write that could not be reported when it happened.
    deferred_failure: Option<String>,
    opened: usize,
    interactive: bool,
}

impl<'a> Files<'a> {
    pub fn new(memory: &Memory<'a>, streams: StandardStreams<'a>) -> Files<'a> {
        let (alarm, meter) = (memory.limits().alarm(), memory.limits().meter());
        let input = Box::new(Interruptible::new(streams.input, alarm));
        let origin = streams.input_origin.map(|file| Arc::new(file) as _);
        let writer = |sink| Writer::to(Some(Box::new(Interruptible::new(sink, alarm))), meter);
        let modes = [
            Mode::Reading(Reader::of_text(input, origin, meter)),
            Mode::Writing(writer(streams.output)),
            Mode::Writing(writer(streams.error)),
            Mode::Writing(Writer::to(None, meter)),
        ];
        Files {
            program: memory.program(),
            limits: memory.limits().clone(),
            table: modes.into_iter().map(|mode| File { mode, ..File::default() }).collect(),
            free: vec![],
            deferred_failure: None,
            opened: 0,
            interactive: streams.interactive,
        }
    }

    /// Shows the words of the files in memory, which may hold pointers.
    pub fn each_word(&self, mut see: impl FnMut(u64)) {
        for file in self.table.iter().filter(|file| file.element.is_some() && file.path.is_none()) {
            let bytes = match &file.mode {
                Mode::Reading(reader) => reader.contents(),
                Mode::Writing(writer) => &writer.pending,
                Mode::Closed => continue,
            };
            bytes.as_chunks().0.iter().for_each(|&word| see(u64::from_ne_bytes(word)));
        }
    }

    pub fn close_unmarked(&mut self) {
        for (number, file) in self.table.iter_mut().enumerate().skip(SCRATCH + 1) {
            if file.object != Pointer::NIL && !file.object.is_marked() {
                if let Err(error) = file.flush() {
                    self.deferred_failure.get_or_insert(file.describe(&error));
                }
                *file = File::default();
                self.free.push(number);
            }
        }
    }

    #[cold]
    fn failure<T>(&self, number: usize, error: &io::Error) -> Outcome<T> {
        // A source or a sink gives up when the run is to stop.
        self.limits.require_running()?;
        if error.kind() == io::ErrorKind::BrokenPipe && number <= ERROR {
            return Err(Error::OutputClosed);
        }
        fail(self.table[number].describe(error))
    }

    #[cold]
    fn misuse<T>(&self, number: usize, complaint: &str) -> Outcome<T> {
        fail(format!("{} {complaint}", self.table[number].title()))
    }

    fn flush(&mut self, number: usize) -> Outcome<()> {
        self.table[number].flush().or_else(|error| self.failure(number, &error))
    }

    /// Writes out Output and the files that have names, for what runs outside the machine to see.
    pub fn flush_outward(&mut self, is_unwinding: bool) -> Outcome<()> {
        for number in 0..self.table.len() {
            let file = &mut self.table[number];
            if (number == OUTPUT || file.path.is_some())
                && let Err(error) = file.flush()
            {
                if !is_unwinding {
                    return self.failure(number, &error);
                }
                // A new failure must not take the place of what is leaving the program.
                if number != OUTPUT || error.kind() != io::ErrorKind::BrokenPipe {
                    self.deferred_failure.get_or_insert(file.describe(&error));
                }
            }
        }
        Ok(())
    }

    /// It tries every file, and gives the last failure.
    pub fn flush_all(&mut self) -> Outcome<()> {
        let mut flushed = Ok(());
        for number in 0..self.table.len() {
            flushed = self.flush(number).and(flushed);
        }
        flushed.and_then(|()| self.deferred_failure.take().map_or(Ok(()), fail))
    }
}

#[inline]
fn number_of(variable: Address) -> Outcome<usize> {
    match variable {
        Address::NULL => Ok(SCRATCH),
        _ if variable.word() == 0 => fail("this file is not open: Reset or Rewrite it first"),
        _ => Ok(variable.read::<Pointer>().body().word() as usize),
    }
}

impl<'a> File<'a> {
    fn set_mode(&mut self, mode: Mode<'a>) {
        (self.mode, self.loaded) = (mode, false);
    }

    fn buffer(&self) -> Address {
        self.object.body() + 8
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Mode::Writing(writer) = &mut self.mode { writer.flush() } else { Ok(()) }
    }

    fn title(&self) -> String {
        match &self.path {
            Some(path) => format!("the file {}", path.display()),
            None if self.name.is_empty() => "this file".into(),
            None => format!("`{}`", self.name),
        }
    }

    fn describe(&self, error: &io::Error) -> String {
        format!("{} cannot be used: {}", self.title(), reason(error))
    }
}

/// What went wrong with a file, in words that fit into a sentence.
pub fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
