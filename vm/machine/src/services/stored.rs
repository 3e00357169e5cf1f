//! Store, Change, Replace, Delete and Hide: stored values, and the conflicts of changing them.

use super::contexts::{current, dispose_removed};
use super::patterns::pattern_keys;
use crate::data_base::components::{self, Component, copy_version, give_version, whole_object};
use crate::data_base::listing::{add_keys, listing_with};
use crate::data_base::{ContextId, ContextRef, DataBase, Keys, ObjectId, ObjectRef, Value};
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::copying::{Parts, copy_closure, copy_object, prepare_to_store};
use crate::values::parts::{Slice, Source};
use crate::values::showing::show;
use telos_bytecode::abi::answer;
use telos_bytecode::{Shape, ShapeId, event, keys};

const UNDEFINED: &str = "this object is undefined in the context";

pub fn type_of_object(data_base: &DataBase, reference: ObjectRef) -> i64 {
    data_base.object(reference).map_or(-1, |object| data_base.shape(object).0.into())
}

#[inline(always)]
pub fn value(machine: &mut Machine, reference: ObjectRef) -> Outcome<Pointer> {
    let (context, data_base) = (machine.control.current_context(), &mut machine.data_base);
    data_base
        .read_if_active(reference, context)
        .map_or_else(|| value_in(data_base, reference, context), Ok)
}

#[inline(never)]
pub fn value_in(
    data_base: &mut DataBase,
    reference: ObjectRef,
    context: ContextRef,
) -> Outcome<Pointer> {
    match data_base.read(data_base.require_object(reference)?, data_base.require_context(context)?)
    {
        Pointer::NIL => fail(UNDEFINED),
        value => Ok(value),
    }
}

pub fn component(
    data_base: &mut DataBase,
    reference: ObjectRef,
    context: ContextRef,
) -> Outcome<Pointer> {
    if reference.0 == 0 { Ok(Pointer::NIL) } else { value_in(data_base, reference, context) }
}

pub fn defined(
    data_base: &mut DataBase,
    reference: ObjectRef,
    context: ContextRef,
) -> Outcome<bool> {
    let context = data_base.require_context(context)?;
    Ok(data_base
        .object(reference)
        .is_some_and(|object| data_base.read(object, context) != Pointer::NIL))
}

pub fn var_hash(machine: &Machine, variable: Address) -> u64 {
    let object = whole_object(&machine.data_base, &machine.memory, variable);
    object.map_or(variable.bits() | 1 << 62, |object| !object.0)
}

pub fn object_around(machine: &mut Machine, component: Address) -> Outcome<ObjectRef> {
    let Component { version, .. } =
        Component::at(&mut machine.data_base, &machine.memory, component)?;
    Ok(machine.data_base.object_ref(machine.data_base.object_of(version)))
}

pub fn counterpart(machine: &mut Machine, component: Address) -> Address {
    let context = machine.control.current_context();
    components::counterpart(&mut machine.data_base, &machine.memory, component, context)
        .unwrap_or(component)
}

/// The keys of a new value's patterns. Their Indexing parts run, and the collector must find it meanwhile.
fn keys_of_patterns(machine: &mut Machine, top: Pointer) -> Outcome<Keys> {
    let roots = machine.memory.add_roots([top.0]);
    let keys = pattern_keys(machine, top);
    machine.memory.drop_roots(roots);
    keys
}

/// Works out where the indexes are to list a new structure.
pub fn listed_value(machine: &mut Machine, parts: Parts) -> Outcome<Value> {
    let keys = keys_of_patterns(machine, parts[0])?;
    let listing = listing_with(&machine.memory, parts[0], keys);
    machine.limits().require_running()?;
    machine.limits().require_memory(listing.rank.memory())?;
    Ok(Value { listing, parts, structure: machine.data_base.tick() })
}

fn new_value(machine: &mut Machine, routine: &str, source: Source) -> Outcome<Value> {
    machine.control.require_unlocked(routine)?;
    machine.collect_if_due();
    let parts = copy_closure(&mut machine.memory, source, true)?;
    listed_value(machine, parts)
}

pub fn store(
    machine: &mut Machine,
    shape: ShapeId,
    value: Address,
    bounds: Address,
) -> Outcome<ObjectRef> {
    let source = Source { shape, value, bounds };
    let is_root = machine.control.current_context() == ContextRef::ROOT;
    let object = if is_root && can_be_plain(&machine.program[shape]) {
        store_plain(machine, source)?
    } else {
        let (value, context) = (new_value(machine, "Store", source)?, current(machine)?);
        let version = machine.data_base.store(shape, context, value);
        machine.data_base.object_of(version)
    };
    machine.data_base.recount();
    let object = machine.data_base.object_ref(object);
    trace_change(machine, "Store", object);
    Ok(object)
}

/// A plain object has one part and no rank, and its keys can be worked out again without running the program.
fn can_be_plain(shape: &Shape) -> bool {
    !shape.traits.links
        && !shape.traits.patterns
        && shape.fields().iter().all(|field| !field.sequencer)
}

#[inline]
fn store_plain(machine: &mut Machine, source: Source) -> Outcome<ObjectId> {
    machine.control.require_unlocked("Store")?;
    machine.collect_if_due();
    let (whole, mut keys) = (copy_object(&mut machine.memory, source, true)?, Keys::new());
    add_keys(&machine.memory, Slice::one(source.shape, whole.body()), &mut keys);
    machine.limits().require_running()?;
    Ok(machine.data_base.store_plain(source.shape, whole, &keys))
}

