//! Files. A file variable points to an object that holds the file's number and its buffer variable.
//!
//! Reading is lazy: the buffer is filled only when something looks at it, so a prompt shows before
//! the read that follows it. A file without a name lives in memory.

pub mod claims;
mod decoding;
mod line_ends;
mod reading;
mod stream;
mod waiting;
mod writing;

use super::collector::Marker;
use super::heap::Pointer;
use super::memory::Address;
use super::meter::{Charge, Meter};
use super::strings::bytes_of;
use super::unwinding::Cause;
use super::values::Run;
use super::{Machine, Outcome};
use crate::Alarm;
use crate::runtime::values::contents;
use claims::{Access, PlainFile};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use stream::{BLOCK, Reader, Writer};
use telos_bytecode::{ShapeId, ShapeKind};
pub use waiting::Watched;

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
    _path_charge: Option<Charge>,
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

pub struct Files<'a> {
    table: Vec<File<'a>>,
    free: Vec<usize>,
    /// A failure to write a file that the collector closed.
    lost: Option<String>,
    opened: usize,
    /// Counts the buffers and the paths.
    meter: Meter,
}

impl<'a> Files<'a> {
    pub fn new(
        input: Box<dyn Read + 'a>,
        input_origin: Option<std::fs::File>,
        output: Box<dyn Write + 'a>,
        error: Box<dyn Write + 'a>,
        alarm: &Arc<Alarm>,
    ) -> Files<'a> {
        let input = Box::new(Watched::new(input, alarm));
        let meter = Meter::default();
        let modes = [
            Mode::Reading(Reader::of_text(
                input,
                input_origin.map(|file| Arc::new(file) as _),
                &meter,
            )),
            Mode::Writing(Writer::to(Some(Box::new(Watched::new(output, alarm))), &meter)),
            Mode::Writing(Writer::to(Some(Box::new(Watched::new(error, alarm))), &meter)),
            Mode::Writing(Writer::to(None, &meter)),
        ];
        Files {
            table: modes.into_iter().map(|mode| File { mode, ..File::default() }).collect(),
            free: vec![],
            lost: None,
            opened: 0,
            meter,
        }
    }

    /// The bytes that the files hold in memory.
    pub fn memory(&self) -> usize {
        self.meter.used() + (self.table.len() - self.free.len()) * size_of::<File>()
    }

    /// A file in memory may hold pointers.
    pub fn trace(&self, marker: &mut Marker) {
        for file in self.table.iter().filter(|file| file.element.is_some() && file.path.is_none()) {
            let bytes = match &file.mode {
                Mode::Reading(reader) => reader.contents(),
                Mode::Writing(writer) => &writer.pending,
                Mode::Closed => continue,
            };
            bytes.as_chunks().0.iter().for_each(|&word| marker.word(u64::from_ne_bytes(word)));
        }
    }

    pub fn close_unless(&mut self, survives: impl Fn(Pointer) -> bool) {
        for (number, file) in self.table.iter_mut().enumerate().skip(SCRATCH + 1) {
            if file.object != Pointer::NIL && !survives(file.object) {
                self.lost =
                    self.lost.take().or(file.flush().err().map(|error| file.trouble(&error)));
                *file = File::default();
                self.free.push(number);
            }
        }
    }
}

impl File<'_> {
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

    fn trouble(&self, error: &io::Error) -> String {
        format!("{} cannot be used: {}", self.title(), reason(error))
    }
}

/// What went wrong with a file, in words that fit into a sentence.
pub fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

impl<'a> Machine<'a> {
    pub fn bind_files(&mut self) -> Outcome<()> {
        for (at, (offset, name, shape)) in self.program.globals.files.iter().enumerate() {
            let variable = self.globals.start.offset(*offset);
            let number = self.attach_file(variable, *shape, (at <= ERROR).then_some(at))?;
            let file = &mut self.files.table[number];
            file.name = name.clone();
            file.path = at
                .checked_sub(ERROR)
                .filter(|&n| n > 0)
                .and_then(|n| self.arguments.get(n))
                .map(|name| path_of(name));
        }
        Ok(())
    }

