//! Values as C lays them out, on a machine whose words have their low bytes first.

use crate::host::{Fault, Kind, Mode, Type, Value};
use libffi::middle::Type as Ffi;
use std::ffi::{CStr, CString};

/// A ReadOnly String is a `const char *` like any other.
pub fn is_by_address(mode: Mode, ty: Type) -> bool {
    match ty.kind() {
        Kind::Array { .. } | Kind::Characters(_) | Kind::Record => true,
        Kind::String => mode == Mode::Var,
        _ => mode != Mode::Value,
    }
}

pub fn parameter_type(mode: Mode, ty: Type) -> Ffi {
    if is_by_address(mode, ty) { Ffi::pointer() } else { ffi_type(ty) }
}

/// The size of a scalar, and whether it has a sign. A subrange is narrow only if it is exactly one of C's types.
fn width(ty: Type) -> (usize, bool) {
    match ty.kind() {
        Kind::Integer { low, high } => {
            let is = |size: &usize| {
                [(0, (1 << (8 * size)) - 1), (-1 << (8 * size - 1), (1 << (8 * size - 1)) - 1)]
                    .contains(&(low, high))
            };
            [1, 2, 4].into_iter().find(is).map_or((8, true), |size| (size, low < 0))
        }
        Kind::Boolean | Kind::Char => (1, false),
        Kind::Enumeration(_) => (4, true),
        Kind::Real if ty.name() == "Float32" => (4, true),
        _ => (8, true),
    }
}

pub fn ffi_type(scalar: Type) -> Ffi {
    match (scalar.kind(), width(scalar)) {
        (Kind::Real, (4, _)) => Ffi::f32(),
        (Kind::Real, _) => Ffi::f64(),
        (Kind::String | Kind::Handle, _) => Ffi::pointer(),
        (_, (1, true)) => Ffi::i8(),
        (_, (1, false)) => Ffi::u8(),
        (_, (2, true)) => Ffi::i16(),
        (_, (2, false)) => Ffi::u16(),
        (_, (4, true)) => Ffi::i32(),
        (_, (4, false)) => Ffi::u32(),
        _ => Ffi::i64(),
    }
}

/// Size and alignment. `open` counts the elements of an array whose bounds come with it.
pub fn extent(ty: Type, open: usize) -> (usize, usize) {
    match ty.kind() {
        Kind::Characters(count) => (count.unwrap_or(open), 1),
        Kind::Array { element, count } => {
            let (size, align) = extent(element, 0);
            (size * count.unwrap_or(open), align)
        }
        Kind::Record => {
            let align = ty.fields().map(|(_, field)| extent(field, 0).1).max().unwrap_or(1);
            let end = offsets(ty).last().map_or(0, |(offset, field)| offset + extent(field, 0).0);
            (end.next_multiple_of(align), align)
        }
        _ => (width(ty).0, width(ty).0),
    }
}

fn offsets<'p>(record: Type<'p>) -> impl Iterator<Item = (usize, Type<'p>)> {
    record.fields().scan(0_usize, |end, (_, field)| {
        let (size, align) = extent(field, 0);
        let offset = end.next_multiple_of(align);
        *end = offset + size;
        Some((offset, field))
    })
}

/// An argument in memory that C may use.
pub struct Buffer<'p> {
    ty: Type<'p>,
    open: usize,
    /// Enough to align anything, with at least one zero byte after the value to end a text.
    words: Vec<[u8; 8]>,
    /// What the pointers in it point to.
    _strings: Vec<CString>,
}

impl<'p> Buffer<'p> {
    pub fn of(ty: Type<'p>, value: Value) -> Result<Buffer<'p>, Fault> {
        let open = match &value {
            Value::List(items) => items.len(),
            Value::Text(text) => text.len(),
            _ => 0,
        };
        let (mut words, mut strings) = (vec![[0; 8]; extent(ty, open).0 / 8 + 2], Vec::new());
        write(ty, &value, words.as_flattened_mut(), &mut strings)?;
        Ok(Buffer { ty, open, words, _strings: strings })
    }

    pub fn address(&mut self) -> u64 {
        self.words.as_mut_ptr().expose_provenance() as u64
    }

    pub fn first_word(&self) -> u64 {
        u64::from_ne_bytes(self.words[0])
    }

    pub fn value(&self) -> Value {
        read(self.ty, self.words.as_flattened(), self.open)
    }
}

/// Each value of an enumeration with its `Ord`, which a subrange does not change.
fn enumerated<'n>(ty: Type, names: &'n [String]) -> impl Iterator<Item = (i64, &'n String)> {
    (ty.first_ordinal().unwrap_or(0)..).zip(names)
}

