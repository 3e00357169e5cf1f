//! The data base as values, with every reference turned into a number or a name.
//!
//! | Reference         | Becomes                                                                 |
//! |-------------------|-------------------------------------------------------------------------|
//! | pointer, pattern  | the number of a part of the same object, where 0 is the object itself   |
//! | DBOP              | an object's `id`, or 0 for one that is not defined                      |
//! | DBCP              | an object's `id` and a part's number, or 0                              |
//! | routine reference | the routine's name                                                      |
//! | capsule           | the result of its ToText, if it has a FromText too                      |
//! | ContextRef        | `root`, or `gone`                                                       |
//! | binding           | a `copy`; a `part`, `own` part or `global` with a `path`; or `gone`     |

use super::reading::Reader;
use super::saved_shapes::{binds_to, saved_name};
use super::{Budget, Call, Fault, Mismatch, Stopping, Type, Value};
use crate::data_base::components::PartOwner;
use crate::data_base::{ContextRef, ObjectId, ObjectRef};
use crate::error::Outcome;
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::services::contexts::current;
use crate::services::values;
use crate::values::bindings::{Binding, INNER};
use crate::values::parts::contents;
use rustc_hash::FxHashMap;
use telos_bytecode::{Pattern, Program, Referents, RoutineId, ShapeId, ShapeKind};

/// An object of the data base, outside it.
#[doc(hidden)]
pub struct SavedObject<'p> {
    /// From 1, in the order of storing.
    pub id: i64,
    pub ty: Type<'p>,
    pub value: Value,
    /// The rest of its pointer closure, from part 1 on: each a record of a `type` and a `value`.
    pub parts: Vec<Value>,
}

/// About what it takes to give an object its id.
const LISTED: usize = 64;
/// About what the record around a part's value takes.
const WRAPPING: usize = 200;

pub const ROOT: &[u8] = b"root";
pub const GONE: &[u8] = b"gone";

impl<'p> Call<'_, 'p> {
    /// Shows every object that the current context sees, oldest first.
    #[doc(hidden)]
    pub fn each_object(
        &mut self,
        mut see: impl FnMut(SavedObject<'p>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let context = self.pass_on(current(self.machine))?;
        let objects = self.machine.data_base.all_defined(context);
        let listing = self.budget();
        listing.spend(objects.len() * LISTED)?;
        let top = |&object| self.machine.data_base.read(object, context);
        let tops: Vec<Pointer> = objects.iter().map(top).collect();
        let program = self.machine.program;
        let ids = objects
            .iter()
            .map(|object| object.number())
            .zip((1..).zip(tops.iter().copied()))
            .collect();
        for (id, top) in (1..).zip(&tops) {
            let parts = match PartOwner::of(*top) {
                Some(PartOwner::Version(version, _)) => {
                    self.machine.data_base.value(version).parts.clone()
                }
                _ => [*top].into(),
            };
            let ty = Type { program, shape: top.shape() };
            let budget = self.budget();
            let mut saver = Saver {
                budget: &budget,
                machine: self.machine,
                ids: &ids,
                parts: &parts,
                part: *top,
                outcome: Ok(()),
            };
            let (saved, outcome) = (saver.value_and_parts(), saver.outcome);
            self.pass_on(outcome)?;
            let (value, parts) = saved.map_err(|mismatch| {
                format!("an object of type `{}` cannot be saved: {mismatch}", ty.name())
            })?;
            see(SavedObject { id, ty, value, parts })?;
        }
        Ok(())
    }
}

struct Saver<'s, 'p> {
    machine: &'s mut Machine<'p>,
    budget: &'s Budget,
    /// The id and the top part of each object, by its number.
    ids: &'s FxHashMap<u32, (i64, Pointer)>,
    parts: &'s [Pointer],
    part: Pointer,
    /// That of the calls of ToText.
    outcome: Outcome<()>,
}