    fn attach_file(
        &mut self,
        variable: Address,
        shape: ShapeId,
        standard: Option<usize>,
    ) -> Outcome<usize> {
        self.collect_sooner(size_of::<File>());
        self.require_memory(size_of::<File>())?;
        let object = self.allocate(shape)?;
        self.initialize(shape, object.body());
        let files = &mut self.files;
        let number = standard.or_else(|| files.free.pop()).unwrap_or_else(|| {
            files.table.push(File::default());
            files.table.len() - 1
        });
        object.body().write(number as u64);
        variable.write(object);
        // The object of a text file has no name, which tells it from that of a file of Char.
        let element = Some(self.program[shape].fields()[1].shape)
            .filter(|_| !self.program[shape].name.is_empty());
        (files.table[number].object, files.table[number].element) = (object, element);
        Ok(number)
    }

    fn attached(&mut self, variable: Address, shape: ShapeId) -> Outcome<usize> {
        if variable.word() == 0 {
            self.attach_file(variable, shape, None)
        } else {
            self.number(variable)
        }
    }

    #[inline]
    fn number(&mut self, variable: Address) -> Outcome<usize> {
        match variable {
            Address::NULL => Ok(SCRATCH),
            _ if variable.word() == 0 => {
                self.fail("this file is not open: Reset or Rewrite it first")
            }
            _ => Ok(variable.read::<Pointer>().body().word() as usize),
        }
    }

    #[cold]
    fn file_failure<T>(&mut self, number: usize, error: &io::Error) -> Outcome<T> {
        // A source or a sink gives up when the run is to stop.
        self.require_running()?;
        if error.kind() == io::ErrorKind::BrokenPipe && number <= ERROR {
            return self.unwind(Cause::OutputClosed);
        }
        self.fail(self.files.table[number].trouble(error))
    }

    #[cold]
    fn misuse<T>(&mut self, number: usize, complaint: &str) -> Outcome<T> {
        self.fail(format!("{} {complaint}", self.files.table[number].title()))
    }

    fn flush(&mut self, number: usize) -> Outcome<()> {
        self.files.table[number].flush().or_else(|error| self.file_failure(number, &error))
    }

    /// Writes out Output and the files that have names, for what runs outside the machine to see.
    pub fn flush_outward(&mut self) -> Outcome<()> {
        for number in 0..self.files.table.len() {
            let file = &mut self.files.table[number];
            if (number == OUTPUT || file.path.is_some())
                && let Err(error) = file.flush()
            {
                if self.unwinding.is_none() {
                    return self.file_failure(number, &error);
                }
                // A new failure must not take the place of what is leaving the program.
                if number != OUTPUT || error.kind() != io::ErrorKind::BrokenPipe {
                    let trouble = file.trouble(&error);
                    self.files.lost.get_or_insert(trouble);
                }
            }
        }
        Ok(())
    }

    pub fn flush_files(&mut self) -> Outcome<()> {
        let results: Vec<_> =
            (0..self.files.table.len()).map(|number| self.flush(number)).collect();
        results.into_iter().collect::<Outcome<()>>()?;
        self.files.lost.take().map_or(Ok(()), |message| self.fail(message))
    }

    pub fn name_file(&mut self, variable: Address, shape: ShapeId, name: Pointer) -> Outcome<()> {
        let number = self.attached(variable, shape)?;
        self.close(variable)?;
        let (name, file) = (bytes_of(name), &mut self.files.table[number]);
        (file.path, file._path_charge) =
            (Some(path_of(name)), Some(self.files.meter.charge(name.len())));
        self.collect_sooner(name.len());
        self.require_memory(0)
    }

