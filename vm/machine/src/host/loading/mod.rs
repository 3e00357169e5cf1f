//! Saved objects back into the data base, all of them or none.
//!
//! The parts are built and checked first, out of the program's sight and without a collection, so a
//! damaged file changes nothing. `saving` gives the notation. Nothing here knows the file's format.

mod bindings;
mod patterns;
mod storing;

use super::saved_shapes::{heap_shapes, saved_name};
use super::saving::{GONE, ROOT};
use super::writing::{Writer, Written, no_memory};
use super::{Budget, Fault, Mismatch, SavedObject, Stopping, Type, Value};
use crate::data_base::ContextRef;
use crate::machine::Machine;
use crate::memory::{Address, Pointer};
use crate::values::bindings::Binding;
use crate::values::copying::Parts;
use crate::values::objects::{initialize, new_object};
use crate::values::parts::contents;
use rustc_hash::FxHashMap;
use storing::Unfinished;
pub use storing::store_loaded;
use telos_bytecode::{Pattern, Referents, RoutineId, Shape, ShapeId, ShapeKind};

/// About what the loader notes of each part, and of each reference that it fills in later.
const NOTE: usize = 64;

/// Builds and checks saved objects, for `store_loaded`.
pub fn build<'p>(
    machine: &mut Machine<'p>,
    mut objects: impl Iterator<Item = Result<SavedObject<'p>, Fault>>,
) -> Result<(Vec<(i64, Parts)>, Unfinished), Fault> {
    let mut loader = Loader::new(machine);
    objects.try_for_each(|object| loader.object(object?))?;
    loader.link().map(|()| (loader.objects, loader.unfinished))
}

/// Keeps a damaged bound from taking gigabytes. A small array is checked when it is filled.
fn require_enough_items(bounds: &[i64], array: &Value) -> Written {
    const SMALL: usize = 1 << 16;
    let length = |pair: &[i64]| (i128::from(pair[1]) - i128::from(pair[0]) + 1).max(0) as usize;
    let count = bounds.chunks_exact(2).map(length).fold(1, usize::saturating_mul);
    match array.field("items").unwrap_or(&Value::Nil) {
        _ if count <= SMALL => Ok(()),
        Value::List(items) if items.len() == count => Ok(()),
        Value::Text(text) if text.len() >= count => Ok(()),
        items => Err(Mismatch::new(format!("a list of {count}"), items)),
    }
}

struct Loader<'m, 'p> {
    machine: &'m mut Machine<'p>,
    budget: Budget,
    objects: Vec<(i64, Parts)>,
    /// For the objects that have further parts, each by its saved number.
    numbered: FxHashMap<(i64, i64), Pointer>,
    unfinished: Unfinished,
    /// The references between objects, which are checked once all are known: shape, place, and what was saved.
    cross_references: Vec<(ShapeId, Address, i64, i64)>,
    by_name: FxHashMap<Vec<u8>, Vec<ShapeId>>,
    object: Object,
}

/// The object that is being built.
#[derive(Default)]
struct Object {
    saved: std::rc::Rc<[Value]>,
    parts: Parts,
    /// By saved number and, for a pattern of the system, by what it is to match.
    made: FxHashMap<(i64, Option<ShapeId>), Pointer>,
    unfilled: Vec<(i64, Pointer, Option<ShapeId>)>,
    bindings: Vec<(ShapeId, Address, Value)>,
}

impl<'m, 'p> Loader<'m, 'p> {
    fn new(machine: &'m mut Machine<'p>) -> Self {
        let (objects, numbered, unfinished, cross_references, by_name, object) = Default::default();
        let budget = Budget::new(machine);
        Loader { machine, budget, objects, numbered, unfinished, cross_references, by_name, object }
    }

    fn object(&mut self, SavedObject { id, ty, value, parts }: SavedObject) -> Result<(), Fault> {
        if !std::ptr::eq(ty.program, self.machine.program) {
            return Err("this type belongs to another program".into());
        }
        self.object = Object { saved: parts.into(), ..Object::default() };
        self.build(ty.shape, &value)
            .map_err(|mismatch| format!("in object {id}, of type `{}`: {mismatch}", ty.name()))?;
        let made = self.object.made.iter().filter(|((number, _), _)| *number > 0);
        self.numbered.extend(made.map(|(&(number, _), &part)| ((id, number), part)));
        self.objects.push((id, std::mem::take(&mut self.object.parts)));
        Ok(())
    }

    fn build(&mut self, shape: ShapeId, value: &Value) -> Written {
        let top = self.new_part(shape, value)?;
        self.fill(top, value, None)?;
        let saved = self.object.saved.clone();
        while let Some((number, part, matched)) = self.object.unfilled.pop() {
            let value = saved[number as usize - 1].field("value").unwrap_or(&Value::Nil);
            self.fill(part, value, matched)
                .map_err(|mismatch| mismatch.in_field(&format!("part {number}")))?;
        }
        for (shape, at, value) in std::mem::take(&mut self.object.bindings) {
            self.bind(shape, Binding(at), &value).ok_or_else(|| {
                Mismatch::new("a variable of this program", "a binding to another")
            })?;
        }
        Ok(())
    }

