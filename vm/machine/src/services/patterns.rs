//! Matching the patterns that are built at run time, and finding what they require.

use super::events::signal_sealed;
use super::values::equal;
use crate::data_base::Keys;
use crate::data_base::listing::{Wanted, simple_key};
use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::copying::copy_object;
use crate::values::parts::{Slice, Source, contents};
use crate::values::patterns::{
    HeldPattern, Node, field_patterns, freeze, matchroutine, patterns_in,
};
use telos_bytecode::{Pattern, Program, Role, ShapeId, ShapeKind, keys};

/// Something that holds for everything that a pattern matches.
#[derive(Clone, Copy)]
pub enum Requirement<'a> {
    /// The key of a MatchValue's value.
    Value(Wanted<'a>, u64),
    /// A key that an Indexing part named, and whether the index can be trusted to have it.
    Somewhere(u64, bool),
}

pub fn freeze_pattern(machine: &mut Machine, pattern: Pointer) -> Outcome<Pointer> {
    machine.collect_if_due();
    freeze(&mut machine.memory, pattern)
}

pub fn match_value(
    machine: &mut Machine,
    pattern: Pointer,
    shape: ShapeId,
    value: Address,
    bounds: Address,
) -> Outcome<bool> {
    matches(machine, Node::of(machine.program, pattern)?, Source { shape, value, bounds })
}

/// It recurses only as deeply as the pattern, which is checked like any call.
fn matches(machine: &mut Machine, node: Node, object: Source) -> Outcome<bool> {
    if machine.limits().is_too_deep() {
        return Err(machine.limits().too_deep());
    }
    let (Some(events), Some(standard)) = (&machine.program.pattern_events, node.standard()) else {
        return test(machine, node, object);
    };
    let value = match node {
        Node::System(Pattern::Value(shape), held) => {
            Some(copy_object(&mut machine.memory, Source::fixed(shape, held), false)?)
        }
        _ => None,
    };
    let [entry, exit] = events[standard as usize];
    signal(machine, entry, value.as_ref(), None)?;
    let matched = test(machine, node, object)?;
    signal(machine, exit, value.as_ref(), Some(matched)).map(|()| matched)
}

/// Signals the Entry or Exit event of a standard pattern.
fn signal(
    machine: &mut Machine,
    event: Option<u64>,
    value: Option<&Pointer>,
    result: Option<bool>,
) -> Outcome<()> {
    let Some(event) = event else { return Ok(()) };
    // The block of the event's arguments, after the word for a static link.
    let mut block = vec![0];
    block.extend(value.map(|copy| Address::of(copy).bits()));
    block.extend(result.as_ref().map(|matched| Address::of(matched).bits()));
    block.push(machine.control.current_context().0);
    signal_sealed(machine, event, Address::of(block.as_ptr()))
}

fn elements_of(program: &Program, object: Source) -> Option<Slice> {
    match program[object.shape].kind {
        ShapeKind::Flexible { .. } => Some(object.slice(program)),
        _ => contents(program, object.shape, object.value),
    }
}

fn test(machine: &mut Machine, node: Node, object: Source) -> Outcome<bool> {
    let (program, value) = (machine.program, object.value);
    let shape = &program[object.shape];
    match node {
        Node::Routine(record) => call_matchroutine(machine, record, object),
        Node::System(Pattern::Any, _) => Ok(true),
        Node::System(Pattern::Value(id), held) => {
            match (&program[id].kind, elements_of(program, object)) {
                (ShapeKind::Ordinal { .. }, _) => {
                    Ok(held.ordinal(program[id].size) == value.ordinal(shape.size))
                }
                (_, Some(elements)) if elements.size(program) != program[id].size => Ok(false),
                _ => equal(machine, id, held, value, 1),
            }
        }
        Node::System(Pattern::Record(_), parts) => {
            for (field, inner) in field_patterns(shape.fields(), parts) {
                let part = Source::fixed(field.shape, value + field.offset);
                if !matches(machine, Node::of(program, inner)?, part)? {
                    return Ok(false);
                }
            }
            Ok(true)
        }
        Node::System(Pattern::Elements, _) => test_elements(machine, node, object),
        Node::System(Pattern::Target(wanted), inner) => match value.read::<Pointer>() {
            Pointer::NIL => Ok(false),
            target if !target.is_live() => Err(target.dead()),
            target if target.shape() != wanted => Ok(false),
            target => {
                matches(machine, Node::of(program, inner.read())?, Source::object(program, target))
            }
        },
    }
}

fn call_matchroutine(machine: &mut Machine, record: Address, object: Source) -> Outcome<bool> {
    use ShapeKind::{Handle, Link, Ordinal, Pointer, Real, String};
    let shape = &machine.program[object.shape];
    let operand = match shape.kind {
        Ordinal { .. } => object.value.ordinal(shape.size) as u64,
        Real | String | Pointer | Link | Handle => object.value.word(),
        _ => object.value.bits(),
    };
    let bounds = match &shape.bounds[..] {
        [first, ..] if object.bounds == Address::NULL => Address::of(first),
        _ => object.bounds,
    };
    let arguments = [record.bits(), operand, bounds.bits(), 0];
    Ok(machine.call_back(matchroutine(record)?, &arguments, true)? != 0)
}

