//! Buckets: the objects that have one key, in ascending order, so that a new one usually goes at the end.
//!
//! A search of a large data base is mostly waiting for memory. So a bucket is one word, which keeps
//! an index small enough for the cache, and often that word says it all.

use super::objects::{Objects, Order};
use super::{Arena, Id, ObjectId};
use smallvec::{SmallVec, smallvec};

const FEW: usize = 7;
const PAGE: usize = 256;

pub type Few = [ObjectId; FEW];

#[derive(Clone, Copy)]
pub enum Bucket {
    /// So many objects with consecutive numbers, as those are that were stored in a row.
    Row(u8, ObjectId),
    Few(u8, Id<Few>),
    Many(Id<Pages>),
}

const _: () = assert!(size_of::<Bucket>() == 8);

impl Default for Bucket {
    fn default() -> Bucket {
        Bucket::Row(0, ObjectId::FIRST)
    }
}

impl Bucket {
    pub fn is_empty(self) -> bool {
        matches!(self, Bucket::Row(0, _))
    }
}

#[derive(Default)]
pub struct Pages {
    /// None is empty.
    pages: SmallVec<[Vec<ObjectId>; 1]>,
    count: usize,
}

/// The contents of the buckets that need more than their word.
#[derive(Default)]
pub struct Buckets {
    few: Arena<Few>,
    many: Arena<Pages>,
    paged: usize,
}

/// How many objects come before a place in the order; with none, all. Most changes are near the end.
#[inline(always)]
fn count_below(objects: &Objects, page: &[ObjectId], place: Option<Order>) -> usize {
    let Some(place) = place else { return page.len() };
    let is_below = |&object: &ObjectId| objects.order(object) < place;
    match page {
        [.., last] if is_below(last) => page.len(),
        [.., before, _] if is_below(before) => page.len() - 1,
        _ => page.partition_point(is_below),
    }
}

/// Within a page, comparing numbers is quicker than looking at the objects.
fn position(page: &[ObjectId], object: ObjectId) -> usize {
    page.iter().rposition(|&listed| listed == object).expect("it was listed")
}

fn row(first: ObjectId) -> Few {
    std::array::from_fn(|at| first.after(at))
}

impl Pages {
    /// The last page that starts at or before a place in the order, or else the first.
    #[inline(always)]
    fn page_of(&self, objects: &Objects, place: Option<Order>) -> usize {
        let Some(place) = place else { return self.pages.len() - 1 };
        let starts_before = |page: &Vec<ObjectId>| objects.order(page[0]) <= place;
        match &self.pages[..] {
            [_] => 0,
            [.., last] if starts_before(last) => self.pages.len() - 1,
            pages => pages.partition_point(starts_before).saturating_sub(1),
        }
    }

    #[inline]
    fn insert(&mut self, objects: &Objects, object: ObjectId, place: Option<Order>) {
        let at = self.page_of(objects, place);
        let page = &mut self.pages[at];
        page.insert(count_below(objects, page, place), object);
        self.count += 1;
        if page.len() == PAGE {
            let upper = page.split_off(if place.is_none() { PAGE - 1 } else { PAGE / 2 });
            self.pages.insert(at + 1, upper);
        }
    }

    fn remove(&mut self, objects: &Objects, object: ObjectId) {
        let at = self.page_of(objects, Some(objects.order(object)));
        let page = &mut self.pages[at];
        page.remove(position(page, object));
        self.count -= 1;
        if page.is_empty() {
            self.pages.remove(at);
        }
    }

    fn following(&self, objects: &Objects, place: Option<Order>) -> &[ObjectId] {
        let at = self.page_of(objects, place);
        match count_below(objects, &self.pages[at], place) {
            0 if at > 0 => &self.pages[at - 1],
            count => &self.pages[at][..count],
        }
    }
}

impl Buckets {
    pub fn memory(&self) -> usize {
        self.few.memory() + self.many.memory() + 2 * self.paged * size_of::<ObjectId>()
    }

    #[inline]
    pub fn len(&self, bucket: Bucket) -> usize {
        match bucket {
            Bucket::Row(count, _) | Bucket::Few(count, _) => count.into(),
            Bucket::Many(pages) => self.many[pages].count,
        }
    }

