//! From a [`Value`] to the program's memory. Nothing here lets the collector run.

use super::reading::{BATCH, DEEPEST};
use super::{Mismatch, Stopping, Type, Value};
use crate::error::Error;
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::objects::{initialize, new_object};
use crate::values::parts::{Slice, contents, is_active};
use crate::values::strings::new_string;
use std::sync::Arc;
use telos_bytecode::{Field, Notation, Referents, Shape, ShapeId, ShapeKind};

pub type Written = Result<(), Mismatch>;

/// The walk that fills a variable, which must be zeroed. What fills its references is left open.
pub trait Writer<'p> {
    /// Whether a capsule with a text form counts as a reference.
    const TAKES_TEXT_FORMS: bool = false;

    fn machine(&mut self) -> &mut Machine<'p>;

    fn reference(&mut self, shape: ShapeId, at: Address, value: &Value) -> Written;

    fn mismatch(&mut self, shape: ShapeId, value: &Value) -> Mismatch {
        Mismatch::new(Type { program: self.machine().program, shape }, value)
    }

    fn write(&mut self, id: ShapeId, at: Address, value: &Value) -> Written {
        let shape = &self.machine().program[id];
        match (&shape.kind, value) {
            (_, Value::Nil) => {}
            _ if Self::TAKES_TEXT_FORMS && shape.text_form.is_some() => {
                self.reference(id, at, value)?
            }
            (&ShapeKind::Ordinal { low, high, ref notation }, _) => {
                let number =
                    ordinal(value, notation).filter(|number| (low..=high).contains(number));
                at.set_ordinal(shape.size, number.ok_or_else(|| self.mismatch(id, value))?);
            }
            (ShapeKind::Real, &Value::Real(number)) => at.write(number),
            (ShapeKind::Real, &Value::Integer(number)) => at.write(number as f64),
            (ShapeKind::String, Value::Text(text)) => {
                at.write(new_string(&mut self.machine().memory, text).map_err(no_memory)?)
            }
            (&ShapeKind::Set { low, high, base }, Value::List(members)) => {
                let notation = self.machine().program[base].notation();
                for member in members {
                    let bit =
                        ordinal(member, notation).filter(|number| (low..=high).contains(number));
                    at.add_member(bit.ok_or_else(|| self.mismatch(id, member))? as usize);
                }
            }
            (&ShapeKind::Array { element, count, .. }, _) => {
                self.elements(Slice { shape: element, start: at, count }, value)?
            }
            (ShapeKind::Record(record), Value::Record(given)) => {
                self.fields(&record.fields, at, given)?
            }
            (
                ShapeKind::Real | ShapeKind::String | ShapeKind::Set { .. } | ShapeKind::Record(_),
                _,
            ) => {
                return Err(self.mismatch(id, value));
            }
            _ => self.reference(id, at, value)?,
        }
        Ok(())
    }

    /// A text is padded with blanks. A list must have exactly the elements.
    fn elements(&mut self, slice: Slice, value: &Value) -> Written {
        let program = self.machine().program;
        let is_char = matches!(
            program[slice.shape].kind,
            ShapeKind::Ordinal { low: 0, high: 255, notation: Notation::Character }
        );
        match value {
            Value::Text(text) if is_char && text.len() <= slice.count => {
                slice.start.fill(b' ', slice.count);
                slice.start.put(text);
                Ok(())
            }
            Value::List(items) if items.len() == slice.count => {
                let mut all = slice.addresses(program).zip(items).enumerate();
                all.try_for_each(|(before, (at, item))| {
                    if before % BATCH == BATCH - 1 && self.machine().limits().is_stopping() {
                        return Err(Stopping.mismatch());
                    }
                    self.write(slice.shape, at, item).map_err(|mismatch| mismatch.in_item(before))
                })
            }
            _ if is_char => {
                Err(Mismatch::new(format!("at most {} characters", slice.count), value))
            }
            _ => Err(Mismatch::new(format!("a list of {}", slice.count), value)),
        }
    }

    /// A tag comes before its variants, so it is known by the time that they are reached.
    fn fields(&mut self, fields: &[Field], at: Address, given: &[(Arc<str>, Value)]) -> Written {
        let mut used = 0;
        for (position, field) in fields.iter().enumerate() {
            let is_named = |(name, _): &&(Arc<str>, Value)| {
                Arc::ptr_eq(name, &field.name) || name.eq_ignore_ascii_case(&field.name)
            };
            let Some((_, value)) =
                given.get(position).filter(is_named).or_else(|| given.iter().find(is_named))
            else {
                continue;
            };
            used += 1;
            if is_active(field, at) {
                self.write(field.shape, at + field.offset, value)
                    .map_err(|mismatch| mismatch.in_field(&field.name))?;
            } else if *value != Value::Nil {
                return Err(Mismatch::new(
                    "no value, since the tag selects another variant",
                    value,
                )
                .in_field(&field.name));
            }
        }
        let is_known =
            |name: &str| fields.iter().any(|field| field.name.eq_ignore_ascii_case(name));
        match given.iter().take_while(|_| used < given.len()).find(|(name, _)| !is_known(name)) {
            Some((name, value)) => Err(Mismatch::new("no such field", value).in_field(name)),
            None => Ok(()),
        }
    }

    /// A new object that is zeroed. Only a flexible array has bounds, which must lie in its index types.
    fn allocate(
        &mut self,
        shape: ShapeId,
        bounds: &[i64],
        stored: bool,
    ) -> Result<Pointer, Mismatch> {
        let machine = self.machine();
        let Shape { kind, referents, name, .. } = &machine.program[shape];
        if let (&ShapeKind::Flexible { dimensions, .. }, Referents::Indexes { ranges, .. }) =
            (kind, referents)
        {
            let fits = |(pair, &(low, high)): (&[i64], _)| {
                pair[0] >= low
                    && pair[1] <= high
                    && i128::from(pair[1]) + 1 >= pair[0].into()
                    && pair[1].checked_sub(pair[0]).is_some_and(|span| span < i64::MAX)
            };
            if bounds.len() != 2 * dimensions || !bounds.chunks(2).zip(ranges).all(fits) {
                return Err(Mismatch::new(
                    format!("bounds within `{name}`"),
                    format!("{bounds:?}"),
                ));
            }
        }
        let object = new_object(&mut machine.memory, shape, Address::of(bounds.as_ptr()), stored)
            .map_err(no_memory)?;
        initialize(machine.program, shape, object.body());
        Ok(object)
    }
}

