//! The type of what a reference refers to, which is known only at run time.

use super::ValueCx;
use super::place::Place;
use crate::lower::code::Nest;
use telos_bytecode::abi::{self, CHUNK};
use telos_bytecode::{At, Bitwise, Class, Instruction as I, Reg, Service, Test};
use telos_typeck::types::{ReferenceKind, StandardPattern, Type};

/// The shape of what a reference refers to. For Nil it is one that no alternative has.
pub fn referent(cx: &mut ValueCx, reference: Reg, ty: Type) -> Reg {
    let is_standard = |&target: &Type| cx.types.as_standard_pattern(target).is_some();
    let is_pattern =
        cx.types.matched(ty).is_some() || cx.types.targets_of(ty).iter().any(is_standard);
    let shape = cx.code.constant(-1);
    cx.when(reference, Test::NotEqual, 0, |cx| {
        let found = match cx.types.reference_kind(ty) {
            Some(ReferenceKind::Routine) => cx.code.bits_const(Bitwise::ShiftRight, reference, 32),
            Some(ReferenceKind::Process) => cx.code.serve(Service::ProcessForm, &[reference]),
            Some(ReferenceKind::Object) => cx.code.serve(Service::TypeOfObject, &[reference]),
            _ if is_pattern => cx.code.serve(Service::TypeOfPattern, &[reference]),
            _ => {
                let body =
                    cx.code.compute(Class::Address, |to| I::Deref { to, pointer: reference });
                let (operation, k) = (Bitwise::And, !(CHUNK as i64 - 1));
                let chunk = cx.code.compute(Class::Address, |to| I::BitsConst {
                    operation,
                    to,
                    a: body,
                    k,
                });
                cx.code.load_word(Class::Word, At::new(chunk, 0))
            }
        };
        let text = "what this refers to has been terminated, or removed from the data base";
        cx.check(found, (0, i64::MAX), text, Type::INTEGER);
        cx.code.move_to(shape, found);
    });
    shape
}

/// What `referent` gives for a reference to this type.
pub fn referent_number(cx: &mut ValueCx, target: Type) -> i64 {
    match cx.types.as_standard_pattern(target) {
        Some((StandardPattern::Any, _)) => abi::StandardPattern::Any.number(),
        Some((StandardPattern::Value, _)) => abi::StandardPattern::Value.number(),
        Some((StandardPattern::Object, _)) => abi::StandardPattern::Object.number(),
        None => cx.tables.shapes.on_heap(target).0.into(),
    }
}

pub fn same_type(cx: &mut ValueCx, a: &Place, b: &Place) -> Reg {
    let [a, b] = [a, b].map(|reference| {
        let value = cx.load(reference);
        match cx.types.reference_kind(reference.ty) {
            Some(ReferenceKind::Routine) => referent(cx, value, reference.ty),
            Some(ReferenceKind::Process) => cx.code.serve(Service::ProcessForm, &[value]),
            Some(ReferenceKind::Object) => cx.code.serve(Service::TypeOfObject, &[value]),
            _ => cx.code.serve(Service::TypeOfPointer, &[value]),
        }
    });
    cx.truth(|cx, otherwise| {
        cx.code.branch(a, Test::Less, 0, otherwise);
        cx.code.emit(I::Branch { test: Test::NotEqual, a, b, target: otherwise });
    })
}