    pub fn prefetch(&self, bucket: Bucket) {
        match bucket {
            Bucket::Row(..) => {}
            Bucket::Few(_, few) => self.few.prefetch(few, 1),
            Bucket::Many(pages) => self.many.prefetch(pages, 1),
        }
    }

    /// Puts in an object that is known to be the last in order, without looking at any other.
    #[inline(always)]
    pub fn push(&mut self, bucket: &mut Bucket, objects: &Objects, object: ObjectId) {
        match bucket {
            Bucket::Row(count, first)
                if usize::from(*count) < FEW && first.after((*count).into()) == object =>
            {
                *count += 1
            }
            Bucket::Few(count, id) if usize::from(*count) < FEW => {
                self.few[*id][usize::from(*count)] = object;
                *count += 1;
            }
            _ => self.insert(bucket, objects, object, None),
        }
    }

    /// Puts an object in at its place in the order; with none, last.
    pub fn insert(
        &mut self,
        bucket: &mut Bucket,
        objects: &Objects,
        object: ObjectId,
        place: Option<Order>,
    ) {
        loop {
            *bucket = match *bucket {
                Bucket::Row(0, _) => return *bucket = Bucket::Row(1, object),
                Bucket::Row(count, first) => Bucket::Few(count, self.few.add(row(first))),
                Bucket::Few(count, id) if usize::from(count) < FEW => {
                    let (few, end) = (&mut self.few[id], usize::from(count));
                    let at = count_below(objects, &few[..end], place);
                    few.copy_within(at..end, at + 1);
                    few[at] = object;
                    return *bucket = Bucket::Few(count + 1, id);
                }
                Bucket::Few(_, id) => {
                    self.paged += FEW;
                    let pages = smallvec![self.few.remove(id).to_vec()];
                    Bucket::Many(self.many.add(Pages { pages, count: FEW }))
                }
                Bucket::Many(id) => {
                    self.paged += 1;
                    return self.many[id].insert(objects, object, place);
                }
            }
        }
    }

    pub fn remove(&mut self, bucket: &mut Bucket, objects: &Objects, object: ObjectId) {
        *bucket = match *bucket {
            Bucket::Row(count, first) if first == object => Bucket::Row(count - 1, first.after(1)),
            Bucket::Row(count, first) if first.after(usize::from(count) - 1) == object => {
                Bucket::Row(count - 1, first)
            }
            Bucket::Row(count, first) => {
                *bucket = Bucket::Few(count, self.few.add(row(first)));
                return self.remove(bucket, objects, object);
            }
            Bucket::Few(1, id) => {
                self.few.remove(id);
                Bucket::default()
            }
            Bucket::Few(count, id) => {
                let few = &mut self.few[id][..count.into()];
                let at = position(few, object);
                few.copy_within(at + 1.., at);
                Bucket::Few(count - 1, id)
            }
            Bucket::Many(id) => {
                self.paged -= 1;
                self.many[id].remove(objects, object);
                if self.many[id].count > 0 {
                    return;
                }
                self.many.remove(id);
                Bucket::default()
            }
        }
    }

    /// Some of the objects that come next after a place, the very next one last. None if there are none.
    #[inline(always)]
    pub fn following<'a>(
        &'a self,
        bucket: Bucket,
        objects: &Objects,
        place: Option<Order>,
        scratch: &'a mut Few,
    ) -> &'a [ObjectId] {
        let all = match bucket {
            Bucket::Row(count, first) => {
                *scratch = row(first);
                &scratch[..count.into()]
            }
            Bucket::Few(count, id) => &self.few[id][..count.into()],
            Bucket::Many(id) => return self.many[id].following(objects, place),
        };
        &all[..count_below(objects, all, place)]
    }

    /// All its objects, in the order in which searches give them.
    pub fn descending<'a>(&'a self, bucket: Bucket) -> impl Iterator<Item = ObjectId> + 'a {
        let (few, count, pages) = match bucket {
            Bucket::Row(count, first) => (row(first), count, &[][..]),
            Bucket::Few(count, id) => (self.few[id], count, &[][..]),
            Bucket::Many(id) => (Few::default(), 0, &self.many[id].pages[..]),
        };
        few.into_iter().take(count.into()).chain(pages.iter().flatten().copied()).rev()
    }
}
