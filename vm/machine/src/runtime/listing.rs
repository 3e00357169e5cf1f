//! The keys and the rank of a value: where the indexes are to list it.
//!
//! A key joins a value with the field that holds it, whatever path leads there. Each key of a
//! pattern is thus a key of all that it matches, and an index only ever saves work.

use super::data_base::{Keys, Listing, Rank};
use super::heap::Pointer;
use super::keys::Key;
use super::memory::Address;
use super::strings::bytes_of;
use super::values::Run;
use super::{Machine, Outcome, keys};
use crate::runtime::values::contents;
use crate::runtime::values::is_active;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Reverse;
use telos_bytecode::{Field, Notation, ShapeId, ShapeKind};

/// Which values of a structure are wanted.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// Those in fields marked Index.
    Marked,
    /// Those too, and all in this part of an indexed field.
    Under(&'a Field),
    All,
}

impl<'a> Wanted<'a> {
    pub fn in_field(self, field: &'a Field) -> Wanted<'a> {
        match self {
            Wanted::Marked if !field.indexed => self,
            Wanted::All => self,
            _ => Wanted::Under(field),
        }
    }

    /// Behind an indexed pointer, a record says for itself which of its fields are indexed.
    pub fn in_target(self, target: &ShapeKind) -> Option<Wanted<'a>> {
        match (self, target) {
            (Wanted::Marked, _) => None,
            (Wanted::Under(_), ShapeKind::Record(_)) => Some(Wanted::Marked),
            _ => Some(self),
        }
    }

    /// The key of a value here, unless it has none.
    pub fn key(self, value: u64) -> Option<Key> {
        match self {
            Wanted::Under(field) if !field.except.contains(&value) => {
                Some(keys::of_field(field.id, value))
            }
            _ => None,
        }
    }
}

