//! Patterns that are written in place, and the comparisons that match them.

use super::patterns;
use crate::lower::body::BodyCx;
use crate::lower::code::{Builder, Nest};
use crate::lower::expressions::operands;
use crate::lower::values::calls::{self, Target};
use crate::lower::values::{
    Place, ValueCx, comparisons, dynamic_types, heap, initial, ownership, records,
};
use telos_bytecode::abi::BINDING_SIZE;
use telos_bytecode::{Class, Label, Reg, Service, Test};
use telos_typeck::Standard;
use telos_typeck::tree::{Call, Expr, ExprKind, Operator, Pattern};
use telos_typeck::types::{Type, Types};

/// A pattern whose values have been evaluated.
pub enum Plan {
    Any,
    Value(Place),
    Record(Vec<(usize, Plan)>),
    Target(Type, Box<Plan>),
    /// A matchroutine, with the address of its parameter record and the type that it matches.
    Routine(Target, Reg, Type),
    /// A pointer to a pattern on the heap.
    Built(Reg),
}

/// The pattern argument of a routine, and what its demons are shown. For those it must be built.
pub fn watched(cx: &mut BodyCx, routine: Standard, pattern: &Expr) -> (Plan, Place) {
    let is_watched = cx.demons.exist_for(routine, Some(patterns::matched_type(cx, pattern.ty)));
    let plan = evaluate(cx, pattern, is_watched);
    let pointer = if let Plan::Built(pointer) = plan { pointer } else { cx.code.constant(0) };
    (plan, Place::value(cx.ty(pattern.ty), pointer))
}

/// Evaluates the pattern argument of a search. Unless it must be `built`, it allocates nothing.
fn evaluate(cx: &mut BodyCx, pattern: &Expr, built: bool) -> Plan {
    let built = built || cx.tables.events.patterns_are_watched();
    let lease = binds_variables(pattern, built).then(|| cx.code.enter(Service::Lease, &[]));
    cx.with_lease(lease, |cx| match built {
        true => Plan::Built(cx.scalar(pattern)),
        false => plan(cx, pattern),
    })
}

fn plan(cx: &mut BodyCx, pattern: &Expr) -> Plan {
    match &pattern.kind {
        ExprKind::Pattern(Pattern::Any) => Plan::Any,
        ExprKind::Pattern(Pattern::Value(value)) => Plan::Value(operands::operand(cx, value, true)),
        ExprKind::Pattern(Pattern::Record(fields)) => {
            Plan::Record(fields.iter().map(|(index, part)| (*index, plan(cx, part))).collect())
        }
        ExprKind::Pattern(Pattern::Target(part)) => {
            Plan::Target(patterns::matched_type(cx, part.ty), Box::new(plan(cx, part)))
        }
        ExprKind::Pattern(Pattern::Routine(call)) => plan_matchroutine(cx, call),
        _ => Plan::Built(cx.scalar(pattern)),
    }
}

/// The parameter record lies in the frame.
fn plan_matchroutine(cx: &mut BodyCx, call: &Call) -> Plan {
    let (target, ty) = patterns::matchroutine_record(cx, call);
    let layout = cx.layouts.of(ty);
    let declared = cx.types.record(ty).expect("it is a parameter record");
    let fields = declared.fields.iter().zip(&layout.offsets);
    let addresses =
        fields.filter(|(field, _)| field.binding.is_some()).map(|(_, offset)| offset + 8);
    let record = Place::at(ty, cx.code.reserve_permanent(layout.size.max(BINDING_SIZE), addresses));
    initial::clear(cx, &record);
    ownership::guard_instances(cx, &record);
    patterns::fill_parameters(cx, &record, &target, call, true);
    let matched = cx.types.matched_by_record(ty).expect("it is a matchroutine's");
    Plan::Routine(target, cx.address_of(&record), matched)
}