    fn new_part(&mut self, shape: ShapeId, value: &Value) -> Result<Pointer, Mismatch> {
        let Shape { name, kind, traits, unstorable, .. } = &self.machine.program[shape];
        if unstorable.is_some() || traits.owns {
            return Err(Mismatch::new("a type that can be stored", format!("`{name}`")));
        }
        let bound =
            |bound: &Value| if let Value::Integer(bound) = *bound { Some(bound) } else { None };
        let bounds: Vec<i64> = match (kind, value.field("bounds")) {
            (ShapeKind::Flexible { .. }, Some(Value::List(bounds))) => {
                bounds.iter().filter_map(bound).collect()
            }
            _ => vec![],
        };
        self.budget.spend(NOTE).map_err(Stopping::mismatch)?;
        require_enough_items(&bounds, value)?;
        let part = self.allocate(shape, &bounds, true)?;
        part.trailer().write(0_u64);
        self.object.parts.push(part);
        Ok(part)
    }

    fn fill(&mut self, part: Pointer, value: &Value, matched: Option<ShapeId>) -> Written {
        let (program, shape, at) = (self.machine.program, part.shape(), part.body());
        let inner = match (&program[shape].kind, value) {
            (ShapeKind::Flexible { .. }, _) if let Some(slice) = contents(program, shape, at) => {
                return self.elements(slice, value.field("items").unwrap_or(&Value::Nil));
            }
            (ShapeKind::Pattern(Pattern::Any), _) => return Ok(()),
            (&ShapeKind::Pattern(Pattern::Value(held)), _) => {
                initialize(program, held, at);
                return self.write(held, at, value);
            }
            (&ShapeKind::Pattern(Pattern::Record(record)), Value::Record(saved)) => {
                for (name, inner) in saved.iter().filter(|(_, inner)| *inner != Value::Nil) {
                    let mut fields = program[record].fields().iter().enumerate();
                    let found = fields.find(|(_, field)| field.name.eq_ignore_ascii_case(name));
                    let (slot, field) = found.ok_or_else(|| {
                        Mismatch::new("no such field", "a pattern").in_field(name)
                    })?;
                    (at + 8 * slot).write(self.pattern(inner, field.shape)?);
                }
                return Ok(());
            }
            (&ShapeKind::Pattern(Pattern::Target(target)), _) => match program[target].referents {
                Referents::Indexes { fixed, .. } => Some(fixed),
                _ => Some(target),
            },
            (ShapeKind::Pattern(Pattern::Elements), _) => {
                matched.and_then(|array| Some(contents(program, array, at)?.shape))
            }
            (ShapeKind::Pattern(_), _) => None,
            _ => return self.write(shape, at, value),
        };
        let inner = inner.ok_or_else(|| Mismatch::new("a pattern", value))?;
        self.pattern(value, inner).map(|pattern| at.write(pattern))
    }

    /// The number of a part, and the name of its type.
    fn saved_part(&self, number: &Value) -> Result<(i64, Vec<u8>), Mismatch> {
        match *number {
            Value::Integer(0) => {
                Ok((0, saved_name(self.machine.program, self.object.parts[0].shape()).into()))
            }
            Value::Integer(part @ 1..)
                if let Some(Value::Text(name)) = self
                    .object
                    .saved
                    .get(part as usize - 1)
                    .and_then(|saved| saved.field("type")) =>
            {
                Ok((part, name.clone()))
            }
            _ => Err(Mismatch::new("the number of a part", number)),
        }
    }

    /// A part with one of these shapes. It is made when it is first referred to.
    fn part(
        &mut self,
        number: i64,
        shapes: &[ShapeId],
        matched: Option<ShapeId>,
    ) -> Option<Result<Pointer, Mismatch>> {
        let known = if number == 0 {
            self.object.parts.first()
        } else {
            self.object.made.get(&(number, matched))
        };
        if let Some(&part) = known {
            return shapes.contains(&part.shape()).then_some(Ok(part));
        }
        let (saved, &[shape]) = (self.object.saved.clone(), shapes) else { return None };
        Some(self.new_part(shape, saved[number as usize - 1].field("value")?).inspect(|&part| {
            self.object.made.insert((number, matched), part);
            self.object.unfilled.push((number, part, matched));
        }))
    }

    fn named(&mut self, name: &[u8]) -> Vec<ShapeId> {
        let program = self.machine.program;
        self.by_name
            .entry(name.into())
            .or_insert_with(|| heap_shapes(program, &String::from_utf8_lossy(name)))
            .clone()
    }

