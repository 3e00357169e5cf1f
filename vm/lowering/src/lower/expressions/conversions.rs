//! A value as one of another type.

use super::operands;
use crate::lower::body::BodyCx;
use crate::lower::values::{Place, arrays, dynamic_types, operators, strings};
use telos_bytecode::{Reg, Service, Test};
use telos_grammar::Span;
use telos_typeck::tree::{self, Constant, Expr, ExprKind, VariableKind};
use telos_typeck::types::{Mode, ReferenceKind, Type};

pub fn to_scalar(cx: &mut BodyCx, inner: &Expr, to: Type, span: Span) -> Reg {
    match &inner.kind {
        ExprKind::Constant(Constant::Text(text)) => strings::constant(cx, text),
        ExprKind::Constant(Constant::Ordinal(character)) if to == Type::STRING => {
            strings::constant(cx, &[*character as u8])
        }
        ExprKind::InContext(context, pointer)
            if cx.types.reference_kind(pointer.ty) == Some(ReferenceKind::Object)
                && cx.types.reference_kind(to) == Some(ReferenceKind::Component) =>
        {
            let (context, pointer) = (cx.scalar(context), cx.scalar(pointer));
            cx.code.at(span);
            cx.code.serve(Service::Component, &[pointer, context])
        }
        _ => {
            let value = operands::operand(cx, inner, false);
            cx.code.at(span);
            operators::convert_scalar(cx, &value, to)
        }
    }
}

pub fn to_structured(cx: &mut BodyCx, inner: &Expr, to: Type, span: Span) -> Place {
    let mut text = match &inner.kind {
        ExprKind::Constant(Constant::Text(text)) => text.to_vec(),
        ExprKind::Constant(Constant::Ordinal(character)) => vec![*character as u8],
        _ => {
            // Parentheses make a value, which later changes to the variable do not reach.
            let value = operands::operand(cx, inner, cx.ty(inner.ty) == to);
            cx.code.at(span);
            return arrays::resized(cx, value, to);
        }
    };
    let size = cx.layouts.size(to);
    if cx.tables.globals.check_size(size, span) {
        text.resize(size, b' ');
    }
    Place::at(to, cx.constant_bytes(&text))
}

/// Reads a variable that a Typecase has narrowed, which a callee may have changed since.
pub fn narrowed(cx: &mut BodyCx, inner: &Expr, ty: Type, span: Span) -> Reg {
    let reference = cx.scalar(inner);
    let variable = if let ExprKind::Variable(id) = inner.kind { Some(&cx.tree[id]) } else { None };
    if variable.is_some_and(|variable| is_private(cx.tree, variable)) {
        return reference;
    }
    cx.code.at(span);
    let (shape, unchanged) = (dynamic_types::referent(cx, reference, ty), cx.code.label());
    cx.code.branch(reference, Test::Equal, 0, unchanged);
    for target in cx.types.targets_of(ty) {
        let wanted = dynamic_types::referent_number(cx, target);
        cx.code.branch(shape, Test::Equal, wanted, unchanged);
    }
    let text = match (variable, cx.types.target(ty, ReferenceKind::Pointer)) {
        // Only the varying parameters of events have no declaration.
        (Some(variable), Some(target)) if variable.span == Span::NOWHERE => {
            format!("`{}` is not of type `{}` this time", variable.name, cx.types.show(target))
        }
        _ => format!("this variable has been changed, and is no longer a `{}`", cx.types.show(ty)),
    };
    cx.fail(shape, text, Type::INTEGER);
    cx.code.mark(unchanged);
    reference
}

/// Whether only the statements of its routine can change a variable.
fn is_private(tree: &tree::Program, variable: &tree::Variable) -> bool {
    matches!(variable.kind, VariableKind::Plain | VariableKind::Parameter(Mode::Value))
        && !variable.captured
        && !variable.addressed
        && variable.owner.is_some_and(|owner| {
            // A handler of its Entry event, or a coroutine's overseer, can assign to a parameter.
            tree[owner].entry.is_none() && !matches!(tree[owner].role, tree::Role::Coroutine)
        })
}
