//! The services of files that allocate or may collect, and values as text.

use crate::error::Outcome;
use crate::io::claims::Access;
use crate::io::{Files, Written, reals, require_narrow};
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::objects::initialize;
use crate::values::strings::{bytes_of, new_string};
use telos_bytecode::ShapeId;

/// Gives Input, Output, StdErr and the heading's variables their files.
pub fn attach_globals(machine: &mut Machine) -> Outcome<()> {
    for (position, &(offset, _, shape)) in machine.program.globals.files.iter().enumerate() {
        let (variable, object) =
            (machine.memory.globals().offset(offset), new_file(machine, shape)?);
        machine.files.attach_global(position, variable, object, &machine.arguments);
    }
    Ok(())
}

fn new_file(machine: &mut Machine, shape: ShapeId) -> Outcome<Pointer> {
    machine.collect_sooner(Files::ENTRY_SIZE);
    machine.limits().require_memory(Files::ENTRY_SIZE)?;
    machine.allocate(shape).inspect(|object| initialize(machine.program, shape, object.body()))
}

/// A variable gets its file when it is first used.
#[inline]
fn attach(machine: &mut Machine, variable: Address, shape: ShapeId) -> Outcome<()> {
    if variable.word() == 0 {
        let object = new_file(machine, shape)?;
        machine.files.attach(variable, object);
    }
    Ok(())
}

pub fn name_file(
    machine: &mut Machine,
    variable: Address,
    shape: ShapeId,
    name: Pointer,
) -> Outcome<()> {
    attach(machine, variable, shape)?;
    machine.files.set_path(variable, bytes_of(name))?;
    machine.collect_sooner(bytes_of(name).len());
    machine.limits().require_memory(0)
}

fn prepare_to_open(
    machine: &mut Machine,
    variable: Address,
    shape: ShapeId,
    access: Access,
) -> Outcome<()> {
    attach(machine, variable, shape)?;
    if machine.files.prepare_to_open(variable, access)? {
        machine.collect();
    }
    Ok(())
}

pub fn reset(machine: &mut Machine, variable: Address, shape: ShapeId) -> Outcome<()> {
    prepare_to_open(machine, variable, shape, Access::Read)?;
    machine.files.reset(variable)
}

pub fn rewrite(machine: &mut Machine, variable: Address, shape: ShapeId) -> Outcome<()> {
    prepare_to_open(machine, variable, shape, Access::Write)?;
    machine.files.rewrite(variable)
}

pub fn buffer(
    machine: &mut Machine,
    variable: Address,
    shape: ShapeId,
    writing: bool,
) -> Outcome<Address> {
    attach(machine, variable, shape)?;
    machine.files.buffer(variable, writing)
}

pub fn read_string(machine: &mut Machine, variable: Address) -> Outcome<Pointer> {
    let line = machine.files.read_rest_of_line(variable)?;
    new_string(machine, &line)
}

#[inline(always)]
fn writing(
    machine: &mut Machine,
    write: impl FnOnce(&mut Files) -> Outcome<Written>,
) -> Outcome<()> {
    match write(&mut machine.files)? {
        Written::InPlace => return Ok(()),
        Written::Buffered => {}
        Written::Kept(growth) => machine.collect_sooner(growth),
    }
    // The last words of a run that is stopping must come out whole.
    if machine.limits().is_stopping() { Ok(()) } else { machine.limits().require_memory(0) }
}

#[inline]
fn write(machine: &mut Machine, variable: Address, text: &[u8], width: i64) -> Outcome<()> {
    writing(machine, |files| files.write(variable, text, width))
}

pub fn put(machine: &mut Machine, variable: Address) -> Outcome<()> {
    writing(machine, |files| files.put(variable))
}

pub fn page(machine: &mut Machine, variable: Address) -> Outcome<()> {
    writing(machine, |files| files.page(variable))
}

pub fn write_line(machine: &mut Machine, variable: Address) -> Outcome<()> {
    writing(machine, |files| files.write_line(variable))
}

pub fn write_integer(
    machine: &mut Machine,
    variable: Address,
    value: i64,
    width: i64,
) -> Outcome<()> {
    write(machine, variable, itoa::Buffer::new().format(value).as_bytes(), width)
}

pub fn write_real(
    machine: &mut Machine,
    variable: Address,
    value: f64,
    width: i64,
    digits: i64,
) -> Outcome<()> {
    require_narrow(width.max(digits))?;
    write(machine, variable, reals::format(value, width, digits).as_bytes(), width)
}

pub fn write_character(
    machine: &mut Machine,
    variable: Address,
    character: u64,
    width: i64,
) -> Outcome<()> {
    write(machine, variable, &[character as u8], width)
}

/// A string that is wider than its field is cut short.
fn write_text(machine: &mut Machine, variable: Address, text: &[u8], width: i64) -> Outcome<()> {
    let length = if width > 0 { text.len().min(width as usize) } else { text.len() };
    write(machine, variable, &text[..length], width)
}

pub fn write_bytes(
    machine: &mut Machine,
    variable: Address,
    bytes: Address,
    length: usize,
    width: i64,
) -> Outcome<()> {
    write_text(machine, variable, bytes.bytes(length), width)
}

pub fn write_string(
    machine: &mut Machine,
    variable: Address,
    string: Pointer,
    width: i64,
) -> Outcome<()> {
    write_text(machine, variable, bytes_of(string), width)
}

pub fn write_name(
    machine: &mut Machine,
    variable: Address,
    value: i64,
    shape: ShapeId,
    width: i64,
) -> Outcome<()> {
    let name = machine.program[shape].show(value);
    write_text(machine, variable, name.as_bytes(), width)
}

pub fn take_written(machine: &mut Machine) -> Outcome<Pointer> {
    let text = machine.files.take_scratch();
    let string = new_string(machine, &text);
    machine.files.recycle_scratch(text);
    string
}
