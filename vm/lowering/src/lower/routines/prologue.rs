//! What several kinds of routine do as they begin and end.

use crate::lower::body::BodyCx;
use crate::lower::signals;
use crate::lower::values::{Place, ValueCx};
use telos_bytecode::{At, Class, Reg, Service};
use telos_typeck::tree::{self, Role};
use telos_typeck::types::{Parameter, Type};

/// The registers of a routine that is called: the words of each parameter, and the address for a
/// structured result.
pub fn take_parameters(
    cx: &mut ValueCx,
    parameters: &[Parameter],
    result: Type,
) -> (Vec<Vec<Reg>>, Option<Reg>) {
    let words = parameters.iter().map(|parameter| parameter_words(cx, parameter)).collect();
    (words, cx.layouts.is_structured(result).then(|| cx.code.parameter(Class::Address)))
}

fn parameter_words(cx: &mut ValueCx, parameter: &Parameter) -> Vec<Reg> {
    let first = if cx.layouts.by_address(parameter) {
        Class::Address
    } else {
        cx.layouts.class(parameter.ty)
    };
    let bounds = std::iter::repeat_n(Class::Word, 2 * cx.layouts.open_dimensions(parameter.ty));
    std::iter::once(first).chain(bounds).map(|class| cx.code.parameter(class)).collect()
}

/// Declares the locals, and opens the scopes that last as long as the routine.
pub fn begin(cx: &mut BodyCx, routine: &tree::Routine) {
    cx.declare_locals(routine);
    if routine.is_host {
        let id = cx.code.id();
        let arguments = [cx.code.constant(id.0), cx.code.address(At::new(Reg::FRAME, 0))];
        cx.code.enter(Service::EnterParent, &arguments);
    }
    cx.guard_variables(routine.parameters.iter().chain(&routine.locals));
    if let Role::Overseer { identity } = routine.role
        && cx.tree[identity].addressed
    {
        let identity = cx.variable(identity);
        let address = cx.address_of(&identity);
        cx.code.enter(Service::EnterOverseer, &[address]);
    }
}

/// Signals a routine's Entry or Exit event, if it is declared.
pub fn signal_event(
    cx: &mut BodyCx,
    routine: &tree::Routine,
    event: Option<tree::EventId>,
    result: Option<&Place>,
) {
    let Some(event) = event else { return };
    let mut arguments: Vec<Place> = routine.parameters.iter().map(|&id| cx.variable(id)).collect();
    if let Role::MatchRoutine { object, .. } = routine.role {
        arguments.push(cx.variable(object));
    }
    arguments.extend(result.cloned());
    arguments.push(signals::current_context(&mut cx.code));
    let event = (event, cx.type_arguments());
    signals::signal_with(cx, event, &arguments, false);
}