/// The bits of a scalar other than a String, widened to a word.
pub fn word(ty: Type, value: &Value) -> u64 {
    match (value, ty.kind()) {
        (&Value::Integer(number), _) => number as u64,
        (&Value::Boolean(truth), _) => truth.into(),
        (&Value::Real(number), _) if width(ty).0 == 4 => (number as f32).to_bits().into(),
        (&Value::Real(number), _) => number.to_bits(),
        (Value::Text(text), Kind::Enumeration(names)) => {
            let mut values = enumerated(ty, names);
            values.find(|(_, name)| name.as_bytes() == text).map_or(0, |(number, _)| number as u64)
        }
        (Value::Text(text), _) => text.first().copied().unwrap_or(0).into(),
        _ => 0,
    }
}

fn write(
    ty: Type,
    value: &Value,
    bytes: &mut [u8],
    strings: &mut Vec<CString>,
) -> Result<(), Fault> {
    match (ty.kind(), value) {
        (Kind::Characters(_), Value::Text(text)) => bytes[..text.len()].copy_from_slice(text),
        (Kind::String, Value::Text(text)) => {
            let string = CString::new(&text[..])
                .map_err(|_| "a String with Chr (0) in it cannot be given to C")?;
            bytes[..8].copy_from_slice(&(string.as_ptr().expose_provenance() as u64).to_ne_bytes());
            strings.push(string);
        }
        (Kind::Array { element, .. }, Value::List(items)) => {
            let size = extent(element, 0).0;
            (0..).zip(items).try_for_each(|(at, item)| {
                write(element, item, &mut bytes[at * size..], strings)
            })?;
        }
        (Kind::Record, Value::Record(fields)) => {
            offsets(ty).zip(fields).try_for_each(|((offset, ty), (_, field))| {
                write(ty, field, &mut bytes[offset..], strings)
            })?
        }
        _ => bytes[..width(ty).0].copy_from_slice(&word(ty, value).to_le_bytes()[..width(ty).0]),
    }
    Ok(())
}

/// What C has left in some bytes. A String in them is followed, as its heading promises that it can be.
pub fn read(ty: Type, bytes: &[u8], open: usize) -> Value {
    let number = || {
        let ((size, signed), mut word) = (width(ty), [0; 8]);
        word[..size].copy_from_slice(&bytes[..size]);
        let (word, spare) = (i64::from_le_bytes(word), 64 - 8 * size);
        if signed { word << spare >> spare } else { word }
    };
    match ty.kind() {
        Kind::Characters(count) => Value::text(&bytes[..count.unwrap_or(open)]),
        Kind::Array { element, count } => {
            let size = extent(element, 0).0;
            Value::List(
                (0..count.unwrap_or(open))
                    .map(|at| read(element, &bytes[at * size..], 0))
                    .collect(),
            )
        }
        Kind::Record => {
            let fields = ty.fields().zip(offsets(ty));
            Value::Record(
                fields
                    .map(|((name, ty), (offset, _))| (name.clone(), read(ty, &bytes[offset..], 0)))
                    .collect(),
            )
        }
        Kind::Real if width(ty).0 == 4 => Value::Real(f32::from_bits(number() as u32).into()),
        Kind::Real => Value::Real(f64::from_bits(number() as u64)),
        Kind::Boolean => Value::Boolean(number() != 0),
        Kind::Char => Value::text(&bytes[..1]),
        Kind::Enumeration(names)
            if let Some((_, name)) =
                enumerated(ty, names).find(|&(ordinal, _)| ordinal == number()) =>
        {
            Value::text(&**name)
        }
        Kind::String if number() == 0 => Value::text(""),
        Kind::String => {
            // SAFETY: the user answers for the heading, which says that this is a `char *`.
            Value::text(
                unsafe { CStr::from_ptr(std::ptr::with_exposed_provenance(number() as usize)) }
                    .to_bytes(),
            )
        }
        _ => Value::Integer(number()),
    }
}
