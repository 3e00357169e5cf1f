//! Finds the variable that a saved binding names.

use super::Loader;
use crate::host::Value;
use crate::host::saved_shapes::binds_to;
use crate::memory::Pointer;
use crate::values::bindings::{Binding, INNER};
use crate::values::parts::contents;
use telos_bytecode::abi::BINDING_SIZE;
use telos_bytecode::{Referents, ShapeId, ShapeKind};

impl Loader<'_, '_> {
    pub fn bind(&mut self, shape: ShapeId, binding: Binding, value: &Value) -> Option<()> {
        let (program, made) = (self.machine.program, &self.object);
        let Referents::Variable { copy } = program[shape].referents else { return None };
        let part = |key| match *value.field(key)? {
            Value::Integer(0) => Some(made.parts[0]),
            Value::Integer(number) => made.made.get(&(number, None)).copied(),
            _ => None,
        };
        let (owner, mut shape, mut at) =
            match (part("copy").or(part("part")).or(part("own")), value.field("global")) {
                (Some(part), _) => (part, part.shape(), part.body()),
                (None, Some(Value::Text(name))) => {
                    let mut named = program
                        .globals
                        .names
                        .iter()
                        .filter(|(global, ..)| global.as_bytes().eq_ignore_ascii_case(name));
                    let &(_, offset, shape) = named.next().filter(|_| named.next().is_none())?;
                    (Pointer::NIL, shape, self.machine.memory.globals().offset(offset))
                }
                _ => return None,
            };
        for step in if let Some(Value::List(path)) = value.field("path") { &path[..] } else { &[] }
        {
            (shape, at) = match (step, contents(program, shape, at)) {
                (&Value::Integer(position), Some(slice)) => {
                    (slice.shape, slice.addresses(program).nth(position.try_into().ok()?)?)
                }
                (Value::Text(name), _) => {
                    let field = program[shape]
                        .fields()
                        .iter()
                        .find(|field| field.name.as_bytes().eq_ignore_ascii_case(name))?;
                    // As for `Bind`: the variant could change under the reference.
                    field.guards.is_empty().then_some((field.shape, at + field.offset))?
                }
                _ => return None,
            };
        }
        binds_to(program, copy, shape).then_some(())?;
        if let (&ShapeKind::Flexible { dimensions, .. }, Referents::Indexes { ranges, .. }) =
            (&program[copy].kind, &program[copy].referents)
        {
            let bounds: Vec<(i64, i64)> = match (&program[shape].kind, &program[shape].referents) {
                (ShapeKind::Flexible { .. }, _) => at
                    .words(2 * dimensions)
                    .chunks(2)
                    .map(|pair| (pair[0] as i64, pair[1] as i64))
                    .collect(),
                (_, Referents::Indexes { ranges, .. }) => ranges.get(..dimensions)?.into(),
                _ => return None,
            };
            for (level, (&(low, high), allowed)) in bounds.iter().zip(ranges).enumerate() {
                (low >= allowed.0 && high <= allowed.1).then_some(())?;
                (binding.0 + BINDING_SIZE + 16 * level).write([low, high]);
            }
        }
        let is_inner = value.field("own").is_some()
            && self.machine.memory.heap().object_around(binding.0) == Some(owner);
        binding.set(
            if is_inner { INNER } else { owner },
            contents(program, shape, at).map_or(at, |slice| slice.start),
        );
        binding.set_owns_its_variable(value.field("copy").is_some());
        Some(())
    }
}
