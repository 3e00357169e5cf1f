//! Subpools: objects that can be disposed together.

use super::{Charge, Meter, Pointer};
use rustc_hash::FxHashMap;

/// The objects of each subpool but 0, which has all the others.
pub struct Subpools {
    members: FxHashMap<i64, Vec<Pointer>>,
    /// How many the lists have room for.
    capacity: usize,
    charge: Charge,
}

impl Subpools {
    pub(super) fn new(meter: &Meter) -> Subpools {
        Subpools { members: FxHashMap::default(), capacity: 0, charge: meter.charge(0) }
    }

    fn recount(&mut self) {
        let table = self.members.capacity() * size_of::<(i64, Vec<Pointer>)>();
        self.charge.set(table + self.capacity * size_of::<Pointer>());
    }

    #[inline]
    pub fn join(&mut self, subpool: i64, object: Pointer) {
        if subpool != 0 {
            self.add(subpool, object);
        }
    }

    fn add(&mut self, subpool: i64, object: Pointer) {
        let members = self.members.entry(subpool).or_default();
        if members.len() < members.capacity() {
            return members.push(object);
        }
        // Objects that were disposed one by one need not wait for a collection to leave.
        self.capacity -= members.capacity();
        members.retain(|member| member.is_live());
        members.reserve(members.len() + 1);
        self.capacity += members.capacity();
        members.push(object);
        self.recount();
    }

    pub fn all_members(&self) -> impl Iterator<Item = Pointer> {
        self.members.values().flatten().copied()
    }

    pub fn take(&mut self, subpool: i64) -> Vec<Pointer> {
        let members = self.members.remove(&subpool).unwrap_or_default();
        self.capacity -= members.capacity();
        self.recount();
        members
    }

    pub(super) fn retain(&mut self, survives: impl Fn(Pointer) -> bool) {
        self.members.retain(|_, members| {
            members.retain(|&member| survives(member));
            members.shrink_to(2 * members.len());
            !members.is_empty()
        });
        self.members.shrink_to(2 * self.members.len());
        self.capacity = self.members.values().map(Vec::capacity).sum();
        self.recount();
    }
}
