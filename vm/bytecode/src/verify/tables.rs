//! The program's tables, other than its routines and shapes: what they name exists, and each
//! global lies among the globals.

use super::lookup;
use super::violation::{Location, Problem, Violation, require};
use crate::program::{Globals, Program, RoutineId, ShapeId};

pub fn check(program: &Program) -> Result<(), Violation> {
    let shape = |id| lookup::shape(program, id).map(drop);
    let routine = |id| lookup::routine(program, id).map(drop);
    let event = |number| lookup::event(program, number);

    each("routines", [RoutineId(0)], routine)?;
    each("sites", (0..).zip(&program.sites), |(number, site)| {
        // So a trace comes to an end.
        require(site.caller.is_none_or(|caller| caller.0 < number), Problem::LaterCaller)?;
        routine(site.routine)
    })?;
    each("faults", &program.faults, |fault| shape(fault.shape))?;
    each("groups", program.groups.iter().flatten().copied(), routine)?;
    each("natives", &program.natives, |native| lookup::signature(program, &native.signature))?;
    each("references", &program.references, |&reference| {
        shape(ShapeId((reference >> 32) as u32)).and(routine(RoutineId(reference as u32)))
    })?;
    each("escape_arguments", &program.escape_arguments, |(&escape, &record)| {
        event(escape).and(shape(record))
    })?;
    each(
        "pattern_events",
        program.pattern_events.into_iter().flatten().flatten().flatten(),
        event,
    )?;
    each("events_with_references", program.events_with_references.iter().copied(), event)?;
    each("yield_conversions", &program.yield_conversions, |&(from, to)| {
        shape(from).and(shape(to))
    })?;
    each("relatives", program.relatives, shape)?;
    each("enclosers", &program.enclosers, |&(id, capsule)| routine(id).and(shape(capsule)))?;
    check_globals(program)
}

fn check_globals(program: &Program) -> Result<(), Violation> {
    let Globals { size, variables, names, bytes, strings, files } = &program.globals;
    let inside = |offset: i32, length: usize| {
        let end = usize::try_from(offset).ok().and_then(|offset| offset.checked_add(length));
        require(end.is_some_and(|end| end <= *size), Problem::OutOfBounds)
    };
    let variable = |offset, shape| inside(offset, lookup::shape(program, shape)?.size);

    // The machine notes in the first word where the relative variables are.
    each("globals", [0], |offset| inside(offset, 8))?;
    each("globals.variables", variables, |&(offset, shape)| variable(offset, shape))?;
    each("globals.names", names, |&(_, offset, shape)| variable(offset, shape))?;
    each("globals.bytes", bytes, |(offset, bytes)| inside(*offset, bytes.len()))?;
    each("globals.strings", strings, |&(offset, _)| inside(offset, 8))?;
    each("globals.files", files, |&(offset, _, shape)| {
        lookup::shape(program, shape).and(inside(offset, 8))
    })
}

fn each<T>(
    table: &'static str,
    entries: impl IntoIterator<Item = T>,
    check: impl FnMut(T) -> Result<(), Problem>,
) -> Result<(), Violation> {
    let checked = entries.into_iter().try_for_each(check);
    checked.map_err(|problem| Violation { location: Location::Table(table), problem })
}
