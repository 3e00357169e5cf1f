//! Components: from an address in a stored value to its object, and to the same place in other versions.
//!
//! Each part of a stored value ends in a word, its trailer, that says whose part it is.

use super::listing::listing_with;
use super::{ContextRef, DataBase, Keys, ObjectId, ObjectRef, VersionId};
use crate::error::{Outcome, fail};
use crate::memory::{Address, Memory, Pointer};
use crate::values::copying::Parts;
use crate::values::objects::new_object;
use crate::values::parts::{Slice, Source, each_reference_in_any_variant, part_around};
use telos_bytecode::abi::header;
use telos_bytecode::{Field, Program, ShapeId, ShapeKind};

/// What a stored part's trailer says.
#[derive(Clone, Copy, PartialEq)]
pub enum PartOwner {
    /// It is the value of this plain object.
    Plain(ObjectId),
    /// It is this part of this version.
    Version(VersionId, usize),
}

/// In a trailer, the place that stands for a plain object.
const WHOLE: u32 = u32::MAX;

impl PartOwner {
    pub fn of(part: Pointer) -> Option<PartOwner> {
        match part.trailer().read::<[u32; 2]>() {
            [object, WHOLE] => ObjectId::from_number(object).map(PartOwner::Plain),
            [version, place] => VersionId::from_number(version)
                .map(|version| PartOwner::Version(version, place as usize)),
        }
    }

    pub(super) fn claim(self, part: Pointer) {
        part.trailer().write(match self {
            PartOwner::Plain(object) => [object.number(), WHOLE],
            PartOwner::Version(version, place) => [version.number(), place as u32],
        });
    }
}

/// A variable in a stored value.
#[derive(Clone, Copy)]
pub struct Component {
    pub version: VersionId,
    /// Which part of the value it lies in, and where in that.
    pub place: usize,
    pub offset: usize,
}

impl Component {
    /// A plain object gets its first version here.
    pub fn at(data_base: &mut DataBase, memory: &Memory, address: Address) -> Outcome<Component> {
        let part = memory.heap().object_around(address).filter(|part| part.is_stored());
        let component = part.and_then(|part| {
            let (version, place) = match PartOwner::of(part)? {
                PartOwner::Plain(object) => (give_version(data_base, memory, object)?, 0),
                PartOwner::Version(version, place) => (version, place),
            };
            Some(Component { version, place, offset: address.since(part.body()) })
        });
        let gone = "this component's value has been replaced or removed from the data base";
        component.map_or_else(|| fail(gone), Ok)
    }

    /// Whether it is in a variant that is active in this `part`. A tag may have changed since the
    /// component was named, or differ in the value that is to be changed.
    pub fn is_active(self, program: &Program, part: Pointer, wanted: ShapeId) -> bool {
        let (mut shape, mut at, component) = (part.shape(), part.body(), part.body() + self.offset);
        if !program[shape].traits.variants || program[wanted].size == 0 {
            return true;
        }
        // Only numbers and characters can share their place, and a reference has several shapes.
        while at != component || shape != wanted && !program[shape].traits.references {
            let Some(inner) = part_around(program, shape, at, component, true) else {
                return false;
            };
            (shape, at) = inner;
        }
        true
    }

    /// Whether it is in a pattern, or may decide which patterns its `part` holds.
    pub fn may_alter_pattern(self, program: &Program, part: Pointer) -> bool {
        let shape = &program[part.shape()];
        let is_beside_patterns = |field: &Field| {
            let inner = &program[field.shape];
            (field.offset..field.offset + inner.size).contains(&self.offset)
                && !inner.traits.patterns
        };
        matches!(shape.kind, ShapeKind::Pattern(_))
            || shape.matches.is_some()
            || shape.traits.patterns
                && (shape.traits.variants || !shape.fields().iter().any(is_beside_patterns))
    }
}

/// If an object is plain, makes its value a version, and gives that.
pub fn give_version(
    data_base: &mut DataBase,
    memory: &Memory,
    object: ObjectId,
) -> Option<VersionId> {
    let listing = listing_with(memory, data_base.plain_value(object)?, Keys::new());
    Some(data_base.give_version(object, listing))
}

/// The same place as a component, in the value that a context sees, if that has one.
pub fn counterpart(
    data_base: &mut DataBase,
    memory: &Memory,
    component: Address,
    context: ContextRef,
) -> Option<Address> {
    let part = memory.heap().object_around(component).filter(|part| part.is_stored())?;
    let PartOwner::Version(named, place) = PartOwner::of(part)? else { return None };
    let visible = data_base.defined(data_base.object_of(named), data_base.context(context)?)?;
    let (named, visible) = (data_base.value(named), data_base.value(visible));
    (named.structure == visible.structure)
        .then(|| visible.parts[place].body() + component.since(part.body()))
}

/// The object whose value begins at this address, or did until it was replaced.
pub fn whole_object(data_base: &DataBase, memory: &Memory, variable: Address) -> Option<ObjectRef> {
    let slot =
        memory.heap().slot_around(variable).filter(|slot| slot.word() & header::STORED != 0)?;
    let part = Pointer::to(slot, slot.word() & header::LOW_BITS);
    if Source::object(memory.program(), part).value != variable {
        return None;
    }
    if !part.is_live() {
        return Some(ObjectRef(part.trailer().word())).filter(|object| object.0 != 0);
    }
    match PartOwner::of(part)? {
        PartOwner::Plain(object) => Some(data_base.object_ref(object)),
        PartOwner::Version(version, 0) => Some(data_base.object_ref(data_base.object_of(version))),
        PartOwner::Version(..) => None,
    }
}

/// Disposes the parts of the values that are gone.
pub fn dispose_discarded(data_base: &mut DataBase, memory: &mut Memory) {
    while let Some((part, whole)) = data_base.discarded.pop() {
        // `whole_object` may still be asked which object this was.
        part.trailer().write(whole.map_or(0, |object| object.0));
        memory.heap_mut().dispose(part);
    }
}

/// Copies a value part for part, so that the parts of the two correspond.
pub fn copy_version(
    data_base: &DataBase,
    memory: &mut Memory,
    version: VersionId,
) -> Outcome<Parts> {
    let mut parts = data_base.value(version).parts.clone();
    for part in &mut parts {
        let copy = new_object(memory, part.shape(), part.body(), true)?;
        copy.body().copy_from(part.body(), part.capacity());
        *part = copy;
    }
    let mut follow = |kind: &ShapeKind, slot: Address| {
        if let ShapeKind::Pointer | ShapeKind::Binding = kind
            && let target @ Pointer(2..) = slot.read()
            && target.is_stored()
            && target.is_live()
            && let Some(PartOwner::Version(owner, place)) = PartOwner::of(target)
            && owner == version
        {
            slot.write(parts[place]);
        }
    };
    for &part in &parts {
        each_reference_in_any_variant(memory.program(), Slice::object(part), &mut follow);
    }
    Ok(parts)
}
