//! The keys and the rank of a value: where the indexes are to list it.
//!
//! A key joins a value with the field that holds it, whatever path leads there. Each key of a
//! pattern is thus a key of all that it matches, and an index only ever saves work.

use super::data_base::{Listing, Rank};
use super::heap::Pointer;
use super::memory::Address;
use super::strings::bytes_of;
use super::values::Run;
use super::{Machine, Outcome, keys};
use crate::bytecode::{Field, Notation, ShapeId, ShapeKind};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Reverse;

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
    pub fn key(self, value: u64) -> Option<u64> {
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
    pub fn simple_key(&self, shape: ShapeId, at: Address) -> Option<u64> {
        let own = &self.program[shape];
        match own.kind {
            ShapeKind::Ordinal { notation: Notation::Character, .. } => {
                Some(keys::of_text(at.bytes(1)))
            }
            ShapeKind::Ordinal { .. } | ShapeKind::Handle => Some(at.ordinal(own.size) as u64),
            ShapeKind::Real => Some(keys::of_real(at.read())),
            _ => self.text_of(shape, at).map(keys::of_text),
        }
    }

    pub fn key_of_value(&self, shape: ShapeId, at: Address) -> u64 {
        self.simple_key(shape, at).unwrap_or_default()
    }

    /// Shows the keys of the wanted values in a structure.
    pub fn each_value(&self, top: Run, wanted: Wanted<'a>, see: &mut impl FnMut(Wanted<'a>, u64)) {
        let mut pending = SmallVec::<[_; 8]>::from_elem((top, wanted), 1);
        let mut visited = FxHashSet::default();
        while let Some((run, wanted)) = pending.pop() {
            let shape: &'a _ = &self.program[run.shape];
            if matches!(wanted, Wanted::Marked) && !shape.traits.indexed {
                continue;
            }
            for at in run.addresses(self.program) {
                if let Some(key) = self.simple_key(run.shape, at) {
                    see(wanted, key);
                } else if let Some(contents) = self.program.contents(run.shape, at) {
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
                for field in shape.fields().iter().filter(|field| field.is_active(at)) {
                    match (wanted.in_field(field), at + field.offset) {
                        (Wanted::Marked, _) if !self.program[field.shape].traits.indexed => {}
                        (wanted, at) if let Some(key) = self.simple_key(field.shape, at) => {
                            see(wanted, key)
                        }
                        (wanted, at) => pending.push((Run::one(field.shape, at), wanted)),
                    }
                }
            }
        }
    }

    /// Without `pattern_keys`, those of the object's patterns are worked out, which runs their Indexing parts.
    pub fn listing(
        &mut self,
        top: Pointer,
        pattern_keys: Option<SmallVec<[u64; 3]>>,
    ) -> Outcome<Listing> {
        let (shape, body) = (top.shape(), top.body());
        let mut keys = pattern_keys.map_or_else(|| self.pattern_keys(top), Ok)?;
        let anywhere = self.program.indexing_parts;
        self.each_value(Run::one(shape, body), Wanted::Marked, &mut |wanted, value| {
            if let Some(key) = wanted.key(value) {
                keys.push(key);
                keys.extend(anywhere.then(|| keys::of_field(keys::ANY_FIELD, value)));
            }
        });
        keys.sort_unstable();
        keys.dedup();
        let sequencer = self.program[shape]
            .fields()
            .iter()
            .find(|field| field.sequencer && field.is_active(body));
        Ok(Listing {
            rank: sequencer
                .map(|field| self.rank(field.shape, body + field.offset))
                .unwrap_or_default(),
            keys,
        })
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
