//! Every kind of expression.

use crate::lower::body::{BodyCx, Intent};
use crate::lower::code::Nest;
use crate::lower::data_base::patterns;
use crate::lower::expressions::{
    conditions, constructors, conversions, invocations, operands, routine_values, selectors,
    set_expressions,
};
use crate::lower::processes::{lifecycle, owners};
use crate::lower::standard::{self, files, pointers};
use crate::lower::values::{Location, Place, calls, copies, operators, ownership, sets, strings};
use telos_bytecode::{Class, Instruction as I, Reg};
use telos_typeck::tree::{Constant, Expr, ExprKind};
use telos_typeck::types::Type;

/// An expression whose value fits a register.
pub fn scalar(cx: &mut BodyCx, expr: &Expr) -> Reg {
    let (ty, span) = (cx.ty(expr.ty), expr.span);
    match &expr.kind {
        ExprKind::Constant(Constant::Ordinal(value)) => cx.code.constant(*value),
        ExprKind::Constant(Constant::Real(value)) => {
            cx.code.compute(Class::Real, |to| I::Const { to, value: value.to_bits() as i64 })
        }
        ExprKind::Constant(Constant::Text(text)) => strings::constant(cx, text),
        ExprKind::Constant(Constant::Nil) => cx.code.constant(0),
        ExprKind::Variable(id) if let Some(counter) = cx.counter(*id) => cx.code.copied(counter),
        ExprKind::Index(string, index) if string.ty == Type::STRING => {
            let (string, position) = (cx.scalar(string), cx.scalar(index));
            strings::character(cx, string, position, index.span)
        }
        ExprKind::Narrowed(inner) => conversions::narrowed(cx, inner, ty, span),
        ExprKind::Convert(inner) => conversions::to_scalar(cx, inner, ty, span),
        ExprKind::Binary(operator, left, right) if ty != Type::BOOLEAN => {
            let result = operands::binary(cx, *operator, left, right, ty, span);
            cx.load(&result)
        }
        ExprKind::Not(_) | ExprKind::Binary(..) => {
            cx.truth(|cx, otherwise| conditions::jump_if(cx, expr, false, otherwise))
        }
        ExprKind::Negate(inner) => {
            let inner = cx.place(inner, Intent::READ);
            cx.code.at(span);
            let negated = operators::negation(cx, &inner, ty);
            cx.load(&negated)
        }
        ExprKind::Routine(routine) => {
            let routine = cx.instance(*routine);
            let reference = calls::routine_reference(cx, routine);
            routine_values::watched_reference(cx, reference, expr)
        }
        ExprKind::RequiredRoutine(parameter, name) => {
            let capsule = cx.ty(*parameter);
            let reference = routine_values::required_reference(cx, capsule, name, ty);
            routine_values::watched_reference(cx, reference, expr)
        }
        ExprKind::Text(item) => files::written_text(cx, item),
        ExprKind::Allocate(value) => constructors::allocated(cx, value, ty),
        ExprKind::Pattern(pattern) => patterns::build(cx, pattern, ty, span),
        ExprKind::NewProcess(call, owner) => lifecycle::new_process(cx, call, owner),
        ExprKind::Clone(original, owner) => lifecycle::clone_process(cx, original, owner, span),
        ExprKind::Call(_)
        | ExprKind::Execute(_)
        | ExprKind::Standard(..)
        | ExprKind::Block(..)
        | ExprKind::New(_) => {
            let result = invocation(cx, expr);
            cx.load(&result)
        }
        _ => {
            let place = cx.place(expr, Intent::READ);
            cx.load(&place)
        }
    }
}

/// A variable, or else a temporary with the value.
pub fn place(cx: &mut BodyCx, expr: &Expr, intent: Intent) -> Place {
    let (ty, span) = (cx.ty(expr.ty), expr.span);
    let place = match &expr.kind {
        ExprKind::Variable(id) => {
            cx.code.at(span);
            cx.held_variable(*id, intent.held)
        }
        ExprKind::Field(..) if selectors::is_widened(cx, expr) => {
            return selectors::widened_field(cx, expr, intent);
        }
        ExprKind::Field(whole, index) => selectors::field(cx, whole, *index, span, intent),
        ExprKind::Index(array, index) if array.ty != Type::STRING => {
            selectors::element(cx, array, index, intent)
        }
        ExprKind::Deref(pointer) => selectors::target(cx, pointer, None, span, intent),
        ExprKind::InContext(context, inner) => {
            selectors::in_context(cx, context, inner, span, intent)
        }
        ExprKind::ProcessParameter(owned, index) => {
            owners::parameter(cx, owned, *index, intent.held)
        }
        ExprKind::Narrowed(inner) if intent.write => cx.container(inner, intent),
        ExprKind::Kept(inner) => {
            let value = cx.place(inner, Intent::HOLD);
            copies::heap_copy(cx, &value, ty)
        }
        _ if cx.layouts.is_structured(ty) => structured(cx, expr, ty),
        _ => Place::value(ty, cx.scalar(expr)),
    };
    if matches!(place.location, Location::Memory(at) if !at.base.is_fixed()) {
        cx.note_encloser(ty);
    }
    Place { ty, ..place }
}

/// A structured expression that is not a variable.
fn structured(cx: &mut BodyCx, expr: &Expr, ty: Type) -> Place {
    let span = expr.span;
    cx.code.at(span);
    let result = match &expr.kind {
        ExprKind::Constant(Constant::Text(text)) => return Place::at(ty, cx.constant_bytes(text)),
        ExprKind::Set(_) | ExprKind::Binary(..) | ExprKind::Convert(_)
            if cx.types.set_base(ty).is_some() =>
        {
            let set = set_expressions::evaluate(cx, expr);
            return sets::spill(cx, set, ty);
        }
        ExprKind::Convert(inner) => return conversions::to_structured(cx, inner, ty, span),
        ExprKind::Record(fields) => return constructors::record(cx, ty, fields),
        ExprKind::Array(low, values) => {
            return constructors::array(cx, ty, low.as_deref(), values, span);
        }
        ExprKind::Routine(routine) => return routine_values::closure(cx, *routine, ty),
        ExprKind::Binary(operator, left, right) => {
            operands::binary(cx, *operator, left, right, ty, span)
        }
        ExprKind::Negate(inner) => {
            let inner = operands::operand(cx, inner, false);
            cx.code.at(span);
            operators::negation(cx, &inner, ty)
        }
        _ => invocation(cx, expr),
    };
    // A function's result comes with its processes, which end with the statement.
    ownership::guard_instances(cx, &result);
    result
}

/// Anything that is called. A procedure gives a place of type nothing.
pub fn invocation(cx: &mut BodyCx, expr: &Expr) -> Place {
    cx.code.at(expr.span);
    cx.scoped(|cx| match &expr.kind {
        ExprKind::Standard(routine, arguments) => {
            standard::call(cx, *routine, arguments, cx.ty(expr.ty), expr.span)
        }
        ExprKind::New(new) => pointers::new(cx, new, expr.span),
        ExprKind::Block(statement, result) => {
            cx.statement(statement);
            cx.variable(*result)
        }
        _ => {
            let prepared =
                invocations::prepare(cx, expr).expect("the checker makes nothing else a statement");
            invocations::finish(cx, prepared)
        }
    })
}
