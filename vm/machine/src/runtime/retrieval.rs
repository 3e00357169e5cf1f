//! Searches: the services behind Find, FindEach, FindContext and PatternGet.

use super::data_base::{Candidate, Cursor, DataBase, Keys, ObjectRef};
use super::heap::Pointer;
use super::listing::Wanted;
use super::memory::Address;
use super::meter::Charge;
use super::patterns::Requirement;
use super::scopes::Scope;
use super::structures::Source;
use super::values::Run;
use super::{Machine, Outcome, keys};
use std::rc::Rc;
use telos_bytecode::{ShapeId, ShapeKind};

/// The contexts or objects that a standard generator is to give, last first. Clones share them.
pub struct Handles {
    all: Vec<u64>,
    /// For PatternGet, the keys of its value, sorted.
    keys: Vec<keys::Key>,
    _charge: Charge,
}

#[derive(Default)]
pub struct Retrieval {
    /// How many matches are under way. They lock the data base.
    pub matches: usize,
    /// The keys of the values that running Indexing parts have named.
    pub offers: Vec<u64>,
    #[expect(clippy::vec_box, reason = "scopes hold them boxed, and this saves boxing them again")]
    spare: Vec<Box<Cursor>>,
    /// The object of PatternGet's latest step.
    found: u64,
}

impl Retrieval {
    #[inline]
    pub fn recycle(&mut self, mut cursor: Box<Cursor>) {
        const KEPT: usize = 64;
        if self.spare.len() < KEPT {
            cursor.close();
            self.spare.push(cursor);
        }
    }
}

fn address_of(candidate: Option<&Candidate>) -> Address {
    candidate.map_or(Address::NULL, |candidate| Address::of(candidate))
}

impl<'a> Machine<'a> {
    #[inline]
    pub fn open_cursor(&mut self, shape: ShapeId) {
        let mut cursor =
            self.retrieval.spare.pop().unwrap_or_else(|| Cursor::new(&self.meter).into());
        cursor.shape = shape;
        self.enter(Scope::Cursor(cursor));
    }

    #[inline]
    fn cursor(&mut self) -> (&mut DataBase, &mut Cursor) {
        match self.processes.current_mut().scopes.last_mut() {
            Some(Scope::Cursor(cursor)) => (&mut self.data_base, cursor),
            _ => unreachable!("a search steps with its cursor on top"),
        }
    }

    #[inline]
    fn narrow_to(&mut self, key: keys::Key) -> Outcome<()> {
        let (_, cursor) = self.cursor();
        if cursor.key.is_some() {
            return self.narrow_further(key);
        }
        cursor.key = Some(key);
        Ok(())
    }

    #[inline(never)]
    fn narrow_further(&mut self, key: keys::Key) -> Outcome<()> {
        let context = self.here()?;
        let (data_base, cursor) = self.cursor();
        data_base.narrow(cursor, key, context);
        Ok(())
    }

    /// Says that every match has a value with this key in this field.
    #[inline]
    pub fn narrow(&mut self, field: u64, value: u64) -> Outcome<()> {
        self.narrow_to(keys::of_field(field as u32, value))
    }

    fn narrow_to_anywhere(&mut self, value: u64) -> Outcome<()> {
        if self.program.excepted.contains(&value) {
            return Ok(());
        }
        let key = keys::of_field(keys::ANY_FIELD, value);
        self.cursor().1.required.push(key);
        self.narrow_to(key)
    }

    /// Whether a candidate holds every value that an Indexing part has named.
    pub fn holds_offers(&mut self, body: Address) -> bool {
        let (_, cursor) = self.cursor();
        if cursor.required.iter().all(|&key| Some(key) == cursor.key) {
            return true;
        }
        let (value, mut held) = (Run::one(cursor.shape, body), Keys::new());
        self.add_keys(value, &mut held);
        self.cursor().1.required.iter().all(|key| held.binary_search(key).is_ok())
    }

    /// `Index (v)`.
    pub fn offer(&mut self, shape: ShapeId, value: Address) -> Outcome<()> {
        let mut offers = std::mem::take(&mut self.retrieval.offers);
        match self.simple_key(shape, value) {
            Some(key) => offers.push(key),
            None => self.each_value(Run::one(shape, value), Wanted::Marked, &mut |wanted, key| {
                offers.extend(wanted.key(key).map(|_| key))
            }),
        }
        self.retrieval.offers = offers;
        self.require_memory(0)
    }

    pub fn count_offers(&mut self) -> usize {
        // Outside any match, these are from an Indexing part that failed.
        if self.retrieval.matches == 0 {
            self.retrieval.offers.clear();
        }
        self.retrieval.offers.len()
    }

    pub fn narrow_by_offers(&mut self, known: usize) -> Outcome<()> {
        self.retrieval
            .offers
            .split_off(known)
            .into_iter()
            .try_for_each(|value| self.narrow_to_anywhere(value))
    }

