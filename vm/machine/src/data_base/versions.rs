//! The versions of objects: a value for each context that gave one.

use super::arena::{Links, linked};
use super::components::PartOwner;
use super::objects::{History, Object};
use super::{
    ContextId, ContextRef, DataBase, Id, Key, Listing, ObjectId, ObjectRef, Pointer, Value,
};
use crate::error::{Outcome, fail};
use telos_bytecode::ShapeId;

pub type VersionId = Id<Version>;

#[derive(Default)]
pub struct Version {
    pub object: ObjectId,
    pub context: ContextId,
    /// Its place in its context's list.
    place: u32,
    /// On the active path, the next version towards the root.
    shadowed: Option<VersionId>,
    siblings: Links<Version>,
    pub hidden: bool,
    /// When it last changed or came back into view.
    pub changed: u64,
    pub value: Value,
}

linked!(Version, siblings);

impl DataBase {
    pub fn object(&self, reference: ObjectRef) -> Option<ObjectId> {
        self.objects.all.find(reference.0)
    }

    #[inline]
    pub fn require_object(&self, reference: ObjectRef) -> Outcome<ObjectId> {
        match self.object(reference) {
            Some(object) => Ok(object),
            None if reference.0 == 0 => fail("this data base pointer is Nil"),
            None => fail("this object has been removed from the data base"),
        }
    }

    pub fn object_ref(&self, object: ObjectId) -> ObjectRef {
        ObjectRef(self.objects.all.handle(object))
    }

    pub fn shape(&self, object: ObjectId) -> ShapeId {
        self.objects[object].shape
    }

    pub fn object_of(&self, version: VersionId) -> ObjectId {
        self.versions[version].object
    }

    pub fn value(&self, version: VersionId) -> &Value {
        &self.versions[version].value
    }

    pub fn belongs_to(&self, version: VersionId, context: ContextId) -> bool {
        self.versions[version].context == context
    }

    /// The top part of an object's value, if the context is the active one and the object is defined there.
    #[inline(always)]
    pub fn read_if_active(&self, reference: ObjectRef, context: ContextRef) -> Option<Pointer> {
        let object = self.object(reference).filter(|_| context == self.active_ref)?;
        Some(self.objects[object].value).filter(|&value| value != Pointer::NIL)
    }

    /// The top part of an object's value in a context, or Nil.
    #[inline]
    pub fn read(&mut self, object: ObjectId, context: ContextId) -> Pointer {
        if context == self.active || self.objects.is_plain(object) {
            return self.objects[object].value;
        }

        self.defined(object, context)
            .map_or(Pointer::NIL, |version| self.versions[version].value.parts[0])
    }

    /// That of an object's value in a context. A plain object keeps none.
    pub fn listing(&mut self, object: ObjectId, context: ContextId) -> Option<&Listing> {
        let version = (!self.objects.is_plain(object)).then(|| self.defined(object, context))??;
        Some(&self.value(version).listing)
    }

    pub fn defined(&mut self, object: ObjectId, context: ContextId) -> Option<VersionId> {
        self.visible(object, context).filter(|&version| !self.versions[version].hidden)
    }

    fn depth(&self, version: VersionId) -> u32 {
        self.contexts[self.versions[version].context].depth
    }

    fn stack(&self, object: ObjectId) -> impl Iterator<Item = VersionId> {
        std::iter::successors(self.objects.history(object).top, |&version| {
            self.versions[version].shadowed
        })
    }

    /// The version that a context has or inherits, which may be a Hide.
    fn visible(&mut self, object: ObjectId, context: ContextId) -> Option<VersionId> {
        self.approach(context);
        self.visible_from(object, context)
    }

    pub(super) fn visible_from(&self, object: ObjectId, context: ContextId) -> Option<VersionId> {
        // Going up the tree is quick for an object that is often changed; trying each version, for the rest.
        let History { versions, version_count, .. } = *self.objects.history(object);
        let mut budget = 8 * version_count as usize;
        for ancestor in self.lineage(context).map(|id| &self.contexts[id]) {
            if ancestor.is_active {
                return self.stack(object).find(|&version| self.depth(version) <= ancestor.depth);
            }
            let Some(left) = budget.checked_sub(1 + ancestor.versions.len()) else { break };
            budget = left;
            if let Some(&version) =
                ancestor.versions.iter().find(|&&version| self.versions[version].object == object)
            {
                return Some(version);
            }
        }
        let inherited = self
            .versions
            .list(versions)
            .filter(|&version| self.is_within(context, self.versions[version].context));
        inherited.max_by_key(|&version| self.depth(version))
    }

    /// The version that a context itself has given, which may be a Hide.
    pub fn version_in(&mut self, object: ObjectId, context: ContextId) -> Option<VersionId> {
        self.visible(object, context).filter(|&version| self.belongs_to(version, context))
    }

