//! Arrays: their elements, and their bounds.

use super::ValueCx;
use super::place::{Bounds, Location, Place};
use crate::lower::code::Builder;
use smallvec::SmallVec;
use telos_bytecode::abi::BINDING_SIZE;
use telos_bytecode::{At, Bitwise, Class, Instruction as I, Reg};
use telos_typeck::types::{Array, Kind, Type};

pub const INDEX_OUTSIDE: &str = "index {0} is outside {1}..{2}";
pub const BOUND_OUTSIDE: &str = "the bound {0} is outside {1}..{2}";

pub fn element(cx: &mut ValueCx, array: &Place, index: Reg) -> Place {
    let level = cx.types.array(array.ty).expect("only an array has elements");
    let Some((&(low, high), inner)) = array.bounds.split_first() else {
        let range = cx.types.range(level.index).expect("an index is ordinal");
        cx.check(index, range, INDEX_OUTSIDE, level.index);
        return element_at(cx, array, index, range.0, level.element);
    };
    cx.check_between(index, (low, high), INDEX_OUTSIDE, level.index);
    let position = cx.code.bits(Bitwise::Subtract, index, low);
    let row = Place { bounds: inner.into(), ..array.part(level.element, array.memory()) };
    let (element, count) = flatten(cx, &row);
    let position =
        if inner.is_empty() { position } else { cx.code.bits(Bitwise::Multiply, position, count) };
    Place { location: element_at(cx, array, position, 0, element).location, ..row }
}

/// An element by an index that is known to be right.
pub(super) fn element_at(
    cx: &mut ValueCx,
    array: &Place,
    index: Reg,
    low: i64,
    element: Type,
) -> Place {
    let (of, stride) = (array.memory(), cx.layouts.size(element) as u32);
    let address = cx.code.compute(Class::Address, |to| I::Element { to, of, index, stride, low });
    array.part(element, At::new(address, 0))
}

pub fn length(code: &mut Builder, (low, high): (Reg, Reg)) -> Reg {
    let distance = code.bits(Bitwise::Subtract, high, low);
    code.bits_const(Bitwise::Add, distance, 1)
}

/// A value as a run of values of a type whose size is known: that type, and how many.
pub fn flatten(cx: &mut ValueCx, place: &Place) -> (Type, Reg) {
    let (mut ty, mut count) = (place.ty, cx.code.constant(1));
    for &bounds in &place.bounds {
        let length = length(&mut cx.code, bounds);
        ty = cx.types.array(ty).expect("it has bounds").element;
        count = cx.code.bits(Bitwise::Multiply, count, length);
    }
    (ty, count)
}

/// The bounds of so many leading dimensions, whenever they are known.
pub fn bounds(cx: &mut ValueCx, array: &Place, dimensions: usize) -> Bounds {
    let ranges: Vec<_> = match *cx.types.kind(array.ty) {
        Kind::Literal(length) => vec![(1, length as i64)],
        _ => cx.types.index_ranges(array.ty).take(dimensions).collect(),
    };
    let known = |(dimension, (low, high))| match array.bounds.get(dimension) {
        Some(&bounds) => bounds,
        None => (cx.code.constant(low), cx.code.constant(high)),
    };
    ranges.into_iter().take(dimensions).enumerate().map(known).collect()
}

pub(super) fn load_bounds(code: &mut Builder, at: At, dimensions: usize) -> Bounds {
    let mut word = |index: usize| code.load_word(Class::Word, at.plus(8 * index));
    (0..dimensions).map(|dimension| (word(2 * dimension), word(2 * dimension + 1))).collect()
}

fn words(bounds: &Bounds) -> impl Iterator<Item = Reg> {
    bounds.iter().flat_map(|&(low, high)| [low, high])
}

/// Bounds in memory, as the machine takes them.
pub(super) fn bounds_address(code: &mut Builder, bounds: &Bounds) -> Reg {
    let at = code.spill_words(&words(bounds).collect::<Vec<_>>());
    code.address(at)
}

pub fn store_binding_bounds(code: &mut Builder, binding: At, variable: &Place) {
    code.store_words(binding.plus(BINDING_SIZE), &words(&variable.bounds).collect::<Vec<_>>());
}

/// The address of a place, and then the bounds of so many dimensions.
pub fn reference(cx: &mut ValueCx, place: &Place, dimensions: usize) -> SmallVec<[Reg; 2]> {
    cx.note_encloser(place.ty);
    let at = cx.in_memory(place);
    let bounds = bounds(cx, place, dimensions);
    std::iter::once(cx.code.address(at)).chain(words(&bounds)).collect()
}

/// The same array as one of another type of its family, whose bounds it must have.
pub fn resized(cx: &mut ValueCx, array: Place, to: Type) -> Place {
    let dimensions = cx.layouts.dimensions(to);
    if cx.types.is_open(to) {
        return Place { ty: to, bounds: bounds(cx, &array, dimensions), ..array };
    }
    let mut fixed = Place { ty: to, bounds: Bounds::new(), ..array.clone() };
    if !array.bounds.is_empty()
        || array.ty != to && cx.types.family(array.ty) == cx.types.family(to)
    {
        require_same_bounds(cx, &fixed, &array);
        if array.memory().base.is_fixed() {
            // Only that check keeps accesses inside the frame, so they are computed ones.
            fixed.location = Location::Memory(At::new(cx.code.address(array.memory()), 0));
        }
    }
    fixed
}

/// An argument as one of its parameter's type. Only an array may differ.
pub fn fitted(cx: &mut ValueCx, place: Place, ty: Type) -> Place {
    if cx.types.array(ty).is_none() {
        return place;
    }
    let was_open = cx.types.is_open(place.ty);
    let fitted = resized(cx, place, ty);
    // The parameter may allow fewer bounds than the argument's own type does.
    let levels = fitted.bounds.iter().zip(cx.types.levels(ty));
    let may_be_narrower = |level: &Array| was_open && level.conformant || level.family.is_some();
    for (&(low, high), level) in levels.filter(|(_, level)| may_be_narrower(level)) {
        let (first, last) = cx.types.range(level.index).expect("an index is ordinal");
        let text = format!("the bound {{0}} is outside `{}`", cx.types.show(level.index));
        cx.check(low, (first, i64::MAX), text.as_str(), level.index);
        cx.check(high, (i64::MIN, last), text, level.index);
    }
    fitted
}

/// An array as one of the type that a pattern is for, with its own bounds if that type allows
/// others.
pub fn as_matched(cx: &mut ValueCx, object: Place, matched: Type) -> Place {
    if cx.types.array(matched).is_none() {
        return object;
    }
    let ty = if cx.layouts.is_flexible(matched) { cx.types.open(matched) } else { matched };
    Place { ty: matched, ..resized(cx, object, ty) }
}

pub fn require_same_bounds(cx: &mut ValueCx, wanted: &Place, found: &Place) {
    let dimensions = cx.layouts.dimensions(wanted.ty).max(wanted.bounds.len());
    let pairs = bounds(cx, wanted, dimensions).into_iter().zip(bounds(cx, found, dimensions));
    for ((wanted, found), level) in pairs.zip(cx.types.levels(wanted.ty)) {
        for (which, wanted, found) in [("lower", wanted.0, found.0), ("upper", wanted.1, found.1)] {
            let text = format!("this array has the {which} bound {{0}}, where {{1}} is needed");
            cx.check_between(found, (wanted, wanted), text, level.index);
        }
    }
}
