//! Patterns that are built at run time: matching them, and finding what they require.
//!
//! A pattern that is written in place never comes here. Lowering turns it into comparisons.

use super::data_base::Keys;
use super::heap::Pointer;
use super::listing::Wanted;
use super::memory::Address;
use super::structures::Source;
use super::values::Run;
use super::{Machine, Outcome, keys};
use crate::runtime::values::contents;
use crate::runtime::values::is_active;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use telos_bytecode::abi::StandardPattern;
use telos_bytecode::{Pattern, Role, RoutineId, Shape, ShapeId, ShapeKind};

/// Something that holds for everything that a pattern matches.
#[derive(Clone, Copy)]
pub enum Requirement<'a> {
    /// The key of a MatchValue's value.
    Value(Wanted<'a>, u64),
    /// A key that an Indexing part named, and whether the index can be trusted to have it.
    Somewhere(u64, bool),
}

/// A pattern: one of the system's, or the parameter record of a matchroutine.
#[derive(Clone, Copy)]
enum Node {
    System(Pattern, Address),
    Routine(Address),
}

/// A pattern in a stored value.
struct Held {
    node: Node,
    /// None for a standard pattern behind a pointer to Any, which does not say.
    matched: Option<ShapeId>,
    indexed: bool,
}

impl<'a> Machine<'a> {
    fn node(&mut self, pattern: Pointer) -> Outcome<Node> {
        match pattern {
            Pointer::NIL => self.fail("this pattern is Nil"),
            _ if !pattern.is_live() => self.bad_pointer(pattern),
            _ => Ok(match self.program[pattern.shape()].kind {
                ShapeKind::Pattern(system) => Node::System(system, pattern.body()),
                _ => Node::Routine(pattern.body()),
            }),
        }
    }

    /// The patterns that the top part of a structure holds or points to, in the order of its fields.
    fn patterns_in(&mut self, top: Pointer) -> Outcome<Vec<Held>> {
        let (program, mut found) = (self.program, Vec::new());
        let mut pending = vec![(Run::one(top.shape(), top.body()), false)];
        while let Some((run, indexed)) = pending.pop() {
            let (shape, at) = (&program[run.shape], run.start);
            if run.count == 0 || !shape.traits.patterns {
                continue;
            }
            pending.push((Run { start: at + shape.size, count: run.count - 1, ..run }, indexed));
            match (&shape.kind, shape.matches) {
                (ShapeKind::Pointer, _) if at.word() == 0 => {}
                (ShapeKind::Pointer, matched @ Some(_)) => {
                    found.push(Held { node: self.node(at.read())?, matched, indexed })
                }
                (ShapeKind::Pointer, None) => {
                    let target = Some(at.read::<Pointer>()).filter(|target| target.is_live());
                    let Some(target) = target else { continue };
                    let Shape { ref kind, matches: matched, .. } = program[target.shape()];
                    if let (ShapeKind::Pattern(_), _) | (ShapeKind::Record(_), Some(_)) =
                        (kind, matched)
                    {
                        found.push(Held { node: self.node(target)?, matched, indexed });
                    }
                }
                // A stored parameter record is searched for the patterns in it, like any other record.
                (_, matched @ Some(_)) if at != top.body() || run.shape != top.shape() => {
                    found.extend((at.word() != 0).then_some(Held {
                        node: Node::Routine(at),
                        matched,
                        indexed,
                    }));
                }
                _ => {
                    pending.extend(contents(program, run.shape, at).map(|run| (run, indexed)));
                    let fields = shape.fields().iter().rev().filter(|field| is_active(field, at));
                    pending.extend(fields.map(|field| {
                        (Run::one(field.shape, at + field.offset), indexed || field.indexed)
                    }));
                }
            }
        }
        Ok(found)
    }

    fn matchroutine(&mut self, record: Address) -> Outcome<RoutineId> {
        match RoutineId(record.word() as u32) {
            RoutineId(0) => self.fail("this parameter record has no routine"),
            routine => Ok(routine),
        }
    }

