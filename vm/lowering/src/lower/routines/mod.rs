//! Whole routines: how each kind takes its parameters, begins and ends.
//!
//! Parameters are the first registers, so each kind takes them all before it emits any code. Each
//! gives the register that the routine returns. No particular statement or expression is known
//! here.

mod matchroutines;
mod natives;
mod procedures;
mod prologue;

use super::body::BodyCx;
use super::code::Nest;
use super::events::{clauses, handlers};
use super::instances::Job;
use super::processes::running;
use telos_bytecode::abi::answer;
use telos_bytecode::{self as bytecode, At, Class, Instruction as I, Reg};
use telos_typeck::tree::{self, Instance, Item, Moment, Role};
use telos_typeck::types::Parameter;

pub fn lower(cx: &mut BodyCx, job: Job) {
    let routine = &cx.tree[cx.source()];
    let name = match routine.capsule {
        Some(capsule) if routine.parent.is_none() => {
            format!("{}${}", cx.types.show(cx.ty(capsule)), routine.name)
        }
        _ => routine.name.clone(),
    };
    cx.code.set_name(name);
    cx.code.at(routine.span);
    let result = cx.scoped(|cx| match job {
        Job::Routine(instance) => by_role(cx, routine, &cx.instances.parameters(instance)),
        Job::EventRoutine(coroutine, moment) => running::event_routine(cx, coroutine, moment),
    });
    cx.code.emit(I::Return { a: result });
}

fn by_role(cx: &mut BodyCx, routine: &tree::Routine, parameters: &[Parameter]) -> Reg {
    for parameter in parameters {
        if cx.layouts.by_reference(parameter) {
            cx.note_encloser(parameter.ty);
        }
    }
    match (&routine.role, routine.parent) {
        // Their static link is the first word of their block.
        (Role::Coroutine | Role::Team(_), _) => {}
        (Role::Handler(_), _) => cx.take_link(),
        (_, Some(parent)) => {
            cx.take_link();
            let enclosing = cx.instances.id(cx.instances.enclosing(parent, cx.type_arguments()));
            cx.code.set_parent(enclosing);
        }
        (_, None) => {}
    }
    match &routine.role {
        Role::Main => main_program(cx, routine),
        Role::Procedure | Role::Function { .. } | Role::Overseer { .. } => {
            procedures::lower(cx, routine, parameters)
        }
        Role::Native(external) => natives::lower(cx, routine, parameters, external.clone()),
        Role::Coroutine => coroutine(cx, routine, parameters),
        Role::Team(members) => team(cx, routine, parameters, members),
        Role::Handler(event) => handler(cx, routine, *event),
        Role::MatchRoutine { object, result, indexing } => {
            matchroutines::lower(cx, routine, parameters, *object, *result, indexing.as_deref())
        }
    }
}

fn main_program(cx: &mut BodyCx, routine: &tree::Routine) -> Reg {
    cx.declare_globals();
    cx.declare_locals(routine);
    cx.declare_files();
    cx.statement(&routine.body);
    cx.code.constant(0)
}

fn coroutine(cx: &mut BodyCx, routine: &tree::Routine, parameters: &[Parameter]) -> Reg {
    let instance = (cx.source(), cx.type_arguments());
    let events = [(routine.entry, Moment::Entry), (routine.exit, Moment::Exit)];
    let event_routines = events.map(|(event, moment)| {
        event.map(|_| cx.instances.job_id(Job::EventRoutine(instance, moment)))
    });
    let form = cx.ty(routine.form);
    let (form, references) = (cx.tables.shapes.of(form), cx.layouts.block(parameters).addresses);
    cx.code.set_role(bytecode::Role::Coroutine { form, event_routines, references });
    cx.declare_block(routine, parameters);
    prologue::begin(cx, routine);
    cx.statement(&routine.body);
    cx.code.constant(0)
}

fn team(
    cx: &mut BodyCx,
    routine: &tree::Routine,
    parameters: &[Parameter],
    members: &[Item],
) -> Reg {
    let clause = cx.code.parameter(Class::Word);
    let offsets = cx.layouts.block(parameters).offsets.into_iter().zip(parameters);
    let arrays = offsets.filter(|(_, parameter)| cx.layouts.is_value_array(parameter));
    let arrays = arrays.map(|(offset, _)| offset as i32).collect();
    cx.code.set_role(bytecode::Role::Team { arrays });
    cx.declare_block(routine, parameters);
    cx.declare_locals(routine);
    // Its inner teams refer to temporaries of this frame for as long as it lives.
    members.iter().for_each(|member| clauses::add_item(cx, member, clause));
    cx.code.constant(0)
}

fn handler(cx: &mut BodyCx, routine: &tree::Routine, event: Instance<tree::EventId>) -> Reg {
    let block = At::new(cx.code.parameter(Class::Address), 0);
    cx.code.set_role(bytecode::Role::Handler);
    cx.keep_link();
    handlers::receive(cx, cx.instance(event), block, &routine.parameters, &[]);
    handlers::adopt_escaped_arrays(cx, event.0, &routine.parameters);
    prologue::begin(cx, routine);
    cx.statement(&routine.body);
    cx.code.constant(answer::ENDED)
}