pub fn no_memory(_: Error) -> Mismatch {
    Mismatch::new("a value that fits into memory", "a larger one")
}

fn ordinal(value: &Value, notation: &Notation) -> Option<i64> {
    match (value, notation) {
        (&Value::Integer(number), Notation::Number) => Some(number),
        (Value::Text(text), Notation::Character) if text.len() == 1 => Some(text[0].into()),
        (&Value::Boolean(truth), _) if notation.is_boolean() => Some(truth.into()),
        (&Value::Integer(number), _) if notation.is_boolean() => Some(number),
        (Value::Text(text), Notation::Names(names)) => names
            .iter()
            .position(|name| name.as_bytes().eq_ignore_ascii_case(text))
            .map(|at| at as i64),
        _ => None,
    }
}

/// Makes a new object for each pointer.
pub struct Tree<'m, 'p> {
    pub machine: &'m mut Machine<'p>,
    pub depth: usize,
}

impl<'p> Writer<'p> for Tree<'_, 'p> {
    fn machine(&mut self) -> &mut Machine<'p> {
        self.machine
    }

    fn reference(&mut self, shape: ShapeId, at: Address, value: &Value) -> Written {
        let program = self.machine.program;
        let target = match (&program[shape].referents, value) {
            (Referents::Foreign, &Value::Integer(address)) => {
                at.write(address);
                return Ok(());
            }
            (Referents::Objects(targets), _) if targets.len() == 1 && self.depth < DEEPEST => {
                targets[0]
            }
            _ => return Err(self.mismatch(shape, value)),
        };
        // An array whose bounds are chosen now begins where its index type does.
        let bounds = match (&program[target].referents, value) {
            (Referents::Indexes { ranges, .. }, _) => {
                let count = match value {
                    Value::List(items) => items.len(),
                    Value::Text(text) => text.len(),
                    _ => 0,
                };
                let low = if ranges[0].0 == i64::MIN { 1 } else { ranges[0].0 };
                vec![low, low.saturating_add(count as i64 - 1)]
            }
            _ => vec![],
        };
        let object = self.allocate(target, &bounds, false)?;
        at.write(object);
        let mut inner = Tree { machine: self.machine, depth: self.depth + 1 };
        match contents(program, target, object.body()) {
            Some(slice) => inner.elements(slice, value),
            None => inner.write(target, object.body(), value),
        }
    }
}
