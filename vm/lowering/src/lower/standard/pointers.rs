//! New, Dispose and CopyStructure.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::expressions::operands;
use crate::lower::signals::demons;
use crate::lower::values::{Bounds, Place, arrays, chosen_variants, heap, records};
use telos_bytecode::{Reg, Service};
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::{self, Constant, Expr, ExprKind};
use telos_typeck::types::{ReferenceKind, Type};

pub fn new(cx: &mut BodyCx, new: &tree::New, span: Span) -> Place {
    let ty = cx.ty(new.object);
    let subpool = new.subpool.as_ref().map(|subpool| cx.scalar(subpool));
    let target = cx.place(&new.pointer, Intent::HOLD_TO_WRITE);
    let ranges = new.bounds.iter().zip(cx.types.levels(ty));
    let mut bounds: Bounds =
        ranges.map(|(range, level)| bound_setting(cx, range, level.index)).collect();
    if bounds.is_empty() && cx.layouts.is_flexible(ty) {
        // A place without bounds has those of its type, wherever it is.
        bounds = heap::bounds_for(cx, &Place::value(ty, Reg::GLOBALS), true);
    }
    cx.code.at(span);
    demons::watch(cx, Standard::New, Some(ty), &[], |cx| {
        let shape = cx.tables.shapes.on_heap(ty);
        let (pointer, object) = heap::allocate(cx, shape, ty, bounds);
        chosen_variants::note(cx, &object, &new.tags);
        for &(part, value) in &new.tags {
            if let Some(tag) = cx.types.record(ty).and_then(|record| record.parts[part].tag) {
                let (tag, value) =
                    (records::field(cx, &object, tag, true), cx.code.constant(value));
                cx.store(&tag, value);
            }
        }
        if let Some(subpool) = subpool {
            cx.code.serve(Service::JoinSubpool, &[subpool, pointer]);
        }
        cx.store(&target, pointer);
        Place::value(target.ty, pointer)
    });
    cx.nothing()
}

/// An array may be empty, with its upper bound just below its lower one.
fn bound_setting(cx: &mut BodyCx, (low, high): &(Expr, Expr), index: Type) -> (Reg, Reg) {
    let (first, last) = (cx.scalar(low), cx.scalar(high));
    let range = cx.types.range(index).expect("an index is ordinal");
    cx.code.at(low.span.to(high.span));
    cx.check(first, range, arrays::BOUND_OUTSIDE, index);
    let limits = (cx.code.checked_add(first, -1), cx.code.constant(range.1));
    cx.check_between(last, limits, arrays::BOUND_OUTSIDE, index);
    (first, last)
}

/// The tags come in pairs of constants: a variant part, and a value for it.
pub(super) fn dispose(cx: &mut BodyCx, operand: &Expr, tags: &[Expr]) -> Place {
    let span = cx.code.span();
    let pointer = operands::operand(cx, operand, false);
    let value = cx.load(&pointer);
    cx.code.at(span);
    if cx.types.is_ordinal(pointer.ty) {
        return Place::value(Type::NOTHING, cx.code.serve(Service::DisposeSubpool, &[value]));
    }
    if let Some(ty) = cx.types.target(pointer.ty, ReferenceKind::Pointer)
        && cx.layouts.notes_variants(ty)
    {
        let number = |tag: &Expr| {
            if let ExprKind::Constant(Constant::Ordinal(number)) = tag.kind { number } else { 0 }
        };
        let tags: Vec<_> =
            tags.chunks(2).map(|pair| (number(&pair[0]) as usize, number(&pair[1]))).collect();
        let object = heap::object(cx, value, ty);
        let text = "Dispose must name the same variants as New did";
        chosen_variants::require(cx, &object, &tags, text);
    }
    demons::watch_by_referent(cx, Standard::Dispose, &[pointer], |cx| {
        Place::value(Type::NOTHING, cx.code.serve(Service::Dispose, &[value]))
    })
}

pub(super) fn copy_structure(
    cx: &mut BodyCx,
    subpool: &Expr,
    pointer: &Expr,
    ty: Type,
    span: Span,
) -> Place {
    let (subpool, pointer) = (cx.scalar(subpool), operands::operand(cx, pointer, false));
    let value = cx.load(&pointer);
    cx.code.at(span);
    demons::watch_by_referent(cx, Standard::CopyStructure, &[pointer], |cx| {
        Place::value(ty, cx.code.serve(Service::CopyStructure, &[subpool, value]))
    })
}