    fn pointer(
        &mut self,
        shape: ShapeId,
        targets: &[ShapeId],
        value: &Value,
    ) -> Result<Pointer, Mismatch> {
        let (number, name) = self.saved_part(value)?;
        let mut shapes = if targets.len() == 1 { targets.into() } else { self.named(&name) };
        shapes.retain(|shape| targets.is_empty() || targets.contains(shape));
        self.part(number, &shapes, None)
            .unwrap_or_else(|| Err(self.mismatch(shape, &Value::Text(name))))
    }

    /// A pointer whose object is no more.
    fn dangling(&mut self) -> Result<Pointer, Mismatch> {
        let object = new_object(&mut self.machine.memory, ShapeId::LEASE, Address::NULL, true)
            .map_err(no_memory)?;
        self.machine.memory.heap_mut().dispose(object);
        Ok(object)
    }

    /// Checks the references between objects, and fills in those to components.
    fn link(&mut self) -> Result<(), Fault> {
        self.objects.sort_unstable_by_key(|&(id, _)| id);
        if let Some(pair) = self.objects.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("two objects have the id {}", pair[0].0).into());
        }
        for (shape, at, id, number) in std::mem::take(&mut self.cross_references) {
            self.budget.poll()?;
            let top = self
                .objects
                .binary_search_by_key(&id, |&(id, _)| id)
                .ok()
                .map(|at| self.objects[at].1[0]);
            let part = if number == 0 { top } else { self.numbered.get(&(id, number)).copied() };
            match (&self.machine.program[shape].referents, part) {
                (Referents::Stored(all) | Referents::Components(all), Some(part))
                    if !all.is_empty() && !all.contains(&part.shape()) =>
                {
                    let found = &self.machine.program[part.shape()].name;
                    return Err(format!(
                        "object {id} is of type `{found}`, but a `{}` refers to it",
                        Type { program: self.machine.program, shape }
                    )
                    .into());
                }
                (Referents::Stored(_), _) => self.unfinished.references.push((at, id)),
                _ => at.write(part.map_or_else(|| self.dangling(), Ok)?),
            }
        }
        Ok(())
    }
}

impl<'p> Writer<'p> for Loader<'_, 'p> {
    const TAKES_TEXT_FORMS: bool = true;

    fn machine(&mut self) -> &mut Machine<'p> {
        self.machine
    }

    fn reference(&mut self, shape: ShapeId, at: Address, value: &Value) -> Written {
        let program = self.machine.program;
        if !matches!(program[shape].referents, Referents::Objects(_)) {
            self.budget.spend(NOTE).map_err(Stopping::mismatch)?;
        }
        match (&program[shape].referents, value) {
            (_, Value::Text(text)) if let Some((_, from_text)) = program[shape].text_form => {
                self.budget.spend(text.len()).map_err(Stopping::mismatch)?;
                self.unfinished.capsules.push((from_text, shape, at, text.clone()))
            }
            (Referents::Objects(targets), _) => at.write(self.pointer(shape, targets, value)?),
            (&Referents::Matching(matched), _) => at.write(self.pattern(value, matched)?),
            (Referents::Stored(_), &Value::Integer(id))
            | (Referents::Components(_), &Value::Integer(id @ 0)) => {
                self.cross_references.push((shape, at, id, 0))
            }
            (Referents::Components(_), Value::List(pair))
                if let [Value::Integer(id), Value::Integer(part)] = pair[..] =>
            {
                self.cross_references.push((shape, at, id, part))
            }
            (Referents::Routines(forms), Value::Text(name)) => {
                let mut named = program.references.iter().filter(|&&reference| {
                    (forms.is_empty() || forms.contains(&ShapeId((reference >> 32) as u32)))
                        && program[RoutineId(reference as u32)]
                            .name
                            .as_bytes()
                            .eq_ignore_ascii_case(name)
                });
                // A routine that a type parameter requires may have references of two forms.
                let only =
                    named.next().filter(|&&first| named.all(|&other| other as u32 == first as u32));
                at.write(*only.ok_or_else(|| {
                    Mismatch::new(
                        format!("the name of one routine for a `{}`", Type { program, shape }),
                        value,
                    )
                })?);
            }
            (Referents::Context, Value::Text(name)) if name == ROOT => at.write(ContextRef::ROOT),
            (Referents::Context, Value::Text(name)) if name == GONE => at.write(ContextRef::GONE),
            (Referents::Variable { .. }, Value::Text(name)) if name == GONE => {
                at.write(self.dangling()?)
            }
            (&Referents::Variable { copy }, Value::Record(_)) => {
                if let Some(number) = value.field("copy") {
                    self.pointer(shape, &[copy], number)?;
                }
                self.object.bindings.push((shape, at, value.clone()));
            }
            _ => return Err(self.mismatch(shape, value)),
        }
        Ok(())
    }
}