    /// Narrows by a pattern for an indexed field of a record or, with `field` -1, for what has Index fields.
    pub fn narrow_by_pattern(
        &mut self,
        pattern: Pointer,
        record: ShapeId,
        field: i64,
        top: bool,
    ) -> Outcome<()> {
        let fields: &'a _ = self.program[record].fields();
        let wanted = fields.get(field as usize).map_or(Wanted::Marked, Wanted::Under);
        for requirement in self.requirements_of(pattern, wanted, top)? {
            match requirement {
                Requirement::Value(wanted, value) => {
                    wanted.key(value).map_or(Ok(()), |key| self.narrow_to(key))?
                }
                Requirement::Somewhere(value, true) => self.narrow_to_anywhere(value)?,
                Requirement::Somewhere(_, false) => {}
            }
        }
        Ok(())
    }

    /// The address of the next `Candidate`, or 0. The last one was given, unless it is `rejected`.
    #[inline(always)]
    pub fn next_candidate(&mut self, rejected: bool) -> Outcome<Address> {
        let context = self.current_context();
        let (data_base, cursor) = self.cursor();
        if rejected {
            cursor.reject();
        }
        data_base.next_at_hand(cursor, context).map(address_of).map_or_else(|| self.search(), Ok)
    }

    #[inline(never)]
    fn search(&mut self) -> Outcome<Address> {
        let context = self.current_context();
        let (_, cursor) = self.cursor();
        if cursor.is_fresh() {
            let has_key = cursor.key.is_some();
            self.statistics.probes += u64::from(has_key);
            self.statistics.scans += u64::from(!has_key);
            if self.data_base.is_large() {
                self.look_ahead();
            }
            if context == self.data_base.active_ref {
                let (data_base, cursor) = self.cursor();
                return Ok(address_of(data_base.first(cursor, context)));
            }
        }
        self.require_memory(0)?;
        let context = self.context(context)?;
        let (data_base, cursor) = self.cursor();
        Ok(address_of(data_base.next(cursor, context)))
    }

    pub fn enter_handles(&mut self, all: Vec<u64>, keys: Vec<keys::Key>) -> Outcome<()> {
        let bytes = size_of::<Handles>() + size_of::<u64>() * (all.capacity() + keys.capacity());
        self.require_memory(bytes)?;
        let count = all.len();
        let handles = Handles { all, keys, _charge: self.meter.charge(bytes) };
        self.enter(Scope::Handles(handles.into(), count));
        Ok(())
    }

    fn handles(&mut self) -> (&Rc<Handles>, &mut usize) {
        match self.processes.current_mut().scopes.last_mut() {
            Some(Scope::Handles(handles, left)) => (handles, left),
            _ => unreachable!("a ForStep steps with its generator on top"),
        }
    }

    pub fn next_handle(&mut self) -> Option<u64> {
        let (handles, left) = self.handles();
        *left = left.checked_sub(1)?;
        Some(handles.all[*left])
    }

    /// Lists the objects, of the `count` shapes at `shapes` or else of any, whose patterns may match a value.
    pub fn open_pattern_get(
        &mut self,
        shape: ShapeId,
        value: Address,
        bounds: Address,
        shapes: Address,
        count: usize,
    ) -> Outcome<()> {
        let run = match self.program[shape].kind {
            ShapeKind::Flexible { element, dimensions, .. } => Run {
                shape: element,
                start: value,
                count: super::values::element_count(bounds, dimensions),
            },
            _ => Run::one(shape, value),
        };
        let mut wanted = vec![keys::of_pattern(None)];
        if let ShapeKind::Flexible { characters: true, .. } = self.program[shape].kind {
            wanted.push(keys::of_pattern(Some(keys::of_text(value.bytes(run.count)))));
        }
        self.each_value(run, Wanted::All, &mut |_, key| wanted.push(keys::of_pattern(Some(key))));
        wanted.sort_unstable();
        wanted.dedup();
        let shapes: Vec<ShapeId> = match count {
            0 => self.data_base.shapes().collect(),
            _ => shapes.words(count).iter().map(|&shape| ShapeId(shape as u32)).collect(),
        };
        let context = self.here()?;
        let handles = self.data_base.listed_under(&shapes, &wanted, context);
        self.statistics.probes += 1;
        self.enter_handles(handles, wanted)
    }

    /// A working copy of the next object with a pattern for `matched` that matches, or Nil.
    pub fn next_pattern_get(
        &mut self,
        shape: ShapeId,
        value: Address,
        bounds: Address,
        matched: ShapeId,
    ) -> Outcome<Pointer> {
        let handles = self.handles().0.clone();
        while let Some(handle) = self.next_handle() {
            self.require_running()?;
            let (context, Some(object)) = (self.here()?, self.data_base.object(ObjectRef(handle)))
            else {
                continue;
            };
            let Some(listing) = self.data_base.listing(object, context) else { continue };
            let untried = keys::unmet_patterns(&listing.keys, &handles.keys);
            let stored = self.data_base.read(object, context);
            let copy = self.copy_structure(0, stored)?;
            if self.holds_match(copy, Source { shape, value, bounds }, matched, &untried)? {
                self.retrieval.found = handle;
                return Ok(copy);
            }
        }
        Ok(Pointer::NIL)
    }

    pub fn pattern_get_object(&self) -> ObjectRef {
        ObjectRef(self.retrieval.found)
    }
}
