//! One call of a routine of the host.

use super::reading::{self, Reader};
use super::writing::{self, Writer};
use super::{Budget, Heading, Kind, Mismatch, Mode, Type, Value};
use crate::error::{Error, Outcome};
use crate::io::Interruptible;
use crate::io::claims::Access;
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::objects::{initialize_all, new_object};
use crate::values::parts::{Slice, Source};
use smallvec::SmallVec;
use std::any::Any;
use telos_bytecode::{Referents, RoutineId, ShapeId, ShapeKind, Signature};

/// What a routine of the host can do while it is called. Parameters count from 0.
pub struct Call<'c, 'p> {
    pub(super) machine: &'c mut Machine<'p>,
    signature: &'p Signature,
    /// A reference to each argument: its address, then its bounds if it has any.
    block: Address,
    /// Whether the program is being left, which nothing that the host does can call off.
    unwinding: bool,
}

/// The failure of a routine of the host. The program gets it as a RunError.
#[derive(Debug)]
pub struct Fault(String);

impl<E: std::fmt::Display> From<E> for Fault {
    fn from(error: E) -> Fault {
        Fault(error.to_string())
    }
}

impl Fault {
    pub fn message(&self) -> &str {
        &self.0
    }
}

/// A procedure or a function of the program, from a routine reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Routine(u64);

impl<'c, 'p> Call<'c, 'p> {
    pub(super) fn new(
        machine: &'c mut Machine<'p>,
        signature: &'p Signature,
        block: Address,
    ) -> Self {
        Call { machine, signature, block, unwinding: false }
    }

    pub(super) fn is_unwinding(&self) -> bool {
        self.unwinding
    }