    /// What Typecase tells patterns apart by: the shape of a parameter record, or the number of a standard pattern.
    pub fn type_of_pattern(&mut self, pattern: Pointer) -> Outcome<i64> {
        Ok(match self.node(pattern)? {
            Node::System(Pattern::Any, _) => StandardPattern::Any.number(),
            Node::System(Pattern::Value(_), _) => StandardPattern::Value.number(),
            Node::System(Pattern::Record(_) | Pattern::Elements, _) => {
                StandardPattern::Object.number()
            }
            Node::System(Pattern::Target(_), _) | Node::Routine(_) => pattern.shape().0.into(),
        })
    }

    /// A copy of the standard parts of a pattern. The records of matchroutines are shared with it.
    pub fn freeze_pattern(&mut self, pattern: Pointer) -> Outcome<Pointer> {
        self.collect_if_due();
        let (mut copies, mut frozen) = (FxHashMap::default(), pattern);
        let mut pending = vec![Address::of(&raw mut frozen)];
        while let Some(slot) = pending.pop() {
            let original: Pointer = slot.read();
            let shape = original.is_live().then(|| &self.program[original.shape()]);
            let Some(&Shape { kind: ShapeKind::Pattern(kind), size, .. }) = shape else { continue };
            let copy = match copies.entry(original) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(entry) => {
                    let (copy, _) = self.copy_object(self.source_of(original), false)?;
                    let parts = if matches!(kind, Pattern::Value(_)) { 0 } else { size / 8 };
                    pending.extend((0..parts).map(|part| copy.body() + 8 * part));
                    *entry.insert(copy)
                }
            };
            slot.write(copy);
        }
        Ok(frozen)
    }

    pub fn match_value(
        &mut self,
        pattern: Pointer,
        shape: ShapeId,
        value: Address,
        bounds: Address,
    ) -> Outcome<bool> {
        let node = self.node(pattern)?;
        self.matches(node, Source { shape, value, bounds })
    }

    /// It recurses only as deeply as the pattern, which is checked like any call.
    fn matches(&mut self, node: Node, object: Source) -> Outcome<bool> {
        if self.is_too_deep() {
            return self.too_deep();
        }
        let (Some(events), Node::System(pattern, held)) = (self.program.pattern_events, node)
        else {
            return self.test(node, object);
        };
        let (standard, value) = match pattern {
            Pattern::Any => (StandardPattern::Any, None),
            Pattern::Value(shape) => {
                let copy =
                    self.copy_object(Source { shape, value: held, bounds: Address::NULL }, false)?;
                (StandardPattern::Value, Some(copy.0))
            }
            Pattern::Record(_) | Pattern::Elements => (StandardPattern::Object, None),
            Pattern::Target(_) => return self.test(node, object),
        };
        let [entry, exit] = events[standard as usize];
        self.signal_of_pattern(entry, value.as_ref(), None)?;
        let matched = self.test(node, object)?;
        self.signal_of_pattern(exit, value.as_ref(), Some(matched)).map(|()| matched)
    }

    fn signal_of_pattern(
        &mut self,
        event: Option<u64>,
        value: Option<&Pointer>,
        result: Option<bool>,
    ) -> Outcome<()> {
        let Some(event) = event else { return Ok(()) };
        // The block of the event's arguments, after the word for a static link.
        let mut block = vec![0];
        block.extend(value.map(|copy| Address::of(copy).0));
        block.extend(result.as_ref().map(|matched| Address::of(matched).0));
        block.push(self.current_context().0);
        self.signal_sealed(event, Address::of(block.as_ptr()))
    }

    fn test(&mut self, node: Node, object: Source) -> Outcome<bool> {
        let (program, value) = (self.program, object.value);
        let shape = &program[object.shape];
        let part = |shape, value| Source { shape, value, bounds: Address::NULL };
        let elements = match shape.kind {
            ShapeKind::Flexible { element, dimensions, .. } => Some(Run {
                shape: element,
                start: value,
                count: super::values::element_count(object.bounds, dimensions),
            }),
            _ => contents(program, object.shape, value),
        };
        match node {
            Node::Routine(record) => {
                let operand = match shape.kind {
                    ShapeKind::Ordinal { .. } => value.ordinal(shape.size) as u64,
                    ShapeKind::Real
                    | ShapeKind::String
                    | ShapeKind::Pointer
                    | ShapeKind::Link
                    | ShapeKind::Handle => value.word(),
                    _ => value.0,
                };
                let bounds = match &shape.bounds[..] {
                    [first, ..] if object.bounds == Address::NULL => Address::of(first),
                    _ => object.bounds,
                };
                let routine = self.matchroutine(record)?;
                Ok(self.call_back(routine, &[record.0, operand, bounds.0, 0], true)? != 0)
            }
            Node::System(Pattern::Any, _) => Ok(true),
            Node::System(Pattern::Value(own), held) => match (&program[own].kind, elements) {
                (ShapeKind::Ordinal { .. }, _) => {
                    Ok(held.ordinal(program[own].size) == value.ordinal(shape.size))
                }
                (_, Some(run)) if program[run.shape].size * run.count != program[own].size => {
                    Ok(false)
                }
                _ => self.equal_values(own, held, value, 1),
            },
            Node::System(Pattern::Record(_), parts) => {
                for (field, &inner) in shape
                    .fields()
                    .iter()
                    .zip(parts.words(shape.fields().len()))
                    .filter(|(_, inner)| **inner != 0)
                {
                    let inner = self.node(Pointer(inner))?;
                    if !self.matches(inner, part(field.shape, value + field.offset))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Node::System(Pattern::Elements, inner) if inner.word() == 0 => Ok(true),
            Node::System(Pattern::Elements, inner) => {
                let (mut inner, run) =
                    (self.node(inner.read())?, elements.expect("the checker allows only arrays"));
                // A flexible array has the elements of all its dimensions in one run.
                for _ in 1..if let ShapeKind::Flexible { dimensions, .. } = shape.kind {
                    dimensions
                } else {
                    1
                } {
                    inner = match inner {
                        Node::System(Pattern::Elements, deeper) if deeper.word() == 0 => {
                            return Ok(true);
                        }
                        Node::System(Pattern::Elements, deeper) => self.node(deeper.read())?,
                        Node::System(Pattern::Any, _) => inner,
                        _ => {
                            let message = "the rows of an array with run-time bounds can \
                            be matched only element by element";
                            return self.fail(message);
                        }
                    };
                }
                for at in run.addresses(program) {
                    if !self.matches(inner, part(run.shape, at))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Node::System(Pattern::Target(wanted), inner) => match value.read::<Pointer>() {
                Pointer::NIL => Ok(false),
                target if !target.is_live() => self.bad_pointer(target),
                target if target.shape() != wanted => Ok(false),
                target => self
                    .node(inner.read())
                    .and_then(|inner| self.matches(inner, self.source_of(target))),
            },
        }
    }

    /// Whether a pattern in the top part of a structure matches a value. Those at some positions are left `untried`.
    pub fn holds_match(
        &mut self,
        top: Pointer,
        object: Source,
        matched: ShapeId,
        untried: &[usize],
    ) -> Outcome<bool> {
        // A matchroutine may change the copy, so its patterns are held on to.
        let patterns = self.patterns_in(top)?;
        let known = self.held.len();
        self.held.extend(patterns.iter().map(|held| match held.node {
            Node::System(_, body) | Node::Routine(body) => body.0,
        }));
        let mut found = Ok(false);
        for (position, held) in patterns.into_iter().enumerate() {
            if matches!(found, Ok(false))
                && held.matched.map_or_else(|| self.applies(held.node, matched), |of| of == matched)
                && untried.binary_search(&position).is_err()
            {
                found = self.matches(held.node, object);
            }
        }
        self.held.truncate(known);
        found
    }

    /// Whether a pattern of unknown type can be tried on values of a shape.
    fn applies(&self, mut node: Node, mut matched: ShapeId) -> bool {
        let program = self.program;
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

    pub fn requirements_of(
        &mut self,
        pattern: Pointer,
        wanted: Wanted<'a>,
        top: bool,
    ) -> Outcome<Vec<Requirement<'a>>> {
        let node = self.node(pattern)?;
        self.requirements(node, Some(wanted), top)
    }

    /// `wanted` says what is indexed where the pattern applies, if anything is.
    fn requirements(
        &mut self,
        root: Node,
        wanted: Option<Wanted<'a>>,
        top: bool,
    ) -> Outcome<Vec<Requirement<'a>>> {
        // Any of them is enough, and a pattern may share its parts many times over.
        const ENOUGH: usize = 1000;
        let program = self.program;
        let (mut found, mut pending) = (Vec::new(), vec![(root, wanted, top)]);
        for _ in 0..ENOUGH {
            let Some((node, wanted, top)) = pending.pop() else { break };
            match node {
                Node::System(Pattern::Value(shape), held) => {
                    found.extend(
                        self.simple_key(shape, held)
                            .map(|key| Requirement::Value(wanted.unwrap_or(Wanted::Marked), key)),
                    );
                }
                Node::System(Pattern::Record(shape), parts) => {
                    let fields = program[shape].fields();
                    for (field, &inner) in fields
                        .iter()
                        .zip(parts.words(fields.len()))
                        .filter(|(_, inner)| **inner != 0)
                        .rev()
                    {
                        pending.push((
                            self.node(Pointer(inner))?,
                            wanted.map(|wanted| wanted.in_field(field)),
                            false,
                        ));
                    }
                }
                Node::System(Pattern::Target(shape), inner) => {
                    let inside = wanted.and_then(|wanted| wanted.in_target(&program[shape].kind));
                    pending.push((self.node(inner.read())?, inside, inside.is_some()));
                }
                Node::System(Pattern::Any | Pattern::Elements, _) => {}
                Node::Routine(record) => {
                    let routine = self.matchroutine(record)?;
                    if let Role::MatchRoutine { has_indexing: true } = program[routine].role {
                        let known = self.retrieval.offers.len();
                        let ran = self.call_back(routine, &[record.0, 0, 0, 1], true);
                        let trusted = top || matches!(wanted, Some(Wanted::Under(_)));
                        found.extend(
                            self.retrieval
                                .offers
                                .drain(known..)
                                .map(|key| Requirement::Somewhere(key, trusted)),
                        );
                        ran?;
                    }
                }
            }
        }
        Ok(found)
    }

    /// For PatternGet, each pattern in an object is listed under the rarest value that it requires.
    pub fn pattern_keys(&mut self, top: Pointer) -> Outcome<Keys> {
        let mut found = Keys::new();
        if !self.program[top.shape()].traits.patterns {
            return Ok(found);
        }
        for (position, Held { node, indexed, .. }) in self.patterns_in(top)?.into_iter().enumerate()
        {
            let required = if indexed { self.requirements(node, None, true)? } else { vec![] };
            found.extend(required.iter().filter_map(|requirement| match *requirement {
                Requirement::Somewhere(value, _) => Some(keys::of_offer(position, value)),
                Requirement::Value(..) => None,
            }));
            let keys = required.iter().map(
                |&(Requirement::Value(_, key) | Requirement::Somewhere(key, _))| {
                    keys::of_pattern(Some(key))
                },
            );
            found.push(
                keys.min_by_key(|&key| self.data_base.count(top.shape(), key))
                    .unwrap_or(keys::of_pattern(None)),
            );
        }
        Ok(found)
    }
}
