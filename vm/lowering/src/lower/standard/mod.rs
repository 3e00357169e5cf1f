//! The standard routines.
//!
//! Each evaluates its arguments, and then runs between its Entry and Exit events. `call` leads to
//! them all, those of the data base too. The checker has counted and typed the arguments.

pub mod array_routines;
mod bind;
pub mod files;
mod functions;
pub mod pointers;

use super::body::BodyCx;
use super::data_base::{objects, searches};
use super::expressions::operands;
use super::signals::demons;
use super::values::Place;
use telos_bytecode::{Reg, Service};
use telos_grammar::Span;
use telos_typeck::Standard;
use telos_typeck::tree::Expr;
use telos_typeck::types::Type;

pub fn call(cx: &mut BodyCx, routine: Standard, arguments: &[Expr], ty: Type, span: Span) -> Place {
    use Standard::*;
    match (routine, arguments) {
        (Store, [value]) => objects::store(cx, value, ty, span),
        (Fetch, [subpool, object]) => objects::fetch(cx, subpool, object, ty, span),
        (Change, [component, value]) => objects::change(cx, component, value, span),
        (Replace | Delete | Hide, [pointer, value @ ..]) => {
            objects::supersede(cx, routine, pointer, value.first(), span)
        }
        (Find, [pattern]) => searches::find(cx, pattern, ty, span),
        (Match, [pattern, object]) => {
            Place::value(ty, searches::match_object(cx, pattern, object, span))
        }
        (Dispose, [pointer, tags @ ..]) => pointers::dispose(cx, pointer, tags),
        (CopyStructure, [subpool, pointer]) => {
            pointers::copy_structure(cx, subpool, pointer, ty, span)
        }
        (Bind, [slot, variable, together]) => bind::bind(cx, slot, variable, together),
        (Hash, [value]) => Place::value(ty, functions::hash(cx, value, ty, span)),
        (VarHash, [variable]) => Place::value(ty, functions::var_hash(cx, variable, ty, span)),
        (LoBound | HiBound, [array, dimension]) => {
            let bound = array_routines::bound(cx, routine, array, dimension, ty);
            // The upper bound of an empty array may lie just outside its index type.
            cx.require_in(bound, ty);
            Place::value(ty, bound)
        }
        (
            Eof | Eoln | Read | Readln | Write | Writeln | Page | Get | Put | Reset | Rewrite
            | Close,
            _,
        )
        | (Str | Pack | Unpack | Index, _) => demons::watch(cx, routine, None, &[], |cx| {
            Place::value(ty, call_varying(cx, routine, arguments, span))
        }),
        (Yield, []) => {
            demons::watch_statement(cx, routine, &[], |_| {});
            cx.nothing()
        }
        _ => Place::value(ty, functions::on_scalars(cx, routine, arguments, ty, span)),
    }
}

/// The routines that take their arguments one at a time, and so show none to their demons.
fn call_varying(cx: &mut BodyCx, routine: Standard, arguments: &[Expr], span: Span) -> Reg {
    use Standard::*;
    match (routine, arguments) {
        (Str, [item]) => files::written_text(cx, item),
        (Pack | Unpack, [unpacked, start, packed]) => {
            array_routines::pack(cx, unpacked, start, packed, routine == Pack)
        }
        (Index, _) => {
            for value in arguments {
                let value = operands::operand(cx, value, false);
                let offered = [cx.shape_constant(value.ty), cx.address_of(&value)];
                cx.code.serve(Service::Offer, &offered);
            }
            cx.code.constant(0)
        }
        _ => files::call(cx, routine, &arguments[0], &arguments[1..], span),
    }
}
