//! Routines as values: closures, and references.

use crate::lower::body::BodyCx;
use crate::lower::signals::demons;
use crate::lower::values::{Place, ValueCx};
use telos_bytecode::Reg;
use telos_typeck::Standard;
use telos_typeck::tree::{self, Expr, Instance};
use telos_typeck::types::{ReferenceKind, Type};

/// A routine with its static link, for a routine parameter.
pub fn closure(cx: &mut ValueCx, routine: Instance<tree::RoutineId>, ty: Type) -> Place {
    let (closure, id) = (cx.temporary(ty), cx.instances.id(routine));
    cx.tables.groups.add_closure(id);
    let words =
        [cx.code.constant(id.0), cx.link_for(routine).unwrap_or_else(|| cx.code.constant(0))];
    cx.code.store_words(closure.memory(), &words);
    closure
}

/// A reference to the routine that a type parameter has required of a capsule.
pub fn required_reference(cx: &mut ValueCx, capsule: Type, name: &str, ty: Type) -> Reg {
    let routine = cx.tree.operation(capsule, name).expect("the checker has found it");
    let declared = &cx.tree[routine.0];
    let actual = cx.instances.form(routine);
    let form = cx.types.target(ty, ReferenceKind::Routine).unwrap_or(actual);
    let obstacle = match declared.role {
        _ if declared.parent.is_some() => "whose capsule is declared in a routine",
        tree::Role::Coroutine if form != actual => "whose processes would have another form",
        _ => {
            let reference = cx.tables.reference_as(routine, form);
            return cx.code.constant(reference);
        }
    };
    let nothing = cx.code.constant(0);
    cx.fail(nothing, format!("Ref cannot take `{}`, {obstacle}", declared.name), Type::INTEGER);
    nothing
}

/// Shows a new reference to the demons of Ref.
pub fn watched_reference(cx: &mut BodyCx, reference: Reg, expr: &Expr) -> Reg {
    let ty = cx.ty(expr.ty);
    cx.code.at(expr.span);
    demons::watch_scalar(cx, Standard::Ref, &[Place::value(ty, reference)], ty, |_| reference)
}