/// An object that has versions from now on, and the current context.
fn prepare_to_change(
    machine: &mut Machine,
    reference: ObjectRef,
) -> Outcome<(ObjectId, ContextId)> {
    let object = machine.data_base.require_object(reference)?;
    give_version(&mut machine.data_base, &machine.memory, object);
    Ok((object, current(machine)?))
}

pub fn replace(
    machine: &mut Machine,
    reference: ObjectRef,
    shape: ShapeId,
    value: Address,
    bounds: Address,
) -> Outcome<()> {
    let (object, context) = prepare_to_change(machine, reference)?;
    let value = new_value(machine, "Replace", Source { shape, value, bounds })?;
    machine.data_base.replace(object, context, value);
    after_change(machine, "Replace", reference, context)
}

pub fn delete(machine: &mut Machine, reference: ObjectRef) -> Outcome<()> {
    machine.control.require_unlocked("Delete")?;
    let (object, context) = prepare_to_change(machine, reference)?;
    match machine.data_base.delete(object, context) {
        true => after_change(machine, "Delete", reference, context),
        false => Ok(()),
    }
}

pub fn hide(machine: &mut Machine, reference: ObjectRef) -> Outcome<()> {
    machine.control.require_unlocked("Hide")?;
    machine.limits().require_memory(0)?;
    let (object, context) = prepare_to_change(machine, reference)?;
    machine.data_base.hide(object, context);
    after_change(machine, "Hide", reference, context)
}

pub fn change(
    machine: &mut Machine,
    component: Address,
    shape: ShapeId,
    new: Address,
    count: usize,
) -> Outcome<()> {
    machine.control.require_unlocked("Change")?;
    machine.collect_if_due();
    let component = Component::at(&mut machine.data_base, &machine.memory, component)?;
    let context = current(machine)?;
    let Machine { program, memory, data_base, .. } = machine;
    let object = data_base.object_of(component.version);
    let Some(visible) = data_base.defined(object, context) else { return fail(UNDEFINED) };
    let Value { ref parts, structure, .. } = *data_base.value(visible);
    if structure != data_base.value(component.version).structure {
        return fail("this component is not a part of the object's value in the current context");
    }
    memory.limits().require_memory(0)?;
    if !component.is_active(program, parts[component.place], shape) {
        return fail("this component is not in the variant that is active in the current context");
    }
    let in_place = data_base.belongs_to(visible, context);
    let parts = if in_place { parts.clone() } else { copy_version(data_base, memory, visible)? };
    let changed = Slice { shape, start: parts[component.place].body() + component.offset, count };
    changed.start.copy_from(new, changed.size(program));
    prepare_to_store(program, changed)?;
    let (keys, indexed) = if component.may_alter_pattern(program, parts[component.place]) {
        match keys_of_patterns(machine, parts[0]) {
            Ok(keys) => (keys, Ok(())),
            // The change stands, and PatternGet then tries the object for every value.
            Err(error) => ([keys::of_pattern(None)][..].into(), Err(error)),
        }
    } else {
        let listed = data_base.value(visible).listing.keys.iter().copied();
        (listed.filter(|&key| keys::is_of_pattern(key)).collect(), Ok(()))
    };
    let listing = listing_with(&machine.memory, parts[0], keys);
    if in_place {
        machine.data_base.relist(visible, listing);
    } else {
        machine.data_base.replace(object, context, Value { parts, listing, structure });
    }
    indexed?;
    after_change(machine, "Change", machine.data_base.object_ref(object), context)
}

/// Signals DBOConflict for each descendant that keeps a change from showing through.
fn after_change(
    machine: &mut Machine,
    routine: &str,
    reference: ObjectRef,
    context: ContextId,
) -> Outcome<()> {
    trace_change(machine, routine, reference);
    dispose_removed(machine)?;
    let data_base = &machine.data_base;
    let Some(object) = data_base.object(reference) else { return Ok(()) };
    let changed = data_base.context_ref(context);
    let conflicts = data_base.conflicts(object, context).into_iter();
    for conflict in conflicts.map(|id| data_base.context_ref(id)).collect::<Vec<_>>() {
        machine.limits().require_running()?;
        // An earlier handler may have settled this one too.
        let data_base = &mut machine.data_base;
        let standing = data_base.object(reference).zip(data_base.context(conflict));
        if standing
            .is_some_and(|(object, conflict)| data_base.version_in(object, conflict).is_some())
        {
            signal_conflict(machine, [0, reference.0, changed.0, conflict.0])?;
        }
    }
    Ok(())
}

fn signal_conflict(machine: &mut Machine, arguments: [u64; 4]) -> Outcome<()> {
    let answer = machine.call_sealed_handler(event::CONFLICT, Address::of(arguments.as_ptr()))?;
    if answer.is_some() {
        machine.control.leave()?;
    }
    match answer {
        Some(answer::RESUMED) => Ok(()),
        _ => fail(
            "a descendant context has its own value of this object, \
             and no handler of DBOConflict resumed",
        ),
    }
}

#[inline(always)]
fn trace_change(machine: &mut Machine, routine: &str, object: ObjectRef) {
    let Machine { program, control, data_base, .. } = machine;
    let context = control.current_context();
    if let Some(trace) = control.trace() {
        let shown = value_in(data_base, object, context).ok().map(|value| {
            format!(
                "{} {}",
                program[value.shape()].name,
                show(program, value.shape(), value.body())
            )
        });
        trace.change(context.0, routine, object.0, shown);
    }
}
