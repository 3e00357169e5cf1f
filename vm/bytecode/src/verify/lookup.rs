//! Finds what a number names, or says that it is missing.

use super::violation::{Entity, Problem};
use crate::program::routine::Routine;
use crate::program::shape::{Shape, Signature};
use crate::program::{Program, RoutineId, ShapeId};

#[inline]
pub fn entry<T>(table: &[T], entity: Entity, number: impl Into<u64>) -> Result<&T, Problem> {
    let number = number.into();
    let found = usize::try_from(number).ok().and_then(|index| table.get(index));
    found.ok_or(Problem::Missing(entity, number))
}

pub fn routine(program: &Program, id: RoutineId) -> Result<&Routine, Problem> {
    entry(&program.routines, Entity::Routine, id.0)
}

pub fn shape(program: &Program, id: ShapeId) -> Result<&Shape, Problem> {
    entry(&program.shapes, Entity::Shape, id.0)
}

pub fn shapes(program: &Program, ids: impl IntoIterator<Item = ShapeId>) -> Result<(), Problem> {
    ids.into_iter().try_for_each(|id| shape(program, id).map(drop))
}

pub fn signature(program: &Program, signature: &Signature) -> Result<(), Problem> {
    shapes(program, signature.parameters.iter().map(|&(_, shape)| shape).chain(signature.result))
}

pub fn event(program: &Program, event: u64) -> Result<(), Problem> {
    entry(&program.events, Entity::Event, event).map(drop)
}
