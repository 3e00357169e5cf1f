//! The standard routines for contexts, and relative variables.

use super::{storage, values};
use crate::data_base::components::dispose_discarded;
use crate::data_base::{ContextId, ContextRef, DataBase, Handles};
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::objects::initialize;

/// The current context, unless it has been released.
#[inline]
pub fn current(machine: &Machine) -> Outcome<ContextId> {
    machine.data_base.require_context(machine.control.current_context())
}

pub fn enter(machine: &mut Machine, context: ContextRef) -> Outcome<()> {
    machine.data_base.require_context(context).map(|_| machine.control.enter_context(context))
}

/// They lie on the heap, so that a reference to one stays safe after its context's Release.
pub fn new_relatives(machine: &mut Machine) -> Outcome<Pointer> {
    let Some(shape) = machine.program.relatives else { return Ok(Pointer::NIL) };
    machine
        .allocate(shape)
        .inspect(|relatives| initialize(machine.program, shape, relatives.body()))
}

pub fn relatives(data_base: &DataBase, context: ContextRef) -> Outcome<Address> {
    data_base.require_context(context).map(|context| data_base.relatives(context).body())
}

pub fn current_relatives(machine: &Machine) -> Outcome<Address> {
    let current = relatives(&machine.data_base, machine.control.current_context());
    current.inspect(|&relatives| machine.control.remember_relatives(relatives))
}

pub fn create(machine: &mut Machine, parent: ContextRef) -> Outcome<ContextRef> {
    machine.limits().require_memory(0)?;
    let copy = new_relatives(machine)?;
    if let Some(shape) = machine.program.relatives {
        let inherited = relatives(&machine.data_base, parent)?;
        values::assign(machine, shape, copy.body(), inherited, 1)?;
    }
    let data_base = &mut machine.data_base;
    let child = data_base.create(data_base.require_context(parent)?, copy);
    data_base.recount();
    let child = data_base.context_ref(child);
    if let Some(trace) = machine.control.trace() {
        trace.add_context(child.0, parent.0);
    }
    Ok(child)
}

fn current_is_within(machine: &Machine, outer: ContextId) -> bool {
    let current = machine.data_base.context(machine.control.current_context());
    current.is_some_and(|current| machine.data_base.is_within(current, outer))
}

/// Fails before anything is lost, if a relative variable of these owns a process that cannot end.
fn require_releasable(machine: &Machine, root: ContextId, kept: Option<ContextId>) -> Outcome<()> {
    if machine.program.relatives.is_some_and(|shape| machine.program[shape].traits.owns) {
        for context in machine.data_base.subtree(root).filter(|&context| Some(context) != kept) {
            let relatives = machine.data_base.relatives(context);
            machine.control.processes().terminable_in(relatives.body(), relatives.capacity())?;
        }
    }
    Ok(())
}

fn subtree_handles(data_base: &DataBase, root: ContextId) -> impl Iterator<Item = u64> {
    data_base.subtree(root).map(|context| data_base.context_ref(context).0)
}

pub fn release(machine: &mut Machine, reference: ContextRef) -> Outcome<()> {
    machine.control.require_unlocked("Release")?;
    let context = machine.data_base.require_context(reference)?;
    if current_is_within(machine, context) || reference == ContextRef::ROOT {
        return fail("the current context, or one that it descends from, cannot be released");
    }
    require_releasable(machine, context, None)?;
    if let Some(trace) = machine.control.trace() {
        trace.release(subtree_handles(&machine.data_base, context));
    }
    machine.data_base.release(context);
    dispose_removed(machine)
}

pub fn finalize(
    machine: &mut Machine,
    outer_ref: ContextRef,
    inner_ref: ContextRef,
) -> Outcome<()> {
    let both = |data_base: &DataBase| -> Outcome<_> {
        Ok((data_base.require_context(outer_ref)?, data_base.require_context(inner_ref)?))
    };
    machine.control.require_unlocked("Finalize")?;
    let (outer, inner) = both(&machine.data_base)?;
    if !machine.data_base.is_within(inner, outer) {
        return fail("the second context of Finalize must descend from the first");
    }
    if machine.control.current_context() != outer_ref && current_is_within(machine, outer) {
        return fail("this Finalize would remove the current context");
    }
    require_releasable(machine, outer, Some(outer))?;
    if let Some(shape) = machine.program.relatives.filter(|_| outer != inner) {
        let [to, from] = [outer, inner].map(|context| machine.data_base.relatives(context).body());
        values::assign(machine, shape, to, from, 1)?;
    }
    // A capsule's Assign may have released either.
    let (outer, inner) = both(&machine.data_base)?;
    if let Some(trace) = machine.control.trace() {
        trace.finalize(
            outer_ref.0,
            inner_ref.0,
            subtree_handles(&machine.data_base, outer).skip(1),
        );
    }
    machine.data_base.finalize(outer, inner);
    dispose_removed(machine)
}

/// Disposes the values and the relative variables that the data base has let go of.
pub fn dispose_removed(machine: &mut Machine) -> Outcome<()> {
    machine.data_base.recount();
    dispose_discarded(&mut machine.data_base, &mut machine.memory);
    while let Some(relatives) = machine.data_base.take_released() {
        machine.control.forget_relatives();
        storage::dispose(machine, relatives)?;
    }
    Ok(())
}

pub fn open(machine: &mut Machine, reference: ContextRef, subtree: bool) -> Outcome<()> {
    let data_base = &machine.data_base;
    let context = data_base.require_context(reference)?;
    let mut handles = Vec::new();
    if subtree {
        handles.extend(subtree_handles(data_base, context));
        handles.reverse();
    } else {
        handles.extend(data_base.children(context).map(|child| data_base.context_ref(child).0));
    }
    machine.control.enter_handles(Handles::new(
        handles,
        Vec::new(),
        machine.memory.limits().meter(),
    ))
}

pub fn next(machine: &mut Machine) -> ContextRef {
    let mut listed =
        std::iter::from_fn(|| machine.control.processes_mut().next_handle()).map(ContextRef);
    listed.find(|&context| machine.data_base.context(context).is_some()).unwrap_or_default()
}