impl Saver<'_, '_> {
    fn value_and_parts(&mut self) -> Result<(Value, Vec<Value>), Mismatch> {
        let (value, further) = (self.object(self.parts[0])?, &self.parts[1..]);
        let part = |&part: &Pointer| {
            self.spend(WRAPPING)?;
            let name = self.text(saved_name(self.machine.program, part.shape()).as_bytes())?;
            Ok(Value::record([("type", name), ("value", self.object(part)?)]))
        };
        Ok((value, further.iter().map(part).collect::<Result<_, _>>()?))
    }

    fn object(&mut self, part: Pointer) -> Result<Value, Mismatch> {
        self.part = part;
        let (program, shape, at) = (self.machine.program, part.shape(), part.body());
        let inner = |slot: usize| self.part_number((at + 8 * slot).read());
        Ok(match (&program[shape].kind, contents(program, shape, at)) {
            (&ShapeKind::Flexible { dimensions, characters, .. }, Some(slice)) => {
                let bounds =
                    at.words(2 * dimensions).iter().map(|&bound| Value::Integer(bound as i64));
                Value::record([
                    ("bounds", Value::List(bounds.collect())),
                    ("items", self.elements(slice, characters)?),
                ])
            }
            (ShapeKind::Pattern(Pattern::Any), _) => Value::Nil,
            (&ShapeKind::Pattern(Pattern::Value(value)), _) => self.read(value, at)?,
            (&ShapeKind::Pattern(Pattern::Record(record)), _) => {
                let fields = program[record].fields().iter().enumerate();
                Value::Record(
                    fields.map(|(slot, field)| (field.name.clone(), inner(slot))).collect(),
                )
            }
            (ShapeKind::Pattern(_), _) => inner(0),
            _ => self.read(shape, at)?,
        })
    }

    /// A stored part's object, the structure of its value, and which part of that it is.
    fn place_of(&self, part: Pointer) -> Option<(ObjectId, Option<u64>, usize)> {
        let data_base = &self.machine.data_base;
        let part = Some(part).filter(|part| part.is_stored() && part.0 > 1 && part.is_live())?;
        Some(match PartOwner::of(part)? {
            PartOwner::Plain(object) => (object, None, 0),
            PartOwner::Version(version, place) => {
                (data_base.object_of(version), Some(data_base.value(version).structure), place)
            }
        })
    }

    fn part_number(&self, part: Pointer) -> Value {
        let found = self.place_of(part).filter(|&(.., place)| self.parts.get(place) == Some(&part));
        found.map_or(Value::Nil, |(.., place)| Value::Integer(place as i64))
    }

    fn saved(&self, object: ObjectId) -> Option<(i64, Pointer)> {
        self.ids.get(&object.number()).copied()
    }

    /// The part that corresponds to a component in the value that is saved.
    fn component(&self, part: Pointer) -> Option<Value> {
        let (object, structure, place) = self.place_of(part)?;
        let (id, saved) = self.saved(object)?;
        (self.place_of(saved)?.1 == structure)
            .then(|| Value::List(vec![Value::Integer(id), Value::Integer(place as i64)]))
    }

    fn binding(&self, binding: Binding, copy: ShapeId) -> Option<Value> {
        let (program, owner, target) = (self.machine.program, binding.owner(), binding.target());
        let within = |(key, root): (&str, Value), shape, start| {
            let path = path_to(program, (shape, start), (copy, target))?;
            Some(Value::record([(key, root), ("path", Value::List(path))]))
        };
        match owner {
            Pointer::NIL if target == Address::NULL => Some(Value::Nil),
            Pointer::NIL => program.globals.names.iter().find_map(|(name, offset, shape)| {
                within(
                    ("global", Value::text(&**name)),
                    *shape,
                    self.machine.memory.globals().offset(*offset),
                )
            }),
            INNER => {
                within(("own", self.part_number(self.part)), self.part.shape(), self.part.body())
            }
            _ if !owner.is_live() || binding.leased().is_some() => Some(Value::text(GONE)),
            _ if self.part_number(owner) == Value::Nil => None,
            _ if binding.owns_its_variable() => {
                Some(Value::record([("copy", self.part_number(owner))]))
            }
            _ => within(("part", self.part_number(owner)), owner.shape(), owner.body()),
        }
    }
}