/// Whether a pattern puts a binding to a variable on the heap, which then needs a lease.
fn binds_variables(pattern: &Expr, on_heap: bool) -> bool {
    match &pattern.kind {
        ExprKind::Pattern(Pattern::Record(fields)) => {
            fields.iter().any(|(_, part)| binds_variables(part, on_heap))
        }
        ExprKind::Pattern(Pattern::Target(part)) => binds_variables(part, on_heap),
        ExprKind::Pattern(Pattern::Elements(part))
        | ExprKind::Kept(part)
        | ExprKind::Convert(part) => binds_variables(part, true),
        ExprKind::Array(_, parts) => parts.iter().any(|part| binds_variables(part, true)),
        ExprKind::Call(call) => {
            call.arguments.iter().any(|argument| binds_variables(argument, true))
        }
        ExprKind::Pattern(Pattern::Routine(call)) => call.arguments.iter().any(|argument| {
            on_heap && operands::is_variable(argument) || binds_variables(argument, true)
        }),
        _ => false,
    }
}

/// The loop's body may change a pattern, and what an index has been asked for must stay true of it.
pub fn freeze(code: &mut Builder, plan: &mut Plan) {
    match plan {
        Plan::Built(pattern) => *pattern = code.serve(Service::FreezePattern, &[*pattern]),
        Plan::Record(fields) => fields.iter_mut().for_each(|(_, part)| freeze(code, part)),
        Plan::Target(_, part) => freeze(code, part),
        Plan::Any | Plan::Value(_) | Plan::Routine(..) => {}
    }
}

/// Jumps to `mismatch` unless the object matches.
pub fn require_match(cx: &mut ValueCx, plan: &Plan, object: &Place, mismatch: Label) {
    if !runs_code(cx.types, plan) {
        return compare(cx, plan, object, mismatch);
    }
    let matched = cx.scoped(|cx| {
        cx.code.enter(Service::Lock, &[]);
        cx.truth(|cx, mismatch| compare(cx, plan, object, mismatch))
    });
    cx.code.branch(matched, Test::Equal, 0, mismatch);
}

/// Whether matching may run the program, and so must lock the data base.
fn runs_code(types: &Types, plan: &Plan) -> bool {
    match plan {
        Plan::Any => false,
        Plan::Value(value) => types.find_part(value.ty, |part| types.is_capsule(part)).is_some(),
        Plan::Record(fields) => fields.iter().any(|(_, part)| runs_code(types, part)),
        Plan::Target(_, part) => runs_code(types, part),
        Plan::Routine(..) | Plan::Built(_) => true,
    }
}

fn compare(cx: &mut ValueCx, plan: &Plan, object: &Place, mismatch: Label) {
    let matched = match plan {
        Plan::Any => return,
        Plan::Value(value) => {
            let comparison = comparisons::compare(cx, Operator::Equal, object, value);
            return comparisons::branch_on(&mut cx.code, comparison, false, mismatch);
        }
        Plan::Record(fields) => {
            for (index, part) in fields {
                let field = records::field(cx, object, *index, false);
                compare(cx, part, &field, mismatch);
            }
            return;
        }
        Plan::Target(ty, part) => {
            let pointer = cx.load(object);
            let shape = dynamic_types::referent(cx, pointer, object.ty);
            let wanted = cx.tables.shapes.on_heap(*ty);
            cx.code.branch(shape, Test::NotEqual, wanted.0.into(), mismatch);
            let target = heap::object(cx, pointer, *ty);
            return compare(cx, part, &target, mismatch);
        }
        Plan::Routine(target, record, matched) => {
            let [_, address, bounds] = heap::describe(cx, object, *matched);
            let operand =
                if cx.layouts.is_structured(object.ty) { address } else { cx.load(object) };
            call_matchroutine(cx, target, [*record, operand, bounds], false)
        }
        Plan::Built(pattern) => {
            let [shape, value, bounds] = heap::describe(cx, object, object.ty);
            cx.code.serve(Service::Match, &[*pattern, shape, value, bounds])
        }
    };
    cx.code.branch(matched, Test::Equal, 0, mismatch);
}

/// Runs its statements, or else its Indexing part.
pub fn call_matchroutine(
    cx: &mut ValueCx,
    target: &Target,
    [record, operand, bounds]: [Reg; 3],
    indexing: bool,
) -> Reg {
    let indexing = cx.code.constant(i64::from(indexing));
    let matched = cx.code.register(Class::Word);
    calls::emit_call(cx, target.clone(), matched, vec![record, operand, bounds, indexing]);
    matched
}
