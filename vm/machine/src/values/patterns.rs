//! Patterns as values: those that are built at run time, and those that a stored value holds.
//!
//! A pattern that is written in place never comes here. Lowering turns it into comparisons.

use super::copying::copy_object;
use super::parts::{Slice, Source, active_fields, contents};
use crate::error::{Outcome, fail};
use crate::memory::{Address, Memory, Pointer};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use telos_bytecode::abi::StandardPattern;
use telos_bytecode::{Field, Pattern, Program, RoutineId, Shape, ShapeId, ShapeKind};

/// A pattern: one of the system's, or the parameter record of a matchroutine.
#[derive(Clone, Copy)]
pub enum Node {
    System(Pattern, Address),
    Routine(Address),
}

impl Node {
    pub fn of(program: &Program, pattern: Pointer) -> Outcome<Node> {
        match pattern {
            Pointer::NIL => fail("this pattern is Nil"),
            _ if !pattern.is_live() => Err(pattern.dead()),
            _ => Ok(match program[pattern.shape()].kind {
                ShapeKind::Pattern(system) => Node::System(system, pattern.body()),
                _ => Node::Routine(pattern.body()),
            }),
        }
    }

    pub fn body(self) -> Address {
        let (Node::System(_, body) | Node::Routine(body)) = self;
        body
    }

    pub fn standard(self) -> Option<StandardPattern> {
        match self {
            Node::System(Pattern::Any, _) => Some(StandardPattern::Any),
            Node::System(Pattern::Value(_), _) => Some(StandardPattern::Value),
            Node::System(Pattern::Record(_) | Pattern::Elements, _) => {
                Some(StandardPattern::Object)
            }
            Node::System(Pattern::Target(_), _) | Node::Routine(_) => None,
        }
    }
}

/// What Typecase tells patterns apart by: the shape of a parameter record, or the number of a standard pattern.
pub fn type_of_pattern(program: &Program, pattern: Pointer) -> Outcome<i64> {
    let standard = Node::of(program, pattern)?.standard();
    Ok(standard.map_or(pattern.shape().0.into(), StandardPattern::number))
}

/// The routine of a parameter record.
pub fn matchroutine(record: Address) -> Outcome<RoutineId> {
    match RoutineId(record.word() as u32) {
        RoutineId(0) => fail("this parameter record has no routine"),
        routine => Ok(routine),
    }
}

/// The fields that the pattern for a record at `parts` says something about, each with its pattern.
pub fn field_patterns(
    fields: &[Field],
    parts: Address,
) -> impl DoubleEndedIterator<Item = (&Field, Pointer)> {
    let pattern = move |(at, field)| (field, (parts + 8_usize * at).read());
    fields.iter().enumerate().map(pattern).filter(|&(_, pattern)| pattern != Pointer::NIL)
}

/// A pattern in a stored value.
pub struct HeldPattern {
    pub node: Node,
    pub indexed: bool,
    /// None for a standard pattern behind a pointer to Any, which does not say.
    matched: Option<ShapeId>,
}

impl HeldPattern {
    /// Whether it can be tried on values of a shape.
    pub fn applies_to(&self, program: &Program, matched: ShapeId) -> bool {
        self.matched.map_or_else(|| applies(program, self.node, matched), |shape| shape == matched)
    }
}

/// The patterns that the top part of a structure holds or points to, in the order of its fields.
pub fn patterns_in(program: &Program, top: Pointer) -> Outcome<Vec<HeldPattern>> {
    let (mut found, mut pending) = (Vec::new(), vec![(Slice::object(top), false)]);
    while let Some((slice, indexed)) = pending.pop() {
        let (shape, at) = (&program[slice.shape], slice.start);
        if slice.count == 0 || !shape.traits.patterns {
            continue;
        }
        pending.push((Slice { start: at + shape.size, count: slice.count - 1, ..slice }, indexed));
        let mut hold = |node, matched| found.push(HeldPattern { node, indexed, matched });
        match (&shape.kind, shape.matches) {
            (ShapeKind::Pointer, _) if at.word() == 0 => {}
            (ShapeKind::Pointer, matched @ Some(_)) => hold(Node::of(program, at.read())?, matched),
            (ShapeKind::Pointer, None) => {
                let target = Some(at.read::<Pointer>()).filter(|target| target.is_live());
                let Some(target) = target else { continue };
                let Shape { ref kind, matches: matched, .. } = program[target.shape()];
                if let (ShapeKind::Pattern(_), _) | (ShapeKind::Record(_), Some(_)) =
                    (kind, matched)
                {
                    hold(Node::of(program, target)?, matched);
                }
            }
            // A stored parameter record is searched for the patterns in it, like any other record.
            (_, matched @ Some(_)) if at != top.body() || slice.shape != top.shape() => {
                if at.word() != 0 {
                    hold(Node::Routine(at), matched);
                }
            }
            _ => {
                pending.extend(contents(program, slice.shape, at).map(|slice| (slice, indexed)));
                let fields = active_fields(shape.fields(), at).rev();
                pending.extend(
                    fields.map(|field| (Slice::field(field, at), indexed || field.indexed)),
                );
            }
        }
    }
    Ok(found)
}

/// Whether a pattern of unknown type can be tried on values of a shape.
fn applies(program: &Program, mut node: Node, mut matched: ShapeId) -> bool {
    loop {
        let shape = &program[matched];
        let inner: Pointer = match (node, &shape.kind) {
            (Node::System(Pattern::Any, _), _) => return true,
            (Node::System(Pattern::Value(of) | Pattern::Record(of), _), _) => {
                return of == matched || shape.host() == Some(of);
            }
            (Node::System(Pattern::Target(_), _), kind) => {
                return matches!(kind, ShapeKind::Pointer);
            }
            (Node::System(Pattern::Elements, inner), &ShapeKind::Array { element, .. }) => {
                matched = element;
                inner.read()
            }
            _ => return false,
        };
        if !inner.is_live() {
            return inner == Pointer::NIL;
        }
        let ShapeKind::Pattern(system) = program[inner.shape()].kind else {
            return program[inner.shape()].matches == Some(matched);
        };
        node = Node::System(system, inner.body());
    }
}

/// A copy of the standard parts of a pattern. The records of matchroutines are shared with it.
pub fn freeze(memory: &mut Memory, pattern: Pointer) -> Outcome<Pointer> {
    let (program, mut copies, mut frozen) = (memory.program(), FxHashMap::default(), pattern);
    let mut pending = vec![Address::of(&raw mut frozen)];
    while let Some(slot) = pending.pop() {
        let original: Pointer = slot.read();
        let shape = original.is_live().then(|| &program[original.shape()]);
        let Some(&Shape { kind: ShapeKind::Pattern(kind), size, .. }) = shape else { continue };
        let copy = match copies.entry(original) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(entry) => {
                let copy = copy_object(memory, Source::object(program, original), false)?;
                let parts = if matches!(kind, Pattern::Value(_)) { 0 } else { size / 8 };
                pending.extend((0..parts).map(|part| copy.body() + 8 * part));
                *entry.insert(copy)
            }
        };
        slot.write(copy);
    }
    Ok(frozen)
}
