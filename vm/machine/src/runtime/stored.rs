//! Store, Change, Replace, Delete, Hide and Fetch: stored values, and the conflicts of changing them.

use super::data_base::{ContextId, ContextRef, Keys, ObjectId, ObjectRef, Value, VersionId};
use super::heap::{Pointer, header};
use super::memory::Address;
use super::structures::{Parts, Source};
use super::trace::Happening;
use super::values::Run;
use super::{Machine, Outcome, keys};
use crate::runtime::values::{contents, part_around};
use telos_bytecode::{Field, ShapeId, ShapeKind, event};

/// What a stored part's trailer says.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// It is the value of this plain object.
    Plain(ObjectId),
    /// It is this part of this version.
    Version(VersionId, usize),
}

/// In a trailer, the place that stands for a plain object.
const WHOLE: u32 = u32::MAX;

pub fn owner_of(part: Pointer) -> Option<Owner> {
    match part.trailer().read::<[u32; 2]>() {
        [object, WHOLE] => ObjectId::from_number(object).map(Owner::Plain),
        [version, place] => {
            VersionId::from_number(version).map(|own| Owner::Version(own, place as usize))
        }
    }
}

impl Machine<'_> {
    #[inline]
    pub fn require_unlocked(&mut self, routine: &str) -> Outcome<()> {
        if self.retrieval.matches > 0 {
            self.fail(format!("{routine} cannot be used during a match"))
        } else {
            Ok(())
        }
    }

    #[inline]
    fn object(&mut self, reference: ObjectRef) -> Outcome<ObjectId> {
        match self.data_base.object(reference) {
            Some(object) => Ok(object),
            None if reference.0 == 0 => self.fail("this data base pointer is Nil"),
            None => self.fail("this object has been removed from the data base"),
        }
    }

    fn object_to_change(&mut self, reference: ObjectRef) -> Outcome<ObjectId> {
        self.object(reference).inspect(|&object| _ = self.give_version(object))
    }

    /// If an object is plain, makes its value a version, and gives that.
    fn give_version(&mut self, object: ObjectId) -> Option<VersionId> {
        let listing = self.listing_with(self.data_base.plain_value(object)?, Keys::new());
        let version = self.data_base.give_version(object, listing);
        self.adopt_parts(version);
        Some(version)
    }

    /// The shape of a DBOP's object, or -1.
    pub fn type_of_object(&self, reference: ObjectRef) -> i64 {
        self.data_base.object(reference).map_or(-1, |object| self.data_base.shape(object).0.into())
    }

    #[inline(always)]
    pub fn value(&mut self, reference: ObjectRef) -> Outcome<Pointer> {
        let context = self.current_context();
        self.data_base
            .read_at_hand(reference, context)
            .map_or_else(|| self.value_in(reference, context), Ok)
    }

    #[inline(never)]
    pub fn value_in(&mut self, reference: ObjectRef, context: ContextRef) -> Outcome<Pointer> {
        let (object, context) = (self.object(reference)?, self.context(context)?);
        match self.data_base.read(object, context) {
            Pointer::NIL => self.fail("this object is undefined in the context"),
            value => Ok(value),
        }
    }

    /// A number for a variable. A stored object has the same one whatever its value, and only those are negative.
    pub fn var_hash(&self, variable: Address) -> u64 {
        self.whole_object(variable).map_or(variable.0 | 1 << 62, |object| !object.0)
    }

    /// The object whose value begins at this address, or did until it was replaced.
    fn whole_object(&self, variable: Address) -> Option<ObjectRef> {
        let slot =
            self.heap.slot_around(variable).filter(|slot| slot.word() & header::STORED != 0)?;
        let part = Pointer(slot.0 << header::ADDRESS_SHIFT | slot.word() & header::LOW_BITS);
        if self.source_of(part).value != variable {
            return None;
        }
        if !part.is_live() {
            return Some(ObjectRef(part.trailer().word())).filter(|object| object.0 != 0);
        }
        match owner_of(part)? {
            Owner::Plain(object) => Some(self.data_base.object_ref(object)),
            Owner::Version(version, 0) => {
                Some(self.data_base.object_ref(self.data_base.object_of(version)))
            }
            Owner::Version(..) => None,
        }
    }

    /// The DBCP for a DBOP.
    pub fn component(&mut self, reference: ObjectRef, context: ContextRef) -> Outcome<Pointer> {
        if reference.0 == 0 { Ok(Pointer::NIL) } else { self.value_in(reference, context) }
    }

    pub fn defined(&mut self, reference: ObjectRef, context: ContextRef) -> Outcome<bool> {
        let context = self.context(context)?;
        Ok(self
            .data_base
            .object(reference)
            .is_some_and(|object| self.data_base.read(object, context) != Pointer::NIL))
    }

    fn new_value(&mut self, routine: &str, source: Source) -> Outcome<Value> {
        self.require_unlocked(routine)?;
        self.collect_if_due();
        let parts = self.copy_closure(source, true)?;
        // Indexing parts run now, and the collector must find the value meanwhile.
        self.held.push(parts[0].0);
        let listing = self.listing(parts[0]);
        self.held.pop();
        let listing = listing?;
        self.require_running()?;
        self.require_memory(listing.rank.memory())?;
        Ok(Value { listing, parts, structure: self.data_base.tick() })
    }

    pub fn adopt_parts(&self, version: VersionId) {
        for (place, part) in (0..).zip(&self.data_base.value(version).parts) {
            part.trailer().write([version.number(), place]);
        }
    }

    pub fn free_discarded(&mut self) -> Outcome<()> {
        while let Some((part, whole)) = self.data_base.discarded.pop() {
            // VarHash may still ask which object this was.
            part.trailer().write(whole.map_or(0, |object| object.0));
            self.heap.dispose(part);
        }
        while let Some(relatives) = self.data_base.released.pop() {
            self.forget_relatives();
            self.dispose(relatives)?;
        }
        Ok(())
    }

    pub fn store(&mut self, shape: ShapeId, value: Address, bounds: Address) -> Outcome<ObjectRef> {
        let source = Source { shape, value, bounds };
        let object = if self.current_context() == ContextRef::ROOT && self.can_be_plain(shape) {
            self.store_plain(source)?
        } else {
            let (value, context) = (self.new_value("Store", source)?, self.here()?);
            let version = self.data_base.store(shape, context, value);
            self.adopt_parts(version);
            self.data_base.object_of(version)
        };
        let object = self.data_base.object_ref(object);
        self.record(Happening::Change { routine: "Store", object });
        Ok(object)
    }

    /// A plain object has one part and no rank, and its keys can be worked out again without running the program.
    fn can_be_plain(&self, shape: ShapeId) -> bool {
        let shape = &self.program[shape];
        !shape.traits.links
            && !shape.traits.patterns
            && shape.fields().iter().all(|field| !field.sequencer)
    }

    #[inline]
    fn store_plain(&mut self, source: Source) -> Outcome<ObjectId> {
        self.require_unlocked("Store")?;
        self.collect_if_due();
        let ((whole, _), mut keys) = (self.copy_object(source, true)?, Keys::new());
        self.add_keys(Run::one(source.shape, whole.body()), &mut keys);
        self.require_running()?;
        let object = self.data_base.store_plain(source.shape, whole, &keys);
        whole.trailer().write([object.number(), WHOLE]);
        Ok(object)
    }

    pub fn replace(
        &mut self,
        reference: ObjectRef,
        shape: ShapeId,
        value: Address,
        bounds: Address,
    ) -> Outcome<()> {
        let (object, context) = (self.object_to_change(reference)?, self.here()?);
        let value = self.new_value("Replace", Source { shape, value, bounds })?;
        let version = self.data_base.replace(object, context, value);
        self.adopt_parts(version);
        self.after_change("Replace", reference, context)
    }

    pub fn delete(&mut self, reference: ObjectRef) -> Outcome<()> {
        self.require_unlocked("Delete")?;
        let (object, context) = (self.object_to_change(reference)?, self.here()?);
        if self.data_base.delete(object, context) {
            self.after_change("Delete", reference, context)
        } else {
            Ok(())
        }
    }

    pub fn hide(&mut self, reference: ObjectRef) -> Outcome<()> {
        self.require_unlocked("Hide")?;
        self.require_memory(0)?;
        let (object, context) = (self.object_to_change(reference)?, self.here()?);
        self.data_base.hide(object, context);
        self.after_change("Hide", reference, context)
    }

    fn part_around(&mut self, component: Address) -> Outcome<(Pointer, VersionId, usize)> {
        let part = self.heap.object_around(component).filter(|part| part.is_stored());
        let around = part.and_then(|part| match owner_of(part)? {
            Owner::Plain(object) => Some((part, self.give_version(object)?, 0)),
            Owner::Version(version, place) => Some((part, version, place)),
        });
        let gone = "this component's value has been replaced or removed from the data base";
        around.map_or_else(|| self.fail(gone), Ok)
    }

    pub fn object_around(&mut self, component: Address) -> Outcome<ObjectRef> {
        let (_, version, _) = self.part_around(component)?;
        Ok(self.data_base.object_ref(self.data_base.object_of(version)))
    }

    /// The component that a Change of this one would set. Where that would fail, it is this one.
    pub fn counterpart(&mut self, component: Address) -> Address {
        let mut find = || {
            let part = self.heap.object_around(component).filter(|part| part.is_stored())?;
            let Owner::Version(named, place) = owner_of(part)? else { return None };
            let context = self.data_base.context(self.current_context())?;
            let visible = self.data_base.defined(self.data_base.object_of(named), context)?;
            let (named, visible) = (self.data_base.value(named), self.data_base.value(visible));
            let offset = (component.0 - part.body().0) as usize;
            (named.structure == visible.structure).then(|| visible.parts[place].body() + offset)
        };
        find().unwrap_or(component)
    }

    /// Sets the component that corresponds to `component` in the current context's value.
    pub fn change(
        &mut self,
        component: Address,
        shape: ShapeId,
        new: Address,
        count: usize,
    ) -> Outcome<()> {
        self.require_unlocked("Change")?;
        self.collect_if_due();
        let ((part, named, place), context) = (self.part_around(component)?, self.here()?);
        let object = self.data_base.object_of(named);
        let Some(visible) = self.data_base.defined(object, context) else {
            return self.fail("this object is undefined in the context");
        };
        let structure = self.data_base.value(visible).structure;
        if structure != self.data_base.value(named).structure {
            return self
                .fail("this component is not a part of the object's value in the current context");
        }
        self.require_memory(0)?;
        let offset = (component.0 - part.body().0) as usize;
        let current = self.data_base.value(visible).parts[place];
        if !self.is_active_component(current, offset, shape) {
            return self.fail(
                "this component is not in the variant that is active in the current context",
            );
        }
        let own = self.data_base.is_own(visible, context);
        let parts = if own {
            self.data_base.value(visible).parts.clone()
        } else {
            self.copy_version(visible)?
        };
        let changed = Run { shape, start: parts[place].body() + offset, count };
        changed.start.copy_from(new, self.program[shape].size * count);
        self.prepare_to_store(changed)?;
        let (pattern_keys, indexed) = if self.may_alter_pattern(parts[place], offset) {
            // Indexing parts run again, and the collector must find a new value meanwhile.
            self.held.push(parts[0].0);
            let found = self.pattern_keys(parts[0]);
            self.held.pop();
            // The change stands if one fails, and PatternGet then tries the object for every value.
            found.map_or_else(
                |unwind| ([keys::of_pattern(None)][..].into(), Err(unwind)),
                |found| (found, Ok(())),
            )
        } else {
            let listed = self.data_base.value(visible).listing.keys.iter().copied();
            (listed.filter(|&key| keys::is_of_pattern(key)).collect(), Ok(()))
        };
        let listing = self.listing_with(parts[0], pattern_keys);
        if own {
            self.data_base.relist(visible, listing);
        } else {
            let version =
                self.data_base.replace(object, context, Value { parts, listing, structure });
            self.adopt_parts(version);
        }
        indexed?;
        self.after_change("Change", self.data_base.object_ref(object), context)
    }

    /// Whether a component is in a pattern, or may decide which patterns its part holds.
    fn may_alter_pattern(&self, part: Pointer, offset: usize) -> bool {
        let shape = &self.program[part.shape()];
        let is_beside_patterns = |field: &Field| {
            let inner = &self.program[field.shape];
            (field.offset..field.offset + inner.size).contains(&offset) && !inner.traits.patterns
        };
        matches!(shape.kind, ShapeKind::Pattern(_))
            || shape.matches.is_some()
            || shape.traits.patterns
                && (shape.traits.variants || !shape.fields().iter().any(is_beside_patterns))
    }

    /// A tag may have changed since a component was named, or differ in the value that is to be changed.
    fn is_active_component(&self, part: Pointer, offset: usize, wanted: ShapeId) -> bool {
        let (mut shape, mut at, component) = (part.shape(), part.body(), part.body() + offset);
        if !self.program[shape].traits.variants || self.program[wanted].size == 0 {
            return true;
        }
        // Only numbers and characters can share their place, and a reference has several shapes.
        while at != component || shape != wanted && !self.program[shape].traits.references {
            let Some(inner) = part_around(self.program, shape, at, component, true) else {
                return false;
            };
            (shape, at) = inner;
        }
        true
    }

    /// Copies a value part for part, so that the parts of the two correspond.
    fn copy_version(&mut self, version: VersionId) -> Outcome<Parts> {
        let mut parts = self.data_base.value(version).parts.clone();
        for part in &mut parts {
            let copy = self.new_object(part.shape(), part.body(), true)?;
            copy.body().copy_from(part.body(), part.capacity());
            *part = copy;
        }
        let follow = |slot: Address| {
            let target: Pointer = slot.read();
            if target.0 > 1
                && target.is_stored()
                && target.is_live()
                && let Some(Owner::Version(owner, place)) = owner_of(target)
                && owner == version
            {
                slot.write(parts[place]);
            }
        };
        parts
            .iter()
            .for_each(|part| self.each_structural(Run::one(part.shape(), part.body()), &follow));
        Ok(parts)
    }

    /// Shows the pointers and bindings in some values, in inactive variants too.
    fn each_structural(&self, run: Run, see: &impl Fn(Address)) {
        let shape = &self.program[run.shape];
        for at in run.addresses(self.program).take_while(|_| shape.traits.pointers) {
            match (&shape.kind, contents(self.program, run.shape, at)) {
                (_, Some(contents)) => self.each_structural(contents, see),
                (ShapeKind::Pointer | ShapeKind::Binding, _) => see(at),
                (ShapeKind::Pattern(_), _) => {
                    (0..shape.size / 8).for_each(|part| see(at + 8 * part))
                }
                _ => shape.fields().iter().for_each(|field| {
                    self.each_structural(Run::one(field.shape, at + field.offset), see)
                }),
            }
        }
    }

    /// Signals DBOConflict for each descendant that keeps a change from showing through.
    fn after_change(
        &mut self,
        routine: &str,
        reference: ObjectRef,
        context: ContextId,
    ) -> Outcome<()> {
        self.record(Happening::Change { routine, object: reference });
        self.free_discarded()?;
        let Some(object) = self.data_base.object(reference) else { return Ok(()) };
        let changed = self.data_base.context_ref(context);
        let conflicts: Vec<_> = self
            .data_base
            .conflicts(object, context)
            .into_iter()
            .map(|conflict| self.data_base.context_ref(conflict))
            .collect();
        for conflict in conflicts {
            self.require_running()?;
            // An earlier handler may have settled this one too.
            let standing = self.data_base.object(reference).zip(self.data_base.context(conflict));
            if standing
                .is_some_and(|(object, conflict)| self.data_base.own(object, conflict).is_some())
            {
                let arguments = [0, reference.0, changed.0, conflict.0];
                if self.run_sealed_handler(event::CONFLICT, Address::of(arguments.as_ptr()))?
                    != Some(telos_bytecode::abi::answer::RESUMED)
                {
                    let message = "a descendant context has its own value of this \
                            object, and no handler of DBOConflict resumed";
                    return self.fail(message);
                }
            }
        }
        Ok(())
    }

    pub fn fetch(
        &mut self,
        subpool: i64,
        shape: ShapeId,
        value: Address,
        bounds: Address,
    ) -> Outcome<Pointer> {
        self.copy_to_subpool(subpool, Source { shape, value, bounds })
    }
}
