//! Gives a function call the value that a team yields.

use super::stored::component;
use super::strings::from_character;
use crate::data_base::ObjectRef;
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::Address;
use crate::values::copying::copy_values;
use crate::values::parts::Slice;
use telos_bytecode::{ShapeId, ShapeKind};

pub fn team_yield(machine: &mut Machine, shape: ShapeId, value: Address) -> Outcome<()> {
    let ((target, wanted), program) =
        (machine.control.processes_mut().yield_target(), machine.program);
    if target == Address::NULL {
        fail("this team is not attached to a function call, so it cannot Yield")
    } else if shape == wanted {
        copy_values(&mut machine.memory, Slice::one(shape, target), value);
        match program[shape].traits.owns {
            true => machine.control.move_processes(target, value, program[shape].size),
            false => Ok(()),
        }
    } else if program.yield_conversions.contains(&(shape, wanted)) {
        convert(machine, shape, value, wanted, target)
    } else {
        let (given, wanted) = (&program[shape].name, &program[wanted].name);
        fail(format!("this team yields `{given}`, but the function gives `{wanted}`"))
    }
}

/// The conversions of `Types::yields_as`.
fn convert(
    machine: &mut Machine,
    from: ShapeId,
    value: Address,
    to: ShapeId,
    target: Address,
) -> Outcome<()> {
    use ShapeKind::{Handle, Link, Ordinal, Real, Set, String};
    let program = machine.program;
    let (given, wanted) = (&program[from], &program[to]);
    let number = || value.ordinal(given.size);
    match (&given.kind, &wanted.kind) {
        (Ordinal { .. }, &Ordinal { low, high, .. }) if (low..=high).contains(&number()) => {
            target.set_ordinal(wanted.size, number())
        }
        (Ordinal { .. }, Ordinal { .. }) => {
            let shown = given.show(number());
            return fail(format!("the value {shown} is outside `{}`", wanted.name));
        }
        (Ordinal { .. }, Real) => target.write(number() as f64),
        (Ordinal { .. }, String) => target.write(from_character(machine, number() as u64)?),
        (Set { .. }, &Set { low, high, base }) => {
            let is_member = |&bit: &i64| value.has_member(bit as usize);
            let mut members = (0..8 * given.size as i64).filter(is_member);
            if let Some(member) = members.find(|member| !(low..=high).contains(member)) {
                let shown = program[base].show(member);
                return fail(format!("the set member {shown} is outside `{}`", wanted.name));
            }
            target.fill(0, wanted.size);
            target.copy_from(value, given.size.min(wanted.size));
        }
        (Handle, Link) => {
            let context = machine.control.current_context();
            target.write(component(&mut machine.data_base, ObjectRef(value.word()), context)?)
        }
        _ => target.write(value.word()),
    }
    Ok(())
}
