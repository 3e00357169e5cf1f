//! The operations on Strings, and the program's arguments.

use crate::error::{Outcome, fail};
use crate::machine::Machine;
use crate::memory::{Address, Limits, Pointer};
use crate::values::strings::{bytes_of, joined, new_string};
use telos_bytecode::keys;

pub fn from_characters(
    machine: &mut Machine,
    characters: Address,
    length: usize,
) -> Outcome<Pointer> {
    new_string(machine, characters.bytes(length))
}

pub fn from_character(machine: &mut Machine, character: u64) -> Outcome<Pointer> {
    new_string(machine, &[character as u8])
}

pub fn concatenate(machine: &mut Machine, a: Pointer, b: Pointer) -> Outcome<Pointer> {
    match (a, b) {
        (Pointer::NIL, whole) | (whole, Pointer::NIL) => Ok(whole),
        _ => joined(machine, [bytes_of(a), bytes_of(b)]),
    }
}

pub fn compare(limits: &Limits, a: Pointer, b: Pointer) -> Outcome<i64> {
    if a == b { Ok(0) } else { compare_texts(limits, bytes_of(a), bytes_of(b)) }
}

pub fn compare_bytes(
    limits: &Limits,
    a: Address,
    a_length: usize,
    b: Address,
    b_length: usize,
) -> Outcome<i64> {
    compare_texts(limits, a.bytes(a_length), b.bytes(b_length))
}

#[inline]
fn compare_texts(limits: &Limits, a: &[u8], b: &[u8]) -> Outcome<i64> {
    limits.before_work(a.len()).map(|()| a.cmp(b) as i64)
}

pub fn hash(limits: &Limits, string: Pointer) -> Outcome<u64> {
    let bytes = bytes_of(string);
    limits.before_work(bytes.len()).map(|()| keys::hash_bytes(bytes) >> 1)
}

pub fn substring(
    machine: &mut Machine,
    string: Pointer,
    from: i64,
    count: i64,
) -> Outcome<Pointer> {
    if from < 1 || count < 0 {
        return fail(format!(
            "Copy needs a position from 1 and a count from 0, not {from} and {count}"
        ));
    }
    let rest = bytes_of(string).get(from as usize - 1..).unwrap_or_default();
    new_string(machine, &rest[..rest.len().min(count as usize)])
}

pub fn position(limits: &Limits, part: Pointer, whole: Pointer) -> Outcome<usize> {
    limits.before_work(bytes_of(whole).len())?;
    Ok(memchr::memmem::find(bytes_of(whole), bytes_of(part)).map_or(0, |at| at + 1))
}

pub fn param_count(machine: &Machine) -> usize {
    machine.arguments.len().saturating_sub(1)
}

pub fn param_str(machine: &mut Machine, number: i64) -> Outcome<Pointer> {
    match machine.arguments.get(number as usize).cloned() {
        Some(argument) => new_string(machine, &argument),
        None => fail(format!("argument {number} is outside 0..{}", param_count(machine))),
    }
}
