//! Shapes: a walk over a value by its shape stays inside the value, and comes to an end.

use super::lookup;
use super::violation::{Location, Problem, Violation, require};
use crate::abi::{BINDING_SIZE, BOUNDLESS};
use crate::program::routine::Class;
use crate::program::shape::{Pattern, Record, Referents, Shape, ShapeKind};
use crate::program::{Program, ShapeId};

pub fn check(program: &Program) -> Result<(), Violation> {
    if !has_predeclared_shapes(program) {
        let location = Location::Table("shapes");
        return Err(Violation { location, problem: Problem::PredeclaredShape });
    }
    for (id, shape) in (0..).map(ShapeId).zip(&program.shapes) {
        check_layout(program, shape)
            .and_then(|()| check_related_shapes(program, shape))
            .and_then(|()| check_operations(program, shape))
            .map_err(|problem| Violation::in_shape(program, id, problem))?;
    }
    find_cycle(program)
        .map_or(Ok(()), |id| Err(Violation::in_shape(program, id, Problem::ContainsItself)))
}

fn has_predeclared_shapes(program: &Program) -> bool {
    let shape = |id| lookup::shape(program, id);
    matches!(shape(ShapeId::INTEGER), Ok(Shape { kind: ShapeKind::Ordinal { .. }, size: 8, .. }))
        && matches!(shape(ShapeId::BYTES), Ok(Shape { kind: ShapeKind::Bytes, .. }))
        && matches!(shape(ShapeId::LEASE), Ok(Shape { size: 0, .. }))
}

fn check_layout(program: &Program, shape: &Shape) -> Result<(), Problem> {
    let size_of = |id| lookup::shape(program, id).map(|part| part.size);
    let sized = |fits| require(fits, Problem::WrongSize);
    let at_least = |size| sized(holds(shape, 0, size));
    match shape.kind {
        ShapeKind::Ordinal { .. } => sized(is_ordinal_size(shape.size)),
        ShapeKind::Real | ShapeKind::String | ShapeKind::Pointer | ShapeKind::Link => {
            sized(shape.size == 8)
        }
        ShapeKind::Handle | ShapeKind::Bytes | ShapeKind::Pattern(Pattern::Any) => Ok(()),
        ShapeKind::Set { low, high, base } => {
            size_of(base)?;
            sized(
                low >= 0 && u64::try_from(high).is_ok_and(|high| high / 64 < shape.size as u64 / 8),
            )
        }
        ShapeKind::Binding => at_least(BINDING_SIZE),
        ShapeKind::Array { element, count, .. } => {
            at_least(size_of(element)?.saturating_mul(count))
        }
        ShapeKind::Flexible { element, .. } => size_of(element).map(drop),
        ShapeKind::Record(ref record) => check_record(program, shape, record),
        ShapeKind::Pattern(Pattern::Value(value)) => at_least(size_of(value)?),
        ShapeKind::Pattern(Pattern::Record(record)) => {
            at_least(8 * lookup::shape(program, record)?.fields().len())
        }
        ShapeKind::Pattern(Pattern::Elements) => at_least(8),
        ShapeKind::Pattern(Pattern::Target(target)) => size_of(target).and(at_least(8)),
    }
}

fn check_record(program: &Program, shape: &Shape, record: &Record) -> Result<(), Problem> {
    let inside = |offset, size| require(holds(shape, offset, size), Problem::OutOfBounds);
    for field in &record.fields {
        inside(field.offset, lookup::shape(program, field.shape)?.size)?;
        for guard in &field.guards {
            require(is_ordinal_size(guard.tag_size), Problem::WrongSize)?;
            inside(guard.tag_offset, guard.tag_size)?;
        }
    }
    record.pointers.iter().flatten().try_for_each(|&offset| inside(offset as usize, 8))
}

fn is_ordinal_size(size: usize) -> bool {
    size == 1 || size == 8
}

/// A boundless shape has no values, so nothing can reach outside one.
fn holds(shape: &Shape, offset: usize, size: usize) -> bool {
    shape.size >= BOUNDLESS || offset.saturating_add(size) <= shape.size
}

fn check_related_shapes(program: &Program, shape: &Shape) -> Result<(), Problem> {
    use Referents::*;
    lookup::shapes(program, shape.matches.into_iter().chain(shape.base))?;
    match &shape.referents {
        None | Context | Foreign => Ok(()),
        Objects(ids) | Components(ids) | Stored(ids) | Routines(ids) => {
            lookup::shapes(program, ids.iter().copied())
        }
        Matching(id) | Variable { copy: id } | Indexes { fixed: id, .. } => {
            lookup::shapes(program, [*id])
        }
        MatchRoutine { matched, record } => lookup::shapes(program, [*matched, *record]),
        Callable(signature) => lookup::signature(program, signature),
    }
}

/// The machine calls a capsule's routines with these arguments, after the static link of a nested one.
fn check_operations(program: &Program, shape: &Shape) -> Result<(), Problem> {
    use Class::{Address, Word};
    let (to_text, from_text) = shape.text_form.unzip();
    let operations: [(_, &[Class]); 5] = [
        (shape.assign, &[Address, Address]),
        (shape.equal, &[Address, Address]),
        (shape.hash, &[Address]),
        (to_text, &[Address]),
        (from_text, &[Address, Word]),
    ];
    for (operation, arguments) in operations {
        let Some(operation) = operation else { continue };
        let routine = lookup::routine(program, operation.routine)?;
        let wanted = routine.parent.iter().map(|_| Address).chain(arguments.iter().copied());
        let fits = wanted.eq(routine.interface().parameters);
        require(fits, Problem::WrongInterface(operation.routine))?;
    }
    Ok(())
}

/// The shapes of what lies directly in a value.
fn parts(shape: &Shape) -> impl Iterator<Item = ShapeId> {
    let single = match shape.kind {
        ShapeKind::Array { element: part, .. }
        | ShapeKind::Flexible { element: part, .. }
        | ShapeKind::Pattern(Pattern::Value(part)) => Some(part),
        _ => None,
    };
    shape.fields().iter().map(|field| field.shape).chain(single)
}

/// A shape that is among its own parts, found by a search in depth that needs no native stack.
fn find_cycle(program: &Program) -> Option<ShapeId> {
    #[derive(Clone, Copy)]
    enum State {
        Unseen,
        OnPath,
        Done,
    }
    let mut states = vec![State::Unseen; program.shapes.len()];
    let mut pending: Vec<_> = (0..states.len() as u32).map(|id| (ShapeId(id), false)).collect();
    while let Some((id, parts_done)) = pending.pop() {
        let state = &mut states[id.0 as usize];
        match *state {
            _ if parts_done => *state = State::Done,
            State::Done => {}
            State::OnPath => return Some(id),
            State::Unseen => {
                *state = State::OnPath;
                pending.push((id, true));
                pending.extend(parts(&program[id]).map(|part| (part, false)));
            }
        }
    }
    None
}