    pub fn heading(&self) -> Heading<'p> {
        Heading { program: self.machine.program, signature: self.signature }
    }

    pub fn type_of(&self, parameter: usize) -> Result<Type<'p>, Fault> {
        let found = self.heading().parameters().nth(parameter);
        Ok(found.ok_or("the routine is declared with too few parameters")?.1)
    }

    /// The variable of a parameter, and whether its bounds came with it.
    fn variable(&self, parameter: usize) -> Result<(Slice, bool), Fault> {
        let (program, shape) = (self.machine.program, self.type_of(parameter)?.shape);
        let words = |&(_, shape): &(Mode, ShapeId)| match program[shape].kind {
            ShapeKind::Flexible { dimensions, .. } => 1 + 2 * dimensions,
            _ => 1,
        };
        let at = self.block
            + 8 * self.signature.parameters[..parameter].iter().map(words).sum::<usize>();
        let slice = Source { shape, value: at.read(), bounds: at + 8 }.slice(program);
        Ok((slice, matches!(program[shape].kind, ShapeKind::Flexible { .. })))
    }

    fn writable(&self, parameter: usize) -> Result<(Slice, bool), Fault> {
        let variable = self.variable(parameter)?;
        match self.signature.parameters[parameter].0 {
            Mode::Var => Ok(variable),
            _ => {
                Err(format!("parameter {} of the routine must be declared `Var`", parameter + 1)
                    .into())
            }
        }
    }

    /// A copy of an argument. An array whose bounds come with it is one list, row after row.
    pub fn get(&self, parameter: usize) -> Result<Value, Fault> {
        self.copy(parameter, false)
    }

    /// The same, but a pointer to Nil is refused, since it would come back as Nil.
    #[doc(hidden)]
    pub fn get_exactly(&self, parameter: usize) -> Result<Value, Fault> {
        self.copy(parameter, true)
    }

    fn copy(&self, parameter: usize, exact: bool) -> Result<Value, Fault> {
        let mut reader = reading::Tree::new(self.machine);
        reader.exact = exact;
        Ok(match self.variable(parameter)? {
            (slice, true) => reader
                .elements(slice, matches!(self.type_of(parameter)?.kind(), Kind::Characters(_)))?,
            (slice, false) => reader.read(slice.shape, slice.start)?,
        })
    }

    /// Assigns to a Var parameter, whole or not at all.
    pub fn set(&mut self, parameter: usize, value: &Value) -> Result<(), Mismatch> {
        let (slice, open) =
            self.writable(parameter).map_err(|fault| Mismatch::new("a variable", fault.0))?;
        self.assign(slice, value, open)
    }

    pub(super) fn assign(
        &mut self,
        slice: Slice,
        value: &Value,
        open: bool,
    ) -> Result<(), Mismatch> {
        let shape = &self.machine.program[slice.shape];
        if shape.traits.owns || shape.traits.bindings || shape.unstorable == Some("it is a file") {
            return Err(Mismatch::new("plain data", format!("`{}`", shape.name)));
        }
        let size = slice.size(self.machine.program);
        let mut scratch = SmallVec::<[u64; 16]>::from_elem(0, size.div_ceil(8));
        let copy = Slice { start: Address::of(scratch.as_mut_ptr()), ..slice };
        initialize_all(self.machine.program, copy);
        let mut writer = writing::Tree { machine: self.machine, depth: 0 };
        let written = if open {
            writer.elements(copy, value)
        } else {
            writer.write(slice.shape, copy.start, value)
        };
        written.map(|()| slice.start.copy_from(copy.start, size))
    }

    /// Makes a Var parameter of type `-> Any` stand for something of the host's, such as an open file.
    /// That is dropped when the program has no such pointer left, or ends.
    pub fn keep<T: Any>(&mut self, parameter: usize, resource: T) -> Result<(), Fault> {
        let (slice, open) = self.writable(parameter)?;
        if open || self.machine.program[slice.shape].referents != Referents::Objects(vec![]) {
            return Err(
                format!("parameter {} of the routine must be a `-> Any`", parameter + 1).into()
            );
        }
        let owner = new_object(&mut self.machine.memory, ShapeId::LEASE, Address::NULL, false);
        let owner = self.pass_on(owner)?;
        slice.start.write(owner);
        self.machine.resources.keep(owner, Box::new(resource));
        Ok(())
    }

    fn owner(&self, parameter: usize) -> Option<Pointer> {
        let (slice, false) = self.variable(parameter).ok()? else { return None };
        matches!(self.machine.program[slice.shape].kind, ShapeKind::Pointer)
            .then(|| slice.start.read())
    }

    /// What a parameter stands for, after [`Call::keep`].
    pub fn kept<T: Any>(&mut self, parameter: usize) -> Option<&mut T> {
        let owner = self.owner(parameter)?;
        self.machine.resources.kept(owner)
    }

    /// Drops what a parameter stands for, without waiting for the collector.
    pub fn discard(&mut self, parameter: usize) {
        if let Some(owner) = self.owner(parameter) {
            self.machine.resources.discard(owner);
        }
    }

    /// This run's one value of a type.
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        self.machine.resources.state()
    }

    /// The routine that a parameter refers to, unless it is Nil.
    pub fn routine(&self, parameter: usize) -> Result<Option<Routine>, Fault> {
        let Kind::Callback(_) = self.type_of(parameter)?.kind() else {
            return Err(format!(
                "parameter {} of the routine must be a `RoutineRef`",
                parameter + 1
            )
            .into());
        };
        Ok(Some(Routine(self.variable(parameter)?.0.start.word())).filter(|routine| routine.0 != 0))
    }

    pub fn heading_of(&self, routine: Routine) -> Option<Heading<'p>> {
        let program = self.machine.program;
        match &program[ShapeId((program.references.get(&routine.0)? >> 32) as u32)].referents {
            Referents::Callable(signature) => Some(Heading { program, signature }),
            _ => None,
        }
    }

    /// Calls a routine whose parameters and result are scalars. Its Var parameters change `arguments`.
    ///
    /// If an escape leaves it, every later call fails at once, and the escape goes on when the host returns.
    pub fn call_back(&mut self, routine: Routine, arguments: &mut [Value]) -> Result<Value, Fault> {
        const MOST: usize = 16;
        self.pass_on(if self.unwinding { Err(Error::Unwinding) } else { Ok(()) })?;
        let (program, heading) = (
            self.machine.program,
            self.heading_of(routine).ok_or("this is no routine of the program")?,
        );
        let Signature { parameters, result } = heading.signature;
        let is_scalar = |&shape: &ShapeId| {
            use ShapeKind::*;
            matches!(program[shape].kind, Ordinal { .. } | Real | String | Handle | Pointer)
        };
        if parameters.len() != arguments.len()
            || arguments.len() > MOST
            || !parameters.iter().map(|(_, shape)| shape).chain(result).all(is_scalar)
        {
            return Err(format!(
                "a callback must take the {} scalars that it is given, and no more than {MOST}",
                arguments.len()
            )
            .into());
        }
        // On the native stack, where the collector finds what they point to.
        let (mut variables, mut words) = ([0_u64; MOST], [0; MOST]);
        let first = Address::of(variables.as_mut_ptr());
        for (at, (&(mode, shape), argument)) in parameters.iter().zip(&*arguments).enumerate() {
            let variable = first + 8 * at;
            self.assign(Slice::one(shape, variable), argument, false)?;
            words[at] = if mode == Mode::Value {
                variable.ordinal(program[shape].size) as u64
            } else {
                variable.bits()
            };
        }
        let returned =
            self.machine.call_back(RoutineId(routine.0 as u32), &words[..arguments.len()], false);
        let returned = self.pass_on(returned)?;
        let mut reader = reading::Tree::new(self.machine);
        for (at, (&(mode, shape), argument)) in parameters.iter().zip(arguments).enumerate() {
            if mode == Mode::Var {
                *argument = reader.read(shape, first + 8 * at)?;
            }
        }
        let Some(shape) = *result else { return Ok(Value::Nil) };
        first.set_ordinal(program[shape].size, returned as i64);
        Ok(reader.read(shape, first)?)
    }

    /// Writes out what the program has written to Output and to its files, so that the host comes after it.
    pub fn flush(&mut self) -> Result<(), Fault> {
        let is_unwinding = self.machine.control.unwinder().is_unwinding();
        let flushed = self.machine.files.flush_outward(is_unwinding);
        self.pass_on(flushed)
    }

    /// How many more bytes the run may use.
    pub fn memory_left(&self) -> usize {
        self.machine.limits().memory_left()
    }

    /// Stops the run at its limit, unless it has room for so many bytes of the host's.
    pub fn require_memory(&mut self, size: usize) -> Result<(), Fault> {
        let allowed = self.machine.limits().require_memory(size);
        self.pass_on(allowed)
    }

    /// An empty budget, for what the routine builds. One that lies in a kept resource counts as long as that.
    pub fn budget(&self) -> Budget {
        Budget::new(self.machine)
    }

    /// Tells whether the run is to stop. A routine that may take long should ask now and then, and return.
    pub fn stop_request(&self) -> impl Fn() -> bool + Send + Sync + 'static + use<> {
        let alarm = self.machine.limits().alarm().clone();
        move || alarm.is_ringing()
    }

    /// Opens a file to read. Reading fails once the run is to stop, and the command also cuts a wait short.
    pub fn open_file(&self, path: &std::path::Path) -> std::io::Result<impl std::io::Read + use<>> {
        Interruptible::open(path, Access::Read, self.machine.limits().alarm())
    }

    /// An error of the machine begins to unwind, and goes on when the host returns.
    pub(super) fn pass_on<T>(&mut self, outcome: Outcome<T>) -> Result<T, Fault> {
        outcome.map_err(|error| {
            self.machine.control.raise(error);
            self.unwinding = true;
            "the program is being left".into()
        })
    }
}
