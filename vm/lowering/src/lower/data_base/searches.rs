//! Find and Match.

use super::{cursors, patterns, plans};
use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::signals::demons;
use crate::lower::values::{Place, arrays};
use telos_bytecode::Reg;
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::Expr;
use telos_typeck::types::{ReferenceKind, Type};

pub fn find(cx: &mut BodyCx, pattern: &Expr, result: Type, span: Span) -> Place {
    let ty = cx.types.target(result, ReferenceKind::Object).expect("Find gives a DBOP");
    let (plan, shown) = plans::watched(cx, Standard::Find, pattern);
    cx.code.at(span);
    demons::watch(cx, Standard::Find, Some(ty), &[shown], |cx| {
        Place::value(result, cursors::first_match(cx, &plan, ty))
    })
}

pub fn match_object(cx: &mut BodyCx, pattern: &Expr, object: &Expr, span: Span) -> Reg {
    let matched = patterns::matched_type(cx, pattern.ty);
    let (plan, shown) = plans::watched(cx, Standard::Match, pattern);
    let object = cx.place(object, Intent::HOLD);
    cx.code.at(span);
    let object = arrays::as_matched(cx, object, matched);
    let given = [shown, object.clone()];
    let result = demons::watch(cx, Standard::Match, Some(matched), &given, |cx| {
        let matches = cx.truth(|cx, mismatch| plans::require_match(cx, &plan, &object, mismatch));
        Place::value(Type::BOOLEAN, matches)
    });
    cx.load(&result)
}
