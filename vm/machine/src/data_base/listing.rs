//! The keys and the rank of a value: where the indexes are to list it.
//!
//! A key joins a value with the field that holds it, whatever path leads there. Each key of a
//! pattern is thus a key of all that it matches, and an index only ever saves work.

use super::{Keys, Listing, Rank};
use crate::memory::{Address, Memory, Pointer};
use crate::values::parts::{Slice, active_fields, contents, is_active};
use crate::values::strings::bytes_of;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cmp::Reverse;
use telos_bytecode::keys::{self, Key};
use telos_bytecode::{Field, Notation, Program, ShapeId, ShapeKind};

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

fn text_of<'a>(program: &Program, shape: ShapeId, at: Address) -> Option<&'a [u8]> {
    match program[shape].kind {
        ShapeKind::String => Some(bytes_of(at.read())),
        ShapeKind::Array { characters: true, count, .. } => Some(at.bytes(count)),
        _ => None,
    }
}

/// The key of a value that is indexed as a whole.
#[inline(always)]
pub fn simple_key(program: &Program, shape: ShapeId, at: Address) -> Option<u64> {
    match program[shape].kind {
        ShapeKind::Ordinal { notation: Notation::Number | Notation::Names(_), .. }
        | ShapeKind::Handle => Some(at.ordinal(program[shape].size) as u64),
        _ => hashed_key(program, shape, at),
    }
}

fn hashed_key(program: &Program, shape: ShapeId, at: Address) -> Option<u64> {
    match program[shape].kind {
        ShapeKind::Ordinal { .. } => Some(keys::of_text(at.bytes(1))),
        ShapeKind::Real => Some(keys::of_real(at.read())),
        _ => text_of(program, shape, at).map(keys::of_text),
    }
}

pub fn key_of_value(program: &Program, shape: ShapeId, at: Address) -> u64 {
    simple_key(program, shape, at).unwrap_or_default()
}

/// Shows the keys of the wanted values in a structure, until the alarm rings.
pub fn each_value<'a>(
    memory: &Memory<'a>,
    top: Slice,
    wanted: Wanted<'a>,
    see: &mut impl FnMut(Wanted<'a>, u64),
) {
    let program = memory.program();
    let mut pending = SmallVec::<[_; 8]>::from_elem((top, wanted), 1);
    let mut visited = FxHashSet::default();
    while let Some((slice, wanted)) = pending.pop() {
        const WAITING: usize = 64;
        let (shape, depth) = (&program[slice.shape], pending.len());
        if matches!(wanted, Wanted::Marked) && !shape.traits.indexed {
            continue;
        }
        for (done, at) in slice.addresses(program).enumerate() {
            if memory.limits().is_stopping() {
                return;
            }
            // The parts of one element are seen to before the next, or all would wait at once.
            if pending.len() > depth + WAITING {
                let rest = Slice { start: at, count: slice.count - done, ..slice };
                pending.insert(depth, (rest, wanted));
                break;
            }
            if let Some(key) = simple_key(program, slice.shape, at) {
                see(wanted, key);
            } else if let Some(contents) = contents(program, slice.shape, at) {
                pending.push((contents, wanted));
                if let ShapeKind::Flexible { characters: true, .. } = shape.kind {
                    see(wanted, keys::of_text(contents.start.bytes(contents.count)));
                }
            } else if let ShapeKind::Pointer = shape.kind {
                let target: Pointer = at.read();
                let field =
                    if let Wanted::Under(field) = wanted { field.id } else { keys::ANY_FIELD };
                if target.is_live() && visited.insert((target, field)) {
                    let wanted = wanted.in_target(&program[target.shape()].kind);
                    pending.extend(wanted.map(|wanted| (Slice::object(target), wanted)));
                }
            }
            each_field(program, shape.fields(), at, wanted, see, |slice, wanted| {
                pending.push((slice, wanted))
            });
        }
    }
}

/// Shows the keys of a record's simple fields that are wanted, and the other fields that may hold some.
#[inline(always)]
fn each_field<'a>(
    program: &Program,
    fields: &'a [Field],
    record: Address,
    wanted: Wanted<'a>,
    see: &mut impl FnMut(Wanted<'a>, u64),
    mut descend: impl FnMut(Slice, Wanted<'a>),
) {
    for field in active_fields(fields, record) {
        match (wanted.in_field(field), record + field.offset) {
            (Wanted::Marked, _) if !program[field.shape].traits.indexed => {}
            (wanted, at) if let Some(key) = simple_key(program, field.shape, at) => {
                see(wanted, key)
            }
            (wanted, at) => descend(Slice::one(field.shape, at), wanted),
        }
    }
}

/// Adds the keys of a value's indexed fields, and puts all in order.
#[inline]
pub fn add_keys<'a>(memory: &Memory<'a>, value: Slice, keys: &mut Keys) {
    let program = memory.program();
    let anywhere = program.indexing_parts;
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
    if let ShapeKind::Record(record) = &program[value.shape].kind {
        is_walked = false;
        each_field(program, &record.fields, value.start, Wanted::Marked, &mut add, |_, _| {
            is_walked = true
        });
    }
    if is_walked {
        each_value(memory, value, Wanted::Marked, &mut add);
    }
    if !keys.is_sorted_by(|a, b| a < b) {
        keys.sort_unstable();
        keys.dedup();
    }
}

/// The listing of a value whose patterns have these keys.
pub fn listing_with(memory: &Memory, top: Pointer, mut keys: Keys) -> Listing {
    let (program, shape, body) = (memory.program(), top.shape(), top.body());
    add_keys(memory, Slice::object(top), &mut keys);
    let mut rank = Rank::Unranked;
    for field in program[shape].fields().iter().filter(|field| field.sequencer) {
        if is_active(field, body) {
            return Listing { rank: rank_of(program, field.shape, body + field.offset), keys };
        }
        rank = Rank::Number(0);
    }
    Listing { rank, keys }
}

fn rank_of(program: &Program, shape: ShapeId, at: Address) -> Rank {
    match (text_of(program, shape, at), &program[shape].kind) {
        (Some(text), _) => Rank::Text(Reverse(text.to_vec().into())),
        (None, ShapeKind::Real) => {
            // Adding zero makes one number of 0 and -0; the bits of the negative ones run backwards.
            let bits = (at.read::<f64>() + 0.0).to_bits() as i64;
            Rank::Number(if bits < 0 { bits ^ i64::MAX } else { bits })
        }
        (None, _) => Rank::Number(at.ordinal(program[shape].size)),
    }
}