    /// Opens a file that has a name.
    fn open_path(&mut self, number: usize, access: Access) -> Outcome<Option<Watched<PlainFile>>> {
        // The collector closes the files that are out of reach, well before the system's limit.
        const OPENINGS_PER_COLLECTION: usize = 100;
        let Some(path) = self.files.table[number].path.clone() else { return Ok(None) };
        if self.files.table[number]
            .element
            .is_some_and(|element| self.program[element].traits.references)
        {
            return self.misuse(
                number,
                "cannot hold pointers, references or Strings, which mean nothing outside this run",
            );
        }
        self.files.opened += 1;
        // It also closes a forgotten connection, which would stand in the way of writing.
        let is_claimed = access == Access::Write && claims::require_unclaimed(&path).is_err();
        if is_claimed
            || self.files.opened.is_multiple_of(OPENINGS_PER_COLLECTION)
            || self.memory_left() < 2 * BLOCK
        {
            self.collect();
        }
        // Another variable may have written this very file.
        self.flush_files()?;
        (self.files.table[number].mode, self.files.table[number].loaded) = (Mode::Closed, false);
        Watched::open(&path, access, &self.alarm)
            .map(Some)
            .or_else(|error| self.file_failure(number, &error))
    }

    pub fn reset(&mut self, variable: Address, shape: ShapeId) -> Outcome<()> {
        let number = self.attached(variable, shape)?;
        let opened = self.open_path(number, Access::Read)?;
        let (file, meter) = (&mut self.files.table[number], &self.files.meter);
        let reader = match (opened, &mut file.mode) {
            (Some(opened), _) if file.element.is_none() => {
                let (source, origin) = opened.share();
                Reader::of_text(Box::new(source), Some(origin), meter)
            }
            (Some(opened), _) => Reader::from(Box::new(opened), meter),
            (None, _) if number == INPUT => return Ok(()),
            (None, _) if number <= ERROR => return self.misuse(number, "cannot be read"),
            (None, Mode::Reading(reader)) => Reader::of(reader.take_contents(), meter),
            (None, Mode::Writing(writer)) => Reader::of(std::mem::take(&mut writer.pending), meter),
            (None, Mode::Closed) if file.name.is_empty() => {
                return self.misuse(number, "has never been written");
            }
            (None, Mode::Closed) => {
                return self.misuse(
                    number,
                    "has never been written, and no argument of the command names it",
                );
            }
        };
        (file.mode, file.loaded) = (Mode::Reading(reader), false);
        Ok(())
    }

    pub fn rewrite(&mut self, variable: Address, shape: ShapeId) -> Outcome<()> {
        let number = self.attached(variable, shape)?;
        let writer = match self.open_path(number, Access::Write)? {
            Some(created) => Writer::to(Some(Box::new(created)), &self.files.meter),
            None if number == INPUT => return self.misuse(number, "cannot be written"),
            None if number <= ERROR => return Ok(()),
            None => Writer::to(None, &self.files.meter),
        };
        let file = &mut self.files.table[number];
        (file.mode, file.loaded) = (Mode::Writing(writer), false);
        Ok(())
    }

    pub fn close(&mut self, variable: Address) -> Outcome<()> {
        if variable.word() == 0 {
            return Ok(());
        }
        let number = self.number(variable)?;
        self.flush(number)?;
        let file = &mut self.files.table[number];
        if number > SCRATCH || file.path.is_some() {
            (file.mode, file.loaded) = (Mode::Closed, false);
        }
        Ok(())
    }

    /// The address of the buffer variable.
    pub fn buffer(&mut self, variable: Address, shape: ShapeId, writing: bool) -> Outcome<Address> {
        let number = self.attached(variable, shape)?;
        match self.files.table[number].mode {
            Mode::Reading(_) => _ = self.load(number)?,
            _ => self.files.table[number].loaded |= writing,
        }
        Ok(self.files.table[number].buffer())
    }

    /// Refuses bytes from outside that are no value of the shape.
    fn validate(&self, run: Run) -> bool {
        let shape = &self.program[run.shape];
        run.addresses(self.program).all(|at| {
            match (&shape.kind, contents(self.program, run.shape, at)) {
                (&ShapeKind::Ordinal { low, high, .. }, _) => {
                    (low..=high).contains(&at.ordinal(shape.size))
                }
                (&ShapeKind::Set { low, high, .. }, _) => (0..8 * shape.size)
                    .all(|bit| (low..=high).contains(&(bit as i64)) || !at.has_member(bit)),
                (_, Some(elements)) => self.validate(elements),
                _ => shape
                    .fields()
                    .iter()
                    .all(|field| self.validate(Run::one(field.shape, at + field.offset))),
            }
        })
    }
}

fn path_of(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(name).into_owned().into();
}
