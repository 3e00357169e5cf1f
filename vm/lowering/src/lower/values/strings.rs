//! Strings, and arrays of characters.

use super::place::Place;
use super::{ValueCx, arrays, heap};
use crate::lower::code::{Builder, Nest};
use telos_bytecode::{Class, Instruction as I, Out, Reg, Test};
use telos_grammar::Span;
use telos_typeck::types::Type;

pub fn constant(cx: &mut ValueCx, text: &[u8]) -> Reg {
    let shape = cx.tables.shapes.of(Type::STRING);
    let slot = cx.tables.globals.constant_string(text, shape, cx.code.span());
    cx.code.load_word(Class::Word, slot)
}

/// The empty String is Nil. Any other has its length, and then its bytes.
pub fn length(code: &mut Builder, string: Reg) -> Reg {
    let length = code.constant(0);
    code.when(string, Test::NotEqual, 0, |code| {
        let from = heap::unchecked_body(code, string);
        code.emit(I::Load { to: Out(length), from });
    });
    code.emit(I::Assume { a: length, low: 0, high: 1 << 48 });
    length
}

/// `span` is that of the index.
pub fn character(cx: &mut ValueCx, string: Reg, index: Reg, span: Span) -> Reg {
    let bounds = (cx.code.constant(1), length(&mut cx.code, string));
    cx.code.at(span);
    cx.check_between(index, bounds, arrays::INDEX_OUTSIDE, Type::INTEGER);
    let bytes = Place::at(Type::STRING, heap::unchecked_body(&mut cx.code, string).plus(8));
    let character = arrays::element_at(cx, &bytes, index, 1, Type::CHAR);
    cx.load(&character)
}

/// The address and the length of a literal or an array of characters.
pub fn characters(cx: &mut ValueCx, text: &Place) -> (Reg, Reg) {
    let bounds = arrays::bounds(cx, text, 1)[0];
    (cx.code.address(text.memory()), arrays::length(&mut cx.code, bounds))
}
