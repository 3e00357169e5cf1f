//! Searches: the services behind Find, FindEach, FindContext and PatternGet.

use super::contexts::current;
use super::patterns::{Requirement, holds_match, requirements};
use super::storage::copy_structure;
use crate::data_base::listing::{Wanted, add_keys, each_value, simple_key};
use crate::data_base::{Candidate, Handles, Keys, ObjectRef, look_ahead};
use crate::error::Outcome;
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::parts::{Slice, Source};
use crate::values::patterns::Node;
use telos_bytecode::keys::{self, Key};
use telos_bytecode::{ShapeId, ShapeKind};

#[inline]
pub fn narrow(machine: &mut Machine, field: u64, value: u64) -> Outcome<()> {
    narrow_to(machine, keys::of_field(field as u32, value))
}

#[inline]
fn narrow_to(machine: &mut Machine, key: Key) -> Outcome<()> {
    if machine.control.processes_mut().cursor().take_first_key(key) {
        Ok(())
    } else {
        narrow_further(machine, key)
    }
}

#[inline(never)]
fn narrow_further(machine: &mut Machine, key: Key) -> Outcome<()> {
    current(machine).map(|context| {
        machine.control.processes_mut().cursor().narrow(&mut machine.data_base, key, context)
    })
}

fn narrow_to_anywhere(machine: &mut Machine, value: u64) -> Outcome<()> {
    if machine.program.excepted.contains(&value) {
        return Ok(());
    }
    let key = keys::of_field(keys::ANY_FIELD, value);
    machine.control.processes_mut().cursor().require(key);
    narrow_to(machine, key)
}

pub fn narrow_by_offers(machine: &mut Machine, known: usize) -> Outcome<()> {
    let offers = machine.retrieval.take_offers(known);
    offers.into_iter().try_for_each(|value| narrow_to_anywhere(machine, value))
}

pub fn narrow_by_pattern(
    machine: &mut Machine,
    pattern: Pointer,
    record: ShapeId,
    field: i64,
    top: bool,
) -> Outcome<()> {
    let program = machine.program;
    let wanted = program[record].fields().get(field as usize).map_or(Wanted::Marked, Wanted::Under);
    for requirement in requirements(machine, Node::of(program, pattern)?, Some(wanted), top)? {
        match requirement {
            Requirement::Value(wanted, value) if let Some(key) = wanted.key(value) => {
                narrow_to(machine, key)?
            }
            Requirement::Somewhere(value, true) => narrow_to_anywhere(machine, value)?,
            _ => {}
        }
    }
    Ok(())
}

pub fn holds_offers(machine: &mut Machine, body: Address) -> bool {
    let cursor = machine.control.processes_mut().cursor();
    cursor.is_satisfied_by(|| {
        let mut held = Keys::new();
        add_keys(&machine.memory, Slice::one(cursor.shape(), body), &mut held);
        held
    })
}

pub fn offer(machine: &mut Machine, shape: ShapeId, value: Address) -> Outcome<()> {
    let Machine { program, memory, retrieval, .. } = machine;
    match simple_key(program, shape, value) {
        Some(key) => retrieval.offer(key),
        None => each_value(memory, Slice::one(shape, value), Wanted::Marked, &mut |wanted, key| {
            if wanted.key(key).is_some() {
                retrieval.offer(key);
            }
        }),
    }
    memory.limits().require_memory(0)
}

pub fn count_offers(machine: &mut Machine) -> usize {
    // Outside any match, these are from an Indexing part that failed.
    if !machine.control.is_matching() {
        machine.retrieval.take_offers(0);
    }
    machine.retrieval.offer_count()
}

fn address_of(candidate: Option<&Candidate>) -> Address {
    candidate.map_or(Address::NULL, |candidate| Address::of(candidate))
}

#[inline(always)]
pub fn next_candidate(machine: &mut Machine, rejected: bool) -> Outcome<Address> {
    let (context, cursor) =
        (machine.control.current_context(), machine.control.processes_mut().cursor());
    if rejected {
        cursor.reject();
    }
    cursor
        .next_if_ready(&machine.data_base, context)
        .map(address_of)
        .map_or_else(|| search(machine), Ok)
}

#[inline(never)]
fn search(machine: &mut Machine) -> Outcome<Address> {
    let Machine { program, memory, control, data_base, retrieval, .. } = machine;
    let (context, cursor) = (control.current_context(), control.processes_mut().cursor());
    if cursor.is_fresh() {
        retrieval.count_search(cursor.key().is_some());
        if data_base.is_large()
            && let Some((outer, inner)) = control.processes_mut().joined_cursors()
        {
            look_ahead(program, data_base, outer, inner);
        }
        if data_base.is_active(context) {
            return Ok(address_of(control.processes_mut().cursor().first(data_base, context)));
        }
    }
    data_base.recount();
    memory.limits().require_memory(0)?;
    let context = data_base.require_context(context)?;
    Ok(address_of(control.processes_mut().cursor().next(data_base, context)))
}

pub fn open_pattern_get(
    machine: &mut Machine,
    shape: ShapeId,
    value: Address,
    bounds: Address,
    shapes: Address,
    count: usize,
) -> Outcome<()> {
    let slice = Source { shape, value, bounds }.slice(machine.program);
    let mut wanted = vec![keys::of_pattern(None)];
    if let ShapeKind::Flexible { characters: true, .. } = machine.program[shape].kind {
        wanted.push(keys::of_pattern(Some(keys::of_text(value.bytes(slice.count)))));
    }
    each_value(&machine.memory, slice, Wanted::All, &mut |_, key| {
        wanted.push(keys::of_pattern(Some(key)))
    });
    wanted.sort_unstable();
    wanted.dedup();
    let shapes: Vec<ShapeId> = match count {
        0 => machine.data_base.shapes().into(),
        _ => shapes.words(count).iter().map(|&shape| ShapeId(shape as u32)).collect(),
    };
    let context = current(machine)?;
    let handles = machine.data_base.listed_under(&shapes, &wanted, context);
    machine.retrieval.count_search(true);
    machine.control.enter_handles(Handles::new(handles, wanted, machine.memory.limits().meter()))
}

pub fn next_pattern_get(
    machine: &mut Machine,
    shape: ShapeId,
    value: Address,
    bounds: Address,
    matched: ShapeId,
) -> Outcome<Pointer> {
    let handles = machine.control.processes_mut().handles();
    while let Some(reference) = machine.control.processes_mut().next_handle().map(ObjectRef) {
        machine.limits().require_running()?;
        let (context, data_base) = (current(machine)?, &mut machine.data_base);
        let Some(object) = data_base.object(reference) else { continue };
        let Some(listing) = data_base.listing(object, context) else { continue };
        let untried = keys::unmet_patterns(&listing.keys, &handles.keys);
        let stored = data_base.read(object, context);
        let copy = copy_structure(machine, 0, stored)?;
        if holds_match(machine, copy, Source { shape, value, bounds }, matched, &untried)? {
            machine.retrieval.set_found(reference);
            return Ok(copy);
        }
    }
    Ok(Pointer::NIL)
}
