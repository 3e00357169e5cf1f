//! Finds the routines that can be on the stack of a suspended process. Only those pay for it.

use super::call_graph::{CallGraph, routines_where};
use telos_bytecode::{Class, Instruction, Out, Program, Role, Routine, Service, event};

/// What may suspend its process, itself or through a call.
struct Suspenders {
    graph: CallGraph,
    /// For each node of the graph.
    may_suspend: Vec<bool>,
    /// Whether any suspension can pass through a Continue.
    may_pass: bool,
}

impl Suspenders {
    fn new(program: &Program) -> Suspenders {
        let graph = CallGraph::new(program);
        let find = |may_pass: bool| {
            let suspends = |instruction: &Instruction| match *instruction {
                Instruction::Suspend { event, .. } => can_occur(event, may_pass),
                _ => false,
            };
            graph.with_callers(routines_where(program, |routine| routine.code.iter().any(suspends)))
        };
        let mut may_suspend = find(false);
        // A suspension passes through a Continue only if it begins in a handler.
        let may_pass = routines_where(program, |routine| matches!(routine.role, Role::Handler))
            .any(|handler| may_suspend[handler]);
        if may_pass {
            may_suspend = find(true);
        }
        Suspenders { graph, may_suspend, may_pass }
    }

    fn is_called_by(&self, instruction: &Instruction) -> bool {
        self.graph.callee(instruction).is_some_and(|callee| self.may_suspend[callee])
    }
}

fn can_occur(event: u32, may_pass: bool) -> bool {
    may_pass || u64::from(event) != event::PASSING
}

/// Tells whether an instruction calls something that may suspend.
pub fn suspending_calls(program: &Program) -> impl Fn(&Instruction) -> bool + use<> {
    let suspenders = Suspenders::new(program);
    move |instruction| suspenders.is_called_by(instruction)
}

pub fn mark_resumable(program: &mut Program) {
    let suspenders = Suspenders::new(program);
    let is_coroutine = |routine: &Routine| matches!(routine.role, Role::Coroutine { .. });
    let in_process = suspenders.graph.with_callees(routines_where(program, is_coroutine));
    for (node, routine) in program.routines.iter_mut().enumerate() {
        let suspendable = suspenders.may_suspend[node] && in_process[node];
        routine.resumable = suspendable || !routine.role.is_callable();
        for instruction in &mut routine.code {
            let may_pause = suspendable && suspenders.is_called_by(instruction);
            if let Instruction::Call { pauses, .. } | Instruction::CallVia { pauses, .. } =
                instruction
            {
                *pauses = may_pause;
            }
        }
        refuse_suspends(routine, |event| !suspendable || !can_occur(event, suspenders.may_pass));
    }
}

/// Puts a `CannotSuspend` in the place of each Suspend whose event `is_refused`.
fn refuse_suspends(routine: &mut Routine, is_refused: impl Fn(u32) -> bool) {
    let refused = |instruction: &Instruction| match *instruction {
        Instruction::Suspend { event, .. } if is_refused(event) => Some(event),
        _ => None,
    };
    if !routine.code.iter().any(|instruction| refused(instruction).is_some()) {
        return;
    }
    let number = routine.add_register(Class::Word);
    for (instruction, origin) in routine.take_code() {
        let Some(event) = refused(&instruction) else {
            routine.push(instruction, origin);
            continue;
        };
        let (to, service) = (Out(number), Service::CannotSuspend);
        routine.push(Instruction::Const { to, value: event.into() }, origin);
        routine.push(Instruction::Serve { service, to, arguments: [number].into() }, origin);
    }
}
