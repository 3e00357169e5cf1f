//! New and Dispose, and subpools.

use super::heap::{Pointer, Slab};
use super::memory::Address;
use super::values::{Run, element_count};
use super::{Machine, Outcome};
use rustc_hash::{FxHashMap, FxHashSet};
use telos_bytecode::{ShapeId, ShapeKind};

/// The objects of each subpool but 0.
#[derive(Default)]
pub struct Subpools {
    members: FxHashMap<i64, Vec<Pointer>>,
    /// How many the lists have room for.
    capacity: usize,
}

impl Subpools {
    pub fn memory(&self) -> usize {
        self.members.capacity() * size_of::<(i64, Vec<Pointer>)>()
            + self.capacity * size_of::<Pointer>()
    }

    fn add(&mut self, subpool: i64, object: Pointer) {
        let members = self.members.entry(subpool).or_default();
        // Objects that were disposed one by one need not wait for a collection to leave.
        if members.len() == members.capacity() {
            self.capacity -= members.capacity();
            members.retain(|member| member.is_live());
            members.reserve(members.len() + 1);
            self.capacity += members.capacity();
        }
        members.push(object);
    }

    fn take(&mut self, subpool: i64) -> Vec<Pointer> {
        let members = self.members.remove(&subpool).unwrap_or_default();
        self.capacity -= members.capacity();
        members
    }

    pub fn retain(&mut self, survives: impl Fn(Pointer) -> bool) {
        self.members.retain(|_, members| {
            members.retain(|&member| survives(member));
            members.shrink_to(2 * members.len());
            !members.is_empty()
        });
        self.members.shrink_to(2 * self.members.len());
        self.capacity = self.members.values().map(Vec::capacity).sum();
    }
}

impl Machine<'_> {
    #[inline]
    pub fn allocate(&mut self, shape: ShapeId) -> Outcome<Pointer> {
        self.allocate_from(Slab::of(shape, false))
    }

    pub fn new_array(&mut self, shape: ShapeId, bounds: Address) -> Outcome<Pointer> {
        if let ShapeKind::Flexible { element, dimensions, .. } = self.program[shape].kind {
            self.make_room(
                element_count(bounds, dimensions).saturating_mul(self.program[element].size),
            );
        }
        self.new_object(shape, bounds, false)
    }

    /// An object of any shape, without collecting. Only a flexible array looks at `bounds`.
    pub fn new_object(
        &mut self,
        shape: ShapeId,
        bounds: Address,
        stored: bool,
    ) -> Outcome<Pointer> {
        const LARGEST: usize = 1 << 40;
        let ShapeKind::Flexible { element, dimensions, .. } = self.program[shape].kind else {
            return self.allocate_quietly(Slab::of(shape, stored));
        };
        let (prefix, element_size) = (16 * dimensions, self.program[element].size);
        let size =
            element_count(bounds, dimensions).saturating_mul(element_size.max(1)).min(LARGEST);
        self.before_work(size)?;
        let slab = self.heap.sized_slab(shape, stored, prefix + size);
        let array = self.allocate_quietly(slab)?;
        array.body().copy_from(bounds, prefix);
        // The whole slot, since a reference to an earlier array in it may reach that far.
        self.initialize_many(
            element,
            array.body() + prefix,
            (array.capacity() - prefix) / element_size.max(1),
        );
        Ok(array)
    }

    pub fn join_subpool(&mut self, subpool: i64, object: Pointer) {
        if subpool != 0 {
            self.subpools.add(subpool, object);
        }
    }

    #[inline]
    pub fn dispose(&mut self, pointer: Pointer) -> Outcome<()> {
        self.require_disposable(pointer)?;
        if self.program[pointer.shape()].traits.owns {
            self.terminate_attached(pointer.body(), pointer.capacity())?;
        }
        self.heap.dispose(pointer);
        Ok(())
    }

    #[inline]
    fn require_disposable(&mut self, pointer: Pointer) -> Outcome<()> {
        match pointer.is_live() {
            false => self.bad_pointer(pointer),
            true if pointer.is_stored() => {
                self.fail("this object is in the data base, so it cannot be disposed")
            }
            true => Ok(()),
        }
    }

    pub fn dispose_subpool(&mut self, subpool: i64) -> Outcome<()> {
        let members = match subpool {
            0 => {
                let others: FxHashSet<Pointer> =
                    self.subpools.members.values().flatten().copied().collect();
                let by_new = |object: &Pointer| {
                    self.program[object.shape()].made_by_new && !object.is_stored()
                };
                self.heap
                    .objects()
                    .filter(|object| by_new(object) && !others.contains(object))
                    .collect()
            }
            _ => self.subpools.take(subpool),
        };
        members
            .into_iter()
            .filter(|member| member.is_live())
            .try_for_each(|member| self.require_running().and_then(|()| self.dispose(member)))
    }

    pub fn dispose_structure(&mut self, top: Pointer) -> Outcome<()> {
        self.require_disposable(top)?;
        let mut pending = vec![top];
        while let Some(object) = pending.pop() {
            self.require_running()?;
            if object.is_live() && !object.is_stored() {
                self.each_link(Run::one(object.shape(), object.body()), &mut |slot| {
                    pending.push(slot.read())
                });
                self.dispose(object)?;
            }
        }
        Ok(())
    }

    /// The shape of a pointer's object, or -1 for Nil and a dangling pointer.
    pub fn type_of_pointer(&self, pointer: Pointer) -> i64 {
        if pointer.is_live() { pointer.shape().0.into() } else { -1 }
    }
}
