//! Calling any function of words as a service, with the part of the machine that it asks for.

use crate::control::{Control, ProcessRef, Processes, Unwinder};
use crate::data_base::{ContextRef, DataBase, ObjectRef, Retrieval};
use crate::error::Outcome;
use crate::io::Files;
use crate::machine::Machine;
use crate::memory::{Address, Limits, Memory, Pointer};
use telos_bytecode::{Program, RoutineId, ShapeId};

/// The most that a service takes.
pub const MOST_ARGUMENTS: usize = 5;

/// What fits in a register.
pub trait Word {
    fn from_word(word: u64) -> Self;
    fn into_word(self) -> u64;
}

macro_rules! words {
    ($($ty:ty: |$word:pat_param| $from:expr, |$value:pat_param| $into:expr;)*) => {$(
        impl Word for $ty {
            fn from_word($word: u64) -> $ty {
                $from
            }

            fn into_word(self) -> u64 {
                let $value = self;
                $into
            }
        }
    )*};
}

words! {
    (): |_| (), |()| 0;
    u64: |word| word, |value| value;
    i64: |word| word as i64, |value| value as u64;
    usize: |word| word as usize, |value| value as u64;
    bool: |word| word != 0, |value| value.into();
    f64: |word| f64::from_bits(word), |value| value.to_bits();
    Address: |word| Address::from_bits(word), |value| value.bits();
    Pointer: |word| Pointer(word), |value| value.0;
    ShapeId: |word| ShapeId(word as u32), |value| value.0.into();
    RoutineId: |word| RoutineId(word as u32), |value| value.0.into();
    ProcessRef: |word| ProcessRef(word), |value| value.0;
    ContextRef: |word| ContextRef(word), |value| value.0;
    ObjectRef: |word| ObjectRef(word), |value| value.0;
}

/// What a service gives: a word, or perhaps a failure.
pub trait Answer {
    fn outcome(self) -> Outcome<u64>;
}

impl<T: Word> Answer for T {
    fn outcome(self) -> Outcome<u64> {
        Ok(self.into_word())
    }
}

impl<T: Word> Answer for Outcome<T> {
    fn outcome(self) -> Outcome<u64> {
        self.map(Word::into_word)
    }
}

/// A part of the machine that a service may look at.
pub trait View<'p> {
    fn of<'m>(machine: &'m mut Machine<'p>) -> &'m Self;
}

/// A part of the machine that a service may change.
pub trait Part<'p> {
    fn of<'m>(machine: &'m mut Machine<'p>) -> &'m mut Self;
}

macro_rules! parts {
    ($trait:ident, $result:ty; $($ty:ty: |$machine:ident| $part:expr;)*) => {$(
        impl<'p> $trait<'p> for $ty {
            #[inline(always)]
            fn of<'m>($machine: &'m mut Machine<'p>) -> $result {
                $part
            }
        }
    )*};
}

parts! { View, &'m Self;
    Machine<'p>: |machine| machine;
    Program: |machine| machine.program;
    Limits: |machine| machine.limits();
    Memory<'p>: |machine| &machine.memory;
    Control<'p>: |machine| &machine.control;
    Processes: |machine| machine.control.processes();
    Unwinder: |machine| machine.control.unwinder();
    DataBase: |machine| &machine.data_base;
    Retrieval: |machine| &machine.retrieval;
}

parts! { Part, &'m mut Self;
    Machine<'p>: |machine| machine;
    Memory<'p>: |machine| &mut machine.memory;
    Control<'p>: |machine| &mut machine.control;
    Unwinder: |machine| machine.control.unwinder();
    Processes: |machine| machine.control.processes_mut();
    DataBase: |machine| &mut machine.data_base;
    Files<'p>: |machine| &mut machine.files;
}

/// A function of so many words. `Signature` only tells the implementations apart.
pub trait Function<'p, const ARITY: usize, Signature> {
    fn apply(self, machine: &mut Machine<'p>, arguments: Address) -> Outcome<u64>;
}

macro_rules! functions {
    ($($arity:literal: ($($argument:ident $at:literal),*))*) => {$(
        functions!(@ $arity, (), [], $($argument $at),*);
        functions!(@ $arity, *const P, [P: View, &P], $($argument $at),*);
        functions!(@ $arity, *mut P, [P: Part, &mut P], $($argument $at),*);
    )*};
    (@ $arity:literal, $marker:ty, [$($part:ident: $access:ident, $receiver:ty)?], $($argument:ident $at:literal),*) => {
        impl<'p, F, R: Answer, $($part: $access<'p>,)? $($argument: Word),*>
            Function<'p, $arity, ($marker, R, $($argument,)*)> for F
        where
            F: Fn($($receiver,)? $($argument),*) -> R,
        {
            #[inline(always)]
            fn apply(self, _machine: &mut Machine<'p>, _arguments: Address) -> Outcome<u64> {
                self($($part::of(_machine),)? $($argument::from_word((_arguments + 8 * $at).word())),*).outcome()
            }
        }
    };
}

functions! {
    0: () 1: (A 0) 2: (A 0, B 1) 3: (A 0, B 1, C 2) 4: (A 0, B 1, C 2, D 3) 5: (A 0, B 1, C 2, D 3, E 4)
}