    pub fn store(&mut self, shape: ShapeId, context: ContextId, value: Value) -> VersionId {
        self.approach(context);
        let object = self.reserve(shape);
        self.add(object, context, value)
    }

    /// Stores a plain object: a value of one part and no rank, in the root.
    #[inline]
    pub fn store_plain(&mut self, shape: ShapeId, value: Pointer, keys: &[Key]) -> ObjectId {
        let born = self.tick();
        let object = self.objects.add(Object { shape, born, value, history: None });
        self.table_to_fill(shape);
        self.tables[shape.0 as usize].append(&self.objects, object, keys);
        PartOwner::Plain(object).claim(value);
        object
    }

    /// The value of an object, if it is plain.
    pub fn plain_value(&self, object: ObjectId) -> Option<Pointer> {
        self.objects.is_plain(object).then(|| self.objects[object].value)
    }

    /// Makes a plain object's value, which has this listing, its version in the root.
    pub(super) fn give_version(&mut self, object: ObjectId, listing: Listing) -> VersionId {
        let Object { born, value, .. } = self.objects[object];
        let value = Value { parts: [value].into(), listing, structure: born };
        self.value_memory += value.memory();
        let root = &mut self.contexts[ContextId::FIRST].versions;
        let version = self.versions.add(Version {
            object,
            place: root.len() as u32,
            value,
            ..Version::default()
        });
        root.push(version);
        self.claim_parts(version);
        self.begin_history(History {
            object,
            top: Some(version),
            versions: Some(version),
            version_count: 1,
            ..History::default()
        });
        self.touch(version);
        self.versions[version].changed = born;
        version
    }

    fn begin_history(&mut self, history: History) {
        let object = history.object;
        let history = self.objects.histories.add(History { touched: self.clock, ..history });
        self.objects[object].history = Some(history);
        let recent = self.table_to_fill(self.shape(object)).recent;
        self.table(self.shape(object)).recent = self.objects.histories.link(recent, history);
    }

    /// An object that has no value yet. It must get one, or be forgotten.
    #[inline]
    pub fn reserve(&mut self, shape: ShapeId) -> ObjectId {
        let born = self.tick();
        let object = self.objects.add(Object { shape, born, ..Object::default() });
        self.begin_history(History { object, ..History::default() });
        object
    }

    /// Removes an object that has no versions.
    pub fn forget(&mut self, object: ObjectId) {
        let history = self.objects.history_of(object);
        let table = &mut self.tables[self.objects[object].shape.0 as usize];
        table.recent = self.objects.histories.unlink(table.recent, history);
        self.objects.histories.remove(history);
        self.objects.all.remove(object);
    }

    /// The objects that a context sees, from the oldest to the newest.
    pub fn all_defined(&mut self, context: ContextId) -> Vec<ObjectId> {
        self.activate(context);
        let mut all: Vec<_> = self.tables.iter().flat_map(|table| table.listed(None)).collect();
        all.sort_by_key(|&object| self.objects[object].born);
        all
    }

    /// Gives an object a value in a context, in the place of any that it had there.
    pub fn replace(&mut self, object: ObjectId, context: ContextId, value: Value) -> VersionId {
        let Some(version) = self.version_in(object, context) else {
            return self.add(object, context, value);
        };
        let old = self.alter(version, |version| {
            version.hidden = false;
            std::mem::replace(&mut version.value, value)
        });
        self.discard(object, old);
        self.claim_parts(version);
        version
    }

    fn claim_parts(&self, version: VersionId) {
        for (place, &part) in self.value(version).parts.iter().enumerate() {
            PartOwner::Version(version, place).claim(part);
        }
    }

    fn discard(&mut self, object: ObjectId, value: Value) {
        let mut whole = Some(self.object_ref(object));
        self.discarded.extend(value.parts.into_iter().map(|part| (part, whole.take())));
    }

    /// Notes that a version's value has been changed where it lies.
    pub fn relist(&mut self, version: VersionId, listing: Listing) {
        self.alter(version, |version| version.value.listing = listing);
    }

    pub fn hide(&mut self, object: ObjectId, context: ContextId) {
        match self.version_in(object, context) {
            Some(version) => self.alter(version, |version| version.hidden = true),
            None => _ = self.add(object, context, Value::default()),
        }
    }

    /// Takes the value that a context has given away, or undoes its Hide. Says whether there was either.
    pub fn delete(&mut self, object: ObjectId, context: ContextId) -> bool {
        let Some(version) = self.version_in(object, context) else { return false };
        if self.versions[version].hidden && !self.versions[version].value.parts.is_empty() {
            self.alter(version, |version| version.hidden = false);
        } else if self.objects.history(object).version_count == 1 {
            self.remove(version);
        } else {
            self.remove(version);
            if let Some(revealed) = self.visible(object, context) {
                self.touch(revealed);
            }
        }
        true
    }