/// The names of fields and the positions of elements that lead from a variable to one inside it.
fn path_to(
    program: &Program,
    (shape, start): (ShapeId, Address),
    goal: (ShapeId, Address),
) -> Option<Vec<Value>> {
    let contents = contents(program, shape, start);
    if contents.map_or(start, |slice| slice.start) == goal.1 && binds_to(program, goal.0, shape) {
        return Some(vec![]);
    }
    let via = |step, inner| Some([vec![step], path_to(program, inner, goal)?].concat());
    if let Some(slice) = contents {
        let size = program[slice.shape].size.max(1);
        let position = Some(goal.1.bits().checked_sub(slice.start.bits())? as usize / size)
            .filter(|&position| position < slice.count)?;
        return via(Value::Integer(position as i64), (slice.shape, slice.start + position * size));
    }
    let mut fields = program[shape].fields().iter();
    fields.find_map(|field| via(Value::text(&*field.name), (field.shape, start + field.offset)))
}

impl<'p> Reader<'p> for Saver<'_, 'p> {
    const TAKES_TEXT_FORMS: bool = true;

    fn program(&self) -> &'p Program {
        self.machine.program
    }

    fn spend(&mut self, size: usize) -> Result<(), Mismatch> {
        self.budget.spend(size).map_err(Stopping::mismatch)
    }

    fn reference(&mut self, shape: ShapeId, at: Address) -> Result<Value, Mismatch> {
        let program = self.machine.program;
        if let Some((to_text, _)) = program[shape].text_form {
            let text = values::to_text(self.machine, to_text, shape, at).map_err(|error| {
                self.outcome = Err(error);
                Mismatch::new("a text", "an escape")
            })?;
            return self.spend(text.len()).map(|()| Value::Text(text));
        }
        let word = at.word();
        self.spend(match program[shape].referents {
            Referents::Variable { .. } => WRAPPING,
            Referents::Components(_) | Referents::Routines(_) => 2 * size_of::<Value>(),
            _ => 0,
        })?;
        Ok(match &program[shape].referents {
            &Referents::Variable { copy } => self.binding(Binding(at), copy).ok_or_else(|| {
                Mismatch::new(
                    "a parameter bound to a global variable or within its own object",
                    "one bound elsewhere",
                )
            })?,
            _ if word == 0 => Value::Nil,
            // Only a pattern's type tells the loader what it matches.
            Referents::Objects(_)
                if Pointer(word).is_live()
                    && matches!(program[Pointer(word).shape()].kind, ShapeKind::Pattern(_)) =>
            {
                let expected = "a `Pattern Matching` type for a standard pattern";
                return Err(Mismatch::new(expected, format!("`{}`", Type { program, shape })));
            }
            Referents::Objects(_) | Referents::Matching(_) => self.part_number(Pointer(word)),
            Referents::Components(_) => self.component(Pointer(word)).unwrap_or(Value::Integer(0)),
            Referents::Stored(_) => {
                let object = self.machine.data_base.object(ObjectRef(word));
                Value::Integer(object.and_then(|object| self.saved(object)).map_or(0, |(id, _)| id))
            }
            Referents::Routines(_) => Value::text(&*program[RoutineId(word as u32)].name),
            Referents::Context => {
                Value::text(if ContextRef(word) == ContextRef::ROOT { ROOT } else { GONE })
            }
            // An address means nothing to another run.
            Referents::Foreign => Value::Nil,
            _ => {
                return Err(Mismatch::new(
                    "a value that outlasts the run",
                    Type { program, shape },
                ));
            }
        })
    }
}
