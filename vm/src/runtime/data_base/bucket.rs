//! The objects that have one key, in ascending order, so that a new one usually goes at the end.

use super::versions::Object;
use super::{Arena, ObjectId, Rank};

/// An object's place in the order: its rank, then when it was stored.
pub type Order<'a> = (&'a Rank, u64);

pub fn order(objects: &Arena<Object>, object: ObjectId) -> Order<'_> {
    (&objects[object].rank, objects[object].born)
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub object: ObjectId,
    /// Some bits of where its value lay when it was listed. A search starts to fetch from there
    /// while it waits for the object itself; being wrong costs nothing else.
    pub hint: u32,
}

/// As many as fit into one line of the cache, with their key.
const INLINE: usize = 6;
const PAGE: usize = 256;

pub enum Bucket {
    Few(u8, [Entry; INLINE]),
    /// Pages that are never empty, and the number of entries in them.
    Many(Vec<Vec<Entry>>, usize),
}

impl Default for Bucket {
    fn default() -> Bucket {
        Bucket::Few(0, [Entry { object: ObjectId::FIRST, hint: 0 }; INLINE])
    }
}

/// How many entries come before a place in the order; with none, all. Most changes are near the end.
fn count_below(objects: &Arena<Object>, page: &[Entry], place: Option<Order>) -> usize {
    let Some(place) = place else { return page.len() };
    let is_below = |entry: &Entry| order(objects, entry.object) < place;
    match page {
        [.., last] if is_below(last) => page.len(),
        [.., before, _] if is_below(before) => page.len() - 1,
        _ => page.partition_point(is_below),
    }
}

/// The last page that starts at or before a place in the order, or else the first.
fn page_of(objects: &Arena<Object>, pages: &[Vec<Entry>], place: Option<Order>) -> usize {
    let starts_before =
        |page: &Vec<Entry>| place.is_none_or(|place| order(objects, page[0].object) <= place);
    match pages {
        [_] => 0,
        [.., last] if starts_before(last) => pages.len() - 1,
        _ => pages.partition_point(starts_before).saturating_sub(1),
    }
}

impl Bucket {
    pub fn len(&self) -> usize {
        match self {
            Bucket::Few(count, _) => usize::from(*count),
            Bucket::Many(_, count) => *count,
        }
    }

    /// An object that is known to be `last` is put in without looking at any other.
    pub fn insert(&mut self, objects: &Arena<Object>, entry: Entry, last: bool) {
        let place = (!last).then(|| order(objects, entry.object));
        match self {
            Bucket::Few(count, entries) if usize::from(*count) < INLINE => {
                let end = usize::from(*count);
                let at = count_below(objects, &entries[..end], place);
                entries.copy_within(at..end, at + 1);
                entries[at] = entry;
                *count += 1;
            }
            Bucket::Few(_, entries) => {
                *self = Bucket::Many(vec![entries.to_vec()], INLINE);
                self.insert(objects, entry, last);
            }
            Bucket::Many(pages, count) => {
                let at = page_of(objects, pages, place);
                let below = count_below(objects, &pages[at], place);
                pages[at].insert(below, entry);
                *count += 1;
                if pages[at].len() == PAGE {
                    let upper = pages[at].split_off(if last { PAGE - 1 } else { PAGE / 2 });
                    pages.insert(at + 1, upper);
                }
            }
        }
    }

    pub fn remove(&mut self, objects: &Arena<Object>, object: ObjectId) {
        // Within a page, comparing numbers is quicker than looking at the objects.
        let position = |page: &[Entry]| {
            page.iter().rposition(|entry| entry.object == object).expect("it was listed")
        };
        match self {
            Bucket::Few(count, entries) => {
                let end = usize::from(*count);
                let at = position(&entries[..end]);
                entries.copy_within(at + 1..end, at);
                *count -= 1;
            }
            Bucket::Many(_, 1) => *self = Bucket::default(),
            Bucket::Many(pages, count) => {
                let at = page_of(objects, pages, Some(order(objects, object)));
                let within = position(&pages[at]);
                pages[at].remove(within);
                *count -= 1;
                if pages[at].is_empty() {
                    pages.remove(at);
                }
            }
        }
    }

    /// Some of the entries that come next after a place, the very next one last. None if there are none.
    #[inline]
    pub fn following(&self, objects: &Arena<Object>, place: Option<Order>) -> &[Entry] {
        match self {
            Bucket::Few(count, entries) => {
                &entries[..count_below(objects, &entries[..usize::from(*count)], place)]
            }
            Bucket::Many(pages, _) => {
                let at = page_of(objects, pages, place);
                match count_below(objects, &pages[at], place) {
                    0 if at > 0 => &pages[at - 1],
                    count => &pages[at][..count],
                }
            }
        }
    }
}