    fn add(&mut self, object: ObjectId, context: ContextId, value: Value) -> VersionId {
        self.value_memory += value.memory();
        let version = self.versions.add(Version {
            object,
            hidden: value.parts.is_empty(),
            value,
            ..Version::default()
        });
        let history = self.objects.history_mut(object);
        history.versions = self.versions.link(history.versions, version);
        history.version_count += 1;
        self.attach(version, context);
        self.claim_parts(version);
        version
    }

    fn attach(&mut self, version: VersionId, context: ContextId) {
        (self.versions[version].context, self.versions[version].place) =
            (context, self.contexts[context].versions.len() as u32);
        self.contexts[context].versions.push(version);
        if self.contexts[context].is_active {
            self.put_on(version);
        }
        self.touch(version);
    }

    fn detach(&mut self, version: VersionId) {
        self.tick();
        self.table(self.shape(self.object_of(version))).epoch += 1;
        let Version { context, place, .. } = self.versions[version];
        if self.contexts[context].is_active {
            self.take_off(version);
        }
        let list = &mut self.contexts[context].versions;
        list.swap_remove(place as usize);
        if let Some(&moved) = list.get(place as usize) {
            self.versions[moved].place = place;
        }
    }

    /// Removes a version, and with its last one an object.
    pub(super) fn remove(&mut self, version: VersionId) {
        self.detach(version);
        let object = self.versions[version].object;
        let history = self.objects.history_mut(object);
        history.versions = self.versions.unlink(history.versions, version);
        history.version_count -= 1;
        let (is_last, value) = (history.version_count == 0, self.versions.remove(version).value);
        self.value_memory -= value.memory();
        self.discard(object, value);
        if is_last {
            self.forget(object);
        }
    }

    /// Moves a version from below the active context into it.
    pub(super) fn promote(&mut self, version: VersionId, context: ContextId) {
        if let Some(replaced) = self.version_in(self.versions[version].object, context) {
            self.remove(replaced);
        }
        self.detach(version);
        self.attach(version, context);
    }

    fn touch(&mut self, version: VersionId) {
        if self.version_index.is_some() {
            self.index_version(version);
        }
        let (now, object) = (self.tick(), self.versions[version].object);
        let (history, shape) = (self.objects.history_of(object), self.shape(object));
        let (histories, table) = (&mut self.objects.histories, &mut self.tables[shape.0 as usize]);
        (self.versions[version].changed, histories[history].touched) = (now, now);
        table.epoch += 1;
        if table.recent != Some(history) {
            let rest = histories.unlink(table.recent, history);
            table.recent = histories.link(rest, history);
        }
    }

    fn alter<T>(&mut self, version: VersionId, change: impl FnOnce(&mut Version) -> T) -> T {
        let object = self.versions[version].object;
        let on_top = self.objects.history(object).top == Some(version);
        let old =
            self.versions[version].shown().filter(|_| on_top).map(|value| value.listing.clone());
        self.value_memory -= self.value(version).memory();
        let result = change(&mut self.versions[version]);
        self.value_memory += self.value(version).memory();
        if on_top {
            let table = &mut self.tables[self.objects[object].shape.0 as usize];
            table.update(&mut self.objects, object, old.as_ref(), self.versions[version].shown());
        }
        self.touch(version);
        result
    }

    /// The version on the active path that lies just above this one's place.
    fn above(&self, version: VersionId) -> Option<VersionId> {
        let depth = self.depth(version);
        self.stack(self.versions[version].object)
            .take_while(|&other| self.depth(other) > depth)
            .last()
    }

    pub(super) fn put_on(&mut self, version: VersionId) {
        let object = self.versions[version].object;
        self.versions[version].shadowed = match self.above(version) {
            Some(above) => self.versions[above].shadowed.replace(version),
            None => self.set_top(object, Some(version)),
        };
    }

    pub(super) fn take_off(&mut self, version: VersionId) {
        let Version { object, shadowed, .. } = self.versions[version];
        match self.above(version) {
            Some(above) => self.versions[above].shadowed = shadowed,
            None => _ = self.set_top(object, shadowed),
        }
    }

    fn set_top(&mut self, object: ObjectId, top: Option<VersionId>) -> Option<VersionId> {
        let old = std::mem::replace(&mut self.objects.history_mut(object).top, top);
        let [before, after] = [old, top].map(|version| self.versions[version?].shown());
        let table = &mut self.tables[self.objects[object].shape.0 as usize];
        table.update(&mut self.objects, object, before.map(|value| &value.listing), after);
        old
    }
}

impl Version {
    fn shown(&self) -> Option<&Value> {
        (!self.hidden).then_some(&self.value)
    }
}
