//! Causing events, and the services of handlers that run the program or allocate.

use crate::control::{Cause, Control};
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::strings::new_string;
use telos_bytecode::{Program, RoutineId, event};

pub fn escape(control: &mut Control, event: u64, arguments: Address, size: usize) -> Outcome<()> {
    if event == event::RUN_ERROR {
        return fail("the program caused RunError");
    }
    Err(control
        .unwind(Cause::Escape { event, arguments: arguments.words(size.div_ceil(8)).to_vec() }))
}

pub fn halt(control: &mut Control, status: i64) -> Outcome<()> {
    match u8::try_from(status) {
        Ok(status) => Err(control.unwind(Cause::Halt(status))),
        Err(_) => fail(format!("the status {status} is outside 0..255")),
    }
}

pub fn goto(control: &mut Control, frame: Address, label: u64) -> Outcome<()> {
    Err(control.unwind(Cause::Goto((frame, label))))
}

pub fn error_message(machine: &mut Machine) -> Outcome<Pointer> {
    let message = machine.control.error_message().to_owned();
    new_string(machine, message.as_bytes())
}

pub fn unhandled(program: &Program, event: u64) -> Outcome<()> {
    fail(format!("nothing here handles the suspend event `{}`", program.events[event as usize]))
}

pub fn cannot_suspend(machine: &mut Machine, event: u64) -> Outcome<()> {
    machine.control.process_to_suspend(&machine.memory, event)?;
    unhandled(machine.program, event)
}

pub fn enable_team(
    machine: &mut Machine,
    clause: u64,
    team: RoutineId,
    arguments: Address,
    size: usize,
) -> Outcome<()> {
    let frame = machine.control.begin_team(clause, team, arguments, size)?;
    let enabled = machine.run_frame(frame);
    machine.control.end_team(clause).and(enabled.map(drop))
}

pub fn signal_sealed(machine: &mut Machine, event: u64, arguments: Address) -> Outcome<()> {
    match machine.call_sealed_handler(event, arguments)? {
        Some(answer) => machine.control.leave_handler(answer, true),
        None => Ok(()),
    }
}
