//! All of a routine but its instructions: its frame, and the parameters that its role requires.

use super::lookup;
use super::violation::{Entity, Problem, require};
use crate::program::operand::{At, Reg};
use crate::program::routine::{Class, FixedMemory, Role, Routine};
use crate::program::{Program, RoutineId};

pub fn check(program: &Program, id: RoutineId) -> Result<(), Problem> {
    let routine = &program[id];
    require(routine.code.len() == routine.origins.len(), Problem::OriginCount)?;
    require(
        routine.code.last().is_some_and(|last| !last.falls_through()),
        Problem::FallsOffTheEnd,
    )?;
    check_registers(routine)?;
    check_slots(program, routine)?;
    check_role(program, id)?;
    if let Some(parent) = routine.parent {
        lookup::routine(program, parent)?;
    }
    if let Some(unrolled) = routine.unrolled {
        let same = lookup::routine(program, unrolled)?.interface() == routine.interface();
        require(same, Problem::WrongInterface(unrolled))?;
    }
    routine.step_loops.iter().try_for_each(|step_loop| {
        require(!routine.is_assembled(), Problem::NotAssembled)?;
        lookup::routine(program, step_loop.generator).map(drop)
    })
}

/// The fixed registers and the parameters exist. Clone must relocate the former.
fn check_registers(routine: &Routine) -> Result<(), Problem> {
    let last_parameter = (routine.parameters as u64).saturating_add(Reg::FRAME.0.into());
    lookup::entry(&routine.registers, Entity::Register, last_parameter)?;
    [Reg::GLOBALS, Reg::FRAME].into_iter().try_for_each(|reg| {
        let class = routine.registers[reg.index()];
        require(class == Class::Address, Problem::WrongClass(reg, class))
    })
}

/// The words of the frame's memory that the machine reads or writes by itself lie in it.
fn check_slots(program: &Program, routine: &Routine) -> Result<(), Problem> {
    let memory = FixedMemory::new(routine, &program.globals);
    let is_inside = |&offset: &i32| memory.admits(At::new(Reg::FRAME, offset), 8);
    let parameters_are_inside = match &routine.role {
        Role::Team { arrays } => arrays.iter().all(is_inside),
        Role::Coroutine { references, .. } => {
            references.iter().all(|&offset| offset.try_into().is_ok_and(|slot| is_inside(&slot)))
        }
        _ => true,
    };
    require(
        parameters_are_inside && routine.address_slots.iter().all(is_inside),
        Problem::OutOfBounds,
    )
}

fn check_role(program: &Program, id: RoutineId) -> Result<(), Problem> {
    use Class::{Address, Word};
    let routine = &program[id];
    let parameters = &routine.registers[Reg::FIRST.index()..routine.first_temporary()];
    let parameters = match (routine.parent, parameters) {
        (None, all) => all,
        (Some(_), [Address, after_link @ ..]) => after_link,
        (Some(_), _) => return Err(Problem::WrongInterface(id)),
    };
    let fits = match routine.role {
        _ if id == RoutineId(0) => routine.parameters == 0,
        Role::Plain => true,
        Role::Handler => routine.parent.is_none() && parameters == [Address, Address],
        Role::Team { .. } => routine.parent.is_none() && parameters == [Word],
        Role::Coroutine { .. } => routine.parameters == 0,
        Role::MatchRoutine { .. } => matches!(parameters, [Address, _, Address, Word]),
    };
    require(fits, Problem::WrongInterface(id))?;
    if let Role::Coroutine { form, event_routines, .. } = routine.role {
        lookup::shape(program, form)?;
        for event_routine in event_routines.into_iter().flatten() {
            let parameters = lookup::routine(program, event_routine)?.interface().parameters;
            require(parameters[..] == [Word], Problem::WrongInterface(event_routine))?;
        }
    }
    let needs_frame = routine.is_assembled() && !routine.role.is_callable();
    require(routine.resumable || !needs_frame, Problem::NotResumable)
}