impl<'a> Machine<'a> {
    fn text_of(&self, shape: ShapeId, at: Address) -> Option<&'a [u8]> {
        match self.program[shape].kind {
            ShapeKind::String => Some(bytes_of(at.read())),
            ShapeKind::Array { characters: true, count, .. } => Some(at.bytes(count)),
            _ => None,
        }
    }

    /// The key of a value that is indexed as a whole.
    #[inline(always)]
    pub fn simple_key(&self, shape: ShapeId, at: Address) -> Option<u64> {
        let own = &self.program[shape];
        match own.kind {
            ShapeKind::Ordinal { notation: Notation::Number | Notation::Names(_), .. }
            | ShapeKind::Handle => Some(at.ordinal(own.size) as u64),
            _ => self.hashed_key(shape, at),
        }
    }

    fn hashed_key(&self, shape: ShapeId, at: Address) -> Option<u64> {
        match self.program[shape].kind {
            ShapeKind::Ordinal { .. } => Some(keys::of_text(at.bytes(1))),
            ShapeKind::Real => Some(keys::of_real(at.read())),
            _ => self.text_of(shape, at).map(keys::of_text),
        }
    }

    pub fn key_of_value(&self, shape: ShapeId, at: Address) -> u64 {
        self.simple_key(shape, at).unwrap_or_default()
    }

    /// Shows the keys of the wanted values in a structure, until the alarm rings.
    pub fn each_value(&self, top: Run, wanted: Wanted<'a>, see: &mut impl FnMut(Wanted<'a>, u64)) {
        let mut pending = SmallVec::<[_; 8]>::from_elem((top, wanted), 1);
        let mut visited = FxHashSet::default();
        while let Some((run, wanted)) = pending.pop() {
            const WAITING: usize = 64;
            let (shape, depth): (&'a _, _) = (&self.program[run.shape], pending.len());
            if matches!(wanted, Wanted::Marked) && !shape.traits.indexed {
                continue;
            }
            for (done, at) in run.addresses(self.program).enumerate() {
                if self.alarm.is_ringing() {
                    return;
                }
                // The parts of one element are seen to before the next, or all would wait at once.
                if pending.len() > depth + WAITING {
                    let rest = Run { start: at, count: run.count - done, ..run };
                    pending.insert(depth, (rest, wanted));
                    break;
                }
                if let Some(key) = self.simple_key(run.shape, at) {
                    see(wanted, key);
                } else if let Some(contents) = contents(self.program, run.shape, at) {
                    pending.push((contents, wanted));
                    if let ShapeKind::Flexible { characters: true, .. } = shape.kind {
                        see(wanted, keys::of_text(contents.start.bytes(contents.count)));
                    }
                } else if let ShapeKind::Pointer = shape.kind {
                    let target: Pointer = at.read();
                    let field =
                        if let Wanted::Under(field) = wanted { field.id } else { keys::ANY_FIELD };
                    if target.is_live() && visited.insert((target, field)) {
                        let wanted = wanted.in_target(&self.program[target.shape()].kind);
                        pending.extend(
                            wanted.map(|wanted| (Run::one(target.shape(), target.body()), wanted)),
                        );
                    }
                }
                self.each_field(shape.fields(), at, wanted, see, |run, wanted| {
                    pending.push((run, wanted))
                });
            }
        }
    }

    /// Shows the keys of a record's simple fields that are wanted, and the other fields that may hold some.
    #[inline(always)]
    fn each_field(
        &self,
        fields: &'a [Field],
        record: Address,
        wanted: Wanted<'a>,
        see: &mut impl FnMut(Wanted<'a>, u64),
        mut descend: impl FnMut(Run, Wanted<'a>),
    ) {
        for field in fields.iter().filter(|field| is_active(field, record)) {
            match (wanted.in_field(field), record + field.offset) {
                (Wanted::Marked, _) if !self.program[field.shape].traits.indexed => {}
                (wanted, at) if let Some(key) = self.simple_key(field.shape, at) => {
                    see(wanted, key)
                }
                (wanted, at) => descend(Run::one(field.shape, at), wanted),
            }
        }
    }

    /// The listing of a new value. It runs the Indexing parts of the value's patterns.
    pub fn listing(&mut self, top: Pointer) -> Outcome<Listing> {
        self.pattern_keys(top).map(|keys| self.listing_with(top, keys))
    }

    /// Adds the keys of a value's indexed fields, and puts all in order.
    #[inline]
    pub fn add_keys(&self, value: Run, keys: &mut Keys) {
        let anywhere = self.program.indexing_parts;
        let mut add = |wanted: Wanted<'a>, value| {
            if let Some(key) = wanted.key(value) {
                // A long array may hold few values.
                if keys.len() + 2 > keys.capacity() && keys.spilled() {
                    keys.sort_unstable();
                    keys.dedup();
                    keys.reserve(keys.len() + 2);
                }
                keys.push(key);
                if anywhere {
                    keys.push(keys::of_field(keys::ANY_FIELD, value));
                }
            }
        };
        // The fields of a record are mostly simple, and need no walk.
        let mut is_walked = true;
        if let ShapeKind::Record(record) = &self.program[value.shape].kind {
            is_walked = false;
            self.each_field(&record.fields, value.start, Wanted::Marked, &mut add, |_, _| {
                is_walked = true
            });
        }
        if is_walked {
            self.each_value(value, Wanted::Marked, &mut add);
        }
        if !keys.is_sorted_by(|a, b| a < b) {
            keys.sort_unstable();
            keys.dedup();
        }
    }

    /// The listing of a value whose patterns have these keys.
    pub fn listing_with(&self, top: Pointer, mut keys: Keys) -> Listing {
        let (shape, body) = (top.shape(), top.body());
        self.add_keys(Run::one(shape, body), &mut keys);
        let mut rank = Rank::Unranked;
        for field in self.program[shape].fields().iter().filter(|field| field.sequencer) {
            if is_active(field, body) {
                return Listing { rank: self.rank(field.shape, body + field.offset), keys };
            }
            rank = Rank::Number(0);
        }
        Listing { rank, keys }
    }

    fn rank(&self, shape: ShapeId, at: Address) -> Rank {
        match (self.text_of(shape, at), &self.program[shape].kind) {
            (Some(text), _) => Rank::Text(Reverse(text.to_vec().into())),
            (None, ShapeKind::Real) => {
                // Adding zero makes one number of 0 and -0; the bits of the negative ones run backwards.
                let bits = (at.read::<f64>() + 0.0).to_bits() as i64;
                Rank::Number(if bits < 0 { bits ^ i64::MAX } else { bits })
            }
            (None, _) => Rank::Number(at.ordinal(self.program[shape].size)),
        }
    }
}
