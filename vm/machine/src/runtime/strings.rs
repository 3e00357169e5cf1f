//! Strings: immutable bytes on the heap, after their length. Nil is the empty one.

use super::heap::Pointer;
use super::memory::Address;
use super::{Machine, Outcome};
use telos_bytecode::ShapeId;

pub fn bytes_of<'a>(string: Pointer) -> &'a [u8] {
    if string == Pointer::NIL {
        &[]
    } else {
        (string.body() + 8).bytes(string.body().word() as usize)
    }
}

impl Machine<'_> {
    /// The parts may lie in Strings, which the native stack keeps alive meanwhile.
    #[inline]
    fn joined(
        &mut self,
        parts: [&[u8]; 2],
        allocate: impl FnOnce(&mut Self, usize) -> Outcome<Pointer>,
    ) -> Outcome<Pointer> {
        let length = parts[0].len() + parts[1].len();
        if length == 0 {
            return Ok(Pointer::NIL);
        }
        self.before_work(length)?;
        let slab = self.heap.sized_slab(ShapeId::BYTES, false, 8 + length);
        let string = allocate(self, slab)?;
        string.body().write(length as u64);
        (string.body() + 8).put(parts[0]);
        (string.body() + 8 + parts[0].len()).put(parts[1]);
        Ok(string)
    }

    pub fn new_string(&mut self, bytes: &[u8]) -> Outcome<Pointer> {
        self.joined([bytes, &[]], Self::allocate_from)
    }

    /// Without collecting.
    pub fn new_string_quietly(&mut self, bytes: &[u8]) -> Outcome<Pointer> {
        self.joined([bytes, &[]], Self::allocate_quietly)
    }

    pub fn string_of(&mut self, characters: Address, length: usize) -> Outcome<Pointer> {
        self.new_string(characters.bytes(length))
    }

    pub fn character_string(&mut self, character: u64) -> Outcome<Pointer> {
        self.new_string(&[character as u8])
    }

    pub fn concatenate(&mut self, a: Pointer, b: Pointer) -> Outcome<Pointer> {
        match (a, b) {
            (Pointer::NIL, whole) | (whole, Pointer::NIL) => Ok(whole),
            _ => self.joined([bytes_of(a), bytes_of(b)], Self::allocate_from),
        }
    }

    pub fn compare_strings(&mut self, a: Pointer, b: Pointer) -> Outcome<i64> {
        if a == b { Ok(0) } else { self.compare_texts(bytes_of(a), bytes_of(b)) }
    }

    pub fn compare_bytes(
        &mut self,
        a: Address,
        a_length: usize,
        b: Address,
        b_length: usize,
    ) -> Outcome<i64> {
        self.compare_texts(a.bytes(a_length), b.bytes(b_length))
    }

    #[inline]
    fn compare_texts(&mut self, a: &[u8], b: &[u8]) -> Outcome<i64> {
        self.before_work(a.len()).map(|()| a.cmp(b) as i64)
    }

    /// Up to `count` bytes from position `from` on.
    pub fn substring(&mut self, string: Pointer, from: i64, count: i64) -> Outcome<Pointer> {
        let bytes = bytes_of(string);
        if from < 1 || count < 0 {
            return self.fail(format!(
                "Copy needs a position from 1 and a count from 0, not {from} and {count}"
            ));
        }
        let rest = bytes.get(from as usize - 1..).unwrap_or_default();
        self.new_string(&rest[..rest.len().min(count as usize)])
    }

    pub fn position(&mut self, part: Pointer, whole: Pointer) -> Outcome<usize> {
        self.before_work(bytes_of(whole).len())?;
        Ok(memchr::memmem::find(bytes_of(whole), bytes_of(part)).map_or(0, |at| at + 1))
    }

    pub fn param_count(&self) -> usize {
        self.arguments.len().saturating_sub(1)
    }

    pub fn param_str(&mut self, number: i64) -> Outcome<Pointer> {
        match self.arguments.get(number as usize).cloned() {
            Some(argument) => self.new_string(&argument),
            None => self.fail(format!("argument {number} is outside 0..{}", self.param_count())),
        }
    }
}
