//! Gives a saved pattern the shape that it needs where it is used.

use super::Loader;
use crate::host::saved_shapes::{matches_alike, saved_name};
use crate::host::{Mismatch, Value};
use crate::memory::Pointer;
use telos_bytecode::{Pattern, Referents, ShapeId, ShapeKind};

impl Loader<'_, '_> {
    pub fn pattern(&mut self, value: &Value, matched: ShapeId) -> Result<Pointer, Mismatch> {
        let (program, (number, name)) = (self.machine.program, self.saved_part(value)?);
        let fits = |&shape: &ShapeId| match (&program[shape].kind, &program[matched]) {
            (ShapeKind::Pattern(Pattern::Any), _) => true,
            (&ShapeKind::Pattern(Pattern::Value(held)), subrange)
                if let Some(host) = subrange.host() =>
            {
                held == host
            }
            (ShapeKind::Pattern(Pattern::Value(held) | Pattern::Record(held)), _) => {
                *held == matched
            }
            (ShapeKind::Pattern(Pattern::Elements), array) => {
                matches!(array.kind, ShapeKind::Array { .. })
            }
            (ShapeKind::Pattern(Pattern::Target(target)), pointer) => {
                matches!(&pointer.referents, Referents::Objects(all) if all.is_empty() || all.contains(target))
            }
            _ => false,
        };
        let record = |shape: ShapeId| match program[shape].referents {
            Referents::MatchRoutine { matched: declared, record }
                if matches_alike(program, declared, matched) =>
            {
                Some(record)
            }
            _ => Some(shape).filter(fits),
        };
        let is_named =
            |&shape: &ShapeId| saved_name(program, shape).as_bytes().eq_ignore_ascii_case(&name);
        let key = [&name[..], &matched.0.to_le_bytes()].concat();
        let all = (0..program.shapes.len() as u32).map(ShapeId);
        let shapes = self
            .by_name
            .entry(key)
            .or_insert_with(|| all.filter_map(record).filter(is_named).collect())
            .clone();
        let is_system = shapes.first().is_some_and(fits);
        self.part(number, &shapes, Some(matched).filter(|_| is_system)).unwrap_or_else(|| {
            Err(Mismatch::new(
                format!("a pattern for `{}`", program[matched].name),
                Value::Text(name),
            ))
        })
    }
}