fn test_elements(machine: &mut Machine, mut node: Node, array: Source) -> Outcome<bool> {
    let program = machine.program;
    // A flexible array has the elements of all its dimensions in one slice.
    let levels = match program[array.shape].kind {
        ShapeKind::Flexible { dimensions, .. } => dimensions,
        _ => 1,
    };
    for _ in 0..levels {
        node = match node {
            Node::System(Pattern::Elements, inner) if inner.word() == 0 => return Ok(true),
            Node::System(Pattern::Elements, inner) => Node::of(program, inner.read())?,
            Node::System(Pattern::Any, _) => node,
            _ => {
                return fail(
                    "the rows of an array with run-time bounds can be matched only element by element",
                );
            }
        };
    }
    let elements = elements_of(program, array).expect("the checker allows only arrays");
    for at in elements.addresses(program) {
        if !matches(machine, node, Source::fixed(elements.shape, at))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether a pattern in the top part of a structure matches a value. Those at some positions are left `untried`.
pub fn holds_match(
    machine: &mut Machine,
    top: Pointer,
    object: Source,
    matched: ShapeId,
    untried: &[usize],
) -> Outcome<bool> {
    // A matchroutine may change the copy, so its patterns are held on to.
    let patterns = patterns_in(machine.program, top)?;
    let roots = machine.memory.add_roots(patterns.iter().map(|held| held.node.body().bits()));
    let mut found = Ok(false);
    for (position, held) in patterns.into_iter().enumerate() {
        if matches!(found, Ok(false))
            && held.applies_to(machine.program, matched)
            && untried.binary_search(&position).is_err()
        {
            found = matches(machine, held.node, object);
        }
    }
    machine.memory.drop_roots(roots);
    found
}

/// `wanted` says what is indexed where the pattern applies, if anything is.
pub fn requirements<'p>(
    machine: &mut Machine<'p>,
    root: Node,
    wanted: Option<Wanted<'p>>,
    top: bool,
) -> Outcome<Vec<Requirement<'p>>> {
    // Any of them is enough, and a pattern may share its parts many times over.
    const ENOUGH: usize = 1000;
    let program = machine.program;
    let (mut found, mut pending) = (Vec::new(), vec![(root, wanted, top)]);
    for _ in 0..ENOUGH {
        let Some((node, wanted, top)) = pending.pop() else { break };
        match node {
            Node::System(Pattern::Value(shape), held) => {
                let key = simple_key(program, shape, held);
                found.extend(
                    key.map(|key| Requirement::Value(wanted.unwrap_or(Wanted::Marked), key)),
                );
            }
            Node::System(Pattern::Record(shape), parts) => {
                for (field, inner) in field_patterns(program[shape].fields(), parts).rev() {
                    let inside = wanted.map(|wanted| wanted.in_field(field));
                    pending.push((Node::of(program, inner)?, inside, false));
                }
            }
            Node::System(Pattern::Target(shape), inner) => {
                let inside = wanted.and_then(|wanted| wanted.in_target(&program[shape].kind));
                pending.push((Node::of(program, inner.read())?, inside, inside.is_some()));
            }
            Node::System(Pattern::Any | Pattern::Elements, _) => {}
            Node::Routine(record) => {
                let trusted = top || matches!(wanted, Some(Wanted::Under(_)));
                let offers = run_indexing_part(machine, record)?.into_iter();
                found.extend(offers.map(|key| Requirement::Somewhere(key, trusted)));
            }
        }
    }
    Ok(found)
}

/// The keys that a matchroutine's Indexing part names, if it has one.
fn run_indexing_part(machine: &mut Machine, record: Address) -> Outcome<Vec<u64>> {
    let routine = matchroutine(record)?;
    let Role::MatchRoutine { has_indexing: true } = machine.program[routine].role else {
        return Ok(vec![]);
    };
    let known = machine.retrieval.offer_count();
    let ran = machine.call_back(routine, &[record.bits(), 0, 0, 1], true);
    ran.and(Ok(machine.retrieval.take_offers(known)))
}

/// For PatternGet, each pattern in an object is listed under the rarest value that it requires.
pub fn pattern_keys(machine: &mut Machine, top: Pointer) -> Outcome<Keys> {
    let mut found = Keys::new();
    if !machine.program[top.shape()].traits.patterns {
        return Ok(found);
    }
    let patterns = patterns_in(machine.program, top)?;
    for (position, HeldPattern { node, indexed, .. }) in patterns.into_iter().enumerate() {
        let required = if indexed { requirements(machine, node, None, true)? } else { vec![] };
        found.extend(required.iter().filter_map(|requirement| match *requirement {
            Requirement::Somewhere(value, _) => Some(keys::of_offer(position, value)),
            Requirement::Value(..) => None,
        }));
        let keys = required.iter().map(
            |&(Requirement::Value(_, key) | Requirement::Somewhere(key, _))| {
                keys::of_pattern(Some(key))
            },
        );
        let rarest = keys.min_by_key(|&key| machine.data_base.count(top.shape(), key));
        found.push(rarest.unwrap_or(keys::of_pattern(None)));
    }
    Ok(found)
}
