//! From the program's memory to a [`Value`].

use super::{Budget, Mismatch, Stopping, Type, Value};
use crate::machine::Machine;
use crate::memory::{Address, Alarm, Pointer, stack_pointer};
use crate::values::parts::{Slice, active_fields, contents};
use crate::values::strings::bytes_of;
use std::sync::Arc;
use telos_bytecode::{Notation, Program, Referents, ShapeId, ShapeKind};

/// How many pointers may lead to a part of a value. A cycle ends here too.
pub const DEEPEST: usize = 100;

/// How many elements are copied between two polls.
pub const BATCH: usize = 4096;

/// The least that a block of the allocator takes.
const GRAIN: usize = 16;

/// The walk over a value. What its references become is left open.
pub trait Reader<'p> {
    /// Whether a capsule with a text form counts as a reference.
    const TAKES_TEXT_FORMS: bool = false;

    fn program(&self) -> &'p Program;

    fn reference(&mut self, shape: ShapeId, at: Address) -> Result<Value, Mismatch>;

    /// Is told how many more bytes the copy is about to take, and may refuse.
    fn spend(&mut self, size: usize) -> Result<(), Mismatch>;

    fn text(&mut self, bytes: &[u8]) -> Result<Value, Mismatch> {
        self.spend(bytes.len().next_multiple_of(GRAIN)).map(|()| Value::text(bytes))
    }

    fn ordinal(&mut self, value: i64, notation: &Notation) -> Result<Value, Mismatch> {
        match notation {
            Notation::Number => Ok(Value::Integer(value)),
            Notation::Character => self.text(&[value as u8]),
            _ if notation.is_boolean() => Ok(Value::Boolean(value != 0)),
            Notation::Names(names) => self.text(names[value as usize].as_bytes()),
        }
    }

    fn read(&mut self, id: ShapeId, at: Address) -> Result<Value, Mismatch> {
        let shape = &self.program()[id];
        Ok(match &shape.kind {
            ShapeKind::Ordinal { notation, .. } => {
                self.ordinal(at.ordinal(shape.size), notation)?
            }
            ShapeKind::Real => Value::Real(at.read()),
            ShapeKind::String => self.text(bytes_of(at.read()))?,
            &ShapeKind::Set { low, high, base } => {
                let notation = self.program()[base].notation();
                let is_member = |&bit: &i64| at.has_member(bit as usize);
                let members = (low..=high).filter(is_member).map(|bit| self.ordinal(bit, notation));
                let members = members.collect::<Result<Vec<_>, _>>()?;
                self.spend(members.capacity() * size_of::<Value>())?;
                Value::List(members)
            }
            &ShapeKind::Array { characters: true, count, .. } => self.text(at.bytes(count))?,
            &ShapeKind::Array { element, count, .. } => {
                self.elements(Slice { shape: element, start: at, count }, false)?
            }
            ShapeKind::Record(_) if Self::TAKES_TEXT_FORMS && shape.text_form.is_some() => {
                self.reference(id, at)?
            }
            ShapeKind::Record(record) => {
                self.spend(record.fields.len() * size_of::<(Arc<str>, Value)>())?;
                let mut fields = Vec::with_capacity(record.fields.len());
                for field in active_fields(&record.fields, at) {
                    let value = self.read(field.shape, at + field.offset);
                    fields.push((
                        field.name.clone(),
                        value.map_err(|mismatch| mismatch.in_field(&field.name))?,
                    ));
                }
                Value::Record(fields)
            }
            _ => self.reference(id, at)?,
        })
    }

    fn elements(&mut self, slice: Slice, characters: bool) -> Result<Value, Mismatch> {
        if characters {
            return self.text(slice.start.bytes(slice.count));
        }
        self.spend(slice.count.saturating_mul(size_of::<Value>()))?;
        let mut items = Vec::with_capacity(slice.count.min(BATCH));
        for (before, at) in slice.addresses(self.program()).enumerate() {
            if before % BATCH == BATCH - 1 {
                self.spend(0)?;
            }
            items.push(self.read(slice.shape, at).map_err(|mismatch| mismatch.in_item(before))?);
        }
        Ok(Value::List(items))
    }
}

/// Puts each pointer's object in the place of the pointer.
pub struct Tree<'p> {
    program: &'p Program,
    depth: usize,
    /// What is shared is copied each time, and may multiply.
    budget: Budget,
    alarm: Arc<Alarm>,
    /// Whether to refuse a pointer to Nil, whose copy is that of Nil itself.
    pub exact: bool,
}

impl<'p> Tree<'p> {
    pub fn new(machine: &Machine<'p>) -> Tree<'p> {
        Tree {
            program: machine.program,
            depth: 0,
            budget: Budget::new(machine),
            alarm: machine.limits().alarm().clone(),
            exact: false,
        }
    }
}

impl<'p> Reader<'p> for Tree<'p> {
    fn program(&self) -> &'p Program {
        self.program
    }

    fn spend(&mut self, size: usize) -> Result<(), Mismatch> {
        /// How far a copy may go into the margin that is left on the stack for the machine.
        const STACK: u64 = 4 << 20;
        /// A copy is refused at this size even in a run without a limit.
        const MOST: usize = 4 << 30;
        // A ringing alarm raises the stack's limit, so the budget must be the last to speak.
        let is_too_deep = stack_pointer().bits() + STACK <= self.alarm.stack_limit();
        self.budget.spend(size).map_err(Stopping::mismatch)?;
        if is_too_deep || self.budget.held() > MOST {
            return Err(Mismatch::new("a value whose copy fits into memory", "a larger one"));
        }
        Ok(())
    }

    fn reference(&mut self, shape: ShapeId, at: Address) -> Result<Value, Mismatch> {
        let pointer = at.read::<Pointer>();
        let refuse = |found: &str| Err(Mismatch::new("plain data", found));
        match (&self.program[shape].kind, &self.program[shape].referents) {
            (ShapeKind::Flexible { dimensions: 2.., .. }, _) => {
                refuse("an array with bounds of its own in several dimensions")
            }
            (&ShapeKind::Flexible { characters, .. }, _)
                if let Some(slice) = contents(self.program, shape, at) =>
            {
                self.elements(slice, characters)
            }
            _ if pointer == Pointer::NIL => Ok(Value::Nil),
            (_, Referents::Foreign) => Ok(Value::Integer(at.read())),
            (_, Referents::Objects(_)) if !pointer.is_live() => {
                refuse("a pointer whose object has been disposed")
            }
            (_, Referents::Objects(_)) if self.depth == DEEPEST => {
                refuse(&format!("a cycle, or a chain of more than {DEEPEST} pointers"))
            }
            (_, Referents::Objects(targets)) if targets.len() == 1 => {
                self.spend(pointer.capacity())?;
                self.depth += 1;
                let target = self.read(pointer.shape(), pointer.body());
                self.depth -= 1;
                match target {
                    Ok(Value::Nil) if self.exact => refuse("a pointer to Nil"),
                    _ => target,
                }
            }
            _ => refuse(&format!("`{}`", Type { program: self.program, shape })),
        }
    }
}
